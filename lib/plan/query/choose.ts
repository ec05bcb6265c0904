import { EVERYTHING } from '../../definitions/filter'
import type { Query } from '../../definitions/selector-data'
import { asToken, NONE, type KeyData } from '../../keys/key'
import { isWildcard } from '../../keys/subtyping'
import { isMember, isPrimary, isRegular, type Candidate } from '../model/node'
import type { Asker, Catalogue } from '../model/plan'
import { matchesAt, rejectionOf, searchedBy } from './match'
import { shortlist } from './shortlist'
import { nearest } from './visibility'

/** Why a query for one bean has no answer. */
export type NoChoice = 'missing' | 'no winner' | 'several primaries'

/** The one way to choose a bean. */
export const choose = (query: Query, asker: Asker): Candidate | NoChoice => winnerOf(contenders(query, asker, true))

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
  let bean = level.index.get(key) as Candidate | undefined
  while (bean === undefined) {
    if (!level.parent || (level.families ?? level.named ?? level.droppedNames)) return undefined
    level = level.parent
    bean = level.index.get(key) as Candidate | undefined
  }
  if (Array.isArray(bean) || bean.visibleIn || bean.listedAs) return undefined
  if (level.families && (isMember(bean) || asToken(key as KeyData)?.applied)) return undefined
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
    const listed =
      enoughToChoose && criteria === EVERYTHING && !isWild
        ? shortlist(key, asker, level).filter((bean) => !isMember(bean) && !rejectionOf(bean, query, asker))
        : matchesAt(level, query, asker, isWild)
    const members = level.families?.membersFor(query, asker, listed) ?? NONE
    if (members.length) return members
    if (listed.length) return nearest(listed, asker)
  }
  for (const level of levels) {
    const claimants = level.families?.claimantsOf(query, asker)
    if (claimants?.length) return nearest(claimants, asker)
  }
  return NONE
}
