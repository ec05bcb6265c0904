import { BeanError, causedBy, hasBrand, isBeanError, type ErrorCode } from '../../errors/errors'
import { arrows, block } from '../../errors/text'
import { isLazy, type Node } from '../../plan/model/node'
import { nameOf } from '../../plan/query/names'
import { definedIn, namesAlong, neededBy, titleOf } from '../../plan/report/describe'
import { CYCLE_HINT } from '../../plan/report/faults'
import type { Frame } from './frame'

interface Reason {
  readonly code: ErrorCode
  readonly headline: string
  /** The further lines of an error that the headline quotes. */
  readonly quotation?: readonly string[]
  readonly hint?: string
  readonly cause?: unknown
}

const FAILURE: unique symbol = Symbol.for('beanfold.failure')

/**
 * A failed creation on its way out to the caller, who gets it as a `BeanError`. Each bean that it passes adds a link
 * and changes none, since concurrent callers share the rest of the chain.
 */
export class Failure {
  constructor(
    readonly reason: Reason,
    /** Unset if the reason arose while the bean that catches it was being made. */
    readonly node?: Node,
    readonly below?: Failure,
  ) {
    Reflect.set(this, FAILURE, true)
  }
}

/** A scope or selector of another copy of the package brings its own class of failures. */
const isFailure = (value: unknown): value is Failure => hasBrand(value, FAILURE)

/** The failure of a bean, for whatever was thrown while it was being made. */
export function failureOf(node: Node, frame: Frame, thrown: unknown): Failure {
  const below = isFailure(thrown) ? thrown : isBeanError(thrown) && frame.tree.raised.get(thrown)
  if (below) return new Failure(below.reason, node, below.node && below)
  const [headline, ...quotation] = causedBy(`${nameOf(node)} could not be made`, thrown)
  return new Failure({ code: 'creation-failed', headline, quotation, cause: thrown }, node)
}

/** What the caller is thrown. */
export function errorOf(thrown: unknown, { tree }: Frame): unknown {
  if (!isFailure(thrown)) return thrown
  const passed = new Set<Node>()
  let repeated: Node | undefined
  for (let link: Failure | undefined = thrown; link?.node && !repeated; link = link.below) {
    if (passed.has(link.node) && thrown.reason.code !== 'creation-failed') repeated = link.node
    passed.add(link.node)
  }
  const chain = repeated ? [...passed, repeated] : [...passed]
  const path = namesAlong(chain)
  const { code, headline, quotation = [], hint, ...cause } = repeated ? cycleReason(arrows(path)) : thrown.reason
  const details = [
    ...quotation,
    ...(path.length > 1 && !repeated ? [neededBy(namesAlong(chain, titleOf))] : []),
    ...chain.slice(-1).map(definedIn),
    ...(hint ? [hint] : []),
  ]
  const error = new BeanError({ code, path, message: block(headline, details), ...cause })
  tree.raised.set(error, thrown)
  return error
}

const cycleReason = (what: string): Reason => ({
  code: 'cycle',
  headline: `A bean was asked for while it was being made: ${what}.`,
  hint: CYCLE_HINT,
})

export const cycleFailure = (node: Node): Failure => new Failure(cycleReason(nameOf(node)), node)

function startsIt(node: Node): string {
  const isListed = node.plan.nodes.includes(node.listedAs ?? node)
  if (node.life === 'prototype' || isLazy(node) || !isListed)
    return ': start() leaves out prototypes, lazy beans and members that no bean needs'
  return `, or await start() on its ${node.life === 'scoped' ? 'scope' : 'context'} first`
}

export const notReadyFailure = (node: Node): Failure =>
  new Failure(
    {
      code: 'not-ready',
      headline: `${nameOf(node)} is async, and has not been made yet.`,
      hint: `Await getAsync() for it${startsIt(node)}.`,
    },
    node,
  )

/** Says that a frame is closed, and why `origin` began to close if that is known. */
function closedReason({ scope }: Frame, origin: Frame): Reason {
  const headline = `${scope === 'singleton' ? 'The context' : `Scope ${scope.label}`} is closed.`
  const { given, startError } = origin.closing?.reason ?? {}
  if (given)
    return { code: 'closed', headline, quotation: causedBy('It was closed with this cause', given.cause), ...given }
  if (startError)
    return { code: 'closed', headline, quotation: causedBy('The start failed', startError), cause: startError }
  return { code: 'closed', headline }
}

export const closedFailure = (frame: Frame, node?: Node): Failure => new Failure(closedReason(frame, frame), node)

export function closedError(frame: Frame, origin = frame, ...hints: readonly string[]): BeanError {
  const { headline, quotation = [], ...rest } = closedReason(frame, origin)
  return new BeanError({ ...rest, path: [], message: block(headline, [...quotation, ...hints]) })
}

/** What those who wait are told when a frame closes: why the start failed, or else that it is closed. */
export const closingError = (frame: Frame, origin = frame): Error =>
  (origin.closing?.reason.startError as Error | undefined) ?? closedError(frame, origin)
