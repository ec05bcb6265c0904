/** What `run` and `closeOnSignals` do about a start or a close that does not end. */
import type { LiveContext } from '../context/api/live-context'
import { hasBegunClosing } from '../context/release/calls'
import { busyBeans } from '../context/release/close'
import { expectEach, type Expectation } from '../errors/arguments'
import { block, someOf } from '../errors/text'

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
 * Calls back on the first of the signals, and ignores its echoes. Then it stops listening, so that one more signal
 * ends the process as it would any other.
 *
 * @returns A function that stops listening, though not while an echo may still come.
 */
export function onFirstSignal(names: ReadonlySet<string>, callback: () => void): () => void {
  let wasHeard = false
  const remove = (): void => names.forEach((name) => process.off(name, listener))
  const listener = (): void => {
    if (wasHeard) return
    wasHeard = true
    setTimeout(remove, ECHO_MS).unref()
    callback()
  }
  for (const name of names) process.on(name, listener)
  return () => {
    if (!wasHeard) remove()
  }
}

export function report(failure: unknown): void {
  console.error(failure)
  process.exitCode = 1
}

/** Reports what went wrong, with the beans that are being waited for. */
export function reportBusy(headline: string, { frame }: LiveContext): void {
  report(
    block(
      headline,
      someOf(busyBeans(frame), ({ name, doing }) => `Still running: the ${doing} of ${name}`),
    ),
  )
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
 * When Node is about to exit, names the beans that are still awaited and gives up on them. If there are none, it calls
 * `onIdle`. The returned function stops it.
 */
export function watchExit(context: LiveContext, onIdle: () => void): () => void {
  const listener = (): void => {
    const wasClosing = hasBegunClosing(context.frame)
    if (busyBeans(context.frame).length) {
      reportBusy('Node is about to exit, since nothing is left that could end the wait for these beans.', context)
      giveUp(context)
    } else onIdle()
    // The close that has just begun may get stuck too, and Node only asks again after another turn of its loop.
    if (!wasClosing && hasBegunClosing(context.frame)) setImmediate(() => undefined)
  }
  process.on('beforeExit', listener)
  return () => void process.off('beforeExit', listener)
}

/**
 * The `beanfold` command imports a file only to read its wiring, so that file must not start the application. The
 * handler is global because the file may use another copy of the package.
 */
const ON_RUN: unique symbol = Symbol.for('beanfold.onRun')

const globals = globalThis as { [ON_RUN]?: (() => void) | undefined }

/** Does what `load` does, but rejects with `refusal` as soon as the loaded code calls `run`. */
export const withoutRunning = <A,>(load: () => Promise<A>, refusal: Error): Promise<A> =>
  new Promise<A>((resolve, reject) => {
    globals[ON_RUN] = () => reject(refusal)
    load().then(resolve, reject)
  }).finally(() => (globals[ON_RUN] = undefined))

/** Whether `run` must do nothing. If so, the command has now been told that it was called. */
export function isRunRefused(): boolean {
  globals[ON_RUN]?.()
  return globals[ON_RUN] !== undefined
}
