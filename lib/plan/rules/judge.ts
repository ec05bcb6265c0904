import { definesA, explicitNames, type Definition } from '../../definitions/definition'
import { ANCESTORS, EVERYTHING, isSameCriteria } from '../../definitions/filter'
import type { PartData, RuleData } from '../../definitions/module'
import type { Query } from '../../definitions/selector'
import { isA, keyLabel, lineageOf, NONE, type KeyData } from '../../keys/key'
import { append, remembered } from '../../structures/structures'
import type { Candidate, Place } from '../model/node'
import { levelsOf, type Asker, type Catalogue, type PlacedAsker } from '../model/plan'
import { matchesAt } from '../query/match'
import { nameOf } from '../query/names'
import { ignoringFaults } from '../report/faults'
import { catalogue } from '../stages/catalogue'
import { entryOf, placeIn } from '../stages/flatten'
import { stagesOf, type Cut, type Job, type Stages } from '../stages/fold'
import { NO_NOTES, register, registrationOf, type Registration, type Registry, type RuleUse } from '../stages/register'
import {
  inheritedMatches,
  isPresent,
  modulesTagged,
  testSetting,
  type Progress,
  type Reach,
  type When,
} from './conditions'
import { isEdit, type Change } from './edits'
import { indexByTopic, topicOfKey, topicOfName, topicsOf, type Topic } from './parts'

/** The parts that one condition depends on. */
interface Inquiry {
  /** The parts that could turn the answer either way, so that all of them must be settled first. */
  readonly entangled: readonly PartData[]
  /** The other beans, families or modules, of which any one would be a match, once it is reached and visible. */
  readonly possibleMatches: readonly PartData[]
  /** The beans that bear on the names which a filter's `where` is shown. */
  readonly namesakes: readonly PartData[]
}

/** Up to this many undecided conditions above one condition's parts, every outcome of them is tried. */
const MAX_TRIED = 8

/** Judges conditions by what is reached so far, and says which other conditions each has to wait for. */
export class Judge {
  /** Everything that could be switched on. A derived bean is there only since an override may land on it. */
  private readonly registry: Registry
  private readonly everything: Catalogue
  private readonly entanglement: Entanglement
  private readonly stages: Partial<Stages>
  private readonly derived: ReadonlySet<PartData> | undefined
  private readonly inquiryFor = remembered((rule: When) => this.inquire(rule))
  /** The conditions that depend on too many others for every outcome of those to be tried. */
  private readonly unsure = new Set<When>()

  constructor(
    private readonly job: Job,
    private readonly progress: Progress,
    private readonly cut: Cut | undefined,
  ) {
    const { possible } = progress
    this.stages = stagesOf(possible)
    this.derived = this.stages.derivedIn?.(possible)
    const all = register(possible, this.derived)
    this.registry = { ...all, rules: all.rules.filter(({ isDerived }) => !isDerived), notes: NO_NOTES }
    this.everything = this.catalogueOf(this.registry)
    this.entanglement = new Entanglement(this.registry, this.everything)
  }

  /** The pending conditions whose verdict might change this one's. It is quick, and may name too many. */
  mayAwait(rule: When): readonly When[] {
    // A condition whose test throws awaits nothing, and is reported when it is judged.
    const isOpen = ignoringFaults(() => !this.isProven(rule))
    return isOpen ? this.conditionsAbove(rule).filter((other) => this.progress.pending.has(other)) : NONE
  }

  /** The pending conditions whose verdict does change this one's, under some outcome of the others. */
  awaits(rule: When): readonly When[] {
    const { progress } = this
    const suspected = this.mayAwait(rule)
    if (!suspected.length || rule.condition.test === 'moduleTagged') return suspected
    const parts = [...this.partsFor(rule), rule]
    if (!this.inquiryFor(rule).entangled.length && parts.every((part) => progress.hasOnePlace(part))) return suspected
    const open = this.conditionsAbove(rule)
    const answerWith = this.answersOf(rule)
    const turns = (other: When, on: readonly When[]): boolean =>
      !on.includes(other) && answerWith([...on, other]) !== answerWith(on)
    if (open.length <= MAX_TRIED) {
      const subsets = open.reduce<When[][]>((some, next) => some.flatMap((on) => [on, [...on, next]]), [[]])
      return suspected.filter((other) => subsets.some((on) => turns(other, on)))
    }
    // Each is tried alone. If only several together turn the answer, they are switched on one after another.
    this.unsure.add(rule)
    const nested = open.filter((other) => !progress.pending.has(other))
    const alone = suspected.filter((other) => turns(other, nested))
    if (alone.length || answerWith(open) === answerWith(NONE)) return alone
    return suspected.filter((other, index) => turns(other, [...nested, ...suspected.slice(0, index)]))
  }

  /** Whether a condition holds, or the bean of its setting if that cannot be read. */
  holds(rule: When): boolean | Candidate {
    const { condition } = rule
    const isPlain = condition.test !== 'setting' && !this.inquiryFor(rule).entangled.length
    const answer = this.isProven(rule) || (!isPlain && this.answerAmong(this.partsFor(rule), rule, this.progress.now))
    return typeof answer === 'object' ? answer : answer !== condition.negated
  }

  /** Once all is decided, whether a condition was judged too early. The parts of its own circle still do not count. */
  isMisjudged(rule: When, circle: ReadonlySet<When>): boolean {
    if (!this.unsure.has(rule)) return false
    const answer = this.answersOf(rule)([...circle].filter((each) => this.progress.holds(each)))
    return typeof answer === 'boolean' && (answer !== rule.condition.negated) !== this.progress.holds(rule)
  }

  askerFor(rule: When): PlacedAsker {
    return { plan: this.everything, place: placeIn(entryOf(rule, this.registry.outline)) }
  }

  private partsFor(rule: When): PartData[] {
    const { possibleMatches, entangled } = this.inquiryFor(rule)
    return [...possibleMatches, ...entangled]
  }

  private conditionsAbove(rule: When): readonly When[] {
    const parts = this.partsFor(rule)
    // A further way to the condition itself may let it see more private beans.
    const mayMove = parts.length > 0 && rule.condition.test !== 'moduleTagged' && !this.progress.hasOnePlace(rule)
    return this.progress.conditionsAbove(mayMove ? [...parts, rule] : parts, rule)
  }

  /** Gives the way to find what a condition's test would answer if some conditions were switched the other way. */
  private answersOf(rule: When): (flipped: readonly When[]) => boolean | PartData | undefined {
    const parts = this.partsFor(rule)
    const reachWith = this.progress.supposing([...parts, ...this.inquiryFor(rule).namesakes, rule])
    return remembered((flipped: readonly When[]) => {
      const answer = ignoringFaults(() => this.answerAmong(parts, rule, reachWith(new Set(flipped))))
      return typeof answer === 'object' ? answer.source : answer
    })
  }

  /** Whether there is a match that nothing which is still undecided can take away. */
  private isProven(rule: When): boolean {
    const { condition } = rule
    const { possibleMatches, entangled } = this.inquiryFor(rule)
    const { parent } = this.job.surroundings
    const { now } = this.progress
    if (condition.test === 'moduleTagged') {
      const isInherited = !!parent && levelsOf(parent).some((level) => modulesTagged(condition.tag, level).length)
      return isInherited || possibleMatches.some((part) => now.placeOf(part))
    }
    if (condition.test !== 'present') return false
    // A name among the entangled parts may yet hide what an ancestor has.
    if (parent && !entangled.length && isPresent(condition, this.askerAmong(NONE, rule, now))) return true
    const { key, criteria } = condition
    const own = { key, criteria: parent ? { ...criteria, omits: criteria.omits | ANCESTORS } : criteria }
    return possibleMatches.some((part) => now.placeOf(part) && isPresent(own, this.askerAmong([part], rule, now)))
  }

  private answerAmong(parts: readonly PartData[], rule: When, reach: Reach): boolean | Candidate {
    const { condition } = rule
    const asker = this.askerAmong(parts, rule, reach)
    return condition.test === 'setting'
      ? testSetting(condition, asker)
      : condition.test === 'present' && isPresent(condition, asker)
  }

  private inquire(rule: When): Inquiry {
    const { condition } = rule
    const { everything: plan, entanglement } = this
    if (condition.test === 'moduleTagged') {
      const possibleMatches = modulesTagged(condition.tag, plan).filter((module) => !this.derived?.has(module))
      return { possibleMatches, entangled: NONE, namesakes: NONE }
    }
    const query = condition as Query
    const asker = this.askerFor(rule)
    const beans = matchesAt(plan, query, asker, false)
    const families = plan.families?.providersOf(query, asker) ?? NONE
    const inherited = plan.parent && !(query.criteria.omits & ANCESTORS) ? inheritedMatches(query, plan.parent) : NONE
    const labels = query.criteria.where ? beans.map(({ definition }) => topicOfName(keyLabel(definition.key))) : NONE
    const entangled = entanglement.partsFor(query, inherited, condition.test === 'setting')
    return {
      possibleMatches: [...beans.map(({ source }) => source), ...families].filter((part) => !entangled.has(part)),
      entangled: [...entangled],
      namesakes: [...new Set(labels)].flatMap(entanglement.beansOf).map(({ source }) => source),
    }
  }

  /** The condition as an asker in a small catalogue, which holds those of the parts that are reached. */
  private askerAmong(parts: readonly PartData[], asking: When, reach: Reach): Asker {
    const { registry } = this
    const wanted = new Set([...parts, ...this.inquiryFor(asking).namesakes])
    const positionOf = (part: PartData): number => registry.outline.entries.get(part)?.position ?? 0
    const beans: Registration[] = []
    const rules: RuleUse[] = []
    for (const part of [...wanted].sort((a, b) => positionOf(a) - positionOf(b))) {
      const place = reach.placeOf(part)
      if (place && part.beanfold === 'bean') beans.push(registrationOf(part, place, !!this.derived?.has(part)))
      else if (place && part.beanfold === 'rule') rules.push({ rule: part, place, isDerived: false })
    }
    const sample = { ...registry, places: NONE, beans, rules }
    const edited = (rules.some(isEdit) && this.stages.edit?.(sample, this.job, this.cut)) || sample
    return { plan: this.catalogueOf(edited), place: reach.placeOf(asking) as Place }
  }

  private catalogueOf(registry: Registry): Catalogue {
    const written = { ...registry, beans: registry.beans.filter(({ isDerived }) => !isDerived) }
    const kept = this.cut?.apply(written) ?? written
    return catalogue(this.stages.addFamilies?.(kept, this.job) ?? kept, this.job.surroundings)
  }
}

/** A change, and the rule that makes it. */
type Edited = readonly [change: Change, rule: RuleData]

/**
 * Finds the parts that can turn a query's answer either way. Mostly there are none: a bean that is switched on can only
 * make `present` true. But an override may take a key or a tag away, and a name may hide a parent's bean or renumber others.
 */
class Entanglement {
  readonly beansOf: (topic: Topic) => readonly Registration[]
  /** The changes by the topic of their targets, by the topics of their replacements, and by the families that they concern. */
  private readonly byTarget = new Map<Topic, Edited[]>()
  private readonly byReplacement = new Map<Topic, Edited[]>()
  private readonly byFamily = new Map<RuleData, Edited[]>()
  /** What `topicsAltering` has found for each key, where the key is enough to match and where it is not. */
  private readonly altering = [new Map<KeyData, readonly Topic[]>(), new Map<KeyData, readonly Topic[]>()] as const

  /** The registry and the catalogue hold everything that could be switched on, before any edit. */
  constructor(
    registry: Registry,
    private readonly plan: Catalogue,
  ) {
    this.beansOf = indexByTopic(registry.beans, ({ definition }) => definition)
    for (const { rule } of registry.rules.filter(isEdit)) {
      for (const change of rule.changes) {
        const edited = [change, rule] as const
        append(this.byTarget, change.topic, edited)
        for (const topic of change.replacement ? topicsOf(change.replacement) : NONE)
          append(this.byReplacement, topic, edited)
        for (const family of this.familiesOf(change)) append(this.byFamily, family, edited)
      }
    }
  }

  /** `inherited` are the query's matches in the ancestors. With `readsBean`, which bean matches counts too. */
  partsFor({ key, criteria }: Query, inherited: readonly Candidate[], readsBean: boolean): Set<PartData> {
    const names = inherited
      .map(nameOf)
      .filter((name) => this.isGiven(name))
      .concat(criteria.named ?? [])
    const altering = this.topicsAltering(key, !readsBean && isSameCriteria(criteria, EVERYTHING))
    const topics = new Set([...names.map(topicOfName), ...altering])
    const parts = new Set<PartData>()
    // Which bean a change lands on depends on all its possible targets, and on the other changes to those.
    for (const topic of topics) {
      for (const { source, definition } of this.beansOf(topic)) {
        parts.add(source)
        for (const other of topicsOf(definition)) if (this.byTarget.has(other)) topics.add(other)
      }
      const changes = [this.byTarget, this.byReplacement].flatMap((index) => index.get(topic) ?? [])
      for (const [change, rule] of changes) {
        parts.add(rule)
        topics.add(change.topic)
        for (const family of this.familiesOf(change)) parts.add(family)
      }
    }
    return parts
  }

  /** The topics of the changes that could make or unmake a match. Where the key is enough to match, keeping it alters nothing. */
  private topicsAltering(key: KeyData, isKeyEnough: boolean): readonly Topic[] {
    if (!this.byTarget.size) return NONE
    const memo = this.altering[isKeyEnough ? 0 : 1]
    const known = memo.get(key)
    if (known) return known
    const own = topicOfKey(key)
    const targeted = this.formsOf(own)
      .flatMap(topicsOf)
      .filter((topic) => this.byTarget.has(topic))
    const concerned = new Set([...targeted, ...(this.byReplacement.get(own) ?? NONE).map(([{ topic }]) => topic)])
    const keepsKey = (topic: Topic): boolean =>
      this.formsOf(topic).every((form) => definesA(form, key)) &&
      !!this.byTarget.get(topic)?.every(([{ replacement }]) => replacement && definesA(replacement, key))
    const ofBeans = [...concerned].filter((topic) => !(isKeyEnough && keepsKey(topic)))
    const ofMembers = (this.plan.families?.relatedTo(key) ?? NONE)
      .flatMap((family) => this.byFamily.get(family) ?? [])
      .flatMap(([change]) => (mayAlterMember(change, key, isKeyEnough) ? [change.topic] : []))
    const topics = [...ofBeans, ...ofMembers]
    memo.set(key, topics)
    return topics
  }

  /** The definitions that the beans of a topic may have, as written or once replaced. */
  private formsOf(topic: Topic): Definition[] {
    const replacements = (this.byReplacement.get(topic) ?? NONE).flatMap(([{ replacement }]) => replacement ?? [])
    return this.beansOf(topic)
      .map(({ definition }) => definition)
      .concat(replacements)
  }

  /** Whether some bean has a name, or may get it. One that a slice drops counts, since it still hides a parent's bean. */
  private isGiven(name: string): boolean {
    const hasName = (form: Definition): boolean => explicitNames(form).includes(name)
    return !!this.plan.named?.has(name) || this.formsOf(topicOfName(name)).some(hasName)
  }

  private familiesOf({ memberKey }: Change): readonly RuleData[] {
    return (memberKey && this.plan.families?.relatedTo(memberKey)) ?? NONE
  }
}

/** Replacing one member takes away only its more specific keys. Any other change to a family may take away all. */
function mayAlterMember({ replacement }: Change, key: KeyData, isKeyEnough: boolean): boolean {
  if (!replacement) return true
  const isNarrower = key !== replacement.key && isA(lineageOf([key]), replacement.key)
  return isNarrower || (!isKeyEnough && definesA(replacement, key))
}
