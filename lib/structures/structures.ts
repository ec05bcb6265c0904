/** Walks of graphs and helpers for maps. They know nothing of beans. */

/** A vertex that a walk is inside, and the next of its edges to follow. */
interface Visit<V> {
  readonly vertex: V
  readonly edges: readonly V[]
  next: number
  readonly parent: Visit<V> | undefined
}

/**
 * Walks a graph from one vertex without recursion. `enter` says whether to go into a vertex, and sees the trail of
 * vertices above it; `leave` is called when everything below one is done.
 */
export function depthFirst<V>(
  root: V,
  edgesOf: (vertex: V) => readonly V[],
  enter: (vertex: V, trail: readonly V[]) => boolean,
  leave?: (vertex: V) => void,
): void {
  const trail: V[] = []
  if (!enter(root, trail)) return
  trail.push(root)
  let visit: Visit<V> | undefined = { vertex: root, edges: edgesOf(root), next: 0, parent: undefined }
  while (visit) {
    if (visit.next === visit.edges.length) {
      leave?.(visit.vertex)
      trail.pop()
      visit = visit.parent
      continue
    }
    const vertex = visit.edges[visit.next] as V
    visit.next++
    if (!enter(vertex, trail)) continue
    trail.push(vertex)
    visit = { vertex, edges: edgesOf(vertex), next: 0, parent: visit }
  }
}

/**
 * Groups the vertices that reach each other, by Gabow's path-based algorithm. A vertex that is in no circle is a group
 * by itself. Each group comes after all the groups that it reaches.
 */
export function circlesOf<V>(roots: Iterable<V>, edgesOf: (vertex: V) => readonly V[]): V[][] {
  const groups: V[][] = []
  const ungrouped: V[] = []
  // The position of each vertex in `ungrouped`, or infinity once it is in a group.
  const positions = new Map<V, number>()
  // The positions at which a group may still begin.
  const starts: number[] = []
  const enter = (vertex: V): boolean => {
    const position = positions.get(vertex)
    if (position !== undefined) {
      // An edge back to an ungrouped vertex closes a circle, so no group begins after that vertex.
      while ((starts.at(-1) ?? 0) > position) starts.pop()
      return false
    }
    positions.set(vertex, ungrouped.length)
    starts.push(ungrouped.length)
    ungrouped.push(vertex)
    return true
  }
  const leave = (vertex: V): void => {
    if (starts.at(-1) !== positions.get(vertex)) return
    const group = ungrouped.splice(starts.pop() ?? 0)
    for (const member of group) positions.set(member, Infinity)
    groups.push(group)
  }
  for (const root of roots) depthFirst(root, edgesOf, enter, leave)
  return groups
}

/** Adds a value to the list of a key, unless it is the last one there already. */
export function append<K, V>(index: Map<K, V[]>, key: K, value: V): void {
  const values = index.get(key)
  if (!values) index.set(key, [value])
  else if (values[values.length - 1] !== value) values.push(value)
}

/** A function that works out its result once for each argument, and keeps that no longer than the argument lives. */
export function remembered<Argument extends object, Result>(
  work: (argument: Argument) => Result,
): (argument: Argument) => Result {
  const results = new WeakMap<Argument, Result>()
  return (argument) => {
    const known = results.get(argument)
    if (known !== undefined) return known
    const result = work(argument)
    results.set(argument, result)
    return result
  }
}
