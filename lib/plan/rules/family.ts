/** `family`, and the table through which a catalogue finds, lists and checks its members. */

import type { Bean } from '../../definitions/bean'
import { define, explicitNames, type Definition } from '../../definitions/definition'
import type { PartData, Rule, RuleData } from '../../definitions/module'
import { DEFAULT_OPTIONS } from '../../definitions/options'
import { isSelector, type DependencyData, type Query } from '../../definitions/selector'
import { expect, FORMAT, FUNCTION, kindOf, type Expectation } from '../../errors/arguments'
import { BeanError, beanError } from '../../errors/errors'
import { block, quoted } from '../../errors/text'
import type { GenericData } from '../../keys/generic'
import { asToken, lineageOf, NONE, type KeyData, type TokenData } from '../../keys/key'
import type { AnyArguments, ExactArguments, GenericId, Token } from '../../keys/key-types'
import { twinHint } from '../../keys/registry'
import { append } from '../../structures/structures'
import {
  hasHooks,
  hasKey,
  isMember,
  undecorated,
  withFactory,
  type Boundaries,
  type Candidate,
  type Node,
  type Writable,
} from '../model/node'
import type { Asker, Catalogue, Families, Fault, Hint, Plan } from '../model/plan'
import { isExactApplication, matchesAt, rejectionOf } from '../query/match'
import { nameOf } from '../query/names'
import { distanceTo, inSight, sees, visibilityAt, visibilityThrough } from '../query/visibility'
import { faultAt, ignoringFaults, wiringErrorOf } from '../report/faults'
import { analyse } from '../stages/analyse'
import { candidateOf, catalogue } from '../stages/catalogue'
import { entryOf } from '../stages/flatten'
import { foldWithRules, type Job, type Stages } from '../stages/fold'
import { link, referredTo } from '../stages/link'
import { extended, noted, refusedBean, usesOf, type Registration, type Registry } from '../stages/register'
import { FamilyIndex, memberAt, memberFor, writtenMember, type Family, type FamilyUse, type Offer } from './members'
import { selectorsIn } from './parts'

const GENERIC: Expectation<GenericData> = [
  'a generic key, not yet applied',
  (value): value is GenericData => kindOf(value) === 'generic',
]

const stages: Stages = { fold: foldWithRules, addFamilies, listMembers }

/**
 * Defines a bean for every type argument of a generic at once. Use it for a repository or a logger for each of many
 * classes. An explicit bean of a key wins over the family, and `member` may return `undefined` to decline an argument.
 *
 * @example
 * family(Store, (entity) => bean(Store(entity)).needs(Db).make((db) => new SqlStore(db, labelOf(entity))))
 */
export function family<Args extends readonly unknown[], Label, Provides, Supertypes = never>(
  generic: (...args: Args) => Token<unknown, GenericId<Label, unknown>, Supertypes>,
  member: (...args: ExactArguments<Args>) => Bean<Provides> | undefined,
): Rule<GenericId<Label, unknown> | AnyArguments<Supertypes> | Provides, never> {
  const checked = expect('family', 'the first argument', GENERIC, generic)
  const make = expect(`family(${checked.label})`, 'the second argument', FUNCTION, member)
  const rule: Family = { beanfold: 'rule', format: FORMAT, kind: 'family', stages, generic: checked, make }
  return Object.freeze(rule) as never
}

/** Lets the families answer the queries of each catalogue that is made of the registry. */
function addFamilies(registry: Registry, job: Job): Registry {
  const hint: Hint = ({ key }, asker, { families }) => (families as MemberTable).hintsFor(key, asker)
  return extended(noted(registry, { hints: [hint] }), (plan, { rules, decorated }) => ({
    families: new MemberTable(plan, usesOf<Family>('family', { rules }), decorated, job),
  }))
}

/**
 * Lists the members that the beans and rules need, and those that these need in turn. They stand in their family's place,
 * in the order in which they are first needed.
 */
function listMembers(registry: Registry, job: Job): Registry {
  const plan = catalogue(registry, job.surroundings)
  const table = plan.families as MemberTable
  const needed = new Set<Candidate>()
  const ahead = consumersOf(plan, registry).reverse()
  const need = (member: Candidate | undefined): void => {
    if (!member || needed.has(member)) return
    needed.add(member)
    ahead.push(...withFactory(member).map(asConsumer))
  }
  for (const { rule, kept } of usesOf<Family>('family', registry) as FamilyUse[])
    for (const key of kept?.keys() ?? NONE) need(key && table.memberOf(rule, key))
  // The newest member comes first, so that endless growth meets its limit before it spreads.
  for (let next = ahead.pop(); next; next = ahead.pop()) membersNeededBy(next, table).forEach(need)
  const bySource = new Map<PartData, Registration[]>()
  for (const bean of [...registry.beans, ...[...needed].flatMap((member) => table.registrationOf(member) ?? [])])
    append(bySource, bean.source, bean)
  return { ...registry, beans: [...registry.outline.entries.keys()].flatMap((part) => bySource.get(part) ?? []) }
}

/** A bean or a rule, with what it needs. */
interface Consumer {
  readonly asker: Asker
  readonly needs: readonly DependencyData[]
}

const asConsumer = (bean: Candidate): Consumer => ({ asker: bean, needs: bean.definition.needs })

/** The beans and rules of a catalogue in the order of registration, except that derived ones come last. */
function consumersOf(plan: Catalogue, { rules, outline }: Registry): Consumer[] {
  const rankOf = (part: PartData, isDerived: boolean): number =>
    entryOf(part, outline).position + (isDerived ? outline.entries.size : 0)
  return [
    ...plan.nodes.map((bean) => ({ ...asConsumer(bean), rank: rankOf(bean.source, bean.isDerived) })),
    ...rules.map(({ rule, place, isDerived }) => ({
      asker: { plan, place },
      needs: rule.needs ?? NONE,
      rank: rankOf(rule, isDerived),
    })),
  ].sort((a, b) => a.rank - b.rank)
}

function membersNeededBy({ asker, needs }: Consumer, table: MemberTable): Candidate[] {
  const { plan } = asker
  return selectorsIn(needs.filter((need) => isSelector(need) || isExactApplication(need))).flatMap((selector) => {
    const found = ignoringFaults(() => {
      if (selector.select === 'ref') return [referredTo(selector.target, asker)]
      return isExactApplication(selector.key)
        ? table.membersFor(selector, asker, matchesAt(plan, selector, asker, false))
        : NONE
    })
    return (found ?? NONE).filter((bean) => bean.plan === plan && isMember(bean)).map((bean) => bean.listedAs ?? bean)
  })
}

/** An offer that an asker can see, and how far away its family is. */
interface VisibleOffer extends Offer {
  readonly distance: number
}

/** The members of one catalogue's families. Each is made on first use and remembered, which changes no other answer. */
class MemberTable implements Families {
  private readonly index: FamilyIndex
  private readonly members = new Map<
    PartData,
    { readonly use: FamilyUse; readonly byKey: WeakMap<TokenData, Candidate | undefined> }
  >()
  private readonly registrations = new WeakMap<Candidate, Registration>()
  private growth = new Growth()
  readonly listing = listingWithMembers

  constructor(
    private readonly plan: Catalogue,
    uses: readonly FamilyUse[],
    private readonly decorated: Registry['decorated'],
    private readonly job: Job,
  ) {
    this.index = new FamilyIndex(uses)
    for (const use of uses) this.members.set(use.rule, { use, byKey: new WeakMap() })
    for (const bean of plan.nodes)
      if (bean.memberKey && !bean.listedAs) this.members.get(bean.source)?.byKey.set(bean.memberKey, bean)
  }

  /**
   * A bean wins over a family, unless the family is private to a module that is nearer to the asker. In the same way a
   * generic's own family wins over those that extend it. If the best families have no matching member, the next best are asked.
   */
  membersFor(query: Query, asker: Asker, rivals: readonly Candidate[]): readonly Candidate[] {
    const { key } = query
    if (!isExactApplication(key)) return NONE
    let offers = this.visibleOffers(key, asker).filter(({ distance }) =>
      rivals.every(({ visibleIn }) => distance < distanceTo(visibleIn, asker)),
    )
    while (offers.length) {
      const least = offers.reduce((soFar, { distance }) => Math.min(soFar, distance), Infinity)
      const near = offers.filter(({ distance }) => distance === least)
      const own = near.filter(({ memberKey }) => memberKey === key)
      const best = new Set(own.length ? own : near)
      const members = [...best].flatMap((offer) => this.matching(offer, query, asker) ?? [])
      if (members.length) return members
      offers = offers.filter((offer) => !best.has(offer))
    }
    return NONE
  }

  providersOf(query: Query, asker: Asker): readonly RuleData[] {
    const { key, criteria } = query
    const isFiltered = criteria.named !== undefined || criteria.tagged.length > 0 || criteria.where !== undefined
    if (isExactApplication(key)) {
      const provides = (offer: Offer): boolean => {
        const member = this.matching(offer, query, asker)
        return member !== undefined && !(isFiltered && member.definition.recipe.how === 'refused')
      }
      return this.visibleOffers(key, asker)
        .filter(provides)
        .map(({ use }) => use.rule)
    }
    // A wildcard names no member, so the family itself counts as a match, unless there is a filter.
    const families = asToken(key)?.applied && !isFiltered ? inSight(this.index.relatedTo(key), asker) : NONE
    return families.filter(({ use }) => sees(asker, visibilityAt(use.place, [key], NONE))).map(({ use }) => use.rule)
  }

  relatedTo(key: KeyData): readonly RuleData[] {
    return this.index.relatedTo(key).map(({ use }) => use.rule)
  }

  memberOf(family: RuleData, key: TokenData, asker: Asker = this.plan.outside): Candidate | undefined {
    const known = this.members.get(family)
    if (!known || known.byKey.has(key)) return known?.byKey.get(key)
    const { use, byKey } = known
    const cutOff = this.growth.cutOff(use, key, asker)
    const registration = cutOff ? memberAt(use, key, cutOff) : memberFor(use, key, this.job)
    const member = registration && candidateOf(this.decorated?.(registration, this.plan) ?? registration, this.plan)
    byKey.set(key, member)
    if (member) {
      this.registrations.set(member, registration)
      this.growth.note(member, asker)
    }
    return member
  }

  /** Such members are listed only while some bean needs them, so callers use them only where nothing else matches. */
  claimantsOf(query: Query, asker: Asker): readonly Candidate[] {
    return matchesAt(this.plan, query, asker, true).filter((bean) => bean.listedAs || bean.memberKey !== query.key)
  }

  /** This is the one way in which a finished plan grows. */
  admit(member: Candidate): Node {
    const plan = member.plan as Writable<Plan>
    const { sharedSlots, scopedSlots } = plan
    const whole = member.listedAs ?? member
    whole.isLinked = true
    const { beans, faults: ofWiring } = analyse(link(plan, [whole], NONE))
    const faults = ofWiring.concat(beans.filter(({ definition }) => hasHooks(definition)).map(neverStarted))
    this.growth = new Growth()
    if (!faults.length) return member as Node

    const error = wiringErrorOf(plan, faults)
    for (const bean of beans) {
      if (bean.memberKey) this.members.get(bean.source)?.byKey.delete(bean.memberKey)
      Object.assign(bean, { isLinked: false, scopes: undefined })
    }
    Object.assign(plan, { sharedSlots, scopedSlots })
    throw error.problems.length > 1 ? error : new BeanError(error.problems[0])
  }

  /** The registration of a member that this table made, so that a later catalogue can list it. */
  registrationOf(member: Candidate): Registration | undefined {
    return this.registrations.get(member)
  }

  /** Why the families give an asker no member for a key, if they are to blame. */
  hintsFor(key: KeyData, asker: Asker): string[] {
    if (!isExactApplication(key)) return []
    const twin = this.index.relatedTo(key).length ? undefined : this.index.twinOf(key)
    if (twin) return [twinHint(twin)]
    const visible = this.visibleOffers(key, asker)
    const declined = visible.filter(({ use, memberKey }) => !this.memberOf(use.rule, memberKey))
    const blamed = visible.length ? declined : this.index.offersFor(key, this.index.relatedTo(key).slice(0, 1))
    return blamed.map(({ use: { place, rule }, memberKey }) => {
      const why = visible.length ? `it has no member for ${memberKey.label}` : 'it is not exported'
      return `Module ${quoted(place.module.name)} has a family of ${rule.generic.label}, but ${why}.`
    })
  }

  private visibleOffers(key: TokenData, asker: Asker): VisibleOffer[] {
    const offers = this.index.offersFor(key, inSight(this.index.relatedTo(key), asker))
    return offers.flatMap((offer) => {
      const visibleIn = this.visibilityOf(offer)
      return sees(asker, visibleIn) ? [{ ...offer, distance: distanceTo(visibleIn, asker) }] : []
    })
  }

  /** A family is visible for a key where that key is exported. It is asked for its member only if a tag could export that. */
  private visibilityOf({ use, memberKey }: Offer): Boundaries | undefined {
    return visibilityThrough(use.place.boundaries, ({ module, letsOut }) => {
      const member = module.exportedTags.length ? writtenMember(use, memberKey, this.job) : undefined
      return letsOut(lineageOf([memberKey]), member?.tags ?? NONE)
    })
  }

  private matching({ use, memberKey }: Offer, query: Query, asker: Asker): Candidate | undefined {
    const member = this.memberOf(use.rule, memberKey, asker)
    return member && hasKey(member, query.key) && !rejectionOf(member, query, asker) ? member : undefined
  }
}

function neverStarted(member: Candidate): Fault {
  const message = block(
    `${nameOf(member)} has a start or stop hook, but no bean needs it, so start() does not know of it.`,
    ['Let a bean of its own context need it.'],
  )
  return faultAt(member, { code: 'invalid-definition', message })
}

/** Every match of a query in some levels, with the members of their families. */
function listingWithMembers(query: Query, asker: Asker, levels: readonly Catalogue[]): Candidate[] {
  const isApplied = isExactApplication(query.key)
  let found: Candidate[] = []
  for (const level of levels) {
    const listed = matchesAt(level, query, asker, !isApplied)
    const matches = listed.concat(level.families?.membersFor(query, asker, listed) ?? NONE)
    found = found.length ? found.concat(notHiddenBy(found, matches)) : matches
  }
  return found.length || !isApplied
    ? found
    : levels.flatMap((level) => level.families?.claimantsOf(query, asker) ?? NONE)
}

/** A member's name hides an ancestor's bean only in an answer that holds the member. */
function notHiddenBy(nearer: readonly Candidate[], beans: readonly Candidate[]): readonly Candidate[] {
  const names = new Set(nearer.filter(isMember).flatMap((member) => explicitNames(member.definition)))
  return names.size ? beans.filter((bean) => !names.has(nameOf(bean.listedAs ?? bean))) : beans
}

const MAX_GENERATIONS = 1000
const MAX_OFFSPRING = 50_000

/** Watches one search for members, so that a family whose members need ever new ones comes to an end. */
class Growth {
  /** How many members lie between each new member and the bean or lookup that began the search. */
  private readonly generations = new WeakMap<Asker, number>()
  /** How many members only other members asked for. */
  private offspring = 0
  private limit: BeanError | undefined

  /** A placeholder for a new member, if the search must end here. Only the first placeholder reports the limit. */
  cutOff({ rule }: FamilyUse, key: TokenData, asker: Asker): Definition | undefined {
    const generation = this.generationFor(asker)
    const { limit } = this
    if (generation === 0) return undefined
    if (limit) return define(key, DEFAULT_OPTIONS, NONE, { how: 'make' }, () => raise(limit))
    this.offspring++
    if (generation <= MAX_GENERATIONS && this.offspring <= MAX_OFFSPRING) return undefined
    const hint = `Members may need new members ${MAX_GENERATIONS} deep, and ${MAX_OFFSPRING} in all.`
    return refusedBean(key, beanError('limit', block(`family(${rule.generic.label}) grows without end.`, [hint])))
  }

  /** Notes a new member, and who asked for it. */
  note(member: Candidate, asker: Asker): void {
    this.generations.set(member, this.generationFor(asker))
    const { recipe } = undecorated(member).definition
    if (recipe.how === 'refused' && recipe.error.code === 'limit') this.limit ??= recipe.error
  }

  private generationFor(asker: Asker): number {
    return (this.generations.get(asker.listedAs ?? asker) ?? -1) + 1
  }
}

function raise(error: BeanError): never {
  throw error
}
