import {
  absent,
  all,
  Any,
  bean,
  combine,
  decorate,
  defineModule,
  derive,
  family,
  generic,
  mapOf,
  one,
  optional,
  override,
  present,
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
  without,
  type Dependency,
  type Key,
  type Part,
  type Provider,
} from 'beanfold'
import { config, fromEnv, setting } from 'beanfold/config'
import * as t from 'io-ts'
import { expect, test, vi } from 'vitest'
import { keys, ledger } from '../../support/ledger'
import {
  childOf,
  contextOf,
  moduleOf,
  problemOf,
  problemsOf,
  thrownBy,
  unreachable,
  wrong,
} from '../../support/outcomes'

const [Db, Users, Mail, Smtp, Absent] = keys('Db', 'Users', 'Mail', 'Smtp', 'Absent')
const Store = generic('Store', (_: Key) => type<unknown>())
const needing = (key: Key, ...needs: Dependency[]) =>
  bean(key)
    .needs(...needs)
    .make((...got) => got)
const db = bean(Db).value('db')
const broken = needing(Mail, Absent)
const sliced = (parts: Part[], ...needs: Dependency[]) => slice(moduleOf(parts), needs)

test('the rest is not checked, decoded, listed or started', async () => {
  const { log, sync } = ledger()
  const Settings = token('Settings').of<{ host: string }>()
  const decode = vi.fn(() => t.failure<{ host: string }>(0, []))
  const codec = new t.Type('Settings', t.type({ host: t.string }).is, decode, t.identity)
  const rest = [
    broken,
    config(Settings, codec),
    sync(Smtp, { name: 'twice', start: unreachable }),
    sync(Smtp, { name: 'twice' }, Smtp),
  ]
  const context = resolveOrThrow(sliced([sync(Db), sync(Users, {}, Db), rest], Users))
  await context.start()
  expect(context.names()).toEqual(['Db', 'Users'])
  expect(log).toEqual(['+Db', '+Users'])
  expect(decode.mock.calls).toEqual([])
  expect(thrownBy(() => context.get(Mail)).message).toContain('has a Mail, but it is outside the slice.')
})

test('what it reaches is checked, and so are its dependencies', () => {
  expect(problemOf(sliced([broken], Mail)).path).toEqual(['Mail', 'Absent'])
  expect(problemOf(sliced([db], Users))).toMatchObject({ code: 'missing', key: Users })
  expect(problemOf(sliced([db, bean(Db).value(2), needing(Users, Db)], Users)).code).toBe('ambiguous')
  expect(thrownBy(() => slice(moduleOf(), wrong(Db))).message).toContain('the dependencies must be an array')
  expect(thrownBy(() => slice(moduleOf(), wrong(undefined))).message).toContain('the dependencies must be an array')
})

test('it reaches through lists, providers, proxies and their fallbacks, and keeps no loser', () => {
  const Request = scope('request')
  const [Scoped, Root] = ['Scoped', 'Root'].map((label) => token(label).of<object>())
  const parts = [
    needing(
      Users,
      struct({ list: all(Mail), lazy: provider(Smtp), db: optional(Db) }),
      scopedProxy(Scoped).orElse(Root),
    ),
    [Mail, Mail, Smtp, Smtp, Root, Absent].map((key: Key) => bean(key).value({})),
    bean(Scoped, { scope: Request }).make(unreachable),
    bean(Db, { fallback: true }).make(unreachable),
    db,
  ]
  const context = resolveOrThrow(sliced(parts, Users))
  expect(context.names()).toEqual(['Users', 'Mail', 'Mail#1', 'Smtp', 'Smtp#1', 'Root', 'Scoped', 'Db#1'])
  const [{ lazy }] = context.get(Users) as [{ lazy: Provider<unknown> }]
  expect([...lazy]).toHaveLength(2)
})

test('it reaches private beans, decorators, derived beans and members, and drops the rules that it does not need', () => {
  const library = defineModule('lib', [bean(Smtp).value('private'), needing(Mail, Smtp, Store(Db))], {
    exports: [Mail],
  })
  const context = resolveOrThrow(
    sliced(
      [
        library,
        db,
        family(Store, (entity) => needing(Store(entity), entity)),
        decorate(Mail)
          .needs(Db)
          .with((...got) => got),
        decorate(Absent).needs(Absent).with(unreachable),
        derive(Mail, {}, ({ ref }) => [needing(Users, ref), needing(Smtp, Absent)]),
      ],
      Users,
    ),
  )
  expect(context.get(Users)).toEqual([[['private', ['db']], 'db']])
  expect(context.names()).toEqual(['Mail', 'Db', 'Store<Db>', 'Users'])
  expect(context.has(Store(Mail))).toBe(false)
})

test('conditions, wildcard lists and derives inside it turn out as in the whole', () => {
  const parts = [
    broken,
    when(present(Mail), bean(Db).value('with mail')),
    when(absent(Mail), bean(Db).value('without')),
    family(Store, (entity) => bean(Store(entity)).value('member')),
    needing(Absent, Store(Mail)),
    derive(Mail, {}, ({ name }) => bean(Smtp).value(name)),
    needing(Users, Db, all(Store(Any)), Smtp),
  ]
  expect(resolveOrThrow(sliced(parts, Users)).get(Users)).toEqual(['with mail', ['member'], 'Mail'])
})

test('beans keep their generated names, and a dropped name still hides the bean of a parent', () => {
  const Mark = tag('Mark')
  const parts = [
    db,
    bean(Db, { tags: [Mark] }).value('marked'),
    needing(Users, mapOf(Db, { tagged: Mark }), one(Db, { named: 'Db#1' })),
  ]
  expect(resolveOrThrow(sliced(parts, Users)).get(Users)).toEqual([new Map([['Db#1', 'marked']]), 'marked'])
  const child = sliced([bean(Mail, { name: 'db' }).make(unreachable), needing(Users, all(Db))], Users)
  expect(childOf(contextOf(bean(Db, { name: 'db' }).value('parent')), child).get(Users)).toEqual([[]])
})

test('what stands beside it sees only what it keeps', () => {
  const part = sliced([db, needing(Users, Db, Smtp), broken], Users)
  const context = contextOf(
    part,
    bean(Smtp).value('host'),
    when(absent(Mail), bean(Mail).value('default')),
    derive(Any, {}, ({ name }) => bean(Absent).value(name)),
  )
  expect(context.get(Users)).toEqual(['db', 'host'])
  expect(context.get(Mail)).toBe('default')
  expect(context.get(all(Absent))).toEqual(['Db', 'Users', 'Smtp', 'Mail'])
})

test('two slices of one module join, one inside another narrows, and the whole beside one is whole', () => {
  const app = moduleOf(db, needing(Users, Db), needing(Mail, Db), bean(Smtp).value(0))
  const names = (...parts: Part[]) => contextOf(parts).names()
  expect(names(combine(slice(app, [Users]), slice(app, [Mail])))).toEqual(['Db', 'Users', 'Mail'])
  expect(names(slice(slice(app, [Users, Mail]), [Mail]))).toEqual(['Db', 'Mail'])
  expect(names(slice(app, [Db]), app)).toEqual(['Db', 'Users', 'Mail', 'Smtp'])
  expect(names(when(profile('off'), app), slice(app, []))).toEqual([])
  expect(problemOf(slice(slice(app, [Users]), [Mail])).code).toBe('missing')
})

test('an override, inside or outside, cuts what only the old bean needed, and may name a bean that is dropped', () => {
  const app = moduleOf(needing(Smtp, Absent), needing(Mail, Smtp), needing(Users, Mail), db)
  const fakes = [bean(Mail).value('fake'), bean(Db).value('unused')]
  for (const module of [slice(override(app, fakes), [Users]), override(slice(app, [Users]), fakes)]) {
    expect(resolveOrThrow(module).get(Users)).toEqual(['fake'])
    expect(resolveOrThrow(module).names()).toEqual(['Mail', 'Users'])
  }
  expect(problemsOf(slice(override(app, bean(Absent).value(0)), [Db])).map(({ message }) => message)).toEqual([
    expect.stringContaining('replaces nothing'),
  ])
  expect(resolveOrThrow(slice(without(app, Smtp), [Db])).names()).toEqual(['Db'])
})

test('an override round it is not troubled by a rival that it drops', () => {
  const library = (key: Key) => defineModule('lib', [bean(Db).make(unreachable), needing(key, Db)], { exports: [key] })
  expect(resolveOrThrow(override(sliced([library(Users), library(Mail)], Users), db)).get(Users)).toEqual(['db'])
})

test('the code that opens a scope need not know that a supplied bean is dropped', () => {
  const Request = scope('request')
  const context = resolveOrThrow(sliced([db, bean(Mail, { scope: Request }).supplied()], Db))
  expect(context.open(Request, supply(Mail, 1)).get(Db)).toBe('db')
})

test('a setting that cannot be read is a problem only where its condition could change the slice', () => {
  const Flags = token('Flags').of<{ mail: boolean }>()
  const parts = [
    config(Flags, t.type({ mail: t.boolean }), fromEnv({}, { prefix: 'APP' })),
    when(
      setting(Flags, ({ mail }) => mail),
      bean(Mail).value(1),
    ),
    db,
    needing(Users, optional(Mail)),
  ]
  expect(resolveOrThrow(sliced(parts, Db)).names()).toEqual(['Db'])
  expect(problemOf(sliced(parts, Users)).code).toBe('invalid-config')
})

test('a slice round another sees what that one has left, and so do the rules between them', () => {
  const inner = sliced([db, broken, bean(Smtp).value('dropped')], Db)
  const between = [
    when(absent(Mail), needing(Users, Db, all(Absent))),
    derive(Any, { named: 'Smtp' }, ({ ref }) => needing(Absent, ref)),
  ]
  const outer = sliced([override(inner, bean(Db).value('fake')), between], Users)
  expect([outer, slice(outer, [Users])].map((module) => resolveOrThrow(module).get(Users))).toEqual([
    ['fake', []],
    ['fake', []],
  ])
})
