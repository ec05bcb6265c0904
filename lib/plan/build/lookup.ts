/** The questions that a context asks of its finished plan. */
import type { DependencyData, Query } from '../../definitions/selector-data'
import { BeanError } from '../../errors/bean-error'
import type { Link } from '../model/link'
import type { Node } from '../model/node'
import type { Asker, Plan } from '../model/plan'
import { choose, soleCandidate, type NoChoice } from '../query/choose'
import { listing } from '../query/match'
import { byName } from '../query/names'
import { choiceFault } from '../report/choice-fault'
import { problemOf } from '../report/fault'
import { admit } from './link'
import { linkOf, type Linker } from './link-dependency'

export type { NoChoice }

const LOOKUP: Linker<Node> = {
  take: admit,
  report(fault) {
    throw new BeanError(problemOf(fault))
  },
}

/** The bean of a key that has only one, in plain sight. Where this gives nothing, `linkLookup` knows more. */
export const soleBean = (key: unknown, plan: Plan): Node | undefined =>
  soleCandidate(key, plan.outside) as Node | undefined

/** The beans that a lookup of a dependency stands for. It throws a `BeanError` if one is missing or ambiguous. */
export const linkLookup = (dependency: DependencyData, plan: Plan): Link => linkOf(dependency, plan.outside, LOOKUP)

/** The one bean that a query gives, or why there is none. */
export function chooseBean(query: Query, asker: Asker): Node | NoChoice {
  const choice = choose(query, asker)
  return typeof choice === 'string' ? choice : admit(choice)
}

/** The error for a query that `chooseBean` could not answer. */
export const choiceError = (why: NoChoice, query: Query, asker: Asker): BeanError =>
  new BeanError(problemOf(choiceFault(why, query, asker)))

/** Every match, in the order of registration. */
export const listBeans = (query: Query, asker: Asker): Node[] => listing(query, asker).map(admit)

/** The nearest public bean that has a name or alias. */
export const beanByName = (name: string, plan: Plan): Node | undefined =>
  byName(name, plan.outside)[0] as Node | undefined
