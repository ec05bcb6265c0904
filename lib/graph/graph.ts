/** The wiring of a context as plain data, by bean or by module. The pictures are drawn from it. */
import type { Context } from '../context/api/context'
import { CONTEXT } from '../context/api/live-context'
import { EVERYTHING } from '../definitions/filter'
import { MODULE, type ModuleData } from '../definitions/module'
import { lifetimeLabel } from '../definitions/scope'
import {
  expect,
  expectEach,
  expectOptions,
  FLAG,
  LIST,
  TEXT,
  wrongArgument,
  type Expectation,
} from '../errors/arguments'
import { beanError, type ErrorCode, type Problem, type WiringError } from '../errors/errors'
import { block, didYouMean, quoted } from '../errors/text'
import { asToken, isQueryKey, keyLabel, type KeyData } from '../keys/key'
import type { AnyKey } from '../keys/key-types'
import { hasKey, isLazy, isPrivate, keysOf, undecorated, withFactory, type Node } from '../plan/model/node'
import { levelsOf, PLAN, type Fault, type LeftOut, type Plan } from '../plan/model/plan'
import { conflictOf, contenders } from '../plan/query/choose'
import { isCalled, nameOf } from '../plan/query/names'
import { queryText } from '../plan/report/describe'
import type { Family } from '../plan/rules/members'
import { listBeans } from '../plan/stages/lookup'
import { append } from '../structures/structures'
import { needsOf } from './explain'

/** The options of `toMermaid`, `toDot` and `toJson`. Use them where the whole graph is too large to read. */
export interface GraphOptions {
  /** One box for each module, in place of one for each bean. */
  readonly overview?: boolean | undefined
  /** Only these beans and all that they need. Give keys, or as text the names of beans, keys or modules. */
  readonly only?: string | AnyKey | readonly (string | AnyKey)[] | undefined
}

const ROOT: Expectation<string | KeyData> = ['a name or a key', (value) => TEXT[1](value) || isQueryKey(value)]
const ROOTS: Expectation = [
  'a name, a key or an array of these',
  (value): value is unknown => ROOT[1](value) || LIST[1](value),
]

/** `GraphOptions`, checked and with their defaults. */
interface GraphView {
  readonly overview: boolean
  readonly only: readonly (string | KeyData)[] | undefined
}

export function viewOf(call: string, options: unknown): GraphView {
  // A number is ignored, since `contexts.map(toMermaid)` passes an index.
  const given = typeof options === 'number' ? undefined : options
  const { overview = false, only } = expectOptions(call, { overview: FLAG, only: ROOTS }, given)
  return { overview, only: only === undefined ? undefined : expectEach(call, 'only', ROOT, [only].flat()) }
}

/** The wiring as plain data: what `toJson` writes, and what the pictures are drawn from. */
export interface Graph {
  readonly name: string
  readonly modules: readonly GraphModule[]
  readonly missing: readonly { readonly id: string; readonly wanted: string }[]
  readonly edges: readonly Edge[]
  readonly problems: readonly Pick<Problem, 'code' | 'path' | 'message'>[]
  /** The beans and families that conditions leave out, if there are any. */
  readonly switchedOff?: readonly SwitchedOff[]
}

interface SwitchedOff {
  /** Its explicit name, or else the label of its key. */
  readonly name: string
  readonly key: string
  readonly module: string
  readonly reason: string
}

export interface GraphModule {
  readonly name: string
  /** 0 for the context itself, 1 for its parent, and so on. */
  readonly level: number
  readonly beans: GraphBean[]
}

export interface GraphBean {
  readonly id: string
  readonly name: string
  readonly key: string
  readonly scope: string
  readonly async: boolean
  readonly lazy: boolean
  readonly private: boolean
  readonly tags: readonly string[]
  readonly faults: ErrorCode[]
}

export interface Edge {
  readonly from: string
  readonly to: string
  readonly lazy: boolean
  fault?: ErrorCode
}

/** The plan of a context or of a `WiringError`. */
export function planOf(call: string, source: Context | WiringError): Plan {
  const plan = CONTEXT[1](source) ? source.frame.plan : (source as { readonly [PLAN]?: Plan } | undefined)?.[PLAN]
  if (!plan) throw wrongArgument(call, 'the argument', 'a context or a WiringError', source)
  expect(call, 'the module of the WiringError', MODULE, plan.module)
  return plan
}

export function graphOf(call: string, source: Context | WiringError, { only }: GraphView): Graph {
  const plan = planOf(call, source)
  const faults = plan.faults.map(shownFault)
  const chosen = only && reachedFrom(rootsOf(call, only, plan), faults)
  const isInView = (node: Node | undefined): boolean => !chosen || !node || chosen.has(node)

  const builder = new GraphBuilder(plan)
  const listed = levelsOf(plan).flatMap(({ nodes }) => nodes)
  for (const node of [...listed.filter(isInView), ...(chosen ?? [])]) builder.beanFor(node)
  builder.addNeeds()
  for (const fault of faults) if (isInView(fault.nodes[0])) builder.addFault(fault)

  const problems = ('problems' in source ? source.problems : []).filter((_, index) => isInView(faults[index]?.nodes[0]))
  const off = levelsOf(plan).flatMap(({ leftOut = [] }) => leftOut.filter(({ by }) => by === 'when'))
  return {
    name: plan.module.name,
    modules: builder.modulesByLevel.flatMap((modules) => [...modules.values()]),
    missing: [...builder.missingIds].map(([wanted, id]) => ({ id, wanted })),
    edges: [...builder.edges.values()],
    problems: problems.map(({ code, path, message }) => ({ code, path, message })),
    ...(off.length > 0 && { switchedOff: off.map(switchedOff) }),
  }
}

/** Collects the beans, modules and edges of a graph. Each is added when it is first asked for. */
class GraphBuilder {
  readonly modulesByLevel: Map<ModuleData, GraphModule>[]
  readonly edges = new Map<string, Edge>()
  /** The id of the box for each query that finds no bean. */
  readonly missingIds = new Map<string, string>()
  private readonly beans = new Map<Node, GraphBean>()

  constructor(private readonly plan: Plan) {
    this.modulesByLevel = levelsOf(plan).map(() => new Map<ModuleData, GraphModule>())
  }

  beanFor(node: Node): GraphBean {
    const known = this.beans.get(node)
    if (known) return known
    const bean = graphBeanOf(node, `b${this.beans.size}`)
    this.beans.set(node, bean)
    const level = this.plan.depth - node.depth
    const { module } = node.place
    const entry = this.modulesByLevel[level]?.get(module) ?? { name: module.name, level, beans: [] }
    this.modulesByLevel[level]?.set(module, entry)
    entry.beans.push(bean)
    return bean
  }

  /** Adds an edge for each need of each bean, including the beans that this adds. */
  addNeeds(): void {
    for (const [node, { id }] of this.beans)
      for (const { target, lazy } of needsOf(node)) this.edgeFor(id, this.beanFor(target).id, lazy)
  }

  /** Marks the beans of a fault, and the edges that it is about. */
  addFault({ code, nodes, wanted, rivals }: ShownFault): void {
    const beans = nodes.map((node) => this.beanFor(node))
    for (const bean of beans) if (!bean.faults.includes(code)) bean.faults.push(code)
    const [first] = beans
    if (!first) return
    if (wanted !== undefined) {
      const targets = code === 'missing' ? [this.missingIdFor(wanted)] : rivals.map((rival) => this.beanFor(rival).id)
      for (const target of targets) this.edgeFor(first.id, target, false).fault = code
    } else if (code === 'cycle' || code === 'captive') {
      beans.forEach(({ id }, index) => {
        const edge = this.edges.get(`${id} ${(beans[index + 1] ?? first).id}`)
        if (edge && !edge.lazy) edge.fault = code
      })
    }
  }

  private edgeFor(from: string, to: string, lazy: boolean): Edge {
    const edge = this.edges.get(`${from} ${to}`) ?? { from, to, lazy }
    this.edges.set(`${from} ${to}`, edge)
    return edge
  }

  private missingIdFor(wanted: string): string {
    const id = this.missingIds.get(wanted) ?? `m${this.missingIds.size}`
    this.missingIds.set(wanted, id)
    return id
  }
}

/** A fault in terms of the beans that the graph shows. */
interface ShownFault {
  readonly code: ErrorCode
  readonly nodes: readonly Node[]
  /** The query of the first bean that found no bean or too many, and the beans that it found. */
  readonly wanted: string | undefined
  readonly rivals: readonly Node[]
}

function shownFault({ code, nodes, query }: Fault): ShownFault {
  const [consumer] = nodes
  const isAmbiguous = query && consumer && code !== 'missing'
  const rivals = isAmbiguous
    ? (conflictOf(query, consumer)?.map(({ bean }) => bean) ?? contenders(query, consumer))
    : []
  return {
    code,
    nodes: [...new Set((nodes as readonly Node[]).map(shown))],
    wanted: query && queryText(query),
    rivals: rivals as readonly Node[],
  }
}

/** Some beans and all that they need, with the rivals of each choice that is ambiguous. */
function reachedFrom(roots: readonly Node[], faults: readonly ShownFault[]): Set<Node> {
  const rivalsOf = new Map<Node | undefined, Node[]>()
  for (const { nodes, rivals } of faults) for (const rival of rivals) append(rivalsOf, nodes[0], rival)
  const reached = new Set(roots)
  for (const node of reached) {
    for (const { target } of needsOf(node)) reached.add(target)
    for (const rival of rivalsOf.get(node) ?? []) reached.add(rival)
  }
  return reached
}

function switchedOff({ part, module, reason }: LeftOut): SwitchedOff {
  const key = part.beanfold === 'bean' ? keyLabel(part.key) : `${(part as Family).generic.label}<Any>`
  const name = (part.beanfold === 'bean' && part.options.name) || key
  return { name, key, module: module.name, reason: reason.replace(/^switched off: /, '') }
}

/** The bean that stands in the graph for one that a decorator hides. */
const shown = (node: Node): Node => withFactory(node.listedAs ?? node).find(({ role }) => role === node.role) ?? node

const graphBeanOf = (node: Node, id: string): GraphBean => ({
  id,
  name: nameOf(node),
  key: keyLabel(node.definition.key),
  scope: lifetimeLabel(node.scope),
  async: undecorated(node).definition.recipe.how === 'async',
  lazy: isLazy(node),
  private: isPrivate(node),
  tags: [...new Set(node.tags.map(({ tag }) => tag.label))],
  faults: [],
})

/** The beans that `only` names, private ones included. */
function rootsOf(call: string, only: readonly (string | KeyData)[], plan: Plan): Node[] {
  const beans = levelsOf(plan).flatMap(({ nodes }) => nodes)
  const byName = (name: string): readonly Node[] => {
    const called = beans.filter((bean) => isCalled(bean, name) || keysOf(bean).some((key) => hasLabel(key, name)))
    return called.length ? called : beans.filter((bean) => bean.place.module.name === name)
  }
  const byKey = (key: KeyData): readonly Node[] => {
    const listed = beans.filter((bean) => hasKey(bean, key))
    // A family may have a member for the key, which is not listed if no bean needs it.
    return listed.length ? listed : listBeans({ key, criteria: EVERYTHING }, plan.outside)
  }
  return only.flatMap((wanted) => {
    const found = typeof wanted === 'string' ? byName(wanted) : byKey(wanted)
    if (found.length) return found
    const name = typeof wanted === 'string' ? wanted : keyLabel(wanted)
    const known = beans.flatMap((bean) => [nameOf(bean), ...keysOf(bean).map(keyLabel), bean.place.module.name])
    const headline = `${call}: no bean, key or module is called ${quoted(name)}.`
    throw beanError('invalid-definition', block(headline, didYouMean(name, known)))
  })
}

/** Whether a key, or its generic, has a label. */
export const hasLabel = (key: KeyData, label: string): boolean =>
  keyLabel(key) === label || (asToken(key)?.applied !== undefined && keyLabel(key).startsWith(`${label}<`))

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

/** Stands for `count` edges between the beans of two modules. It is lazy if all of those are. */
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

/**
 * The modules, beans, edges and problems of a context or a `WiringError`, and the beans that are switched off, as JSON text.
 * Use it to feed your own tools, or to keep the wiring under review in a snapshot. It makes no bean.
 */
export function toJson(source: Context | WiringError, options?: GraphOptions | number): string {
  const view = viewOf('toJson', options)
  const graph = graphOf('toJson', source, view)
  return `${JSON.stringify(view.overview ? overviewOf(graph) : graph, null, 2)}\n`
}
