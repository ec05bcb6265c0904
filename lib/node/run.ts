import type { Context } from '../context/api/context'
import type { LiveContext } from '../context/api/live-context'
import { RESOLVE_OPTIONS, resolveRoot, type ResolveOptions } from '../context/api/root'
import { START_OPTIONS, type StartOptions } from '../context/api/start'
import { hasBegunClosing, onClosing } from '../context/release/closing'
import { DURATION } from '../context/release/timer'
import { busyBeans, causeOf, ranOutOfTime } from '../context/release/watch'
import { isRunRefused } from '../context/state/inspection'
import type { Complete, Module } from '../definitions/inference'
import { isBeanError } from '../errors/bean-error'
import { expectOptions, FUNCTION, LIST } from '../errors/misuse'
import { orThrow } from '../errors/wiring-error'
import { warningsOf } from '../plan/build/review'
import { failureText } from './failure-text'
import { onFirstSignal, signalsOf } from './signals'
import { deadline, giveUp, report, reportBusy, watchExit } from './watchdog'

/** The options of `run`: those of `bootstrap`, and these. */
export interface RunOptions<Provides = unknown> extends ResolveOptions, StartOptions {
  /** The signals that close the context. Default: `SIGINT` and `SIGTERM`. */
  readonly signals?: readonly `SIG${string}`[] | undefined
  /** How long closing may take before what is stuck is given up. Keep it under your platform's limit. Default: 25,000. */
  readonly closeTimeoutMs?: number | undefined
  /** A job that ends by itself. It is called after the start, and the context closes when it settles. */
  readonly main?: ((context: Context<Provides>) => unknown) | undefined
}

const RUN_OPTIONS = { ...RESOLVE_OPTIONS, ...START_OPTIONS, signals: LIST, closeTimeoutMs: DURATION, main: FUNCTION }

/**
 * The whole of a program's `main`: it starts a module, and settles when the context has closed. That happens on a
 * signal, when `main` settles, when a bean closes it, or when Node has nothing left to do.
 *
 * It never rejects. It prints what went wrong and sets the exit code to 1, and it ends the process if closing ran out
 * of time. In a test, or wherever the process is not yours, use `bootstrap`.
 *
 * @example
 * await run(app)
 * await run(migrations, { main: (context) => context.get(Migrator).migrate() })
 */
export async function run<Provides, Needs, Actual extends Module = never>(
  module: Complete<Provides, Needs, never, Actual>,
  options?: NoInfer<RunOptions<Provides | Actual['~wiring']['provides']>>,
): Promise<void> {
  // The promise never settles, so that the code after the call does not take the application to have ended.
  if (isRunRefused()) return new Promise(() => undefined)
  let stopSignals: (() => void) | undefined
  try {
    const {
      signals,
      closeTimeoutMs = 25_000,
      main,
      signal,
      timeoutMs,
      ...rest
    } = expectOptions('run', RUN_OPTIONS, options)
    let context: LiveContext | undefined = undefined
    // Resolving takes no turn of the event loop, so a signal that comes during it is heard once the context exists.
    stopSignals = onFirstSignal(signalsOf('run', signals), () => context && beginClose(context))
    context = orThrow<LiveContext>(resolveRoot('run', module, rest))
    for (const warning of warningsOf(context.frame.plan)) console.warn(`Warning: ${warning}`)
    await supervise(context, { signal, timeoutMs }, main, closeTimeoutMs)
  } catch (error) {
    report(failureText(error))
  } finally {
    stopSignals?.()
  }
}

/** Starts a context, runs `main`, waits until the context has closed, and reports each failure once. */
async function supervise(
  context: LiveContext,
  startOptions: StartOptions,
  main: ((context: unknown) => unknown) | undefined,
  closeTimeoutMs: number,
): Promise<void> {
  const { frame } = context
  const closed = closeWithin(closeTimeoutMs, context)
  const stopWatchingExit = watchExit(context, () => {
    if (main) report('Node is about to exit, since nothing is left that could end main.')
    beginClose(context)
  })
  // A start that `close` interrupts has not failed, and the error of one that has lists what went wrong in undoing it.
  const startError = await context
    .start(startOptions)
    .catch((error: unknown) => (isClosedError(error) ? undefined : error))
  if (main && !hasBegunClosing(frame)) void runMain(main, context)
  const closeError = await closed
  stopWatchingExit()

  const reason = causeOf(frame)
  if (reason) report(`The context was closed because of ${failureText(reason.cause)}`)
  if (startError ?? closeError) report(failureText(startError ?? closeError))
  const isBusy = (): boolean => busyBeans(frame).length > 0
  // What was given up may hold a socket or a timer, and so keep the process alive for ever.
  if (ranOutOfTime(frame) || (startError && isBusy())) process.exit(1)
  else if (isBusy()) {
    deadline(closeTimeoutMs, () => {
      if (!isBusy()) return
      reportBusy(`The context closed ${closeTimeoutMs} ms ago.`, context)
      process.exit(1)
    })
  }
}

/** Waits until something begins to close a context, and bounds that. It gives the error of the close, if there is one. */
async function closeWithin(ms: number, context: LiveContext): Promise<unknown> {
  await new Promise<void>((resolve) => onClosing(context.frame, resolve))
  const cancel = deadline(ms, () => {
    reportBusy(`Closing did not end within ${ms} ms.`, context)
    giveUp(context)
  })
  // Every caller of `close` gets this same promise, so a bean that does not await it leaves no unhandled rejection.
  const error = await context.close().catch((failure: unknown) => failure)
  cancel()
  return error
}

async function runMain(main: (context: unknown) => unknown, context: LiveContext): Promise<void> {
  try {
    await main(context)
  } catch (error) {
    const wasInterrupted = hasBegunClosing(context.frame) && isClosedError(error)
    if (!wasInterrupted) report(`main failed: ${failureText(error)}`)
  }
  beginClose(context)
}

/** `closeWithin` gets the errors. */
const beginClose = (context: LiveContext): void => void context.close().catch(() => undefined)

/** Whether an error only says that the context closed. Node's `AbortError` has that of `abortSignal` as its cause. */
function isClosedError(error: unknown): boolean {
  const reason = error instanceof Error && error.name === 'AbortError' ? error.cause : error
  return isBeanError(reason) && reason.code === 'closed'
}
