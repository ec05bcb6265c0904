import { EVERYTHING } from '../definitions/filter'
import type { Query } from '../definitions/selector'
import { asToken, NONE } from '../keys/key'
import { passes, tagOf } from '../keys/tag'
import { carriersOf } from './catalogue'
import { byName, isCalled, shadowOf } from './names'
import { answers, facesOf, type Node } from './node'
import type { Plan, Viewer } from './plan'
import { sees } from './visibility'

/** Why a bean of the right type does not match. */
export type Rejection =
  'private' | 'self' | 'ancestor' | 'shadowed' | 'named' | 'tagged' | 'lifetime' | 'product' | 'factory'

/** The one test of whether a bean that answers for a query's key is a match. */
export function rejectionOf(node: Node, query: Query, viewer: Viewer): Rejection | undefined {
  const { criteria } = query
  if (!sees(viewer, node.within)) return 'private'
  if ((node.front ?? node) === (viewer.front ?? viewer)) return 'self'
  if (node.plan !== viewer.plan) {
    if (!criteria.ancestors) return 'ancestor'
    if (shadowOf(node, viewer)) return 'shadowed'
  }
  if (criteria !== EVERYTHING) {
    if (criteria.named !== undefined && !isCalled(node, criteria.named)) return 'named'
    if (!criteria.tagged.every((test) => node.tags.some((use) => passes(use, test)))) return 'tagged'
    if (!criteria.includeNonSingletons && node.scope !== 'singleton') return 'lifetime'
    if (!criteria.allowEagerInit && node.face === 'product') return 'product'
  }
  return node.front && answers(node.front, query.key) && !rejectionOf(node.front, query, viewer) ? 'factory' : undefined
}

/**
 * The beans of one level that answer for a query's key, from the narrowest index there is.
 * With `expand`, a family supplies the member for the key; listings do without, so that they never change.
 */
export function poolOf(level: Plan, { key, criteria }: Query, viewer: Viewer, expand: boolean): readonly Node[] {
  const token = asToken(key)
  const isWild = token?.beanfold === 'wildcard'
  const members = expand && token?.applied && !isWild && level.members?.(token, viewer)
  if (members) return members
  if (criteria.named !== undefined) {
    const node = byName(criteria.named, viewer)
    return node?.plan === level ? facesOf(node).filter((face) => answers(face, key)) : NONE
  }
  const generic = token?.applied?.generic
  const byKey = (!isWild ? level.index.get(key) : generic ? level.byGeneric.get(generic) : level.nodes) ?? NONE
  const byTag = criteria.tagged[0] && byKey.length > 1 ? carriersOf(tagOf(criteria.tagged[0]), level) : byKey
  const pool = byTag.length < byKey.length ? byTag : byKey
  return pool !== byKey || (isWild && generic) ? pool.filter((node) => answers(node, key)) : pool
}

/** The next level that a query searches. */
export const above = (level: Plan, { criteria }: Query): Plan | undefined =>
  criteria.ancestors ? level.parent : undefined

/** Every match, in the order of registration: the viewer's context, then its parent, and so on. */
export function listing(query: Query, viewer: Viewer, expand = false): Node[] {
  const found: Node[] = []
  for (let level: Plan | undefined = viewer.plan; level; level = above(level, query)) {
    for (const node of poolOf(level, query, viewer, expand)) if (!rejectionOf(node, query, viewer)) found.push(node)
  }
  return found
}

/** Sorts a listing, stably: lowest `order` first, and beans without one last. */
export const inOrder = (nodes: Node[]): Node[] =>
  nodes.sort(({ definition: { settings: a } }, { definition: { settings: b } }) =>
    a.order === b.order ? 0 : a.order === undefined ? 1 : b.order === undefined || a.order < b.order ? -1 : 1,
  )
