import {
  expectEach,
  expectOptions,
  FLAG,
  FUNCTION,
  LIST,
  misuse,
  NUMBER,
  TEXT,
  type Expectation,
} from '../errors/arguments'
import { KEY, type KeyData } from '../keys/key'
import type { AnyKey } from '../keys/key-types'
import { tagUses, type Tagging, type TagUse } from '../keys/tag'
import { isScope, type Lifetime, type LifetimeData, type Scope } from './scope'

/** The options of `bean`, for a bean of type `T`. */
export interface BeanOptions<T = unknown, As extends readonly AnyKey[] = []> {
  /**
   * Set it to tell apart beans of one key, and ask with `one(Key, { named })`. It must be unique in its context,
   * though private beans that no consumer sees together may share one. Default: the key's label, then `Label#1`, `Label#2`.
   */
  readonly name?: string | undefined
  /** More names for the same bean, such as an old name that consumers still use. */
  readonly aliases?: readonly string[] | undefined
  /**
   * More keys to find the bean by, such as a token for an interface that its class implements.
   *
   * @example
   * bean(MemoryCache, { as: [Cache] }).construct()
   */
  readonly as?: As | undefined
  /**
   * How long an instance lives. The default, `'singleton'`, is one for the context. Use `'prototype'` for a new one at
   * each use, or a `scope()` for one in each request or job.
   */
  readonly scope?: Lifetime | (Scope & { readonly 'make one with scope()': never }) | undefined
  /** Marks the bean, so that `taggedWith` or the filter `tagged` can find it. */
  readonly tags?: readonly Tagging[] | undefined
  /** Makes this bean win when several match and one is wanted. Set it on the usual one, such as the main database. */
  readonly primary?: boolean | undefined
  /**
   * Makes this bean give way when several match and one is wanted. Set it on a default that an application may replace.
   */
  readonly fallback?: boolean | undefined
  /**
   * The bean's place in `all` and `taggedWith`, for lists such as middleware. The lowest is first, and beans without
   * one are last.
   */
  readonly order?: number | undefined
  /** Leaves the bean to be made on first use, and not by `start`. Set it on one that is costly and seldom needed. */
  readonly lazy?: boolean | undefined
  /**
   * Releases the instance, and is awaited. Default: its `Symbol.asyncDispose` or `Symbol.dispose`; `false` for nothing.
   *
   * @example
   * bean(Db, { dispose: (db) => db.close() })
   */
  readonly dispose?: ((instance: T) => unknown) | false | undefined
  /**
   * Sets a singleton to work, such as listening or polling. `context.start()` calls and awaits it once every eager bean
   * is made, after the hooks of what the bean needs. A bean with a hook is never lazy.
   *
   * @example
   * bean(Worker, { start: (worker) => worker.poll(), stop: (worker) => worker.finish() })
   */
  readonly start?: ((instance: T) => unknown) | undefined
  /** Lets a started singleton finish its work. `close()` calls and awaits it first, while lookups and scopes still work. */
  readonly stop?: ((instance: T) => unknown) | undefined
  /** Orders the hooks of beans that do not need each other: lower phases start first and stop last. Default: 0. */
  readonly phase?: number | undefined
}

/** Options, checked and copied. What the user left out stays `undefined`, so that an override can inherit it. */
export interface Options {
  readonly name?: string | undefined
  readonly aliases?: readonly string[] | undefined
  readonly as?: readonly KeyData[] | undefined
  readonly scope?: LifetimeData | undefined
  readonly tags?: readonly TagUse[] | undefined
  readonly primary?: boolean | undefined
  readonly fallback?: boolean | undefined
  readonly order?: number | undefined
  readonly lazy?: boolean | undefined
  readonly dispose?: InstanceCallback | false | undefined
  readonly start?: InstanceCallback | undefined
  readonly stop?: InstanceCallback | undefined
  readonly phase?: number | undefined
}

export type InstanceCallback = (instance: unknown) => unknown

const NAME: Expectation<string> = [
  'a non-empty string that does not start with "&"',
  (value): value is string => TEXT[1](value) && !value.startsWith('&'),
]
const LIFETIME: Expectation<LifetimeData> = [
  "'singleton', 'prototype' or a scope()",
  (value) => value === 'singleton' || value === 'prototype' || isScope(value),
]
const DISPOSER: Expectation<InstanceCallback | false> = [
  'a function or false',
  (value): value is false => value === false || typeof value === 'function',
]
const BEAN_OPTIONS = {
  name: NAME,
  aliases: LIST,
  as: LIST,
  scope: LIFETIME,
  tags: LIST,
  primary: FLAG,
  fallback: FLAG,
  order: NUMBER,
  lazy: FLAG,
  dispose: DISPOSER,
  start: FUNCTION,
  stop: FUNCTION,
  phase: NUMBER,
}

export function optionsOf(call: string, given: unknown): Options {
  const checked = expectOptions(call, BEAN_OPTIONS, given)
  const { aliases, as, tags, scope = 'singleton' } = checked
  if ((checked.start ?? checked.stop) && scope !== 'singleton') {
    throw misuse(call, 'only a singleton can have a start or stop hook.', [
      'Do that work in its factory and in dispose.',
    ])
  }
  // Every option is set, and in one order, so that all options have one shape for the engine.
  return {
    name: checked.name,
    aliases: aliases && Object.freeze(expectEach(call, 'aliases', NAME, aliases)),
    as: as && expectEach(call, 'as', KEY, as),
    scope: checked.scope,
    tags: tags && tagUses(call, 'tags', tags),
    primary: checked.primary,
    fallback: checked.fallback,
    order: checked.order,
    lazy: checked.lazy,
    dispose: checked.dispose,
    start: checked.start,
    stop: checked.stop,
    phase: checked.phase,
  }
}

/** A factory shares its product's options, but for names, supertypes, and the product's own hooks and disposer. */
export const factoryOptions = (product: Options): Options => ({
  ...product,
  name: undefined,
  aliases: undefined,
  as: undefined,
  dispose: product.dispose === false ? false : undefined,
  start: undefined,
  stop: undefined,
})

export const DEFAULT_OPTIONS: Options = /* @__PURE__ */ optionsOf('bean', {})
