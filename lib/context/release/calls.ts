/** Calling hooks and disposers, and waiting for the user's code until it ends or the time is up. */
import { isThenable, type Expectation } from '../../errors/arguments'
import { causedBy, type BeanError } from '../../errors/errors'
import { nameOf } from '../../plan/query/names'
import { errorAt } from '../../plan/report/describe'
import { emit, stopwatch } from '../state/events'
import {
  extrasOf,
  type AwaitedCall,
  type CloseReason,
  type Closing,
  type Frame,
  type LifecycleCall,
} from '../state/frame'
import { chainOf, inScopeOf } from '../state/hierarchy'

const DOING = { started: 'start hook', stopped: 'stop hook', disposed: 'disposer' } as const

/**
 * Calls a hook or disposer with its bean's scope current, and tells the listener and then `report` how that went, once.
 * It gives a promise only if there is something to wait for, and that never rejects.
 */
export function callLifecycle(
  frame: Frame,
  { node, instance, call }: LifecycleCall,
  type: keyof typeof DOING,
  report: (error?: BeanError) => void,
): Promise<void> | undefined {
  const { tree } = frame
  const { calling } = tree
  const doing = DOING[type]
  const since = stopwatch(frame)
  let isOver = false
  const end = (error?: BeanError): void => {
    if (isOver) return
    isOver = true
    report(error)
    emit(frame, node, since, error ? { type: 'failed', error } : { type })
  }
  const fail = (cause: unknown): void => {
    const code = type === 'started' ? 'creation-failed' : 'disposal-failed'
    end(errorAt(node, code, causedBy(`${nameOf(node)} could not be ${type}`, cause), { cause }))
  }
  tree.calling = frame
  try {
    const result = inScopeOf(frame, () => (tree.intercept?.(node, call, doing) ?? call)(instance))
    if (!isThenable(result)) return void end()

    const done = Promise.resolve(result)
      .finally(() => forget())
      .then(() => end(), fail)
    const forget = noteBusy(frame, { node, doing, done })
    if (type === 'started') return done
    return waitFor(frame, done, isOverdue(frame) ? tree.graceMs : Infinity).then((isInTime) => {
      if (!isInTime) end(givenUpError({ node, doing }))
    })
  } catch (cause) {
    return void fail(cause)
  } finally {
    tree.calling = calling
  }
}

/** Whether the closing of a frame, or of one that it closes with, has a deadline in the given state. */
export const hasDeadline = (frame: Frame, state: Closing['deadline']): boolean =>
  chainOf(frame).some(({ closing }) => closing?.deadline === state)

export const isOverdue = (frame: Frame): boolean => hasDeadline(frame, 'passed')

/** Whether a hook or disposer of a frame, or of one below it, is on the stack. */
export const isInLifecycleCall = (frame: Frame): boolean =>
  frame.tree.calling !== undefined && chainOf(frame.tree.calling).includes(frame)

/** Whether a factory of a frame is on the stack. */
export const isInFactory = (frame: Frame): boolean => frame.creations > 0 || frame.tree.running?.frame === frame

/** The user's functions that a frame is awaiting. */
export const busyIn = ({ extras }: Frame): AwaitedCall[] => [...(extras?.busy ?? [])]

/** Lists a user's function as busy, and gives the function that takes it off the list. */
export function noteBusy(frame: Frame, busy: AwaitedCall): () => void {
  const all = (extrasOf(frame).busy ??= new Set()).add(busy)
  return () => all.delete(busy)
}

/** Waits for work for at most `ms`, or until the deadline passes. It says whether the work is over. */
export function waitFor(frame: Frame, work: Promise<unknown>, ms: number): Promise<boolean> {
  const interrupts = (extrasOf(frame).interrupts ??= new Set())
  return new Promise((resolve) => {
    const end = (isOver: boolean): void => {
      cancel()
      interrupts.delete(interrupt)
      resolve(isOver)
    }
    const interrupt = (): void => end(false)
    const cancel = afterMs(ms, interrupt, interrupt)
    interrupts.add(interrupt)
    void work.then(() => end(true))
  })
}

/**
 * Waits for the factories or the start hook that are running, if any are, since they may use what is to be released. A start
 * hook has until the deadline, as a stop hook has, unless it is the start itself that has failed.
 */
export function settle(frame: Frame, doing: 'factory' | 'start hook'): Promise<void> | undefined {
  const running = (): AwaitedCall[] => busyIn(frame).filter((busy) => busy.doing === doing && !busy.isGivenUp)
  const work = running().map(({ done }) => done)
  if (!work.length) return undefined
  const isPatient = doing === 'start hook' && !isOverdue(frame)
  const graceMs = frame.closing?.reason.graceMs ?? (isPatient ? Infinity : frame.tree.graceMs)
  return waitFor(frame, Promise.allSettled(work), graceMs).then(() => {
    for (const busy of running()) {
      busy.isGivenUp = true
      if (isOverdue(frame)) noteError(frame, givenUpError(busy))
    }
  })
}

const givenUpError = ({ node, doing }: Pick<AwaitedCall, 'node' | 'doing'>): BeanError =>
  errorAt(node, 'aborted', [`The ${doing} of ${nameOf(node)} ran out of time, and was given up.`])

export const DURATION: Expectation<number> = [
  'a number of milliseconds, 0 or more',
  (value): value is number => typeof value === 'number' && value >= 0,
]

/** `setTimeout` takes anything longer for no time at all. */
const LONGEST = 0x7fffffff

/**
 * Calls back after a time, unless the returned function is called first. Where the runtime refuses timers, as a Worker
 * does while it loads, it calls `onRefusal` instead.
 */
export function afterMs(ms: number, callback: () => void, onRefusal?: () => void): () => void {
  try {
    const timer = ms < Infinity ? setTimeout(callback, Math.min(ms, LONGEST)) : undefined
    return () => clearTimeout(timer)
  } catch {
    void DONE.then(onRefusal)
    return () => undefined
  }
}

export const DONE = /* @__PURE__ */ Promise.resolve()

/** The record of a frame's closing. Making it is what begins the closing, so the watchers are told. */
export function closingOf(frame: Frame, reason: CloseReason = {}): Closing {
  if (frame.closing) return frame.closing
  const closing: Closing = { reason, errors: new Set(), deadline: 'none' }
  frame.closing = closing
  frame.extras?.watchers?.forEach((watcher) => watcher())
  return closing
}

export const hasBegunClosing = (frame: Frame): boolean => frame.closing !== undefined || frame.state !== 'open'

/** Notes a failure for `close` to report. After the close, only the listener hears of it. */
export function noteError(frame: Frame, error: BeanError | undefined): void {
  if (error && frame.state !== 'closed') closingOf(frame).errors.add(error)
}
