/** `audit`: it resolves a module in each of its variants, runs the checks on each, and gives every finding once. */

import type { Alternative, Recipe } from '../definitions/definition'
import type { Module } from '../definitions/inference'
import { MODULE, type ModuleData, type PartData } from '../definitions/module'
import { DEPENDENCY, type Dependency } from '../definitions/selector'
import { expect, expectEach, expectOptions, FUNCTION, LIST, misuse, TEXT, type Expectation } from '../errors/arguments'
import { beanError } from '../errors/errors'
import { block, clipped, didYouMean, plain, quoted } from '../errors/text'
import { keyLabel, NONE, type KeyData } from '../keys/key'
import type { AnyKey } from '../keys/key-types'
import { isPlainObject } from '../keys/tag'
import { keysOf, undecorated, type Candidate } from '../plan/model/node'
import type { Plan, Surroundings } from '../plan/model/plan'
import { nameOf } from '../plan/query/names'
import { dataText, moduleText } from '../plan/report/describe'
import { ignoringFaults } from '../plan/report/faults'
import { conditionText, isWhen, type When } from '../plan/rules/conditions'
import { partsBeneath } from '../plan/rules/parts'
import { entryOf, moduleOfEntry, NO_CONTENTS } from '../plan/stages/flatten'
import { planOfModule } from '../plan/stages/fold'
import { append } from '../structures/structures'
import { danglingProviders, madeTwice, overruledPhases, tooFewNeeds, unusedBeans } from './bean-checks'
import {
  beansReachingOutside,
  emptyExports,
  hiddenBySubtypes,
  hiddenFromNeeds,
  hiddenMembers,
  rulesReachingOutside,
  twinKeys,
  twinModuleTags,
  twinScopes,
} from './query-checks'
import { judgedByRules, type AuditRule } from './rules'
import { problemsIn, wiringOf, type Finding, type Judgement, type Remark, type Wiring } from './wiring'

/** The options of `audit`. */
export interface AuditOptions {
  /** The sets of profiles to check, such as `[['dev'], ['prod', 'eu']]`. See `combinations`. Default: one with none. */
  readonly profiles?: readonly (readonly string[])[] | undefined
  /** What the application looks up itself. With them, a bean that they and the beans with hooks do not reach is `unused`. */
  readonly roots?: readonly (AnyKey | Dependency)[] | undefined
  /** Further checks: `layers`, `unique`, or functions of your own. */
  readonly rules?: readonly AuditRule[] | undefined
  /** Drops each finding for which it gives `true`. Use it for what you have looked at and meant. */
  readonly ignore?: ((finding: Finding) => boolean) | undefined
}

export const AUDIT_OPTIONS = { profiles: LIST, roots: LIST, rules: LIST, ignore: FUNCTION }

/**
 * Lists the likely faults of a module, and its problems, under each set of profiles and each value of a setting that a
 * condition tests. Use it in a test of the whole application. It runs no factory.
 *
 * @example
 * expect(audit(app, { profiles: combinations(['dev', 'prod'], 'eu'), roots: [Api] })).toEqual([])
 */
export function audit(module: Module, options?: AuditOptions): readonly Finding[] {
  const data = expect('audit', 'the first argument', MODULE, module)
  expectOptions('audit', AUDIT_OPTIONS, options)
  return findingsOf('audit', data, options ?? {}, ['profile', 'setting'])
}

const MAX_SETS = 1024

const AXIS: Expectation<string | readonly unknown[]> = [
  'a name, or an array of names that is not empty',
  (value): value is string => TEXT[1](value) || (Array.isArray(value) && value.length > 0),
]

/**
 * The sets of profiles that hold one name of each array, with each bare name on and off. Use it for the option
 * `profiles`, since some faults show only under a pair.
 *
 * @example
 * combinations(['dev', 'prod'], 'eu') // [['dev'], ['dev', 'eu'], ['prod'], ['prod', 'eu']]
 */
export function combinations(...choices: readonly (string | readonly string[])[]): string[][] {
  const axes = expectEach('combinations', 'arguments', AXIS, choices).map((axis, index) =>
    typeof axis === 'string'
      ? [[], [axis]]
      : expectEach('combinations', `arguments[${index}]`, TEXT, axis).map((name) => [name]),
  )
  const count = axes.reduce((product, axis) => product * axis.length, 1)
  if (count > MAX_SETS) {
    const cure = 'Audit apart the profiles that have nothing to do with each other.'
    throw beanError('limit', block(`combinations gives at most ${MAX_SETS} sets, and these would be ${count}.`, [cure]))
  }
  return axes.reduce((sets, axis) => sets.flatMap((set) => axis.map((names) => [...set, ...names])), [[]])
}

export function profileSetsOf(call: string, sets: readonly unknown[] = [[]]): string[][] {
  if (!sets.length) throw misuse(call, 'profiles must hold a set of profiles, if only [].')
  return sets.map((set, index) =>
    expectEach(call, `profiles[${index}]`, TEXT, expect(call, `profiles[${index}]`, LIST, set)),
  )
}

/** One way to resolve a module. */
interface Variant {
  readonly profiles: readonly string[]
  /** The setting that has another value than it was given, as in `Settings.cache set to "redis"`. */
  readonly change?: string
}

const CHECKS: readonly ((wiring: Wiring) => Judgement[])[] = [
  problemsIn,
  danglingProviders,
  twinKeys,
  twinModuleTags,
  twinScopes,
  hiddenFromNeeds,
  hiddenMembers,
  hiddenBySubtypes,
  emptyExports,
  beansReachingOutside,
  rulesReachingOutside,
  madeTwice,
  overruledPhases,
  tooFewNeeds,
  unusedBeans,
]

/** A remark, and the variants that show it. */
interface Sighting extends Judgement {
  readonly remark: Remark
  readonly variants: Set<Variant>
}

/** The findings of a module. `mustHold` are the kinds of condition that should hold in some variant. */
export function findingsOf(
  call: string,
  module: ModuleData,
  options: AuditOptions,
  mustHold: readonly string[],
): Finding[] {
  const sets = profileSetsOf(call, options.profiles)
  const roots = options.roots && expectEach(call, 'roots', DEPENDENCY, options.roots)
  const rules = expectEach(call, 'rules', FUNCTION, options.rules)
  const sightings = new Map<string, Sighting>()
  const cleared = new Set<string>()
  const coverage = new Coverage(module, mustHold)
  let variantCount = 0

  for (const [variant, plan] of variantsOf(module, sets)) {
    const wiring = wiringOf(plan, roots)
    variantCount++
    coverage.add(wiring)
    for (const judgement of [...CHECKS.flatMap((check) => check(wiring)), ...judgedByRules(call, rules, wiring)]) {
      const { subject, remark } = judgement
      if (!remark) cleared.add(subject)
      else if (sightings.has(subject)) sightings.get(subject)?.variants.add(variant)
      else sightings.set(subject, { ...judgement, remark, variants: new Set([variant]) })
    }
  }

  const upheld = [...sightings.values()].filter(
    ({ subject, needsContrast = false }) => cleared.has(subject) === needsContrast,
  )
  const findings = [
    ...upheld.map((sighting) => findingOf(sighting, variantCount)),
    ...coverage.remarks(sets.flat()).map((remark) => ({ ...remark, profiles: sets })),
  ]
  return findings.filter((finding) => !options.ignore?.(finding))
}

function findingOf({ remark, variants }: Sighting, variantCount: number): Finding {
  const { code, beans, message } = remark
  const [first] = variants
  const profiles = [...new Set([...variants].map((variant) => variant.profiles))]
  if (!first || variants.size === variantCount) return { code, beans, message, profiles }
  const set = first.profiles.length ? `the profiles ${first.profiles.map(quoted).join(', ')}` : 'no profile'
  const where = `It shows with ${set}${first.change ? `, and ${first.change}` : ''}.`
  return { code, beans, message: `${message}\n  ${plain(where)}`, profiles }
}

/** A finding as it is printed. */
export const findingText = ({ code, message }: Remark): string => `[${plain(code)}] ${message}`

/** Each variant with its plan, whether or not that has problems. */
function* variantsOf(module: ModuleData, sets: readonly string[][]): Generator<[Variant, Plan]> {
  for (const profiles of sets) {
    const surroundings = { parent: undefined, profiles, openScopes: NONE }
    const plan = planOfModule(module, surroundings)
    yield [{ profiles }, plan]
    for (const { change, supposed } of otherSettings(plan))
      yield [{ profiles, change }, planOfModule(module, { ...surroundings, supposed })]
  }
}

/** The values of settings, each differing in one field from what is given, under which some condition has another verdict. */
function otherSettings(plan: Plan): { change: string; supposed: Surroundings['supposed'] }[] {
  const testsByKey = new Map<KeyData, ((settings: unknown) => unknown)[]>()
  for (const part of partsBeneath(plan.module, plan.contents ?? NO_CONTENTS))
    if (isWhen(part) && part.condition.test === 'setting') append(testsByKey, part.condition.key, part.condition.passes)
  return plan.nodes.flatMap((bean) => {
    const { recipe, create } = undecorated(bean).definition
    const tests = keysOf(bean).flatMap((key) => testsByKey.get(key) ?? [])
    if (!tests.length || (recipe.how !== 'decode' && recipe.how !== 'value')) return []
    const verdictsFor = (settings: unknown): string =>
      tests.map((passes) => ignoringFaults(() => !!passes(settings))).join()
    const seen = new Set([verdictsFor(create())])
    const alternatives = recipe.how === 'value' ? alternativesToValue(create(), bean) : acceptedAmong(choicesOf(recipe))
    return alternatives.flatMap(({ path, value, settings }) => {
      const verdicts = verdictsFor(settings)
      if (seen.has(verdicts)) return []
      seen.add(verdicts)
      return {
        change: `${[nameOf(bean), ...path].join('.')} set to ${dataText(value)}`,
        supposed: { recipe, settings },
      }
    })
  })
}

const choicesOf = (recipe: Recipe): readonly Alternative[] =>
  (recipe.how === 'decode' && recipe.alternatives?.()) || NONE

const acceptedAmong = (choices: readonly Alternative[]): Alternative[] =>
  choices.filter(({ settings }) => settings !== undefined)

/**
 * A ready value has no schema, so its booleans are turned. If it overrides a `config`, the schema of that names the
 * choices instead. A schema that takes none of them lacks other settings, which is often why it was overridden.
 */
function alternativesToValue(given: unknown, { source }: Candidate): Alternative[] {
  const declared = source.beanfold === 'bean' ? choicesOf(source.recipe) : NONE
  const choices = [acceptedAmong(declared), declared].find(({ length }) => length) ?? flagsTurned(given, [])
  return choices.map(({ path, value }) => ({ path, value, settings: withField(given, path, value) }))
}

function flagsTurned(settings: unknown, outer: readonly unknown[]): Omit<Alternative, 'settings'>[] {
  if (typeof settings === 'boolean') return [{ path: [], value: !settings }]
  if (!isPlainObject(settings) || outer.includes(settings)) return []
  return Object.entries(settings).flatMap(([name, field]) =>
    flagsTurned(field, [...outer, settings]).map(({ path, value }) => ({ path: [name, ...path], value })),
  )
}

function withField(settings: unknown, [name, ...rest]: Alternative['path'], value: unknown): unknown {
  if (name === undefined) return value
  return isPlainObject(settings) ? { ...settings, [name]: withField(settings[name], rest, value) } : settings
}

/** Keeps track of what the variants have switched on, and of the profiles that their conditions read. */
class Coverage {
  private readonly written: ReadonlySet<PartData>
  private readonly reached = new Set<PartData>()
  private readonly readProfiles = new Set<string>()
  /** The conditions that were reached, each with its module until it has held. */
  private readonly conditions = new Map<When, ModuleData | undefined>()

  constructor(
    module: ModuleData,
    private readonly mustHold: readonly string[],
  ) {
    this.written = partsBeneath(module, NO_CONTENTS)
  }

  add({ plan, outline }: Wiring): void {
    for (const part of outline.entries.keys()) this.reached.add(part)
    for (const part of partsBeneath(plan.module, outline.contents)) {
      if (isWhen(part) && part.condition.test === 'profile') this.readProfiles.add(part.condition.name)
    }
    // Settings that cannot be read are a finding already.
    const isUnreadable = plan.faults.some(({ code }) => code === 'invalid-config')
    for (const rule of outline.rules.filter(isWhen).filter((each) => this.written.has(each))) {
      const isExcused =
        !this.mustHold.includes(rule.condition.test) || (isUnreadable && rule.condition.test === 'setting')
      if (isExcused || outline.contents.get(rule)?.length) this.conditions.set(rule, undefined)
      else if (!this.conditions.has(rule)) this.conditions.set(rule, moduleOfEntry(entryOf(rule, outline)))
    }
  }

  remarks(asked: readonly string[]): Remark[] {
    const unknown = [...new Set(asked)].filter((name) => !this.readProfiles.has(name))
    return [
      ...[...this.conditions].flatMap(([rule, module]) => (module ? this.neverOn(rule, module) : [])),
      ...unknown.map((name) => {
        const details = [...didYouMean(name, [...this.readProfiles]), 'Correct the name, or leave it out of profiles.']
        return {
          code: 'unknown-profile',
          beans: [],
          message: block(`No condition reads the profile ${quoted(name)}.`, details),
        }
      }),
    ]
  }

  private neverOn(rule: When, module: ModuleData): Remark[] {
    const unchecked = [...partsBeneath(rule, NO_CONTENTS)].filter((part) => !this.reached.has(part))
    const beans = unchecked.flatMap((part) =>
      part.beanfold === 'bean' ? (part.options.name ?? keyLabel(part.key)) : [],
    )
    const rules = unchecked.flatMap((part) =>
      part.beanfold === 'rule' && !isWhen(part) ? `a rule of ${part.kind}()` : [],
    )
    if (!beans.length && !rules.length) return []
    const what = clipped([...beans, ...rules].join(', '))
    const message = block(`when(${conditionText(rule.condition)}) never holds, so nothing has checked ${what}.`, [
      `The condition is in ${moduleText(module)}`,
      rule.condition.test === 'profile'
        ? 'Add a set of profiles under which it holds.'
        : 'Give the settings a value, with override(), under which it holds, and check that module too.',
    ])
    return [{ code: 'never-on', beans, message }]
  }
}
