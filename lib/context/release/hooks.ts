/** The `start` and `stop` hooks. */
import type { BeanError } from '../../errors/errors'
import { hasHooks, undecorated, type Node } from '../../plan/model/node'
import { depthFirst } from '../../structures/structures'
import { abort } from '../state/events'
import { closedError } from '../state/failure'
import { extrasOf, type CloseReason, type Frame, type LifecycleCall } from '../state/frame'
import { chainOf, childrenOf, fromSlot, storedFor } from '../state/hierarchy'
import { busyIn, callLifecycle, closingOf, DONE, hasBegunClosing, noteError, settle } from './calls'

/** Runs the start hooks of singletons that are all made, one at a time, until one fails or closing begins. */
export async function startAll(beans: readonly Node[], frame: Frame): Promise<void> {
  const extras = extrasOf(frame)
  for (const node of inOrderOfStarting(beans, frame)) {
    if (hasBegunClosing(frame)) throw closedError(frame)
    for (const above of chainOf(frame)) extrasOf(above).mustStop = true
    const instance = fromSlot(storedFor(node, frame))
    const { start, stop } = node.definition.options
    let failure: BeanError | undefined
    const report = (error?: BeanError): void => {
      failure = error
      if (error || !stop) return
      const lifecycleCall = { node, instance, call: stop }
      if (extras.mustStop) (extras.started ??= []).push(lifecycleCall)
      // Closing has given up waiting for this start hook, so nothing else would stop the bean.
      else void stopOne(frame, lifecycleCall)
    }
    const call = start && (frame.tree.intercept?.(node, start, 'start hook') ?? start)
    await (call ? callLifecycle(frame, { node, instance, call }, 'started', report) : report())
    if (failure) throw failure
  }
}

/** By phase, and within one after what they need. A bean that needs one of a later phase moves to that phase. */
function inOrderOfStarting(beans: readonly Node[], frame: Frame): Node[] {
  const ownPhase = (node: Node): number => {
    const { definition } = undecorated(node)
    return hasHooks(definition) ? (definition.options.phase ?? 0) : -Infinity
  }
  const hooked = new Set(
    beans.filter((node) => hasHooks(undecorated(node).definition)).sort((a, b) => ownPhase(a) - ownPhase(b)),
  )
  const phases = new Map<Node, number>()
  const phaseOf = (node: Node): number => phases.get(node) ?? -Infinity
  const ordered: { readonly node: Node }[] = []
  const leave = (node: Node): void => {
    const phase = node.targets.reduce((latest, target) => Math.max(latest, phaseOf(target)), ownPhase(node))
    phases.set(node, phase)
    if (hooked.has(node)) ordered.push({ node })
  }
  for (const root of hooked)
    depthFirst(
      root,
      ({ targets }) => targets,
      (node) => node.plan === frame.plan && !phases.has(node),
      leave,
    )
  // A bean that is not made yet may be made while the service runs, and then needs the others to have started.
  frame.tree.sortByProviders?.(ordered, frame, 'unmade too')
  return ordered.sort((a, b) => phaseOf(a.node) - phaseOf(b.node)).map(({ node }) => undecorated(node))
}

const stopOne = (frame: Frame, lifecycleCall: LifecycleCall): Promise<void> | undefined =>
  callLifecycle(frame, lifecycleCall, 'stopped', (error) => noteError(frame, error))

export const mustStop = (frame: Frame): boolean => frame.extras?.mustStop === true

/** Runs the stop hooks of all that was started in a frame and below it, the children's first. */
export function stopAll(frame: Frame, reason: CloseReason): Promise<void> {
  const closing = closingOf(frame, reason)
  const extras = extrasOf(frame)
  return (closing.stopping ??= DONE.then(async () => {
    // A start hook that is still running can only learn from the signal that it should give up.
    if (busyIn(frame).some(({ doing }) => doing === 'start hook')) abort(frame)
    await settle(frame, 'start hook')
    // Lookups still answer, so a child may be started at any point of this loop.
    for (;;) {
      const children = childrenOf(frame).filter(mustStop)
      const lifecycleCall = children.length ? undefined : extras.started?.pop()
      if (lifecycleCall) await stopOne(frame, lifecycleCall)
      else if (!children.length) break
      for (const child of children) await stopAll(child, closing.reason)
    }
    extras.mustStop = false
    closing.stopping = undefined
  }))
}
