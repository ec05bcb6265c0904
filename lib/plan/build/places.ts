/** Where the parts of a module stand: in which module, inside which boundaries, and whether lazily. */
import type { ModuleData } from '../../definitions/module'
import { isA, isWildcard } from '../../keys/subtyping'
import { passes } from '../../keys/tag'
import { OUTSIDE, type Boundaries, type ExportBoundary, type Place } from '../model/place'

/** The place of a module's own parts, given where the module stands. The root stands nowhere. */
export function placeInside(module: ModuleData, outer?: Place): Place {
  const around = outer?.boundaries ?? OUTSIDE
  return {
    module,
    boundaries: module.exports ? new Set([boundaryOf(module, around)]) : around,
    isLazy: module.lazy || !!outer?.isLazy,
  }
}

/** The place of a part that is listed in several. The first gives its module. */
export const jointPlace = (places: readonly Place[]): Place => ({
  module: (places[0] as Place).module,
  boundaries: new Set(places.flatMap(({ boundaries }) => [...boundaries])),
  isLazy: places.every(({ isLazy }) => isLazy),
})

/** The boundary that a module with `exports` is, where it lies directly in the `outer` ones. */
export function boundaryOf(module: ModuleData, outer: Boundaries): ExportBoundary {
  const exact = new Set(module.exports)
  const wildcards = [...exact].filter(isWildcard)
  const letsOut: ExportBoundary['letsOut'] = (keys, tags) =>
    keys.some((key) => exact.has(key)) ||
    wildcards.some((wildcard) => isA(keys, wildcard)) ||
    module.exportedTags.some((test) => tags.some((use) => passes(use, test)))
  return { module, outer, letsOut }
}
