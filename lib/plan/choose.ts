import type { Query } from '../definitions/selector'
import { NONE } from '../keys/key'
import { above, poolOf, rejectionOf } from './match'
import { isPrimary, isRegular, type Node } from './node'
import type { Plan, Viewer } from './plan'
import { shortlist } from './shortlist'
import { nearness } from './visibility'

/** The bean that wins, or why none does. */
export type Choice = Node | 'missing' | 'no winner' | 'several primaries'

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
export function soleCandidate(key: unknown, viewer: Viewer): Node | undefined {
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
    const found = (narrow?.(pool, query, viewer) ?? pool).filter((node) => !rejectionOf(node, query, viewer))
    if (found.length) return found.length > 1 ? nearest(found, viewer) : found
  }
  return NONE
}

function nearest(found: readonly Node[], viewer: Viewer): readonly Node[] {
  const steps = found.map(({ within }) => nearness(viewer, within))
  const least = steps.reduce((a, b) => Math.min(a, b))
  return found.filter((_, index) => steps[index] === least)
}
