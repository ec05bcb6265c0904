/** How a provider finds and gets its beans. */
import { isSome, none, some, type Option } from 'fp-ts/Option'
import { criteriaOf, narrowed } from '../../definitions/filter'
import { querySelector, type Provider, type QuerySelector } from '../../definitions/selector'
import { expect, FUNCTION, LIST } from '../../errors/arguments'
import { beanError } from '../../errors/errors'
import { plural } from '../../errors/text'
import type { Node } from '../../plan/model/node'
import { queryText } from '../../plan/report/describe'
import { choiceError } from '../../plan/stages/lookup'
import { getAllAsync, getOrThrow } from '../create/get'
import { areSingletons } from '../create/invoke'
import { closedError } from '../state/failure'
import type { Frame, PendingPrototypes, Task } from '../state/frame'
import { activeFrame, homeOf, isInstance } from '../state/hierarchy'
import { Opaque, STATE } from './context'
import { choiceOf, listOf, MATCHES, matchesOf, orderedListOf, type Matches } from './lookup'

/** The methods of a provider that follow from the others. */
abstract class BaseProvider extends Opaque {
  abstract getObject(...args: unknown[]): unknown
  abstract stream(): IterableIterator<unknown>
  protected abstract each(use: (bean: unknown) => unknown): void
  /** The one bean if there is one. With `unique`, several without a winner count as none. */
  protected abstract find(unique: boolean): Option<unknown>

  getIfAvailable(orElse?: unknown): unknown {
    return this.findOrElse(false, 'getIfAvailable', orElse)
  }

  getIfUnique(orElse?: unknown): unknown {
    return this.findOrElse(true, 'getIfUnique', orElse)
  }

  ifAvailable(use: unknown): void {
    this.useIfFound(false, 'ifAvailable', use)
  }

  ifUnique(use: unknown): void {
    this.useIfFound(true, 'ifUnique', use)
  }

  forEach(use: unknown): void {
    this.each(expectFunction('forEach', 'the argument', use))
  }

  get [Symbol.toStringTag](): string {
    return 'Provider'
  }

  [Symbol.iterator](): IterableIterator<unknown> {
    return this.stream()
  }

  private findOrElse(unique: boolean, call: string, orElse: unknown): unknown {
    if (orElse === undefined) return this.find(unique)
    const fallback = expectFunction(call, 'the default', orElse)
    const found = this.find(unique)
    return isSome(found) ? found.value : fallback()
  }

  private useIfFound(unique: boolean, call: string, use: unknown): void {
    const consume = expectFunction(call, 'the argument', use)
    const found = this.find(unique)
    if (isSome(found)) consume(found.value)
  }
}

type Callback = (...values: unknown[]) => unknown

/** The test is made in place, since `expect` serves too many kinds of value for the engine to inline it. */
const expectFunction = (call: string, what: string, value: unknown): Callback =>
  typeof value === 'function' ? (value as Callback) : expect(call, what, FUNCTION, value)

/** The provider that a bean or a lookup gets. */
export class LiveProvider extends BaseProvider {
  declare private readonly [STATE]: ProviderState

  constructor(state: ProviderState) {
    super()
    this[STATE] = state
  }

  getObject(...args: unknown[]): unknown {
    const state = this[STATE]
    return args.length ? fetchOne(state, winnerFor(state), args) : fetchWinner(state)
  }

  async getObjectAsync(...args: unknown[]): Promise<unknown> {
    const state = this[STATE]
    const node = winnerFor(state)
    const given = args.length ? args : undefined
    return node.awaits ? (await fetchAsync(state, node, given))[0] : fetchOne(state, node, given)
  }

  stream(): IterableIterator<unknown> {
    return new Stream(this[STATE], listOf(matchesFor(this[STATE])))
  }

  orderedStream(): IterableIterator<unknown> {
    return new Stream(this[STATE], orderedListOf(matchesFor(this[STATE])))
  }

  protected each(use: (bean: unknown) => unknown): void {
    const state = this[STATE]
    const nodes = listOf(matchesFor(state))
    const ready = readyOf(state, nodes)
    for (let i = 0; i < nodes.length; i++)
      use(ready && state.frame.state === 'open' ? ready[i] : fetchAt(state, nodes, i))
  }

  async *[Symbol.asyncIterator](): AsyncIterableIterator<unknown> {
    const state = this[STATE]
    for (const node of listOf(matchesFor(state))) {
      expectUsable(state)
      yield node.awaits ? (await fetchAsync(state, node))[0] : fetchOne(state, node)
    }
  }

  where(filter: unknown): LiveProvider {
    const { query, frame, pending, holding } = this[STATE]
    const narrower = querySelector(
      MATCHES,
      'where',
      query.key,
      narrowed(query.criteria, criteriaOf('where', filter)),
      query.holder,
    )
    return new LiveProvider(providerState(narrower, frame, pending, holding))
  }

  toJSON(): string {
    return `Provider(${queryText(this[STATE].query)})`
  }

  protected find(unique: boolean): Option<unknown> {
    const state = this[STATE]
    const choice = choiceOf(matchesFor(state))
    if (choice === state.fetched && choice.life === 'singleton') return some(fetchAgain(state, choice))
    if (choice === 'missing' || (unique && choice === 'no winner')) return none
    const node = typeof choice === 'string' ? winnerFor(state) : choice
    return activeFrame(node, state.frame) ? some(fetchOne(state, node)) : none
  }
}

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
function expectUsable({ holding, frame }: ProviderState): void {
  if (frame.state !== 'open' && (!holding || frame.state === 'closed')) throw closedError(frame)
}

function matchesFor(state: ProviderState): Matches {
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

function fetchOne(state: ProviderState, node: Node, args?: readonly unknown[]): unknown {
  if (state.fetched !== node) noteFetch(state, node)
  return fetchAgain(state, node, args)
}

function fetchAgain(state: ProviderState, node: Node, args?: readonly unknown[]): unknown {
  const stored = node.life === 'singleton' && !args ? homeOf(node, state.frame).slots[node.slot] : undefined
  if (isInstance(stored)) return stored
  return state.holding ? state.holding.get(node, args) : getOrThrow(node, state.frame, state.pending, args)
}

function fetchAsync(state: ProviderState, node: Node, args?: readonly unknown[]): Promise<unknown[]> {
  noteFetch(state, node)
  return getAllAsync([node], state.frame, state.pending, args, state.holding?.waiting())
}

/** The instances of a list, if they are singletons that the provider has fetched before. They hold while its frame is open. */
const readyOf = ({ fetched, frame }: ProviderState, nodes: readonly Node[]): readonly unknown[] | undefined =>
  fetched === nodes ? frame.answers.lists?.get(nodes) : undefined

/** One step through a list. Once the whole of it has been fetched, there is nothing more to note. */
function fetchAt(state: ProviderState, nodes: readonly Node[], index: number): unknown {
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

/** The beans of a provider's list, each fetched when it is reached. A generator would do the same, at several times the cost. */
class Stream implements IterableIterator<unknown> {
  readonly #state: ProviderState
  readonly #nodes: readonly Node[]
  readonly #ready: readonly unknown[] | undefined
  #index = 0

  constructor(state: ProviderState, nodes: readonly Node[]) {
    this.#state = state
    this.#nodes = nodes
    this.#ready = readyOf(state, nodes)
  }

  /** Reactive stores leave an object with a tag alone. Their proxies could not read its private fields. */
  get [Symbol.toStringTag](): string {
    return 'Iterator'
  }

  next(): IteratorResult<unknown> {
    const ready = this.#ready
    if (ready === undefined || this.#state.frame.state !== 'open') return this.#fetchNext()
    const index = this.#index++
    const done = index >= ready.length
    return { done, value: done ? undefined : ready[index] } as IteratorResult<unknown>
  }

  #fetchNext(): IteratorResult<unknown> {
    const index = this.#index
    // As with a generator, a value that fails ends the stream.
    const end = this.return()
    if (index >= this.#nodes.length) return end
    const value = fetchAt(this.#state, this.#nodes, index)
    this.#index = index + 1
    return { done: false, value }
  }

  return(value?: unknown): IteratorResult<unknown> {
    this.#index = this.#nodes.length
    return { done: true, value }
  }

  [Symbol.iterator](): this {
    return this
  }
}

// Where the runtime has iterator helpers, such as `map` and `toArray`, a stream inherits them.
Object.setPrototypeOf(Stream.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].values())) as object)

/**
 * A provider over ready values, for a unit test. With none it is empty, and with several ambiguous.
 * The values have no names or tags, so they stand for whatever matches: `where` keeps them all.
 *
 * @example
 * new Signup(providerOf([fakeMailer]))
 */
export function providerOf<T, Args extends readonly unknown[] = []>(values: readonly T[]): Provider<T, Args> {
  const beans = [...expect('providerOf', 'the values', LIST, values)]
  return new (class extends BaseProvider {
    getObject(): unknown {
      if (beans.length === 1) return beans[0]
      throw beanError(
        beans.length ? 'ambiguous' : 'missing',
        `providerOf was given ${beans.length} values, and one is needed.`,
      )
    }
    getObjectAsync(): Promise<unknown> {
      return new Promise((resolve) => resolve(this.getObject()))
    }
    stream(): IterableIterator<unknown> {
      return beans.values()
    }
    orderedStream(): IterableIterator<unknown> {
      return beans.values()
    }
    async *[Symbol.asyncIterator](): AsyncIterableIterator<unknown> {
      for (const bean of beans) yield await bean
    }
    where(filter: unknown): this {
      criteriaOf('where', filter)
      return this
    }
    toJSON(): string {
      return `Provider(${plural(beans.length, 'value')})`
    }
    protected each(use: (bean: unknown) => unknown): void {
      for (const bean of beans) use(bean)
    }
    protected find(unique: boolean): Option<unknown> {
      return beans.length === 0 || (unique && beans.length > 1) ? none : some(this.getObject())
    }
  })() as never
}
