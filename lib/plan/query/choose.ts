/** Which one bean a query gives. */

import { EVERYTHING } from '../../definitions/filter'
import type { Query } from '../../definitions/selector'
import { asToken, isKey, isWildcard, NONE, type KeyData } from '../../keys/key'
import { depthFirst } from '../../structures/structures'
import {
  hasKey,
  isMember,
  isPrimary,
  isPrivate,
  isRegular,
  withFactory,
  type Candidate,
  type ExportBoundary,
  type Place,
} from '../model/node'
import { isCandidate, levelsOf, memo, type Asker, type Catalogue } from '../model/plan'
import { beansOfKey, isExactApplication, matchTest, poolOf, searchedBy } from './match'
import { hasPrivate, LARGE, nearest, positionsByBoundary } from './visibility'

/** Why a query for one bean has no answer. */
export type NoChoice = 'missing' | 'no winner' | 'several primaries' | 'ways differ'

/** The one way to choose a bean. */
export const choose = (query: Query, asker: Asker): Candidate | NoChoice =>
  conflictOf(query, asker) ? 'ways differ' : winnerOf(contenders(query, asker, true))

/** The bean that one way to a shared bean chooses for it, and the places on that way, from the shared bean outwards. */
export interface WayChoice {
  readonly bean: Candidate
  readonly way: readonly Place[]
}

/**
 * Two ways to a bean that would choose different beans for one of its needs, if there are such. A way ends at the first
 * boundary that has a match, or else at the root. It also ends at a place from which all ways are known to agree.
 */
export function conflictOf(query: Query, asker: Asker): readonly [WayChoice, WayChoice] | undefined {
  const { plan, author } = asker
  const start = author?.place ?? asker.place
  if (!start?.isShared || !isCandidate(asker) || !mayHaveRivals(query, asker)) return undefined
  const chosenThrough = (...boundaries: ExportBoundary[]): readonly Candidate[] => {
    const through = [...(author?.helpers ?? NONE), ...boundaries]
    return contenders(query, { plan, place: start, listedAs: asker.listedAs ?? asker, through }, true)
  }
  const choices: WayChoice[] = []
  const agreed = agreementsOn(query, asker)
  const enter = (place: Place, trail: readonly Place[]): boolean => {
    if (choices.length > 1) return false
    if (!agreed.has(place)) {
      const isRoot = !place.outer?.length
      const own = isJoint(place) ? undefined : [...place.boundaries].find((each) => each?.module === place.module)
      const rivals = own ? chosenThrough(own) : isRoot ? chosenThrough() : NONE
      if (!isRoot && !rivals.some(isPrivate)) return true
      const winner = winnerOf(rivals)
      agreed.set(place, typeof winner === 'string' ? undefined : winner)
    }
    const bean = agreed.get(place)
    if (bean && bean !== choices[0]?.bean) choices.push({ bean, way: [...trail, place] })
    return false
  }
  const leave = (place: Place): void => {
    if (choices.length < 2) agreed.set(place, place.outer?.map((each) => agreed.get(each)).find(Boolean))
  }
  depthFirst(start, ({ outer }) => outer ?? NONE, enter, leave)
  const [first, second] = choices
  return first && second && [first, second]
}

/** For each place from which all ways agree, the bean that they choose, if any. */
type Agreements = Map<Place, Candidate | undefined>

const agreementsByKey = (): Map<KeyData, Agreements> => new Map()

/** Beans that simply ask for one key learn from each other, which keeps the fold linear where modules import each other. */
function agreementsOn({ key, criteria }: Query, asker: Asker & Candidate): Agreements {
  const isOwnRival = withFactory(asker.listedAs ?? asker).some((bean) => hasKey(bean, key))
  if (criteria !== EVERYTHING || isOwnRival || asker.author?.helpers.length) return new Map()
  const byKey = memo(asker.plan, agreementsByKey)
  const agreed: Agreements = byKey.get(key) ?? new Map<never, never>()
  byKey.set(key, agreed)
  return agreed
}

const isJoint = ({ outer = NONE }: Place): boolean => outer.length > 1

/** Ways can differ only over a private bean or a family, and only if there is something else to choose. */
function mayHaveRivals(query: Query, asker: Asker): boolean {
  const { plan } = asker
  const pool = poolOf(plan, query, asker, true)
  const [family, other] = (isExactApplication(query.key) ? plan.families?.relatedTo(query.key) : undefined) ?? NONE
  if (family) return (other ?? plan.parent) !== undefined || pool.some(({ source }) => source !== family)
  return (pool.length > 1 || plan.parent !== undefined) && hasPrivate(pool)
}

/** Among contenders the only one wins, else the one primary, else the one that is no fallback. */
export function winnerOf(beans: readonly Candidate[]): Candidate | NoChoice {
  if (beans.length < 2) return beans[0] ?? 'missing'
  const primaries = beans.filter(isPrimary)
  if (primaries.length > 1) return 'several primaries'
  const regulars = beans.filter(isRegular)
  return primaries[0] ?? (regulars.length === 1 ? regulars[0] : undefined) ?? 'no winner'
}

/** The usual choice, without building a query: a key that one public bean has, where no family or name has a say. */
export function soleCandidate(key: unknown, asker: Asker): Candidate | undefined {
  let level: Catalogue = asker.plan
  let bean = level.index.get(key)
  while (bean === undefined) {
    if (!level.parent || (level.families ?? level.named ?? level.droppedNames)) return undefined
    level = level.parent
    bean = level.index.get(key)
  }
  if (Array.isArray(bean) || bean.visibleIn || bean.listedAs) return undefined
  if (level.families && (isMember(bean) || (isKey(key) && asToken(key)?.applied))) return undefined
  return bean === asker || bean === asker.listedAs ? undefined : bean
}

/**
 * The matches of the nearest context that has any. Where some are private, those nearest to the asker stand alone.
 * With `enoughToChoose`, a large field may be cut to a few beans that have the same winner.
 */
export function contenders(query: Query, asker: Asker, enoughToChoose = false): readonly Candidate[] {
  const { key, criteria } = query
  const isWild = isWildcard(key)
  const levels = searchedBy(query, asker)
  for (const level of levels) {
    const mayBeCut = enoughToChoose && criteria === EVERYTHING && !isWild
    const pool = mayBeCut ? shortlist(key, asker, level) : poolOf(level, query, asker, isWild)
    const listed = nearest(pool, asker, matchTest(query, asker, isWild))
    const members = level.families?.membersFor(query, asker, listed) ?? NONE
    if (members.length) return members
    if (listed.length) return listed
  }
  for (const level of levels) {
    const claimants = level.families?.claimantsOf(query, asker)
    if (claimants?.length) return nearest(claimants, asker, () => true)
  }
  return NONE
}

const samples = /* @__PURE__ */ new WeakMap<readonly Candidate[], readonly Candidate[]>()

/**
 * A few beans of a key that give an asker the same choice as all would, for a query with no filter and no wildcard.
 * It keeps the fold linear when many beans share a key.
 */
function shortlist(key: KeyData, asker: Asker, level: Catalogue): readonly Candidate[] {
  const pool = beansOfKey(key, level)
  if (pool.length < LARGE) return pool
  // A name nearer to the asker could hide the very beans that were picked.
  if (levelsOf(asker.plan).some(({ depth, named, droppedNames }) => depth > level.depth && (named ?? droppedNames)))
    return pool
  if (!samples.has(pool)) samples.set(pool, sampleOf(pool, key))
  return samples.get(pool) ?? pool
}

/** Three of any kind, three primary and three regular ones for each boundary leave two when the asker is one of them. */
function sampleOf(pool: readonly Candidate[], key: KeyData): readonly Candidate[] {
  const rivals = pool.filter((bean) => !isMember(bean) && !(bean.listedAs && hasKey(bean.listedAs, key)))
  const picked = new Set(
    [...positionsByBoundary(rivals).values()].flatMap((positions) => {
      const beans = positions.flatMap((position) => rivals[position] ?? [])
      return [beans, beans.filter(isPrimary), beans.filter(isRegular)].flatMap((some) => some.slice(0, 3))
    }),
  )
  return rivals.filter((bean) => picked.has(bean))
}
