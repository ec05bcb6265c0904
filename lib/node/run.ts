import type { Context } from '../context/api/context'
import type { LiveContext } from '../context/api/live-context'
import { RESOLVE_OPTIONS, resolveRoot, type ResolveOptions } from '../context/api/resolve'
import { START_OPTIONS, type StartOptions } from '../context/api/start'
import { DURATION, hasBegunClosing } from '../context/release/calls'
import { busyBeans, causeOf, onClosing, ranOutOfTime } from '../context/release/close'
import type { Complete, Module } from '../definitions/inference'
import { expectOptions, FUNCTION, LIST } from '../errors/arguments'
import { isBeanError, orThrow } from '../errors/errors'
import { block, PRINTED, thrownText } from '../errors/text'
import { warningsOf } from '../plan/stages/lookup'
import { deadline, giveUp, isRunRefused, onFirstSignal, report, reportBusy, signalsOf, watchExit } from './process'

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

/** How many causes of causes are followed. It also ends a chain that is a circle. */
const MAX_CAUSES = 5

/**
 * An error as a person wants to read it: what failed, what that was caused by, and where in the user's code.
 * It leaves out the stack of a `BeanError`, and every other field of an error, which may hold a secret.
 */
function failureText(error: unknown): string {
  if (!isBeanError(error)) return block(...headed(linesOf(error, 0)))
  // The message of a failed close lists its errors, but that of a failed start does not.
  const unlisted = error.errors.slice(0, PRINTED).filter(({ message }) => !error.message.includes(firstLine(message)))
  const causes = [error, ...error.errors.slice(0, PRINTED)]
    .map(unquotedCause)
    .filter((cause) => cause instanceof Object)
  return [
    error.message,
    ...unlisted.map(({ message }) => `While the start was being undone, ${message}`),
    ...causes.map((cause) => `Caused by ${block(...headed(linesOf(cause, 0)))}`),
  ].join('\n\n')
}

/** A message quotes the whole of a `BeanError` that it was caused by, so only what caused that one is still to print. */
const unquotedCause = ({ message, cause }: Error): unknown =>
  isBeanError(cause) && message.includes(firstLine(cause.message)) ? unquotedCause(cause) : cause

const firstLine = (text: string): string => text.split('\n', 1).join('')

const headed = ([headline = '', ...details]: readonly string[]): [string, string[]] => [headline, details]

function linesOf(thrown: unknown, depth: number): string[] {
  const text = thrownText(thrown).split('\n')
  try {
    const { stack, cause } = Object(thrown) as { readonly stack?: unknown; readonly cause?: unknown }
    const frames = typeof stack === 'string' && !isBeanError(thrown) ? (stack.match(/(?<=^ +)at .+$/gm) ?? []) : []
    if (cause === undefined || depth >= MAX_CAUSES) return [...text, ...frames]
    const [headline, details] = headed(linesOf(cause, depth + 1))
    return [...text, ...frames, `caused by ${headline}`, ...details]
  } catch {
    // A getter of the user's error threw.
    return text
  }
}
