import {
  all,
  bean,
  deferred,
  mapOf,
  one,
  optional,
  self,
  struct,
  tag,
  taggedWith,
  token,
  type Dependency,
} from 'beanfold'
import { none, some } from 'fp-ts/Option'
import { expect, test } from 'vitest'
import { contextOf, problemOf, raise, thrownBy, wrong } from '../support/outcomes'

const Item = token('Item').of<string>()
const Absent = token('Absent').of<string>()
const Holder = token('Holder').of<unknown>()
const Mark = tag('Mark')
const items = [
  bean(Item, { name: 'unordered', tags: [Mark] }).value('u'),
  bean(Item, { name: 'late', order: Infinity }).value('l'),
  bean(Item, { name: 'early', order: -1, tags: [Mark], primary: true }).value('e'),
  bean(Item, { name: 'tied', order: -1 }).value('t'),
]

test.each<[string, Dependency, unknown]>([
  ['a key', Item, 'e'],
  ['one', one(Item, { named: 'late' }), 'l'],
  ['optional', optional(Item), some('e')],
  ['optional, absent', optional(Absent), none],
  ['all', all(Item), ['e', 't', 'l', 'u']],
  ['all, empty', all(Absent), []],
  [
    'taggedWith',
    taggedWith(Mark, Item),
    [
      { name: 'early', attributes: {}, bean: 'e' },
      { name: 'unordered', attributes: {}, bean: 'u' },
    ],
  ],
  [
    'struct',
    struct({ a: all(Item, { tagged: Mark }), b: struct({ c: optional(Absent), d: Item }) }),
    { a: ['e', 'u'], b: { c: none, d: 'e' } },
  ],
  ['deferred', deferred(() => optional(Item)), some('e')],
])('%s gives the same when injected, looked up or awaited', async (_, dependency, expected) => {
  const context = contextOf(
    items,
    bean(Holder)
      .needs(Item, dependency, Item)
      .make((...got) => got),
  )
  expect(context.get(Holder)).toEqual(['e', expected, 'e'])
  expect(await context.getAsync(dependency)).toEqual(expected)
  expect([context.get(dependency), context.get(dependency)]).toEqual([expected, expected])
})

test('mapOf keeps the order of registration', () => {
  expect([...contextOf(items).get(mapOf(Item)).keys()]).toEqual(['unordered', 'late', 'early', 'tied'])
})

test('optional does not excuse ambiguity, a missing need or a failure', () => {
  const holder = bean(Holder)
    .needs(optional(Item))
    .make((item) => item)
  expect(problemOf(holder, bean(Item).value('a'), bean(Item).value('b')).code).toBe('ambiguous')
  expect(problemOf(holder, bean(Item).needs(Absent).make(String)).code).toBe('missing')
  expect(
    thrownBy(() =>
      contextOf(
        holder,
        bean(Item).make(() => raise('no')),
      ).get(Holder),
    ).code,
  ).toBe('creation-failed')
})

test('a struct field may be called __proto__', () => {
  const got = contextOf(items).get(struct({ ['__proto__']: Item }))
  expect(Object.entries(got)).toEqual([['__proto__', 'e']])
})

test('deferred reads a key that is defined after the bean', () => {
  const holder = bean(Holder)
    .needs(deferred(() => Later))
    .make((later) => later)
  const Later = token('Later').of<number>()
  expect(contextOf(holder, bean(Later).value(1)).get(Holder)).toBe(1)
})

test('a deferred key that is still undefined, throws or never ends is a problem', () => {
  const needing = (dependency: Dependency) => problemOf(bean(Holder).needs(dependency).make(String))
  const endless: Dependency = deferred(() => struct({ endless }))
  expect(needing(deferred(() => wrong(undefined))).message).toContain('Do two files import each other?')
  expect(needing(deferred(() => raise('early')))).toMatchObject({
    code: 'invalid-definition',
    cause: 'early',
    path: ['Holder'],
  })
  expect(needing(endless).message).toContain('nest at most 100 deep')
})

test('self is for beans, not for lookups', () => {
  expect(thrownBy(() => contextOf().get(self)).message).toContain('only a bean can need self')
})
