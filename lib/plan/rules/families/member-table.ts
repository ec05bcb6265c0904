import type { PartData } from '../../../definitions/module'
import type { RuleData } from '../../../definitions/rule'
import type { Query } from '../../../definitions/selector-data'
import { block, quoted } from '../../../errors/text'
import { asToken, NONE, type KeyData, type TokenData } from '../../../keys/key'
import { lineageOf } from '../../../keys/subtyping'
import { candidateOf } from '../../build/catalogue'
import type { Job } from '../../build/draft'
import { usesOf, type Registration, type Registry } from '../../build/registry'
import { hasHooks, hasKey, type Candidate, type Node } from '../../model/node'
import type { Boundaries } from '../../model/place'
import type { Asker, Catalogue, Families, Fault } from '../../model/plan'
import { isExactApplication, matchesAt, rejectionOf } from '../../query/match'
import { nameOf } from '../../query/names'
import { inSight } from '../../query/shortlist'
import { distanceTo, sees, visibilityAt, visibilityThrough } from '../../query/visibility'
import { faultAt } from '../../report/fault'
import { withoutRepeats } from '../shared/distinct'
import { admitMember } from './admit'
import { FamilyIndex, type Offer } from './family-index'
import { Growth } from './growth'
import { listingWithMembers } from './listing'
import { memberAt, memberFor, writtenMember, type Family, type FamilyUse } from './member'

/** An offer that an asker can see, and how far away its family is. */
interface VisibleOffer extends Offer {
  readonly distance: number
}

/** The members of one catalogue's families. Asking for one changes no answer: it is only remembered. */
export class MemberTable implements Families {
  private readonly index: FamilyIndex
  private readonly members = new Map<
    PartData,
    { readonly use: FamilyUse; readonly byKey: WeakMap<TokenData, Candidate | undefined> }
  >()
  private readonly registrations = new WeakMap<Candidate, Registration>()
  private growth = new Growth()
  readonly listing = listingWithMembers
  readonly withoutRepeats = withoutRepeats

  constructor(
    private readonly plan: Catalogue,
    private readonly registry: Pick<Registry, 'rules' | 'decorated'>,
    private readonly job: Job,
  ) {
    this.index = new FamilyIndex(usesOf<Family>('family', registry))
    for (const use of this.index.uses) this.members.set(use.rule, { use, byKey: new WeakMap() })
    for (const bean of plan.nodes)
      if (bean.memberKey && !bean.listedAs) this.members.get(bean.source)?.byKey.set(bean.memberKey, bean)
  }

  /**
   * A bean wins over a family, unless the family is private to a module that is nearer to the asker. In the same way a
   * generic's own family wins over those that extend it. What the filter rejects, or a family declines, wins over nothing.
   */
  membersFor(query: Query, asker: Asker, rivals: readonly Candidate[]): readonly Candidate[] {
    const { key } = query
    if (!isExactApplication(key)) return NONE
    let offers = this.visibleOffers(key, asker).filter(({ distance }) =>
      rivals.every(({ visibleIn }) => distance < distanceTo(visibleIn, asker)),
    )
    while (offers.length) {
      const least = offers.reduce((most, { distance }) => Math.min(most, distance), Infinity)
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
    // No member can be named for a wildcard, so a family counts as such, where no filter asks for more.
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
    const member =
      registration && candidateOf(this.registry.decorated?.(registration, this.plan) ?? registration, this.plan)
    byKey.set(key, member)
    if (member) {
      this.registrations.set(member, registration)
      this.growth.note(member, asker)
    }
    return member
  }

  /** They are listed only while some bean needs them, so they count only where nothing else matches. */
  claimantsOf(query: Query, asker: Asker): readonly Candidate[] {
    return matchesAt(this.plan, query, asker, true).filter((bean) => bean.listedAs || bean.memberKey !== query.key)
  }

  admit(member: Candidate): Node {
    return admitMember(member, ({ beans, faults }) => {
      const all = faults.concat(beans.filter(({ definition }) => hasHooks(definition)).map(neverStarted))
      if (all.length)
        for (const { source, memberKey } of beans) this.members.get(source)?.byKey.delete(memberKey as TokenData)
      this.growth = new Growth()
      return all
    })
  }

  /** What a member that is not listed was made of, so that a later catalogue can list it. */
  registrationOf(member: Candidate): Registration | undefined {
    return this.registrations.get(member)
  }

  /** Why the families give an asker no member for a key, if they are to blame. */
  hintsFor(key: KeyData, asker: Asker): string[] {
    if (!isExactApplication(key)) return []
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
