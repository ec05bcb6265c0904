import { expect, type Expectation, type Kinded } from '../errors/misuse'
import type { ValueOf } from '../keys/inference'
import { isKey, KEY, type KeyData } from '../keys/key'
import type { Key } from '../keys/key-types'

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
