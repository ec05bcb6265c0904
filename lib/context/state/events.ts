import type { Node } from '../../plan/model/node'
import { nameOf } from '../../plan/query/names'
import { closingError } from './failure'
import { extrasOf, type EventDetails, type Frame } from './frame'
import { inScopeOf } from './hierarchy'

/** The time now, if anyone listens. */
export const stopwatch = ({ tree }: Frame): number => (tree.onEvent ? performance.now() : 0)

/** Tells the listener, if there is one. Whatever it throws or rejects with is its own affair. */
export function emit({ tree }: Frame, node: Node, since: number, outcome: EventDetails): void {
  const { onEvent, running, making } = tree
  if (!onEvent) return
  const event = { name: nameOf(node), scope: node.scope, durationMs: performance.now() - since, ...outcome }
  // No creation waits for the listener, so what the listener asks for closes no cycle.
  tree.running = tree.making = undefined
  new Promise((resolve) => resolve(onEvent(event))).catch(() => undefined)
  tree.running = running
  tree.making = making
}

interface MaybeNode {
  readonly process?: { getBuiltinModule?(id: string): { setMaxListeners(most: number, on: AbortSignal): void } }
}

/** The signal that aborts when a frame stops answering. It is made only if someone asks. */
export function signalOf(frame: Frame): AbortSignal {
  const extras = extrasOf(frame)
  if (!extras.controller) {
    const { signal } = (extras.controller = new AbortController())
    if (frame.state !== 'open') abort(frame)
    try {
      // Every bean of the frame may listen, and Node would take the eleventh listener for a leak.
      ;(globalThis as MaybeNode).process?.getBuiltinModule?.('events').setMaxListeners(Infinity, signal)
    } catch {
      // The signal is not Node's own, as under jsdom, and so it does not warn.
    }
  }
  return extras.controller.signal
}

/** The listeners run at once, and must see the frame's own scope, not that of whoever closes it. */
export function abort(frame: Frame): void {
  const controller = frame.extras?.controller
  if (controller) inScopeOf(frame, () => controller.abort(closingError(frame)))
}
