/** The container in the style of fp-ts: data-last functions, readers and brackets. */
import { isLeft, isRight, left, right, type Either } from 'fp-ts/Either'
import type { Monoid as MonoidOf } from 'fp-ts/Monoid'
import type { Reader } from 'fp-ts/Reader'
import type { ReaderEither } from 'fp-ts/ReaderEither'
import type { ReaderTaskEither } from 'fp-ts/ReaderTaskEither'
import type { TaskEither } from 'fp-ts/TaskEither'
import type { Context } from '../context/api/context'
import { bootstrap, resolve as resolveModule, type ResolveOptions } from '../context/api/resolve'
import type { StartOptions } from '../context/api/start'
import type { Complete, Mentioned, Module, OneOf, ProvidesOf, Resolved } from '../definitions/inference'
import { combine, emptyModule, type Part } from '../definitions/module'
import type { Scope, Supply } from '../definitions/scope'
import type { Dependency } from '../definitions/selector'
import { expect, FUNCTION, wrongArgument } from '../errors/arguments'
import type { BeanError, WiringError } from '../errors/errors'
import { override as overrideModule } from '../plan/rules/override'

/**
 * Modules under `combine`, for folding a list of them. What it gives is a plain `Module`, whose wiring is left to
 * `resolve`.
 */
export const Monoid: MonoidOf<Module> = { empty: emptyModule, concat: (first, second) => combine(first, second) }

/** `override` with the module last, for use in a `pipe`. */
export const override =
  <const Parts extends Part>(parts: Parts) =>
  <Provides, Needs, Actual extends Module = never>(
    module: OneOf<Provides, Needs, Actual>,
  ): Module<Provides | Needs | Mentioned<Actual> | ProvidesOf<Parts>, never> =>
    overrideModule<Provides, Needs, Parts, Actual>(module, parts)

/** `resolve` with the module last, for use in a `pipe`. */
export const resolve =
  (options?: ResolveOptions) =>
  <Provides, Needs, Actual extends Module = never>(
    module: Complete<Provides, Needs, never, Actual>,
  ): Either<WiringError, Context<Provides | Actual['~wiring']['provides']>> =>
    resolveModule<Provides, Needs, Actual>(module, options)

function rightOrThrow<A>(call: string, result: Either<unknown, A>): A {
  const { _tag } = Object(result) as { readonly _tag?: unknown }
  if (_tag !== 'Left' && _tag !== 'Right') throw wrongArgument(call, 'the result', 'an Either', result)
  if (isLeft(result)) throw result.left
  return result.right
}

/**
 * A factory for `make`, from one that returns an `Either`. A `Left` becomes the `cause` of `creation-failed`.
 *
 * @example
 * bean(Url).needs(Settings).make(fromEither((settings) => parseUrl(settings.url)))
 */
export function fromEither<Values extends readonly unknown[], A>(
  factory: (...values: Values) => Either<unknown, A>,
): (...values: Values) => A {
  expect('fromEither', 'the argument', FUNCTION, factory)
  return (...values) => rightOrThrow('fromEither', factory(...values))
}

/**
 * A factory for `makeAsync`, from one that returns a `TaskEither`. A `Left` becomes the `cause` of `creation-failed`.
 *
 * @example
 * bean(Db).needs(Url).makeAsync(fromTaskEither(connect))
 */
export function fromTaskEither<Values extends readonly unknown[], A>(
  factory: (...values: Values) => TaskEither<unknown, A>,
): (...values: Values) => Promise<A> {
  expect('fromTaskEither', 'the argument', FUNCTION, factory)
  return async (...values) => rightOrThrow('fromTaskEither', await factory(...values)())
}

/** The outcome of a call to the container, which fails with nothing but a `BeanError`. */
const eitherOf = <A>(promise: Promise<A>): Promise<Either<BeanError, A>> =>
  promise.then(right, (error: BeanError) => left(error))

/** `context.get` as a `Reader`, for lookups that cannot fail, such as a singleton of a started context. It throws if one does. */
export const get =
  <D extends Dependency>(dependency: D): Reader<Context, Resolved<D>> =>
  (context) =>
    context.get(dependency)

/** `context.tryGet` as a `ReaderEither`, for a lookup that may fail but need not wait. */
export const tryGet =
  <D extends Dependency>(dependency: D): ReaderEither<Context, BeanError, Resolved<D>> =>
  (context) =>
    context.tryGet(dependency)

/** `context.getAsync` as a `ReaderTaskEither`. It is the usual first step of a program for `withContext`. */
export const getAsync =
  <D extends Dependency>(dependency: D): ReaderTaskEither<Context, BeanError, Awaited<Resolved<D>>> =>
  (context) =>
  () =>
    eitherOf(context.getAsync(dependency))

/**
 * `context.child` as a `ReaderEither`, for adding a module inside a program. The child's needs are checked when it
 * runs.
 */
export const child =
  (module: Module): ReaderEither<Context, BeanError, Context> =>
  (context) => {
    try {
      return context.child(module)
    } catch (error) {
      return left(error as BeanError)
    }
  }

/** Closes what was opened however the program ends, even if it throws. The program's own failure comes first. */
async function bracket<C extends Context, E, A>(
  opening: Promise<C>,
  program: ReaderTaskEither<C, E, A>,
): Promise<Either<BeanError | E, A>> {
  const opened = await eitherOf(opening)
  if (isLeft(opened)) return opened
  let result, closed
  try {
    result = await program(opened.right)()
  } finally {
    closed = await eitherOf(opened.right.close())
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
