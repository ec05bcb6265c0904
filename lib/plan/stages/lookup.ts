/** The questions that a context asks of its finished plan. */
import type { DependencyData, Query } from '../../definitions/selector'
import { BeanError } from '../../errors/errors'
import { undecorated, type Candidate, type Link, type Node } from '../model/node'
import { levelsOf, memo, retiredFrom, type Asker, type Catalogue, type Plan } from '../model/plan'
import { choose, soleCandidate, type NoChoice } from '../query/choose'
import { listing } from '../query/match'
import { byName } from '../query/names'
import { choiceFault, problemOf } from '../report/faults'
import { admit, linkOf, type Linker } from './link'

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

/** What the beans of settings say of variables that nothing reads: each message once, with the first bean to give it. */
export function reviewSettings(plan: Catalogue, severity: 'problem' | 'warning'): ReadonlyMap<string, Candidate> {
  const found = new Map<string, Candidate>()
  const known = levelsOf(plan)
    .flatMap((level) =>
      memo(level, settingsIn)
        .map(({ definition }) => definition)
        .concat(retiredFrom(level)),
    )
    .flatMap(({ recipe }) => (recipe.how === 'decode' ? [recipe] : []))
  for (const node of memo(plan, settingsIn)) {
    const { recipe } = node.definition
    const messages = recipe.how === 'decode' ? recipe.review?.(known, severity) : undefined
    for (const message of messages ?? []) if (!found.has(message)) found.set(message, node)
  }
  return found
}

/** The beans of settings, without their decorators. */
const settingsIn = ({ nodes }: Catalogue): Candidate[] =>
  nodes.map(undecorated).filter(({ definition }) => definition.recipe.how === 'decode')

/** What is no problem, but worth telling a person: variables that nearly have the name of a setting. */
export const warningsOf = (plan: Plan): string[] => [...reviewSettings(plan, 'warning').keys()]
