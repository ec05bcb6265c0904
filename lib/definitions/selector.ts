import type { Option } from 'fp-ts/Option'
import type { AssemblingKind } from '../context/create/invoke'
import { expect, FORMAT, type Expectation, type Kinded, type Stamped } from '../errors/arguments'
import { isQueryKey, QUERY_KEY, serialOf, type KeyData, type TokenData } from '../keys/key'
import type { Key, RequiredArguments } from '../keys/key-types'
import type { Candidate } from '../plan/model/node'
import type { LinkingKind, Locator } from '../plan/stages/link'
import { criteriaOf, EVERYTHING, type Criteria, type Filter } from './filter'

/**
 * A dependency other than a plain key, such as `all(Key)`, that gives a `T`. `Needs` are the ids of the keys that must
 * have a bean.
 */
export interface Selector<T = unknown, Needs = unknown> {
  /** For the compiler only. */
  readonly '~selector': { readonly value: T; readonly needs: Needs }
}

/** What a bean can need, and what `context.get` takes: a key or a selector. */
export type Dependency<T = unknown> = Key<T> | Selector<T>

/** No value is one. Beside `Dependency`, it makes the compiler's error for `needs([A, B])` say what to write. */
export interface Brackets extends ReadonlyArray<unknown> {
  readonly 'write needs(A, B), without brackets': never
}

/** One use of a tag, as `taggedWith` lists it. */
export interface TaggedBean<A, T> {
  /** The name of the bean. */
  readonly name: string
  /** The data of this use of the tag. */
  readonly attributes: A
  /** The instance. */
  readonly bean: T
}

/** The platform's `AbortSignal`, for programs that have its type. */
export type Signal = typeof globalThis extends { readonly AbortSignal: { readonly prototype: infer S } }
  ? S
  : { readonly aborted: boolean }

export interface Query {
  readonly key: KeyData
  readonly criteria: Criteria
}

/**
 * What all the selectors of one function have in common. A kind brings the code that links and assembles its selectors,
 * so that a program bundles only the kinds that it uses.
 */
export interface SelectorKind<S extends SelectorData = SelectorData> extends LinkingKind<S>, AssemblingKind<S> {
  readonly select: S['select']
}

interface SelectorOf<Select extends string> extends Stamped {
  readonly beanfold: 'selector'
  readonly select: Select
  readonly kind: SelectorKind
}

type QuerySelect =
  'one' | 'optional' | 'orUndefined' | 'all' | 'mapOf' | 'taggedWith' | 'provider' | 'scopedProxy' | 'matches'

export interface QuerySelector extends SelectorOf<QuerySelect>, Query {
  /** The same for equal selectors, for the cache of answers. */
  readonly serial: number
  /** For `matches`, which no user writes: the bean whose provider asks, if any. */
  readonly holder: Candidate | undefined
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
  readonly target: Candidate | Locator
}

export type SelectorData =
  | QuerySelector
  | StructSelector
  | DeferredSelector
  | Reference
  | SelectorOf<'self' | 'stopSignal' | 'abortSignal' | 'startSignal' | 'ownContext'>

/** The kind of a plain key. It brings nothing, since every program has it. */
export const ONE: SelectorKind<QuerySelector> = { select: 'one' }

export type StructField = readonly [name: string, dependency: DependencyData]

export type DependencyData = KeyData | SelectorData

export const isSelector = (value: unknown): value is SelectorData =>
  (value as Kinded)?.beanfold === 'selector' && (value as Kinded)?.format === FORMAT

export const isDependency = (value: unknown): value is DependencyData => isQueryKey(value) || isSelector(value)

/** Whether a selector gives every match. */
export const isList = ({ select }: SelectorData): boolean =>
  select === 'all' || select === 'mapOf' || select === 'taggedWith'

export const DEPENDENCY: Expectation<DependencyData> = ['a key or a selector', isDependency]

export function querySelector(
  kind: SelectorKind<QuerySelector>,
  call: string,
  given: unknown,
  criteria: Criteria,
  holder?: Candidate,
): QuerySelector {
  const { select } = kind
  const key = isQueryKey(given) ? given : expect(call, 'the key', QUERY_KEY, given)
  const serial = serialOf(key) + criteria.hash + select.length * 37 + (holder?.definition.serial ?? 0)
  return { beanfold: 'selector', format: FORMAT, select, kind, key, criteria, serial, holder }
}

/** The selector that a plain key stands for. */
export const selectorOf = (key: KeyData): QuerySelector => querySelector(ONE, 'get', key, EVERYTHING)

/** The selector for a key and a filter, as the user gave them to `call`. */
export function filteredSelector(
  kind: SelectorKind<QuerySelector>,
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

/** As the type of `this`, it refuses a call that would make a bean without the arguments that it needs. */
interface WithoutArguments {
  readonly '~arguments'?: 'none' | undefined
}

/**
 * A handle that looks up the beans of a key when you call it. Get one with `provider(Key)`. Having it makes nothing,
 * and each call is a new lookup. For a bean that needs call-time arguments, only `getObject`, `getObjectAsync` and
 * `where` compile.
 */
export interface Provider<T, Args extends readonly unknown[] = []> {
  /** For the compiler only. */
  readonly '~arguments'?: Args extends RequiredArguments ? 'call getObject with its arguments' | 'none' : 'none'
  /** Gives the one bean, or throws. Any arguments go to a prototype's factory, after its dependencies. */
  getObject(...args: Args): T
  /** Like `getObject`, but makes and awaits async beans. Use it for one that `start` has not made. */
  getObjectAsync(...args: Args): Promise<Awaited<T>>
  /** The one bean, or `none` if there is no match or its scope is not open. Ambiguity is an error. */
  getIfAvailable(this: WithoutArguments): Option<T>
  /** The one bean, or the default if there is no match or its scope is not open. Ambiguity is an error. */
  getIfAvailable<D = T>(this: WithoutArguments, orElse: () => D): T | D
  /** Like `getIfAvailable`, but also `none` when several match and none is primary. */
  getIfUnique(this: WithoutArguments): Option<T>
  /** Like `getIfAvailable`, but also the default when several match and none is primary. */
  getIfUnique<D = T>(this: WithoutArguments, orElse: () => D): T | D
  /** Calls `use` if `getIfAvailable` finds a bean. */
  ifAvailable(this: WithoutArguments, use: (bean: T) => unknown): void
  /** Calls `use` if `getIfUnique` finds a bean. */
  ifUnique(this: WithoutArguments, use: (bean: T) => unknown): void
  /** Every match in the order of registration, each made only when it is reached. */
  stream(this: WithoutArguments): IterableIterator<T>
  /** Every match sorted by `order`, each made only when it is reached. */
  orderedStream(this: WithoutArguments): IterableIterator<T>
  /** For `for ... of`: the same as `stream`. */
  [Symbol.iterator]: Args extends RequiredArguments ? unknown : Iterable<T>[typeof Symbol.iterator]
  /** For `for await`: like `stream`, but it makes and awaits async beans as it reaches them. */
  [Symbol.asyncIterator]: Args extends RequiredArguments ? unknown : () => AsyncIterableIterator<Awaited<T>>
  /** Calls `use` with every match in the order of registration, making each only when it is reached. */
  forEach(this: WithoutArguments, use: (bean: T) => unknown): void
  /**
   * A provider of the matches that also pass a filter. Use it for a name or tag that is learnt at run time.
   *
   * @example
   * gateways.where({ named: order.method }).getObject()
   */
  where(filter: Filter): Provider<T, Args>
}
