import { depthFirst } from './depth-first'

/**
 * Groups the vertices that reach each other, by Tarjan's algorithm. A vertex that is in no circle is a group by itself.
 * Each group comes after all the groups that it reaches.
 */
export function circlesOf<V>(roots: Iterable<V>, edgesOf: (vertex: V) => readonly V[]): V[][] {
  const groups: V[][] = []
  const ungrouped: V[] = []
  const seen = new Set<V>()
  // For each ungrouped vertex, the earliest position in `ungrouped` that it is known to reach.
  const earliest = new Map<V, number>()
  const trail: { readonly vertex: V; readonly position: number }[] = []
  const reach = (vertex: V): void => {
    const from = trail[trail.length - 1]?.vertex as V
    const position = earliest.get(vertex)
    if (position !== undefined && position < (earliest.get(from) as number)) earliest.set(from, position)
  }
  const enter = (vertex: V): boolean => {
    if (seen.has(vertex)) {
      reach(vertex)
      return false
    }
    seen.add(vertex)
    earliest.set(vertex, ungrouped.length)
    trail.push({ vertex, position: ungrouped.length })
    ungrouped.push(vertex)
    return true
  }
  const leave = (vertex: V): void => {
    const position = trail.pop()?.position as number
    if (earliest.get(vertex) !== position) return reach(vertex)
    const group = ungrouped.splice(position)
    for (const member of group) earliest.delete(member)
    groups.push(group)
  }
  for (const root of roots) depthFirst(root, edgesOf, enter, leave)
  return groups
}
