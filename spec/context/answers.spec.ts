import {
  all,
  bean,
  deferred,
  one,
  optional,
  orUndefined,
  provider,
  scope,
  scopedProxy,
  struct,
  tag,
  token,
  type Context,
  type Filter,
  type Key,
} from 'beanfold'
import { describe, expect, test } from 'vitest'
import { childOf, contextOf, thrownBy, unreachable, wrong } from '../support/outcomes'
import { survivorsOf } from './heap'

const Db = token('Db').of<unknown>()
const Other = token('Other').of<unknown>()
const On = tag<unknown>('On')

// In a new context the first answer has the only place in the cache, so the second query is sure to be compared with it.
test.each<[Filter, string]>([
  [{ ancestors: false }, 'up'],
  [{ includeNonSingletons: false }, 'fresh'],
  [{ allowEagerInit: false }, 'product'],
])('a query with %o is not taken for one without', (filter, leftOut) => {
  const Maker = token('Maker').of<{ getObject: () => unknown }>()
  const context = childOf(
    contextOf(bean(Db).value('up')),
    bean(Db, { scope: 'prototype' }).make(() => 'fresh'),
    bean(Db).makeFactory(Maker, () => ({ getObject: () => 'product' })),
  )
  const every = context.get(all(Db, {}))
  expect(every).toContain(leftOut)
  expect(context.get(all(Db, filter))).toEqual(every.filter((each) => each !== leftOut))
})

test("the matches of a bean's provider are not taken for those of a lookup", () => {
  const holder = bean(Db, { name: 'holder' })
    .needs(provider(Db))
    .make((others) => [...others])
  const context = contextOf(holder, bean(Db).value('other'))
  expect(context.getByName('holder')).toEqual(['other'])
  expect(context.namesForType(Db)).toEqual(['holder', 'Db'])
})

test('proxies that differ only in their fallback are not taken for each other', () => {
  const Log = token('Log').of<{ name: string }>()
  const [First, Second] = ['First', 'Second'].map((name) => token(name).of<{ name: string }>())
  const context = contextOf(
    bean(Log, { scope: scope('request') }).make(unreachable),
    [First, Second].map((key) => bean(key).value({ name: key.label })),
  )
  expect([First, Second].map((key) => context.get(scopedProxy(Log).orElse(key)).name)).toEqual(['First', 'Second'])
})

test.each<[string, (context: Context, fresh: Key) => unknown]>([
  ['lookups that find nothing', (context, fresh) => context.get(all(fresh))],
  ['has', (context, fresh) => context.has(fresh)],
])('no loop of %s makes a child keep more and more, however large its parent', async (_, ask) => {
  const context = childOf(contextOf(Array.from({ length: 1000 }, () => bean(Other).value(0))), bean(Db).value(1))
  const asked = Array.from({ length: 3000 }, () => {
    const key = token('Fresh').of()
    ask(context, key)
    return new WeakRef(key)
  })
  expect(await survivorsOf(asked)).toBeLessThan(300)
  expect(context.get(Db)).toBe(1)
})

test('no loop of lookups that find a bean makes a context keep more and more', async () => {
  const context = contextOf(bean(Db, { tags: [On({})] }).value(1))
  const asked = Array.from({ length: 600 }, (_, count) => {
    const selector = one(Db, { tagged: Array.from({ length: count }, () => On) })
    expect(context.get(selector)).toBe(1)
    return new WeakRef(selector)
  })
  expect(await survivorsOf(asked)).toBeLessThan(300)
  expect(context.get(Db)).toBe(1)
})

test('a closed context lets go of its instances, however they were asked for', async () => {
  const context = contextOf(
    bean(Db).make(() => ({})),
    bean(Other, { scope: 'prototype' })
      .needs(struct({ db: Db }), all(Db))
      .make(() => 0),
  )
  const [kept, handle] = [struct({ db: Db }), context.provider(Db)]
  for (const dependency of [Other, Other, all(Db), kept, kept]) context.get(dependency)
  const references = [handle.getObject(), context.getByName('Db'), ...handle].map((db) => new WeakRef(db as object))
  await context.close()
  expect(await survivorsOf(references)).toBe(0)
  expect([() => context.get(kept), () => handle.getObject()].map((ask) => thrownBy(ask).code)).toEqual([
    'closed',
    'closed',
  ])
})

describe('a lookup by attributes', () => {
  const carrying = (...attributes: unknown[]) =>
    contextOf(attributes.map((each, index) => bean(Db, { tags: [On(each)] }).value(index)))

  test('tells apart all that differ, also where their hashes are equal, and more than are remembered', () => {
    const [f, g] = [() => 0, () => 0]
    const odd = [{ a: 'Aa' }, { a: 'BB' }, { b: 'Aa' }, { a: 0.25 }, { a: 0.5 }, { a: null }, { a: false }, { a: NaN }]
    const attributes = [...odd, { f }, { f: g }, 'text', 7, {}, ...Array.from({ length: 1100 }, (_, id) => ({ id }))]
    const context = carrying(...attributes)
    for (let round = 0; round < 2; round++) {
      const found = attributes.map((each) => context.get(one(Db, { tagged: On(each) })))
      expect(found).toEqual([...attributes.keys()])
    }
    expect(context.has(Db, { tagged: tag<unknown>('On')({ id: 1 }) })).toBe(false)
  })

  test('ignores the order of fields and those that are undefined', () => {
    const context = carrying({ a: 1, b: 2 })
    for (const attributes of [
      { a: 1, b: 2 },
      { b: 2, a: 1 },
      { a: 1, b: 2, c: undefined },
    ]) {
      expect(context.get(all(Db, { tagged: On(attributes) }))).toEqual([0])
    }
  })

  test('follows arrays and dates that change, inside a struct too', () => {
    const [roles, since] = [['admin'], new Date(0)]
    const context = carrying({ roles }, { since })
    const filters = [On({ roles: ['admin'] }), On({ since: new Date(0) })].map((tagged) => ({ tagged }))
    const kept = struct({ a: all(Db, filters[0]), b: deferred(() => all(Db, filters[1])) })
    const ask = () => [context.get(kept), filters.map((filter) => context.has(Db, filter))]
    expect(ask()).toEqual([{ a: [0], b: [1] }, [true, true]])
    roles.push('root')
    since.setTime(1)
    expect(ask()).toEqual([{ a: [], b: [] }, [false, false]])
  })

  test('copies the object that it is given, with its symbols and its order', () => {
    const [given, secret] = [{ id: 0 }, Symbol()]
    const context = carrying(given, { id: 1 })
    given.id = 1
    expect(context.get(one(Db, { tagged: On(given) }))).toBe(1)
    const uses = [{ id: 1, [secret]: 'a' }, { id: 1 }, { id: 1, [secret]: 'b' }, { x: 0, y: 0 }, { y: 0, x: 0 }]
    const copies = uses.map((each) => On(each).attributes as object)
    expect([copies, copies.map((each) => Reflect.ownKeys(each))]).toEqual([
      uses,
      uses.map((each) => Reflect.ownKeys(each)),
    ])
    expect(copies.every(Object.isFrozen)).toBe(true)
  })
})

describe('a filter of one tag', () => {
  const Mark = tag<{ id?: number }>('Mark')
  const contextFor = (use: ReturnType<typeof Mark>) =>
    childOf(
      contextOf(bean(Db, { tags: [use] }).value('up')),
      bean(Db, { name: 'a', tags: [use] }).value('a'),
      bean(Db, { name: 'b', tags: [use] }).value('b'),
    )

  test.each<[Filter, string[]]>([
    [{ named: 'a' }, ['a']],
    [{ where: ({ name }) => name === 'b' }, ['b']],
    [{ ancestors: false }, ['a', 'b']],
  ])('is not taken for one that also has %o', (more, expected) => {
    const context = contextFor(Mark({}))
    const answers = [{}, more, {}].map((rest) => context.get(all(Db, { tagged: Mark, ...rest })))
    expect(answers).toEqual([['a', 'b', 'up'], expected, ['a', 'b', 'up']])
  })

  test('takes a copy of an applied tag, with the attributes of the copy', () => {
    const context = contextFor(Mark({ id: 1 }))
    const tests = [Mark({ id: 1 }), { ...Mark({ id: 1 }) }, { ...Mark({ id: 1 }), attributes: { id: 2 } }]
    expect(tests.map((tagged) => context.count({ tagged }))).toEqual([3, 3, 0])
  })
})

test('a filter is checked however right its other parts are', () => {
  const context = contextOf(bean(Db).value(1))
  for (const filter of [
    { named: 'Db', name: 'Db' },
    { named: '' },
    { tagged: 'On' },
    { ancestors: 0 },
    { x: true },
    [],
    null,
  ]) {
    expect(thrownBy(() => context.has(Db, wrong(filter))).code).toBe('invalid-definition')
  }
})

test('a name that was right for one key is checked again for another', () => {
  const context = contextOf(bean(Db).value(1))
  expect([context.getByName('Db'), context.getByName('Db', Db)]).toEqual([1, 1])
  expect(thrownBy(() => context.getByName('Db', Other)).code).toBe('wrong-type')
})

test('a where filter makes no bean and is asked afresh, by every sort of query', () => {
  let wanted = 'a'
  const filter: Filter = { where: ({ name }) => name === wanted }
  const context = contextOf(
    bean(Db, { name: 'a' }).value('a'),
    bean(Db, { name: 'b' }).value('b'),
    bean(Db).make(unreachable),
  )
  const [kept, handle] = [one(Db, filter), context.provider(Db, filter)]
  const ask = () => [
    context.get(kept),
    handle.getObject(),
    ...handle,
    ...context.names(filter),
    context.beanOfType(Db, filter),
  ]
  expect(ask().join('')).toBe('aaaaa')
  wanted = 'b'
  expect(ask().join('')).toBe('bbbbb')
})

test('orUndefined gives the bean or undefined, to a lookup and to a bean of any lifetime', async () => {
  const Pair = token('Pair').of<unknown[]>()
  for (const lifetime of ['singleton', 'prototype'] as const) {
    const context = contextOf(
      bean(Db).value(1),
      bean(Pair, { scope: lifetime })
        .needs(orUndefined(Other), orUndefined(Db), optional(Other))
        .make((...values) => values.slice(0, 2)),
    )
    const lookups = [context.get(orUndefined(Other)), await context.getAsync(orUndefined(Db))]
    expect([context.get(Pair), lookups]).toEqual([
      [undefined, 1],
      [undefined, 1],
    ])
  }
})

test('each prototype gets a struct and a list of its own', () => {
  const context = contextOf(
    bean(Db).value(1),
    bean(Other, { scope: 'prototype' })
      .needs(struct({ db: Db, ['__proto__']: Db, list: all(Db) }))
      .make((needs) => needs),
  )
  const get = () => context.get(Other) as { db: number; list: number[] }
  for (let round = 0; round < 3; round++) {
    const needs = get()
    expect(Object.entries(needs)).toEqual([
      ['db', 1],
      ['__proto__', 1],
      ['list', [1]],
    ])
    needs.db = needs.list.push(2)
  }
})

test('require is get', () => {
  const context = contextOf(bean(Db).value(1))
  expect([context.require(Db), context.require(all(Db))]).toEqual([1, [1]])
  expect(thrownBy(() => context.require(Other)).code).toBe('missing')
})

describe('filters of one tag in different forms', () => {
  // The first three have the same hash, so the cache has to compare them.
  const forms = {
    'the bare tag': { tagged: On, found: ['empty', 'blank', 'full'] },
    'empty attributes': { tagged: On({}), found: ['empty'] },
    'an empty text': { tagged: On(''), found: ['blank'] },
    'a test': { tagged: On.where((attributes) => attributes === 1), found: ['full'] },
  }
  const names = Object.keys(forms) as (keyof typeof forms)[]
  const pairs = names.flatMap((first) => names.map((second) => [second, first] as const))

  test.each(pairs)('a lookup by %s gets its own beans after one by %s', (second, first) => {
    const context = contextOf(
      bean(Db, { tags: [On({})] }).value('empty'),
      bean(Db, { tags: [On('')] }).value('blank'),
      bean(Db, { tags: [On(1)] }).value('full'),
    )
    expect(context.get(all(Db, { tagged: forms[first].tagged }))).toEqual(forms[first].found)
    expect(context.get(all(Db, { tagged: forms[second].tagged }))).toEqual(forms[second].found)
  })
})
