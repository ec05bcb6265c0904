import {
  bean,
  defineModule,
  isBeanError,
  provider,
  providerOf,
  scope,
  tag,
  token,
  type Filter,
  type Part,
  type Provider,
} from 'beanfold'
import { none, some } from 'fp-ts/Option'
import { describe, expect, test, vi } from 'vitest'
import { childOf, contextOf, raise, rejectionOf, thrownBy, unreachable, wrong } from '../support/outcomes'

const Db = token('Db').of<string>()
const Holder = token('Holder').of<Provider<string>>()
const [A, B, C] = ['A', 'B', 'C'].map((label) => token(label).of<unknown>())

function outcomeOf(call: () => unknown) {
  try {
    return call()
  } catch (error) {
    return isBeanError(error) ? error.code : error
  }
}

async function expectRow(handle: Provider<string>, [object, available, unique]: unknown[]) {
  expect(outcomeOf(() => handle.getObject())).toEqual(object)
  expect(await handle.getObjectAsync().catch((error) => outcomeOf(() => raise(error)))).toEqual(object)
  for (const [expected, get, use] of [
    [available, 'getIfAvailable', 'ifAvailable'],
    [unique, 'getIfUnique', 'ifUnique'],
  ] as const) {
    const seen: string[] = []
    expect(outcomeOf(() => handle[get]())).toEqual(expected === 'it' ? some('it') : expected)
    expect(outcomeOf(() => handle[get](() => 'default'))).toEqual(expected === none ? 'default' : expected)
    expect(outcomeOf(() => handle[use]((found) => seen.push(found)))).toEqual(
      expected === none || expected === 'it' ? undefined : expected,
    )
    expect(seen).toEqual(expected === 'it' ? ['it'] : [])
  }
}

const db = (options = {}) => bean(Db, options).make(unreachable)

test.each<[string, Part, unknown[]]>([
  ['no match', [], ['missing', none, none]],
  ['one', bean(Db).value('it'), ['it', 'it', 'it']],
  ['one winner', [db(), bean(Db, { primary: true }).value('it')], ['it', 'it', 'it']],
  ['several, no winner', [db(), db()], ['ambiguous', 'ambiguous', none]],
  ['several primaries', [db({ primary: true }), db({ primary: true })], ['ambiguous', 'ambiguous', 'ambiguous']],
  ['its scope is not open', db({ scope: scope('request') }), ['scope-inactive', none, none]],
  [
    'it needs a scope that is not open',
    [
      bean(A, { scope: scope('request') }).make(unreachable),
      bean(Db, { scope: 'prototype' }).needs(A).make(unreachable),
    ],
    ['scope-inactive', none, none],
  ],
  ['creation fails', db(), ['creation-failed', 'creation-failed', 'creation-failed']],
])('%s', async (_, parts, row) => {
  const context = contextOf(
    parts,
    bean(Holder)
      .needs(provider(Db))
      .make((handle) => handle),
  )
  await expectRow(context.provider(Db), row)
  await expectRow(context.get(Holder), row)
})

test('providerOf follows the same table', async () => {
  await expectRow(providerOf([]), ['missing', none, none])
  await expectRow(providerOf(['it']), ['it', 'it', 'it'])
  await expectRow(providerOf(['a', 'b']), ['ambiguous', 'ambiguous', none])
  const handle = providerOf(['a', 'b'])
  expect([...handle, ...handle.stream(), ...handle.orderedStream()].join('')).toBe('ababab')
})

test('streams make each bean only as it is consumed', () => {
  const make = vi.fn(() => 'second')
  const handle = contextOf(bean(Db).make(make), bean(Db, { order: 1 }).value('first')).provider(Db)
  expect(handle.orderedStream().next().value).toBe('first')
  expect(make).not.toHaveBeenCalled()
  expect([[...handle], [...handle.stream()], [...handle.orderedStream()]]).toEqual([
    ['second', 'first'],
    ['second', 'first'],
    ['first', 'second'],
  ])
})

test('a provider breaks a cycle', () => {
  const context = contextOf(
    bean(A)
      .needs(provider(B))
      .make((b) => b),
    bean(B)
      .needs(A)
      .make((a) => [a]),
  )
  const a = context.get(A) as Provider<unknown[]>
  expect(a.getObject()[0]).toBe(a)
})

test.each(['singleton', 'prototype'] as const)(
  'a cycle of %ss closed through a provider is an error, each time',
  (scope) => {
    const context = contextOf(
      bean(A, { scope })
        .needs(provider(B))
        .make((b) => b.getObject()),
      bean(B, { scope }).needs(A).make(unreachable),
    )
    expect(thrownBy(() => context.get(A))).toMatchObject({ code: 'cycle', path: ['A', 'B', 'A'] })
    expect(thrownBy(() => context.get(B))).toMatchObject({ code: 'cycle', path: ['B', 'A', 'B'] })
    expect(thrownBy(() => context.get(A)).message).toContain(
      'A bean was asked for while it was being made: A -> B -> A.',
    )
  },
)

test('a failure behind a provider is wrapped once', () => {
  const context = contextOf(
    bean(A)
      .needs(provider(B))
      .make((b) => b.getObject()),
    bean(B).needs(C).make(unreachable),
    bean(C).make(() => raise('no')),
  )
  expect(thrownBy(() => context.get(A))).toMatchObject({ code: 'creation-failed', path: ['A', 'B', 'C'], cause: 'no' })
})

test('a bean that misses what it asks a provider for is broken, not absent', () => {
  const context = contextOf(
    bean(A)
      .needs(provider(B))
      .make((b) => b.getObject()),
  )
  expect(thrownBy(() => context.provider(A).getIfAvailable())).toMatchObject({
    code: 'creation-failed',
    cause: { code: 'missing', path: ['A', 'B'] },
  })
})

test('a failed creation is tried afresh, and keeps the dependencies that were made', () => {
  const dependency = vi.fn(() => 'dependency')
  const flaky = vi.fn(() => 'made').mockImplementationOnce(() => raise('no'))
  const context = contextOf(bean(B).make(dependency), bean(A).needs(B).make(flaky))
  expect(thrownBy(() => context.get(A)).cause).toBe('no')
  expect(context.get(A)).toBe('made')
  expect(dependency).toHaveBeenCalledOnce()
})

test('where narrows a provider, and all of both filters must hold', () => {
  const [Red, Big] = [tag('Red'), tag('Big')]
  const context = childOf(
    contextOf(bean(Db, { tags: [Red] }).value('up')),
    bean(Db, { name: 'a', aliases: ['first'], tags: [Red] }).value('a'),
    bean(Db, { name: 'b', tags: [Red, Big], order: 1 }).value('b'),
    bean(Db, { name: 'c', tags: [Big], scope: 'prototype' }).make(() => 'c'),
  )
  const every = context.provider(Db)
  const listed = (...filters: Filter[]) => [...filters.reduce((handle, filter) => handle.where(filter), every)].join()
  expect(every.where({ named: 'b' }).getObject()).toBe('b')
  expect([
    listed({ tagged: Red }, { tagged: Big }),
    listed({ named: 'a' }, { named: 'first' }),
    listed({ named: 'a' }, { named: 'b' }),
    listed({ tagged: Big }, { named: 'c' }),
    listed({ where: ({ name }) => name !== 'a' }, { where: ({ order }) => !order }),
    listed({ ancestors: false }, { ancestors: true, includeNonSingletons: false }),
    listed(),
  ]).toEqual(['b', 'a', '', 'c', 'c,up', 'a,b', 'a,b,c,up'])
  expect(thrownBy(() => every.where(wrong({ name: 'a' }))).message).toContain('there is no option "name"')
})

test("a narrowed provider sees what its holder sees, and a lookup's does not", () => {
  const holder = bean(Holder)
    .needs(provider(Db))
    .make((handle) => handle)
  const context = contextOf(
    defineModule('lib', [bean(Db, { name: 'db' }).value('private'), holder], { exports: [Holder] }),
  )
  const found = [context.get(Holder), context.provider(Db)].map((handle) =>
    handle.where({ named: 'db' }).getIfAvailable(),
  )
  expect(found).toEqual([some('private'), none])
})

test('forEach and for await make each bean as they reach it, and the second waits for async ones', async () => {
  const log: string[] = []
  const made = (name: string) => (log.push(`+${name}`), name)
  const context = contextOf(
    bean(Db).make(() => made('a')),
    bean(Db).makeAsync(async () => made('b')),
    bean(Db, { scope: 'prototype' }).make(() => made('c')),
  )
  const handle = context.provider(Db)
  expect(thrownBy(() => handle.forEach((db) => log.push(db))).code).toBe('not-ready')
  for await (const db of handle) if (log.push(db) && db === 'b') break
  handle.forEach((...given) => log.push(given.join()))
  expect(log.join(' ')).toBe('+a a a +b b a b +c c')
  expect(thrownBy(() => handle.forEach(wrong(0))).message).toContain('must be a function')

  const iterator = handle[Symbol.asyncIterator]()
  await iterator.next()
  await context.close()
  expect((await rejectionOf(iterator.next())).code).toBe('closed')
})

test('the values of providerOf stand for whatever matches', async () => {
  const seen: string[] = []
  const handle = providerOf(['a', 'b'])
  handle.where({ named: 'any' }).forEach((value) => seen.push(value))
  for await (const value of handle) seen.push(value)
  expect(seen.join('')).toBe('abab')
  expect(thrownBy(() => handle.where(wrong('a'))).code).toBe('invalid-definition')
})

test('a stream ends when it is left, or when a bean fails, and is an iterator like any other', () => {
  const Item = token('Item').of<number>()
  const failing = bean(Item).make((): number => {
    throw new Error('no')
  })
  const handle = contextOf(bean(Item).value(1), failing, bean(Item).value(3)).provider(Item)
  const [left, failed] = [handle.stream(), handle.stream()]
  const [first] = left
  expect([first, left.next().done, failed.next().value]).toEqual([1, true, 1])
  expect(() => failed.next()).toThrow('could not be made')
  expect(failed.next().done).toBe(true)
  expect(Object.prototype.isPrototypeOf.call(Object.getPrototypeOf(Object.getPrototypeOf([].values())), left)).toBe(
    true,
  )
})

describe('a provider that has been through its list before', () => {
  const warmed = (...parts: Part[]) => {
    const context = contextOf(...parts)
    const handle = context.provider(Db)
    const first = [...handle]
    return { context, handle, first }
  }
  const letters = ['a', 'b', 'c'].map((letter, index) => bean(Db, { order: -index }).make(() => letter))

  test('gives the same beans again, in the order that is asked for', () => {
    const { handle } = warmed(letters)
    const each: string[] = []
    handle.forEach((letter) => each.push(letter))
    const lists = [each, handle, handle.orderedStream(), handle.orderedStream(), handle.stream()]
    expect(lists.map((list) => [...list].join(''))).toEqual(['abc', 'abc', 'cba', 'cba', 'abc'])
  })

  test('makes one prototype for each time that it is reached', () => {
    let count = 0
    const fresh = bean(Db, { scope: 'prototype' }).make(() => `${count++}`)
    const { handle, first } = warmed(fresh, letters)
    expect([first, [...handle], [...handle]].map((list) => list.join(''))).toEqual(['0abc', '1abc', '2abc'])
  })

  test('has streams that end for good when they are left', () => {
    const stream = warmed(letters).handle.stream()
    const [letter] = stream
    expect([letter, stream.next(), stream.next()]).toEqual(['a', ...Array<object>(2).fill({ done: true })])
  })

  test.each<[string, (handle: Provider<string>, use: (letter: string) => void) => void]>([
    ['forEach', (handle, use) => handle.forEach(use)],
    [
      'a stream',
      (handle, use) => {
        for (const letter of handle) use(letter)
      },
    ],
  ])('stops %s once the context begins to close', (_, loop) => {
    const { context, handle } = warmed(letters)
    const seen: string[] = []
    const error = thrownBy(() =>
      loop(handle, (letter) => {
        seen.push(letter)
        void context.close()
      }),
    )
    expect([error.code, seen]).toEqual(['closed', ['a']])
  })
})
