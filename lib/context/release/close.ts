/** Closing a context or a scope. `closeSteps` is the whole of it, in order. */

import { expectOptions, type Expectation } from '../../errors/arguments'
import { beanError, BeanError } from '../../errors/errors'
import { block, numbered, plural, someOf } from '../../errors/text'
import { NONE } from '../../keys/key'
import { isPlainObject } from '../../keys/tag'
import { nameOf } from '../../plan/query/names'
import { ABORT_SIGNAL, abortAll, START_SIGNAL, STOP_SIGNAL } from '../state/events'
import { extrasOf, type CloseReason, type Closing, type Frame, type Steps } from '../state/frame'
import { childrenOf, detach, subtreeOf } from '../state/hierarchy'
import {
  afterMs,
  busyIn,
  closingOf,
  DONE,
  DURATION,
  hasBegunClosing,
  isInFactory,
  isInLifecycleCall,
  isOverdue,
  noteError,
  settle,
} from './calls'
import { stopAll } from './hooks'
import { disposeAll, endPending } from './ownership'

/** The five steps of a close. They follow each other at once, except where there is something to wait for. */
function* closeSteps(frame: Frame): Steps {
  // 1. Streams and loops are told to end.
  abortAll(frame, STOP_SIGNAL)
  // 2. The stop hooks run, by phase across the frame and its children.
  yield* stopAll(frame)
  // 3. Whatever still runs is told to give up.
  abortAll(frame, ABORT_SIGNAL)
  // 4. Running jobs and requests end, while lookups still answer. One of them may have started another child.
  do {
    yield* stopAll(frame)
    yield* frame.tree.scopes?.awaitWork(frame) ?? NONE
  } while (frame.extras?.haveHooksRun)
  // 5. Lookups fail from here on. Children and scopes close, and beans are disposed.
  const frames = subtreeOf(frame).filter(({ state }) => state === 'open')
  for (const each of frames) each.state = 'closing'
  for (const each of frames) closingOf(each, frame.closing?.reason)
  abortAll(frame, START_SIGNAL)
  for (const each of frames) runSteps(release(each))
}

/** Disposes the beans of one frame, once its children have closed and its running factories have ended. */
function* release(frame: Frame): Steps {
  // A factory that has called `close` has yet to hand in its instance.
  if (isInFactory(frame)) yield DONE
  const waits = [...childrenOf(frame).map(whenClosed), settle(frame, 'factory')].filter((wait) => wait !== undefined)
  if (waits.length) yield Promise.all(waits)
  // An async lookup that is still under way will fail, but perhaps only after what its prototypes need is gone.
  for (const pending of frame.extras?.asyncLookups ?? NONE) endPending(pending, 'failed', frame)
  disposeAll(frame, markClosed)
}

function runSteps(steps: Steps): void {
  for (let step = steps.next(); !step.done; step = steps.next()) {
    if (step.value) return void step.value.then(() => runSteps(steps))
  }
}

/** Empties a frame, since timers and inner scopes may hold on to it. Its failures go to those that it closed with. */
function markClosed(frame: Frame): void {
  const { extras, closing } = frame
  frame.state = 'closed'
  frame.slots = []
  frame.context = undefined
  if (extras) {
    extras.otherSlots = []
    for (const node of extras.prepared ?? NONE) node.prepared = undefined
  }
  if (typeof frame.scope === 'string') frame.answers.forget()
  detach(frame)
  if (!closing) return
  for (const above of [frame.parent, frame.host]) {
    if (above && (above.state === 'closing' || isOverdue(above)))
      closing.errors.forEach((error) => noteError(above, error))
  }
  closing.end?.()
}

/** Whether nothing lies below a frame, runs in it or listens to it. Only the disposal is then left of the steps. */
const isQuiet = (frame: Frame): boolean =>
  frame.state === 'open' && !frame.newest && !frame.extras && !isInFactory(frame)

/** Begins to close a frame, once however often it is called. A later call can add a cause or an earlier deadline. */
export function beginClosing(frame: Frame, reason?: CloseReason, timeoutMs = Infinity): void {
  if (!reason && isQuiet(frame)) {
    frame.state = 'closing'
    disposeAll(frame, markClosed)
  }
  if (frame.state === 'closed' && !frame.closing) return
  const closing = closingOf(frame, reason)
  if (reason?.given && !closing.reason.given) closing.reason = { ...closing.reason, given: reason.given }
  if (timeoutMs < Infinity && frame.state !== 'closed') setDeadline(frame, timeoutMs)
  frame.tree.scopes?.excuseCaller(frame)
  if (closing.hasSteps || frame.state !== 'open') return
  closing.hasSteps = true
  runSteps(closeSteps(frame))
}

function setDeadline(frame: Frame, ms: number): void {
  const closing = expectDeadline(frame)
  const cancel = afterMs(ms, () => {
    closing.deadline = 'passed'
    for (const { extras } of subtreeOf(frame)) extras?.interrupts?.forEach((interrupt) => interrupt())
  })
  void whenClosed(frame).then(cancel)
}

/** Notes that something will end the closing of a frame if it takes too long, so that it can wait for running work. */
export function expectDeadline(frame: Frame): Closing {
  const closing = closingOf(frame)
  if (closing.deadline === 'none') closing.deadline = 'ahead'
  return closing
}

/** Closes a frame, and rejects with all that went wrong. It gives `DONE` if there is nothing to wait for or to report. */
export function close(frame: Frame, given?: CloseReason['given'], timeoutMs?: number): Promise<void> {
  beginClosing(frame, given && { given }, timeoutMs)
  const { closing } = frame
  // A hook or disposer that closes what it is being called by would wait for itself.
  if (!closing || (frame.state === 'closed' && !closing.errors.size) || isInLifecycleCall(frame)) return DONE
  return (closing.outcome ??= whenClosed(frame).then(() => throwFailures(frame)))
}

/** Closes a frame for `using`, which cannot wait. */
export function closeNow(frame: Frame): void {
  beginClosing(frame)
  if (frame.state === 'closed') return throwFailures(frame)
  if (isInLifecycleCall(frame)) return
  const headline = 'Closing has to wait, and using cannot. It goes on, but write await using, or await close().'
  throw beanError('not-ready', block(headline, stillRunning(frame)))
}

function throwFailures({ closing }: Frame): void {
  const errors = [...(closing?.errors ?? NONE)]
  if (!errors.length) return
  const message = numbered(`${plural(errors.length, 'failure')} while closing`, errors)
  throw new BeanError({ code: 'disposal-failed', path: [], message }, errors)
}

/** The options of `close`. */
export interface CloseOptions {
  /**
   * Set it so that one stuck bean cannot hold up the rest. When this time is up, the hook, disposer or work that is running
   * is given up and named in the error. All other hooks and disposers are still called, each awaited for at most `graceMs`.
   */
  readonly timeoutMs?: number | undefined
  /** Says why, when a bean closes the context over a fault. `run` prints it, and later `closed` errors carry it. */
  readonly cause?: unknown
}

const CLOSE_OPTIONS = { timeoutMs: DURATION, cause: ['anything', (_): _ is unknown => true] satisfies Expectation }

/**
 * Closes a frame whatever the argument is, so that `close` can be the listener of any event. Only an object that has
 * a known option is taken for options. If another of its options is wrong, that is reported after the close.
 */
export function closeWith(frame: Frame, options: unknown): Promise<void> {
  if (!isPlainObject(options) || !('cause' in options || 'timeoutMs' in options)) return close(frame)
  const { cause, timeoutMs } = options
  const closed = close(frame, cause === undefined ? cause : { cause }, DURATION[1](timeoutMs) ? timeoutMs : undefined)
  try {
    expectOptions('close', CLOSE_OPTIONS, options)
    return closed
  } catch (refusal) {
    return closed.then(() => Promise.reject(refusal as Error))
  }
}

/** Calls a listener once, as closing begins and before any of its steps, or at once if it has. It gives the way to undo that. */
export function onClosing(frame: Frame, listener: () => void): () => void {
  const watchers = (extrasOf(frame).watchers ??= new Set())
  if (hasBegunClosing(frame)) listener()
  else watchers.add(listener)
  return () => watchers.delete(listener)
}

/** Settles when a frame whose closing has begun is closed. It never rejects. */
export function whenClosed(frame: Frame): Promise<void> {
  if (frame.state === 'closed') return DONE
  const closing = closingOf(frame)
  return (closing.ended ??= new Promise((resolve) => {
    closing.end = resolve
  }))
}

/** Lines that name the factories, hooks and disposers that a frame or its children await, and the work that its closing does. */
export function stillRunning(frame: Frame): string[] {
  const calls = subtreeOf(frame).flatMap(busyIn)
  const works = frame.closing ? frame.tree.scopes?.workIn(frame) : undefined
  const running = [
    ...calls.map(({ node, doing }) => `the ${doing} of ${nameOf(node)}`),
    ...(works ?? NONE).filter(({ state }) => state === 'running').map(({ scope }) => `work in scope ${scope.label}`),
  ]
  return someOf(running, (what) => `Still running: ${what}`)
}
