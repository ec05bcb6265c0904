import {
  all,
  Any,
  bean,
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
  provider,
  struct,
  tag,
  token,
  type,
  type Dependency,
  type Key,
  type Part,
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
  expect(context.names()).toEqual([])
  expect(context.get(all(Store(Any)))).toEqual([])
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

const Sql = generic('Sql', (_: Key) => type<unknown>(), { extends: (entity) => [Store(entity)] })
const familyOf = (of: (entity: Key) => Key, value: string, options: Parameters<typeof bean>[1] = {}) =>
  family(of as typeof Store, (entity) => bean(of(entity), options).value(value))
const sealed = (exports: Key[], ...parts: Part[]) => defineModule('lib', parts, { exports })

test('every query for an exact key includes the member', () => {
  const ask = [
    (context = contextOf(stores)) => context.get(all(Store(User))),
    (context = contextOf(stores)) => [context.beanOfType(Store(User))],
    (context = contextOf(stores)) => [...context.provider(Store(User))],
    (context = contextOf(stores)) => [...context.beansOfType(Store(User)).values()],
  ]
  for (const each of ask) expect(each()).toEqual([{ of: 'User' }])
  expect(contextOf(stores).namesForType(Store(User))).toEqual(['Store<User>'])
  expect(contextOf(stores).getByName('Store<User>', Store(User))).toEqual({ of: 'User' })
})

test('a map holds every member, though they share a label', () => {
  const child = childOf(contextOf(familyOf(Store, 'parent')), familyOf(Store, 'a'), familyOf(Store, 'b'))
  expect([...child.get(mapOf(Store(User))).values()]).toEqual(['a', 'b', 'parent'])
})

test("a member's name hides a parent's bean only in an answer that holds the member", () => {
  const parent = contextOf(bean(Store(User), { name: 'x' }).value('parent'), bean(Db, { name: 'y' }).value('db'))
  expect(childOf(parent, familyOf(Store, 'child', { name: 'x' })).get(all(Store(User)))).toEqual(['child'])
  expect(childOf(parent, familyOf(Store, 'child', { name: 'y' }), app(Store(User))).get(Db)).toBe('db')
})

test('a member is wired the same whether or not a bean needs it', () => {
  const services = family(Service, (entity) => bean(Service(entity)).needs(Store(entity)).make(String))
  const parts = [sealed([Service(Any)], familyOf(Store, 'private'), services), bean(Store(User)).value('host')]
  expect([contextOf(parts), contextOf(parts, app(Service(User)))].map((context) => context.get(Service(User)))).toEqual(
    ['private', 'private'],
  )
})

const claiming = family(Service, (entity) =>
  bean(Service(entity), { as: [Store(entity), Db], primary: true }).value('claim'),
)

test('a member that claims a key through as displaces nothing, and counts where nothing else matches', () => {
  const needing = app(Service(User))
  expect(contextOf(familyOf(Store, 'own'), claiming, needing).get(all(Store(User)))).toEqual(['own'])
  expect(childOf(contextOf(bean(Db).value('parent')), claiming, needing).get(Db)).toBe('parent')
  const alone = contextOf(claiming, needing)
  expect(alone.get(Db)).toBe('claim')
  expect(alone.get(Store(User))).toBe('claim')
  expect(alone.get(all(Store(User)))).toEqual(['claim'])
  expect(alone.get(all(Db))).toEqual(['claim'])
})

test('a family that delegates to an implementing family leaves other beans whole, and their cycles reported', () => {
  const parts = (...needs: Dependency[]) => [
    app(Store(User)),
    family(Store, (entity) => bean(Store(entity)).needs(Service(entity)).make(String)),
    family(Service, (entity) =>
      bean(Service(entity), { as: [Store(entity)] })
        .needs(Db)
        .make(String),
    ),
    bean(Db)
      .needs(all(Order), ...needs)
      .make((orders) => orders),
    ['a', 'b'].map((order) => bean(Order).value(order)),
  ]
  expect(contextOf(parts()).get(Db)).toEqual(['a', 'b'])
  expect(problemOf(parts(App)).code).toBe('cycle')
})

test('a filter applies before an explicit bean beats a family', () => {
  const Replica = tag('Replica')
  const context = contextOf(familyOf(Store, 'replica', { tags: [Replica] }), bean(Store(User)).value('main'))
  expect(context.get(one(Store(User), { tagged: Replica }))).toBe('replica')
  expect(context.get(Store(User))).toBe('main')
})

test('a family may decline an argument, which leaves it to others, and the error says so', () => {
  const onlyUsers = family(Store, (entity) => (entity === User ? bean(Store(entity)).value('user') : undefined))
  const context = contextOf(onlyUsers)
  expect(context.has(Store(User))).toBe(true)
  expect(context.has(Store(Order))).toBe(false)
  expect(problemOf(onlyUsers, app(Store(Order))).message).toContain(
    'has a family of Store, but it has no member for Store<Order>.',
  )
  expect(contextOf(onlyUsers, familyOf(Sql, 'sql')).get(Store(Order))).toBe('sql')
  expect(childOf(contextOf(familyOf(Store, 'parent')), onlyUsers).get(Store(Order))).toBe('parent')
})

test('a family answers for the generic that it extends, unless that has a bean or a family of its own', () => {
  const sql = family(Sql, (entity) => bean(Sql(entity)).make(() => ({})))
  const context = contextOf(sql, app(Store(User)))
  expect((context.get(App) as unknown[])[0]).toBe(context.get(Sql(User)))
  expect(context.get(Store(Order))).toBe(context.get(Sql(Order)))
  for (const own of [familyOf(Store, 'own'), bean(Store(User)).value('own')])
    expect(contextOf(sql, own, app(Sql(User))).get(all(Store(User)))).toEqual(['own'])
})

test('extends is followed through other generics, nested and reordered arguments', () => {
  const Pg = generic('Pg', (_: Key) => type<unknown>(), { extends: (entity) => [Sql(entity)] })
  const Pair = generic('Pair', (_: Key, __: Key) => type<unknown>())
  const Flip = generic('Flip', (_: Key, __: Key) => type<unknown>(), {
    extends: (a, b) => [Pair(Service(b), a), Store(a)],
  })
  const flips = family(Flip, (a, b) => bean(Flip(a, b)).value(labelOf(Flip(a, b))))
  expect(contextOf(familyOf(Pg, 'pg')).get(Store(User))).toBe('pg')
  expect(contextOf(flips).get(Pair(Service(User), Order))).toBe('Flip<Order, User>')
  // The second key has another shape, and the third says nothing of one of the arguments.
  expect([Pair(User, Order), Store(User)].map((key: Key) => contextOf(flips).has(key))).toEqual([false, false])
  expect(problemOf(familyOf(Pg, 'pg'), familyOf(Sql, 'sql'), app(Store(User))).code).toBe('ambiguous')
})

test('extends may insist on real arguments', () => {
  const Picky = generic('Picky', (_: Key) => type<unknown>(), {
    extends: (entity) => (entity === User ? [Store(entity)] : raise('no')),
  })
  const context = contextOf(familyOf(Picky, 'picky'))
  expect(context.get(Store(User))).toBe('picky')
  expect(context.has(Store(Order))).toBe(false)
})

test("a family's function is called once for each key", () => {
  const make = vi.fn((entity: Key) => bean(Store(entity)).value(1))
  const context = contextOf(family(Store, make), app(Store(User), all(Store(User))))
  expect(context.get(Store(User))).toBe(1)
  expect(context.get(Store(Db))).toBe(1)
  expect(context.has(Store(Db))).toBe(true)
  expect(make.mock.calls).toEqual([[User], [Db]])
})

test('a member with a hook is refused where start() could not know of it', () => {
  const hooked = familyOf(Store, 'store', { start: () => {} })
  expect(contextOf(hooked, app(Store(User))).get(Store(User))).toBe('store')
  expect(thrownBy(() => contextOf(hooked).get(Store(User))).message).toContain(
    'has a start or stop hook, but no bean needs it',
  )
})

test('members are listed in the order of the beans and rules that need them', () => {
  const logging = decorate(App)
    .needs(Store(Order))
    .with((inner) => inner)
  const context = contextOf(stores, app(Store(User)), logging, bean(Db).needs(Store(Db)).make(String))
  expect(context.get(all(Store(Any)))).toEqual([{ of: 'User' }, { of: 'Order' }, { of: 'Db' }])
})

test('a member that only a derived bean needs is listed after those that written beans need', () => {
  const derived = derive(App, {}, () => bean(Db).needs(Store(Order)).make(String))
  const context = contextOf(stores, derived, app(Store(User)))
  expect(context.get(all(Store(Any)))).toEqual([{ of: 'User' }, { of: 'Order' }])
})
