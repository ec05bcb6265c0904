import type { BeanInfo } from '../../definitions/bean-info'
import { criteriaOf, type Filter } from '../../definitions/filter'
import type { ProvidesOf } from '../../definitions/inference'
import type { Part } from '../../definitions/module'
import type { Rule } from '../../definitions/rule'
import type { Selector } from '../../definitions/selector'
import { querySelector } from '../../definitions/selector-data'
import { expect, FUNCTION } from '../../errors/misuse'
import type { ValueOf } from '../../keys/inference'
import { keyLabel, QUERY_KEY } from '../../keys/key'
import type { Key } from '../../keys/key-types'
import { foldWithRules, type Stages } from '../build/draft'
import { derivedIn, withDerivedParts, type Derive } from './derivation/stage'

/** A bean that `derive` matched. */
export interface DerivedFrom<T = unknown> extends BeanInfo<T> {
  /** A dependency on exactly this bean. */
  readonly ref: Selector<T, never>
}

const stages: Stages = { fold: foldWithRules, derivedIn, derive: withDerivedParts }

/**
 * Adds new parts for each matching bean, without making that bean. Use it to give each job a task, or each handler a
 * route. Derived beans are not matched in turn.
 *
 * @example
 * derive(Job, { tagged: Nightly }, (job) => bean(Task, { name: `run ${job.name}` }).needs(job.ref).construct(Task))
 */
export function derive<K extends Key, const Parts extends Part>(
  key: K,
  filter: Filter,
  parts: (info: DerivedFrom<ValueOf<K>>) => Parts,
): Rule<ProvidesOf<readonly Parts[]>, never> {
  const checked = expect('derive', 'the key', QUERY_KEY, key)
  const call = `derive(${keyLabel(checked)})`
  const make = expect(call, 'the third argument', FUNCTION, parts)
  const query = querySelector({ select: 'all' }, call, checked, criteriaOf(call, filter))
  const rule: Derive = { beanfold: 'rule', kind: 'derive', stages, needs: [query], query, call, make }
  return Object.freeze(rule) as never
}
