import type { Filter } from '../../definitions/filter'
import type { Selector } from '../../definitions/selector'
import { filteredSelector, type QuerySelector } from '../../definitions/selector-data'
import type { ValueOf } from '../../keys/inference'
import type { Key } from '../../keys/key-types'
import { listing } from '../../plan/query/match'
import { distinctNames } from '../../plan/query/names'
import type { AssemblingKind } from '../create/assemble'

/** Unlike the other sorts, it is in every program, since `beansOfType` gives the same. */
export const MAP_OF: AssemblingKind<QuerySelector> = {
  select: 'mapOf',
  isShareable: true,
  link: (selector, asker, { take }) => ({ selector, targets: listing(selector, asker).map(take) }),
  assemble(parts, _, { targets }) {
    const names = distinctNames(targets)
    return (frame, pending) => {
      const beans = new Map<unknown, unknown>()
      parts.forEach((get, index) => beans.set(names[index], get(frame, pending)))
      return beans
    }
  },
}

/**
 * A dependency on every matching bean, as a map by name in the order of registration. Use it to pick a bean by a name
 * from a request. All of them are made.
 *
 * @example
 * bean(Payments).needs(mapOf(Gateway)).construct()
 */
export const mapOf = <K extends Key>(key: K, filter?: Filter): Selector<ReadonlyMap<string, ValueOf<K>>, never> =>
  filteredSelector(MAP_OF, key, filter)
