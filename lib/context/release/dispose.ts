import type { Frame } from '../state/frame'
import { store } from '../state/slots'
import { noteError } from './closing'
import { callLifecycle } from './duty'

/**
 * Disposes a frame's instances, the last first and one at a time, and then calls `andThen`. A failure stops nothing.
 * As long as no disposer gives a promise, it does not wait.
 */
export function disposeAll(frame: Frame, andThen?: (frame: Frame) => void): void {
  for (let lifecycleCall; (lifecycleCall = frame.disposables?.pop());) {
    const { node } = lifecycleCall
    const waiting = callLifecycle(frame, lifecycleCall, 'disposed', (error) => {
      noteError(frame, error)
      // A later disposer's provider must not hand out what is disposed, nor the wrapper round it.
      store(node, frame, undefined)
      if (node.listedAs?.role === node.role) store(node.listedAs, frame, undefined)
    })
    if (waiting) return void waiting.then(() => disposeAll(frame, andThen))
  }
  andThen?.(frame)
}
