import {
  absent,
  all,
  bean,
  copyOf,
  decorate,
  defineModule,
  derive,
  family,
  generic,
  moduleTagged,
  one,
  override,
  present,
  provider,
  replaceModule,
  scope,
  slice,
  supply,
  tag,
  token,
  type,
  when,
  without,
  type Context,
  type Dependency,
  type Key,
  type Part,
  type Provider,
} from 'beanfold'
import { config, fromObject } from 'beanfold/config'
import { toJson } from 'beanfold/graph'
import * as t from 'io-ts'
import { describe, expect, test } from 'vitest'
import { keys, ledger } from '../support/ledger'
import { childOf, contextOf, moduleOf, thrownBy, unreachable } from '../support/outcomes'

const [Db, Api, Feature, Task] = keys('Db', 'Api', 'Feature', 'Task')
const Store = generic('Store', (_: Key) => type<unknown>())
const Request = scope('request')
const fresh = (key: Key) => bean(key).make(() => ({}))
const passing = (key: Key, need: Dependency) =>
  bean(key)
    .needs(need)
    .make((got) => got)
const heirOf = (parent: Context, ...parts: Part[]): Context =>
  parent.childOrThrow(defineModule('child', parts), { inherit: true })
const database = defineModule('database', [fresh(Db)])

test('without the option, a child makes its own bean of a module that its parent has', () => {
  const parent = contextOf(database)
  expect(childOf(parent, database).get(Db)).not.toBe(parent.get(Db))
})

test('a child makes its own bean of a copy', () => {
  const parent = contextOf(database)
  expect(heirOf(parent, copyOf(database)).get(Db)).not.toBe(parent.get(Db))
})

describe.each([
  ['public', undefined],
  ['private', [Api]],
])('a bean that is %s in the parent', (_, exports) => {
  /** A parent that has `part` and gives its need as `Api`, and a child that has it too and gives its need as `Feature`. */
  function pairWith(part: Part, need: Dependency = Db, ofParent: Part = part) {
    const parent = contextOf(defineModule('lib', [ofParent, passing(Api, need)], { exports }))
    return { parent, child: heirOf(parent, part, passing(Feature, need)) }
  }
  const Maker = token('Maker').of<{ getObject: () => object }>()
  const made = bean(Db).makeFactory(Maker, () => ({ getObject: () => ({}) }))
  const Settings = token('Settings').of<{ port: number }>()

  test.each<[string, Part, Dependency?]>([
    ['is plain', database],
    ['is asked for by name', bean(Db, { name: 'db' }).make(() => ({})), one(Db, { named: 'db' })],
    ['is a product', made],
    ['is a factory', made, Maker],
    ['is a member', family(Store, (key) => fresh(Store(key))), Store(Db)],
    ['is derived', [bean(Task).value(0), derive(Task, {}, () => fresh(Db))]],
    ['is decorated', [database, decorate(Db).with((inner) => ({ inner }))]],
    ['is a replacement', override(database, fresh(Db))],
    ['stands under a condition that would fail in the child', when(absent(Db), fresh(Db))],
    ['holds settings', config(Settings, t.type({ port: t.number }), fromObject({ port: 1 })), Settings],
  ])('is the very same in the child where it %s', (_, part, need) => {
    const { parent, child } = pairWith(part, need)
    expect(child.get(Feature)).toBe(parent.get(Api))
  })

  test('is listed once', () => {
    expect(pairWith(database, all(Db)).child.get(Feature)).toHaveLength(1)
  })

  test("is the parent's fake, with the parent's decorators", () => {
    const faked = [override(database, bean(Db).value('fake')), decorate(Db).with((inner) => `${String(inner)}!`)]
    expect(pairWith(database, Db, faked).child.get(Feature)).toBe('fake!')
  })

  test('is started, stopped and disposed by the parent alone', async () => {
    const { log, sync } = ledger()
    const { parent, child } = pairWith(
      sync(Db, { start: () => void log.push('start'), stop: () => void log.push('stop') }),
    )
    await parent.start()
    await child.start()
    await child.close()
    expect(log).toEqual(['+Db', 'start'])
    await parent.close()
    expect(log).toEqual(['+Db', 'start', 'stop', '-Db'])
  })

  test('is not made by the start of the child if it is lazy', async () => {
    await expect(
      pairWith(bean(Db, { lazy: true }).make(unreachable), provider(Db)).child.start(),
    ).resolves.not.toThrow()
  })

  test('is awaited if it is async', async () => {
    const { parent, child } = pairWith(bean(Db).makeAsync(async () => ({})))
    expect(await child.getAsync(Feature)).toBe(await parent.getAsync(Api))
  })

  test('is made and disposed once for each scope', async () => {
    const { log, sync } = ledger()
    const { child } = pairWith(sync(Db, { scope: Request }), provider(Db))
    const [first, second] = [child.open(Request), child.open(Request)]
    expect(first.get(Db)).toBe(first.get(Db))
    expect(first.get(Db)).not.toBe(second.get(Db))
    await first.close()
    expect(log).toEqual(['+Db', '+Db', '-Db'])
  })

  test('is supplied when the child opens its scope', () => {
    const { child } = pairWith(bean(Db, { scope: Request }).supplied(), provider(Db))
    expect(child.open(Request, supply(Db, 'given')).get(Db)).toBe('given')
  })

  test('gets its call-time arguments if it is a prototype', () => {
    const Report = token('Report').of<string, [title: string]>()
    const reports = bean(Report, { scope: 'prototype' }).make((title) => `on ${title}`)
    const handle = pairWith(reports, provider(Report)).child.get(Feature) as Provider<string, [string]>
    expect(handle.getObject('Q3')).toBe('on Q3')
  })

  test('is the same in a grandchild, whether or not the child between lists it', () => {
    const { parent, child } = pairWith(database)
    for (const between of [child, childOf(parent)])
      expect(heirOf(between, database).get(all(Db))).toEqual([parent.get(Api)])
    expect(heirOf(child, database).get(Db)).toBe(parent.get(Api))
  })

  test('is the same where the child keeps it private, and a grandchild lists it', () => {
    const { parent } = pairWith(database)
    const child = heirOf(parent, defineModule('closed', [database], { exports: [] }))
    expect(heirOf(child, database).get(Db)).toBe(parent.get(Api))
  })

  test("is the same where a child's condition or derive brings it", () => {
    const { parent } = pairWith(database)
    expect(heirOf(parent, when(present(Api), database)).get(Db)).toBe(parent.get(Api))
    expect(
      heirOf(
        parent,
        derive(Api, {}, () => database),
      ).get(Db),
    ).toBe(parent.get(Api))
  })

  test('has a graph in which every edge ends at a bean', () => {
    const graph = JSON.parse(toJson(pairWith(database).child)) as {
      modules: { beans: { id: string }[] }[]
      edges: { to: string }[]
    }
    const ids = graph.modules.flatMap(({ beans }) => beans.map(({ id }) => id))
    expect(new Set(ids).size).toBe(ids.length)
    expect(ids).toEqual(expect.arrayContaining(graph.edges.map(({ to }) => to)))
  })
})

test('a private bean stays hidden from a child that lists only the library round it', () => {
  const library = defineModule('lib', [database, passing(Api, Db)], { exports: [Api] })
  expect(heirOf(contextOf(library), library).has(Db)).toBe(false)
})

test('a condition that failed in the parent is not judged again', () => {
  const optional = when(present(Feature), fresh(Db))
  expect(heirOf(contextOf(optional), optional, fresh(Feature)).has(Db)).toBe(false)
})

test('a module that the parent has only switched off is made by the child', () => {
  expect(heirOf(contextOf(when(present(Feature), database)), database).has(Db)).toBe(true)
})

test("a derive and a decorator of the parent are not applied again, not even to the child's own beans", () => {
  const rules = moduleOf(
    bean(Db).value('parent'),
    derive(Db, {}, ({ ref }) => passing(Task, ref)),
    decorate(Db).with((inner) => `${String(inner)}!`),
  )
  const child = heirOf(contextOf(rules), rules, bean(Db).value('child'))
  expect(child.get(all(Db))).toEqual(['child', 'parent!'])
  expect(child.get(all(Task))).toEqual(['parent!'])
})

test('a bean that the parent has removed does not come back', () => {
  expect(heirOf(contextOf(without(database, Db)), database).has(Db)).toBe(false)
})

test('nothing of a module that the parent has replaced comes back', () => {
  const real = moduleOf(
    bean(Db).make(unreachable),
    family(Store, unreachable),
    bean(Api).value('real'),
    derive(Db, {}, () => fresh(Task)),
  )
  const parent = contextOf(replaceModule(moduleOf(real), real, moduleOf(bean(Db).value('fake'))))
  const child = heirOf(parent, real)
  expect(child.get(Db)).toBe('fake')
  expect([Api, Task, Store(Db)].filter((key: Key) => child.has(key))).toEqual([])
})

test('a fake module that keeps its bean private stands for the real one in the child too', () => {
  const app = defineModule('app', [database, passing(Api, Db)], { exports: [Api] })
  const parent = contextOf(replaceModule(app, database, moduleOf(bean(Db).value('fake'))))
  expect(heirOf(parent, database, passing(Feature, Db)).get(Feature)).toBe('fake')
})

test("a bean that the parent's slice has dropped is made by the child, unless that lists the slice", () => {
  const whole = moduleOf(database, passing(Api, Db))
  const part = slice(whole, [Db])
  const parent = contextOf(part)
  expect(heirOf(parent, whole).get(Api)).toBe(parent.get(Db))
  expect(heirOf(parent, part).has(Api)).toBe(false)
})

test("the child's own override of an inherited bean is refused", () => {
  const parent = contextOf(database)
  expect(thrownBy(() => heirOf(parent, override(database, fresh(Db)))).message).toContain('replaces nothing')
})

test("a module's tags count once, and a condition of the child sees them", () => {
  const Plugin = tag('Plugin')
  const plugIn = defineModule('plug-in', [], { tags: [Plugin] })
  const child = heirOf(contextOf(plugIn), plugIn, when(moduleTagged(Plugin), fresh(Db)))
  expect(child.moduleTags(Plugin)).toHaveLength(1)
  expect(child.has(Db)).toBe(true)
})

test('a child that lists a module which was replaced twice gets the last replacement', () => {
  const [first, last] = [moduleOf(bean(Db).value('first')), moduleOf(bean(Db).value('last'))]
  const app = defineModule('app', [database], { exports: [] })
  const parent = contextOf(replaceModule(replaceModule(app, database, first), first, last))
  expect(heirOf(parent, database).get(all(Db))).toEqual(['last'])
  expect(parent.childOrThrow(database, { inherit: true }).get(Db)).toBe('last')
})

test('a child keeps the verdict of a condition round a module that the parent has replaced', () => {
  const app = moduleOf(when(present(Feature), [database, fresh(Task)]))
  const parent = contextOf(replaceModule(app, database, moduleOf(fresh(Db))))
  expect(heirOf(parent, app, fresh(Feature)).has(Task)).toBe(false)
})

test("a child's own bean hides a public one that it inherits, as it hides any of its parent's", () => {
  expect(heirOf(contextOf(database), database, bean(Db).value('own')).get(Db)).toBe('own')
})

test("a child's own decorator leaves a public bean that it inherits alone", () => {
  const parent = contextOf(database)
  expect(heirOf(parent, database, decorate(Db).with(unreachable)).get(Db)).toBe(parent.get(Db))
})

test('a module that the parent has replaced in one place only is inherited as it is', () => {
  const faked = replaceModule(moduleOf(database), database, moduleOf(bean(Db).value('fake')))
  const parent = contextOf(defineModule('lib', [faked], { exports: [] }), database)
  expect(heirOf(parent, database).get(all(Db))).toEqual([parent.get(Db)])
})
