import type { Filter } from '../../definitions/filter'
import type { Provider } from '../../definitions/provider'
import type { Selector } from '../../definitions/selector'
import { filteredSelector, type QuerySelector } from '../../definitions/selector-data'
import type { ArgsOf, ValueOf } from '../../keys/inference'
import type { AnyKey } from '../../keys/key-types'
import { linkChoice, linkNothing } from '../../plan/build/link-dependency'
import { LiveProvider } from '../api/provider'
import type { AssemblingKind } from '../create/assemble'
import { statesFor } from './holding'

const PROVIDER: AssemblingKind<QuerySelector> = {
  select: 'provider',
  link(selector, asker, { take }) {
    // Its choice may fail later, but making it now checks the member that a family gives it.
    if (asker.place) linkChoice(selector, asker, { take, report: () => undefined }, 0)
    return linkNothing(selector)
  },
  assemble(_parts, selector, _link, holder) {
    const stateIn = statesFor(selector, holder)
    return (frame, pending) => new LiveProvider(stateIn(frame, pending))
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
