import { CONDITION, type Condition, type ConditionData } from '../../definitions/condition'
import { definesA } from '../../definitions/definition'
import type { ProvidesOf } from '../../definitions/inference'
import { partsOf, type Part, type PartData, type Rule, type RuleData } from '../../definitions/module'
import { expect } from '../../errors/arguments'
import { asToken, NONE } from '../../keys/key'
import { circlesOf } from '../../structures/structures'
import type { Fault, LeftOut } from '../model/plan'
import { collectingFaults, ignoringFaults } from '../report/faults'
import { flatten, moduleOfEntry, type Contents, type Outline, type OutlineEntry } from '../stages/flatten'
import { foldWithRules, stagesOf, type Decisions, type Draft, type Job, type Stages } from '../stages/fold'
import { noted, type Registry } from '../stages/register'
import { conditionText, isWhen, Progress, type When } from './conditions'
import { Judge } from './judge'
import { leftOutNotes, partsBeneath } from './parts'

const stages: Stages = { fold: foldWithRules, decide, annotate: noteSwitchedOff }

/**
 * Parts that count only if a condition holds. Use it for profiles, and for a library's defaults. Conditions are decided
 * in the order in which they depend on each other, so the order of modules never matters.
 *
 * @example
 * when(absent(Cache), [bean(Cache).construct(MemoryCache)])
 */
export function when<const Parts extends Part>(condition: Condition, parts: Parts): Rule<ProvidesOf<Parts>, never> {
  const checked = expect('when', 'the condition', CONDITION, condition)
  return whenOf(checked, partsOf('when', parts)) as never
}

const whenOf = (condition: ConditionData, parts: readonly PartData[]): When =>
  Object.freeze({
    beanfold: 'rule',
    kind: 'when',
    stages,
    condition,
    parts,
    given: { parts, again: (others: readonly PartData[]) => whenOf(condition, others) },
  })

/** Decides every condition that is reached and has no verdict yet. */
function decide({ job, decisions: given, outline }: Draft): Decisions | undefined {
  if (outline.rules.every((rule) => !isWhen(rule) || given.contents.has(rule))) return undefined
  const contents = new Map(given.contents)
  // Profiles ask for no bean, so they are decided on the way.
  const couldHold = (rule: RuleData): readonly PartData[] | undefined => {
    if (!isWhen(rule) || given.contents.has(rule)) return given.contents.get(rule)
    const { condition, parts } = rule
    if (condition.test !== 'profile' && !given.isEverythingOn) return parts
    const holds =
      given.isEverythingOn ||
      (condition.test === 'profile' && job.surroundings.profiles.includes(condition.name) !== condition.negated)
    return contents.set(rule, holds ? parts : NONE).get(rule)
  }
  const possible = flatten(job.module, { get: couldHold })
  const isDecided = possible.rules.every((rule) => !isWhen(rule) || contents.has(rule))
  return { ...given, contents, ...(!isDecided && decideInOrder(job, possible, contents, given)) }
}

/** Notes what the conditions leave out, and which faults only follow from a setting that cannot be read. */
function noteSwitchedOff(registry: Registry, { outline, decisions: { contents, unreadable } }: Draft): Registry {
  const suppressedFaults = [...unreadable.keys()].map((rule) => mightBeGivenBy(rule, contents))
  return noted(registry, { ...leftOutNotes(switchedOffParts(outline, unreadable)), suppressedFaults })
}

/**
 * Decides each condition after those that it awaits. Conditions that await each other in a circle are judged at once,
 * and so without each other's parts. A verdict may bring new conditions into reach, which the next round takes up.
 */
function decideInOrder(
  job: Job,
  possible: Outline,
  contents: Map<RuleData, readonly PartData[]>,
  given: Decisions,
): Pick<Decisions, 'notes' | 'unreadable'> {
  const [notes, unreadable] = [new Map(given.notes), new Map(given.unreadable)]
  const progress = new Progress(possible, contents)
  if (!progress.pending.size) return { notes, unreadable }
  const derived = stagesOf(possible).derivedIn?.(possible)
  const judge = new Judge(job, possible, progress, (part) => !derived?.has(part) && !given.cut?.dropped.has(part))
  const holds = (rule: When): boolean => {
    const faults: Fault[] = []
    const verdict = collectingFaults(judge.askerFor(rule), faults, () => judge.holds(rule))
    if (faults.length) notes.set(rule, { checks: [() => faults] })
    if (typeof verdict !== 'boolean' && rule.condition.test === 'setting') unreadable.set(rule, verdict?.source)
    return verdict === true
  }
  // A condition whose test throws awaits nothing, and is reported when it is judged.
  const awaitedBy = (rule: When): readonly When[] => ignoringFaults(() => judge.awaitedBy(rule)) ?? NONE
  while (progress.pending.size) {
    const awaited = new Map([...progress.pending].map((rule) => [rule, awaitedBy(rule)]))
    for (const circle of circlesOf(awaited.keys(), (rule) => awaited.get(rule) ?? NONE)) {
      const candidates = readyAmong(circle, awaited, awaitedBy)
      const steady =
        candidates.length > 1 ? candidates.filter((rule) => ignoringFaults(() => judge.isSteady(rule))) : NONE
      const ready = steady.length ? steady : candidates
      const verdicts = ready.map(holds)
      ready.forEach((rule, index) => progress.decide(rule, verdicts[index] ?? false))
    }
  }
  return { notes, unreadable }
}

/** The conditions of a circle that can be judged now. The verdicts since the round began may have broken the circle up. */
function readyAmong(
  circle: readonly When[],
  awaitedBefore: ReadonlyMap<When, readonly When[]>,
  awaitedBy: (rule: When) => readonly When[],
): readonly When[] {
  const awaited = circle.map((rule) => (awaitedBefore.get(rule)?.length ? awaitedBy(rule) : NONE))
  const free = circle.filter((_, index) => !awaited[index]?.length)
  if (free.length) return free
  const members = new Set(circle)
  const isIntact = circle.every((rule, index) => {
    const now = awaited[index] ?? NONE
    const before = new Set(awaitedBefore.get(rule)?.filter((other) => members.has(other)))
    return now.length === before.size && now.every((other) => before.has(other))
  })
  return isIntact ? circle : NONE
}

/** The beans and families that conditions leave out, so that errors can point to them. */
function switchedOffParts({ entries, rules, contents }: Outline, unreadable: Decisions['unreadable']): LeftOut[] {
  const leftOut: LeftOut[] = []
  const noted = new Set<PartData>()
  for (const rule of rules.filter(isWhen).filter((each) => contents.get(each) === NONE)) {
    const reason = `switched off: when(${conditionText(rule.condition)}) ${unreadable.has(rule) ? 'cannot read its setting' : 'does not hold'}`
    const work = [[rule.parts, moduleOfEntry(entries.get(rule) as OutlineEntry)] as const]
    for (const [parts, module] of work) {
      for (const part of parts) {
        if (noted.has(part) || entries.has(part)) continue
        noted.add(part)
        if (part.beanfold === 'module') work.push([part.parts, part])
        else if (part.beanfold === 'bean' || part.kind === 'family') leftOut.push({ part, module, by: 'when', reason })
        else if (isWhen(part)) work.push([part.parts, module])
      }
    }
  }
  return leftOut
}

/** While its setting cannot be read, nobody knows whether a condition gives its beans, so they are not reported as missing. */
const mightBeGivenBy =
  (rule: RuleData, contents: Contents) =>
  ({ code, query }: Fault): boolean =>
    code === 'missing' &&
    !!query &&
    [...partsBeneath(rule, contents)].some((part) =>
      part.beanfold === 'bean'
        ? definesA(part, query.key)
        : 'generic' in part && part.generic === asToken(query.key)?.applied?.generic,
    )
