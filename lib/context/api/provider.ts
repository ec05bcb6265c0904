import { none, some, type Option } from 'fp-ts/Option'
import { criteriaOf, narrowed } from '../../definitions/filter'
import { querySelector } from '../../definitions/selector-data'
import { queryText } from '../../plan/report/describe'
import { activeFrame } from '../state/hierarchy'
import { BaseProvider } from './base-provider'
import {
  expectUsable,
  fetchAgain,
  fetchAsync,
  fetchAt,
  fetchOne,
  fetchWinner,
  matchesFor,
  providerState,
  readyOf,
  winnerFor,
  type ProviderState,
} from './fetch'
import { choiceOf, listOf, MATCHES, orderedListOf } from './matches'
import { STATE } from './opaque'
import { Stream } from './stream'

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
