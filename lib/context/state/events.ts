/** What a context tells others: events to its listener, and signals to its beans. */

import type { Scope } from '../../definitions/scope'
import type { Node } from '../../plan/model/node'
import { nameOf } from '../../plan/query/names'
import { closingError } from './failure'
import { extrasOf, type EventDetails, type Frame, type SignalStep } from './frame'
import { inScopeOf, subtreeOf } from './hierarchy'

/** The time now, if anyone listens. */
export const stopwatch = ({ tree }: Frame): number => (tree.onEvent ? performance.now() : 0)

/** Tells the listener, if there is one, of a bean or of the work in a scope. Whatever it throws or rejects with is ignored. */
export function emit({ tree }: Frame, about: Node | Scope, since: number, outcome: EventDetails): void {
  const { onEvent, running, making } = tree
  if (!onEvent) return
  const subject = 'label' in about ? { name: about.label, scope: about } : { name: nameOf(about), scope: about.scope }
  const event = { ...subject, durationMs: performance.now() - since, ...outcome }
  // No creation waits for the listener, so what the listener asks for closes no cycle.
  tree.running = tree.making = undefined
  new Promise((resolve) => resolve(onEvent(event))).catch(() => undefined)
  tree.running = running
  tree.making = making
}

export const STOP_SIGNAL = 1
export const ABORT_SIGNAL = 3
export const START_SIGNAL = 5

interface MaybeNode {
  readonly process?: { getBuiltinModule?(id: string): { setMaxListeners(most: number, on: AbortSignal): void } }
}

/** The signal of a frame that aborts at a step of its closing. It is made only if someone asks. */
export function signalOf(frame: Frame, step: SignalStep): AbortSignal {
  const controllers = (extrasOf(frame).controllers ??= new Map<SignalStep, AbortController>())
  const known = controllers.get(step)
  if (known) return known.signal
  const controller = new AbortController()
  controllers.set(step, controller)
  const origin = frame.state === 'open' ? firstPast(step, frame) : frame
  if (origin) abort(frame, step, origin)
  try {
    // Every bean of the frame may listen, and Node would take the eleventh listener for a leak.
    const runtime = globalThis as MaybeNode
    runtime.process?.getBuiltinModule?.('events').setMaxListeners(Infinity, controller.signal)
  } catch {
    // The signal is not Node's own, as under jsdom, and so it does not warn.
  }
  return controller.signal
}

/** The nearest frame, at or above the given one, whose closing has reached a step. */
export function firstPast(step: SignalStep, from: Frame): Frame | undefined {
  let frame: Frame | undefined = from
  while (frame && (frame.extras?.step ?? 0) < step) frame = frame.parent
  return frame
}

/** Aborts the signal of a step in a frame and in all that close with it. */
export function abortAll(frame: Frame, step: SignalStep): void {
  extrasOf(frame).step = step
  for (const each of subtreeOf(frame).reverse()) abort(each, step, frame)
}

/** Aborts one signal because `origin` closes. The listeners run at once, and see the frame's own scope. */
export function abort(frame: Frame, step: SignalStep, origin: Frame): void {
  const controller = frame.extras?.controllers?.get(step)
  if (controller) inScopeOf(frame, () => controller.abort(closingError(frame, origin)))
}
