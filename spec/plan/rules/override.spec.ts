import {
  all,
  Any,
  bean,
  combine,
  decorate,
  defineModule,
  derive,
  family,
  generic,
  labelOf,
  one,
  override,
  profile,
  resolveOrThrow,
  scope,
  supply,
  tag,
  token,
  type,
  when,
  type Key,
  type Part,
} from 'beanfold'
import { expect, test, vi } from 'vitest'
import { keys } from '../../support/ledger'
import { contextOf, moduleOf, problemOf, thrownBy, unreachable } from '../../support/outcomes'

const [Db, Users, Other] = keys('Db', 'Users', 'Other')
const Store = generic('Store', (_: Key) => type<unknown>())
const users = bean(Users)
  .needs(Db)
  .make((db) => [db])
const fake = bean(Db).value('fake')
const overridden = (parts: Part[], ...replacements: Part[]) => contextOf(override(moduleOf(parts), replacements))

test('an override gives a new module, and drops the needs of what it replaces', () => {
  const app = moduleOf(bean(Db).value('real'), users)
  expect(resolveOrThrow(override(app, [fake])).get(Users)).toEqual(['fake'])
  expect(resolveOrThrow(app).get(Users)).toEqual(['real'])
  expect(overridden([bean(Db).needs(Other).makeAsync(unreachable), users], fake).get(Users)).toEqual(['fake'])
})

test('a replacement keeps the place and options of the bean, but not its disposer', async () => {
  const Mark = tag('Mark')
  const dispose = vi.fn()
  const options = {
    name: 'main',
    aliases: ['first'],
    primary: true,
    fallback: true,
    order: 1,
    lazy: true,
    scope: 'prototype',
  } as const
  const context = overridden(
    [bean(Db, { ...options, tags: [Mark], as: [Other], dispose }).make(unreachable), users],
    bean(Db).make(() => 'fake'),
  )
  expect(context.definitions()).toMatchObject([options, { name: 'Users' }])
  expect(context.get(one(Other, { tagged: Mark, named: 'first' }))).toBe('fake')
  expect(context.get(Users)).toEqual(['fake'])
  await context.close()
  expect(dispose).not.toHaveBeenCalled()
})

test('options of its own win', () => {
  const own = {
    aliases: ['b'],
    primary: false,
    fallback: false,
    order: 2,
    lazy: false,
    scope: 'singleton' as const,
    tags: [],
  }
  const old = {
    aliases: ['a'],
    primary: true,
    fallback: true,
    order: 1,
    lazy: true,
    scope: 'prototype' as const,
    tags: [tag('Mark')],
  }
  expect(overridden([bean(Db, old).make(unreachable)], bean(Db, own).make(unreachable)).definitions()).toMatchObject([
    own,
  ])
})

test('a name picks one of several, be it explicit, an alias or generated', () => {
  const dbs = [bean(Db, { name: 'main', aliases: ['first'] }).value(0), bean(Db).value(1), bean(Db).value(2)]
  const after = (name: string) => overridden(dbs, bean(Db, { name }).value('fake'))
  expect(['main', 'first', 'Db#1'].map((name) => after(name).get(all(Db)))).toEqual([
    ['fake', 1, 2],
    ['fake', 1, 2],
    [0, 1, 'fake'],
  ])
  expect(after('first').getByName('main')).toBe('fake')
  expect(after('first').getByName('first')).toBe('fake')
  expect(problemOf(override(moduleOf(dbs), fake))).toMatchObject({ code: 'ambiguous' })
})

test("a key picks its own bean, or else a subtype's", () => {
  const Pg = token('Pg').extends(Db).of<unknown>()
  expect(overridden([bean(Pg).value('pg'), bean(Db).value('db')], fake).get(all(Db))).toEqual(['pg', 'fake'])
  expect(overridden([bean(Pg).make(unreachable), users], fake).get(Users)).toEqual(['fake'])
  expect(
    problemOf(override(moduleOf(bean(Pg).value(0)), fake), bean(Other).needs(Pg).make(unreachable)).message,
  ).toContain('has a Pg, but it is replaced by an override.')
})

test('a private bean is replaced, stays private, and its replacement sees what it saw', () => {
  const library = defineModule('lib', [bean(Db).make(unreachable), bean(Other).value('private'), users], {
    exports: [Users],
  })
  for (const name of [undefined, 'Db']) {
    const context = overridden(
      [library],
      bean(Db, { name })
        .needs(Other)
        .make((other) => other),
    )
    expect(context.get(Users)).toEqual(['private'])
    expect(context.has(Db)).toBe(false)
  }
})

test('it reaches consumers that import the original, in any order, and no bean outside its module', () => {
  const storage = defineModule('storage', [bean(Db).make(unreachable)])
  const [patched, web] = [override(storage, fake), defineModule('web', [storage, users])]
  expect(contextOf(patched, web).get(Users)).toEqual(['fake'])
  expect(contextOf(web, patched).get(Users)).toEqual(['fake'])
  expect(contextOf(patched, bean(Db).value('outside')).get(all(Db))).toEqual(['fake', 'outside'])
})

test('the outer of two overrides wins, and two side by side are a problem', () => {
  const storage = defineModule('storage', [bean(Db).make(unreachable)])
  const second = bean(Db).value('second')
  expect(contextOf(override(override(storage, fake), second)).get(Db)).toBe('second')
  expect(problemOf(override(storage, fake), override(storage, second)).message).toContain('Two overrides replace Db.')
  expect(problemOf(override(storage, [fake, second])).code).toBe('ambiguous')
})

test('replacing nothing is a problem, with a hint', () => {
  const app = moduleOf(bean(Users, { name: 'users' }).value(0))
  expect(problemOf(override(app, fake))).toMatchObject({ code: 'invalid-definition' })
  expect(problemOf(override(app, fake), bean(Db).value(0)).message).toContain(
    'The override of Db replaces nothing in module "test".',
  )
  expect(problemOf(override(app, bean(Users, { name: 'user' }).value(0))).message).toContain('Did you mean "users"?')
  expect(problemOf(override(app, family(Store, unreachable))).message).toContain('family(Store) replaces nothing')
  expect(problemOf(override(combine(), fake)).code).toBe('invalid-definition')
})

test('a target that is only switched off is no problem, and stays off', () => {
  const off = [bean(Db).make(unreachable), bean(Other, { name: 'other' }).make(unreachable), family(Store, unreachable)]
  const app = override(moduleOf(when(profile('prod'), off)), [
    fake,
    bean(Other, { name: 'other' }).value(0),
    family(Store, unreachable),
  ])
  expect(resolveOrThrow(app).count()).toBe(0)
  expect(resolveOrThrow(app, { profiles: ['prod'] }).get(Db)).toBe('fake')
})

test('it replaces a family, or one member', () => {
  const stores = (value: string) => family(Store, (entity) => bean(Store(entity)).value(value))
  const both = (context: ReturnType<typeof contextOf>) => [
    context.get(Store(Db)),
    context.get(Store(Users)),
    context.get(Store(Other)),
  ]
  expect(both(overridden([stores('real')], stores('fake')))).toEqual(['fake', 'fake', 'fake'])
  expect(both(overridden([stores('real')], bean(Store(Db)).value('db'), bean(Store(Users)).value('users')))).toEqual([
    'db',
    'users',
    'real',
  ])
})

test('derived beans follow a replacement and can be replaced, and decorators wrap it', () => {
  const app = [
    bean(Db).make(unreachable),
    derive(Db, {}, ({ ref }) =>
      bean(Users)
        .needs(ref)
        .make((db) => [db]),
    ),
    decorate(Db).with((db) => `cached ${String(db)}`),
  ]
  expect(overridden(app, fake).get(Users)).toEqual(['cached fake'])
  expect(overridden(app, bean(Users).value('fake')).get(Users)).toBe('fake')
})

test('a supplied bean can be replaced without changing the code that supplies it', () => {
  const Request = scope('request')
  expect(
    overridden([bean(Db, { scope: Request }).supplied(), users], fake)
      .open(Request, supply(Db, 'given'))
      .get(Users),
  ).toEqual(['fake'])
})

test('a factory can replace a bean, with both faces in its scope', () => {
  const Maker = token('Maker').of<{ getObject: () => unknown }>()
  const context = overridden(
    [bean(Db, { name: 'db', scope: 'prototype' }).make(unreachable)],
    bean(Db).makeFactory(Maker, () => ({ getObject: () => 'made' })),
  )
  expect([context.getByName('db'), context.definitions(Maker)]).toMatchObject([
    'made',
    [{ name: '&db', scope: 'prototype' }],
  ])
})

test('parts may be modules, and may not be other rules', () => {
  expect(overridden([bean(Db).make(unreachable)], defineModule('fakes', [defineModule('db', [fake])])).get(Db)).toBe(
    'fake',
  )
  expect(thrownBy(() => override(moduleOf(), decorate(Any).with(String))).message).toContain('decorate() is neither')
})

test.each([undefined, 'DbStore'])(
  "a member's replacement (name: %s) keeps its options, and is what rules and consumers get",
  (name) => {
    const [Mark, Request] = [tag('Mark'), scope('request')]
    const stores = family(Store, (entity) =>
      bean(Store(entity), { name: `${labelOf(entity)}Store`, scope: Request, tags: [Mark] }).make(unreachable),
    )
    const rules = [
      decorate(Any, { tagged: Mark }).with((inner) => [inner]),
      derive(Store(Any), {}, ({ ref, scope }) =>
        bean(Other, { scope })
          .needs(ref)
          .make((store) => store),
      ),
    ]
    const replacement = bean(Store(Db), { name }).make(() => 'fake')
    const needed = overridden(
      [
        stores,
        rules,
        bean(Users, { scope: Request })
          .needs(Store(Db))
          .make((store) => store),
      ],
      replacement,
    ).open(Request)
    expect(needed.get(Users)).toEqual(['fake'])
    expect(needed.get(Other)).toEqual(['fake'])
    expect(needed.getByName('DbStore')).toEqual(['fake'])
    expect(overridden([stores], replacement).open(Request).get(Store(Db))).toBe('fake')
    expect(problemOf(override(moduleOf(stores), [replacement, bean(Store(Db)).value(0)])).code).toBe('ambiguous')
    expect(problemOf(override(moduleOf(stores), bean(Store(Db), { name: 'other' }).value(0))).message).toContain(
      'replaces nothing',
    )
  },
)

test('the replacement of a product that was new each time is a prototype', () => {
  const Maker = token('Maker').of<{ getObject: () => unknown }>()
  const context = overridden(
    [bean(Db).makeFactory(Maker, unreachable, { singleton: false })],
    bean(Db).make(() => ({})),
  )
  expect(context.get(Db) === context.get(Db)).toBe(false)
  expect(context.has(Maker)).toBe(false)
})

test('only the family of its own generic and module is replaced, and only the member of all its arguments', () => {
  const Pair = generic('Pair', (_: Key, __: Key) => type<unknown>())
  const stores = (value: string) => family(Store, (entity) => bean(Store(entity)).value(value))
  const pairs = family(Pair, (a, b) => bean(Pair(a, b)).value('real'))
  const library = defineModule(
    'lib',
    [
      stores('own'),
      bean(Users)
        .needs(Store(Db))
        .make((store) => store),
    ],
    { exports: [Users] },
  )
  for (const store of [stores('fake'), bean(Store(Db)).value('fake')]) {
    const context = contextOf(
      library,
      override(moduleOf(stores('real'), pairs), [store, bean(Pair(Db, Db)).value('fake')]),
    )
    expect([Store(Db), Users, Pair(Db, Db), Pair(Db, Users)].map((key: Key) => context.get(key))).toEqual([
      'fake',
      'own',
      'fake',
      'real',
    ])
  }
})

test('something else that is switched off does not excuse replacing nothing', () => {
  const Log = generic('Log', (_: Key) => type())
  const off = moduleOf(when(profile('prod'), [bean(Users, { name: 'users' }).value(0), family(Log, unreachable)]))
  for (const part of [fake, bean(Users, { name: 'other' }).value(0), family(Store, unreachable)]) {
    expect(problemOf(override(off, part)).message).toContain('replaces nothing')
  }
})

test('a derived bean outside the module is not replaced', () => {
  const outside = derive(Db, {}, () => bean(Users).value('derived'))
  expect(problemOf(outside, override(moduleOf(bean(Db).value(0)), bean(Users).value(0))).message).toContain(
    'replaces nothing',
  )
})

const storesOf = (value: string) => family(Store, (entity) => bean(Store(entity)).value(value))
const Pg = token('Pg').extends(Db).of<unknown>()

test("a member's override beats its family's, in one call or two, in either order", () => {
  const [member, rest, app] = [bean(Store(Db)).value('member'), storesOf('rest'), moduleOf(storesOf('real'))]
  for (const module of [
    override(app, [member, rest]),
    override(app, [rest, member]),
    override(override(app, member), rest),
    override(override(app, rest), member),
  ]) {
    const context = contextOf(module)
    expect(context.get(Store(Db))).toBe('member')
    expect(context.get(Store(Users))).toBe('rest')
  }
})

test.each<[string, Part[]]>([
  ['a primary subtype', [bean(Db).value('loser'), bean(Pg, { primary: true }).make(unreachable)]],
  ['the one that is no fallback', [bean(Db, { fallback: true }).value('loser'), bean(Db).make(unreachable)]],
  [
    'a derived bean that beats a fallback',
    [
      bean(Db, { fallback: true }).value('loser'),
      bean(Other).value(0),
      derive(Other, {}, () => bean(Db).make(unreachable)),
    ],
  ],
])('it replaces the bean that consumers would have got: %s', (_, parts) => {
  const context = overridden([...parts, users], fake)
  expect(context.get(Users)).toEqual(['fake'])
  expect(context.get(all(Db))).toEqual(['loser', 'fake'])
})

test('it reaches a derived bean that beats a family, and the member of a family that extends the generic', () => {
  const derived = [storesOf('generic'), bean(Db).value(0), derive(Db, {}, () => bean(Store(Users)).value('real'))]
  const Sql = generic('Sql', (_: Key) => type<unknown>(), { extends: (entity) => [Store(entity)] })
  for (const parts of [derived, [family(Sql, (entity) => bean(Sql(entity)).make(unreachable))]])
    expect(overridden(parts, bean(Store(Users)).value('fake')).get(Store(Users))).toBe('fake')
})

test('a bean that is derived from the target and wraps it passes the replacement on', () => {
  const wrapper = derive(Db, {}, ({ ref }) =>
    bean(Db, { primary: true })
      .needs(ref)
      .make((db) => [db]),
  )
  expect(overridden([bean(Db).make(unreachable), wrapper], fake).get(Db)).toEqual(['fake'])
})

test('replacing a private bean while outsiders would keep a public one is a problem', () => {
  const library = defineModule('lib', [bean(Db).value('private')], { exports: [] })
  expect(problemOf(override(moduleOf(library, bean(Pg).value('public')), fake)).code).toBe('ambiguous')
})

test('a replacement keeps the visibility and the as of what it replaces', () => {
  const library = (exported: Key, part: Part) => defineModule('lib', [part], { exports: [exported] })
  const context = overridden([library(Pg, bean(Pg, { as: [Other] }).value('pg'))], fake)
  expect(context.get(Db)).toBe('fake')
  expect(context.get(Other)).toBe('fake')
  expect(overridden([library(Other, bean(Db).value('db'))], bean(Db, { as: [Other] }).value('fake')).has(Other)).toBe(
    false,
  )
  const stores = family(Store, (entity) => bean(Store(entity), { as: [Other] }).value('real'))
  expect(overridden([stores, bean(Users).needs(Store(Db)).make(String)], storesOf('fake')).get(all(Other))).toEqual([
    'fake',
  ])
})

test.each<[string, Part, Part]>([
  ['a member', storesOf('real'), bean(Store(Db)).value(0)],
  ['an alias', bean(Db, { name: 'db', aliases: ['old'] }).value(1), bean(Db, { name: 'old' }).value(0)],
  ['a generated name', [bean(Db).value(1), bean(Db).value(2)], bean(Db, { name: 'Db#1' }).value(0)],
  ['a derived bean', [bean(Other).value(1), derive(Other, {}, () => bean(Db).value(1))], fake],
])('a switched-off target is no problem when it is %s', (_, off, replacement) => {
  expect(overridden([when(profile('prod'), off)], replacement).count()).toBe(0)
})

const fakes = (...parts: Part[]) => defineModule('fakes', parts, { exports: [Db] })
const withHelper = fakes(
  bean(Other).value('helper'),
  bean(Db)
    .needs(Other, Users)
    .make((...got) => got),
)

test("a replacement's module may bring private helpers, which it sees before what the old bean saw", () => {
  const library = defineModule(
    'lib',
    [bean(Db).make(unreachable), bean(Other).value('real'), bean(Users).value('users')],
    { exports: [Db] },
  )
  const context = overridden([library, bean(Other).value('host')], withHelper)
  expect(context.get(Db)).toEqual(['helper', 'users'])
  expect(context.get(all(Other))).toEqual(['host'])
})

test('helpers can be overridden in turn, and are left out with a target that is switched off', async () => {
  const app = moduleOf(bean(Db).make(unreachable), bean(Users).value('users'))
  expect(contextOf(override(override(app, withHelper), bean(Other).value('other'))).get(Db)).toEqual(['other', 'users'])
  const off = overridden([when(profile('prod'), app)], fakes(bean(Other).needs(Users).make(unreachable), fake))
  await expect(off.start()).resolves.toBeUndefined()
  expect(thrownBy(() => override(app, fakes(bean(Other).value(0)))).message).toContain('exports none of its beans')
})

test('a fault in a replacement is reported at the override', () => {
  const app = defineModule('app', [
    defineModule('storage', [bean(Db).value(0), storesOf('real')]),
    bean(Users).needs(Store(Db)).make(String),
  ])
  const broken = (key: Key) => bean(key).needs(Other).make(unreachable)
  for (const part of [broken(Db), broken(Store(Db)), family(Store, (entity) => broken(Store(entity)))]) {
    const [module, line] = [override(app, part), /override\.spec\.ts:\d+/.exec(new Error().stack!)![0]]
    expect(problemOf(module).message).toContain(`is defined in an override of module "app" (spec/plan/rules/${line})`)
  }
})

test('a replacement keeps no hook, and may not bring one to a bean that is no singleton', async () => {
  await expect(
    overridden([bean(Db, { start: unreachable, stop: unreachable }).value(0)], fake).start(),
  ).resolves.toBeUndefined()
  const hooked = bean(Db, { start: () => {} }).make(unreachable)
  expect(problemOf(override(moduleOf(bean(Db, { scope: 'prototype' }).make(unreachable)), hooked)).message).toContain(
    'must be a singleton',
  )
})

test("a library's private bean makes it a problem only if the library asks for it by the overridden key", () => {
  const library = (need: Key, own: Part) =>
    defineModule('lib', [own, bean(Users).needs(need).make(String)], { exports: [Users] })
  const withHost = (key: Key, part: Part) => override(moduleOf(part, bean(key).value('host')), bean(key).value('fake'))
  expect(problemOf(withHost(Db, library(Db, bean(Pg).value('own')))).code).toBe('ambiguous')
  expect(problemOf(withHost(Store(Db), library(Store(Db), storesOf('own')))).code).toBe('ambiguous')
  expect(contextOf(withHost(Db, library(Pg, bean(Pg).value('own')))).get(Db)).toBe('fake')
})

test("the members of a family's replacement keep the names, tags and rank of the old ones, but not their scope", () => {
  const Mark = tag('Mark')
  const real = family(Store, (entity) =>
    bean(Store(entity), { name: 'store', tags: [Mark], primary: true, scope: 'prototype' }).make(unreachable),
  )
  const fakes = family(Store, (entity) => bean(Store(entity)).make(() => ({})))
  const context = contextOf(override(moduleOf(real), fakes), storesOf('rival'))
  expect(context.get(one(Store(Db), { named: 'store', tagged: Mark }))).toBe(context.get(Store(Db)))
})

test('where the winner is derived from a subtype and wraps it, that subtype is replaced, and not a fallback of the key', () => {
  const wrapper = derive(Pg, {}, ({ ref }) =>
    bean(Db)
      .needs(ref)
      .make((pg) => [pg]),
  )
  const parts = [bean(Pg, { fallback: true }).make(unreachable), bean(Db, { fallback: true }).value('loser'), wrapper]
  expect(overridden(parts, fake).get(Db)).toEqual(['fake'])
})

test('a derived bean of the exact key is replaced, and not a written bean of a subtype', () => {
  const derived = derive(Other, {}, () => bean(Db).value('derived'))
  const context = overridden([bean(Pg).value('pg'), bean(Other).value(0), derived], fake)
  expect(context.get(Pg)).toBe('pg')
  expect(context.get(all(Db))).toEqual(['pg', 'fake'])
})

test('an override that could replace very many families counts them all', () => {
  const families = Array.from({ length: 50 }, () => storesOf('real'))
  expect(problemOf(override(moduleOf(families), storesOf('fake'))).message).toContain('could replace 50 beans')
})
