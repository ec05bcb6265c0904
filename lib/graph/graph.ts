import type { Context } from '../context/api/context'
import { CONTEXT } from '../context/api/live-context'
import { EVERYTHING } from '../definitions/filter'
import type { ModuleData } from '../definitions/module'
import { lifetimeLabel } from '../definitions/scope'
import { expectEach, expectOptions, FLAG, LIST, TEXT, wrongArgument, type Expectation } from '../errors/arguments'
import { beanError, type ErrorCode, type Problem, type WiringError } from '../errors/errors'
import { block, didYouMean, quoted } from '../errors/text'
import { asToken, isQueryKey, keyLabel, type KeyData } from '../keys/key'
import type { AnyKey } from '../keys/key-types'
import { hasKey, isLazy, isPrivate, keysOf, undecorated, withFactory, type Node } from '../plan/model/node'
import { levelsOf, PLAN, type Fault, type LeftOut, type Plan } from '../plan/model/plan'
import { contenders } from '../plan/query/choose'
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

/** Options, checked. */
interface GraphView {
  readonly overview: boolean
  readonly only: readonly (string | KeyData)[] | undefined
}

export function viewOf(call: string, options: unknown): GraphView {
  // A number is ignored, since `contexts.map(toMermaid)` passes an index.
  const { overview = false, only } = expectOptions(
    call,
    { overview: FLAG, only: ROOTS },
    typeof options === 'number' ? undefined : options,
  )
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

export function graphOf(call: string, source: Context | WiringError, { only }: GraphView): Graph {
  const plan = CONTEXT[1](source) ? source.frame.plan : (source as { readonly [PLAN]?: Plan } | undefined)?.[PLAN]
  if (!plan) throw wrongArgument(call, 'the argument', 'a context or a WiringError', source)
  const modules = levelsOf(plan).map(() => new Map<ModuleData, GraphModule>())
  const beans = new Map<Node, GraphBean>()
  const beanFor = (node: Node): GraphBean => {
    const known = beans.get(node)
    if (known) return known
    const bean = describe(node, `b${beans.size}`)
    const ofLevel = modules[plan.depth - node.depth]
    const module = ofLevel?.get(node.place.module) ?? {
      name: node.place.module.name,
      level: plan.depth - node.depth,
      beans: [],
    }
    module.beans.push(bean)
    ofLevel?.set(node.place.module, module)
    beans.set(node, bean)
    return bean
  }
  const edges = new Map<string, Edge>()
  const edgeFor = (from: string, to: string, lazy = false): Edge => {
    const edge = edges.get(`${from} ${to}`) ?? { from, to, lazy }
    edges.set(`${from} ${to}`, edge)
    return edge
  }
  const inView = only && reachedFrom(rootsOf(call, only, plan), plan)
  for (const level of levelsOf(plan)) for (const node of level.nodes) if (inView?.has(node) ?? true) beanFor(node)
  inView?.forEach(beanFor)
  for (const [node, { id }] of beans)
    for (const { target, lazy } of needsOf(node)) edgeFor(id, beanFor(target).id, lazy)

  const missing = new Map<string, string>()
  const isInView = ({ nodes: [first] }: Pick<Fault, 'nodes'>): boolean =>
    !inView || !first || inView.has(shown(first as Node))
  for (const fault of plan.faults.filter(isInView)) {
    const { code, query } = fault
    const nodes = fault.nodes as readonly Node[]
    const marked = [...new Set(nodes.map(shown))].map(beanFor)
    for (const bean of marked) if (!bean.faults.includes(code)) bean.faults.push(code)
    const [consumer] = nodes
    if (query && consumer) {
      const wanted = queryText(query)
      if (code === 'missing' && !missing.has(wanted)) missing.set(wanted, `m${missing.size}`)
      const targets =
        code === 'missing'
          ? [missing.get(wanted) ?? '']
          : contenders(query, consumer).map((rival) => beanFor(rival as Node).id)
      for (const target of targets) edgeFor(beanFor(shown(consumer)).id, target).fault = code
    } else if (code === 'cycle' || code === 'captive') {
      marked.forEach(({ id }, index) => {
        const edge = edges.get(`${id} ${(marked[index + 1] ?? marked[0])?.id}`)
        if (edge && !edge.lazy) edge.fault = code
      })
    }
  }
  const off = levelsOf(plan).flatMap(({ leftOut = [] }) => leftOut.filter(({ by }) => by === 'when'))
  return {
    name: plan.module.name,
    modules: modules.flatMap((ofLevel) => [...ofLevel.values()]),
    missing: [...missing].map(([wanted, id]) => ({ id, wanted })),
    edges: [...edges.values()],
    problems: ('problems' in source ? source.problems : [])
      .filter((_, index) => isInView(plan.faults[index] ?? { nodes: [] }))
      .map(({ code, path, message }) => ({ code, path, message })),
    ...(off.length > 0 && { switchedOff: off.map(switchedOff) }),
  }
}

/** Some beans and all that they need, with the rivals of each choice that is ambiguous. */
function reachedFrom(roots: readonly Node[], { faults }: Plan): Set<Node> {
  const rivals = new Map<Node, Node[]>()
  for (const {
    query,
    nodes: [consumer],
  } of faults)
    if (query && consumer)
      for (const rival of contenders(query, consumer)) append(rivals, shown(consumer as Node), rival as Node)
  const reached = new Set(roots)
  for (const node of reached)
    for (const target of [...needsOf(node).map(({ target }) => target), ...(rivals.get(node) ?? [])])
      reached.add(target)
  return reached
}

function switchedOff({ part, module, reason }: LeftOut): SwitchedOff {
  const key = part.beanfold === 'bean' ? keyLabel(part.key) : `${(part as Family).generic.label}<Any>`
  const name = (part.beanfold === 'bean' && part.options.name) || key
  return { name, key, module: module.name, reason: reason.replace(/^switched off: /, '') }
}

/** The bean that stands in the graph for one that a decorator hides. */
const shown = (node: Node): Node => withFactory(node.listedAs ?? node).find(({ role }) => role === node.role) ?? node

const describe = (node: Node, id: string): GraphBean => ({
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

/** The beans that `only` names. Private beans count too, since a picture is for the eyes of the whole team. */
function rootsOf(call: string, only: readonly (string | KeyData)[], plan: Plan): Node[] {
  const beans = levelsOf(plan).flatMap(({ nodes }) => nodes)
  return only.flatMap((wanted) => {
    const tests: ((bean: Node) => boolean)[] =
      typeof wanted === 'string'
        ? [
            (bean) => isCalled(bean, wanted) || keysOf(bean).some((key) => hasLabel(key, wanted)),
            (bean) => bean.place.module.name === wanted,
          ]
        : [(bean) => hasKey(bean, wanted)]
    const listed = tests.map((test) => beans.filter(test)).find((some) => some.length)
    // A key may also have a member that no bean needs.
    const found =
      listed ?? (typeof wanted === 'string' ? [] : listBeans({ key: wanted, criteria: EVERYTHING }, plan.outside))
    if (found.length) return found
    const name = typeof wanted === 'string' ? wanted : keyLabel(wanted)
    const known = beans.flatMap((bean) => [nameOf(bean), ...keysOf(bean).map(keyLabel), bean.place.module.name])
    throw beanError(
      'invalid-definition',
      block(`${call}: no bean, key or module is called ${quoted(name)}.`, didYouMean(name, known)),
    )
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

/**
 * The modules, beans, edges and problems of a context or a `WiringError`, and the beans that are switched off, as JSON text.
 * Use it to feed your own tools, or to keep the wiring under review in a snapshot. It makes no bean.
 */
export function toJson(source: Context | WiringError, options?: GraphOptions | number): string {
  const view = viewOf('toJson', options)
  const graph = graphOf('toJson', source, view)
  return `${JSON.stringify(view.overview ? overviewOf(graph) : graph, null, 2)}\n`
}
