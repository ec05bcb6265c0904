import type { Context } from '../context/api/context'
import type { LiveContext } from '../context/api/live-context'
import { DEFAULT_GRACE_MS, RESOLVE_OPTIONS, resolveRoot, type ResolveOptions } from '../context/api/resolve'
import { START_OPTIONS, type StartOptions } from '../context/api/start'
import { DURATION, hasBegunClosing } from '../context/release/calls'
import { beginClosing, expectDeadline, onClosing, stillRunning } from '../context/release/close'
import { abortAll, STOP_SIGNAL } from '../context/state/events'
import type { CloseReason } from '../context/state/frame'
import { inScopeOf } from '../context/state/hierarchy'
import type { Complete, Lacks, Module } from '../definitions/inference'
import { expectOptions, FLAG, FUNCTION, LIST } from '../errors/arguments'
import { isBeanError, orThrow } from '../errors/errors'
import { warningsOf } from '../plan/stages/lookup'
import {
  deadline,
  exitCodeOf,
  giveUp,
  isRunRefused,
  leaveCluster,
  onCrash,
  onFirstSignal,
  reportHandles,
  signalsOf,
  watchExit,
} from './process'
import { failureText, report, reportBusy } from './report'

/** `run`: the start of a service or a job, and every way in which it ends. */

/** The options of `run`: those of `bootstrap`, and these. */
export interface RunOptions<Provides = unknown> extends ResolveOptions, StartOptions {
  /** The signals that close the context. Default: `SIGINT` and `SIGTERM`. */
  readonly signals?: readonly `SIG${string}`[] | undefined
  /** How long closing may take before what is stuck is given up. Keep it under your platform's limit. Default: 25,000. */
  readonly closeTimeoutMs?: number | undefined
  /** A job that ends by itself. It is called after the start, and the context closes when it settles. */
  readonly main?: ((context: Context<Provides>) => unknown) | undefined
  /**
   * Whether to end the process if something still holds it when `closeTimeoutMs` is up. Default: yes, except after a
   * `main` that no signal or crash interrupted. Set it to `false` if the program goes on after `run`.
   */
  readonly exit?: boolean | undefined
}

const RUN_OPTIONS = {
  ...RESOLVE_OPTIONS,
  ...START_OPTIONS,
  signals: LIST,
  closeTimeoutMs: DURATION,
  main: FUNCTION,
  exit: FLAG,
}

/** How many calls of `run` have not settled, and the way to call off the end of the process that the last one planned. */
let runs = 0
let cancelExit: (() => void) | undefined

/**
 * The whole of a program's `main`: it starts a module, and settles when the context has closed. That happens on a
 * signal or an uncaught exception, when `main` settles, when a bean closes it, or when Node has nothing left to do.
 *
 * It never rejects. It prints what went wrong and sets the exit code, and it ends a process that is stuck. In a test,
 * or wherever the process is not yours, use `bootstrap`.
 *
 * @example
 * await run(app)
 * await run(migrations, { main: (context) => context.get(Migrator).migrate() })
 */
export async function run<Provides, Needs, Actual extends Module = never, Needers = never>(
  this: NoInfer<Lacks<Needers>>,
  module: Complete<Provides, Needs, never, Actual, Needers>,
  options?: NoInfer<RunOptions<Provides | Actual['~wiring']['provides']>>,
): Promise<void> {
  // The promise never settles, so that the code after the call does not take the application to have ended.
  if (isRunRefused()) return new Promise(() => undefined)
  cancelExit?.()
  runs++
  let supervisor: Supervisor | undefined
  try {
    const {
      signals,
      closeTimeoutMs = 25_000,
      main,
      exit,
      signal,
      timeoutMs,
      ...rest
    } = expectOptions('run', RUN_OPTIONS, options)
    supervisor = new Supervisor(main, exit, closeTimeoutMs, rest.graceMs ?? DEFAULT_GRACE_MS)
    await supervisor.run(module, rest, { signal, timeoutMs }, signalsOf('run', signals))
  } catch (error) {
    report(failureText(error))
  }
  if (--runs === 0) supervisor?.seeProcessOut()
}

/** One call of `run`, from the check of the wiring to the end of the process. */
class Supervisor {
  private context: LiveContext | undefined
  private mainState: 'has not begun' | 'is running' | 'has fulfilled' | 'has failed' = 'has not begun'
  /** Whether a signal or an uncaught exception has arrived. */
  private wasInterrupted = false
  /** The signal, if that is what began the close. */
  private signal: string | undefined
  private crash: { readonly cause: unknown } | undefined
  private hasStartFailed = false
  /** When `closeTimeoutMs` began to count, and the way to stop its timer. */
  private clock: { readonly since: number; readonly stop: () => void } | undefined

  constructor(
    private readonly main: ((context: unknown) => unknown) | undefined,
    private readonly exit: boolean | undefined,
    private readonly closeTimeoutMs: number,
    private readonly graceMs: number,
  ) {}

  async run(
    module: unknown,
    options: unknown,
    startOptions: StartOptions,
    signals: ReadonlySet<string>,
  ): Promise<void> {
    // Resolving takes no turn of the event loop, so a signal that comes during it is heard once the context exists.
    const stopListening = [
      onFirstSignal(signals, (name) => this.onSignal(name)),
      onCrash((cause) => this.onCrash(cause)),
    ]
    try {
      const context = orThrow<LiveContext>(resolveRoot('run', module, options))
      this.context = context
      for (const warning of warningsOf(context.frame.plan)) console.warn(`Warning: ${warning}`)
      stopListening.push(watchExit(context, () => this.onIdle()))
      await this.supervise(context, startOptions)
    } finally {
      for (const stop of stopListening) stop()
    }
  }

  /** Starts the context, runs `main`, waits until the context has closed, and reports each failure once. */
  private async supervise(context: LiveContext, startOptions: StartOptions): Promise<void> {
    const { frame } = context
    const closed = this.whenClosed(context)
    // A start that `close` interrupts has not failed, and the error of one that has lists what went wrong in undoing it.
    const startError = await context
      .start(startOptions)
      .catch((error: unknown) => (isClosedError(error) ? undefined : error))
    this.hasStartFailed = !!startError
    if (this.main && !hasBegunClosing(frame)) void this.runMain(this.main, context)
    const closeError = await closed
    const given = frame.closing?.reason.given
    if (given && given !== this.crash) report(`The context was closed because of ${failureText(given.cause)}`)
    if (startError ?? closeError) report(failureText(startError ?? closeError))
    if (this.main && this.signal && this.mainState !== 'has fulfilled') {
      report(`${this.signal} arrived before main ${this.mainState === 'has not begun' ? 'began' : 'had finished'}.`)
      process.exitCode = exitCodeOf(this.signal)
    }
  }

  /** Waits until something begins to close the context, and bounds that. It gives the error of the close, if there is one. */
  private async whenClosed(context: LiveContext): Promise<unknown> {
    const { frame } = context
    await new Promise((resolve) => onClosing(frame, () => resolve(expectDeadline(frame))))
    this.startClock(context)
    // Every caller of `close` gets this same promise, so a bean that does not await it leaves no unhandled rejection.
    const error = await context.close().catch((failure: unknown) => failure)
    this.clock?.stop()
    return error
  }

  private startClock(context: LiveContext): void {
    const timeOut = (): void => {
      reportBusy(`Closing did not end within ${this.closeTimeoutMs} ms.`, context)
      giveUp(context)
    }
    this.clock ??= { since: performance.now(), stop: deadline(this.closeTimeoutMs, timeOut) }
  }

  private async runMain(main: (context: unknown) => unknown, context: LiveContext): Promise<void> {
    this.mainState = 'is running'
    try {
      await main(context)
      this.mainState = 'has fulfilled'
    } catch (error) {
      this.mainState = 'has failed'
      const wasCutShort = (this.wasInterrupted || hasBegunClosing(context.frame)) && isClosedError(error)
      if (!wasCutShort) report(`main failed: ${failureText(error)}`)
    }
    this.close()
  }

  /** A `main` that is running is told through the `stopSignal`, and has `graceMs` to end before the close begins. */
  private onSignal(name: string): void {
    const { context } = this
    this.wasInterrupted = true
    if (!context || hasBegunClosing(context.frame)) return
    this.signal = name
    if (this.mainState !== 'is running') return this.close()
    this.startClock(context)
    onClosing(
      context.frame,
      deadline(this.graceMs, () => this.close()),
    )
    abortAll(context.frame, STOP_SIGNAL)
  }

  private onCrash(cause: unknown): void {
    this.wasInterrupted = true
    this.crash = { cause }
    this.close(this.crash)
  }

  private onIdle(): void {
    if (this.main && !this.signal) report('Node is about to exit, since nothing is left that could end main.')
    this.close()
  }

  /** A crash may be heard inside a request, which the close would then take for its caller and not wait for. */
  private close(given?: CloseReason['given']): void {
    const frame = this.context?.frame
    if (frame) inScopeOf(frame, () => beginClosing(frame, given && { given }))
  }

  /** Ends the process if something still holds it: at once if closing has given a bean up, and else when its time is up. */
  seeProcessOut(): void {
    const { context, graceMs } = this
    const isBusy = (): boolean => !!context && stillRunning(context.frame).length > 0
    // After a `main` that ended by itself, the program may well go on.
    const mustEnd = this.exit ?? (!this.main || this.wasInterrupted)
    if (this.exit === false) return
    if (context?.frame.closing?.deadline === 'passed' || (this.hasStartFailed && isBusy())) return exitNow()
    if (mustEnd) leaveCluster()
    else if (!isBusy()) return
    const spentMs = this.clock ? performance.now() - this.clock.since : 0
    const exitInMs = Math.max(0, this.closeTimeoutMs - spentMs - graceMs)
    const end = (): void => {
      if (context && isBusy()) reportBusy('The context has closed, but has given these beans up.', context)
      if (mustEnd || isBusy()) exitNow()
    }
    cancelExit = deadline(graceMs, () => {
      if (mustEnd) reportHandles(`The process is still alive ${graceMs} ms after the context closed.`, exitInMs)
      cancelExit = deadline(exitInMs, end)
    })
  }
}

const exitNow = (): void => process.exit(process.exitCode)

/** Whether an error only says that the context closed. Node's `AbortError` has that of `abortSignal` as its cause. */
function isClosedError(error: unknown): boolean {
  const reason = error instanceof Error && error.name === 'AbortError' ? error.cause : error
  return isBeanError(reason) && reason.code === 'closed'
}
