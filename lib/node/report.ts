/** How `run` and `closeOnSignals` tell a person what went wrong. */

import type { LiveContext } from '../context/api/live-context'
import { stillRunning } from '../context/release/close'
import { isBeanError } from '../errors/errors'
import { block, PRINTED, thrownText } from '../errors/text'

export function report(failure: unknown): void {
  console.error(failure)
  process.exitCode = 1
}

/** Reports what went wrong, with the beans and the work that are being waited for. */
export const reportBusy = (headline: string, { frame }: LiveContext): void =>
  report(block(headline, stillRunning(frame)))

/** How many causes of causes are followed. It also ends a chain that is a circle. */
const MAX_CAUSES = 5

/**
 * An error as a person wants to read it: what failed, what that was caused by, and where in the user's code.
 * It leaves out the stack of a `BeanError`, and every other field of an error, which may hold a secret.
 */
export function failureText(error: unknown): string {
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
