/** Calling a factory: putting its arguments together, running it in its own scope, and taking in what it made. */
import type { SelectorData } from '../../definitions/selector'
import type { BeanError } from '../../errors/errors'
import type { Link, Node } from '../../plan/model/node'
import { isGuarded, typeComplaint } from '../../plan/report/faults'
import { assignOwner } from '../release/ownership'
import { emit, stopwatch } from '../state/events'
import { closedFailure, errorOf, Failure, failureOf } from '../state/failure'
import type { Frame, Getter, PendingPrototypes, Task } from '../state/frame'
import { inScopeOf, store, toSlot } from '../state/hierarchy'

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

/** What a kind of selector brings for a context. */
export interface AssemblingKind<S extends SelectorData> {
  /**
   * Prepares the getter of a selector's value. Default: that of its one target.
   *
   * @param parts The getters of the link's fields if it has any, and else those of its targets.
   * @param holder The bean that needs it. A lookup has none.
   */
  assemble?(parts: readonly Getter[], selector: S, link: Link, holder: Node | undefined): Getter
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
 * Prepares the getter of a dependency, so that its kind has to be looked at only once.
 *
 * @param getterOf It is called once for each of the link's targets, in their order.
 */
export function assemble(link: Link, getterOf: (target: Node) => Getter, holder?: Node): Getter {
  const { selector, targets, fields } = link
  const parts = fields?.map((field) => assemble(field, getterOf, holder)) ?? targets.map(getterOf)
  return selector.kind.assemble?.(parts, selector, link, holder) ?? (parts[0] as Getter)
}

/** Getters of instances that are made already, for `assemble`. */
export function inTurn(instances: readonly unknown[]): () => Getter {
  let next = 0
  return () => {
    const instance = instances[next++]
    return () => instance
  }
}

/** Whether a bean is the value inside a decorated one, which nothing but its wrapper can ask for. */
export const isWrapped = (node: Node): boolean => node.listedAs?.role === node.role

/** Does the work of a shared bean apart from whoever asked first: in its own scope, and as no part of their creation. */
export function inOwnScope(node: Node, owner: Frame, work: () => unknown): unknown {
  const { running, making } = owner.tree
  return making && !isWrapped(node)
    ? withTask(owner, running, undefined, () => inScopeOf(owner, work))
    : inScopeOf(owner, work)
}

/** Runs synchronous work with the tree's `running` and `making` set. */
export function withTask<A>({ tree }: Frame, asking: Task | undefined, whole: Task | undefined, work: () => A): A {
  const { running, making } = tree
  tree.running = asking
  tree.making = whole
  try {
    return work()
  } finally {
    tree.running = running
    tree.making = making
  }
}
