/** `slice`, and the stage that drops from a draft whatever its dependencies do not reach. */

import { explicitNames } from '../../definitions/definition'
import type { Module } from '../../definitions/inference'
import { MODULE, type PartData, type RuleData } from '../../definitions/module'
import { DEPENDENCY, type Dependency, type DependencyData } from '../../definitions/selector'
import { expect, expectEach, FORMAT, LIST } from '../../errors/arguments'
import { NONE } from '../../keys/key'
import type { AnyKey } from '../../keys/key-types'
import { append } from '../../structures/structures'
import { layersOf, type Candidate } from '../model/node'
import type { Asker, Catalogue, LeftOut } from '../model/plan'
import { nameOf } from '../query/names'
import { ignoringFaults } from '../report/faults'
import { candidateOf } from '../stages/catalogue'
import { entryOf, moduleOfEntry, partsIn, placeIn, type Outline } from '../stages/flatten'
import {
  Draft,
  foldWithRules,
  NO_DECISIONS,
  settled,
  UP_TO_DERIVE,
  type Cut,
  type Decisions,
  type Stages,
} from '../stages/fold'
import { extended, usesOf, withNotes, type Registration, type Registry, type RuleUse } from '../stages/register'
import type { FamilyUse } from './members'
import { appliedTo, baseOf, beansBehind, leftOutNotes, partsBeneath, selectorsIn } from './parts'

const stages: Stages = { fold: foldWithRules, slice: cutInnermost }

/**
 * A module of only what the dependencies reach, wired as in the whole. The rest is not checked, decoded, listed or started.
 * Use it to test one feature, or to run a worker or a command that is a part of a larger application.
 *
 * @example
 * await run(slice(app, [Worker]))
 */
export function slice<M extends Module>(
  module: M,
  dependencies: readonly (Dependency | AnyKey)[],
): Module<M['~wiring']['provides'], never> {
  const base = expect('slice', 'the first argument', MODULE, module)
  const needs = expectEach('slice', 'dependencies', DEPENDENCY, expect('slice', 'the dependencies', LIST, dependencies))
  return appliedTo(base, { beanfold: 'rule', format: FORMAT, kind: 'slice', stages, needs }) as never
}

/** The rules of some slices, by the module that holds each. */
type Slices = Cut['slices']

/** Cuts the innermost slices that are still whole, so that each slice sees what those inside it have left. */
function cutInnermost(draft: Draft): Decisions | undefined {
  const { outline } = draft
  const slices = new Map(draft.decisions.cut?.slices)
  const holderOf = (rule: RuleData): PartData => moduleOfEntry(entryOf(rule, outline))
  const whole = outline.rules.filter((rule) => rule.kind === 'slice' && !slices.has(holderOf(rule)))
  if (!whole.length) return undefined
  for (const rule of whole) {
    const beneath = partsBeneath(holderOf(rule), outline.contents)
    if (whole.every((other) => other === rule || !beneath.has(other))) slices.set(holderOf(rule), rule)
  }
  return decisionsAfterCut(draft, slices)
}

/**
 * Works out from a draft what each slice keeps. The conditions and derives inside a slice keep the outcome that they
 * have in the whole. Those outside are settled again, and see what is left.
 */
function decisionsAfterCut(whole: Draft, slices: Slices): Decisions {
  const { decisions, outline } = whole
  const outside = partsUpTo(slices, outline.root, outline)
  const inside = new Set([...outline.entries.keys()].filter((part) => !outside.has(part)))
  const kept = keptBeans(whole, slices)
  const inDoubt = conditionsThatMatter(whole, slices, kept)
  const sources = new Set([...sourcesOf(kept), ...inDoubt.map((rule) => decisions.unreadable.get(rule))])
  const isIrrelevant = ([rule]: readonly [RuleData, unknown]): boolean =>
    decisions.unreadable.has(rule) && !inDoubt.includes(rule)
  const dropped = new Set([...inside].filter((part) => isDroppable(part) && !sources.has(part)))
  const apply = (edited: Registry): Registry => applyCut(edited, inside, dropped, kept)
  const isSettled = ([rule]: readonly [RuleData, unknown]): boolean =>
    inside.has(rule) || rule.kind === 'isolate' || rule.kind === 'stubMissing'
  const hiddenFrom: Cut['hiddenFrom'] = (edit) => (inside.has(edit) ? decisions.cut?.hiddenFrom(edit) : dropped)
  return {
    ...decisions,
    contents: new Map([...decisions.contents].filter(isSettled)),
    notes: new Map([...decisions.notes].filter((entry) => isSettled(entry) && !isIrrelevant(entry))),
    cut: { slices, dropped, apply, hiddenFrom },
  }
}

/** Other rules, such as conditions and edits, are never dropped, since each draft must apply them again. */
const isDroppable = (part: PartData): boolean =>
  part.beanfold === 'bean' || (part.beanfold === 'rule' && ['family', 'decorate', 'derive'].includes(part.kind))

/** The parts that are reached from one without entering a slice. The rule of such a slice is among them. */
function partsUpTo(slices: Slices, from: PartData, { contents }: Outline): Set<PartData> {
  const found = new Set([from])
  for (const part of found) {
    const rule = slices.get(part)
    for (const inner of rule ? [rule] : partsIn(part, contents)) found.add(inner)
  }
  return found
}

/** A bean is kept if there is a path to it from the root on which every slice needs it. */
function keptBeans({ outline, catalogue: plan }: Draft, slices: Slices): Set<Candidate> {
  const kept = new Set<Candidate>()
  const work: (readonly [parts: ReadonlySet<PartData>, allowed: ReadonlySet<Candidate> | undefined])[] = [
    [partsUpTo(slices, outline.root, outline), undefined],
  ]
  for (const [parts, allowed] of work) {
    // A decorator may wrap a bean that stands elsewhere, so a bean counts here by its decorators too.
    for (const bean of allowed ?? NONE) if (sourcesOf([bean]).some((source) => parts.has(source))) kept.add(bean)
    for (const part of parts) {
      const rule = slices.get(part)
      if (!rule) continue
      const reached = reachedBy(rule.needs ?? NONE, { plan, place: placeIn(entryOf(rule, outline)) })
      const base = baseOf(rule, outline)
      work.push([partsUpTo(slices, base, outline), new Set([...reached].filter((bean) => allowed?.has(bean) ?? true))])
    }
  }
  return kept
}

/** The beans of the asker's own context that some needs lead to, at once or lazily. */
function reachedBy(needs: readonly DependencyData[], asker: Asker): Set<Candidate> {
  const reached = new Set<Candidate>()
  const follow = (some: readonly DependencyData[], from: Asker): void => {
    for (const selector of selectorsIn(some)) {
      const beans = ignoringFaults(() => beansBehind(selector, from)) ?? NONE
      for (const bean of beans) if (bean.plan === asker.plan) reached.add(bean.listedAs ?? bean)
    }
  }
  follow(needs, asker)
  for (const bean of reached) for (const layer of layersOf(bean)) follow(layer.definition.needs, layer)
  return reached
}

/** The beans, families and decorators that some beans come from. */
const sourcesOf = (beans: Iterable<Candidate>): PartData[] =>
  [...beans]
    .flatMap(layersOf)
    .flatMap(({ source, author }) => (author?.rule.kind === 'decorate' ? [source, author.rule] : [source]))

/** The conditions that cannot read their setting, and could change what is kept. Only their settings are reported. */
function conditionsThatMatter({ job, decisions }: Draft, slices: Slices, kept: ReadonlySet<Candidate>): RuleData[] {
  const { unreadable } = decisions
  if (!unreadable.size) return []
  const contents = new Map([...unreadable.keys()].map((rule) => [rule, rule.parts ?? NONE]))
  const assumed = settled(new Draft(job, { ...NO_DECISIONS, contents }), UP_TO_DERIVE)
  const { outline } = assumed
  const before = new Set(sourcesOf(kept))
  const after = new Set(sourcesOf(keptBeans(assumed, slices)))
  const added = [...after].filter((source) => !before.has(source))
  if (!added.length && after.size === before.size) return []
  const blamed = [...unreadable.keys()].filter((rule) => {
    const beneath = partsBeneath(rule, outline.contents)
    return added.some((source) => beneath.has(source))
  })
  return blamed.length ? blamed : [...unreadable.keys()]
}

/** A registry without what the slices drop. What they keep has the name that it has in the whole. */
function applyCut(
  registry: Registry,
  inside: ReadonlySet<PartData>,
  dropped: ReadonlySet<PartData>,
  kept: ReadonlySet<Candidate>,
): Registry {
  const keptBySource = new Map<PartData, Candidate[]>()
  for (const bean of kept) if (inside.has(bean.source)) append(keptBySource, bean.source, bean)
  const named = (bean: Registration): Registration => {
    const [inWhole] = keptBySource.get(bean.source) ?? NONE
    return inWhole ? { ...bean, generatedName: nameOf(inWhole) } : bean
  }
  const narrowed = (use: RuleUse): RuleUse & Pick<FamilyUse, 'kept'> => {
    const members = keptBySource.get(use.rule)?.map((member) => [member.memberKey, nameOf(member)] as const)
    return members ? { ...use, kept: new Map(members) } : use
  }
  const gone = registry.beans.filter(({ source }) => dropped.has(source))
  const goneFamilies = usesOf('family', registry).filter(({ rule }) => dropped.has(rule))
  const leftOut = [
    ...gone.map(({ definition, place }) => [definition, place] as const),
    ...goneFamilies.map(({ rule, place }) => [rule, place] as const),
  ].map(([part, { module }]): LeftOut => ({ part, module, by: 'slice', reason: 'outside the slice' }))
  const cut: Registry = {
    ...registry,
    beans: registry.beans.filter(({ source }) => !dropped.has(source)).map(named),
    rules: registry.rules.filter(({ rule }) => !dropped.has(rule)).map(narrowed),
    unchecked: usesOf('slice', registry).filter(({ rule }) => !inside.has(rule)),
    notes: withNotes(registry.notes, leftOutNotes(leftOut)),
  }
  return extended(cut, (plan) => ({ droppedNames: plan.parent && byExplicitName(gone, plan) }))
}

/** The names of the dropped beans, which still hide an ancestor's beans of those names. */
function byExplicitName(beans: readonly Registration[], plan: Catalogue): Catalogue['droppedNames'] {
  const names = new Map<string, Candidate[]>()
  for (const bean of beans)
    for (const name of explicitNames(bean.definition)) append(names, name, candidateOf(bean, plan))
  return names.size ? names : undefined
}
