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
  const pending = [{ edges: [root] as readonly V[], next: 0 }]
  for (let top; (top = pending[pending.length - 1]);) {
    const vertex = top.edges[top.next] as V
    if (top.next++ === top.edges.length) {
      pending.pop()
      if (trail.length) leave?.(trail.at(-1) as V)
      trail.pop()
    } else if (enter(vertex, trail)) {
      trail.push(vertex)
      pending.push({ edges: edgesOf(vertex), next: 0 })
    }
  }
}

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
  const known = new WeakMap<Argument, Result>()
  return (argument) => known.get(argument) ?? (known.set(argument, work(argument)).get(argument) as Result)
}
