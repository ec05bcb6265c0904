/** Running work: the jobs and requests that each have a scope, and that a close waits for. */

import type { Scope } from '../../definitions/scope'
import { BeanError } from '../../errors/errors'
import { block } from '../../errors/text'
import { NONE } from '../../keys/key'
import { contextOf, type LiveContext } from '../api/live-context'
import { DONE, hasDeadline, isOverdue, noteError, waitFor } from '../release/calls'
import { close } from '../release/close'
import { ABORT_SIGNAL, emit, firstPast, stopwatch } from '../state/events'
import { closedError } from '../state/failure'
import { extrasOf, type Frame, type LiveScope, type Steps, type Work } from '../state/frame'
import { chainOf, openingOf, subtreeOf } from '../state/hierarchy'

/**
 * For work that other work has begun, all the work around it. The current scopes do not tell, since an opening hides an
 * outer one of the same scope. An entry ends with its work, so a job that begins its next run holds no earlier one.
 */
const begunBy = /* @__PURE__ */ new WeakMap<Work, readonly Work[]>()

/** Opens the scope of a job or a request. The work counts as running until `endWork`. */
export function beginWork(
  given: LiveContext,
  scope: LiveScope,
  supplies: readonly unknown[],
  keepsScope: boolean,
): Work {
  const opener = openerOf(scope, given)
  const callers = currentWork(opener.frame)
  // Once the stop hooks are over, only the work that closing waits for may begin more.
  const closer = firstPast(ABORT_SIGNAL, opener.frame)
  if (closer && !workIn(closer).some((work) => callers.includes(work))) throw closedError(opener.frame, closer)
  const { frame } = opener.open(scope, ...supplies)
  const since = stopwatch(frame)
  const work: Work = { scope, frame, keepsScope, since, state: 'running', excusedBy: undefined, waiters: undefined }
  const works = (extrasOf(opener.frame).works ??= new Set())
  works.add(work)
  frame.work = work
  if (callers.length) begunBy.set(work, callers)
  return work
}

/** A scope that is `within` another opens in the current opening of that one, unless the given context has its own. */
function openerOf({ within }: Scope, given: LiveContext): LiveContext {
  if (!within || openingOf(within, given.frame)) return given
  const openings = given.frame.tree.scopes?.openings().filter((frame) => chainOf(frame).includes(given.frame)) ?? NONE
  const nearest = openings.find(({ scope }) => scope === within)
  const opener = openings.find((frame) => frame.state !== 'closed' && nearest && chainOf(frame).includes(nearest))
  return opener ? contextOf(opener) : given
}

/** Closes the scope of work that has ended. It gives a promise only if there is something to wait for or to report. */
export function endWork(work: Work): Promise<void> | undefined {
  const finish = (): undefined => {
    work.state = 'over'
    begunBy.delete(work)
    work.frame.parent?.extras?.works?.delete(work)
    wake(work)
  }
  work.state = 'closing its scope'
  const closed = close(work.frame)
  return closed === DONE ? finish() : closed.finally(finish)
}

function wake({ waiters }: Work): void {
  for (const waiter of waiters?.splice(0) ?? NONE) waiter()
}

/** Settles when each piece of work is over or has been excused by some close. */
const whenWoken = (works: readonly Work[]): Promise<unknown> =>
  Promise.all(works.map((work) => new Promise<void>((resolve) => (work.waiters ??= []).push(resolve))))

function excuse(work: Work, frame: Frame): void {
  work.excusedBy ??= new WeakSet()
  work.excusedBy.add(frame)
  wake(work)
}

/** The work in a frame and below it that is not excused. For a child, that includes the work whose scope it has joined. */
export function workIn(frame: Frame): readonly Work[] {
  if (!frame.newest && !frame.extras?.works?.size) return NONE
  const closers = chainOf(frame)
  const found = new Set(subtreeOf(frame).flatMap(({ extras, work }) => [...(extras?.works ?? NONE), work]))
  return [...found].filter(
    (work): work is Work =>
      !!work && work !== frame.work && work.state !== 'over' && !closers.some((each) => work.excusedBy?.has(each)),
  )
}

/** The work that the running code is a part of. */
function currentWork({ tree }: Frame): readonly Work[] {
  const openings = tree.scopes?.openings()
  if (!openings?.length) return NONE
  const works = openings.flatMap(({ work }) => (work ? [work, ...(begunBy.get(work) ?? NONE)] : []))
  return [...new Set(works)].filter(({ state }) => state !== 'over')
}

/** Keeps a close from waiting for the work that calls it, even if that enters the frame only later. */
export function excuseCaller(frame: Frame): void {
  for (const work of currentWork(frame)) if (work !== frame.work) excuse(work, frame)
}

/** Settles when no work runs in a frame, or none of one scope. It does not wait for the work that calls it. */
export async function idle(frame: Frame, scope?: Scope): Promise<void> {
  const callers = currentWork(frame)
  for (;;) {
    const running = workIn(frame).filter((work) => !callers.includes(work) && (!scope || work.scope === scope))
    if (!running.length) return
    await whenWoken(running)
  }
}

/** Waits for the work in a closing frame until the deadline, or for `graceMs` if there is none, and reports what is left. */
export function* awaitWork(frame: Frame): Steps {
  if (!workIn(frame).length) return
  const graceEnd = performance.now() + frame.tree.graceMs
  let hasGrace = true
  // During a wait, more work may begin or join the frame, and a later call of `close` may set a deadline.
  while (workIn(frame).length && !isOverdue(frame) && (hasGrace || hasDeadline(frame, 'ahead'))) {
    const ms = hasDeadline(frame, 'ahead') ? Infinity : Math.max(0, Math.ceil(graceEnd - performance.now()))
    yield waitFor(frame, whenWoken(workIn(frame)), ms).then((isOver) => {
      hasGrace = isOver && ms > 0
    })
  }
  for (const work of workIn(frame)) {
    excuse(work, frame)
    if (work.state !== 'running') continue
    const { label } = work.scope
    const message = block(`Work in scope ${label} was still running when closing ran out of time, and was given up.`, [
      'Let it watch stopSignal, or give close a longer timeoutMs.',
    ])
    const error = new BeanError({ code: 'aborted', path: [label], message })
    if (isOverdue(frame)) noteError(frame, error)
    emit(frame, work.scope, work.since, { type: 'failed', error })
  }
}
