/** The selectors that give one bean. */
import { none, some, type Option } from 'fp-ts/Option'
import type { Filter } from '../../definitions/filter'
import type { Selector } from '../../definitions/selector'
import { filteredSelector, ONE, type QuerySelector } from '../../definitions/selector-data'
import type { NeedOf, ValueOf } from '../../keys/inference'
import type { Key } from '../../keys/key-types'
import type { AssemblingKind } from '../create/assemble'

/**
 * A dependency on the one bean of a key that passes a filter. Use it where several beans have the key. With no filter,
 * write the key alone.
 *
 * @example
 * bean(Users).needs(one(Db, { named: 'replica' })).construct()
 */
export const one = <K extends Key>(key: K, filter?: Filter): Selector<ValueOf<K>, NeedOf<K>> =>
  filteredSelector(ONE, key, filter)

const OPTIONAL: AssemblingKind<QuerySelector> = {
  select: 'optional',
  isShareable: true,
  assemble: ([get]) => (get ? (frame, pending) => some(get(frame, pending)) : () => none),
}

/**
 * A dependency on a bean that may be absent, as an fp-ts `Option`. Use `orUndefined` if you prefer `undefined`. A bean
 * that is ambiguous or broken still fails.
 *
 * @example
 * bean(Users).needs(Db, optional(Cache)).construct()
 */
export const optional = <K extends Key>(key: K, filter?: Filter): Selector<Option<ValueOf<K>>, never> =>
  filteredSelector(OPTIONAL, key, filter)

const OR_UNDEFINED: AssemblingKind<QuerySelector> = {
  select: 'orUndefined',
  assemble: ([get]) => get ?? (() => undefined),
}

/**
 * A dependency on a bean that may be absent, which then gives `undefined`. Use it for a parameter such as
 * `mailer?: Mailer`. A bean that is ambiguous or broken still fails.
 *
 * @example
 * bean(Welcome).needs(orUndefined(Mailer)).construct()
 */
export const orUndefined = <K extends Key>(key: K, filter?: Filter): Selector<ValueOf<K> | undefined, never> =>
  filteredSelector(OR_UNDEFINED, key, filter)
