/** The keys that `token.for`, `tag.for`, `scope.for` and `generic.for` share across a process, and the hint for their twins. */

import { misuse } from '../errors/arguments'

const REGISTRY: unique symbol = Symbol.for('beanfold.registry')

/** The one map that every copy of the package in a process keeps its shared values in. */
export function registry(): Map<string, unknown> {
  const globals = globalThis as { [REGISTRY]?: Map<string, unknown> }
  return (globals[REGISTRY] ??= new Map())
}

/**
 * The first key of a kind to be made with an id, which is `fresh` if there was none before.
 *
 * @param differenceOf Names what a later call says differently, if anything.
 */
export function registered<K>(kind: string, id: string, fresh: K, differenceOf?: (first: K) => string | false): K {
  const entry = `${kind} ${id}`
  if (!registry().has(entry)) registry().set(entry, fresh)
  const first = registry().get(entry) as K
  const difference = first !== fresh && differenceOf?.(first)
  if (!difference) return first
  throw misuse(
    `${kind.replace(/\..*/, '')}.for(${id})`,
    `an earlier call with this id disagrees about ${difference}.`,
    ['Say the same in each call, and make what it names with .for too.'],
  )
}

/** Whether two lists hold the same items, in any order. */
export const haveSameItems = <A>(
  a: readonly A[],
  b: readonly A[],
  isSame: (a: A, b: A) => boolean = Object.is,
): boolean =>
  a.every((one) => b.some((other) => isSame(one, other))) && b.every((other) => a.some((one) => isSame(one, other)))

/** A function that makes keys, with the variant that registers them. */
export const withFor = <Make extends object>(
  make: Make,
  register: (id: string, ...rest: never[]) => unknown,
): Make & {
  /**
   * Takes the same arguments, with an id as the label. As with `Symbol.for`, every call with one id in a process gives the
   * same key. Use it where a file may be loaded twice: in a plug-in API, or in an application that has several bundles.
   */
  readonly for: Make
} => Object.assign(make, { for: register as Make })

/** A key, a tag, a scope or a generic. */
export interface Labelled {
  readonly beanfold?: string
  readonly label?: string
  readonly name?: string
  readonly applied?: { readonly generic: Labelled } | undefined
}

export const textOf = (thing: Labelled): string | undefined => (thing.beanfold ? thing.label : thing.name)

/** Whether two keys, tags, scopes or generics differ although they have one label. */
export const isTwin = (a: Labelled, b: object | undefined): boolean => !!b && a !== b && textOf(a) === textOf(b)

const genericOf = (thing: Labelled): Labelled | undefined =>
  thing.beanfold === 'generic' ? thing : thing.beanfold ? thing.applied?.generic : undefined

/** The twin of a key's generic among some keys and generics, or else the twin of the key itself. */
export const twinAmong = (others: readonly Labelled[], key: Labelled): Labelled | undefined =>
  others.map(genericOf).find((generic) => generic && isTwin(generic, genericOf(key))) ??
  others.find((other) => other.beanfold !== 'generic' && isTwin(other, key))

/** Says that something has a twin, and how to make them one. */
export function twinHint(twin: Labelled, where = 'is in use here'): string {
  const maker = twin.beanfold ?? 'token'
  const how = !twin.beanfold ? 'use a key from' : twin.applied ? 'make its arguments with' : 'make it with'
  const cure = `Share one, or if its file is loaded twice, ${how} ${maker}.for().`
  return `A different ${maker === 'token' ? 'key' : maker}, also called ${textOf(twin)}, ${where}. ${cure}`
}
