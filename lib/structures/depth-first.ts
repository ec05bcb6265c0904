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
