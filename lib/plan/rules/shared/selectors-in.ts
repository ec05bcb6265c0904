import {
  isSelector,
  selectorOf,
  type DependencyData,
  type QuerySelector,
  type Reference,
} from '../../../definitions/selector-data'
import { MAX_SELECTOR_DEPTH } from '../../build/link-dependency'
import { ignoringFaults } from './quietly'

/** The queries and references that some needs consist of. One that cannot be read is reported when it is linked. */
export function selectorsIn(needs: readonly DependencyData[], depth = 0): (QuerySelector | Reference)[] {
  if (depth > MAX_SELECTOR_DEPTH) return []
  return needs.flatMap((need) => {
    if (!isSelector(need)) return [selectorOf(need)]
    if ('criteria' in need) return need.fallback ? [need, ...selectorsIn([need.fallback], depth + 1)] : [need]
    if (need.select === 'ref') return [need]
    if (need.select === 'struct')
      return selectorsIn(
        need.fields.map(([, field]) => field),
        depth + 1,
      )
    return need.select === 'deferred' ? (ignoringFaults(() => selectorsIn([need.read()], depth + 1)) ?? []) : []
  })
}
