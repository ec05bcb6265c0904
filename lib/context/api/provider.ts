/** Providers: the one that a bean or a lookup gets, and the one over ready values. */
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
import type { Frame, PendingPrototypes, Task } from '../state/frame'
import { activeFrame, homeOf, isInstance, isMade, ownerOf, storedFor } from '../state/hierarchy'
import { Opaque, STATE } from './context'
import { choiceOf, expectOpen, listOf, MATCHES, matchesOf, orderedListOf, type Matches } from './lookup'

/** The methods of a provider that follow from the others. */
abstract class BaseProvider extends Opaque {
  abstract getObject(...args: unknown[]): unknown
  abstract stream(): IterableIterator<unknown>
  abstract forEach(use: unknown): void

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
  declare private readonly [STATE]: Fetcher

  constructor(fetcher: Fetcher) {
    super()
    this[STATE] = fetcher
  }

  getObject(...args: unknown[]): unknown {
    const fetcher = this[STATE]
    return args.length ? fetcher.get(fetcher.winner(), args) : fetcher.get(fetcher.winner())
  }

  async getObjectAsync(...args: unknown[]): Promise<unknown> {
    return this[STATE].getAsync(this[STATE].winner(), args.length ? args : undefined)
  }

  stream(): IterableIterator<unknown> {
    return this[STATE].stream(listOf(this[STATE].matches()))
  }

  orderedStream(): IterableIterator<unknown> {
    return this[STATE].stream(orderedListOf(this[STATE].matches()))
  }

  forEach(use: unknown): void {
    const consume = expectFunction('forEach', 'the argument', use)
    const fetcher = this[STATE]
    const nodes = listOf(fetcher.matches())
    for (let index = 0; index < nodes.length; index++) consume(fetcher.getAt(nodes, index))
  }

  async *[Symbol.asyncIterator](): AsyncIterableIterator<unknown> {
    const fetcher = this[STATE]
    for (const node of listOf(fetcher.matches())) {
      fetcher.expectUsable()
      yield await fetcher.getAsync(node)
    }
  }

  where(filter: unknown): LiveProvider {
    const { query, frame, pending, holding } = this[STATE]
    const criteria = narrowed(query.criteria, criteriaOf('where', filter))
    const narrower = querySelector(MATCHES, 'where', query.key, criteria, query.holder)
    return new LiveProvider(new Fetcher(narrower, frame, pending, holding))
  }

  toJSON(): string {
    return `Provider(${queryText(this[STATE].query)})`
  }

  protected find(unique: boolean): Option<unknown> {
    const fetcher = this[STATE]
    const choice = choiceOf(fetcher.matches())
    if (choice === 'missing' || (unique && choice === 'no winner')) return none
    const node = typeof choice === 'string' ? fetcher.winner() : choice
    // A bean that needs no scope can be out of reach only because its context closes, and that is an error.
    const isOfContext = !node.scopes.length && (node.life === 'singleton' || typeof fetcher.frame.scope === 'string')
    return isOfContext || fetcher.canGet(node) ? some(fetcher.get(node)) : none
  }
}

/** What a provider does for the bean that holds it. The provider of a lookup has no holder. */
export interface Holding {
  /** Notes that the holder gets a bean through it. */
  note(node: Node): void
  /** `getOrThrow`, in the holder's name. */
  get(node: Node, args: readonly unknown[] | undefined): unknown
  /** The async creation that waits for whatever the provider is asked for, if any. */
  waiting(): Task | undefined
}

/** How one provider or proxy finds and gets its beans. */
export class Fetcher {
  private known: Matches | undefined = undefined
  /** The last bean, or the last whole list, that the holder was noted to have fetched. */
  private noted: Node | readonly Node[] | undefined = undefined

  constructor(
    /** Its kind is `MATCHES`. */
    readonly query: QuerySelector,
    readonly frame: Frame,
    readonly pending: PendingPrototypes | undefined,
    readonly holding?: Holding,
  ) {}

  matches(): Matches {
    this.expectUsable()
    return (this.known ??= matchesOf(this.query, this.frame))
  }

  winner(): Node {
    const matches = this.matches()
    const choice = choiceOf(matches)
    if (typeof choice === 'string') throw choiceError(choice, matches.query, matches.asker)
    return choice
  }

  get(node: Node, args?: readonly unknown[]): unknown {
    this.note(node)
    return this.fetch(node, args)
  }

  async getAsync(node: Node, args?: readonly unknown[]): Promise<unknown> {
    if (!node.awaits) return this.get(node, args)
    this.note(node)
    const [instance] = await getAllAsync([node], this.frame, this.pending, args, this.holding?.waiting())
    return instance
  }

  /** Gets each bean of a list when it is reached. */
  *stream(nodes: readonly Node[]): IterableIterator<unknown> {
    for (let index = 0; index < nodes.length; index++) yield this.getAt(nodes, index)
  }

  /** One step through a list. Once a walk has reached its end, later walks have nothing more to note. */
  getAt(nodes: readonly Node[], index: number): unknown {
    const node = nodes[index] as Node
    this.expectUsable()
    if (this.noted !== nodes) this.note(node)
    if (index === nodes.length - 1) this.noted = nodes
    return this.fetch(node, undefined)
  }

  /** Whether a bean's scopes are open, and it is either made or can still be made. */
  canGet(node: Node): boolean {
    const frame = activeFrame(node, this.frame)
    const owner = frame && ownerOf(node, frame)
    return owner !== undefined && (owner.state === 'open' || isMade(storedFor(node, owner)))
  }

  /** While beans are being disposed, it still gives those that are left. Only a lookup in a root is refused then. */
  expectUsable(): void {
    const { frame } = this
    if (frame.state === 'closed' || (frame.state === 'closing' && !this.holding && !frame.parent))
      expectOpen(frame, this.query)
  }

  private fetch(node: Node, args: readonly unknown[] | undefined): unknown {
    const { frame, holding } = this
    const stored = node.life === 'singleton' && !args ? homeOf(node, frame).slots[node.slot] : undefined
    if (isInstance(stored)) return stored
    return holding ? holding.get(node, args) : getOrThrow(node, frame, this.pending, args)
  }

  private note(node: Node): void {
    if (this.noted === node) return
    this.noted = node
    this.holding?.note(node)
  }
}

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
    forEach(use: unknown): void {
      const consume = expectFunction('forEach', 'the argument', use)
      for (const bean of beans) consume(bean)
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

    protected find(unique: boolean): Option<unknown> {
      return beans.length === 0 || (unique && beans.length > 1) ? none : some(this.getObject())
    }
  })() as never
}
