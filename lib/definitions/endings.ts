/**
 * The types that check a factory or a constructor against `needs`. The compiler prints their names, so those are written
 * to be read in an error.
 */

import type { Resolved } from './inference'

export interface NeedsGives<Values extends readonly unknown[]> {
  readonly '~key': new (...values: Values) => unknown
}

export type NeedsGivesTheFactory<Values extends readonly unknown[], T> = (...values: Values) => T

/** The key itself always makes a `T`, even where the compiler cannot work that out, as in a helper that is generic over it. */
export type NeedsGivesTheClass<Values extends readonly unknown[], Args extends readonly unknown[], T, K> =
  (new (...values: [...Values, ...Args]) => T) | (K & (new (...values: Values) => unknown))

/** Only a `T` that may be a literal gets the type below. That one would refuse `() => {}` for a `T` that may be `undefined`. */
export type AsyncFactory<Values extends readonly unknown[], T> = [
  Extract<T, string | number | boolean | bigint>,
] extends [never]
  ? NeedsGivesTheFactory<Values, T | PromiseLike<T>>
  : [Extract<T, undefined>] extends [never]
    ? NeedsGivesTheAsyncFactory<Values, T>
    : NeedsGivesTheFactory<Values, T | PromiseLike<T>>

/**
 * An async function keeps the literal that it returns only if all that it may return has a `then`. The first member gives it
 * that context. The second is what must hold, and its unlike signatures keep the compiler from taking it as context.
 */
type NeedsGivesTheAsyncFactory<Values extends readonly unknown[], T> =
  | ((...values: Values) => PromiseLike<T> | (T & PromiseLike<T>))
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- Being generic is what makes the signature unlike.
  | (((...values: Values) => T | PromiseLike<T>) & (<_>(...values: Values) => unknown))

// No value has one of the next four types. They are there to be printed.

/** The compiler explains an error by the member of a union that looks most like what it was given. With this one, that takes one line. */
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- So it has no part in comparing two unfinished beans.
interface ConstructorTakes<Parameters> {
  readonly '~key': unknown
  readonly needs: unknown
  readonly 'needs that fit the constructor': never
}

export type TakenBy<K> = K extends new (...parameters: infer Parameters) => unknown
  ? ConstructorTakes<Parameters>
  : ConstructorTakes<'the key has no constructor, so write construct(Class)'>

/** The first branch is there for inference. If it always stayed, the compiler would go on to explain why a class does not fit it. */
export type ClassTakes<Parameters extends readonly unknown[]> = number extends Parameters['length']
  ? new (...parameters: Parameters) => never
  : ConstructorTakes<Parameters>

/**
 * To show it only for an async function would take a type parameter, which makes each `make` a fifth dearer to check.
 * It has no property, since the compiler would infer from one in `make(vi.fn())`.
 */
export type IfAsyncUseMakeAsync = new () => never

// Each bean gets its own array from `all`, so it may declare one that can be changed. A function that leaves its
// parameters to inference still sees a read-only one.

/** What a dependency gives to a bean that may change it. */
type Owned<D> = D extends {
  readonly '~selector': { readonly value: readonly (infer T)[]; readonly needs: never }
}
  ? T[]
  : Resolved<D>

type ListAmong<D> = D extends { readonly '~selector': { readonly value: readonly unknown[]; readonly needs: never } }
  ? true
  : never

type AllOwned<Dependencies extends readonly unknown[]> = { -readonly [I in keyof Dependencies]: Owned<Dependencies[I]> }

export type OwnValues<
  Own extends readonly unknown[],
  Values extends readonly unknown[],
  Dependencies extends readonly unknown[],
> = [Own | ListAmong<Dependencies[number]>] extends [never]
  ? never
  : [...([Own] extends [never] ? Values : Own), ...AllOwned<Dependencies>]

export type OwnGiven<Own> = Own extends readonly unknown[] ? NeedsGives<Own> : never

export type OwnClass<Own, Args extends readonly unknown[], T> = Own extends readonly unknown[]
  ? new (...values: [...Own, ...Args]) => T
  : never

export type IfItTakes<Own, Args extends readonly unknown[], T, F> = Own extends readonly unknown[]
  ? Fits<F, (...values: [...Own, ...Args]) => T> extends true
    ? F
    : never
  : never

type Fits<F, Wanted> = [F] extends [Wanted] ? true : false
