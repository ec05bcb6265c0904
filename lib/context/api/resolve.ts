import type { Either } from 'fp-ts/Either'
import type { Complete, Module } from '../../definitions/inference'
import { expectOptions } from '../../errors/misuse'
import { orThrow, type WiringError } from '../../errors/wiring-error'
import type { Context } from './context'
import { RESOLVE_OPTIONS, resolveRoot, type ResolveOptions } from './root'
import { START_OPTIONS, type StartOptions } from './start'

/**
 * Checks a module, and gives an fp-ts `Either` of a new context or of every problem. Use it to handle problems as a
 * value. It runs no factory, and it does not compile while a key that the module needs has no bean.
 *
 * @example
 * const result = resolve(app)
 * if (result._tag === 'Left') console.error(result.left.message)
 */
export const resolve = <Provides, Needs, Actual extends Module = never>(
  module: Complete<Provides, Needs, never, Actual>,
  options?: ResolveOptions,
): Either<WiringError, Context<Provides | Actual['~wiring']['provides']>> => resolveRoot('resolve', module, options)

/**
 * Checks a module and gives a new context, or throws a `WiringError` with every problem. It runs no factory: beans are
 * made on first use. If some are async or have hooks, use `bootstrap`.
 *
 * @example
 * const users = resolveOrThrow(app).get(Users)
 */
export const resolveOrThrow = <Provides, Needs, Actual extends Module = never>(
  module: Complete<Provides, Needs, never, Actual>,
  options?: ResolveOptions,
): Context<Provides | Actual['~wiring']['provides']> => orThrow(resolveRoot('resolveOrThrow', module, options))

/**
 * Resolves a module and starts its context. If that fails, all that was made is disposed. Use it in tests, and wherever
 * you close the context yourself; `run` from `beanfold/node` also handles signals.
 *
 * @example
 * await using context = await bootstrap(app, { timeoutMs: 10_000 })
 */
export async function bootstrap<Provides, Needs, Actual extends Module = never>(
  module: Complete<Provides, Needs, never, Actual>,
  options?: ResolveOptions & StartOptions,
): Promise<Context<Provides | Actual['~wiring']['provides']>> {
  const { signal, timeoutMs, ...rest } = expectOptions('bootstrap', { ...RESOLVE_OPTIONS, ...START_OPTIONS }, options)
  const context = orThrow<Context<Provides | Actual['~wiring']['provides']>>(resolveRoot('bootstrap', module, rest))
  await context.start({ signal, timeoutMs })
  return context
}
