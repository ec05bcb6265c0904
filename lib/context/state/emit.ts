import type { Node } from '../../plan/model/node'
import { nameOf } from '../../plan/query/names'
import type { EventDetails } from './events'
import type { Frame } from './frame'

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
