import { EVERYTHING } from '../../../definitions/filter'
import type { PartData } from '../../../definitions/module'
import type { Query } from '../../../definitions/selector-data'
import { didYouMean } from '../../../errors/nearest'
import { block, quoted } from '../../../errors/text'
import { asToken, keyLabel, NONE } from '../../../keys/key'
import { ANY, isWildcard } from '../../../keys/subtyping'
import type { Registration } from '../../build/registry'
import { hasKey, withFactory, type Candidate } from '../../model/node'
import { filterOut, isExactApplication } from '../../query/match'
import { nameOf } from '../../query/names'
import { queryText } from '../../report/describe'
import { memberFor, type FamilyUse } from '../families/member'
import { topicOfKey, topicOfName } from '../shared/topics'
import type { Amendment, Change, ChangeResult, View } from './edit'

/** The change that removes every bean and member which matches a query. */
export function removalOf(query: Query): Change {
  const { key, criteria } = query
  const topic = criteria.named === undefined ? topicOfKey(key) : topicOfName(criteria.named)
  const matches = (bean: Candidate): boolean => hasKey(bean, key) && !filterOut(bean, criteria)
  // Each removal is its own subject, since removing what another edit removes or replaces contradicts nothing.
  const amendment = (source: PartData, amend: Amendment['amend']): Amendment => ({
    source,
    subject: {},
    label: queryText(query),
    key,
    reason: 'removed by without()',
    amend,
  })
  const apply = (view: View): ChangeResult => {
    const families = view.families()
    let hasRemovedMember = false
    const removes = (member: Registration): boolean => {
      const isMatch = withFactory(view.candidate(member)).some(matches)
      hasRemovedMember ||= isMatch
      return isMatch
    }
    const beans = new Set(
      view
        .beans(topic)
        .filter(matches)
        .map(({ source }) => source),
    )
    const members = isExactApplication(key)
      ? families.offersFor(key).flatMap(({ use, memberKey }) => memberFor(use, memberKey, view.job) ?? [])
      : NONE
    const related = new Set(isWildcard(key) ? families.relatedTo(key).map(({ use }) => use) : NONE)
    // No member can be named for a wildcard of a generic, so its family counts as a match. Other members count if a bean needs them.
    const isSure =
      beans.size > 0 || members.some(removes) || (related.size > 0 && (key !== ANY || criteria === EVERYTHING))
    const hasEffect = (): boolean => isSure || hasRemovedMember
    const isWhole =
      criteria === EVERYTHING && (asToken(key)?.applied?.args ?? NONE).every((argument) => argument === ANY)
    const narrowed = (use: FamilyUse): FamilyUse => ({ ...use, removals: [...(use.removals ?? NONE), removes] })
    return [
      ...[...beans].map((source) => amendment(source, () => undefined)),
      ...families.uses.map((use) => ({
        ...amendment(use.rule, isWhole && related.has(use) ? () => undefined : narrowed),
        hasEffect,
      })),
    ]
  }
  const unmatched: Change['unmatched'] = (module, { nodes }) => {
    const known = nodes.map((bean) => (criteria.named === undefined ? keyLabel(bean.definition.key) : nameOf(bean)))
    const headline = `without(${queryText(query)}) matches nothing in module ${quoted(module.name)}.`
    return block(headline, didYouMean(criteria.named ?? keyLabel(key), known))
  }
  const memberKey = isWildcard(key) || isExactApplication(key) ? key : undefined
  return { topic, replacement: undefined, memberKey, helpers: undefined, apply, unmatched }
}
