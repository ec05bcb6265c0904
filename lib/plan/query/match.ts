import { ANCESTORS, EVERYTHING, NON_SINGLETONS, PRODUCTS, type Criteria } from '../../definitions/filter'
import type { Query } from '../../definitions/selector'
import { guarded } from '../../errors/arguments'
import { asToken, isWildcard, NONE, type KeyData, type TokenData } from '../../keys/key'
import { passes, tagOf, type TagTest } from '../../keys/tag'
import { hasKey, isMember, withFactory, type Candidate } from '../model/node'
import { levelsOf, memo, type Asker, type Catalogue } from '../model/plan'
import { byName, infoOf, isCalled, shadowOf } from './names'
import { inSight, sees } from './visibility'

/** Why a bean of the right type does not match. */
export type Rejection =
  'private' | 'self' | 'ancestor' | 'shadowed' | 'named' | 'tagged' | 'where' | 'lifetime' | 'product' | 'factory'

/** Why a bean that answers for a query's key is no match, if it is none. */
export const rejectionOf = (bean: Candidate, query: Query, asker: Asker): Rejection | undefined =>
  sees(asker, bean.visibleIn) ? rejectionOfVisible(bean, query, asker) : 'private'

function rejectionOfVisible(bean: Candidate, query: Query, asker: Asker): Rejection | undefined {
  const { key, criteria } = query
  if ((bean.listedAs ?? bean) === (asker.listedAs ?? asker)) return 'self'
  if (bean.depth !== asker.plan.depth) {
    if (criteria.omits & ANCESTORS) return 'ancestor'
    if (shadowOf(bean, asker, isWildcard(key))) return 'shadowed'
  }
  // A bean that could not be defined passes any filter, so that its own fault is the one that is reported.
  const rejection =
    criteria === EVERYTHING || bean.definition.recipe.how === 'refused' ? undefined : filterOut(bean, criteria)
  if (rejection) return rejection
  const { listedAs } = bean
  return listedAs && hasKey(listedAs, key) && !rejectionOfVisible(listedAs, query, asker) ? 'factory' : undefined
}

/** The one test of whether a listed bean that an asker sees matches its query. */
export const matchTest =
  (query: Query, asker: Asker, withMembers: boolean) =>
  (bean: Candidate): boolean =>
    (withMembers || !isMember(bean)) && hasKey(bean, query.key) && !rejectionOfVisible(bean, query, asker)

/** The part of a filter that a bean fails, if any. */
export function filterOut(bean: Candidate, criteria: Criteria): Rejection | undefined {
  const { named, tagged, where } = criteria
  if (named !== undefined && !isCalled(bean, named)) return 'named'
  if (!tagged.every((test) => bean.tags.some((use) => passes(use, test)))) return 'tagged'
  if (criteria.omits & NON_SINGLETONS && bean.life !== 'singleton') return 'lifetime'
  if (criteria.omits & PRODUCTS && bean.role === 'product') return 'product'
  return where && !guarded('The where of a filter', () => where(infoOf(bean))) ? 'where' : undefined
}

/** The listed beans of one level that the indexes cannot rule out for a query. */
export function poolOf(
  level: Catalogue,
  { key, criteria }: Query,
  asker: Asker,
  withMembers: boolean,
): readonly Candidate[] {
  if (criteria.named !== undefined) {
    const holders = byName(criteria.named, asker, withMembers)
    return holders.filter(({ plan }) => plan === level).flatMap(withFactory)
  }
  let fewest = beansFitting(key, level)
  for (const test of criteria.tagged) {
    const byTag = fewest.length > 1 ? beansPassing(test, level) : fewest
    if (byTag.length < fewest.length) fewest = byTag
  }
  return fewest
}

/** The listed beans of one level that match a query. */
export const matchesAt = (level: Catalogue, query: Query, asker: Asker, withMembers: boolean): readonly Candidate[] =>
  inSight(poolOf(level, query, asker, withMembers), asker).filter(matchTest(query, asker, withMembers))

/** The levels that a query searches, nearest first. */
export const searchedBy = ({ criteria }: Query, { plan }: Asker): readonly Catalogue[] =>
  criteria.omits & ANCESTORS ? [plan] : levelsOf(plan)

/** Every match, in the order of registration: the asker's context, then its parent, and so on. */
export function listing(query: Query, asker: Asker): Candidate[] {
  const levels = searchedBy(query, asker)
  const families = levels.find((level) => level.families)?.families
  return families?.listing(query, asker, levels) ?? levels.flatMap((level) => matchesAt(level, query, asker, true))
}

/** Sorts a listing, stably: lowest `order` first, and beans without one last. */
export const inOrder = <Stage extends Candidate>(beans: Stage[]): Stage[] =>
  beans.sort(({ definition: { options: a } }, { definition: { options: b } }) =>
    a.order === b.order ? 0 : a.order === undefined ? 1 : b.order === undefined || a.order < b.order ? -1 : 1,
  )

/** Whether a key is a generic applied to arguments of which none is a wildcard. Only such a key has a family's member. */
export const isExactApplication = (key: KeyData): key is TokenData =>
  asToken(key)?.applied !== undefined && !isWildcard(key)

/** The listed beans that answer for a key which is no wildcard. */
export function beansOfKey(key: KeyData, { index }: Catalogue): readonly Candidate[] {
  const found = index.get(key) ?? NONE
  return 'definition' in found ? [found] : found
}

/** The listed beans that answer for a key, and for a wildcard perhaps some others. */
export function beansFitting(key: KeyData, plan: Catalogue): readonly Candidate[] {
  if (!isWildcard(key)) return beansOfKey(key, plan)
  const generic = asToken(key)?.applied?.generic
  return generic ? (memo(plan, generic.index<Candidate>).get(generic) ?? NONE) : plan.nodes
}

/** The listed beans that may pass a test of a tag. */
const beansPassing = (test: TagTest, plan: Catalogue): readonly Candidate[] =>
  memo(plan, tagOf(test).index<Candidate>)(test)
