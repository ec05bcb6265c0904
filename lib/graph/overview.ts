import type { ErrorCode } from '../errors/bean-error'
import type { Edge, Graph, GraphModule } from './graph'

/** The wiring between modules. */
export interface Overview extends Omit<Graph, 'modules' | 'edges'> {
  readonly modules: readonly OverviewModule[]
  readonly edges: readonly OverviewEdge[]
}

export interface OverviewModule extends Omit<GraphModule, 'beans'> {
  readonly id: string
  readonly beanCount: number
  readonly faults: readonly ErrorCode[]
}

/** It is lazy if all the edges between beans that it stands for are. */
interface OverviewEdge extends Edge {
  readonly count: number
}

export function overviewOf(graph: Graph): Overview {
  const boxOf = new Map(graph.modules.flatMap(({ beans }, index) => beans.map(({ id }) => [id, `g${index}`])))
  const edges = new Map<string, OverviewEdge>()
  for (const edge of graph.edges) {
    const [from, to] = [boxOf.get(edge.from) ?? edge.from, boxOf.get(edge.to) ?? edge.to]
    const known = edges.get(`${from} ${to}`)
    const fault = known?.fault ?? edge.fault
    const lazy = edge.lazy && (known?.lazy ?? true)
    if (from !== to)
      edges.set(`${from} ${to}`, { from, to, lazy, count: (known?.count ?? 0) + 1, ...(fault && { fault }) })
  }
  const modules = graph.modules.map(({ name, level, beans }, index) => ({
    id: `g${index}`,
    name,
    level,
    beanCount: beans.length,
    faults: [...new Set(beans.flatMap(({ faults }) => faults))],
  }))
  return { ...graph, modules, edges: [...edges.values()] }
}
