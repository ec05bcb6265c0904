import { isLeft, isRight, type Either } from 'fp-ts/Either'
import type { ReaderTaskEither } from 'fp-ts/ReaderTaskEither'
import type { TaskEither } from 'fp-ts/TaskEither'
import type { Context } from '../context/api/context'
import { bootstrap } from '../context/api/resolve'
import type { ResolveOptions } from '../context/api/root'
import type { StartOptions } from '../context/api/start'
import type { Complete, Module } from '../definitions/inference'
import type { Supply } from '../definitions/supply'
import type { BeanError } from '../errors/bean-error'
import type { Scope } from '../keys/scope'
import { settled } from './lookups'

/** Closes what was opened however the program ends, even if it throws. The program's own failure comes first. */
async function bracket<C extends Context, E, A>(
  opening: Promise<C>,
  program: ReaderTaskEither<C, E, A>,
): Promise<Either<BeanError | E, A>> {
  const opened = await settled(opening)
  if (isLeft(opened)) return opened
  let result, closed
  try {
    result = await program(opened.right)()
  } finally {
    closed = await settled(opened.right.close())
  }
  return isRight(result) && isLeft(closed) ? closed : result
}

/**
 * Bootstraps a module, runs a program on the context, and closes it: anew each time the task is run.
 *
 * @example
 * pipe(getAsync(Users), RTE.map((users) => users.count()), withContext(app))
 */
export const withContext =
  <Provides, Needs, Actual extends Module = never>(
    module: Complete<Provides, Needs, never, Actual>,
    options?: ResolveOptions & StartOptions,
  ) =>
  <E, A>(
    program: ReaderTaskEither<Context<Provides | Actual['~wiring']['provides']>, E, A>,
  ): TaskEither<BeanError | E, A> =>
  () =>
    bracket(bootstrap<Provides, Needs, Actual>(module, options), program)

/**
 * Opens a scope, runs a program in it, and closes it however the program ends. Use it for each request or job.
 *
 * @example
 * pipe(getAsync(Handler), withScope(Request, supply(Incoming, request)))
 */
export const withScope =
  (scope: Scope, ...supplies: readonly Supply[]) =>
  <E, A>(program: ReaderTaskEither<Context, E, A>): ReaderTaskEither<Context, BeanError | E, A> =>
  (context) =>
  () =>
    bracket(new Promise<Context>((resolve) => resolve(context.open(scope, ...supplies))), program)
