/** The order in which beans are started, which reversed is the order in which they are disposed. */
import type { Query } from '../../definitions/selector'
import { tagOf } from '../../keys/tag'
import type { Link, Node } from '../../plan/model/node'
import { listBeans } from '../../plan/stages/lookup'
import { circlesOf, remembered } from '../../structures/structures'
import type { Frame } from '../state/frame'
import { hasScopes, homeOf, isMade, ownerOf, storedFor } from '../state/hierarchy'

type Edges = (node: Node) => readonly Node[]

/**
 * Sorts beans, stably, so that each comes after all that it needs or has a provider of. Where providers close a
 * circle, only those that were used count. Where even those do, the given order stays.
 */
export function sortByProviders(beans: { readonly node: Node }[], frame: Frame, through?: 'unmade too'): void {
  const roots = beans.map(({ node }) => node)
  const exists = (node: Node): boolean =>
    through !== undefined ||
    node.life === 'prototype' ||
    (hasScopes(node, frame) && isMade(storedFor(node, ownerOf(node, frame))))
  // A walk through the singletons of a longer-lived context would make each request pay for the whole application.
  const ranksBy = (edgesOf: Edges): Map<Node, number> =>
    ranksOf(roots, (node) =>
      (node.life === 'singleton' && homeOf(node, frame) !== frame ? scopedBehind(node) : edgesOf(node)).filter(exists),
    )
  const declared = ranksBy(neededOrProvidedBy)
  let used: Map<Node, number> | undefined
  const compare = (ranks: Map<Node, number>, a: Node, b: Node): number => (ranks.get(a) ?? 0) - (ranks.get(b) ?? 0)
  beans.sort(
    ({ node: a }, { node: b }) =>
      compare(declared, a, b) ||
      compare((used ??= ranksBy((node) => [...node.targets, ...(frame.extras?.fetched?.get(node) ?? [])])), a, b),
  )
}

/** Beans that reach each other share a rank, and any other that they reach has a lower one. */
function ranksOf(roots: readonly Node[], edgesOf: Edges): Map<Node, number> {
  const ranks = new Map<Node, number>()
  circlesOf(roots, edgesOf).forEach((circle, rank) => circle.forEach((node) => ranks.set(node, rank)))
  return ranks
}

/** What a bean needs, and what its providers and proxies can give. */
const neededOrProvidedBy: Edges = /* @__PURE__ */ remembered((node) => [
  ...node.targets,
  ...providedBy(node.links, node),
])

const providedBy = (links: readonly Link[] = [], holder: Node): Node[] =>
  links.flatMap(({ selector, fields }) => [
    ...(selector.select === 'provider' || selector.select === 'scopedProxy' ? candidatesOf(selector, holder) : []),
    ...providedBy(fields, holder),
  ])

/** A test may say something else each time, so every bean that it could let through counts. */
function candidatesOf({ key, criteria }: Query, holder: Node): readonly Node[] {
  const widened = criteria.isStable ? criteria : { ...criteria, where: undefined, tagged: criteria.tagged.map(tagOf) }
  try {
    return listBeans({ key, criteria: widened }, holder)
  } catch {
    // A family's member that cannot be wired was never made.
    return []
  }
}

/** The beans that need a scope, and that a singleton reaches through beans that need none. */
const scopedBehind: Edges = /* @__PURE__ */ remembered((singleton) =>
  circlesOf([singleton], (node) => (node.scopes.length ? [] : neededOrProvidedBy(node)))
    .flat()
    .filter(({ scopes }) => scopes.length),
)
