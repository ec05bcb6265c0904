import type { Node } from '../../plan/model/node'
import { fetchAt, readyOf, type ProviderState } from './fetch'

/** The beans of a provider's list, each fetched when it is reached. A generator would do the same, at several times the cost. */
export class Stream implements IterableIterator<unknown> {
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
