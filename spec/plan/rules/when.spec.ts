import {
  absent,
  all,
  Any,
  bean,
  defineModule,
  derive,
  family,
  generic,
  moduleTagged,
  not,
  override,
  present,
  profile,
  resolveOrThrow,
  scope,
  slice,
  supply,
  tag,
  token,
  type,
  when,
  without,
  type Condition,
  type Key,
  type Part,
} from 'beanfold'
import { config, setting } from 'beanfold/config'
import { stubMissing } from 'beanfold/testing'
import * as t from 'io-ts'
import { expect, test } from 'vitest'
import { keys } from '../../support/ledger'
import {
  childOf,
  contextOf,
  moduleOf,
  problemOf,
  problemsOf,
  raise,
  thrownBy,
  unreachable,
  wiringErrorOf,
} from '../../support/outcomes'

const [Db, Flag, Other] = keys('Db', 'Flag', 'Other')
const Pg = token('Pg').extends(Db).of<unknown>()
const Store = generic('Store', (_: Key) => type<unknown>())
const Feature = tag<{ on: boolean }>('Feature')
const db = bean(Db, { name: 'db' }).value(0)
const marked = defineModule('marked', [], { tags: [Feature({ on: true })] })
const flagged = (condition: Condition) => when(condition, bean(Flag).value(1))

test.each<[string, Condition, Part, boolean]>([
  ['an active profile', profile('dev'), [], true],
  ['another profile', profile('prod'), [], false],
  ['not', not(profile('prod')), [], true],
  ['not twice', not(not(profile('prod'))), [], false],
  ['present', present(Db), db, true],
  ['present, with a filter', present(Db, { named: 'other' }), db, false],
  ['absent', absent(Db), [], true],
  ['absent, with a bean', absent(Db), db, false],
  ['present, of a conditional bean', present(Db), when(profile('dev'), db), true],
  ['present, of a bean that is off', present(Db), when(profile('prod'), db), false],
  ['present, of a private bean', present(Db), defineModule('lib', [db], { exports: [] }), false],
  ['present, of a family', present(Store(Db)), family(Store, unreachable), true],
  ['present, of any member', present(Store(Any)), family(Store, unreachable), true],
  ['present, of a family with a filter', present(Store(Db), { tagged: Feature }), family(Store, unreachable), false],
  ['moduleTagged', moduleTagged(Feature), marked, true],
  ['moduleTagged, with other attributes', moduleTagged(Feature({ on: false })), marked, false],
  ['moduleTagged, of a conditional module', moduleTagged(Feature), when(profile('dev'), marked), true],
  [
    'moduleTagged, of a module that is off',
    moduleTagged(Feature),
    when(absent(Any, { named: 'x' }), when(profile('prod'), marked)),
    false,
  ],
])('%s', (_, condition, others, holds) => {
  const nested = when(not(profile('never')), flagged(condition))
  for (const parts of [
    [others, flagged(condition)],
    [flagged(condition), others],
    [others, nested],
  ]) {
    expect(resolveOrThrow(moduleOf(parts), { profiles: ['dev'] }).has(Flag)).toBe(holds)
  }
})

test('selected parts keep their place, and one that is also unconditional counts once', () => {
  const item = (value: number) => bean(Db).value(value)
  const [on, last] = [not(profile('never')), item(4)]
  expect(contextOf(item(1), when(on, [item(2), when(on, item(3)), last]), last).get(all(Db))).toEqual([1, 2, 3, 4])
})

test("a child has its parent's profiles, and sees all that the parent selected", () => {
  const parent = resolveOrThrow(moduleOf(when(profile('dev'), [db, marked, family(Store, unreachable)])), {
    profiles: ['dev'],
  })
  for (const condition of [
    profile('dev'),
    present(Db),
    moduleTagged(Feature),
    present(Store(Db)),
    absent(Store(Db), { ancestors: false }),
  ]) {
    expect(childOf(parent, flagged(condition)).has(Flag)).toBe(true)
  }
})

test('a condition that two libraries share gives its parts to both', () => {
  const shared = when(absent(Other), db)
  const library = (key: Key) =>
    defineModule(
      'lib',
      [
        shared,
        bean(key)
          .needs(Db)
          .make((got) => got),
      ],
      { exports: [key] },
    )
  expect(contextOf(library(Flag), library(Store(Db))).get(all(Any))).toEqual([0, 0])
})

test('what is off is not checked, and errors say that it is off and why', () => {
  const off = (condition: Condition) =>
    when(condition, defineModule('prod', [when(profile('x'), bean(Db).needs(Other).make(unreachable))]))
  const hint = (condition: Condition) =>
    thrownBy(() => contextOf(marked, off(condition)).get(Db)).message.split('\n  ')[1]
  expect(hint(profile('prod'))).toBe(
    'Module "prod" has a Db, but it is switched off: when(profile("prod")) does not hold.',
  )
  expect(hint(present(Other))).toContain('when(present(Other))')
  expect(hint(not(absent(Other)))).toContain('when(present(Other))')
  expect(hint(not(moduleTagged(Feature)))).toContain('when(not(moduleTagged(Feature)))')
  expect(
    thrownBy(() => contextOf(db, when(absent(Db), bean(Other, { name: 'x' }).value(0))).getByName('x')).message,
  ).toContain('when(absent(Db))')
  expect(problemOf(off(profile('prod')), bean(Flag).needs(Db).make(unreachable)).message).toContain('switched off')
})

test('a family that is off is named too', () => {
  expect(thrownBy(() => contextOf(when(profile('prod'), family(Store, unreachable))).get(Store(Db))).message).toContain(
    'has a family of Store, but it is switched off',
  )
})

test('a wiring error names the active profiles', () => {
  expect(wiringErrorOf(moduleOf(bean(Flag).needs(Db).make(unreachable)), { profiles: ['dev', 'eu'] }).message).toMatch(
    /^1 problem in module "test", with profiles "dev", "eu"\n/,
  )
})

test('a supply for a bean that is off is let be', () => {
  const Request = scope('request')
  expect(
    contextOf(when(profile('prod'), bean(Db, { scope: Request }).supplied()))
      .open(Request, supply(Db, 1))
      .has(Db),
  ).toBe(false)
})

test('a test that throws is a problem', () => {
  expect(problemOf(marked, flagged(moduleTagged(Feature.where(() => raise('no'))))).cause).toBe('no')
})

test('a condition among derived parts sees the conditional beans that are on', () => {
  const context = contextOf(
    bean(Other).value(0),
    when(absent(Flag), db),
    derive(Other, {}, () => flagged(present(Db))),
  )
  expect([context.has(Db), context.has(Flag)]).toEqual([true, true])
})

test('hints speak only of what was asked for', () => {
  const context = contextOf(
    when(profile('prod'), [db, family(Store, unreachable)]),
    defineModule('lib', [bean(Other).value(0)], { exports: [] }),
  )
  expect(thrownBy(() => context.get(Flag)).message).not.toContain('switched off')
  expect(thrownBy(() => context.getByName('cache')).message).not.toContain('switched off')
  expect(thrownBy(() => context.get(keys('Othr')[0])).message).not.toContain('Did you mean')
})

const valueOf = (key: Key, value: unknown) => bean(key).value(value)
const sealed = (exports: Key[], ...parts: Part[]) => defineModule('lib', parts, { exports })

test('a module means the same inside a condition that holds', () => {
  const library = moduleOf(db, when(present(Db), valueOf(Flag, 'check')), when(absent(Db), valueOf(Flag, 'allow all')))
  for (const condition of [not(profile('never')), absent(Other)])
    expect(contextOf(when(condition, library)).get(Flag)).toBe('check')
})

test('a condition in a conditional inner module sees the private beans round it', () => {
  const inner = moduleOf(when(present(Db), valueOf(Flag, 'cached')), when(absent(Db), valueOf(Flag, 'uncached')))
  expect(contextOf(sealed([Flag], db, when(absent(Other), inner))).get(Flag)).toBe('cached')
})

test('a condition that one library lists at once, and another under a condition, serves both in either order', () => {
  const on = not(profile('never'))
  const shared = when(on, db)
  const library = (key: Key) => sealed([key], shared, bean(key).needs(Db).make(String))
  const libraries = [library(Flag), when(absent(Store(Db)), library(Other))]
  for (const parts of [libraries, libraries.toReversed()]) expect(contextOf(parts).get(all(Any))).toEqual(['0', '0'])
})

test('a long chain of conditions is decided from its beginning, however it is listed', () => {
  const links = keys(...Array.from({ length: 3000 }, (_, index) => `K${index}`))
  const chain = links.slice(1).map((key, index) => when(present(links[index]), valueOf(key, 1)))
  expect(contextOf(chain.toReversed(), valueOf(links[0], 1)).count()).toBe(3000)
  expect(contextOf(chain).count()).toBe(0)
})

test("conditions in a circle are judged without each other's parts, and the others see the outcome", () => {
  const defaults = ['a', 'b'].map((name) => when(absent(Db), valueOf(Db, name)))
  const context = contextOf(flagged(present(Db)), defaults)
  expect([context.get(all(Db)), context.has(Flag)]).toEqual([['a', 'b'], true])
  expect(contextOf(when(present(Db), valueOf(Other, 1)), when(present(Other), db)).count()).toBe(0)
})

test('the conditions inside the parts of a circle see those parts', () => {
  const library = (name: string) => when(absent(Db), [valueOf(Other, 1), when(present(Other), valueOf(Db, name))])
  expect(contextOf(library('a'), library('b')).get(all(Db))).toEqual(['a', 'b'])
})

test('a bean that a condition cannot see, or does not match, closes no circle', () => {
  const cache = when(absent(Other, { tagged: Feature }), db)
  expect(contextOf(when(present(Db), [valueOf(Flag, 1), valueOf(Other, 1)]), cache).has(Flag)).toBe(true)
  const library = sealed([Flag], when(present(Db), [valueOf(Flag, 1), valueOf(Other, 1)]))
  expect(contextOf(library, when(absent(Other), db)).has(Flag)).toBe(true)
})

test('a condition sees what an override leaves', () => {
  const isOn = (condition: Condition, old: Part, replacement: Part) =>
    contextOf(override(moduleOf(when(absent(Other), old), flagged(condition)), replacement)).has(Flag)
  const tagged = bean(Db, { tags: [Feature({ on: true })] }).value(1)
  const stores = (member: Part | undefined) => family(Store, () => member as never)
  expect([
    isOn(present(Pg), valueOf(Pg, 1), valueOf(Db, 2)),
    isOn(present(Db), valueOf(Pg, 1), valueOf(Db, 2)),
    isOn(present(Db, { tagged: Feature }), db, tagged),
    isOn(present(Db, { includeNonSingletons: false }), db, bean(Db, { scope: 'prototype' }).make(unreachable)),
    isOn(present(Store(Db)), stores(valueOf(Store(Db), 1)), stores(undefined)),
  ]).toEqual([false, true, true, false, false])
})

test("a condition sees that a conditional name hides a parent's bean", () => {
  const hiding = when(absent(Other), bean(Store(Db), { name: 'db' }).value(1))
  expect(childOf(contextOf(db), flagged(present(Db)), hiding).has(Flag)).toBe(false)
})

test('a condition knows the names that conditional beans are given', () => {
  const twins = [valueOf(Db, 1), when(absent(Other), valueOf(Db, 2))]
  for (const filter of [{ named: 'Db#1' }, { where: ({ name }: { name: string }) => name === 'Db#1' }])
    expect([twins, twins[0]].map((parts) => contextOf(flagged(present(Db, filter)), parts).has(Flag))).toEqual([
      true,
      false,
    ])
})

test("a condition asks a family for its member's tags, and hears if it declines", () => {
  const stores = family(Store, (entity) =>
    entity === Db ? bean(Store(entity), { tags: [Feature({ on: true })] }).value(1) : undefined,
  )
  const isOn = (condition: Condition) => contextOf(stores, flagged(condition)).has(Flag)
  expect([isOn(present(Store(Db), { tagged: Feature })), isOn(present(Store(Other)))]).toEqual([true, false])
})

test('a setting that cannot be read is one problem, and not one more for each bean that it would have chosen', () => {
  const Flags = token('Flags').of<{ on: boolean }>()
  const isOn = setting(Flags, ({ on }) => on)
  const parts = [config(Flags, t.type({ on: t.boolean })), when(isOn, db), when(not(isOn), family(Store, unreachable))]
  const codes = (...needs: Key[]) =>
    problemsOf(
      parts,
      bean(Flag)
        .needs(...needs)
        .make(unreachable),
    ).map(({ code }) => code)
  expect([codes(Db, Store(Db)), codes(Other)]).toEqual([['invalid-config'], ['invalid-config', 'missing']])
})

test('an override that cannot change an answer closes no circle', () => {
  const defaults = when(absent(Db, { named: 'main' }), override(moduleOf(valueOf(Db, 'real')), valueOf(Db, 'fake')))
  expect(contextOf(defaults, when(present(Db), valueOf(Db, 'more'))).get(all(Db))).toEqual(['fake', 'more'])
})

const many = (count: number, make: (index: number) => Part) => Array.from({ length: count }, (_, index) => make(index))

test.each([1, 20])('a condition sees a default, though the parts of %i such had that key removed', (count) => {
  const extra = () => when(present(Db), without(moduleOf(valueOf(Db, 'own'), valueOf(Flag, 1)), Db))
  const context = contextOf(when(absent(Db), valueOf(Db, 'default')), many(count, extra))
  expect(context.get(Db)).toBe('default')
  expect(context.get(all(Flag))).toHaveLength(count)
})

test('a condition sees a default, though its own parts had that key overridden away', () => {
  const extra = when(present(Pg), override(moduleOf(valueOf(Pg, 'own'), valueOf(Flag, 1)), valueOf(Db, 'fake')))
  expect(contextOf(when(absent(Pg), valueOf(Pg, 'default')), extra).has(Flag)).toBe(true)
})

test('a large circle is judged as one, and a condition that only seems to be in it sees the outcome', () => {
  const defaults = many(20, (index) => when(absent(Db), valueOf(Db, index)))
  const context = contextOf(defaults, when(present(Db), without(moduleOf(db, valueOf(Flag, 1)), Db)))
  expect(context.get(all(Db))).toHaveLength(20)
  expect(context.has(Flag)).toBe(true)
})

/** The Pg is left only if it is switched on and so is a Db, which the override then takes. Each condition seems to await the last. */
function tangle(bystanders: number, isRemovable: boolean) {
  const pg = moduleOf(valueOf(Pg, 'pg'))
  const emptied = (key: Key) => without(moduleOf(valueOf(key, 0)), key)
  return [
    override(moduleOf(when(absent(Other), pg), when(absent(Other), db)), valueOf(Db, 'fake')),
    isRemovable ? when(present(Other), without(pg, Pg)) : [],
    many(bystanders, () => when(absent(Other), emptied(Pg))),
    when(present(Pg), [emptied(Other), valueOf(Flag, 1)]),
  ]
}

test('a condition waits for two others that turn its answer only together', () => {
  expect(contextOf(tangle(2, true)).has(Flag)).toBe(true)
  expect(contextOf(tangle(12, false)).has(Flag)).toBe(true)
})

test('a condition that depends on too many others to be decided rightly is a problem', () => {
  expect(problemOf(tangle(12, true)).code).toBe('limit')
})

test('a condition waits for one that lists it again where it sees a private bean', () => {
  const shared = flagged(present(Db))
  const parts = [shared, sealed([], db, when(absent(Other), shared))]
  for (const listed of [parts, parts.toReversed()]) expect(contextOf(listed).has(Flag)).toBe(true)
})

test('a condition sees that an override lands elsewhere once a without has removed its first choice', () => {
  const base = moduleOf(valueOf(Pg, 'pg'), bean(Db, { name: 'main', primary: true }).value('main'))
  const edited = override(without(base, Any, { named: 'main' }), valueOf(Db, 'fake'))
  const context = contextOf(edited, flagged(absent(Pg)))
  expect({ pg: context.has(Pg), flag: context.has(Flag) }).toEqual({ pg: false, flag: true })
})

test('a condition outside a slice sees only the members that the slice keeps', () => {
  const part = slice(moduleOf(family(Store, (entity) => bean(Store(entity)).value(1))), [Store(Db)])
  expect(contextOf(part, flagged(present(Store(Db)))).has(Flag)).toBe(true)
  expect(contextOf(part, flagged(present(Store(Other)))).has(Flag)).toBe(false)
})

test('conditions and derives see the stand-ins of stubMissing', () => {
  const library = moduleOf(
    bean(Other).needs(Db).make(String),
    flagged(present(Db)),
    derive(Db, {}, ({ ref }) => bean(Store(Db)).needs(ref).make(String)),
  )
  const context = contextOf(stubMissing(library, () => 'stand-in'))
  expect(context.has(Flag)).toBe(true)
  expect(context.get(Store(Db))).toBe('stand-in')
})

test('a verdict that turns on whether an override replaces a derived bean is a problem', () => {
  const base = moduleOf(
    valueOf(Pg, 1),
    valueOf(Other, 1),
    derive(Other, {}, () => db),
  )
  expect(problemOf(override(base, valueOf(Db, 2)), flagged(present(Pg))).message).toContain('replaces a derived bean')
  expect(contextOf(override(base, bean(Db, { name: 'db' }).value(2)), flagged(present(Pg))).has(Flag)).toBe(true)
})

test('a condition sees that an override lands on a bean to which an inner one has given its key', () => {
  const base = moduleOf(valueOf(Pg, 'pg'), bean(Other, { name: 'main' }).value('other'))
  const edited = override(override(base, bean(Db, { name: 'main' }).value('inner')), valueOf(Db, 'outer'))
  const context = contextOf(edited, flagged(present(Pg)))
  expect({ pg: context.has(Pg), flag: context.has(Flag) }).toEqual({ pg: true, flag: true })
})

test("a condition agrees with a lookup where a slice drops the name that hides a parent's bean", () => {
  const child = childOf(contextOf(db), slice(moduleOf(bean(Other, { name: 'db' }).value(1)), []), flagged(present(Db)))
  expect(child.has(Flag)).toBe(child.has(Db))
})
