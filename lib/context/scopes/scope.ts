import { expect, expectOptions, TEXT } from '../../errors/misuse'
import { SCOPE, type Scope } from '../../keys/scope'
import { findCaptives } from '../../plan/build/captives'
import type { Node } from '../../plan/model/node'
import type { Fault, Plan } from '../../plan/model/plan'
import { nameOf } from '../../plan/query/names'
import { Frame, type LiveScope } from '../state/frame'
import { homeOf, openingOf } from '../state/hierarchy'
import type { Reason } from '../state/reason'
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

  ownerOf(node: Node, from: Frame): Frame | undefined {
    let opening = openingOf(this, from)
    while (opening?.twin && opening.twin.depth >= node.depth) opening = opening.twin
    // The bean of a child that was made inside the scope ends with that child.
    return opening && opening.depth < node.depth ? homeOf(node, from) : opening
  }

  whyInactive(node: Node, { tree }: Frame): Reason {
    const { label } = this
    const hasClosed = tree.scopes?.hasClosed(this)
    const headline = `${nameOf(node)} needs an open scope ${label}${hasClosed ? ', but the current one has closed' : ''}.`
    const hint = hasClosed
      ? 'Await this work before the scope ends, or give it a scope of its own.'
      : `Ask the context that open(${label}) returns, or ask inside runInScope().`
    return { code: 'scope-inactive', headline, hint }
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
