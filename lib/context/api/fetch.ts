/** How a provider finds and gets its beans. */
import type { QuerySelector } from '../../definitions/selector-data'
import { choiceError } from '../../plan/build/lookup'
import type { Node } from '../../plan/model/node'
import { areSingletons } from '../create/assemble'
import { getAllAsync, getOrThrow } from '../create/get'
import { closedError } from '../state/failure'
import type { Frame, Task } from '../state/frame'
import { homeOf } from '../state/hierarchy'
import type { PendingPrototypes } from '../state/loan'
import { isInstance } from '../state/slots'
import { choiceOf, matchesOf, type Matches } from './matches'

/** What a provider does besides when a bean has it. A lookup's provider has nothing of the kind. */
export interface Holding {
  /** Notes that the holder gets a bean through it. */
  note(node: Node): void
  /** `getOrThrow`, in the holder's name. */
  get(node: Node, args: readonly unknown[] | undefined): unknown
  /** The async creation that waits for whatever the provider is asked for, if any. */
  waiting(): Task | undefined
}

export interface ProviderState {
  /** Its sort is `MATCHES`. */
  readonly query: QuerySelector
  readonly frame: Frame
  readonly pending: PendingPrototypes | undefined
  readonly holding: Holding | undefined
  matches: Matches | undefined
  /** The last bean, or whole list, that was noted as fetched. */
  fetched: Node | readonly Node[] | undefined
}

export const providerState = (
  query: QuerySelector,
  frame: Frame,
  pending: PendingPrototypes | undefined,
  holding?: Holding,
): ProviderState => ({
  query,
  frame,
  pending,
  holding,
  matches: undefined,
  fetched: undefined,
})

/** While its context closes, a bean can still get what is made and not yet disposed: its disposer may need it. */
export function expectUsable({ holding, frame }: ProviderState): void {
  if (frame.state !== 'open' && (!holding || frame.state === 'closed')) throw closedError(frame)
}

export function matchesFor(state: ProviderState): Matches {
  expectUsable(state)
  return (state.matches ??= matchesOf(state.query, state.frame))
}

export function winnerFor(state: ProviderState): Node {
  const matches = matchesFor(state)
  const choice = choiceOf(matches)
  if (typeof choice === 'string') throw choiceError(choice, matches.query, matches.asker)
  return choice
}

/** The one bean. The usual call asks again for what it got last time, and so has nothing to find or note. */
export function fetchWinner(state: ProviderState): unknown {
  const winner = state.matches?.choice
  return winner && winner === state.fetched && state.frame.state === 'open'
    ? fetchAgain(state, winner)
    : fetchOne(state, winnerFor(state))
}

export function fetchOne(state: ProviderState, node: Node, args?: readonly unknown[]): unknown {
  if (state.fetched !== node) noteFetch(state, node)
  return fetchAgain(state, node, args)
}

export function fetchAgain(state: ProviderState, node: Node, args?: readonly unknown[]): unknown {
  const stored = node.life === 'singleton' && !args ? homeOf(node, state.frame).slots[node.slot] : undefined
  if (isInstance(stored)) return stored
  return state.holding ? state.holding.get(node, args) : getOrThrow(node, state.frame, state.pending, args)
}

export function fetchAsync(state: ProviderState, node: Node, args?: readonly unknown[]): Promise<unknown[]> {
  noteFetch(state, node)
  return getAllAsync([node], state.frame, state.pending, args, state.holding?.waiting())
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
  if (index === nodes.length - 1) noteWholeList(state, nodes)
  return instance
}

/** The instances are kept once for all providers of a list. An unstable query gives a new list each time, so none are. */
function noteWholeList(state: ProviderState, nodes: readonly Node[]): void {
  const { frame, query } = state
  state.fetched = nodes
  if (frame.state !== 'open' || !query.criteria.isStable || readyOf(state, nodes) || !areSingletons(nodes)) return
  const instances = nodes.map((node) => fetchAgain(state, node))
  ;(frame.answers.lists ??= new WeakMap()).set(nodes, instances)
}

function noteFetch(state: ProviderState, node: Node): void {
  state.fetched = node
  state.holding?.note(node)
}
