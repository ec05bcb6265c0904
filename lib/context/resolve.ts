import { isLeft, right, type Either } from 'fp-ts/Either'
import type { Complete } from '../definitions/inference'
import { MODULE } from '../definitions/module'
import { expect, expectEach, expectOptions, FUNCTION, LIST, TEXT } from '../errors/misuse'
import { orThrow, type WiringError } from '../errors/wiring-error'
import { NONE } from '../keys/key'
import { fold } from '../plan/fold'
import type { Context } from './context'
import type { BeanEvent } from './events'
import type { Tree } from './frame'
import { LiveContext } from './live-context'
import { openHome } from './open'
import { START_OPTIONS, type StartOptions } from './start'
import { DURATION } from './timer'

/** The options of `resolve`. Children and scopes share them. */
export interface ResolveOptions {
  /** The names for which `profile(name)` holds. */
  readonly profiles?: readonly string[] | undefined
  /** Hears of each bean that is created, fails or is disposed. What it throws is ignored. */
  readonly onEvent?: ((event: BeanEvent) => unknown) | undefined
  /**
   * How long closing waits for factories that are still running before it disposes what they need.
   * What arrives later is disposed on arrival. Default: 2,000.
   */
  readonly graceMs?: number | undefined
}

const OPTIONS = { profiles: LIST, onEvent: FUNCTION, graceMs: DURATION }

function rootOf(call: string, module: unknown, options: unknown): Either<WiringError, never> {
  const { profiles, onEvent, graceMs = 2000 } = expectOptions(call, OPTIONS, options)
  const surroundings = { parent: undefined, profiles: expectEach(call, 'profiles', TEXT, profiles), openScopes: NONE }
  const plan = fold(expect(call, 'the first argument', MODULE, module), surroundings)
  const tree: Tree = { onEvent, graceMs, ambient: undefined, running: undefined, disposing: undefined }
  return isLeft(plan) ? plan : right(new LiveContext(openHome(plan.right, tree)) as never)
}

/**
 * Checks a module and gives a new context for it, or every problem that it has. It runs no factory.
 * It does not compile while a key that the module needs has no bean.
 */
export const resolve = <Provides, Needs>(
  module: Complete<Provides, Needs>,
  options?: ResolveOptions,
): Either<WiringError, Context<Provides>> => rootOf('resolve', module, options)

/** Like `resolve`, but throws the `WiringError`. */
export const resolveOrThrow = <Provides, Needs>(
  module: Complete<Provides, Needs>,
  options?: ResolveOptions,
): Context<Provides> => orThrow(rootOf('resolveOrThrow', module, options))

/**
 * Resolves a module and starts the context. If that fails, all that was made is disposed.
 *
 * @example
 * await using context = await bootstrap(app, { timeoutMs: 10_000 })
 */
export async function bootstrap<Provides, Needs>(
  module: Complete<Provides, Needs>,
  options?: ResolveOptions & StartOptions,
): Promise<Context<Provides>> {
  const { signal, timeoutMs, ...rest } = expectOptions('bootstrap', { ...OPTIONS, ...START_OPTIONS }, options)
  const context = orThrow<Context<Provides>>(rootOf('bootstrap', module, rest))
  await context.start({ signal, timeoutMs })
  return context
}
