import { asToken, isClass, NONE, TokenData, type KeyData } from './key'
import type { Class, Wildcard } from './key-types'

export const ANY = /* @__PURE__ */ new TokenData('wildcard', 'Any', NONE, NONE)

/**
 * A wildcard. Use it in place of a key to query every bean, or as the argument of a generic to match every argument.
 *
 * @example
 * context.get(all(Any, { tagged: Wanted }))
 * context.get(all(Store(Any)))
 */
export const Any = ANY as unknown as Wildcard

export const isWildcard = (key: KeyData): boolean => asToken(key)?.beanfold === 'wildcard'

export function superclassOf(type: Class): Class | undefined {
  const parent: unknown = Object.getPrototypeOf(type)
  return isClass(parent) ? parent : undefined
}

function supertypesOf(key: KeyData): readonly KeyData[] {
  if (typeof key !== 'function') return key.beanfold === 'token' ? key.supertypes : NONE
  const superclass = superclassOf(key)
  return superclass ? [superclass] : NONE
}

/** The keys and all their supertypes, nearest first, each once. */
export function lineageOf(keys: readonly KeyData[]): KeyData[] {
  const lineage = new Set(keys)
  for (const key of lineage) for (const supertype of supertypesOf(key)) lineage.add(supertype)
  return [...lineage]
}

/** Whether a key is the wanted one, or fits its wildcards. */
export function fits(key: KeyData, wanted: KeyData): boolean {
  if (key === wanted) return true
  const pattern = asToken(wanted)
  return pattern?.beanfold === 'wildcard' && (pattern.applied?.generic.covers(pattern.applied, key) ?? true)
}

export const isA = (lineage: readonly KeyData[], wanted: KeyData): boolean => lineage.some((key) => fits(key, wanted))
