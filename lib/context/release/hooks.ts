/** The `start` and `stop` hooks, and the order of their phases. */

import type { BeanError } from '../../errors/errors'
import { NONE } from '../../keys/key'
import { hasHooks, undecorated, type Node } from '../../plan/model/node'
import { depthFirst } from '../../structures/structures'
import { abort, ABORT_SIGNAL } from '../state/events'
import { closedError } from '../state/failure'
import { extrasOf, type CloseReason, type Frame, type LifecycleCall, type Steps } from '../state/frame'
import { chainOf, fromSlot, storedFor, subtreeOf } from '../state/hierarchy'
import {
  busyIn,
  callLifecycle,
  closingOf,
  DONE,
  hasBegunClosing,
  isInFactory,
  isInLifecycleCall,
  noteError,
  settle,
} from './calls'

/** Runs the start hooks of singletons that are all made, one at a time, until one fails or closing begins. */
export async function startAll(beans: readonly Node[], frame: Frame): Promise<void> {
  for (const listed of inOrderOfStarting(beans, frame)) {
    if (hasBegunClosing(frame)) throw closedError(frame)
    const started = (extrasOf(frame).started ??= new Map<Node, LifecycleCall>())
    const node = undecorated(listed)
    const instance = fromSlot(storedFor(node, frame))
    const { start, stop } = node.definition.options
    let failure: BeanError | undefined
    const report = (error?: BeanError): void => {
      failure = error
      if (error || !stop) return
      started.set(listed, { node, instance, call: stop })
      // Once the stop hooks are over, nothing else would stop a bean whose start hook closing has given up.
      if (frame.state === 'open') noteHook(frame)
      else void stopOne(listed, frame)
    }

    noteHook(frame)
    await (start ? callLifecycle(frame, { node, instance, call: start }, 'started', report) : report())
    if (failure) throw failure
  }
}

/** Tells every closing above a frame, except that of `closer`, to work out again what there is to stop. */
function noteHook(frame: Frame, closer?: Frame): void {
  for (const above of chainOf(frame)) if (above !== closer) extrasOf(above).haveHooksRun = true
}

export function ownPhase(node: Node): number {
  const { definition } = undecorated(node)
  return hasHooks(definition) ? (definition.options.phase ?? 0) : -Infinity
}

/**
 * The phases of some beans and of all that they need, each after its needs. A bean that needs one of a later phase
 * moves to that phase. The beans of plans that are less deep than `depth` do not count.
 */
export function phasesOf(beans: Iterable<Node>, depth: number): Map<Node, number> {
  const phases = new Map<Node, number>()
  const enter = (node: Node): boolean => node.depth >= depth && !phases.has(node)
  const leave = (node: Node): void => {
    const later = (phase: number, target: Node): number => Math.max(phase, phases.get(target) ?? -Infinity)
    phases.set(node, node.targets.reduce(later, ownPhase(node)))
  }
  for (const bean of beans) depthFirst(bean, ({ targets }) => targets, enter, leave)
  return phases
}

/** By phase, and within one after what they need. */
function inOrderOfStarting(beans: readonly Node[], frame: Frame): Node[] {
  const hooked = new Set(
    beans.filter((node) => hasHooks(undecorated(node).definition)).sort((a, b) => ownPhase(a) - ownPhase(b)),
  )
  const ordered = [...phasesOf(hooked, frame.depth)].flatMap(([node, phase]) =>
    hooked.has(node) ? { node, phase } : [],
  )
  // A bean that is not made yet may be made while the service runs, and then needs the others to have started.
  frame.tree.sortByProviders?.(ordered, frame, 'unmade too')
  return ordered.sort((a, b) => a.phase - b.phase).map(({ node }) => node)
}

/** The highest phase first. Within one, the frames keep their order, and the beans of each go in reverse. */
function inOrderOfStopping(frames: readonly Frame[]): { readonly node: Node; readonly owner: Frame }[] {
  const beans = frames.flatMap((owner) =>
    [...(owner.extras?.started?.keys() ?? NONE)].reverse().map((node) => ({ node, owner })),
  )
  const depth = beans.reduce((least, { node }) => Math.min(least, node.depth), Infinity)
  const phases = phasesOf(
    beans.map(({ node }) => node),
    depth,
  )
  return beans.sort((a, b) => (phases.get(b.node) ?? 0) - (phases.get(a.node) ?? 0))
}

/**
 * Runs the stop hooks of all that was started in a closing frame and below it, one at a time. Lookups still answer
 * meanwhile, so a child may start or close by itself. The order is then worked out again.
 */
export function* stopAll(frame: Frame): Steps {
  const extras = extrasOf(frame)
  const { reason } = closingOf(frame)
  while (extras.haveHooksRun) {
    // A hook or factory that has called `close` returns first.
    if (isInLifecycleCall(frame) || subtreeOf(frame).some(isInFactory)) yield DONE
    const owners = subtreeOf(frame).filter((each) => each.extras?.started)
    const running = owners.flatMap((owner) => runningHook(owner, reason) ?? [])
    extras.haveHooksRun = running.length > 0
    if (running.length) yield Promise.all(running)
    for (const { node, owner } of inOrderOfStopping(owners)) {
      if (extras.haveHooksRun) break
      closingOf(owner, reason)
      noteHook(owner, frame)
      yield stopOne(node, owner)
    }
  }
}

/** The wait for the hook that is running in a frame, if one is. A start hook is told to give up, by the `abortSignal`. */
function runningHook(frame: Frame, reason: CloseReason): Promise<void> | undefined {
  if (!busyIn(frame).some(({ doing }) => doing === 'start hook')) return frame.extras?.stopping
  closingOf(frame, reason)
  abort(frame, ABORT_SIGNAL, frame)
  return settle(frame, 'start hook') ?? frame.extras?.stopping
}

function stopOne(node: Node, frame: Frame): Promise<void> | undefined {
  const extras = extrasOf(frame)
  const hook = extras.started?.get(node)
  extras.started?.delete(node)
  const waiting = hook && callLifecycle(frame, hook, 'stopped', (error) => noteError(frame, error))
  extras.stopping = waiting?.then(() => {
    extras.stopping = undefined
  })
  return extras.stopping
}
