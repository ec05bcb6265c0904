import {
  all,
  Any,
  bean,
  defineModule,
  family,
  generic,
  one,
  provider,
  resolveOrThrow,
  scope,
  tag,
  token,
  type,
  type Key,
  type Part,
  type Provider,
  type TagQuery,
  type WiringError,
} from 'beanfold'
import { none } from 'fp-ts/Option'
import { expect, test } from 'vitest'
import { keys } from '../support/ledger'
import { childOf, contextOf, problemOf, problemsOf, thrownBy, unreachable } from '../support/outcomes'

const [Db, Api, Other, App] = keys('Db', 'Api', 'Other', 'App')
const passing = (key: Key, need: Key) =>
  bean(key)
    .needs(need)
    .make((got) => got)
const library = (name: string, exports: Key[], ...parts: Part[]) => defineModule(name, parts, { exports })

test('two libraries and their host each keep their own bean of one key', () => {
  const context = contextOf(
    library('a', [Api], bean(Db).value('a'), passing(Api, Db)),
    library('b', [Other], bean(Db, { fallback: true }).value('b'), passing(Other, Db)),
    bean(Db, { primary: true }).value('host'),
  )
  expect([Api, Other, Db].map((key) => context.get(key))).toEqual(['a', 'b', 'host'])
  expect(context.names()).toEqual(['Api', 'Other', 'Db'])
})

test('a private bean is in no lookup or listing, of its context or a child, but it is started', async () => {
  const Mark = tag('Mark')
  let made = 0
  const context = contextOf(
    library(
      'lib',
      [],
      bean(Db, { name: 'db', tags: [Mark] }).make(() => ++made),
    ),
  )
  for (const on of [context, childOf(context)]) {
    expect(on.has(Db)).toBe(false)
    expect(on.names()).toEqual([])
    expect(on.get(all(Any))).toEqual([])
    expect(on.namesForTag(Mark)).toEqual([])
    expect(on.definition('db')).toEqual(none)
    expect([...on.provider(Db)]).toEqual([])
    expect(thrownBy(() => on.getByName('db')).message).toContain('Module "lib" has db but does not export it.')
  }
  await context.start()
  expect(made).toBe(1)
})

test("inside, lists and providers see the module's beans and its host's", () => {
  const context = contextOf(
    bean(Db).value('host'),
    library(
      'lib',
      [Api],
      bean(Db, { name: 'own' }).value('own'),
      bean(Api)
        .needs(all(Db), provider(Db), one(Db, { named: 'own' }))
        .make((...got) => got),
    ),
  )
  const [list, handle, named] = context.get(Api) as [string[], Provider<string>, string]
  expect(list).toEqual(['host', 'own'])
  expect(handle.getObject()).toBe('own')
  expect(named).toBe('own')
})

test('a module sees the private beans of those around it, nearest first, and exports one level at a time', () => {
  const inner = library('inner', [Api, Other], passing(Api, Db), passing(Other, App), bean(App).value('inner'))
  const context = contextOf(
    library('outer', [Api, Other], defineModule('open', [inner, bean(Db).value('outer'), bean(App).value('outer')])),
  )
  expect(context.get(Api)).toBe('outer')
  expect(context.get(Other)).toBe('inner')
  expect(
    problemOf(library('outer', [], library('inner', [Db], bean(Db).value(0))), passing(App, Db)).message,
  ).toContain('Module "outer" has a Db but')
})

test('exporting a supertype, a wildcard or one face exports the bean', () => {
  const Pg = token('Pg').extends(Db).of<unknown>()
  const Store = generic('Store', (_: Key) => type<unknown>())
  const Maker = token('Maker').of<{ getObject: () => unknown }>()
  const context = contextOf(
    library(
      'lib',
      [Db, Store(Any), Api],
      bean(Pg).value(1),
      bean(Store(Db)).value(2),
      bean(Api).makeFactory(Maker, unreachable),
      bean(Other).value(3),
    ),
  )
  expect([Pg, Store(Db), Maker, Other].map((key) => context.has(key))).toEqual([true, true, true, false])
})

test('a module that two libraries import is one, and is public if anyone imports it openly', () => {
  for (const shared of [
    defineModule('shared', [bean(Db).make(() => ({}))]),
    bean(Db).make(() => ({})),
    library(
      'shared',
      [Db],
      bean(Db).make(() => ({})),
    ),
  ]) {
    const libraries = [library('a', [Api], shared, passing(Api, Db)), library('b', [Other], shared, passing(Other, Db))]
    const closed = contextOf(libraries)
    expect(closed.get(Api) === closed.get(Other)).toBe(true)
    expect(closed.has(Db)).toBe(false)
    const open = contextOf(libraries, shared)
    expect(open.get(Db)).toBe(open.get(Api))
  }
})

test("a root's own exports hold too", () => {
  expect(resolveOrThrow(library('root', [Api], bean(Db).value(1), passing(Api, Db))).names()).toEqual(['Api'])
})

test("a private name hides a parent's only inside", () => {
  const child = childOf(
    contextOf(bean(Db, { name: 'db' }).value('parent')),
    library(
      'lib',
      [Api],
      bean(Other, { name: 'db' }).value('own'),
      bean(Api)
        .needs(all(Db))
        .make((dbs) => dbs),
    ),
  )
  expect(child.getByName('db')).toBe('parent')
  expect(child.get(Db)).toBe('parent')
  expect(child.get(Api)).toEqual([])
})

test('a private bean wins among many public ones', () => {
  const many = Array.from({ length: 20 }, () => bean(Db).value('public'))
  expect(contextOf(many, library('lib', [Api], bean(Db).value('own'), passing(Api, Db))).get(Api)).toBe('own')
})

test('among many libraries with private beans of one key, each chooses from the nearest that it sees', () => {
  const Pg = token('Pg').extends(Db).of<unknown>()
  const Maker = token('Maker').extends(Db).of<{ getObject: () => unknown }>()
  const others = Array.from({ length: 20 }, () => library('other', [], bean(Db).make(unreachable)))
  const apiOf = (...parts: Part[]) => contextOf(others, bean(Db).value('public'), library('lib', [Api], parts)).get(Api)
  const fallbacks = [1, 2, 3].map(() => bean(Pg, { fallback: true }).makeFactory(Maker, unreachable))
  expect(apiOf(passing(Api, Db))).toBe('public')
  expect(apiOf(fallbacks, bean(Db).value('own'), library('inner', [Api], passing(Api, Db)))).toBe('own')
  expect(apiOf(passing(Api, Db), passing(Db, Db))).toBe('public')
})

test('families, scoped and async beans can be private', async () => {
  const Store = generic('Store', (_: Key) => type<unknown>())
  const Request = scope('request')
  const stores = (value: string) =>
    family(Store, (entity) => bean(Store(entity), { scope: Request }).makeAsync(async () => value))
  const api = bean(Api, { scope: Request })
    .needs(Store(Db))
    .make((store) => store)
  expect(thrownBy(() => contextOf(library('lib', [Api], stores('own'), api)).get(Store(Api))).message).toContain(
    'Module "lib" has a family of Store, but it is not exported.',
  )
  const scoped = contextOf(stores('host'), library('lib', [Api], stores('own'), api)).open(Request)
  expect(await scoped.getAsync(Api)).toBe('own')
  expect(await scoped.getAsync(Store(Db))).toBe('host')
  const partly = contextOf(library('lib', [Store(Db)], stores('own')))
  expect(partly.has(Store(Db))).toBe(true)
  expect(partly.has(Store(Api))).toBe(false)
})

test("a library's private family wins inside it over its host's explicit bean, and the host's family is not asked", () => {
  const Store = generic('Store', (_: Key) => type<unknown>())
  const own = library(
    'lib',
    [Api],
    family(Store, (entity) => bean(Store(entity)).value('own')),
    passing(Api, Store(Db)),
  )
  const context = contextOf(own, bean(Store(Db)).value('host'))
  expect(context.get(Api)).toBe('own')
  expect(context.get(Store(Db))).toBe('host')
  expect(contextOf(own, family(Store, unreachable)).get(Api)).toBe('own')
})

test("a tag in exports lets out the beans that carry it, a family's members too", () => {
  const Route = tag<{ open: boolean }>('Route')
  const Store = generic('Store', (_: Key) => type<unknown>())
  const parts = [
    bean(Api, { tags: [Route({ open: true })] }).value(1),
    bean(Other, { tags: [Route({ open: false })] }).value(2),
    bean(Db).value(3),
    family(Store, (entity) => bean(Store(entity), { tags: entity === Api ? [Route({ open: true })] : [] }).value(4)),
  ]
  const visible = (exported: TagQuery) =>
    [Api, Other, Db, Store(Api), Store(Db)].map((key: Key) =>
      contextOf(defineModule('lib', parts, { exports: [exported] })).has(key),
    )
  expect(visible(Route)).toEqual([true, true, false, true, false])
  expect(visible(Route.where(({ open }) => open))).toEqual([true, false, false, true, false])
  expect(problemsOf(defineModule('lib', [parts[0]], { exports: [Route.where(unreachable)] }))).toMatchObject([
    { code: 'invalid-definition' },
  ])
})

/** Twenty modules, of which each imports the one before it and the seventh before it. Each gives the `Db` that it sees. */
function dbSeenByNeighbours(hasOwnDb: (index: number) => boolean) {
  const apis = keys(...Array.from({ length: 20 }, (_, index) => `Api${index}`))
  const modules: Part[] = []
  for (const [index, api] of apis.entries()) {
    const imports = [modules[index - 1] ?? [], modules[index - 7] ?? []]
    const own = hasOwnDb(index) ? bean(Db).value(index) : []
    modules.push(library(`m${index}`, [api], imports, own, passing(api, Db)))
  }
  const context = contextOf(modules, bean(Db).value('public'))
  return apis.map((api) => context.get(api))
}

test('among modules that import each other, each gets its own private bean of a key', () => {
  expect(dbSeenByNeighbours(() => true)).toEqual(Array.from({ length: 20 }, (_, index) => index))
})

test('among modules that import each other, one without a private bean is refused where its importers differ', () => {
  const { problems } = thrownBy(() => dbSeenByNeighbours((index) => index === 2)) as WiringError
  expect(problems.map(({ code, path }) => `${code} ${path.at(-1)}`)).toEqual(['ambiguous Api0', 'ambiguous Api1'])
})
