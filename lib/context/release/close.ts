import { BeanError } from '../../errors/bean-error'
import { numbered, plural } from '../../errors/text'
import type { CloseReason, Closing, Frame } from '../state/frame'
import { chainOf, childrenOf, detach, firstOpen, subtreeOf } from '../state/hierarchy'
import { abort } from '../state/signal'
import { closingOf, whenClosed } from './closing'
import { disposeAll } from './dispose'
import { mustStop, stopAll } from './hooks'
import { endPending } from './ownership'
import { afterMs, DONE } from './timer'
import { settle } from './wait'

/** Whether nothing lies below a frame, runs in it or listens to it. */
const isQuiet = (frame: Frame): boolean => frame.state === 'open' && !frame.newest && !frame.extras

/** Closes a frame once, however often it is called. A later call can add a cause or an earlier deadline. */
export function close(frame: Frame, given?: CloseReason['given'], timeoutMs?: number): Promise<void> {
  if (typeof frame.scope !== 'string' && isQuiet(frame) && !frame.disposables && !given) markClosed(frame)
  if (frame.state === 'closed' && !frame.closing) return DONE
  const closing = beginClosing(frame, { given }, timeoutMs)
  if (given && !closing.reason.given) closing.reason = { ...closing.reason, given }
  const { calling } = frame.tree
  // A hook or disposer that closes what it is being called by would wait for itself.
  if (calling && chainOf(calling).includes(frame)) return DONE
  return (closing.outcome ??= whenClosed(frame).then(() => {
    const errors = [...closing.errors]
    if (!errors.length) return
    const message = numbered(`${plural(errors.length, 'bean')} could not be disposed`, errors)
    throw new BeanError({ code: 'disposal-failed', path: [], message }, errors)
  }))
}

/**
 * Like `close`, for a caller that no factory is running under, so that disposal can begin at once.
 * It gives a promise only if there is something to wait for or to report.
 */
export function closeAtOnce(frame: Frame): Promise<void> | undefined {
  if (isQuiet(frame)) {
    frame.state = 'closing'
    disposeAndFinish(frame)
  }
  return frame.state === 'closed' && !frame.closing ? undefined : close(frame)
}

/** Runs the stop hooks, if there are any, and then releases a frame and all below it. */
export function beginClosing(frame: Frame, reason: CloseReason, timeoutMs = Infinity): Closing {
  const closing = closingOf(frame, reason)
  const timeUp = (): void => {
    closing.isOverdue = true
    for (const each of subtreeOf(frame)) each.extras?.interrupt?.()
  }
  if (timeoutMs < Infinity) void whenClosed(frame).then(afterMs(timeoutMs, timeUp))
  const proceed = (): void => {
    if (mustStop(frame)) void stopAll(frame, reason).then(proceed)
    else if (frame.state === 'open') shutDown(frame, closing.reason)
  }
  proceed()
  return closing
}

/** Stops a frame and all below it from answering, at once, and begins to release them. */
function shutDown(frame: Frame, reason: CloseReason): void {
  const frames = frame.newest || frame.extras ? subtreeOf(frame).filter(({ state }) => state === 'open') : [frame]
  for (const each of frames) {
    each.state = 'closing'
    // The delay lets a factory that called `close` hand in its instance.
    void DONE.then(() => releaseFrame(each))
  }
  for (const each of frames) {
    closingOf(each, reason)
    abort(each)
  }
}

async function releaseFrame(frame: Frame): Promise<void> {
  const children = childrenOf(frame)
  if (children.length || frame.extras) await Promise.all([...children.map(whenClosed), settle(frame, 'factory')])
  for (const child of children) for (const error of closingOf(child).errors) closingOf(frame).errors.add(error)
  // An async lookup that is still under way will fail, but perhaps only after what its prototypes need is gone.
  for (const pending of frame.extras?.asyncLookups ?? []) endPending(pending, 'failed', frame)
  disposeAndFinish(frame)
}

function disposeAndFinish(frame: Frame): void {
  const { disposables } = frame
  if (disposables?.[1]) frame.tree.sortByProviders?.(disposables, frame)
  disposeAll(frame, markClosed)
}

/** Empties a frame. Timers and inner scopes may hold on to it, and must not keep its beans or other closed frames. */
function markClosed(frame: Frame): void {
  frame.state = 'closed'
  frame.slots = []
  frame.context = undefined
  frame.outer = firstOpen(frame.outer)
  if (frame.extras) {
    frame.extras.otherSlots = []
    for (const node of frame.extras.prepared ?? []) node.prepared = undefined
  }
  if (typeof frame.scope === 'string') frame.answers.forget()
  detach(frame)
  frame.closing?.end?.()
}
