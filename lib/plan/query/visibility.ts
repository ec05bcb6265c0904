import { NONE, type KeyData } from '../../keys/key'
import type { TagUse } from '../../keys/tag'
import { append, remembered } from '../../structures/structures'
import { OUTSIDE, type Boundaries, type Candidate, type ExportBoundary, type Place } from '../model/node'
import type { Asker } from '../model/plan'

/** The boundaries inside which a bean with these keys and tags is visible, or `undefined` if it is public. */
export function visibilityAt(
  { boundaries }: Place,
  keys: readonly KeyData[],
  tags: readonly TagUse[],
): Boundaries | undefined {
  return visibilityThrough(boundaries, (boundary) => boundary.letsOut(keys, tags))
}

/** The same for whatever stands directly in the given boundaries, and passes those that `letOut` picks. */
export function visibilityThrough(
  boundaries: Boundaries,
  letOut: (boundary: ExportBoundary) => boolean,
): Boundaries | undefined {
  if (boundaries.has(undefined)) return undefined
  const visibleIn = new Set(boundaries)
  for (const boundary of visibleIn) {
    if (!boundary) return undefined
    if (letOut(boundary)) for (const outer of boundary.outer) visibleIn.add(outer)
  }
  return visibleIn.size === boundaries.size ? boundaries : visibleIn
}

/**
 * Goes through the boundaries that an asker sees into: its own, then those round them, and so on outwards. It gives the
 * distance of the first that passes the test, or `Infinity` if none does.
 */
function searchOutwards({ place, author }: Omit<Asker, 'plan'>, test: (boundary: ExportBoundary) => boolean): number {
  const helpers = author?.helpers ?? NONE
  const helper = helpers.findIndex(test)
  if (helper >= 0) return helper
  let ring: Iterable<ExportBoundary | undefined> | undefined = (author?.place ?? place)?.boundaries
  let seen: Set<ExportBoundary | undefined> | undefined
  for (let distance = helpers.length; ring; distance++) {
    for (const boundary of ring) if (boundary && test(boundary)) return distance
    let next: ExportBoundary[] | undefined
    for (const boundary of ring) {
      for (const outer of boundary?.outer ?? NONE) {
        if (!outer || (seen ??= new Set(ring)).has(outer)) continue
        seen.add(outer)
        ;(next ??= []).push(outer)
      }
    }
    ring = next
  }
  return Infinity
}

/** The boundaries that an asker sees into, nearest first. */
export function boundariesSeenBy(asker: Omit<Asker, 'plan'>): ExportBoundary[] {
  const seen: ExportBoundary[] = []
  searchOutwards(asker, (boundary) => {
    seen.push(boundary)
    return false
  })
  return seen
}

/** How many boundaries lie between an asker and a private bean. It is `Infinity` for a public or an invisible one. */
export const distanceTo = (visibleIn: Boundaries | undefined, asker: Omit<Asker, 'plan'>): number =>
  visibleIn ? searchOutwards(asker, (boundary) => visibleIn.has(boundary)) : Infinity

export const sees = (asker: Omit<Asker, 'plan'>, visibleIn: Boundaries | undefined): boolean =>
  !visibleIn || distanceTo(visibleIn, asker) < Infinity

/** Of the beans that an asker sees, those that are nearest to it. Any private bean is nearer than a public one. */
export function nearest(beans: readonly Candidate[], asker: Asker): readonly Candidate[] {
  if (beans.length < 2) return beans
  const distances = beans.map(({ visibleIn }) => distanceTo(visibleIn, asker))
  const least = distances.reduce((a, b) => Math.min(a, b))
  return beans.filter((_, index) => distances[index] === least)
}

/** A smaller pool costs less to scan than to index. */
export const LARGE = 10

interface Confined {
  readonly visibleIn: Boundaries | undefined
}

/** The positions in a pool, by the boundary in which they are visible. The public ones are under `undefined`. */
export const positionsByBoundary = /* @__PURE__ */ remembered((pool: readonly Confined[]) => {
  const positions = new Map<ExportBoundary | undefined, number[]>()
  pool.forEach(({ visibleIn }, at) => {
    for (const boundary of visibleIn ?? OUTSIDE) append(positions, boundary, at)
  })
  return positions
})

/** A pool without the private things that an asker cannot see, or at least without most of them. */
export function inSight<T extends Confined>(pool: readonly T[], asker: Asker): readonly T[] {
  const positions = pool.length < LARGE ? undefined : positionsByBoundary(pool)
  if (!positions || positions.get(undefined)?.length === pool.length) return pool
  const seen = [undefined, ...boundariesSeenBy(asker)].flatMap((boundary) => positions.get(boundary) ?? [])
  return [...new Set(seen)].sort((a, b) => a - b).map((at) => pool[at] as T)
}
