import { left, right, type Either } from 'fp-ts/Either'
import type { Reader } from 'fp-ts/Reader'
import type { ReaderEither } from 'fp-ts/ReaderEither'
import type { ReaderTaskEither } from 'fp-ts/ReaderTaskEither'
import type { Context } from '../context/api/context'
import type { Module, Resolved } from '../definitions/inference'
import type { Dependency } from '../definitions/selector'
import type { BeanError } from '../errors/bean-error'

/** The outcome of a call to the container, which fails with nothing but a `BeanError`. */
export const settled = <A>(promise: Promise<A>): Promise<Either<BeanError, A>> =>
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
    settled(context.getAsync(dependency))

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
