/** `isolate`, and the stage that takes one bean out of a module and gives it stand-ins. */

import { definesA, type Definition } from '../definitions/definition'
import { criteriaOf } from '../definitions/filter'
import type { Module } from '../definitions/inference'
import { MODULE, moduleOf, type ModuleData, type PartData, type RuleData } from '../definitions/module'
import { isSelector, ONE, querySelector, selectorOf, type DependencyData } from '../definitions/selector'
import { expect, FORMAT, FUNCTION } from '../errors/arguments'
import { BeanError } from '../errors/errors'
import { here } from '../errors/site'
import { isWildcard, KEY, NONE, type KeyData } from '../keys/key'
import type { AnyKey, Key } from '../keys/key-types'
import { hasKey, isLazy, keysOf, undecorated, withFactory, type Candidate } from '../plan/model/node'
import { levelsOf, type Catalogue, type Fault, type LeftOut } from '../plan/model/plan'
import { contenders, winnerOf } from '../plan/query/choose'
import { beansOfKey } from '../plan/query/match'
import { nameOf, withoutRepeats } from '../plan/query/names'
import { ambiguityError, choiceFault, collectingFaults, ignoringFaults, problemOf } from '../plan/report/faults'
import { beansBehind, leftOutNotes, selectorsIn } from '../plan/rules/parts'
import { entryOf, placeIn } from '../plan/stages/flatten'
import {
  Draft,
  foldWithRules,
  NO_DECISIONS,
  settled,
  withAddedBeans,
  type Decisions,
  type Stages,
} from '../plan/stages/fold'
import type { Notes } from '../plan/stages/register'
import { standIn, stubMissing, type StandInMaker } from './stand-ins'

interface Isolate extends RuleData {
  readonly kind: 'isolate'
  readonly module: ModuleData
  readonly key: KeyData
  readonly make: StandInMaker
}

const stages: Stages = { fold: foldWithRules, isolate: addIsolatedBeans }

/**
 * A module of one real bean, without its decorators, and a stand-in for each bean that it needs. Use it for a unit test that
 * should not change when the constructor does. `context.get` gives the stand-ins too, so the test can set them up.
 *
 * @example
 * const context = resolveOrThrow(isolate(app, Checkout, () => mock()))
 */
export function isolate(module: Module, key: AnyKey, standIn: (key: Key) => unknown): Module<unknown, never> {
  const base = expect('isolate', 'the first argument', MODULE, module)
  const make = expect('isolate', 'the third argument', FUNCTION, standIn)
  const rule = isolating(base, expect('isolate', 'the key', KEY, key), make)
  return stubMissing(moduleOf(base.name || 'isolate', [rule], here()) as never, make)
}

function isolating(module: ModuleData, key: KeyData, make: StandInMaker): Isolate {
  const given = { parts: [module], again: ([other]: readonly PartData[]) => isolating(other as ModuleData, key, make) }
  return Object.freeze({ beanfold: 'rule', format: FORMAT, kind: 'isolate', stages, module, key, make, given })
}

/** Gives its beans to each `isolate` that has none yet. */
function addIsolatedBeans({ job, decisions, outline }: Draft): Decisions | undefined {
  const contents = new Map<RuleData, readonly PartData[]>()
  const notes = new Map<RuleData, Partial<Notes>>()
  for (const rule of outline.rules.filter((each): each is Isolate => each.kind === 'isolate')) {
    if (decisions.contents.has(rule)) continue
    const whole = settled(new Draft({ ...job, module: rule.module, results: undefined }, NO_DECISIONS))
    const plan = whole.catalogue
    const faults = faultsOfRules(whole)
    const asker = { plan, place: placeIn(entryOf(rule, outline)) }
    const bean = collectingFaults(asker, faults, () => beanToIsolate(rule.key, plan))
    const leftOut = plan.nodes
      .filter((other) => other !== bean && !other.listedAs)
      .map((other): LeftOut => ({
        part: undecorated(other).definition,
        module: other.place.module,
        by: 'isolate',
        reason: 'left out by isolate()',
      }))
    contents.set(rule, bean ? isolatedParts(bean, rule) : NONE)
    notes.set(rule, { ...leftOutNotes([...leftOut, ...(plan.leftOut ?? NONE)]), checks: [() => faults] })
  }
  return contents.size ? withAddedBeans(decisions, contents, notes) : undefined
}

/** The faults of the whole module's rules, since those may have changed the bean. Wiring and settings are not checked. */
function faultsOfRules({ decisions, registry, catalogue: plan }: Draft): Fault[] {
  const ofSettings = [...decisions.unreadable.keys()].flatMap(
    (condition) => decisions.notes.get(condition)?.checks ?? [],
  )
  return registry.notes.checks.filter((check) => !ofSettings.includes(check)).flatMap((check) => check(plan))
}

/** The bean that a lookup would get, or else the one private bean of the key. */
function beanToIsolate(key: KeyData, plan: Catalogue): Candidate {
  const query = { key, criteria: criteriaOf('isolate', { ancestors: false }) }
  const visible = contenders(query, plan.outside)
  const rivals = visible.length ? visible : beansOfKey(key, plan)
  const winner = winnerOf(rivals)
  if (typeof winner !== 'string') return winner.listedAs ?? winner
  if (winner === 'missing') throw new BeanError(problemOf(choiceFault(winner, query, plan.outside)))
  throw ambiguityError(rivals, query)
}

/** The bean itself, and stand-ins that have the keys, names and tags of the beans that it needs. */
function isolatedParts(bean: Candidate, { key: isolated, make }: Isolate): Definition[] {
  const layers = withFactory(bean).map(undecorated)
  // For each needed bean, the key by which it is first asked for. That is the one which the test knows it by.
  const askedAs = new Map<Candidate, KeyData>()
  for (const layer of layers) {
    for (const selector of selectorsIn(layer.definition.needs)) {
      const key = selector.select === 'ref' || isWildcard(selector.key) ? undefined : selector.key
      for (const target of ignoringFaults(() => beansBehind(selector, layer)) ?? NONE)
        if (!askedAs.has(target)) askedAs.set(target, key ?? target.definition.key)
    }
  }
  // They keep the order of the whole, since lists follow it. A member that is not listed comes last.
  const listed = levelsOf(bean.plan).flatMap(({ nodes }) => nodes.filter((other) => askedAs.has(other)))
  const targets = [...new Set([...listed, ...askedAs.keys()])]
  const [ownName, ...names] = withoutRepeats([bean, ...targets].map(nameOf))
  const standIns = new Map(
    targets.map((target, index) => {
      const { aliases, primary, fallback, order } = target.definition.options
      const options = { name: names[index], aliases, primary, fallback, order, tags: target.tags }
      const keys = keysOf(target) as [KeyData]
      return [target, standIn(keys, options, () => make(askedAs.get(target) as Key))] as const
    }),
  )
  const [real, factory] = layers.map((layer) => redirected(standIns, layer)) as [Definition, Definition?]
  const hasRival = targets.some((target) => hasKey(target, isolated))
  const options = { ...real.options, name: ownName, lazy: isLazy(bean), ...(hasRival && { primary: true }) }
  const recipe = factory && real.recipe.how === 'product' ? { ...real.recipe, factory } : real.recipe
  // No stand-in may win over the real bean.
  const others = [...standIns.values()].map((each) =>
    each.options.primary && definesA(each, isolated) ? { ...each, options: { ...each.options, primary: false } } : each,
  )
  return [...others, { ...real, options, recipe }]
}

const ONE_BEAN: readonly string[] = ['ref', 'one', 'optional', 'orUndefined', 'scopedProxy']

/** A bean's definition, in which each need for one bean asks for that bean's stand-in by name. Stand-ins are all public. */
function redirected(standIns: ReadonlyMap<Candidate, Definition>, bean: Candidate): Definition {
  const redirect = (need: DependencyData): DependencyData => {
    if (!isSelector(need)) return redirect(selectorOf(need))
    if (need.select === 'struct')
      return { ...need, fields: need.fields.map(([name, field]) => [name, redirect(field)]) }
    if (need.select === 'deferred') return { ...need, read: () => redirect(need.read()) }
    if (!('criteria' in need || need.select === 'ref') || !ONE_BEAN.includes(need.select)) return need
    const [found, rival] = ignoringFaults(() => beansBehind(need, bean)) ?? NONE
    const chosen = found && !rival ? standIns.get(found) : undefined
    const named =
      chosen && querySelector(ONE, 'isolate', chosen.key, criteriaOf('isolate', { named: chosen.options.name }))
    if (need.select === 'ref') return named ?? need
    return {
      ...need,
      ...(named && { criteria: named.criteria }),
      ...(need.fallback && { fallback: redirect(need.fallback) }),
    }
  }
  return { ...bean.definition, needs: bean.definition.needs.map(redirect) }
}
