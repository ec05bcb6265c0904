/** Ways to narrow a large pool without changing an answer. They keep the fold linear when many beans share a key. */
import type { KeyData } from '../../keys/key'
import { append } from '../../structures/append'
import { remembered } from '../../structures/remembered'
import { hasKey, isMember, isPrimary, isRegular, type Candidate } from '../model/node'
import { OUTSIDE, type Boundaries, type ExportBoundary } from '../model/place'
import { levelsOf, type Asker, type Catalogue } from '../model/plan'
import { beansOfKey } from './indexes'
import { boundariesSeenBy } from './visibility'

/** A smaller pool costs less to scan than to index. */
const LARGE = 10

interface Confined {
  readonly visibleIn: Boundaries | undefined
}

/** The positions in a pool, by the boundary in which they are visible. The public ones are under `undefined`. */
const positionsByBoundary = /* @__PURE__ */ remembered((pool: readonly Confined[]) => {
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

const samples = /* @__PURE__ */ new WeakMap<readonly Candidate[], readonly Candidate[]>()

/** A few beans of a key that give an asker the same choice as all would, for a query with no filter and no wildcard. */
export function shortlist(key: KeyData, asker: Asker, level: Catalogue): readonly Candidate[] {
  const pool = beansOfKey(key, level)
  // A name nearer to the asker could hide the very beans that were picked.
  if (
    pool.length < LARGE ||
    levelsOf(asker.plan).some(({ depth, named, droppedNames }) => depth > level.depth && (named ?? droppedNames))
  )
    return inSight(pool, asker)
  if (!samples.has(pool)) samples.set(pool, sampleOf(pool, key))
  return inSight(samples.get(pool) ?? pool, asker)
}

/** Three of each sort are enough for each boundary, since that leaves two when the asker is one of them. */
function sampleOf(pool: readonly Candidate[], key: KeyData): readonly Candidate[] {
  const rivals = pool.filter((bean) => !isMember(bean) && !(bean.listedAs && hasKey(bean.listedAs, key)))
  const picked = new Set(
    [...positionsByBoundary(rivals).values()].flatMap((positions) =>
      [Boolean, isPrimary, isRegular].flatMap((isOfSort) =>
        positions.filter((at) => isOfSort(rivals[at] as Candidate)).slice(0, 3),
      ),
    ),
  )
  return rivals.filter((_, at) => picked.has(at))
}
