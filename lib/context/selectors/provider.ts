import type { Filter } from '../../definitions/filter'
import {
  filteredSelector,
  querySelector,
  type Provider,
  type Query,
  type QuerySelector,
  type Selector,
  type SelectorKind,
} from '../../definitions/selector'
import type { AnyKey, ArgsOf, ValueOf } from '../../keys/key-types'
import type { Node } from '../../plan/model/node'
import { linkChoice, linkNothing } from '../../plan/stages/link'
import { MATCHES } from '../api/lookup'
import { Fetcher, LiveProvider, type Holding } from '../api/provider'
import { underWay } from '../create/create-async'
import { getOrThrow } from '../create/get'
import { withTask } from '../create/invoke'
import { sortByProviders } from '../release/order'
import { extrasOf, type Frame, type PendingPrototypes, type Task } from '../state/frame'

const PROVIDER: SelectorKind<QuerySelector> = {
  select: 'provider',
  link(selector, asker, { take }) {
    // Its choice may fail later, but making it now checks the member that a family gives it.
    if (asker.place) linkChoice(selector, asker, { take, report: () => undefined })
    return linkNothing(selector)
  },
  assemble(_parts, selector, _link, holder) {
    const fetcherIn = fetchersFor(selector, holder)
    return (frame, pending) => new LiveProvider(fetcherIn(frame, pending))
  },
}

/**
 * A dependency on a handle that looks the bean up when you call it. Use it for a bean that may be absent, is costly,
 * lives shorter than its consumer, takes call-time arguments or would close a cycle.
 *
 * @example
 * bean(Notify).needs(provider(Mailer)).make((mailer) => () => mailer.getObject().send())
 */
export const provider = <K extends AnyKey>(key: K, filter?: Filter): Selector<Provider<ValueOf<K>, ArgsOf<K>>, never> =>
  filteredSelector(PROVIDER, key, filter)

class BeanHolding implements Holding {
  /** The async creation that the holder is, or is a part of. Until it ends, what is asked for here holds it up. */
  private task: Task | undefined

  constructor(
    private readonly holder: Node,
    private readonly frame: Frame,
    private readonly pending: PendingPrototypes | undefined,
  ) {
    this.task = frame.tree.making
    frame.tree.sortByProviders = sortByProviders
  }

  /** Where providers form a circle, those that were used decide the order of disposal. */
  note(node: Node): void {
    const fetched = (extrasOf(this.frame).fetched ??= new Map<Node, Set<Node>>())
    if (!fetched.get(this.holder)?.add(node)) fetched.set(this.holder, new Set([node]))
  }

  /** A prototype that is fetched for an async creation is a part of it, as much as one that it needs. */
  get(node: Node, args: readonly unknown[] | undefined): unknown {
    return this.task ? this.getForTask(node, args) : getOrThrow(node, this.frame, this.pending, args)
  }

  waiting(): Task | undefined {
    this.task = underWay(this.task)
    return this.task
  }

  private getForTask(node: Node, args: readonly unknown[] | undefined): unknown {
    const { frame, pending } = this
    const task = this.waiting()
    const { running = task, making = task } = frame.tree
    return withTask(frame, running, making, () => getOrThrow(node, frame, pending, args))
  }
}

/** Prepares the fetcher of each provider or proxy that a bean or a lookup is given for a query. */
export function fetchersFor(
  { key, criteria }: Query,
  holder: Node | undefined,
): (frame: Frame, pending: PendingPrototypes | undefined) => Fetcher {
  const query = querySelector(MATCHES, 'provider', key, criteria, holder)
  return (frame, pending) => new Fetcher(query, frame, pending, holder && new BeanHolding(holder, frame, pending))
}
