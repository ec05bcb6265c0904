import { explicitNames } from '../../../definitions/definition'
import type { Query } from '../../../definitions/selector-data'
import { NONE } from '../../../keys/key'
import { isMember, type Candidate } from '../../model/node'
import type { Asker, Catalogue } from '../../model/plan'
import { isExactApplication, matchesAt } from '../../query/match'
import { nameOf } from '../../query/names'

/** `listing`, for levels of which some have families. */
export function listingWithMembers(query: Query, asker: Asker, levels: readonly Catalogue[]): Candidate[] {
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
