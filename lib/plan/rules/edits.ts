import { keysDefinedBy, type Definition } from '../../definitions/definition'
import type { ModuleData, PartData, RuleData } from '../../definitions/module'
import { kindOf } from '../../errors/arguments'
import { isBeanError, type Problem } from '../../errors/errors'
import { block } from '../../errors/text'
import { isKey, NONE, type KeyData } from '../../keys/key'
import type { Key } from '../../keys/key-types'
import { append } from '../../structures/structures'
import type { Boundaries, Candidate, ExportBoundary } from '../model/node'
import type { Catalogue, Fault, LeftOut } from '../model/plan'
import { sees } from '../query/visibility'
import { faultAt } from '../report/faults'
import { candidateOf, catalogue } from '../stages/catalogue'
import type { Outline, OutlineEntry } from '../stages/flatten'
import { everythingOn, type Cut, type Job } from '../stages/fold'
import { usesOf, withNotes, type Notes, type Registration, type Registry, type RuleUse } from '../stages/register'
import { FamilyIndex, type Family, type FamilyUse } from './members'
import { beneathTest, leftOutNotes, partsBeneath, selectorsIn, topicsOf, type Topic } from './parts'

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

/** What an edit sees of the module beneath it: each bean and family as the edits inside that module have left it. */
export interface View {
  readonly job: Job
  readonly use: RuleUse<Edit>
  /** The beans of a topic, and their factories. */
  beans(topic: Topic): readonly Candidate[]
  /** The families beneath it. */
  families(): FamilyIndex
  /** Whether a bean inside a module with `exports` needs a key. With a private `rival`, only those that see it count. */
  isAskedInside(key: KeyData, rival?: Candidate): boolean
  /** A member as a candidate, for tests of its name and tags. */
  candidate(member: Registration): Candidate
  /** The boundary that a module with `exports` is. */
  boundaryOf(module: ModuleData): ExportBoundary | undefined
}

/** The amendments that a change makes, or the problem that keeps it from choosing. */
export type ChangeResult = readonly Amendment[] | Omit<Problem, 'path'>

type Editable = Registration | FamilyUse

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
  readonly amend: (target: never) => Editable | undefined
}

/** Applies the edits from the inside out. */
export function applyEdits(registry: Registry, job: Job, cut?: Cut): Registry {
  const uses = registry.rules.filter(isEdit)
  const topics = uses.flatMap(({ rule }) => rule.changes.map(({ topic }) => topic))
  const families = usesOf<Family>('family', registry)
  const editing: Editing = { job, registry, families, index: new BeanIndex(registry.beans, topics), history: new Map() }
  const outcomes = new Map<object, ChangeResult>()
  for (const use of uses) for (const [change, outcome] of record(use, editing, cut)) outcomes.set(change, outcome)

  const hasFoundTarget = (change: object): boolean => hasTarget(outcomes.get(change) ?? NONE)
  const { beans, rules, leftOut } = resultOf(editing, helpersOfNothing(uses, hasFoundTarget, registry.outline))
  const checks = [(plan: Catalogue) => faultsOfEdits(uses, outcomes, editing, plan)]
  return {
    ...registry,
    beans,
    rules,
    hasFoundTarget,
    notes: withNotes(registry.notes, { ...leftOutNotes(leftOut), checks }),
  }
}

/** Adds what one edit does to the history. Each of its changes finds its targets before any is made. */
function record(by: RuleUse<Edit>, editing: Editing, cut: Cut | undefined): (readonly [Change, ChangeResult])[] {
  const isBeneath = beneathTest(by.rule, editing.registry.outline)
  const hidden = cut?.hiddenFrom(by.rule)
  const view = new EditView(editing, by, (part) => isBeneath(part) && !hidden?.has(part))
  const outcomes = by.rule.changes.map((change) => [change, outcomeOf(change, view)] as const)
  for (const [{ replacement }, outcome] of outcomes) {
    for (const amendment of 'code' in outcome ? NONE : outcome) {
      append(editing.history, amendment.source, { ...amendment, by, isBeneath })
      if (replacement) editing.index.alsoFile(amendment.source, replacement)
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
  { registry, index, history }: Editing,
  unused: ReadonlySet<PartData> | undefined,
): Pick<Registry, 'beans' | 'rules'> & Pick<Notes, 'leftOut'> {
  const leftOut: LeftOut[] = []
  const finished = <T extends Editable>(target: T, part: LeftOut['part']): T | undefined => {
    const steps = history.get(part) ?? NONE
    const result = amended(target, steps)
    const last = steps.at(-1)
    if (last && (part.beanfold === 'bean' || !result))
      leftOut.push({ part, module: target.place.module, by: last.by.rule.kind, reason: last.reason })
    return result
  }
  const beans: (Registration | undefined)[] = registry.beans.slice()
  for (const source of history.keys()) {
    const position = index.positionOf(source)
    if (position !== undefined) beans[position] = finished(beans[position] as Registration, source as Definition)
  }
  const rules = registry.rules.map((use) => (history.has(use.rule) ? finished(use as FamilyUse, use.rule) : use))
  return {
    beans: (unused || beans.includes(undefined)
      ? beans.filter((bean) => bean && !unused?.has(bean.source))
      : beans) as Registration[],
    rules: rules.filter((use): use is RuleUse => use !== undefined && !unused?.has(use.rule)),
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
  for (const { subject, amend } of steps) if (current && !contested.has(subject)) current = amend(current as never)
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

/** What the edits of one draft have in common. */
interface Editing {
  readonly job: Job
  readonly registry: Registry
  readonly index: BeanIndex
  readonly families: readonly FamilyUse[]
  /** The steps so far for each bean and family, from the innermost edit outwards. */
  readonly history: Map<PartData, Step[]>
  /** A memo: for each key, the beans inside modules with `exports` that need it. */
  askersInside?: ReadonlyMap<KeyData, readonly Registration[]>
  /** A memo: the boundaries directly round the parts of each module. */
  boundaries?: ReadonlyMap<ModuleData, Boundaries>
}

/** The view of one edit, which sees the parts that pass `isSeen`. */
class EditView implements View {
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

  beans(topic: Topic): readonly Candidate[] {
    const known = this.byTopic.get(topic)
    if (known) return known
    // The beans outside the module count for generated names, though they cannot be targets.
    const written = typeof topic === 'string' ? this.editing.index.of(topic) : this.seenUnder(topic)
    const { nodes } = this.catalogueOf(written.flatMap((bean) => this.asSeen(bean, bean.source)))
    const beans = nodes.filter(({ source }) => this.isSeen(source))
    this.byTopic.set(topic, beans)
    return beans
  }

  families(): FamilyIndex {
    const seen = (): FamilyUse[] => this.editing.families.filter(({ rule }) => this.isSeen(rule))
    return (this.familyIndex ??= new FamilyIndex(seen().flatMap((use) => this.asSeen(use, use.rule))))
  }

  isAskedInside(key: KeyData, rival?: Candidate): boolean {
    const askers = (this.editing.askersInside ??= askersInside(this.editing.registry)).get(key) ?? NONE
    return askers.some((asker) => !rival || (asker.source !== rival.source && sees(asker, rival.visibleIn)))
  }

  candidate(member: Registration): Candidate {
    return candidateOf(member, this.catalogueOf(NONE))
  }

  boundaryOf(module: ModuleData): ExportBoundary | undefined {
    const { editing } = this
    editing.boundaries ??= new Map(editing.registry.places.map((place) => [place.module, place.boundaries]))
    return [...(editing.boundaries.get(module) ?? NONE)][0]
  }

  /** Where many modules have a bean of one key and an edit each, it is quicker to go through the parts of one such module. */
  private seenUnder(topic: Topic): Registration[] {
    const { index, registry } = this.editing
    const { entries, contents } = registry.outline
    const { holder, position } = entries.get(this.use.rule) as OutlineEntry
    const { module } = this.use.place
    const isSmall = (position - (holder as OutlineEntry).position) * 4 < index.of(topic).length
    const beans = isSmall ? index.among(partsBeneath(module.parts[0] as PartData, contents)) : index.of(topic)
    return beans.filter(({ source }) => this.isSeen(source))
  }

  /** A bean or family as the edits inside this one have left it, unless they have removed it. */
  private asSeen<T extends Editable>(target: T, source: PartData): T[] {
    const steps = (this.editing.history.get(source) ?? NONE).filter(({ by }) => this.isSeen(by.rule))
    const seen = amended(target, steps)
    return seen ? [seen] : []
  }

  private catalogueOf(beans: readonly Registration[]): Catalogue {
    return catalogue({ ...this.editing.registry, beans }, this.job.surroundings)
  }
}

function askersInside({ places, beans }: Registry): ReadonlyMap<KeyData, readonly Registration[]> {
  const askers = new Map<KeyData, Registration[]>()
  const isInside = ({ place }: Registration): boolean => [...place.boundaries].some(Boolean)
  for (const bean of places.some(({ module }) => module.exports) ? beans.filter(isInside) : NONE)
    for (const selector of selectorsIn(bean.definition.needs)) if ('key' in selector) append(askers, selector.key, bean)
  return askers
}

/** The beans of a registry that some change could be about, by topic and in the order of registration. */
class BeanIndex {
  private readonly byTopic = new Map<Topic, Registration[]>()
  private readonly positions = new Map<PartData, number>()

  constructor(
    private readonly beans: readonly Registration[],
    topics: readonly Topic[],
  ) {
    for (const topic of topics) this.byTopic.set(topic, [])
    const areKeys = topics.every((topic) => isKey(topic) && kindOf(topic) !== 'generic')
    // One key, as in most tests, is found more quickly by comparing than by looking up.
    const only = areKeys && topics.length === 1 ? (topics[0] as KeyData) : undefined
    beans.forEach(({ definition }, position) => {
      if (!areKeys || definition.recipe.how === 'product')
        for (const topic of topicsOf(definition)) this.file(position, topic)
      else for (const key of keysDefinedBy(definition)) if (!only || key === only) this.file(position, key)
    })
  }

  of(topic: Topic): readonly Registration[] {
    return this.byTopic.get(topic) ?? NONE
  }

  /** Those that stem from the given parts. */
  among(parts: Iterable<PartData>): Registration[] {
    const positions = [...parts].flatMap((part) => this.positions.get(part) ?? [])
    return positions.sort((a, b) => a - b).map((position) => this.beans[position] as Registration)
  }

  /** Where in the registry a bean stands. */
  positionOf(source: PartData): number | undefined {
    return this.positions.get(source)
  }

  /** Lets an outer edit find a bean under the keys and names of its replacement too. */
  alsoFile(source: PartData, replacement: Definition): void {
    const [bean] = this.among([source])
    if (!bean) return
    const known = topicsOf(bean.definition)
    for (const topic of topicsOf(replacement)) {
      const others = known.includes(topic) ? undefined : this.byTopic.get(topic)
      if (others) this.byTopic.set(topic, this.among(new Set([source, ...others.map((other) => other.source)])))
    }
  }

  private file(position: number, topic: Topic): void {
    if (!this.byTopic.has(topic)) return
    const bean = this.beans[position] as Registration
    append(this.byTopic, topic, bean)
    this.positions.set(bean.source, position)
  }
}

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
  const couldLand = (change: Change): boolean => !!(possible ??= everythingOn(job).registry).hasFoundTarget?.(change)
  for (const { rule, place } of uses) {
    for (const change of rule.changes) {
      const outcome = outcomes.get(change) ?? NONE
      if ('code' in outcome) faults.push(faultAt({ plan, place }, outcome))
      else if (!hasTarget(outcome) && !couldLand(change))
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
