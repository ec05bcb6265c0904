/** Ways to narrow a large pool without changing an answer. They keep the fold linear when many beans share a key. */
import { append } from '../../keys/append'
import { NONE, type KeyData } from '../../keys/key'
import { answers, isMember, isPrimary, isRegular, type Candidate } from '../model/node'
import { OUTSIDE, type Boundaries, type ExportBoundary } from '../model/place'
import { levelsOf, memo, type Asker, type Catalogue } from '../model/plan'
import { boundariesSeenBy } from './visibility'

/** A smaller pool costs less to scan than to index. */
const LARGE = 10

interface Confined {
  readonly visibleIn: Boundaries | undefined
}

/** Positions in a pool, by the boundary in which they are visible. The public ones are under `undefined`. */
type Positions = Map<ExportBoundary | undefined, number[]>

const poolIndexes = (): WeakMap<readonly Confined[], Positions> => new WeakMap()
const poolSamples = (): WeakMap<readonly Confined[], Positions> => new WeakMap()

/** A pool without the private things that an asker cannot see, or at least without most of them. */
export function inSight<T extends Confined>(pool: readonly T[], asker: Asker, level: Catalogue): readonly T[] {
  if (pool.length < LARGE) return pool
  return pick(pool, indexOf(pool, level), asker)
}

/**
 * A few beans of a pool that give an asker the same choice as the whole would, for a query with no filter on a key that
 * is no wildcard. Three of each sort are enough for each boundary, since that leaves two when the asker is one of them.
 */
export function shortlist(
  pool: readonly Candidate[],
  key: KeyData,
  asker: Asker,
  level: Catalogue,
): readonly Candidate[] {
  // A name nearer to the asker could hide the very beans that were picked.
  if (
    pool.length < LARGE ||
    levelsOf(asker.plan).some(({ depth, named, droppedNames }) => depth > level.depth && (named ?? droppedNames))
  )
    return inSight(pool, asker, level)
  const known = memo(level, poolSamples)
  let samples = known.get(pool)
  if (!samples) {
    known.set(pool, (samples = new Map() as Positions))
    const canWin = (bean: Candidate): boolean => !isMember(bean) && !(bean.listedAs && answers(bean.listedAs, key))
    for (const [boundary, positions] of indexOf(pool, level)) {
      const sample = (isOfSort: (bean: Candidate) => boolean): number[] =>
        positions.filter((at) => canWin(pool[at] as Candidate) && isOfSort(pool[at] as Candidate)).slice(0, 3)
      samples.set(boundary, [canWin, isPrimary, isRegular].flatMap(sample))
    }
  }
  return pick(pool, samples, asker)
}

function indexOf(pool: readonly Confined[], level: Catalogue): Positions {
  const known = memo(level, poolIndexes)
  const index = known.get(pool) ?? (new Map() as Positions)
  if (!known.has(pool)) {
    known.set(pool, index)
    pool.forEach(({ visibleIn }, at) => {
      for (const boundary of visibleIn ?? OUTSIDE) append(index, boundary, at)
    })
  }
  return index
}

function pick<T>(pool: readonly T[], positions: Positions, asker: Asker): readonly T[] {
  const outside = positions.get(undefined) ?? []
  const hasPrivate = positions.size > (positions.has(undefined) ? 1 : 0)
  const inside = hasPrivate ? boundariesSeenBy(asker).flatMap((boundary) => positions.get(boundary) ?? []) : NONE
  const picked = outside.concat(inside).sort((a, b) => a - b)
  return picked.filter((at, index) => at !== picked[index - 1]).map((at) => pool[at] as T)
}
