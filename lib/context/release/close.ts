/** What `beanfold/node` may learn of a context that starts or closes. */
import { expectOptions, type Expectation } from '../../errors/arguments'
import { BeanError } from '../../errors/errors'
import { numbered, plural } from '../../errors/text'
import { isPlainObject } from '../../keys/tag'
import { nameOf } from '../../plan/query/names'
import { abort } from '../state/events'
import { extrasOf, type AwaitedCall, type CloseReason, type Closing, type Frame } from '../state/frame'
import { chainOf, childrenOf, detach, firstOpen, subtreeOf } from '../state/hierarchy'
import { afterMs, busyIn, closingOf, DONE, DURATION, hasBegunClosing, settle } from './calls'
import { mustStop, stopAll } from './hooks'
import { disposeAll, endPending } from './ownership'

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

/** Calls a listener once, as closing begins and before any stop hook, or at once if it has. It gives the way to undo that. */
export function onClosing(frame: Frame, listener: () => void): () => void {
  const watchers = (extrasOf(frame).watchers ??= new Set())
  if (hasBegunClosing(frame)) listener()
  else watchers.add(listener)
  return () => watchers.delete(listener)
}

/** Settles when a frame whose closing has begun is closed. It never rejects. */
export function whenClosed(frame: Frame): Promise<void> {
  const closing = closingOf(frame)
  return (closing.ended ??= frame.state === 'closed' ? DONE : new Promise((resolve) => (closing.end = resolve)))
}

/** The first cause that `close` was given. */
export const causeOf = (frame: Frame): { readonly cause: unknown } | undefined => frame.closing?.reason.given

/** Whether the time that `close` or `start` allowed for closing was up before it ended. */
export const ranOutOfTime = (frame: Frame): boolean => frame.closing?.isOverdue === true

/** The beans whose factory, hook or disposer is being awaited, in a context or below it. */
export const busyBeans = (frame: Frame): { readonly name: string; readonly doing: AwaitedCall['doing'] }[] =>
  subtreeOf(frame)
    .flatMap(busyIn)
    .map(({ node, doing }) => ({ name: nameOf(node), doing }))

/** The options of `close`. */
export interface CloseOptions {
  /**
   * Set it so that one stuck bean cannot hold up the rest. When this time is up, the hook or disposer that is running is
   * given up and named in the error. All the others are still called, each awaited for at most `graceMs`.
   */
  readonly timeoutMs?: number | undefined
  /** Says why, when a bean closes the context over a fault. `run` prints it, and later `closed` errors carry it. */
  readonly cause?: unknown
}

const CLOSE_OPTIONS = { timeoutMs: DURATION, cause: ['', () => true] as unknown as Expectation }

/** Closes a frame. An argument that is no plain object is ignored, so that `close` can be a listener of any event. */
export function closeWith(frame: Frame, options: unknown): Promise<void> {
  if (!isPlainObject(options)) return close(frame)
  try {
    const { cause, timeoutMs } = expectOptions('close', CLOSE_OPTIONS, options)
    return close(frame, cause === undefined ? cause : { cause }, timeoutMs)
  } catch (error) {
    return Promise.reject(error as Error)
  }
}
