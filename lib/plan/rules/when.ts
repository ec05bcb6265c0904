import { CONDITION, type Condition, type ConditionData } from '../../definitions/condition'
import { definesA } from '../../definitions/definition'
import type { ProvidesOf } from '../../definitions/inference'
import { partsOf, type Part, type PartData, type Rule, type RuleData } from '../../definitions/module'
import { expect, FORMAT } from '../../errors/arguments'
import { asToken, NONE } from '../../keys/key'
import { circlesOf } from '../../structures/structures'
import type { Fault, LeftOut } from '../model/plan'
import { collectingFaults, faultAt } from '../report/faults'
import { entryOf, flatten, moduleOfEntry, placeIn, type Contents, type Outline } from '../stages/flatten'
import { foldWithRules, type Decisions, type Draft, type Job, type Stages } from '../stages/fold'
import { noted, type Notes, type Registry } from '../stages/register'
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
    format: FORMAT,
    kind: 'when',
    stages,
    condition,
    parts,
    given: { parts, again: (others: readonly PartData[]) => whenOf(condition, others) },
  })

/** Decides every condition that is reached and has no verdict yet. */
function decide(draft: Draft): Decisions | undefined {
  const { job, decisions, outline } = draft
  const isDecided = outline.rules.every((rule) => !isWhen(rule) || decisions.contents.has(rule))
  return isDecided ? reviewAfterDerive(draft) : withVerdicts(job, decisions)
}

/** An override may land on a derived bean, and so spare one that the conditions took to be replaced. That is a problem. */
function reviewAfterDerive({ job, decisions, outline, stages }: Draft): Decisions | undefined {
  if (!stages.edit || decisions.cut || !stages.derivedIn?.(outline)?.size) return undefined
  const { contents } = withVerdicts(job, {
    ...decisions,
    contents: new Map([...decisions.contents].filter(([rule]) => !isWhen(rule))),
  })
  const turned = outline.rules
    .filter(isWhen)
    .find((rule) => contents.get(rule)?.length !== decisions.contents.get(rule)?.length)
  if (!turned || decisions.notes.has(turned)) return undefined
  const why = 'depends on whether an override replaces a derived bean. Give the replacement the name of its target.'
  return { ...decisions, notes: new Map(decisions.notes).set(turned, refusal(turned, outline, 'ambiguous', why)) }
}

function refusal(rule: When, outline: Outline, code: Fault['code'], why: string): Partial<Notes> {
  const place = placeIn(entryOf(rule, outline))
  const message = `when(${conditionText(rule.condition)}) ${why}`
  return { checks: [(plan) => [faultAt({ plan, place }, { code, message })]] }
}

function withVerdicts(job: Job, given: Decisions): Decisions {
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
  if (possible.rules.every((rule) => !isWhen(rule) || contents.has(rule))) return { ...given, contents }
  const progress = new Progress(possible, contents)
  return { ...given, contents, ...(progress.pending.size > 0 && decideInOrder(job, progress, given)) }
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
function decideInOrder(job: Job, progress: Progress, given: Decisions): Pick<Decisions, 'notes' | 'unreadable'> {
  const [notes, unreadable] = [new Map(given.notes), new Map(given.unreadable)]
  const judge = new Judge(job, progress, given.cut)
  const holds = (rule: When): boolean => {
    const faults: Fault[] = []
    const verdict = collectingFaults(judge.askerFor(rule), faults, () => judge.holds(rule))
    if (faults.length) notes.set(rule, { checks: [() => faults] })
    if (typeof verdict !== 'boolean' && rule.condition.test === 'setting') unreadable.set(rule, verdict?.source)
    return verdict === true
  }
  const circles: ReadonlySet<When>[] = []
  while (progress.pending.size) {
    const awaited = new Map([...progress.pending].map((rule) => [rule, judge.mayAwait(rule)]))
    for (const group of circlesOf(awaited.keys(), (rule) => awaited.get(rule) ?? NONE)) {
      for (const circle of readyAmong(group, judge)) {
        const verdicts = new Map([...circle].map((rule) => [rule, holds(rule)]))
        for (const [rule, verdict] of verdicts) progress.decide(rule, verdict)
        circles.push(circle)
      }
    }
  }
  const why = 'depends on too many other conditions to be decided. Choose some of their parts by a profile.'
  for (const circle of circles)
    for (const rule of circle)
      if (judge.isMisjudged(rule, circle)) notes.set(rule, refusal(rule, progress.possible, 'limit', why))
  return { notes, unreadable }
}

/** Of some conditions that seem to form a circle, the true circles and the single conditions that await no other. */
function readyAmong(group: readonly When[], judge: Judge): ReadonlySet<When>[] {
  const awaited = new Map(group.map((rule) => [rule, group.length > 1 ? judge.awaits(rule) : judge.mayAwait(rule)]))
  const awaitedBy = (rule: When): readonly When[] => awaited.get(rule) ?? NONE
  return circlesOf(group, (rule) => awaitedBy(rule).filter((other) => awaited.has(other)))
    .map((circle) => new Set(circle))
    .filter((circle) => [...circle].every((rule) => awaitedBy(rule).every((other) => circle.has(other))))
}

/** The beans and families that conditions leave out, so that errors can point to them. */
function switchedOffParts(outline: Outline, unreadable: Decisions['unreadable']): LeftOut[] {
  const { entries, rules, contents } = outline
  const leftOut: LeftOut[] = []
  const noted = new Set<PartData>()
  for (const rule of rules.filter(isWhen).filter((each) => contents.get(each)?.length === 0)) {
    const reason = `switched off: when(${conditionText(rule.condition)}) ${unreadable.has(rule) ? 'cannot read its setting' : 'does not hold'}`
    const work = [[rule.parts, moduleOfEntry(entryOf(rule, outline))] as const]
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
