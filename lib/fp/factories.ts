import { isLeft, type Either } from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'
import { expect, FUNCTION, wrongArgument } from '../errors/misuse'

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
