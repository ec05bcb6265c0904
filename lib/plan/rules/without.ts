import { criteriaOf, EVERYTHING, type Filter } from '../../definitions/filter'
import type { Mentioned, Module } from '../../definitions/inference'
import { MODULE, type PartData } from '../../definitions/module'
import type { Query } from '../../definitions/selector'
import { expect } from '../../errors/arguments'
import { block, didYouMean, quoted } from '../../errors/text'
import { ANY, asToken, isWildcard, keyLabel, NONE, QUERY_KEY } from '../../keys/key'
import type { AnyKey } from '../../keys/key-types'
import { hasKey, withFactory, type Candidate } from '../model/node'
import { filterOut, isExactApplication } from '../query/match'
import { nameOf } from '../query/names'
import { queryText } from '../report/describe'
import { foldWithRules, type Stages } from '../stages/fold'
import type { Registration } from '../stages/register'
import { applyEdits, type Amendment, type Change, type ChangeResult, type Edit, type View } from './edits'
import type { FamilyUse } from './members'
import { appliedTo, topicOfKey, topicOfName } from './parts'

const stages: Stages = { fold: foldWithRules, edit: applyEdits }

/**
 * A new module that lacks the matching beans, private and derived ones and a family's members too. Use it to leave a worker or
 * a plug-in out of a test. Matching nothing is a problem at resolve, unless the match is only switched off.
 *
 * @example
 * const webOnly = without(app, Any, { tagged: Background })
 */
export function without<M extends Module>(module: M, key: AnyKey, filter?: Filter): Module<Mentioned<M>, never> {
  const base = expect('without', 'the first argument', MODULE, module)
  const query = { key: expect('without', 'the key', QUERY_KEY, key), criteria: criteriaOf('without', filter) }
  const rule: Edit = { beanfold: 'rule', kind: 'without', stages, changes: [removalOf(query)] }
  return appliedTo(base, rule) as never
}

/** The change that removes every bean and member which matches a query. */
function removalOf(query: Query): Change {
  const { key, criteria } = query
  const topic = criteria.named === undefined ? topicOfKey(key) : topicOfName(criteria.named)
  const matches = (bean: Candidate): boolean => hasKey(bean, key) && !filterOut(bean, criteria)
  const matchesMember = (member: Candidate): boolean => withFactory(member).some(matches)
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
      const isMatch = matchesMember(view.candidate(member))
      hasRemovedMember ||= isMatch
      return isMatch
    }
    const beans = new Set(
      view
        .beans(topic)
        .filter(matches)
        .map(({ source }) => source),
    )

    const related = new Set(isWildcard(key) ? families.relatedTo(key).map(({ use }) => use) : NONE)
    // No member can be named for a wildcard of a generic, so its family counts as a match. Other members count if a bean needs them.
    const isSure =
      beans.size > 0 ||
      view.members(key).some(matchesMember) ||
      (related.size > 0 && (key !== ANY || criteria === EVERYTHING))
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
