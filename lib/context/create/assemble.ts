import type { SelectorData } from '../../definitions/selector-data'
import type { LinkingKind } from '../../plan/build/link-dependency'
import type { Link } from '../../plan/model/link'
import type { Node } from '../../plan/model/node'
import type { Frame, Getter } from '../state/frame'
import type { PendingPrototypes } from '../state/loan'

/** A sort of selector, as a context sees it. */
export interface AssemblingKind<S extends SelectorData = SelectorData> extends LinkingKind<S> {
  /**
   * Prepares the getter of a selector's value. Default: that of its one target.
   *
   * @param parts The getters of the link's fields if it has any, and else those of its targets.
   * @param holder The bean that needs it. A lookup has none.
   */
  readonly assemble?: (parts: readonly Getter[], selector: S, link: Link, holder: Node | undefined) => Getter
  /** Whether lookups may share one frozen value, as long as all its targets are singletons. */
  readonly isShareable?: true
}

export const areSingletons = (nodes: readonly Node[]): boolean => nodes.every(({ life }) => life === 'singleton')

export function getEach(getters: readonly Getter[], frame: Frame, pending: PendingPrototypes | undefined): unknown[] {
  const values = new Array<unknown>(getters.length)
  for (let i = 0; i < getters.length; i++) values[i] = (getters[i] as Getter)(frame, pending)
  return values
}

/**
 * Prepares the getter of a dependency, so that what sort it is has to be looked at only once.
 *
 * @param getterOf It is called once for each of the link's targets, in their order.
 */
export function assemble(link: Link, getterOf: (target: Node) => Getter, holder?: Node): Getter {
  const { selector, targets, fields } = link
  const parts = fields?.map((field) => assemble(field, getterOf, holder)) ?? targets.map(getterOf)
  return (selector.kind as AssemblingKind).assemble?.(parts, selector, link, holder) ?? (parts[0] as Getter)
}

/** Getters of instances that are made already, for `assemble`. */
export function inTurn(instances: readonly unknown[]): () => Getter {
  let next = 0
  return () => {
    const instance = instances[next++]
    return () => instance
  }
}
