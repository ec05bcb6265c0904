import { ANCESTORS } from '../../../definitions/filter'
import type { PartData } from '../../../definitions/module'
import type { Query } from '../../../definitions/selector-data'
import { keyLabel, NONE } from '../../../keys/key'
import { catalogue } from '../../build/catalogue'
import { stagesOf, type Job, type Stages } from '../../build/draft'
import type { Outline } from '../../build/flatten'
import { register, registrationOf } from '../../build/register'
import { NO_NOTES, type Registration, type Registry, type RuleUse } from '../../build/registry'
import type { Candidate } from '../../model/node'
import type { Place } from '../../model/place'
import { levelsOf, type Catalogue, type PlacedAsker } from '../../model/plan'
import { matchesAt } from '../../query/match'
import { isEdit } from '../edits/edit'
import { topicOfName } from '../shared/topics'
import type { When } from './condition'
import { Entanglement } from './entangled'
import type { Progress } from './progress'
import { inheritedMatches, isPresent, modulesTagged, testSetting } from './tests'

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
