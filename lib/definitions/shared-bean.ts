/** The types that keep a token with call-time arguments off a shared bean, whose factory would never be given them. */
import type { ArgsOf, IdsOf, RequiredArguments, ValueOf } from '../keys/inference'
import type { Key } from '../keys/key-types'
import type { Bean, FactoryBean, UnfinishedBean } from './bean'
import type { AllNeeds, AllResolved } from './inference'
import type { Brackets, Dependency } from './selector'

/**
 * A need that nothing meets, so a module with such a bean does not resolve. A bean that names no scope cannot be
 * refused sooner: it may be a replacement, which keeps the scope of the old bean, and `override` drops its needs.
 */
type Prototype = "{ scope: 'prototype' }, for its call-time arguments"

/** As the type of `this`, it refuses at once a bean whose options name a shared scope. */
type WithoutScope<Life> = [Life] extends [undefined] ? unknown : Prototype

/** What `bean` gives for a token with call-time arguments, unless its options make it a prototype. */
export interface UnfinishedSharedBean<
  T,
  Values extends readonly unknown[],
  Args extends readonly unknown[],
  Provides,
  Needs,
  Life,
> {
  /** Names what the factory or constructor takes, in order. */
  needs<const Dependencies extends readonly (Dependency | Brackets)[]>(
    ...dependencies: Dependencies
  ): UnfinishedSharedBean<
    T,
    [...Values, ...AllResolved<Dependencies>],
    Args,
    Provides,
    Needs | AllNeeds<Dependencies>,
    Life
  >
  /** Ends a replacement for a prototype with a function. */
  make(this: WithoutScope<Life>, factory: (...values: [...Values, ...Args]) => T): Bean<Provides, Needs | Prototype>
  /** Ends a replacement for a prototype with a class. */
  construct(
    this: WithoutScope<Life>,
    constructor: new (...values: [...Values, ...Args]) => T,
  ): Bean<Provides, Needs | Prototype>
  /** Ends a replacement for a prototype with a function whose result is awaited. */
  makeAsync(
    this: WithoutScope<Life>,
    factory: (...values: [...Values, ...Args]) => T | PromiseLike<T>,
  ): Bean<Provides, Needs | Prototype>
  /** One shared factory, whose `getObject` takes the arguments. Set `singleton: false`, so that each use gets a new product. */
  makeFactory<F extends Key<FactoryBean<T, Args>>, Shared extends boolean = true>(
    factoryKey: F,
    factory: (...values: Values) => ValueOf<F>,
    options?: { readonly singleton?: Shared },
  ): Bean<Provides | IdsOf<F>, Needs | (false extends Shared ? never : Prototype)>
  /** It does not compile: a ready instance takes no arguments. */
  value(this: Prototype, instance: T): never
  /** It does not compile: a supplied instance takes no arguments. */
  supplied(this: Prototype): never
}

/** What `bean` gives for the key `K`, whose call-time arguments are `Args`. */
export type Unfinished<Args, Life, K, Provides> = Args extends RequiredArguments
  ? 'prototype' extends Life
    ? UnfinishedBean<ValueOf<K>, [], ArgsOf<K>, Provides, never, K>
    : UnfinishedSharedBean<ValueOf<K>, [], ArgsOf<K>, Provides, never, Life>
  : UnfinishedBean<ValueOf<K>, [], ArgsOf<K>, Provides, never, K>
