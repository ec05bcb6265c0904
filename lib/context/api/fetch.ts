/** How a provider finds and gets its beans. */
import { querySelector, type Query } from '../../definitions/selector-data'
import { choiceError } from '../../plan/build/lookup'
import type { Node } from '../../plan/model/node'
import { inNameOf } from '../create/apart'
import { underWay } from '../create/create-async'
import { getAllAsync, getOrThrow } from '../create/get'
import { closedError } from '../state/failure'
import { extrasOf, Frame, type Task } from '../state/frame'
import { homeOf } from '../state/hierarchy'
import type { Loan } from '../state/loan'
import { isInstance } from '../state/slots'
import { choiceOf, MATCHES, matchesOf, type Matches } from './matches'

export interface ProviderState {
  readonly query: Query
  /** The bean that has the provider. A lookup's has none. */
  readonly holder: Node | undefined
  readonly frame: Frame
  readonly loan: Loan | undefined
  /** The async creation that the holder is, or is a part of. Until it ends, what is asked for here holds it up. */
  task: Task | undefined
  matches: Matches | undefined
  /** The last bean, or whole list, that was noted as fetched. */
  fetched: Node | readonly Node[] | undefined
}

/** While its context closes, a bean can still get what is made and not yet disposed: its disposer may need it. */
export function expectUsable({ holder, frame }: ProviderState): void {
  if (frame.state !== 'open' && (!holder || frame.state === 'closed')) throw closedError(frame)
}

export function matchesFor(state: ProviderState): Matches {
  expectUsable(state)
  const { query, holder, frame } = state
  return (state.matches ??= matchesOf(querySelector(MATCHES, 'provider', query.key, query.criteria, holder), frame))
}

export function winnerFor(state: ProviderState): Node {
  const matches = matchesFor(state)
  const choice = choiceOf(matches)
  if (typeof choice === 'string') throw choiceError(choice, matches.query, matches.asker)
  return choice
}

export function fetchOne(state: ProviderState, node: Node, args?: readonly unknown[]): unknown {
  if (state.fetched !== node) noteFetch(state, node)
  return fetchAgain(state, node, args)
}

export function fetchAgain(state: ProviderState, node: Node, args?: readonly unknown[]): unknown {
  const stored = node.life === 'singleton' && !args ? homeOf(node, state.frame).slots[node.slot] : undefined
  if (isInstance(stored)) return stored
  return state.task ? fetchForTask(state, node, args) : getOrThrow(node, state.frame, state.loan, args)
}

/** A prototype that is fetched for an async creation is a part of it, as much as one that it needs. */
function fetchForTask(state: ProviderState, node: Node, args: readonly unknown[] | undefined): unknown {
  const { frame, loan } = state
  const task = (state.task = underWay(state.task))
  const { running = task, making = task } = frame.tree
  return inNameOf(frame, running, making, () => getOrThrow(node, frame, loan, args))
}

export function fetchAsync(state: ProviderState, node: Node, args?: readonly unknown[]): Promise<unknown[]> {
  noteFetch(state, node)
  return getAllAsync([node], state.frame, state.loan, args, underWay(state.task))
}

/** The instances of a list, if they are singletons that the provider has fetched before. They hold while its frame is open. */
export const readyOf = ({ fetched, frame }: ProviderState, nodes: readonly Node[]): readonly unknown[] | undefined =>
  fetched === nodes ? frame.answers.lists?.get(nodes) : undefined

/** One step through a list. Once the whole of it has been fetched, there is nothing more to note. */
export function fetchAt(state: ProviderState, nodes: readonly Node[], index: number): unknown {
  expectUsable(state)
  const node = nodes[index] as Node
  if (state.fetched !== nodes) noteFetch(state, node)
  const instance = fetchAgain(state, node)
  if (index === nodes.length - 1) {
    const { frame } = state
    state.fetched = nodes
    if (frame.state === 'open' && nodes.every(({ life }) => life === 'singleton'))
      (frame.answers.lists ??= new WeakMap()).set(
        nodes,
        nodes.map((each) => fetchAgain(state, each)),
      )
  }
  return instance
}

/** Where providers form a circle, those that were used decide the order of disposal. */
function noteFetch(state: ProviderState, node: Node): void {
  const { holder, frame } = state
  state.fetched = node
  if (!holder) return
  const fetched = (extrasOf(frame).fetched ??= new Map<Node, Set<Node>>())
  if (!fetched.get(holder)?.add(node)) fetched.set(holder, new Set([node]))
}
