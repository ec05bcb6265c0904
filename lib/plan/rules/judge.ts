import { definesA, explicitNames, type Definition } from '../../definitions/definition'
import { ANCESTORS, EVERYTHING } from '../../definitions/filter'
import type { PartData, RuleData } from '../../definitions/module'
import type { Query } from '../../definitions/selector'
import { isA, keyLabel, lineageOf, NONE, type KeyData } from '../../keys/key'
import { append } from '../../structures/structures'
import type { Candidate, Place } from '../model/node'
import { levelsOf, type Catalogue, type PlacedAsker } from '../model/plan'
import { matchesAt } from '../query/match'
import { nameOf } from '../query/names'
import { catalogue } from '../stages/catalogue'
import type { Outline } from '../stages/flatten'
import { stagesOf, type Job, type Stages } from '../stages/fold'
import { NO_NOTES, register, registrationOf, type Registration, type Registry, type RuleUse } from '../stages/register'
import { inheritedMatches, isPresent, modulesTagged, testSetting, type Progress, type When } from './conditions'
import { isEdit, type Change } from './edits'
import { topicOfKey, topicOfName, topicsOf, type Topic } from './parts'

/** What one condition hangs on. */
interface Inquiry {
  /** The parts that could turn the answer either way, so that all of them must be settled first. */
  readonly entangled: readonly PartData[]
  /** The other beans, families or modules, of which any one would be a match, once it is reached and visible. */
  readonly possibleMatches: readonly PartData[]
  /** The beans that bear on the names which a filter's `where` is shown. */
  readonly namesakes: readonly PartData[]
}

/** Judges conditions by what is reached so far, and says which other conditions each has to wait for. */
export class Judge {
  private readonly registry: Registry
  private readonly everything: Catalogue
  private readonly entanglement: Entanglement
  private readonly stages: Partial<Stages>
  private readonly uses: ReadonlyMap<PartData, RuleUse>
  private readonly inquiries = new Map<When, Inquiry>()

  /** `possible` holds everything that could be switched on, and `isSeen` knows the parts that conditions may see. */
  constructor(
    private readonly job: Job,
    possible: Outline,
    private readonly progress: Progress,
    private readonly isSeen: (part: PartData) => boolean,
  ) {
    const all = { ...register(possible), notes: NO_NOTES }
    this.uses = new Map(all.rules.map((use) => [use.rule, use]))
    this.stages = stagesOf(possible)
    this.registry = {
      ...all,
      beans: all.beans.filter(({ source }) => isSeen(source)),
      rules: all.rules.filter(({ rule }) => isSeen(rule)),
    }
    this.everything = this.catalogueOf(this.registry)
    this.entanglement = new Entanglement(this.registry, this.everything)
  }

  /** The pending conditions whose verdict could change this one's. */
  awaitedBy(rule: When): readonly When[] {
    const { possibleMatches, entangled } = this.inquiryFor(rule)
    const isSettled = rule.condition.test !== 'setting' && this.isProven(rule)
    if (isSettled || possibleMatches.length + entangled.length === 0) return NONE
    const parts = [...possibleMatches, ...entangled]
    // A further way to the condition itself may let it see more private beans.
    const mayBePrivate =
      rule.condition.test !== 'moduleTagged' && parts.some((part) => !this.progress.isAlwaysOutside(part))
    return this.progress.conditionsAbove(mayBePrivate ? [...parts, rule] : parts, rule)
  }

  /** Whether a condition holds, or the bean of its setting if that cannot be read. */
  holds(rule: When): boolean | Candidate {
    const { condition } = rule
    const { possibleMatches, entangled } = this.inquiryFor(rule)
    if (condition.test !== 'setting')
      return (this.isProven(rule) || (entangled.length > 0 && this.findsAmong(entangled, rule))) !== condition.negated
    const passed = testSetting(condition, this.askerAmong([...possibleMatches, ...entangled], rule))
    return typeof passed === 'object' ? passed : passed !== condition.negated
  }

  /**
   * Whether a condition would turn out the same with everything switched on as it does now. One that is entangled seems to
   * wait for more than it does, and this keeps it from closing a circle.
   */
  isSteady(rule: When): boolean {
    const { possibleMatches, entangled, namesakes } = this.inquiryFor(rule)
    if (!entangled.length || rule.condition.test !== 'present') return false
    const parts = [...possibleMatches, ...entangled, ...namesakes]
    const [now, atMost] = [false, true].map((allOn) =>
      isPresent(rule.condition as Query, this.askerAmong(parts, rule, allOn)),
    )
    return now === atMost
  }

  askerFor(rule: When): PlacedAsker {
    return { plan: this.everything, place: (this.uses.get(rule) as RuleUse).place }
  }

  /** Whether there is a match that nothing which is still undecided can take away. */
  private isProven(rule: When): boolean {
    const { condition } = rule
    const { possibleMatches, entangled } = this.inquiryFor(rule)
    const { parent } = this.job.surroundings
    const isReached = (part: PartData): boolean => this.progress.placeOf(part) !== undefined
    if (condition.test === 'moduleTagged') {
      const ancestors = parent ? levelsOf(parent) : NONE
      return possibleMatches.some(isReached) || ancestors.some((level) => modulesTagged(condition.tag, level).length)
    }
    // A name among the entangled parts may yet hide what an ancestor has.
    const isInherited = !entangled.length && !!parent && this.findsAmong(NONE, rule)
    return isInherited || possibleMatches.some((part) => isReached(part) && this.findsAmong([part], rule, false))
  }

  private findsAmong(parts: readonly PartData[], rule: When, ancestors = true): boolean {
    const { key, criteria } = rule.condition as Query
    const query = {
      key,
      criteria:
        ancestors || !this.job.surroundings.parent ? criteria : { ...criteria, omits: criteria.omits | ANCESTORS },
    }
    return isPresent(query, this.askerAmong([...parts, ...this.inquiryFor(rule).namesakes], rule))
  }

  private inquiryFor(rule: When): Inquiry {
    const inquiry = this.inquiries.get(rule) ?? this.inquire(rule)
    this.inquiries.set(rule, inquiry)
    return inquiry
  }

  private inquire(rule: When): Inquiry {
    const { condition } = rule
    const { everything: plan, entanglement } = this
    if (condition.test === 'moduleTagged')
      return {
        possibleMatches: modulesTagged(condition.tag, plan).filter(this.isSeen),
        entangled: NONE,
        namesakes: NONE,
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
      namesakes: [...new Set(labels)].flatMap((topic) => entanglement.beansOf(topic)).map(({ source }) => source),
    }
  }

  /** The condition as an asker in a small catalogue, which holds those of the parts that are reached so far. */
  private askerAmong(parts: readonly PartData[], asking: When, isEverythingOn = false): PlacedAsker {
    const { registry, progress } = this
    const positionOf = (part: PartData): number => registry.outline.entries.get(part)?.position ?? 0
    const beans: Registration[] = []
    const rules: RuleUse[] = []
    for (const part of [...new Set(parts)].sort((a, b) => positionOf(a) - positionOf(b))) {
      const place = progress.placeOf(part, isEverythingOn)
      if (place && part.beanfold === 'bean') beans.push(registrationOf(part, place, false))
      else if (place && part.beanfold === 'rule') rules.push({ rule: part, place, isDerived: false })
    }
    const sample = { ...registry, places: NONE, beans, rules }
    const edited = (rules.some(isEdit) && this.stages.edit?.(sample, this.job)) || sample
    return { plan: this.catalogueOf(edited), place: progress.placeOf(asking, isEverythingOn) as Place }
  }

  private catalogueOf(registry: Registry): Catalogue {
    return catalogue(this.stages.addFamilies?.(registry, this.job) ?? registry, this.job.surroundings)
  }
}

/** A change, and the rule that makes it. */
type Edited = readonly [change: Change, rule: RuleData]

/**
 * Finds the parts that can turn a query's answer either way. Mostly there are none: a bean that is switched on can only
 * make `present` true. But an override may take a key or a tag away, and a name may hide a parent's bean or renumber others.
 */
class Entanglement {
  private readonly beans = new Map<Topic, Registration[]>()
  /** The changes by the topic of their targets, by the topics of their replacements, and by the families that they concern. */
  private readonly byTarget = new Map<Topic, Edited[]>()
  private readonly byReplacement = new Map<Topic, Edited[]>()
  private readonly byFamily = new Map<RuleData, Edited[]>()
  /** Memos: for each key, the topics of the changes that could alter a match, without and with a filter. */
  private readonly altering = [new Map<KeyData, readonly Topic[]>(), new Map<KeyData, readonly Topic[]>()] as const

  /** The registry and the catalogue hold everything that could be switched on, before any edit. */
  constructor(
    private readonly registry: Registry,
    private readonly plan: Catalogue,
  ) {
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
    const topics = new Set([
      ...names.map(topicOfName),
      ...this.topicsAltering(key, !readsBean && criteria === EVERYTHING),
    ])
    const parts = new Set<PartData>()
    // Which bean a change lands on depends on all its possible targets, and on the other changes to those.
    for (const topic of topics) {
      for (const { source, definition } of this.beansOf(topic)) {
        parts.add(source)
        for (const other of topicsOf(definition)) if (this.byTarget.has(other)) topics.add(other)
      }
      for (const [change, rule] of [
        ...(this.byTarget.get(topic) ?? NONE),
        ...(this.byReplacement.get(topic) ?? NONE),
      ]) {
        parts.add(rule)
        topics.add(change.topic)
        for (const family of this.familiesOf(change)) parts.add(family)
      }
    }
    return parts
  }

  beansOf(topic: Topic): readonly Registration[] {
    if (!this.beans.size)
      for (const bean of this.registry.beans)
        for (const each of topicsOf(bean.definition)) append(this.beans, each, bean)
    return this.beans.get(topic) ?? NONE
  }

  /** The topics of the changes that could make or unmake a match. Where the key is enough to match, keeping it alters nothing. */
  private topicsAltering(key: KeyData, isKeyEnough: boolean): readonly Topic[] {
    if (!this.byTarget.size) return NONE
    const memo = this.altering[isKeyEnough ? 0 : 1]
    const known = memo.get(key)
    if (known) return known
    const own = topicOfKey(key)
    const concerned = new Set([
      ...this.formsOf(own)
        .flatMap(topicsOf)
        .filter((topic) => this.byTarget.has(topic)),
      ...(this.byReplacement.get(own) ?? NONE).map(([{ topic }]) => topic),
    ])
    const ofBeans = [...concerned].filter((topic) => {
      // Forms that have the same keys behave alike, and there are few sorts of them.
      const forms = [
        ...new Map(
          this.formsOf(topic).map((form) => [
            form.recipe.how === 'product' ? form : (form.options.as ?? form.key),
            form,
          ]),
        ).values(),
      ]
      return this.byTarget
        .get(topic)
        ?.some(([change]) => forms.some((form) => mayAlterBean(change, form, key, isKeyEnough)))
    })
    const ofMembers = (this.plan.families?.relatedTo(key) ?? NONE)
      .flatMap((family) => this.byFamily.get(family) ?? [])
      .flatMap(([change]) => (mayAlterMember(change, key, isKeyEnough) ? [change.topic] : []))
    return memo.set(key, [...ofBeans, ...ofMembers]).get(key) ?? NONE
  }

  /** The definitions that the beans of a topic may have, as written or once replaced. */
  private formsOf(topic: Topic): Definition[] {
    const replacements = (this.byReplacement.get(topic) ?? NONE).flatMap(([{ replacement }]) => replacement ?? [])
    return this.beansOf(topic)
      .map(({ definition }) => definition)
      .concat(replacements)
  }

  private isGiven(name: string): boolean {
    const gives = ([{ replacement }]: Edited): boolean => !!replacement && explicitNames(replacement).includes(name)
    return !!this.plan.named?.has(name) || !!this.byReplacement.get(topicOfName(name))?.some(gives)
  }

  private familiesOf({ memberKey }: Change): readonly RuleData[] {
    return (memberKey && this.plan.families?.relatedTo(memberKey)) ?? NONE
  }
}

function mayAlterBean({ replacement }: Change, target: Definition, key: KeyData, isKeyEnough: boolean): boolean {
  const before = definesA(target, key) || (target.recipe.how === 'product' && definesA(target.recipe.factory, key))
  const as = replacement?.options.as ?? target.options.as ?? NONE
  const factory = replacement?.recipe.how === 'product' ? [replacement.recipe.factory.key] : NONE
  const after = replacement !== undefined && isA(lineageOf([replacement.key, ...as, ...factory]), key)
  return isKeyEnough ? before !== after : before || after
}

/** Replacing one member takes away only its more specific keys. Any other change to a family may take away all. */
function mayAlterMember({ replacement }: Change, key: KeyData, isKeyEnough: boolean): boolean {
  if (!replacement) return true
  const isNarrower = key !== replacement.key && isA(lineageOf([key]), replacement.key)
  return isNarrower || (!isKeyEnough && definesA(replacement, key))
}
