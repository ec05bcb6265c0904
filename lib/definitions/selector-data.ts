import { expect, type Expectation, type Kinded } from '../errors/misuse'
import { isQueryKey, QUERY_KEY, serialOf, type KeyData, type TokenData } from '../keys/key'
import { criteriaOf, EVERYTHING, type Criteria } from './filter'

export interface Query {
  readonly key: KeyData
  readonly criteria: Criteria
}

/**
 * What all the selectors of one function have in common. A sort may also bring the functions that link and assemble its
 * selectors, so that a program bundles only the sorts that it uses: see `LinkingSort` and `AssemblingSort`.
 */
export interface SelectorKind<Select extends string = string> {
  readonly select: Select
}

interface SelectorOf<Select extends string> {
  readonly beanfold: 'selector'
  readonly select: Select
  readonly kind: SelectorKind
}

type QuerySelect =
  'one' | 'optional' | 'orUndefined' | 'all' | 'mapOf' | 'taggedWith' | 'provider' | 'scopedProxy' | 'matches'

/** A bean of a plan, as far as a selector knows it. */
interface Holder {
  readonly definition: { readonly serial: number }
}

export interface QuerySelector extends SelectorOf<QuerySelect>, Query {
  /** The same for equal selectors, for the cache of answers. */
  readonly serial: number
  /** For `matches`, which no user writes: the bean whose provider asks, if any. */
  readonly holder: Holder | undefined
  /** What a `scopedProxy` forwards to while no scope is open. It is linked as the one field of the proxy's link. */
  readonly fallback?: DependencyData
}

export interface StructSelector extends SelectorOf<'struct'> {
  readonly fields: readonly StructField[]
}

export interface DeferredSelector extends SelectorOf<'deferred'> {
  readonly read: () => DependencyData
}

/** A dependency on exactly one bean of a plan. */
export interface Reference extends SelectorOf<'ref'> {
  readonly target: object
}

export type SelectorData =
  | QuerySelector
  | StructSelector
  | DeferredSelector
  | Reference
  | SelectorOf<'self' | 'abortSignal' | 'startSignal' | 'ownContext'>

/** The sort of a plain key. It brings nothing, since every program has it. */
export const ONE: SelectorKind<'one'> = { select: 'one' }

export type StructField = readonly [name: string, dependency: DependencyData]

export type DependencyData = KeyData | SelectorData

export const isSelector = (value: unknown): value is SelectorData => (value as Kinded)?.beanfold === 'selector'

export const isDependency = (value: unknown): value is DependencyData => isQueryKey(value) || isSelector(value)

export const DEPENDENCY: Expectation<DependencyData> = ['a key or a selector', isDependency]

export function querySelector(
  kind: SelectorKind<QuerySelect>,
  call: string,
  given: unknown,
  criteria: Criteria,
  holder?: Holder,
): QuerySelector {
  const { select } = kind
  const key = isQueryKey(given) ? given : expect(call, 'the key', QUERY_KEY, given)
  const serial = serialOf(key) + criteria.hash + select.length * 37 + (holder?.definition.serial ?? 0)
  return { beanfold: 'selector', select, kind, key, criteria, serial, holder }
}

/** The selector that a plain key stands for. */
export const selectorOf = (key: KeyData): QuerySelector => querySelector(ONE, 'get', key, EVERYTHING)

/** The selector for a key and a filter, as the user gave them to `call`. */
export function filteredSelector(
  kind: SelectorKind<QuerySelect>,
  key: unknown,
  filter: unknown,
  call: string = kind.select,
): never {
  const last = (key as TokenData | undefined)?.selector as QuerySelector | undefined
  if (filter === undefined && last?.kind === kind && last.key === key) return last as never
  const selector = querySelector(kind, call, key, criteriaOf(call, filter))
  if (filter === undefined && typeof key !== 'function') (key as TokenData).selector = selector
  return selector as never
}
