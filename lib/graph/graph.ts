import type { Context } from '../context/api/context'
import { CONTEXT } from '../context/api/live-context'
import type { ModuleData } from '../definitions/module'
import type { ErrorCode, Problem } from '../errors/bean-error'
import { wrongArgument } from '../errors/misuse'
import type { WiringError } from '../errors/wiring-error'
import { keyLabel } from '../keys/key'
import { lifetimeLabel } from '../keys/scope'
import { isLazy, isPrivate, undecorated, withFactory, type Node } from '../plan/model/node'
import { levelsOf, PLAN, type Fault, type LeftOut, type Plan } from '../plan/model/plan'
import { contenders } from '../plan/query/choose'
import { nameOf } from '../plan/query/names'
import { queryText } from '../plan/report/describe'
import type { Family } from '../plan/rules/families/member'
import { append } from '../structures/append'
import { needsOf } from './edges'
import type { GraphView } from './options'
import { rootsOf } from './roots'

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
