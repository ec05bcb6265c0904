import type { Query } from '../../definitions/selector-data'
import { BeanError } from '../../errors/bean-error'
import { arrows, block, PRINTED, someOf } from '../../errors/text'
import { keyLabel, NONE } from '../../keys/key'
import type { Key } from '../../keys/key-types'
import { isPrimary, type Candidate } from '../model/node'
import { isCandidate, type Asker, type Fault, type PlacedAsker } from '../model/plan'
import { contenders, type NoChoice } from '../query/choose'
import { nameOf } from '../query/names'
import { definedIn, neededBy, originTexts, queryText, routeTo } from './describe'
import { missingHints } from './hints'

/** The fault of a query that needs one bean and has none, or several. */
export function choiceFault(choice: NoChoice, query: Query, asker: Asker): Fault {
  const key = query.key as Key
  const describe: Fault['describe'] = (withHints) => {
    const route = isCandidate(asker) ? routeTo(asker) : []
    const where = asker.place ? [definedIn(asker as PlacedAsker)] : []
    if (choice === 'missing') {
      const path = [...route, query.criteria.named ?? keyLabel(query.key)]
      const hints = withHints ? missingHints(query, asker) : NONE
      const details = [...(route.length ? [neededBy(path)] : NONE), ...where, ...hints]
      return { path, key, message: block(`Nothing provides ${queryText(query)}.`, details) }
    }
    const message = withHints
      ? ambiguityText(contenders(query, asker), query, route, where)
      : block(`Several beans match ${queryText(query)}.`, route.length ? [neededBy(route), ...where] : where)
    return { path: route, key, message }
  }
  return {
    code: choice === 'missing' ? choice : 'ambiguous',
    nodes: isCandidate(asker) ? [asker] : [],
    query,
    describe,
  }
}

/** Lists the rivals and the ways out. With `only`, the query wants an only match, and `primary` does not count. */
function ambiguityText(
  found: readonly Candidate[],
  query: Query,
  route: readonly string[],
  where: readonly string[],
  only = false,
): string {
  const primaries = only ? NONE : found.filter(isPrimary)
  const isPair = found.length === 2
  const verdict = only
    ? 'exactly one must'
    : primaries.length
      ? `${primaries.length === found.length ? (isPair ? 'both' : 'all') : primaries.length} are primary`
      : `${isPair ? 'neither' : 'none'} is primary`
  const width = found.reduce((most, node) => Math.min(40, Math.max(most, nameOf(node).length)), route.length && 9)
  const row = (left: string, right: string): string => `${left.padEnd(width)}  ${right}`
  const origins = originTexts(found.slice(0, PRINTED))
  const ask = `ask for one(${keyLabel(query.key)}, { named: '${found.slice(-1).map(nameOf).join()}' }).`
  return block(`${isPair ? 'Two' : found.length} beans match ${queryText(query)}, and ${verdict}.`, [
    ...(route.length ? [row('needed by', arrows(route))] : NONE),
    ...someOf(found, (node, index) => row(nameOf(node), origins[index] + (isPrimary(node) ? ', primary' : ''))),
    ...where,
    `${only ? 'Remove the others' : primaries.length ? 'Leave only one primary' : 'Mark one { primary: true }'}, or ${ask}`,
  ])
}

/** The error for rivals that no bean asked for. */
export const ambiguityError = (found: readonly Candidate[], query: Query, only = false): BeanError =>
  new BeanError({
    code: 'ambiguous',
    path: [],
    key: query.key as Key,
    message: ambiguityText(found, query, [], [], only),
  })
