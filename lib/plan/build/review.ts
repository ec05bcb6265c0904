import type { Decoding } from '../../definitions/definition'
import { undecorated, type Candidate } from '../model/node'
import { levelsOf, memo, retiredFrom, type Catalogue, type Plan } from '../model/plan'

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
    const recipe = node.definition.recipe as Decoding
    for (const message of recipe.review?.(known, severity) ?? []) if (!found.has(message)) found.set(message, node)
  }
  return found
}

/** The beans of settings, without their decorators. */
const settingsIn = ({ nodes }: Catalogue): Candidate[] =>
  nodes.map(undecorated).filter(({ definition }) => definition.recipe.how === 'decode')

/** What is no problem, but worth telling a person: variables that nearly have the name of a setting. */
export const warningsOf = (plan: Plan): string[] => [...reviewSettings(plan, 'warning').keys()]
