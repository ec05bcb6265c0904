import type { LiveScope } from '../context/state/frame'
import { expect, FORMAT, type Expectation, type Kinded } from '../errors/arguments'
import { isKey, KEY, type KeyData } from '../keys/key'
import type { Key, ValueOf } from '../keys/key-types'

/** A lifetime of your own, made by `scope` and begun by `context.open`. */
export interface Scope {
  readonly beanfold: 'scope'
  /** What messages and graphs call the scope. */
  readonly label: string
  /** The longer-lived scope that this one opens inside. */
  readonly within: Scope | undefined
}

/**
 * How long a bean lives: `'singleton'` as long as its context, `'prototype'` for one use, or as long as a scope is
 * open.
 */
export type Lifetime = 'singleton' | 'prototype' | Scope

/** A `Lifetime` as the code sees it, where a scope has its methods. */
export type LifetimeData = 'singleton' | 'prototype' | LiveScope

/** A copy of a scope is none, since it lacks the methods. */
export const isScope = (value: unknown): value is LiveScope =>
  (value as Kinded)?.beanfold === 'scope' && (value as Kinded)?.format === FORMAT && 'open' in Object(value)

export const SCOPE: Expectation<LiveScope> = ['a scope()', isScope]

export const lifetimeLabel = (lifetime: Lifetime): string => (typeof lifetime === 'string' ? lifetime : lifetime.label)

/** A value for a `supplied()` bean, made by `supply`. */
export interface Supply {
  readonly beanfold: 'supply'
}

export interface SupplyData extends Supply {
  readonly key: KeyData
  readonly value: unknown
}

export const isSupply = (value: unknown): value is SupplyData => (value as Kinded)?.beanfold === 'supply'

export const SUPPLY: Expectation<SupplyData> = ['a supply(Key, value)', isSupply]

/**
 * Gives a `supplied()` bean its value for one opening of its scope. Pass the result to `context.open` or `runInScope`.
 *
 * @example
 * context.open(Request, supply(Incoming, request))
 */
export function supply<K extends Key>(key: K, value: ValueOf<K>): Supply {
  const data: SupplyData = { beanfold: 'supply', key: isKey(key) ? key : expect('supply', 'the key', KEY, key), value }
  return data
}
