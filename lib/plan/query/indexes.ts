import { asToken, NONE, type KeyData } from '../../keys/key'
import { isWildcard } from '../../keys/subtyping'
import { tagOf, type TagTest } from '../../keys/tag'
import type { Candidate } from '../model/node'
import { memo, type Catalogue } from '../model/plan'

/** The listed beans that answer for a key which is no wildcard. */
export function beansOfKey(key: KeyData, { index }: Catalogue): readonly Candidate[] {
  const found = index.get(key) ?? NONE
  return 'definition' in found ? [found] : found
}

/** The listed beans that answer for a key, and for a wildcard perhaps some others. */
export function beansFitting(key: KeyData, plan: Catalogue): readonly Candidate[] {
  if (!isWildcard(key)) return beansOfKey(key, plan)
  const generic = asToken(key)?.applied?.generic
  return generic ? (memo(plan, generic.index<Candidate>).get(generic) ?? NONE) : plan.nodes
}

/** The listed beans that may pass a test of a tag. */
export const beansPassing = (test: TagTest, plan: Catalogue): readonly Candidate[] =>
  memo(plan, tagOf(test).index<Candidate>)(test)
