import { none, some, type Option } from 'fp-ts/Option'
import { criteriaOf, narrowed } from '../../definitions/filter'
import { querySelector, type Query } from '../../definitions/selector-data'
import { choiceError } from '../../plan/build/lookup'
import type { Node } from '../../plan/model/node'
import { queryText } from '../../plan/report/describe'
import { inNameOf } from '../create/apart'
import { underWay } from '../create/create-async'
import { getAllAsync, getOrThrow } from '../create/get'
import { closedError } from '../state/failure'
import { extrasOf, type Frame, type Task, type Tree } from '../state/frame'
import { activeFrame, homeOf } from '../state/hierarchy'
import type { Loan } from '../state/loan'
import { isInstance } from '../state/slots'
import { BaseProvider } from './base-provider'
import { choiceOf, listOf, MATCHES, matchesOf, orderedListOf, type Matches } from './matches'
import { STATE } from './opaque'
import { Stream } from './stream'

interface State {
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

export const provide: Tree['provide'] = (query, holder, frame, loan) => {
  const task = holder && frame.tree.making
  return new LiveProvider({ query, holder, frame, loan, task, matches: undefined, fetched: undefined })
}

/** The provider that a bean or a lookup gets. */
class LiveProvider extends BaseProvider {
  declare private readonly [STATE]: State

  constructor(state: State) {
    super()
    this[STATE] = state
  }

  getObject(...args: unknown[]): unknown {
    const state = this[STATE]
    const winner = state.matches?.choice
    // The usual call asks again for the bean that it got last time, and so has nothing to find or note.
    if (winner && winner === state.fetched && !args.length && state.frame.state === 'open') return get(state, winner)
    return fetch(state, winnerOf(state), args.length ? args : undefined)
  }

  async getObjectAsync(...args: unknown[]): Promise<unknown> {
    const state = this[STATE]
    const node = winnerOf(state)
    const given = args.length ? args : undefined
    return node.awaits ? (await fetchAsync(state, node, given))[0] : fetch(state, node, given)
  }

  stream(): IterableIterator<unknown> {
    return streamOf(this[STATE], listOf(matchesFor(this[STATE])))
  }

  orderedStream(): IterableIterator<unknown> {
    return streamOf(this[STATE], orderedListOf(matchesFor(this[STATE])))
  }

  protected each(use: (bean: unknown) => unknown): void {
    const state = this[STATE]
    const nodes = listOf(matchesFor(state))
    for (let i = 0; i < nodes.length; i++) use(fetchAt(state, nodes, i))
  }

  async *[Symbol.asyncIterator](): AsyncIterableIterator<unknown> {
    const state = this[STATE]
    for (const node of listOf(matchesFor(state))) {
      expectUsable(state)
      yield node.awaits ? (await fetchAsync(state, node))[0] : fetch(state, node)
    }
  }

  where(filter: unknown): LiveProvider {
    const { query, holder, frame, loan, task } = this[STATE]
    const narrower = { key: query.key, criteria: narrowed(query.criteria, criteriaOf('where', filter)) }
    return new LiveProvider({ query: narrower, holder, frame, loan, task, matches: undefined, fetched: undefined })
  }

  /** Whether the scope of the one bean is open. */
  isActive(): boolean {
    const state = this[STATE]
    return state.frame.state !== 'closed' && activeFrame(winnerOf(state), state.frame) !== undefined
  }

  toJSON(): string {
    return `Provider(${queryText(this[STATE].query)})`
  }

  protected find(unique: boolean): Option<unknown> {
    const state = this[STATE]
    const choice = choiceOf(matchesFor(state))
    if (choice === state.fetched && choice.life === 'singleton') return some(get(state, choice))
    if (choice === 'missing' || (unique && choice === 'no winner')) return none
    const node = typeof choice === 'string' ? winnerOf(state) : choice
    return activeFrame(node, state.frame) ? some(fetch(state, node)) : none
  }
}

/** While its context closes, a bean can still get what is made and not yet disposed: its disposer may need it. */
function expectUsable({ holder, frame }: State): void {
  if (frame.state !== 'open' && (!holder || frame.state === 'closed')) throw closedError(frame)
}

function matchesFor(state: State): Matches {
  expectUsable(state)
  const { query, holder, frame } = state
  return (state.matches ??= matchesOf(querySelector(MATCHES, 'provider', query.key, query.criteria, holder), frame))
}

function winnerOf(state: State): Node {
  const matches = matchesFor(state)
  const choice = choiceOf(matches)
  if (typeof choice === 'string') throw choiceError(choice, matches.query, matches.asker)
  return choice
}

function fetch(state: State, node: Node, args?: readonly unknown[]): unknown {
  if (state.fetched !== node) noteFetch(state, node)
  return get(state, node, args)
}

function get(state: State, node: Node, args?: readonly unknown[]): unknown {
  const stored = node.life === 'singleton' && !args ? homeOf(node, state.frame).slots[node.slot] : undefined
  if (isInstance(stored)) return stored
  return state.task ? fetchForTask(state, node, args) : getOrThrow(node, state.frame, state.loan, args)
}

/** A prototype that is fetched for an async creation is a part of it, as much as one that it needs. */
function fetchForTask(state: State, node: Node, args: readonly unknown[] | undefined): unknown {
  const { frame, loan } = state
  const task = (state.task = underWay(state.task))
  const { running = task, making = task } = frame.tree
  return inNameOf(frame, running, making, () => getOrThrow(node, frame, loan, args))
}

function fetchAsync(state: State, node: Node, args?: readonly unknown[]): Promise<unknown[]> {
  noteFetch(state, node)
  return getAllAsync([node], state.frame, state.loan, args, underWay(state.task))
}

/** One step through a list. Once the whole of it has been fetched, there is nothing more to note. */
function fetchAt(state: State, nodes: readonly Node[], index: number): unknown {
  const node = nodes[index] as Node
  const { frame } = state
  const isUsual = state.fetched === nodes && frame.state === 'open' && node.life === 'singleton'
  const stored = isUsual ? homeOf(node, frame).slots[node.slot] : undefined
  return isInstance(stored) ? stored : fetchFirstAt(state, nodes, index)
}

function fetchFirstAt(state: State, nodes: readonly Node[], index: number): unknown {
  expectUsable(state)
  const node = nodes[index] as Node
  if (state.fetched !== nodes) {
    noteFetch(state, node)
    if (index === nodes.length - 1) state.fetched = nodes
  }
  return get(state, node)
}

const streamOf = (state: State, nodes: readonly Node[]): Stream =>
  new Stream(nodes.length, (index) => fetchAt(state, nodes, index))

/** Where providers form a circle, those that were used decide the order of disposal. */
function noteFetch(state: State, node: Node): void {
  const { holder, frame } = state
  state.fetched = node
  if (!holder) return
  const fetched = (extrasOf(frame).fetched ??= new Map<Node, Set<Node>>())
  if (!fetched.get(holder)?.add(node)) fetched.set(holder, new Set([node]))
}
