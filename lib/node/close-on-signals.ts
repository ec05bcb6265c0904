import type { Context } from '../context/api/context'
import { CONTEXT } from '../context/api/live-context'
import { DURATION, hasBegunClosing } from '../context/release/calls'
import { expectDeadline, onClosing, whenClosed } from '../context/release/close'
import { abortAll, STOP_SIGNAL } from '../context/state/events'
import { expect, expectOptions, FUNCTION, LIST } from '../errors/arguments'
import { deadline, giveUp, onFirstSignal, signalsOf, watchExit } from './process'
import { report, reportBusy } from './report'

/** The options of `closeOnSignals`. */
export interface CloseOnSignalsOptions {
  /** The signals that close the context. Default: `SIGINT` and `SIGTERM`. */
  readonly signals?: readonly `SIG${string}`[] | undefined
  /** Awaited before the context closes. Use it to let requests finish on a server that has no `stop` hook. */
  readonly drain?: (() => unknown) | undefined
  /** How long the drain and the close may take together, before what is running is given up. Default: no limit. */
  readonly timeoutMs?: number | undefined
}

const CLOSE_ON_SIGNALS_OPTIONS = { signals: LIST, drain: FUNCTION, timeoutMs: DURATION }

/**
 * Closes a context when the process is told to stop, so that the process ends once nothing holds it open. Use it for a
 * context that you start yourself; `run` does both. A failure or a stuck bean is printed and sets the exit code to 1. A
 * second signal ends the process at once, unless it comes within 500 ms of the first.
 *
 * @returns A function that stops listening. Closing the context does so too.
 * @example
 * closeOnSignals(await bootstrap(app), { timeoutMs: 25_000 })
 */
export function closeOnSignals(context: Context, options?: CloseOnSignalsOptions): () => void {
  const live = expect('closeOnSignals', 'the first argument', CONTEXT, context)
  const { signals, drain, timeoutMs = Infinity } = expectOptions('closeOnSignals', CLOSE_ON_SIGNALS_OPTIONS, options)
  const names = signalsOf('closeOnSignals', signals)
  const { frame } = live
  if (hasBegunClosing(frame)) return () => undefined
  /** Set from the signal until the drain has ended or is given up. */
  let endDrain: (() => void) | undefined

  const shutDown = async (): Promise<void> => {
    // Event streams end at once, since the drain would wait for them.
    if (!hasBegunClosing(frame)) abortAll(frame, STOP_SIGNAL)
    if (timeoutMs < Infinity) onClosing(frame, () => expectDeadline(frame))
    const cancel = deadline(timeoutMs, () => {
      reportBusy(`${endDrain ? 'The drain' : 'Closing'} did not end within ${timeoutMs} ms.`, live)
      giveUp(live)
      endDrain?.()
    })
    await new Promise<void>((resolve) => {
      endDrain = resolve
      void Promise.resolve().then(drain).catch(report).finally(resolve)
    })
    endDrain = undefined
    await live.close().catch(report)
    cancel()
  }
  const stopSignals = onFirstSignal(names, () => void shutDown())
  const stopWatchingExit = watchExit(live, () => {
    if (!endDrain) return
    report('Node is about to exit, since nothing is left that could end the drain.')
    endDrain()
    // `shutDown` reports the errors.
    live.close().catch(() => undefined)
  })
  const stopWatchingClose = onClosing(frame, () => {
    stopSignals()
    void whenClosed(frame).then(stopWatchingExit)
  })
  return () => {
    stopSignals()
    stopWatchingExit()
    stopWatchingClose()
  }
}
