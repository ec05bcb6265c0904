/** The beans that match a query, worked out once where they cannot change. */
import type { Query, QuerySelector } from '../../definitions/selector-data'
import { linkNothing, type LinkingKind } from '../../plan/build/link-dependency'
import { chooseBean, listBeans } from '../../plan/build/lookup'
import type { Node } from '../../plan/model/node'
import type { Asker } from '../../plan/model/plan'
import type { NoChoice } from '../../plan/query/choose'
import { inOrder } from '../../plan/query/match'
import type { Frame } from '../state/frame'

/** What is known so far of the beans that match a query. Of an unstable query nothing is noted. */
export interface Matches {
  readonly query: Query
  readonly asker: Asker
  choice: Node | NoChoice | undefined
  listed: readonly Node[] | undefined
  ordered: readonly Node[] | undefined
}

/** The sort of selector under which a context keeps the `Matches` of a query. */
export const MATCHES: LinkingKind<QuerySelector> = { select: 'matches', link: linkNothing }

/** What is known of the matches of a selector of that sort, as its holder or else a lookup sees them. */
export const matchesOf = (query: QuerySelector, { answers, plan }: Frame): Matches =>
  (answers.to(query).value ??= {
    query,
    asker: (query.holder as Node | undefined) ?? plan.outside,
    choice: undefined,
    listed: undefined,
    ordered: undefined,
  }) as Matches

function noted<Name extends 'choice' | 'listed' | 'ordered', Found extends Matches[Name]>(
  matches: Matches,
  name: Name,
  found: Found,
): Found {
  if (matches.query.criteria.isStable) matches[name] = found
  return found
}

export const choiceOf = (matches: Matches): Node | NoChoice =>
  matches.choice ?? noted(matches, 'choice', chooseBean(matches.query, matches.asker))

export const listOf = (matches: Matches): readonly Node[] =>
  matches.listed ?? noted(matches, 'listed', listBeans(matches.query, matches.asker))

export const orderedListOf = (matches: Matches): readonly Node[] =>
  matches.ordered ?? noted(matches, 'ordered', inOrder([...listOf(matches)]))
