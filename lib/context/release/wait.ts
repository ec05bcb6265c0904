/** How closing waits for the user's code: as long as it takes, until the time is up. */
import type { BeanError } from '../../errors/bean-error'
import { nameOf } from '../../plan/query/names'
import { errorAt } from '../../plan/report/bean-error'
import { extrasOf, type AwaitedCall, type Frame } from '../state/frame'
import { chainOf } from '../state/hierarchy'
import { afterMs } from './timer'

export const isOverdue = (frame: Frame): boolean => chainOf(frame).some(({ closing }) => closing?.isOverdue)

/** The user's functions that a frame is awaiting. */
export const busyIn = ({ extras }: Frame): AwaitedCall[] => [...(extras?.busy ?? [])]

/** Lists a user's function as busy, and gives the function that takes it off the list. */
export function noteBusy(frame: Frame, busy: AwaitedCall): () => void {
  const all = (extrasOf(frame).busy ??= new Set()).add(busy)
  return () => all.delete(busy)
}

/** Waits for work for at most `ms`, or until the time for closing is up. It says whether the work is over. */
export function waitFor(frame: Frame, work: Promise<unknown>, ms: number): Promise<boolean> {
  return new Promise((resolve) => {
    const end = (isOver: boolean): void => {
      cancel?.()
      resolve(isOver)
    }
    const cancel = ms < Infinity ? afterMs(ms, () => end(false)) : undefined
    extrasOf(frame).interrupt = () => end(false)
    void work.then(() => end(true))
  })
}

/**
 * Waits for the factories or the start hook that are running, since they may use what is to be released. A start hook has until
 * the deadline, as a stop hook has, unless it is the start itself that has failed.
 */
export async function settle(frame: Frame, doing: 'factory' | 'start hook'): Promise<void> {
  const running = (): AwaitedCall[] => busyIn(frame).filter((busy) => busy.doing === doing)
  const work = running().map(({ done }) => done)
  if (!work.length) return
  const isPatient = doing === 'start hook' && !isOverdue(frame)
  const graceMs = frame.closing?.reason.graceMs ?? (isPatient ? Infinity : frame.tree.graceMs)
  await waitFor(frame, Promise.allSettled(work), graceMs)
  if (isOverdue(frame)) for (const busy of running()) frame.closing?.errors.add(givenUpError(busy))
}

export const givenUpError = ({ node, doing }: Pick<AwaitedCall, 'node' | 'doing'>): BeanError =>
  errorAt(node, 'aborted', [`The ${doing} of ${nameOf(node)} ran out of time, and was given up.`])
