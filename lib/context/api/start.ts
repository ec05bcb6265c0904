import type { Signal } from '../../definitions/selector'
import { expectOptions, type Expectation } from '../../errors/arguments'
import { BeanError, isBeanError } from '../../errors/errors'
import { block, someOf } from '../../errors/text'
import { NONE } from '../../keys/key'
import { isLazy, type Node } from '../../plan/model/node'
import { nameOf } from '../../plan/query/names'
import { definedIn } from '../../plan/report/describe'
import { getAllAsync, getOrThrow } from '../create/get'
import { afterMs, busyIn, DURATION, hasBegunClosing } from '../release/calls'
import { beginClosing, onClosing, whenClosed } from '../release/close'
import { startAll } from '../release/hooks'
import { closedError, closingError } from '../state/failure'
import { extrasOf, type Frame } from '../state/frame'
import { chainOf } from '../state/hierarchy'

/** The options of `start`. */
export interface StartOptions {
  /** Aborts the start, for a caller that may give up. It has no effect once the start is over. */
  readonly signal?: Signal | undefined
  /** Aborts a start that takes longer. Undoing a failed start then gets this long too, or `graceMs` if that is more. */
  readonly timeoutMs?: number | undefined
}

const SIGNAL_OPTION: Expectation<AbortSignal> = [
  'an AbortSignal',
  (value): value is AbortSignal => typeof (value as Partial<AbortSignal> | undefined)?.aborted === 'boolean',
]

export const START_OPTIONS = { signal: SIGNAL_OPTION, timeoutMs: DURATION }

/** Makes the beans of a frame's own lifetime that are not lazy, and runs their start hooks. If that fails, it closes. */
export async function start(frame: Frame, options: unknown): Promise<void> {
  const { signal, timeoutMs = Infinity } = expectOptions('start', START_OPTIONS, options)
  if (hasBegunClosing(frame)) throw closedError(frame)
  const undo: (() => void)[] = []
  let { graceMs } = frame.tree
  try {
    await new Promise((resolve, reject: (error: unknown) => void) => {
      const abort = (): void => reject(abortedError(frame, 'The start was aborted.', { cause: signal?.reason }))
      const timeOut = (): void => {
        graceMs = Math.min(graceMs, timeoutMs)
        reject(abortedError(frame, `The start timed out after ${timeoutMs} ms.`))
      }
      if (signal?.aborted) return abort()
      signal?.addEventListener('abort', abort)
      undo.push(
        () => signal?.removeEventListener('abort', abort),
        onClosing(frame, () => reject(closingError(frame))),
      )
      if (timeoutMs < Infinity) undo.push(afterMs(timeoutMs, timeOut))
      // Plain beans come first, so that no async factory begins if one of them fails.
      const beans = eagerBeans(frame)
      for (const node of beans) if (!node.awaits) getOrThrow(node, frame, undefined)
      const awaited = beans.filter(({ awaits }) => awaits)
      getAllAsync(awaited, frame, undefined)
        .then(() => (extrasOf(frame).hooksRun ??= startAll(beans, frame)))
        .then(resolve, reject)
    })
  } catch (error) {
    if (frame.work?.keepsScope) throw error
    // The time of the start bounds its undoing, but not a close that has interrupted it.
    const undoMs = hasBegunClosing(frame) ? Infinity : Math.max(timeoutMs, frame.tree.graceMs)
    beginClosing(frame, { startError: error, graceMs }, undoMs)
    await whenClosed(frame)
    const errors = [...(frame.closing?.errors ?? NONE)]
    throw isBeanError(error) && errors.length ? new BeanError(error, errors) : error
  } finally {
    for (const step of undo) step()
  }
}

const eagerBeans = ({ plan, scope }: Frame): readonly Node[] =>
  scope === 'singleton' ? plan.nodes.filter((node) => node.scope === scope && !isLazy(node)) : scope.eagerBeans(plan)

function abortedError(frame: Frame, headline: string, cause?: { readonly cause: unknown }): BeanError {
  const awaited = chainOf(frame)
    .flatMap(busyIn)
    .map(({ node }) => node)
  const details = someOf(awaited, (node) => `Still running: ${definedIn(node)}`)
  return new BeanError({
    code: 'aborted',
    path: awaited.slice(0, 1).map(nameOf),
    message: block(headline, details),
    ...cause,
  })
}
