import {
  all,
  Any,
  bean,
  deferred,
  defineModule,
  family,
  generic,
  labelOf,
  one,
  optional,
  provider,
  struct,
  token,
  type,
  type Dependency,
  type Key,
  type WiringError,
} from 'beanfold'
import { isLeft } from 'fp-ts/Either'
import { some } from 'fp-ts/Option'
import { expect, test, vi } from 'vitest'
import { childOf, contextOf, problemOf, problemsOf, raise, thrownBy, unreachable, wrong } from '../../support/outcomes'

const Store = generic('Store', (_: Key) => type<unknown>())
const Service = generic('Service', (_: Key) => type<unknown>())
const [User, Order, Db, App] = ['User', 'Order', 'Db', 'App'].map((label) => token(label).of<unknown>())
const stores = family(Store, (entity) => bean(Store(entity)).make(() => ({ of: labelOf(entity) })))
const app = (...needs: Dependency[]) =>
  bean(App)
    .needs(...needs)
    .make((...got) => got)

test('an explicit bean wins, and the family is not asked', () => {
  expect(
    contextOf(family(Store, unreachable), bean(Store(User), { fallback: true }).value('own'), app(Store(User))).get(
      App,
    ),
  ).toEqual(['own'])
})

test('an explicit bean can wrap the member that it wins over', () => {
  const context = contextOf(
    stores,
    bean(Store(User))
      .needs(Store(User))
      .make((inner) => [inner]),
  )
  expect(context.get(Store(User))).toEqual([{ of: 'User' }])
})

test('members that the wiring needs are listed in the place of their family, through any selector', () => {
  const context = contextOf(
    stores,
    app(struct({ a: deferred(() => optional(Store(User))) }), provider(Store(Order)), all(Store(Db))),
  )
  expect(context.names()).toEqual(['Store<User>', 'Store<Order>', 'Store<Db>', 'App'])
  expect(context.get(App)).toMatchObject([{ a: some({ of: 'User' }) }, {}, [{ of: 'Db' }]])
})

test('a wildcard need sees every member, whichever bean asked for it', () => {
  const services = family(Service, (entity) => bean(Service(entity)).needs(Store(entity)).make(String))
  expect(
    contextOf(app(all(Store(Any))), stores, services, bean(Db).needs(Service(User)).make(String)).get(App),
  ).toEqual([[{ of: 'User' }]])
})

test('a lookup makes a member once, and changes no listing', () => {
  const context = contextOf(stores)
  expect(context.has(Store(User))).toBe(true)
  expect(context.get(Store(User))).toBe(context.provider(Store(User)).getObject())
  expect([context.names(), context.get(all(Store(Any))), context.get(all(Store(User)))]).toEqual([[], [], []])
})

test('a filter applies to a member', () => {
  const context = contextOf(family(Store, (entity) => bean(Store(entity), { name: `${labelOf(entity)}s` }).value(1)))
  expect(context.get(one(Store(User), { named: 'Users' }))).toBe(1)
  expect(thrownBy(() => context.get(one(Store(User), { named: 'Orders' }))).code).toBe('missing')
})

test("a member belongs to its family's context", () => {
  const parent = contextOf(
    bean(Db).value('parent'),
    family(Store, (entity) =>
      bean(Store(entity))
        .needs(Db)
        .make((db) => [db]),
    ),
  )
  const [member] = childOf(parent, bean(Db).value('child'), app(Store(User))).get(App) as unknown[]
  expect(member).toEqual(['parent'])
  expect(parent.get(Store(User))).toBe(member)
  expect(parent.names()).toEqual(['Db'])
})

const broken = family(Store, (entity) => bean(Store(entity)).needs(Db).make(unreachable))

test('resolve checks the members that the wiring needs, also behind a provider', () => {
  expect(problemOf(broken, app(Store(User)))).toMatchObject({ code: 'missing', path: ['App', 'Store<User>', 'Db'] })
  expect(problemOf(broken, app(provider(Store(User)))).code).toBe('missing')
  expect(isLeft(contextOf(broken).child(defineModule('child', [app(Store(User))])))).toBe(true)
})

test('a lookup checks any other, each time, and a broken member is not an absent one', () => {
  const context = contextOf(broken)
  expect(thrownBy(() => context.get(Store(User))).path).toEqual(['Store<User>', 'Db'])
  expect(thrownBy(() => context.get(optional(Store(User)))).code).toBe('missing')
  expect(thrownBy(() => context.provider(Store(User)).getIfAvailable()).code).toBe('missing')
})

test('a member with several problems reports them all', () => {
  const context = contextOf(family(Store, (entity) => bean(Store(entity)).needs(Db, Order).make(unreachable)))
  expect((thrownBy(() => context.get(Store(User))) as WiringError).problems).toHaveLength(2)
  expect(context.child(defineModule('child', [app(Store(User))]))).toMatchObject({ left: { problems: [{}, {}] } })
})

test('two families of one generic are ambiguous', () => {
  expect(
    problemOf(
      stores,
      family(Store, (entity) => bean(Store(entity)).value(0)),
      app(Store(User)),
    ).code,
  ).toBe('ambiguous')
})

test('a function that throws or gives the wrong thing is one problem', () => {
  expect(
    problemOf(
      family(Store, () => raise('no')),
      app(Store(User)),
    ),
  ).toMatchObject({ code: 'invalid-definition', cause: 'no' })
  expect(
    problemOf(
      family(Store, (entity) => wrong(bean(Store(entity)))),
      app(Store(User)),
    ).message,
  ).toContain('is an unfinished bean')
  expect(
    problemOf(
      family(Store, () => bean(Db).value(0)),
      app(Store(User)),
    ).message,
  ).toContain('for Store<User> has another key')
  expect(problemOf(stores, app(deferred(() => raise('no')))).cause).toBe('no')
})

test.each<[string, (entity: Key) => Key[]]>([
  ['by nesting', (entity) => [Store(Store(entity))]],
  ['by nesting, two ways at each step', (entity) => [Store(Store(entity)), Store(Service(entity))]],
  ['by new tokens', () => [Store(token('Fresh').of()), Store(token('Fresh').of())]],
])('a family that grows without end %s meets a limit, soon', (_, needsOf) => {
  const make = vi.fn((entity: Key) =>
    bean(Store(entity))
      .needs(...needsOf(entity))
      .make(unreachable),
  )
  expect(problemsOf(family(Store, make), app(Store(User))).map(({ code }) => code)).toEqual(['limit'])
  expect(make.mock.calls.length).toBeLessThan(2100)
  expect(thrownBy(() => contextOf(family(Store, make)).get(Store(User))).code).toBe('limit')
})

test('a family that spreads too far meets a limit', () => {
  const spreading = family(Store, (entity) => {
    const needs = labelOf(entity).length < 30 ? [0, 1].map(() => Store(token(`${labelOf(entity)}.`).of())) : []
    return bean(Store(entity))
      .needs(...needs)
      .make(unreachable)
  })
  expect(problemOf(spreading, app(Store(User))).message).toContain('family(Store) grows without end.')
})

test('one member that cannot be defined does not hide the problems of others', () => {
  const picky = family(Store, (entity) =>
    entity === User ? raise('no') : bean(Store(entity)).needs(Db).make(unreachable),
  )
  expect(problemsOf(picky, app(Store(User), Store(Order))).map(({ code }) => code)).toEqual([
    'invalid-definition',
    'missing',
  ])
})

test('members that need each other are a cycle', () => {
  const mutual = family(Store, (entity) =>
    bean(Store(entity))
      .needs(Store(entity === User ? Order : User))
      .make(unreachable),
  )
  expect(problemOf(mutual, app(Store(User))).code).toBe('cycle')
})

test("a list that a child needs has its parent's member", () => {
  expect(childOf(contextOf(stores), app(all(Store(User)))).get(App)).toEqual([[{ of: 'User' }]])
})
