import type { RuleData } from '../../../definitions/rule'
import type { Job } from '../../build/draft'

/** What a rule's function gives for an argument. It is called once in a fold, however many drafts ask. */
export function oncePerFold<A>(job: Job, rule: RuleData, argument: object, call: () => A): A {
  job.results ??= new Map()
  const results = job.results.get(rule) ?? new WeakMap<object, unknown>()
  job.results.set(rule, results)
  if (!results.has(argument)) results.set(argument, call())
  return results.get(argument) as A
}
