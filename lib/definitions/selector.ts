import type { Key } from '../keys/key-types'

/**
 * A dependency other than a plain key, such as `all(Key)`, that gives a `T`. `Needs` are the ids of the keys that must
 * have a bean.
 */
export interface Selector<T = unknown, Needs = unknown> {
  /** For the compiler only. */
  readonly '~selector': { readonly value: T; readonly needs: Needs }
}

/** What a bean can need, and what `context.get` takes: a key or a selector. */
export type Dependency<T = unknown> = Key<T> | Selector<T>

/** No value is one. Beside `Dependency`, it makes the compiler's error for `needs([A, B])` say what to write. */
export interface Brackets extends ReadonlyArray<unknown> {
  readonly 'write needs(A, B), without brackets': never
}

/** One use of a tag, as `taggedWith` lists it. */
export interface TaggedBean<A, T> {
  /** The name of the bean. */
  readonly name: string
  /** The data of this use of the tag. */
  readonly attributes: A
  /** The instance. */
  readonly bean: T
}

/** The platform's `AbortSignal`, for programs that have its type. */
export type Signal = typeof globalThis extends { readonly AbortSignal: { readonly prototype: infer S } }
  ? S
  : { readonly aborted: boolean }
