import { EVERYTHING } from '../definitions/filter'
import type { Query } from '../definitions/selector'
import { NONE } from '../keys/key'
import { above, poolOf, rejectionOf } from './match'
import type { Node } from './node'
import type { Plan, Viewer } from './plan'
import { distance } from './visibility'

/** The bean that wins, or why none does. */
export type Choice = Node | 'missing' | 'no winner' | 'several primaries'

export const isPrimary = (node: Node): boolean => node.definition.settings.primary === true
export const isRegular = (node: Node): boolean => node.definition.settings.fallback !== true

/** The one way to choose a bean: among the contenders the only one, else the one primary, else the one that is no fallback. */
export function choose(query: Query, viewer: Viewer): Choice {
  const found = contenders(query, viewer, shortlist)
  if (found.length < 2) return found[0] ?? 'missing'
  const primaries = found.filter(isPrimary)
  if (primaries.length > 1) return 'several primaries'
  const regulars = found.filter(isRegular)
  return primaries[0] ?? (regulars.length === 1 ? regulars[0] : undefined) ?? 'no winner'
}

/** The usual choice, without building a query: a key that one bean of the viewer's context has, in plain sight. */
export function soleCandidate(key: object, viewer: Viewer): Node | undefined {
  const { index, members } = viewer.plan
  const pool = index.get(key)
  const node = pool?.length === 1 ? (pool[0] as Node) : undefined
  const isPlain = node && !node.within && !node.front && !(members && node.origin)
  return isPlain && node !== viewer && node !== viewer.front ? node : undefined
}

/** The matches of the nearest context that has any. Where some are private, those nearest to the viewer stand alone. */
export function contenders(query: Query, viewer: Viewer, narrow?: typeof shortlist): readonly Node[] {
  for (let level: Plan | undefined = viewer.plan; level; level = above(level, query)) {
    const pool = poolOf(level, query, viewer, true)
    const found = (narrow?.(pool, query, viewer.plan) ?? pool).filter((node) => !rejectionOf(node, query, viewer))
    if (found.length < 2 || !found.some(({ within }) => within)) {
      if (found.length) return found
      continue
    }
    const steps = found.map(({ within }) => (within ? distance(viewer, within) : Infinity))
    const least = steps.reduce((a, b) => Math.min(a, b))
    return found.filter((_, index) => steps[index] === least)
  }
  return NONE
}

/**
 * A few beans of a large pool that give every viewer the same choice as the whole would, which keeps the fold linear
 * when many beans need a key that many have. Three of each sort leave two when the viewer is one of them.
 */
function shortlist(pool: readonly Node[], query: Query, plan: Plan): readonly Node[] {
  if (pool.length < 10 || query.criteria !== EVERYTHING) return pool
  let short = (plan.shortlists ??= new WeakMap()).get(pool)
  if (!short) {
    const open = pool.filter((node) => !rejectionOf(node, query, plan.outside))
    const samples = [open, open.filter(isPrimary), open.filter(isRegular)].flatMap((nodes) => nodes.slice(0, 3))
    plan.shortlists.set(pool, (short = [...new Set(samples), ...pool.filter(({ within }) => within)]))
  }
  return short
}
