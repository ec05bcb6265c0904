import { criteriaOf, type Filter } from '../../definitions/filter'
import type { DependencyNeeds } from '../../definitions/inference'
import type { Dependency, Selector } from '../../definitions/selector'
import { DEPENDENCY, querySelector, type QuerySelector } from '../../definitions/selector-data'
import { expect } from '../../errors/misuse'
import type { NeedOf, ValueOf } from '../../keys/inference'
import { keyLabel } from '../../keys/key'
import type { Key } from '../../keys/key-types'
import { linkChoice, linkInner, linkNothing } from '../../plan/build/link-dependency'
import { fetchWinner, winnerFor } from '../api/fetch'
import type { AssemblingKind } from '../create/assemble'
import type { Getter } from '../state/frame'
import { activeFrame } from '../state/hierarchy'
import { proxyOf, type Properties } from './forwarder'
import { statesFor } from './holding'

/** A proxy cannot be called: for a bean that is a function, need a provider. */
interface NotAFunction {
  readonly [Symbol.hasInstance]?: never
}

/** What `scopedProxy` gives: a selector that can be told what to use outside a scope. */
export interface ProxySelector<T, Needs> extends Selector<T, Needs> {
  /**
   * What the proxy forwards to while no scope is open. Use it for a bean that works both in and out of requests.
   *
   * @example
   * bean(Billing).needs(scopedProxy(RequestLog).orElse(RootLog)).construct()
   */
  orElse<D extends Dependency<T>>(dependency: D): Selector<T, Needs | DependencyNeeds<D>>
}

/**
 * An object that forwards each use to the bean of the scope that is current then, so that a singleton can hold a
 * request's bean. `runInScope` from `beanfold/node` makes a scope current. Outside a scope the proxy can be printed,
 * compared and awaited, and any other use throws `scope-inactive`.
 *
 * @example
 * bean(Orders).needs(scopedProxy(Transaction)).construct()
 */
export function scopedProxy<K extends Key<object & NotAFunction>>(
  key: K,
  filter?: Filter,
): ProxySelector<ValueOf<K>, NeedOf<K>> {
  const query = querySelector(SCOPED_PROXY, 'scopedProxy', key, criteriaOf('scopedProxy', filter))
  const orElse = (dependency: unknown): unknown => ({
    ...query,
    fallback: expect('orElse', 'the argument', DEPENDENCY, dependency),
  })
  return { ...query, orElse } as never
}

const SCOPED_PROXY: AssemblingKind<QuerySelector> = {
  select: 'scopedProxy',
  link(selector, asker, linker, depth) {
    // The bean must be there, but need not exist first.
    linkChoice(selector, asker, linker, depth)
    const fallback = selector.fallback && linkInner(selector.fallback, asker, linker, depth)
    return fallback ? { selector, targets: fallback.targets, fields: [fallback] } : linkNothing(selector)
  },
  assemble([fallback], selector, _, holder) {
    const stateIn = statesFor(selector, holder)
    const build: Getter = (frame, pending) => {
      const state = stateIn(frame, pending)
      const isActive = (): boolean => frame.state !== 'closed' && activeFrame(winnerFor(state), frame) !== undefined
      return proxyOf(
        keyLabel(selector.key),
        () => fetchWinner(state) as Properties,
        isActive,
        fallback?.(frame, pending) as Properties | undefined,
      )
    }
    // A proxy is costly to build and holds nothing of its own, so the prototypes that a root makes can share one.
    let shared: unknown
    return (frame, pending) =>
      frame.parent || frame.tree.making || selector.fallback
        ? build(frame, pending)
        : (shared ??= build(frame, pending))
  },
}
