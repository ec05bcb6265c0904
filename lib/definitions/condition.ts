import { expect, FORMAT, isStamped, TEXT, type Expectation, type Stamped } from '../errors/arguments'
import { QUERY_KEY } from '../keys/key'
import type { AnyKey } from '../keys/key-types'
import { TAG_TEST, type TagQuery, type TagTest } from '../keys/tag'
import { criteriaOf, type Filter } from './filter'
import type { Query } from './selector'

/** What `when` decides by: the result of `profile`, `present`, `absent`, `moduleTagged`, `setting` or `not`. */
export interface Condition {
  readonly beanfold: 'condition'
}

type Test =
  | { readonly test: 'profile'; readonly name: string }
  | ({ readonly test: 'present' } & Query)
  | ({ readonly test: 'setting'; readonly passes: (value: unknown) => unknown } & Query)
  | { readonly test: 'moduleTagged'; readonly tag: TagTest }

export type ConditionData = Condition & Stamped & Test & { readonly negated: boolean }

export const CONDITION: Expectation<ConditionData> = [
  "a condition, such as profile('dev')",
  (value): value is ConditionData => isStamped(value, 'condition'),
]

export const conditionOf = (test: Test, negated: boolean): ConditionData =>
  Object.freeze({ ...test, beanfold: 'condition', format: FORMAT, negated })

const presence = (call: string, key: unknown, filter: unknown): Test => ({
  test: 'present',
  key: expect(call, 'the key', QUERY_KEY, key),
  criteria: criteriaOf(call, filter),
})

/**
 * A condition for `when`, which holds if the name is among the `profiles` given to `resolve`, `bootstrap` or `run`. Use
 * it for beans that differ between development and production.
 *
 * @example
 * when(profile('dev'), [bean(Cache).construct(MemoryCache)])
 */
export const profile = (name: string): Condition =>
  conditionOf({ test: 'profile', name: expect('profile', 'the name', TEXT, name) }, false)

/**
 * A condition for `when`, which holds if some bean matches, apart from the condition's own parts and derived beans. Use
 * it to add a feature only where the application has what it needs.
 *
 * @example
 * when(present(Cache), [decorate(Users).needs(Cache).with(cached)])
 */
export const present = (key: AnyKey, filter?: Filter): Condition => conditionOf(presence('present', key, filter), false)

/**
 * A condition for `when`, which holds if no bean matches, apart from the condition's own parts and derived beans. Use
 * it for a default that steps back when the application has its own bean.
 *
 * @example
 * when(absent(Cache), [bean(Cache).construct(MemoryCache)])
 */
export const absent = (key: AnyKey, filter?: Filter): Condition => conditionOf(presence('absent', key, filter), true)

/** Holds if a module of this context or of a parent carries the tag. Use it to let one module switch on parts of another. */
export const moduleTagged = (tag: TagQuery): Condition =>
  conditionOf({ test: 'moduleTagged', tag: expect('moduleTagged', 'the tag', TAG_TEST, tag) }, false)

/**
 * A condition that holds if the given one does not. Use it for the other branch of a `when`.
 *
 * @example
 * when(not(profile('dev')), [redis])
 */
export function not(condition: Condition): Condition {
  const inner = expect('not', 'the argument', CONDITION, condition)
  return conditionOf(inner, !inner.negated)
}
