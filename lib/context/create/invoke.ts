/** Calling a factory, and taking in what it made. */
import type { BeanError } from '../../errors/bean-error'
import type { Link } from '../../plan/model/link'
import type { Node } from '../../plan/model/node'
import { isGuarded, typeComplaint } from '../../plan/report/wrong-type'
import { assignOwner } from '../release/ownership'
import { emit, stopwatch } from '../state/emit'
import { closedFailure, errorOf, Failure, failureOf } from '../state/failure'
import type { Frame } from '../state/frame'
import type { PendingPrototypes } from '../state/loan'
import { store, toSlot } from '../state/slots'
import { assemble, inTurn } from './assemble'

/** Makes a bean from the instances of its targets. */
export function makeFrom(
  node: Node,
  frame: Frame,
  pending: PendingPrototypes | undefined,
  args: readonly unknown[] | undefined,
  instances: unknown[],
): unknown {
  const isWatched = frame.tree.onEvent ?? (node.lineage && isGuarded(node))
  const since = isWatched ? stopwatch(frame) : 0
  try {
    const instance = invoke(node, frame, pending, args, instances)
    return isWatched ? acceptWatched(node, instance, frame, pending, since) : accept(node, instance, frame, pending)
  } catch (thrown) {
    throw reportedFailure(node, thrown, frame, since)
  }
}

/** Calls a bean's factory. Call-time arguments are for the bean's own factory, so a decorator does not get them. */
export function invoke(
  node: Node,
  frame: Frame,
  pending: PendingPrototypes | undefined,
  args: readonly unknown[] | undefined,
  instances: unknown[],
): unknown {
  if (frame.state !== 'open') throw closedFailure(frame)
  const { create, recipe } = node.definition
  const values = node.links ? assembleEach(node, node.links, instances, frame, pending) : instances
  if (args && recipe.how !== 'wrap') for (const arg of args) values.push(arg)
  return (frame.tree.intercept?.(node, create, 'factory') ?? create)(...values)
}

function assembleEach(
  node: Node,
  links: readonly Link[],
  instances: unknown[],
  frame: Frame,
  pending?: PendingPrototypes,
): unknown[] {
  const next = inTurn(instances)
  return links.map((link) => assemble(link, next, node)(frame, pending))
}

/** Takes in what a factory made. Even an instance that comes too late to be handed out is disposed. */
export function accept(node: Node, instance: unknown, frame: Frame, pending: PendingPrototypes | undefined): unknown {
  assignOwner(node, instance, frame, pending)
  if (frame.state !== 'open') throw closedFailure(frame)
  return instance
}

/** Like `accept`, where a codec may refuse the instance or a listener hears of it. It stores a shared bean. */
export function acceptWatched(
  node: Node,
  instance: unknown,
  frame: Frame,
  pending: PendingPrototypes | undefined,
  since: number,
): unknown {
  assignOwner(node, instance, frame, pending)
  const complaint = typeComplaint(node, instance)
  if (complaint) throw new Failure({ code: 'wrong-type', headline: complaint })
  const isLate = frame.state !== 'open'
  if (!isLate) store(node, frame, toSlot(instance))
  if (node.definition.recipe.how !== 'wrap') emit(frame, node, since, { type: 'created' })
  if (isLate) throw closedFailure(frame)
  return instance
}

/** The failure of a bean, for what was thrown while it was made. It is told to the listener if it began here. */
export function reportedFailure(node: Node, thrown: unknown, frame: Frame, since: number): Failure {
  const failure = failureOf(node, frame, thrown)
  if (frame.tree.onEvent && !failure.below && failure.reason.code !== 'closed') {
    emit(frame, node, since, { type: 'failed', error: errorOf(failure, frame) as BeanError })
  }
  return failure
}
