import { expect, expectOptions, TEXT } from '../../errors/misuse'
import { SCOPE, type Scope } from '../../keys/scope'
import { findCaptives } from '../../plan/build/captives'
import type { Node } from '../../plan/model/node'
import type { Fault, Plan } from '../../plan/model/plan'
import { nameOf } from '../../plan/query/names'
import { makeShared, makeTarget } from '../create/create'
import { getOrThrow } from '../create/get'
import { errorOf, Failure } from '../state/failure'
import { extrasOf, type Frame, type Getter } from '../state/frame'
import { hasScopes, homeOf, openingOf } from '../state/hierarchy'
import type { LiveScope } from '../state/live-scope'
import { isInstance } from '../state/slots'
import { beansOfScope } from './beans-of-scope'
import { openScope } from './open'

/** A scope has the code of scopes as its methods, so that a program which makes none does not bundle that. */
class MadeScope implements LiveScope {
  readonly beanfold = 'scope'

  constructor(
    readonly label: string,
    readonly within: Scope | undefined,
  ) {
    Object.freeze(this)
  }

  findCaptives(holder: Node, faults: Fault[]): void {
    findCaptives(holder, faults)
  }

  open(opener: Frame, supplies: readonly unknown[]): Frame {
    return openScope(opener, this, supplies)
  }

  eagerBeans(plan: Plan): readonly Node[] {
    return beansOfScope(this, plan).eager
  }

  activeFrame(node: Node, from: Frame): Frame | undefined {
    return hasScopes(node, from) ? from : from.tree.scopes?.find(node, from)
  }

  ownerOf(node: Node, from: Frame): Frame {
    let opening = openingOf(this, from) ?? this.refuse(node, from)
    while (opening.host && opening.host.depth >= node.depth) opening = opening.host
    // The bean of a child that was made inside the scope ends with that child.
    return opening.depth < node.depth ? homeOf(node, from) : opening
  }

  slotsOf({ depth }: Node, owner: Frame): unknown[] {
    return owner.scope === this && owner.depth === depth
      ? owner.slots
      : ((extrasOf(owner).otherSlots ??= [])[depth] ??= [])
  }

  /** It is prepared for the usual case, in which the bean is asked of an opening of this scope. */
  lookupOf(node: Node): Getter {
    const { depth, slot } = node
    return (from) => {
      if (from.scope !== this || from.depth !== depth) return getOrThrow(node, from, undefined)
      const { slots } = from
      const stored = slots[slot]
      try {
        return isInstance(stored) ? stored : makeShared(node, from, slots)
      } catch (thrown) {
        throw errorOf(thrown, from)
      }
    }
  }

  getterOf(node: Node): Getter {
    const { depth, slot } = node
    return (from) => {
      const stored = from.scope === this && from.depth === depth ? from.slots[slot] : undefined
      return isInstance(stored) ? stored : makeTarget(node, from)
    }
  }

  refuse(node: Node, { tree }: Frame): never {
    const { label } = this
    const hasClosed = tree.scopes?.hasClosed(this)
    const headline = `${nameOf(node)} needs an open scope ${label}${hasClosed ? ', but the current one has closed' : ''}.`
    const hint = hasClosed
      ? 'Await this work before the scope ends, or give it a scope of its own.'
      : `Ask the context that open(${label}) returns, or ask inside runInScope().`
    throw new Failure({ code: 'scope-inactive', headline, hint }, node)
  }
}

/**
 * Makes a lifetime of your own, such as a request or a job. Each `context.open` or `runInScope` of it has its own
 * instances of the scope's beans. With `within`, it opens only inside that other scope, and its beans may need that
 * scope's.
 *
 * @example
 * const Request = scope('request', { within: Session })
 */
export function scope(label: string, options?: { readonly within?: Scope }): Scope {
  expect('scope', 'the label', TEXT, label)
  const { within } = expectOptions(`scope(${label})`, { within: SCOPE }, options)
  return new MadeScope(label, within)
}
