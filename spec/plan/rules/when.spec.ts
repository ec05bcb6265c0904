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
  present,
  profile,
  resolveOrThrow,
  scope,
  supply,
  tag,
  type,
  when,
  type Condition,
  type Key,
  type Part,
} from 'beanfold'
import { expect, test } from 'vitest'
import { keys } from '../../support/ledger'
import {
  childOf,
  contextOf,
  moduleOf,
  problemOf,
  raise,
  thrownBy,
  unreachable,
  wiringErrorOf,
} from '../../support/outcomes'

const [Db, Flag, Other] = keys('Db', 'Flag', 'Other')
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
  ['present, of a conditional bean', present(Db), when(profile('dev'), db), false],
  ['present, of a private bean', present(Db), defineModule('lib', [db], { exports: [] }), false],
  ['present, of a family', present(Store(Db)), family(Store, unreachable), true],
  ['present, of any member', present(Store(Any)), family(Store, unreachable), true],
  ['present, of a family with a filter', present(Store(Db), { tagged: Feature }), family(Store, unreachable), false],
  ['moduleTagged', moduleTagged(Feature), marked, true],
  ['moduleTagged, with other attributes', moduleTagged(Feature({ on: false })), marked, false],
  ['moduleTagged, of a conditional module', moduleTagged(Feature), when(profile('dev'), marked), false],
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

test('a condition among derived parts still sees no conditional bean', () => {
  const context = contextOf(
    bean(Other).value(0),
    when(absent(Flag), db),
    derive(Other, {}, () => flagged(present(Db))),
  )
  expect([context.has(Db), context.has(Flag)]).toEqual([true, false])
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
