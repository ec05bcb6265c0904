import { expectOptions, type Expectation } from '../../errors/misuse'
import { isPlainObject } from '../../keys/attributes'
import { close } from '../release/close'
import { DURATION } from '../release/timer'
import type { Frame } from '../state/frame'

/** The options of `close`. */
export interface CloseOptions {
  /**
   * Set it so that one stuck bean cannot hold up the rest. When this time is up, the hook or disposer that is running is
   * given up and named in the error. All the others are still called, each awaited for at most `graceMs`.
   */
  readonly timeoutMs?: number | undefined
  /** Says why, when a bean closes the context over a fault. `run` prints it, and later `closed` errors carry it. */
  readonly cause?: unknown
}

const CLOSE_OPTIONS = { timeoutMs: DURATION, cause: ['', () => true] as unknown as Expectation }

/** Closes a frame. An argument that is no plain object is ignored, so that `close` can be a listener of any event. */
export function closeWith(frame: Frame, options: unknown): Promise<void> {
  if (!isPlainObject(options)) return close(frame)
  try {
    const { cause, timeoutMs } = expectOptions('close', CLOSE_OPTIONS, options)
    return close(frame, cause === undefined ? cause : { cause }, timeoutMs)
  } catch (error) {
    return Promise.reject(error as Error)
  }
}
