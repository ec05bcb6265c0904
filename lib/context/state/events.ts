import type { BeanError } from '../../errors/bean-error'
import type { Lifetime } from '../../keys/scope'

/** What happened to a bean. `durationMs` is the time in its own factory, hook or disposer, without its dependencies. */
export type BeanEvent = { readonly name: string; readonly scope: Lifetime; readonly durationMs: number } & EventDetails

export type EventDetails =
  | { readonly type: 'created' }
  /** Its `start` hook has run. */
  | { readonly type: 'started' }
  /** Its `stop` hook has run. */
  | { readonly type: 'stopped' }
  | { readonly type: 'disposed' }
  /** `error.code` is `disposal-failed` if a stop hook or disposer failed, and `aborted` if it was given up. */
  | { readonly type: 'failed'; readonly error: BeanError }
