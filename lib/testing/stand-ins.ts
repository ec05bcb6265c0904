/** `stubMissing`, and the stand-ins that both it and `isolate` give. */

import { define, type Definition } from '../definitions/definition'
import { EVERYTHING } from '../definitions/filter'
import type { Module } from '../definitions/inference'
import { MODULE, type PartData, type RuleData } from '../definitions/module'
import { DEFAULT_OPTIONS, type Options } from '../definitions/options'
import type { DependencyData } from '../definitions/selector'
import { expect, FORMAT, FUNCTION } from '../errors/arguments'
import { isWildcard, NONE, type KeyData } from '../keys/key'
import type { Key } from '../keys/key-types'
import { layersOf, type Candidate } from '../plan/model/node'
import { isCandidate, type Asker, type Catalogue } from '../plan/model/plan'
import { choose } from '../plan/query/choose'
import { ignoringFaults } from '../plan/report/faults'
import { appliedTo, beneathTest, selectorsIn } from '../plan/rules/parts'
import { candidateOf } from '../plan/stages/catalogue'
import { foldWithRules, withAddedBeans, type Decisions, type Draft, type Stages } from '../plan/stages/fold'
import { isRequired } from '../plan/stages/link'
import { extended, registrationOf, usesOf, type Registry, type RuleUse } from '../plan/stages/register'
import { append } from '../structures/structures'

/** Gives the stand-in for a key, such as `() => mock()`. */
export type StandInMaker = (key: Key) => unknown

interface StubMissing extends RuleData {
  readonly kind: 'stubMissing'
  readonly make: StandInMaker
}

const stages: Stages = { fold: foldWithRules, stub, annotate: addUnlistedStandIns }

/**
 * A new module with a stand-in for each key that `module` requires and nothing provides. Use it to test or check a library that
 * leaves some needs to its host. `standIn` is called once for a key in each context, when that bean is first needed.
 *
 * @example
 * await checkWiring(stubMissing(library, () => mock()))
 */
export function stubMissing(module: Module, standIn: (key: Key) => unknown): Module<unknown, never> {
  const base = expect('stubMissing', 'the first argument', MODULE, module)
  const make = expect('stubMissing', 'the second argument', FUNCTION, standIn)
  const rule: StubMissing = { beanfold: 'rule', format: FORMAT, kind: 'stubMissing', stages, make }
  return appliedTo(base, rule) as never
}

/**
 * The definition of a stand-in, which answers for the given keys and no others. Its maker is called once in each context. A
 * mock answers every property, so nothing is read from it: it is not checked by a codec, awaited or disposed.
 */
export function standIn(keys: readonly [KeyData, ...KeyData[]], options: Options, make: () => unknown): Definition {
  const definition = define(keys[0], { ...DEFAULT_OPTIONS, ...options, dispose: false }, NONE, { how: 'standIn' }, make)
  return { ...definition, lineage: keys }
}

const standInFor = (key: KeyData, { make }: StubMissing): Definition =>
  standIn([key], { fallback: true }, () => make(key as Key))

/** Lists a stand-in for each key that has no bean at all. The rules then see it as any other bean, and may bring new needs. */
function stub(draft: Draft): Decisions | undefined {
  const { decisions } = draft
  const contents = new Map<RuleData, PartData[]>()
  for (const [key, { rule }] of missingKeys(draft)) {
    if (!contents.has(rule)) contents.set(rule, [...(decisions.contents.get(rule) ?? NONE)])
    append(contents, rule, standInFor(key, rule))
  }
  return contents.size ? withAddedBeans(decisions, contents) : undefined
}

/**
 * The required keys that have no bean and no stand-in yet, each with the rule that is to give one. If `exports` hides that
 * stand-in from a bean beneath another rule, that rule gives its own in the next round.
 */
function missingKeys({ catalogue: plan, registry, decisions }: Draft): Map<KeyData, RuleUse<StubMissing>> {
  const stubOf = stubsIn(registry)
  const hasGiven = ({ rule }: RuleUse<StubMissing>, key: KeyData): boolean =>
    !!decisions.contents.get(rule)?.some((part) => part.beanfold === 'bean' && part.key === key)

  const missing = new Map<KeyData, RuleUse<StubMissing>>()
  const lacks = (key: KeyData, asker: Asker): boolean =>
    ignoringFaults(() => choose({ key, criteria: EVERYTHING }, asker)) === 'missing'
  const look = (needs: readonly DependencyData[], asker: Asker): void => {
    for (const selector of selectorsIn(needs)) {
      if (selector.select === 'ref' || !isRequired(selector)) continue
      const { key } = selector
      const isNew = !isWildcard(key) && !missing.has(key)
      const use = isNew && lacks(key, asker) && lacks(key, plan.outside) && stubOf(asker)
      if (use && !hasGiven(use, key)) missing.set(key, use)
    }
  }
  for (const layer of plan.nodes.flatMap(layersOf)) look(layer.definition.needs, layer)
  for (const { rule, place } of registry.unchecked ?? NONE) look(rule.needs ?? NONE, { plan, place })
  return missing
}

function addUnlistedStandIns(registry: Registry): Registry {
  const stubOf = stubsIn(registry)
  return extended(registry, (plan) => ({ standInFor: standInsOf(plan, stubOf) }))
}

/**
 * Answers what the listed stand-ins cannot: a need with a filter, and a need of a member that a lookup adds. A stand-in that
 * is made for those is not listed, so that it changes nothing for the consumers of the key's real beans.
 */
function standInsOf(plan: Catalogue, stubOf: StubOf): NonNullable<Catalogue['standInFor']> {
  const isStandIn = ({ source }: Candidate): boolean => source.beanfold === 'bean' && source.recipe.how === 'standIn'
  const byKey = new Map(plan.nodes.filter(isStandIn).map((bean) => [bean.definition.key, bean]))
  return ({ key }, asker) => {
    const use = isWildcard(key) ? undefined : stubOf(asker)
    if (use && !byKey.has(key))
      byKey.set(key, candidateOf(registrationOf(standInFor(key, use.rule), use.place, false), plan))
    const isLookup = !asker.place
    return use || isLookup ? byKey.get(key) : undefined
  }
}

/** Gives the innermost `stubMissing` that an asker is beneath. */
type StubOf = (asker: Asker) => RuleUse<StubMissing> | undefined

function stubsIn(registry: Registry): StubOf {
  const stubs = usesOf<StubMissing>('stubMissing', registry).map((use) => ({
    use,
    isBeneath: beneathTest(use.rule, registry.outline),
  }))
  return (asker) => {
    // A bean or a decorator counts where it is listed, and any other rule counts where its module is.
    const decorator = asker.author?.rule.kind === 'decorate' ? asker.author.rule : undefined
    const part = decorator ?? (isCandidate(asker) ? asker.source : asker.place?.module)
    return stubs.find(
      ({ use, isBeneath }) =>
        part && (isBeneath(part) || registry.outline.entries.get(part)?.holder?.part === use.rule),
    )?.use
  }
}
