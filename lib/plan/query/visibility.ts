/** Which beans an asker can see, and which of those are nearest to it. */

import { NONE, type KeyData } from '../../keys/key'
import type { TagUse } from '../../keys/tag'
import { append, remembered } from '../../structures/structures'
import { OUTSIDE, type Boundaries, type ExportBoundary, type Place } from '../model/node'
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

/** Whoever asks, as far as visibility goes. */
type Viewer = Pick<Asker, 'place' | 'author' | 'through'>

/** The boundaries that a viewer sees into, in rings of equal distance: its own, then those round them, and so on. */
function* ringsAround({ place, author, through }: Viewer): Generator<readonly ExportBoundary[]> {
  for (const boundary of through ?? author?.helpers ?? NONE) yield [boundary]
  if (through) return
  let ring = [...((author?.place ?? place)?.boundaries ?? NONE)].filter((boundary) => boundary !== undefined)
  let seen: Set<ExportBoundary> | undefined
  while (ring.length) {
    yield ring
    seen ??= new Set(ring)
    const next: ExportBoundary[] = []
    for (const { outer } of ring) {
      for (const boundary of outer) {
        if (!boundary || seen.has(boundary)) continue
        seen.add(boundary)
        next.push(boundary)
      }
    }
    ring = next
  }
}

/** The boundaries that a viewer sees into, nearest first. */
export const boundariesSeenBy = (viewer: Viewer): ExportBoundary[] => [...ringsAround(viewer)].flat()

/** How many rings lie between a viewer and a private bean. It is `Infinity` for a public or an invisible one. */
export function distanceTo(visibleIn: Boundaries | undefined, viewer: Viewer): number {
  if (!visibleIn) return Infinity
  let distance = 0
  for (const ring of ringsAround(viewer)) {
    if (ring.some((boundary) => visibleIn.has(boundary))) return distance
    distance++
  }
  return Infinity
}

export const sees = (viewer: Viewer, visibleIn: Boundaries | undefined): boolean =>
  !visibleIn || distanceTo(visibleIn, viewer) < Infinity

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

export const hasPrivate = (pool: readonly Confined[]): boolean =>
  pool.length < LARGE
    ? pool.some(({ visibleIn }) => visibleIn)
    : positionsByBoundary(pool).get(undefined)?.length !== pool.length

/** The part of a pool that is visible in any of some boundaries. The boundary `undefined` gives what is public. */
export function visibleInAny<T extends Confined>(
  pool: readonly T[],
  boundaries: readonly (ExportBoundary | undefined)[],
): readonly T[] {
  if (pool.length < LARGE)
    return pool.filter(({ visibleIn = OUTSIDE }) => boundaries.some((each) => visibleIn.has(each)))
  const positions = boundaries.flatMap((boundary) => positionsByBoundary(pool).get(boundary) ?? [])
  return [...new Set(positions)].sort((a, b) => a - b).flatMap((position) => pool[position] ?? [])
}

/** The part of a pool that a viewer sees. */
export function inSight<T extends Confined>(pool: readonly T[], viewer: Viewer): readonly T[] {
  if (pool.length < LARGE) return pool.filter(({ visibleIn }) => sees(viewer, visibleIn))
  return hasPrivate(pool) ? visibleInAny(pool, [undefined, ...boundariesSeenBy(viewer)]) : pool
}

/**
 * The nearest part of a pool that a viewer sees and that passes a test. Anything private is nearer than what is public.
 * It looks no further out than it must, which keeps the fold linear where many modules keep a bean of one key.
 */
export function nearest<T extends Confined>(pool: readonly T[], viewer: Viewer, test: (each: T) => boolean): T[] {
  if (!hasPrivate(pool)) return pool.filter(test)
  for (const ring of ringsAround(viewer)) {
    const found = visibleInAny(pool, ring).filter(test)
    if (found.length) return found
  }
  return visibleInAny(pool, [undefined]).filter(test)
}
