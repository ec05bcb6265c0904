import type { Filter } from '../../definitions/filter'
import type { Provider } from '../../definitions/provider'
import type { Selector } from '../../definitions/selector'
import { filtered, type Query, type QuerySelector } from '../../definitions/selector-data'
import type { ArgsOf, ValueOf } from '../../keys/inference'
import type { AnyKey } from '../../keys/key-types'
import { linkChoice, linkNothing } from '../../plan/build/link-dependency'
import type { Node } from '../../plan/model/node'
import type { AssemblingSort } from '../create/assemble'
import { sortByProviders } from '../release/order'
import { Frame, type ProviderHandle } from '../state/frame'
import type { Loan } from '../state/loan'

/** The provider that a bean or a lookup is given for a query. */
export function handleFor(
  query: Query,
  holder: Node | undefined,
  frame: Frame,
  loan: Loan | undefined,
): ProviderHandle {
  const { tree } = frame
  if (holder) tree.sortByProviders = sortByProviders
  return tree.provide(query, holder, frame, loan)
}

const PROVIDER: AssemblingSort<QuerySelector> = {
  select: 'provider',
  link(selector, asker, { take }) {
    // Its choice may fail later, but making it now checks the member that a family gives it.
    if (asker.place) linkChoice(selector, asker, { take, report: () => undefined }, 0)
    return linkNothing(selector)
  },
  assemble: (_parts, selector, _link, holder) => (frame, loan) => handleFor(selector, holder, frame, loan),
}

/**
 * A dependency on a handle that looks the bean up when you call it. Use it for a bean that may be absent, is costly,
 * lives shorter than its consumer, takes call-time arguments or would close a cycle.
 *
 * @example
 * bean(Notify).needs(provider(Mailer)).make((mailer) => () => mailer.getObject().send())
 */
export const provider = <K extends AnyKey>(key: K, filter?: Filter): Selector<Provider<ValueOf<K>, ArgsOf<K>>, never> =>
  filtered(PROVIDER, key, filter)
