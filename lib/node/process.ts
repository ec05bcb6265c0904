/** What `run` and `closeOnSignals` do to the process: hearing of signals and crashes, and ending it when it is stuck. */
import type { LiveContext } from '../context/api/live-context'
import { hasBegunClosing } from '../context/release/calls'
import { stillRunning } from '../context/release/close'
import { expectEach, type Expectation } from '../errors/arguments'
import { block } from '../errors/text'
import { failureText, report, reportBusy } from './report'

/** The signals that a process can catch on some platform. `node:os` lists them too, but not every runtime has it. */
const CATCHABLE =
  /^SIG(ABRT|ALRM|BREAK|BUS|CHLD|CONT|FPE|HUP|ILL|INFO|INT|IOT?|LOST|PIPE|POLL|PROF|PWR|QUIT|SEGV|STKFLT|SYS|TERM|TRAP|TSTP|TTIN|TTOU|UNUSED|URG|USR[12]|VTALRM|WINCH|XCPU|XFSZ)$/

const SIGNAL: Expectation<string> = [
  "the name of a signal that can be caught, such as 'SIGTERM'",
  (name): name is string => typeof name === 'string' && CATCHABLE.test(name),
]

export const signalsOf = (call: string, names: unknown = ['SIGINT', 'SIGTERM']): ReadonlySet<string> =>
  new Set(expectEach(call, 'signals', SIGNAL, names))

/** One Ctrl-C arrives twice under `npm start`, `tsx` or `node --watch`: from the terminal, and passed on by the parent. */
const ECHO_MS = 500

/**
 * Calls back on the first of the signals, and ignores its echoes. After those, one more signal ends the process.
 *
 * @returns A function that stops listening, though not while an echo may still come.
 */
export function onFirstSignal(names: ReadonlySet<string>, callback: (name: string) => void): () => void {
  let wasHeard = false
  const hear = (name: string): void => {
    if (wasHeard) return
    wasHeard = true
    setTimeout(leaveToDefault, ECHO_MS).unref()
    callback(name)
  }
  const listeners = [...names].map((name) => [name, () => hear(name)] as const)
  const remove = (): void => listeners.forEach(([name, listener]) => process.off(name, listener))
  const leaveToDefault = (): void => {
    // The kernel gives the first process of a container no default for a signal.
    if (process.pid === 1) for (const name of names) process.once(name, () => process.exit(exitCodeOf(name)))
    remove()
  }
  for (const [name, listener] of listeners) process.on(name, listener)
  return () => {
    if (!wasHeard) remove()
  }
}

/** The exit code of a process that a signal has ended. */
export const exitCodeOf = (signal: string): number =>
  128 + process.getBuiltinModule('node:os').constants.signals[signal as NodeJS.Signals]

const CRASH_LISTENER: unique symbol = Symbol.for('beanfold.crashListener')

/**
 * Calls back on the first uncaught exception, and ends the process on the second. It leaves both to the program if that
 * listens itself. The returned function stops it.
 */
export function onCrash(callback: (error: unknown) => void): () => void {
  let hasCrashed = false
  // Loading `node:domain` adds a listener of that name, which handles nothing.
  const isProgram = (other: NodeJS.UncaughtExceptionListener): boolean =>
    !(CRASH_LISTENER in other) && other.name !== 'domainUncaughtExceptionClear'
  const listener = (error: unknown): void => {
    if (process.listeners('uncaughtException').some(isProgram)) return
    report(`Uncaught ${failureText(error)}`)
    if (hasCrashed) process.exit(1)
    hasCrashed = true
    callback(error)
  }
  process.prependListener('uncaughtException', Object.assign(listener, { [CRASH_LISTENER]: true }))
  return () => void process.off('uncaughtException', listener)
}

/**
 * Stops waiting for whatever holds up the close. If closing has yet to begin, what would be cut short is a hook that is
 * not at fault, so that gets its grace. Whoever watches the close reports its errors.
 */
export function giveUp(context: LiveContext): void {
  const { frame } = context
  context.close({ timeoutMs: hasBegunClosing(frame) ? 0 : frame.tree.graceMs }).catch(() => undefined)
}

/**
 * Calls back after a time, unless the returned function is called first. It does not hold the process open, so a bean
 * that can never end is found at once, when Node is about to exit.
 */
export function deadline(ms: number, callback: () => void): () => void {
  // `setTimeout` takes anything longer for no time at all.
  const timer = ms < 2 ** 31 ? setTimeout(callback, ms).unref() : undefined
  return () => clearTimeout(timer)
}

/**
 * When Node is about to exit, names the beans and the work that are still awaited and gives up on them. If there are none, it calls
 * `onIdle`. The returned function stops it.
 */
export function watchExit(context: LiveContext, onIdle: () => void): () => void {
  const listener = (): void => {
    const wasClosing = hasBegunClosing(context.frame)
    if (stillRunning(context.frame).length) {
      reportBusy('Node is about to exit, since nothing is left that could end the wait for these beans.', context)
      giveUp(context)
    } else onIdle()
    // The close that has just begun may get stuck too, and Node only asks again after another turn of its loop.
    if (!wasClosing && hasBegunClosing(context.frame)) setImmediate(() => undefined)
  }
  process.on('beforeExit', listener)
  return () => void process.off('beforeExit', listener)
}

/** Says what holds the process open. Standard input and output are always among the handles, and seldom to blame. */
export function reportHandles(headline: string, exitInMs: number): void {
  const kinds = [...new Set(process.getActiveResourcesInfo())]
  const likely = kinds.filter((kind) => kind !== 'PipeWrap' && kind !== 'TTYWrap')
  console.error(
    block(headline, [
      `It is held by: ${(likely.length ? likely : kinds).join(', ')}`,
      'Give the bean that opened each a dispose, or unref the handle.',
      ...(exitInMs < Infinity ? [`It will be ended in ${Math.round(exitInMs)} ms.`] : []),
    ]),
  )
}

interface ClusterWorker {
  exitedAfterDisconnect: boolean
  disconnect(): void
}

/** Disconnects a cluster worker, whose channel to the primary would keep it alive for ever. */
export function leaveCluster(): void {
  const worker = process.connected
    ? (process.getBuiltinModule('cluster') as { worker?: ClusterWorker }).worker
    : undefined
  if (!worker) return
  if (!process.exitCode) return void worker.disconnect()
  // A primary does not replace a worker that has asked to leave. Without this flag, Node would exit at once with code 0.
  worker.exitedAfterDisconnect = true
  process.disconnect()
}

/**
 * The `beanfold` command imports a file only to read its wiring, so that file must not start the application. The
 * handler is global because the file may use another copy of the package.
 */
const ON_RUN: unique symbol = Symbol.for('beanfold.onRun')

const globals = globalThis as { [ON_RUN]?: (() => void) | undefined }

/** Does what `load` does, but rejects with `refusal` as soon as the loaded code calls `run`. */
export const withoutRunning = <A>(load: () => Promise<A>, refusal: Error): Promise<A> =>
  new Promise<A>((resolve, reject) => {
    globals[ON_RUN] = () => reject(refusal)
    load().then(resolve, reject)
  }).finally(() => (globals[ON_RUN] = undefined))

/** Whether `run` must do nothing. If so, the command has now been told that it was called. */
export function isRunRefused(): boolean {
  globals[ON_RUN]?.()
  return globals[ON_RUN] !== undefined
}
