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
import { noted, usesOf, type Registration, type Registry, type RuleUse } from '../stages/register'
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

/** A rule that changes the beans and families of the module that it is applied to. */
export interface Edit extends RuleData {
  readonly changes: readonly Change[]
  /** Why a bean that it has changed is gone. It completes the sentence "It is ...". */
  readonly reason: string
}

export const isEdit = (use: RuleUse): use is RuleUse<Edit> => 'changes' in use.rule

/** One thing that an edit does: one replacement, or one removal. */
export interface Change {
  /** The topic under which its targets are found. */
  readonly topic: Topic
  /** The bean that it puts in a target's place, if it does. */
  readonly replacement?: Definition
  /** A key that covers the members which it could change. */
  readonly memberKey: KeyData | undefined
  /** The module of private helpers that its replacement may need. */
  readonly helpers?: PartData | undefined
  /** What it would do to the beans and families that it sees. */
  readonly apply: (view: View) => ChangeResult
  /** The message for when it finds nothing to change. */
  readonly unmatched: (module: ModuleData, plan: Catalogue) => string
}

/** The amendments that a change makes, or the problem that keeps it from choosing. */
export type ChangeResult = readonly Amendment[] | Omit<Problem, 'path'>

/** What a change does to one bean or family. */
interface Amendment {
  /** The bean or family as the user listed it. */
  readonly source: PartData
  /** What it replaces. A removal has none, since it cannot contradict another edit. */
  readonly replaces?: Replaced
  /** Set if it shows only later whether the amendment changes anything. */
  readonly hasEffect?: () => boolean
  /** Gives what becomes of the bean or family, which is nothing if it is removed. */
  amend(target: Editable): Editable | undefined
}

/** Something that two edits side by side may not both replace. */
interface Replaced {
  /** A bean, a family or a member's key. */
  readonly subject: object
  /** The label and the key of the replacement, for the problem that reports two. */
  readonly label: string
  readonly key: KeyData
}

/** A bean, or a family at its place. */
type Editable = Registration | RuleUse

/** An amendment, and the edit that made it. */
interface Step extends Amendment {
  readonly by: RuleUse<Edit>
  /** Whether a part is beneath that edit. */
  readonly isBeneath: (part: PartData) => boolean
}

/** The state of applying the edits of one draft. */
interface Editing {
  readonly job: Job
  readonly registry: Registry
  readonly beansOf: (topic: Topic) => readonly Registration[]
  /** The beans that replacements have given a new topic, so that outer edits find them under that too. */
  readonly movedTo: Map<Topic, PartData[]>
  /** The steps so far for each bean and family, from the innermost edit outwards. */
  readonly history: Map<PartData, Step[]>
  /** What each change so far has come to. */
  readonly results: Map<object, ChangeResult>
}

/** Applies the edits from the inside out. */
export function applyEdits(registry: Registry, job: Job, cut?: Cut): Registry {
  const uses = registry.rules.filter(isEdit)
  const beansOf = indexByTopic(registry.beans, ({ definition }) => definition)
  const editing: Editing = { job, registry, beansOf, movedTo: new Map(), history: new Map(), results: new Map() }
  for (const use of uses) record(use, editing, cut)

  const hasFoundTarget = (change: object): boolean => hasTarget(editing.results.get(change) ?? NONE)
  const unused = unusedHelpers(uses, hasFoundTarget, registry.outline)
  const leftOut: LeftOut[] = []
  const edited = <T extends Editable>(target: T, part: PartData): T | undefined => {
    const steps = editing.history.get(part)
    const edit = steps?.at(-1)?.by.rule
    const result = steps ? amended(target, steps) : target
    if (edit && (part.beanfold === 'bean' || (part.beanfold === 'rule' && !result)))
      leftOut.push({ part, module: target.place.module, by: edit.kind, reason: edit.reason })
    return unused?.has(part) ? undefined : result
  }
  const beans = registry.beans.map((bean) => edited(bean, bean.source)).filter((bean) => bean !== undefined)
  const rules = registry.rules.map((use) => edited(use, use.rule)).filter((use) => use !== undefined)
  const checks = [(plan: Catalogue) => faultsOfEdits(uses, editing, plan)]
  return noted({ ...registry, beans, rules, hasFoundTarget }, { ...leftOutNotes(leftOut), checks })
}

/** Adds what one edit does to the history. All its changes find their targets before any is made. */
function record(by: RuleUse<Edit>, editing: Editing, cut: Cut | undefined): void {
  const isBeneath = beneathTest(by.rule, editing.registry.outline)
  const hidden = cut?.hiddenFrom(by.rule)
  const view = new View(editing, by, (part) => isBeneath(part) && !hidden?.has(part))
  const results = new Map(by.rule.changes.map((change) => [change, resultOf(change, view)]))
  for (const [change, result] of results) {
    editing.results.set(change, result)
    for (const amendment of 'code' in result ? NONE : result) {
      const { source } = amendment
      append(editing.history, source, { ...amendment, by, isBeneath })
      if (!change.replacement || source.beanfold !== 'bean') continue
      const known = topicsOf(source)
      for (const topic of topicsOf(change.replacement))
        if (!known.includes(topic)) append(editing.movedTo, topic, source)
    }
  }
}

function resultOf(change: Change, view: View): ChangeResult {
  try {
    return change.apply(view)
  } catch (error) {
    if (isBeanError(error)) return error
    throw error
  }
}

/** Whether a change found a target. One that failed, such as by finding too many, counts as having found one. */
const hasTarget = (result: ChangeResult): boolean =>
  'code' in result || result.some(({ hasEffect }) => hasEffect?.() ?? true)

/** What some steps make of a bean or family. Steps that contradict each other are all skipped, so their order does not matter. */
function amended<T extends Editable>(target: T, steps: readonly Step[]): T | undefined {
  const contested = contradictions(steps)
  let current: Editable | undefined = target
  for (const step of steps) if (current && !contested.has(step.replaces?.subject)) current = step.amend(current)
  return current as T | undefined
}

/** The subjects that two edits replace, where neither is applied to the result of the other, each with the later step. */
function contradictions(steps: readonly Step[]): ReadonlyMap<unknown, Replaced & Pick<Step, 'by'>> {
  const latest = new Map<object, RuleData>()
  const found = new Map<object, Replaced & Pick<Step, 'by'>>()
  for (const { replaces, by, isBeneath } of steps) {
    if (!replaces) continue
    const earlier = latest.get(replaces.subject)
    if (earlier && !isBeneath(earlier)) found.set(replaces.subject, { ...replaces, by })
    latest.set(replaces.subject, by.rule)
  }
  return found
}

/** The parts that are there only to help replacements which found no target. */
function unusedHelpers(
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

/** The changes that found no target or too many, and the edits that contradict each other. */
function faultsOfEdits(uses: readonly RuleUse<Edit>[], { history, results, job }: Editing, plan: Catalogue): Fault[] {
  const faults: Fault[] = []
  // One edit serves every set of profiles, so a change is a mistake only if it finds nothing with everything switched on.
  let possible: Registry | undefined
  for (const { rule, place } of uses) {
    for (const change of rule.changes) {
      const result = results.get(change) ?? NONE
      if ('code' in result) faults.push(faultAt({ plan, place }, result))
      if (hasTarget(result)) continue
      possible ??= everythingOn(job).registry
      if (possible.hasFoundTarget?.(change)) continue
      const message = change.unmatched(place.module, plan)
      faults.push(faultAt({ plan, place }, { code: 'invalid-definition', message }))
    }
  }
  for (const steps of history.values()) {
    for (const { label, key, by } of contradictions(steps).values()) {
      const cure = 'Keep one, or apply one override to the result of the other.'
      const message = block(`Two overrides replace ${label}.`, [cure])
      faults.push(faultAt({ plan, place: by.place }, { code: 'ambiguous', key: key as Key, message }))
    }
  }
  return faults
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

  /** The beans of a topic and their factories. The list may hold other beans too. */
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

  /** The boundary of a module that has `exports`. */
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

  /** A bean or family as the edits inside this one have left it. The list is empty if they have removed it. */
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

/** For each key, the beans inside modules with `exports` that need it. */
const askersInside = /* @__PURE__ */ remembered(({ places, beans }: Registry) => {
  const askers = new Map<KeyData, Registration[]>()
  const isInside = ({ place }: Registration): boolean => [...place.boundaries].some(Boolean)
  for (const bean of places.some(({ module }) => module.exports) ? beans.filter(isInside) : NONE)
    for (const selector of selectorsIn(bean.definition.needs)) if ('key' in selector) append(askers, selector.key, bean)
  return askers
})
