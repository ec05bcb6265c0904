import { criteriaOf, type Filter } from '../../definitions/filter'
import type { Mentioned, Module } from '../../definitions/inference'
import { MODULE } from '../../definitions/module'
import { expect } from '../../errors/misuse'
import { QUERY_KEY } from '../../keys/key'
import type { AnyKey } from '../../keys/key-types'
import { foldWithRules, type Stages } from '../build/draft'
import type { Edit } from './edits/edit'
import { removalOf } from './edits/remove'
import { applyEdits } from './edits/stage'
import { appliedTo } from './shared/applied-to'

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
