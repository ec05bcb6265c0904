import {
  all,
  Any,
  bean,
  bootstrap,
  decorate,
  deferred,
  defineModule,
  derive,
  family,
  generic,
  labelOf,
  mapOf,
  one,
  optional,
  override,
  profile,
  provider,
  resolveOrThrow,
  scope,
  scopedProxy,
  slice,
  struct,
  supply,
  tag,
  token,
  type,
  when,
  type Dependency,
  type Key,
  type Provider,
} from 'beanfold'
import { setting } from 'beanfold/config'
import { checkWiring, isolate, stubMissing } from 'beanfold/testing'
import { none, some } from 'fp-ts/Option'
import * as t from 'io-ts'
import { expect, test, vi } from 'vitest'
import { mock, mockDeep, type MockProxy } from 'vitest-mock-extended'
import { keys } from '../support/ledger'
import {
  childOf,
  contextOf,
  moduleOf,
  problemOf,
  problemsOf,
  raise,
  thrownBy,
  unreachable,
  wrong,
} from '../support/outcomes'

const [Db, Users, Mail, Absent] = keys('Db', 'Users', 'Mail', 'Absent')
const Store = generic('Store', (_: Key) => type<unknown>())
const needing = (key: Key, ...needs: Dependency[]) =>
  bean(key)
    .needs(...needs)
    .make((...got) => got)
const named = (key: Key) => `stub ${labelOf(key)}`

const Settings = token('Settings').of(t.type({ from: t.string }))
abstract class Mailer {
  abstract send(to: string): boolean
}
class Signup {
  constructor(
    readonly mailer: Mailer,
    readonly settings: { from: string },
  ) {}
}
const signup = bean(Signup).needs(Mailer, Settings).construct()

test.each([
  ['stubMissing', (make: () => unknown) => stubMissing(moduleOf(signup), make)],
  [
    'isolate',
    (make: () => unknown) =>
      isolate(moduleOf(signup, bean(Mailer).makeAsync(unreachable), bean(Settings).make(unreachable)), Signup, make),
  ],
])('%s takes mocks that answer every property, also for a key that a codec guards', async (_, module) => {
  const touched: PropertyKey[] = []
  const spy = () => new Proxy({}, { get: (_, name) => (touched.push(name), () => raise('touched')) })
  for (const make of [() => mock(), () => mockDeep()]) {
    await using context = await bootstrap(module(make))
    ;(context.get(Mailer) as MockProxy<Mailer>).send.mockReturnValue(true)
    expect([context.get(Signup).mailer.send('a'), context.get(Signup).settings === context.get(Settings)]).toEqual([
      true,
      true,
    ])
  }
  await (await bootstrap(module(spy))).close()
  expect(touched.filter((name) => typeof name === 'string')).toEqual([])
})

test('stubMissing calls its function once for a key in each context, and not at resolve', () => {
  const make = vi.fn(named)
  const module = stubMissing(
    moduleOf(needing(Users, Db, struct({ db: deferred(() => Db) })), needing(Mail, one(Db, { named: 'main' }))),
    make,
  )
  const [first, second] = [resolveOrThrow(module), resolveOrThrow(module)]
  expect(make).not.toHaveBeenCalled()
  expect([first.get(Users), first.get(Mail), first.get(Db)]).toEqual([
    ['stub Db', { db: 'stub Db' }],
    ['stub Db'],
    'stub Db',
  ])
  expect([second.get(Db), make.mock.calls]).toEqual(['stub Db', [[Db], [Db]]])
})

test('it stubs only what is required, and what neither the module, its host nor a parent provides', () => {
  const library = stubMissing(moduleOf(needing(Users, optional(Absent), all(Absent), Db, Mail)), unreachable)
  expect(childOf(contextOf(bean(Mail).value('parent')), library, bean(Db).value('host')).get(Users)).toEqual([
    none,
    [],
    'host',
    'parent',
  ])
  expect(problemOf(stubMissing(moduleOf(), named), needing(Users, Db)).code).toBe('missing')
  expect(problemOf(stubMissing(moduleOf(needing(Users, one(Any, { named: 'db' }))), named)).code).toBe('missing')
})

test("a stand-in for a filtered need changes nothing for the consumers of the key's real bean", () => {
  const parts = [
    bean(Db, { fallback: true }).value('real'),
    needing(Users, one(Db, { tagged: tag('Replica') }), Db, all(Db)),
  ]
  expect(contextOf(stubMissing(moduleOf(parts), named)).get(Users)).toEqual(['stub Db', 'real', ['real']])
})

test('it stubs the needs of proxies, decorators, slices and members, those that a lookup adds too', () => {
  const Session = token('Session').of<{ id: number }>()
  const parts = [
    needing(Users, scopedProxy(Session)),
    decorate(Users)
      .needs(Mail)
      .with((...got) => got),
    decorate(Absent).needs(Store(Absent)).with(unreachable),
    family(Store, (entity) =>
      entity === Absent
        ? undefined
        : needing(Store(entity), Db, ...(entity === Mail ? [one(Any, { named: 'x' })] : [])),
    ),
  ]
  const context = contextOf(stubMissing(moduleOf(parts), (key) => (key === Session ? { id: 1 } : named(key))))
  const [[session], mail] = context.get(Users) as [[{ id: number }], string]
  expect(thrownBy(() => context.get(Store(Mail))).code).toBe('missing')
  expect([session.id, mail, context.get(Store(Users))]).toEqual([1, 'stub Mail', ['stub Db']])
  const app = moduleOf(needing(Users, Db), needing(Mail, Absent))
  for (const module of [stubMissing(slice(app, [Users]), named), slice(stubMissing(app, named), [Users])])
    expect(contextOf(module).names()).toEqual(['Users', 'Db'])
})

test('an override can replace a stand-in, and its own needs are stubbed in turn', () => {
  const module = override(stubMissing(moduleOf(needing(Users, Db)), named), needing(Db, Mail))
  expect(contextOf(module).get(Users)).toEqual([['stub Mail']])
})

test('checkWiring passes a library with open needs, once they are stubbed', async () => {
  const library = defineModule('lib', [signup], { exports: [Signup] })
  await expect(checkWiring(library)).rejects.toMatchObject({ problems: [{ key: Mailer }, { key: Settings }] })
  expect(
    await checkWiring(
      stubMissing(library, () => mock()),
      { numRuns: 5 },
    ),
  ).toMatchObject({ untested: [] })
})

test('isolate keeps one real bean, without its decorators, and gives each bean that it needs a stand-in', () => {
  const Pg = token('Pg').extends(Db).of<unknown>()
  const app = moduleOf(
    bean(Pg).needs(Absent).make(unreachable),
    ['a', 'b'].map((name) => bean(Mail, { name }).make(unreachable)),
    family(Store, (entity) => bean(Store(entity)).make(unreachable)),
    needing(Users, Db, mapOf(Mail), optional(Store(Db)), optional(Absent), Signup, provider(Mail)),
    decorate(Users).with(unreachable),
  )
  const context = contextOf(isolate(app, Users, named))
  const got = context.get(Users) as unknown[]
  const mails = new Map([
    ['a', 'stub Mail'],
    ['b', 'stub Mail'],
  ])
  expect(got.slice(0, 5)).toEqual(['stub Db', mails, some('stub Store<Db>'), none, 'stub Signup'])
  expect([[...(got[5] as Provider<unknown>)].length, context.get(Pg), context.count()]).toEqual([2, 'stub Db', 6])
})

test('it isolates a private bean, a wrapper of its own key, a member, a product and a derived bean', () => {
  const Maker = token('Maker').of<{ getObject: () => unknown }>()
  const library = defineModule('lib', [bean(Db).make(unreachable), needing(Users, Db, all(Db))], { exports: [] })
  const isolated = (key: Key, ...parts: Parameters<typeof moduleOf>) =>
    contextOf(isolate(moduleOf(parts), key, named)).get(key)
  const real = bean(Db).make(unreachable)
  expect(isolated(Users, library, real)).toEqual(['stub Db', ['stub Db', 'stub Db']])
  expect(
    isolated(
      Db,
      real,
      bean(Db, { primary: true })
        .needs(Db)
        .make((inner) => [inner]),
    ),
  ).toEqual(['stub Db'])
  expect(
    isolated(
      Store(Db),
      real,
      family(Store, (entity) => needing(Store(entity), entity)),
    ),
  ).toEqual(['stub Db'])
  expect(
    isolated(
      Mail,
      real,
      bean(Mail)
        .needs(Db)
        .makeFactory(Maker, (db) => ({ getObject: () => [db] })),
    ),
  ).toEqual(['stub Db'])
  expect(
    isolated(
      Mail,
      real,
      derive(Db, {}, ({ ref }) => needing(Mail, struct({ ref: deferred(() => ref) }))),
    ),
  ).toEqual([{ ref: 'stub Db' }])
})

test('the real bean keeps its scope, and follows profiles and overrides', () => {
  const Request = scope('request')
  const app = moduleOf(
    bean(Db, { scope: Request }).supplied(),
    when(
      profile('on'),
      bean(Users, { scope: Request })
        .needs(Db, Mail)
        .make((...got) => got),
    ),
  )
  const context = resolveOrThrow(override(isolate(app, Users, named), bean(Mail).value('chosen')), { profiles: ['on'] })
  expect(thrownBy(() => context.get(Users)).code).toBe('scope-inactive')
  expect(context.open(Request, supply(Db, 'ignored')).get(Users)).toEqual(['stub Db', 'chosen'])
})

test('a key with no bean or several is a problem, and bad arguments are refused', () => {
  const twins = moduleOf(bean(Db).value(1), bean(Db).value(2))
  expect([Users, Db].flatMap((key) => problemsOf(isolate(twins, key, named)))).toMatchObject([
    { code: 'missing', key: Users },
    { code: 'ambiguous', key: Db },
  ])
  expect(thrownBy(() => isolate(twins, Db, wrong({}))).message).toContain('the third argument must be a function')
  expect(thrownBy(() => stubMissing(twins, wrong({}))).message).toContain('the second argument must be a function')
})

test('a stand-in ignores the call-time arguments of the prototype that it stands for', async () => {
  const Report = token('Report').of<string, [title: string]>()
  const app = moduleOf(bean(Report, { scope: 'prototype' }).make(unreachable), needing(Users, provider(Report)))
  const [reports] = contextOf(isolate(app, Users, named)).get(Users) as [Provider<string, [string]>]
  expect([reports.getObject('Q3'), await reports.getObjectAsync('Q4')]).toEqual(['stub Report', 'stub Report'])
})

test('each need gets the stand-in of the very bean that it got in the whole', () => {
  const library = defineModule('lib', [bean(Db).make(unreachable), needing(Users, Db, optional(Db), all(Db))], {
    exports: [Users],
  })
  let count = 0
  const app = moduleOf(bean(Db, { primary: true }).make(unreachable), library)
  expect(contextOf(isolate(app, Users, () => ++count)).get(Users)).toEqual([1, some(1), [2, 1]])
})

test('a setting that only the host provides does not keep an unrelated bean from being isolated or sliced', () => {
  const library = moduleOf(
    bean(Db).value('db'),
    when(
      setting(Settings, () => true),
      bean(Mail).value(0),
    ),
    needing(Users, optional(Mail)),
  )
  expect([isolate(library, Db, named), slice(library, [Db])].map((module) => contextOf(module).get(Db))).toEqual([
    'db',
    'db',
  ])
  expect(problemOf(slice(library, [Users]))).toMatchObject({ code: 'missing', key: Settings })
})

test('a stand-in that one library keeps private leaves another its own, in either order', () => {
  const Clock = token('Clock').of<string>()
  const library = (name: string) =>
    stubMissing(defineModule(name, [bean(token(name).of<string>()).needs(Clock).make(String)]), () => name)
  const parts = [defineModule('wrapper', [library('hidden')], { exports: [] }), library('open')]
  const clocks = [parts, parts.toReversed()].map((listed) => resolveOrThrow(defineModule('app', listed)).get(Clock))
  expect(clocks).toEqual(['open', 'open'])
})
