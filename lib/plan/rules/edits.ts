/** The stage that applies `override` and `without`. Each is an edit: it makes changes to the module beneath it. */

import type { Definition } from '../../definitions/definition'
import type { ModuleData, PartData, RuleData } from '../../definitions/module'
import { isBeanError, type Problem } from '../../errors/errors'
import { block } from '../../errors/text'
import { NONE, type KeyData } from '../../keys/key'
import type { Key } from '../../keys/key-types'
import { append, remembered } from '../../structures/structures'
import type { Candidate, ExportBoundary } from '../model/node'
import type { Catalogue, Fault, LeftOut } from '../model/plan'
import { isExactApplication } from '../query/match'
import { sees } from '../query/visibility'
import { faultAt } from '../report/faults'
import { candidateOf, plainCatalogue } from '../stages/catalogue'
import { entryOf, type Outline } from '../stages/flatten'
import { everythingOn, type Cut, type Job } from '../stages/fold'
import { noted, usesOf, type Notes, type Registration, type Registry, type RuleUse } from '../stages/register'
import { FamilyIndex, memberFor, type Family, type FamilyUse } from './members'
import {
  baseOf,
  beneathTest,
  indexByTopic,
  leftOutNotes,
  partsBeneath,
  selectorsIn,
  topicsOf,
  type Topic,
} from './parts'

/** A rule that changes the beans and families beneath a module. It stands right after that module, in one of their own. */
export interface Edit extends RuleData {
  readonly changes: readonly Change[]
}

export const isEdit = (use: RuleUse): use is RuleUse<Edit> => 'changes' in use.rule

/** One thing that an edit does. */
export interface Change {
  /** The topic under which its targets are found. */
  readonly topic: Topic
  /** The bean that it puts in a target's place, if it does. */
  readonly replacement: Definition | undefined
  /** A key that covers the members which it could change. */
  readonly memberKey: KeyData | undefined
  /** The part of its rule that holds the helpers which it needs. */
  readonly helpers: PartData | undefined
  /** What it would do to the beans and families that it sees. */
  readonly apply: (view: View) => ChangeResult
  /** What to say if it finds nothing to change. */
  readonly unmatched: (module: ModuleData, plan: Catalogue) => string
}

/** What the edits of one draft have in common. */
interface Editing {
  readonly job: Job
  readonly registry: Registry
  readonly beansOf: (topic: Topic) => readonly Registration[]
  /** The beans that replacements have given a new topic, so that outer edits find them under that too. */
  readonly movedTo: Map<Topic, PartData[]>
  /** The steps so far for each bean and family, from the innermost edit outwards. */
  readonly history: Map<PartData, Step[]>
}

/** What an edit sees of the module beneath it: each bean and family as the edits inside that module have left it. */
export class View {
  readonly job: Job
  private readonly byTopic = new Map<Topic, readonly Candidate[]>()
  private familyIndex: FamilyIndex | undefined

  constructor(
    private readonly editing: Editing,
    readonly use: RuleUse<Edit>,
    private readonly isSeen: (part: PartData) => boolean,
  ) {
    this.job = editing.job
  }

  /** The beans of a topic and their factories, perhaps among others. */
  beans(topic: Topic): readonly Candidate[] {
    const known = this.byTopic.get(topic)
    if (known) return known
    const { nodes } = this.catalogueOf(this.writtenUnder(topic).flatMap((bean) => this.asSeen(bean, bean.source)))
    const beans = nodes.filter(({ source }) => this.isSeen(source))
    this.byTopic.set(topic, beans)
    return beans
  }

  families(): FamilyIndex {
    this.familyIndex ??= new FamilyIndex(
      usesOf<Family>('family', this.editing.registry)
        .filter(({ rule }) => this.isSeen(rule))
        .flatMap((use) => this.asSeen<FamilyUse>(use, use.rule)),
    )
    return this.familyIndex
  }

  /** The members that the families have for a key, as candidates. */
  members(key: KeyData): Candidate[] {
    const offers = isExactApplication(key) ? this.families().offersFor(key) : NONE
    const members = offers.flatMap(({ use, memberKey }) => memberFor(use, memberKey, this.job) ?? [])
    return members.map((member) => this.candidate(member))
  }

  /** A member as a candidate, for tests of its name and tags. */
  candidate(member: Registration): Candidate {
    return candidateOf(member, this.catalogueOf(NONE))
  }

  /** Whether a bean inside a module with `exports` needs a key. With a private `rival`, only those that see it count. */
  isAskedInside(key: KeyData, rival?: Candidate): boolean {
    const askers = askersInside(this.editing.registry).get(key) ?? NONE
    return askers.some((asker) => !rival || (asker.source !== rival.source && sees(asker, rival.visibleIn)))
  }

  /** The boundary that a module with `exports` is. */
  boundaryOf(module: ModuleData): ExportBoundary | undefined {
    const [boundary] = this.editing.registry.outline.entries.get(module)?.inside?.boundaries ?? NONE
    return boundary
  }

  private writtenUnder(topic: Topic): readonly Registration[] {
    const { registry, beansOf, movedTo } = this.editing
    const { outline } = registry
    const written = beansOf(topic)
    const moved = movedTo.get(topic) ?? NONE
    const all = (): readonly Registration[] =>
      moved.length ? this.registrationsOf([...written.map(({ source }) => source), ...moved]) : written
    // The beans outside the module count for generated names, though they cannot be targets.
    if (typeof topic === 'string') return all()
    // Where many modules have a bean of one key and an edit each, it is quicker to go through the parts of this module.
    const { holder, position } = entryOf(this.use.rule, outline)
    const isSmall = (position - (holder?.position ?? 0)) * 4 < written.length + moved.length
    const beans = isSmall ? this.registrationsOf(partsBeneath(baseOf(this.use.rule, outline), outline.contents)) : all()
    return beans.filter(({ source }) => this.isSeen(source))
  }

  /** The beans among some parts, in the order of registration. */
  private registrationsOf(parts: Iterable<PartData>): Registration[] {
    const { beans } = this.editing.registry
    const positions = [...new Set(parts)].flatMap((part) => positionsBySource(beans).get(part) ?? [])
    return positions.sort((a, b) => a - b).flatMap((position) => beans[position] ?? [])
  }

  /** A bean or family as the edits inside this one have left it, unless they have removed it. */
  private asSeen<T extends Editable>(target: T, source: PartData): T[] {
    const steps = (this.editing.history.get(source) ?? NONE).filter(({ by }) => this.isSeen(by.rule))
    const seen = amended(target, steps)
    return seen ? [seen] : []
  }

  private catalogueOf(beans: readonly Registration[]): Catalogue {
    return plainCatalogue({ ...this.editing.registry, beans }, this.job.surroundings)
  }
}

const positionsBySource = /* @__PURE__ */ remembered(
  (beans: readonly Registration[]) => new Map(beans.map(({ source }, position) => [source, position])),
)

/** The amendments that a change makes, or the problem that keeps it from choosing. */
export type ChangeResult = readonly Amendment[] | Omit<Problem, 'path'>

/** A bean, or a family at its place. */
type Editable = Registration | RuleUse

/** A change to one bean or family. */
export interface Amendment {
  /** The bean or family as the user listed it. */
  readonly source: PartData
  /** What it replaces: the source, or a member's key. Two edits side by side may not replace the same thing. */
  readonly subject: object
  /** What it is called in a message. */
  readonly label: string
  /** The key that the change was given. */
  readonly key: KeyData
  /** It completes the sentence "It is ...". */
  readonly reason: string
  /** Set where it shows only later whether the amendment changes anything. */
  readonly hasEffect?: () => boolean
  /** Gives what becomes of the bean or family, which is nothing if it is removed. */
  amend(target: Editable): Editable | undefined
}

/** Applies the edits from the inside out. */
export function applyEdits(registry: Registry, job: Job, cut?: Cut): Registry {
  const uses = registry.rules.filter(isEdit)
  const beansOf = indexByTopic(registry.beans, ({ definition }) => definition)
  const editing: Editing = { job, registry, beansOf, movedTo: new Map(), history: new Map() }
  const outcomes = new Map<object, ChangeResult>()
  for (const use of uses) for (const [change, outcome] of record(use, editing, cut)) outcomes.set(change, outcome)

  const hasFoundTarget = (change: object): boolean => hasTarget(outcomes.get(change) ?? NONE)
  const { beans, rules, leftOut } = resultOf(editing, helpersOfNothing(uses, hasFoundTarget, registry.outline))
  const checks = [(plan: Catalogue) => faultsOfEdits(uses, outcomes, editing, plan)]
  return noted({ ...registry, beans, rules, hasFoundTarget }, { ...leftOutNotes(leftOut), checks })
}

/** Adds what one edit does to the history. Each of its changes finds its targets before any is made. */
function record(by: RuleUse<Edit>, editing: Editing, cut: Cut | undefined): (readonly [Change, ChangeResult])[] {
  const isBeneath = beneathTest(by.rule, editing.registry.outline)
  const hidden = cut?.hiddenFrom(by.rule)
  const view = new View(editing, by, (part) => isBeneath(part) && !hidden?.has(part))
  const outcomes = by.rule.changes.map((change) => [change, outcomeOf(change, view)] as const)
  for (const [{ replacement }, outcome] of outcomes) {
    for (const amendment of 'code' in outcome ? NONE : outcome) {
      const { source } = amendment
      append(editing.history, source, { ...amendment, by, isBeneath })
      if (!replacement || source.beanfold !== 'bean') continue
      const known = topicsOf(source)
      for (const topic of topicsOf(replacement)) if (!known.includes(topic)) append(editing.movedTo, topic, source)
    }
  }
  return outcomes
}

function outcomeOf(change: Change, view: View): ChangeResult {
  try {
    return change.apply(view)
  } catch (error) {
    if (isBeanError(error)) return error
    throw error
  }
}

/** The beans and rules after every step of the history, less the `unused` ones, and what the steps have taken away. */
function resultOf(
  { registry, history }: Editing,
  unused: ReadonlySet<PartData> | undefined,
): Pick<Registry, 'beans' | 'rules'> & Pick<Notes, 'leftOut'> {
  const leftOut: LeftOut[] = []
  const finished = <T extends Editable>(target: T, part: PartData): T | undefined => {
    const steps = history.get(part)
    const last = steps?.at(-1)
    const result = steps ? amended(target, steps) : target
    if (last && (part.beanfold === 'bean' || (part.beanfold === 'rule' && !result)))
      leftOut.push({ part, module: target.place.module, by: last.by.rule.kind, reason: last.reason })
    return unused?.has(part) ? undefined : result
  }
  return {
    beans: registry.beans.map((bean) => finished(bean, bean.source)).filter((bean) => bean !== undefined),
    rules: registry.rules.map((use) => finished(use, use.rule)).filter((use) => use !== undefined),
    leftOut,
  }
}

/** The parts that are there only to help replacements which found no target. */
function helpersOfNothing(
  uses: readonly RuleUse<Edit>[],
  hasFoundTarget: (change: Change) => boolean,
  { root, contents }: Outline,
): ReadonlySet<PartData> | undefined {
  if (!uses.some(({ rule }) => rule.parts?.length)) return undefined
  const changes = uses.flatMap(({ rule }) => rule.changes)
  const unused = new Set(changes.flatMap(({ helpers }) => helpers ?? []))
  for (const change of changes) if (change.helpers && hasFoundTarget(change)) unused.delete(change.helpers)
  if (!unused.size) return undefined
  const used = partsBeneath(root, contents, unused)
  const helping = [...unused].flatMap((helpers) => [...partsBeneath(helpers, contents)])
  return new Set(helping.filter((part) => !used.has(part)))
}

/** An amendment, and the edit that made it. */
interface Step extends Amendment {
  readonly by: RuleUse<Edit>
  /** Whether a part is beneath that edit. */
  readonly isBeneath: (part: PartData) => boolean
}

/** What some steps make of a bean or family. Steps that contradict each other count for nothing, whichever came first. */
function amended<T extends Editable>(target: T, steps: readonly Step[]): T | undefined {
  const contested = new Set(contradictions(steps).map(({ subject }) => subject))
  let current: Editable | undefined = target
  for (const step of steps) if (current && !contested.has(step.subject)) current = step.amend(current)
  return current as T | undefined
}

/** One step for each thing that two edits replace, where neither is applied to the result of the other. */
function contradictions(steps: readonly Step[]): Step[] {
  const latest = new Map<object, Step>()
  const found = new Map<object, Step>()
  for (const step of steps) {
    const earlier = latest.get(step.subject)
    if (earlier && !step.isBeneath(earlier.by.rule)) found.set(step.subject, step)
    latest.set(step.subject, step)
  }
  return [...found.values()]
}

/** For each key, the beans inside modules with `exports` that need it. */
const askersInside = /* @__PURE__ */ remembered(({ places, beans }: Registry) => {
  const askers = new Map<KeyData, Registration[]>()
  const isInside = ({ place }: Registration): boolean => [...place.boundaries].some(Boolean)
  for (const bean of places.some(({ module }) => module.exports) ? beans.filter(isInside) : NONE)
    for (const selector of selectorsIn(bean.definition.needs)) if ('key' in selector) append(askers, selector.key, bean)
  return askers
})

/** The faults of some edits, given what each of their changes came to. */
function faultsOfEdits(
  uses: readonly RuleUse<Edit>[],
  outcomes: ReadonlyMap<object, ChangeResult>,
  { history, job }: Editing,
  plan: Catalogue,
): Fault[] {
  const faults: Fault[] = []
  // One edit serves every set of profiles, so a change is a mistake only if it finds nothing with everything switched on.
  let possible: Registry | undefined
  const couldFindTarget = (change: Change): boolean => {
    possible ??= everythingOn(job).registry
    return possible.hasFoundTarget?.(change) ?? false
  }
  for (const { rule, place } of uses) {
    for (const change of rule.changes) {
      const outcome = outcomes.get(change) ?? NONE
      if ('code' in outcome) faults.push(faultAt({ plan, place }, outcome))
      else if (!hasTarget(outcome) && !couldFindTarget(change))
        faults.push(
          faultAt({ plan, place }, { code: 'invalid-definition', message: change.unmatched(place.module, plan) }),
        )
    }
  }
  for (const steps of history.values())
    for (const step of contradictions(steps)) faults.push(faultAt({ plan, place: step.by.place }, replacedTwice(step)))
  return faults
}

/** Whether a change found anything, if only too much. */
const hasTarget = (outcome: ChangeResult): boolean =>
  'code' in outcome || outcome.some(({ hasEffect }) => hasEffect?.() ?? true)

const replacedTwice = ({ label, key }: Amendment): Omit<Problem, 'path'> => ({
  code: 'ambiguous',
  key: key as Key,
  message: block(`Two overrides replace ${label}.`, ['Keep one, or apply one override to the result of the other.']),
})
