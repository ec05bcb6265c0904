import {
  all,
  Any,
  bean,
  decorate,
  defineModule,
  family,
  generic,
  provider,
  scope,
  self,
  supply,
  tag,
  token,
  type,
  type Key,
  type Provider,
} from 'beanfold'
import { expect, test, vi } from 'vitest'
import { keys, ledger } from '../../support/ledger'
import { childOf, contextOf, problemOf, raise, thrownBy, unreachable } from '../../support/outcomes'

const [Db, Cache, Users] = keys('Db', 'Cache', 'Users')
const wrapping = (key: Key, label: string) => decorate(key).with((inner) => `${label}(${String(inner)})`)
const Request = scope('request')

test('decorators wrap every match in the order of their declaration, wherever they stand', () => {
  const Mark = tag('Mark')
  const context = contextOf(
    wrapping(Db, 'a'),
    bean(Db, { tags: [Mark] }).value('x'),
    bean(Db).value('y'),
    decorate(Any, { tagged: Mark }).with((inner) => `b(${String(inner)})`),
  )
  expect(context.get(all(Db))).toEqual(['b(a(x))', 'a(y)'])
})

test('name, scope and tags stay, and self tells them', () => {
  const Mark = tag('Mark')
  const context = contextOf(
    bean(Db, { scope: 'prototype', tags: [Mark] })
      .needs(self)
      .make((info) => info),
    decorate(Db)
      .needs(self)
      .with((inner, info) => [inner, info]),
  )
  const [info] = context.definitions()
  expect(info).toMatchObject({ name: 'Db', scope: 'prototype', tags: [{ tag: Mark }] })
  expect(context.get(Db)).toEqual([info, info])
})

test('dispose gets the inner value, and the wrapper is never disposed', async () => {
  const { disposed, sync, resource } = ledger()
  const dispose = vi.fn()
  const context = contextOf(
    sync(Db),
    bean(Cache, { dispose }).value('inner'),
    decorate(Any, { named: 'Db' }).with(() => resource('wrapper')),
    wrapping(Cache, 'w'),
    bean(Users)
      .needs(Db)
      .make((db) => db),
  )
  context.get(Users)
  await context.close()
  expect(disposed()).toEqual(['Db'])
  expect(dispose.mock.calls).toEqual([['inner']])
})

test('a wrapper that throws fails the bean, whose inner value is still disposed', async () => {
  const { log, sync } = ledger()
  const context = contextOf(
    sync(Db),
    decorate(Db).with(() => raise('no')),
  )
  expect(thrownBy(() => context.get(Db))).toMatchObject({ code: 'creation-failed', path: ['Db'], cause: 'no' })
  await context.close()
  expect(log).toEqual(['+Db', '-Db'])
})

test('async, scoped and supplied beans, async needs and call-time arguments all work', async () => {
  const Report = token('Report').of<string, [title: string]>()
  const context = contextOf(
    bean(Db, { scope: Request }).makeAsync(async () => 'db'),
    bean(Users, { scope: Request }).supplied(),
    bean(Cache).makeAsync(async () => 'cache'),
    bean(Report, { scope: 'prototype' }).make((...args) => args.join()),
    wrapping(Db, 'w'),
    wrapping(Users, 'w'),
    decorate(Report)
      .needs(Cache)
      .with((...got) => got.join('+')),
  )
  const scoped = context.open(Request, supply(Users, 'me'))
  expect(await scoped.getAsync(Db)).toBe('w(db)')
  expect(scoped.get(Users)).toBe('w(me)')
  expect(await context.provider(Report).getObjectAsync('Q3')).toBe('Q3+cache')
  expect(context.provider(Report).getObject('Q4')).toBe('Q4+cache')
})

test('members of a family are wrapped, those that a lookup adds too', () => {
  const Store = generic('Store', (_: Key) => type<unknown>())
  const Log = generic('Log', (_: Key) => type<unknown>())
  const context = contextOf(
    family(Store, (entity) => bean(Store(entity)).value('store')),
    family(Log, (entity) => bean(Log(entity)).value('log')),
    decorate(Store(Any))
      .needs(Log(Db))
      .with((...got) => got),
    bean(Users)
      .needs(Store(Users))
      .make((store) => store),
  )
  expect(context.get(Users)).toEqual(['store', 'log'])
  expect(context.get(Store(Db))).toEqual(['store', 'log'])
  expect(context.get(Log(Users))).toBe('log')
})

test('either face of a factory can be wrapped', () => {
  const Maker = token('Maker').of<{ getObject: () => unknown }>()
  const context = contextOf(
    bean(Db).makeFactory(Maker, () => ({ getObject: () => 'x' })),
    wrapping(Db, 'p'),
    decorate(Maker).with((inner) => ({ getObject: () => `f(${String(inner.getObject())})` })),
  )
  expect(context.get(Db)).toBe('p(f(x))')
  expect(context.getByName('&Db', Maker).getObject()).toBe('f(x)')
})

test("resolve checks a decorator's needs, even before it has a bean", () => {
  const db = bean(Db).value(0)
  const needing = defineModule('caching', [decorate(Db).needs(Cache).with(unreachable)])
  expect(problemOf(db, needing)).toMatchObject({ code: 'missing', path: ['Db', 'Cache'] })
  expect(problemOf(db, needing).message).toContain('The decorator of Db is defined in module "caching"')
  expect(problemOf(needing).code).toBe('missing')
  expect(problemOf(db, needing, bean(Cache).needs(Db).make(unreachable))).toMatchObject({
    code: 'cycle',
    path: ['Db', 'Cache', 'Db'],
  })
  expect(problemOf(db, needing, bean(Cache, { scope: Request }).make(unreachable)).code).toBe('captive')
})

test('a decorated bean is still not its own candidate', () => {
  const context = contextOf(
    bean(Db).value('a'),
    bean(Db, { primary: true })
      .needs(all(Db), provider(Db))
      .make((dbs, handle: Provider<unknown>) => [...dbs, handle.getObject()].join()),
    wrapping(Db, 'w'),
  )
  expect(context.get(Db)).toBe('w(w(a),w(a))')
})

test("a decorator sees what its own module sees, and leaves a parent's beans alone", () => {
  const caching = defineModule(
    'caching',
    [
      bean(Cache).value('own'),
      decorate(Db)
        .needs(Cache)
        .with((...got) => got),
    ],
    { exports: [] },
  )
  const library = defineModule(
    'lib',
    [
      bean(Db).value('private'),
      bean(Users)
        .needs(Db)
        .make((db) => db),
    ],
    { exports: [Users] },
  )
  const context = contextOf(caching, library, bean(Db).value('public'))
  expect(context.get(Db)).toEqual(['public', 'own'])
  expect(context.get(Users)).toBe('private')
  expect(childOf(contextOf(bean(Db).value('parent')), wrapping(Db, 'w')).get(Db)).toBe('parent')
})

test("call-time arguments reach neither a decorator's needs nor a bean's, and a path names a decorated bean once", () => {
  const Report = token('Report').of<unknown, [title: string]>()
  const count = bean(Cache, { scope: 'prototype' }).make((...args) => args.length)
  const report = bean(Report, { scope: 'prototype' })
    .needs(Cache)
    .make((...got) => got)
  expect(
    contextOf(
      count,
      report,
      decorate(Report)
        .needs(Cache)
        .with((...got) => got),
    )
      .provider(Report)
      .getObject('Q3'),
  ).toEqual([[0, 'Q3'], 0])
  const failing = contextOf(
    bean(Db).make(() => raise('no')),
    wrapping(Db, 'a'),
    wrapping(Db, 'b'),
    bean(Users).needs(Db).make(unreachable),
  )
  expect(thrownBy(() => failing.get(Users)).path).toEqual(['Users', 'Db'])
})
