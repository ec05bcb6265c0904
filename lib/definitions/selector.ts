import type { Option } from 'fp-ts/Option'
import { expect, FUNCTION, guarded, RECORD, type Expectation, type Kinded } from '../errors/misuse'
import type { ArgsOf, NeedOf, ValueOf } from '../keys/inference'
import {
  asToken,
  isQueryKey,
  QUERY_KEY,
  serialOf,
  type AnyKey,
  type Key,
  type KeyData,
  type Token,
  type TokenData,
} from '../keys/key'
import { ANY } from '../keys/subtyping'
import type { TagQuery } from '../keys/tag'
import type { BeanInfo } from './bean-info'
import { criteriaOf, criteriaWithTag, type Criteria, type Filter } from './filter'
import type { DependencyNeeds, Resolved } from './inference'
import type { Provider } from './provider'

/** A dependency that gives a `T`. `Needs` are the ids of the keys that must have a bean. */
export interface Selector<T = unknown, Needs = unknown> {
  /** For the compiler only. */
  readonly '~selector': { readonly value: T; readonly needs: Needs }
}

/** What a bean can need, and what `context.get` takes: a key or a selector. */
export type Dependency<T = unknown> = Key<T> | Selector<T>

/** One use of a tag, as `taggedWith` lists it. */
export interface TaggedBean<A, T> {
  readonly name: string
  readonly attributes: A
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

export interface QuerySelector extends Query {
  readonly beanfold: 'selector'
  readonly select: 'one' | 'optional' | 'all' | 'mapOf' | 'taggedWith' | 'provider' | 'scopedProxy'
  /** The same for equal selectors, for the cache of answers. */
  readonly serial: number
  /** Builds the object of a `scopedProxy`. It travels with the selector so that other programs do not bundle it. */
  readonly forward?: (current: () => unknown, isActive: () => boolean) => object
}

export type SelectorData =
  | QuerySelector
  | { readonly beanfold: 'selector'; readonly select: 'self' | 'abortSignal' }
  | { readonly beanfold: 'selector'; readonly select: 'struct'; readonly fields: readonly Field[] }
  | { readonly beanfold: 'selector'; readonly select: 'deferred'; readonly read: () => DependencyData }
  | { readonly beanfold: 'selector'; readonly select: 'ref'; readonly target: object }

type Field = readonly [name: string, dependency: DependencyData]

export type DependencyData = KeyData | SelectorData

export const isSelector = (value: unknown): value is SelectorData => (value as Kinded)?.beanfold === 'selector'

export const isDependency = (value: unknown): value is DependencyData => isQueryKey(value) || isSelector(value)

export const DEPENDENCY: Expectation<DependencyData> = ['a key or a selector', isDependency]

export function querySelector(
  select: QuerySelector['select'],
  call: string,
  given: unknown,
  criteria: Criteria,
): QuerySelector {
  const key = isQueryKey(given) ? given : expect(call, 'the key', QUERY_KEY, given)
  return { beanfold: 'selector', select, key, criteria, serial: serialOf(key) + criteria.hash + select.length * 37 }
}

/** A dependency on exactly one bean of a plan. */
export const refTo = (target: object): Extract<SelectorData, { readonly select: 'ref' }> => ({
  beanfold: 'selector',
  select: 'ref',
  target,
})

/** The selector for a key and a filter, as the user gave them to `call`. */
export function filtered(select: QuerySelector['select'], key: unknown, filter: unknown, call: string = select): never {
  const last = (key as TokenData | undefined)?.selector as QuerySelector | undefined
  return (
    filter === undefined && last?.select === select && last.key === key ? last : remembered(select, key, filter, call)
  ) as never
}

function remembered(select: QuerySelector['select'], key: unknown, filter: unknown, call: string): QuerySelector {
  const selector = querySelector(select, call, key, criteriaOf(call, filter))
  const token = asToken(selector.key)
  if (token && filter === undefined) token.selector = Object.freeze(selector)
  return selector
}

/** The one bean of a key that passes the filter. Without a filter, the key alone says the same. */
export const one = <K extends Key>(key: K, filter?: Filter): Selector<ValueOf<K>, NeedOf<K>> =>
  filtered('one', key, filter)

/** The one bean of a key, or `none` if there is no such bean. One that is ambiguous or broken still fails. */
export const optional = <K extends Key>(key: K, filter?: Filter): Selector<Option<ValueOf<K>>, never> =>
  filtered('optional', key, filter)

/** Every matching bean, sorted by `order`. */
export const all = <K extends Key>(key: K, filter?: Filter): Selector<readonly ValueOf<K>[], never> =>
  filtered('all', key, filter)

/** Every matching bean by its name, in the order of registration. */
export const mapOf = <K extends Key>(key: K, filter?: Filter): Selector<ReadonlyMap<string, ValueOf<K>>, never> =>
  filtered('mapOf', key, filter)

/** A lazy handle on a bean that may be absent, ambiguous, costly, shorter-lived or in need of arguments. */
export const provider = <K extends AnyKey>(key: K, filter?: Filter): Selector<Provider<ValueOf<K>, ArgsOf<K>>, never> =>
  filtered('provider', key, filter)

/** An entry for each use of a tag, with the bean that carries it, sorted by `order`. */
export function taggedWith<A, K extends Key = Token>(
  tag: TagQuery<A>,
  key?: K,
): Selector<readonly TaggedBean<A, ValueOf<K>>[], never> {
  return querySelector('taggedWith', 'taggedWith', key ?? ANY, criteriaWithTag('taggedWith', tag, undefined)) as never
}

/**
 * An object of dependencies, for factories and constructors that take one.
 *
 * @example
 * bean(Users).needs(struct({ db: Db, log: optional(Log) })).construct(Users)
 */
export function struct<Fields extends Readonly<Record<string, Dependency>>>(
  fields: Fields,
): Selector<
  { readonly [Name in keyof Fields]: Resolved<Fields[Name]> },
  { [Name in keyof Fields]: DependencyNeeds<Fields[Name]> }[keyof Fields]
> {
  const checked = Object.entries(expect('struct', 'the argument', RECORD, fields)).map(([name, dependency]): Field => [
    name,
    expect('struct', `field "${name}"`, DEPENDENCY, dependency),
  ])
  return { beanfold: 'selector', select: 'struct', fields: checked } satisfies SelectorData as never
}

/** A dependency that is read at resolve time, for files that import each other. */
export function deferred<D extends Dependency>(dependency: () => D): Selector<Resolved<D>, DependencyNeeds<D>> {
  const thunk = expect('deferred', 'the argument', FUNCTION, dependency)
  let known: DependencyData | undefined
  const read = (): DependencyData =>
    (known ??= expect('deferred', 'what the function returns', DEPENDENCY, guarded('A deferred dependency', thunk)))
  return { beanfold: 'selector', select: 'deferred', read } satisfies SelectorData as never
}

/** The bean's own name, key, scope, tags and module. */
export const self = { beanfold: 'selector', select: 'self' } as unknown as Selector<BeanInfo, never>

/** A signal that aborts when a start fails or times out, or when the bean's context or scope closes. */
export const abortSignal = { beanfold: 'selector', select: 'abortSignal' } as unknown as Selector<Signal, never>
