/** `bean()`, and the builder that it gives: its public types, and the checks of each step. */
import { expect, expectOptions, FLAG, FUNCTION, misuse, wrongArgument } from '../errors/arguments'
import { isClass, isKey, KEY, keyLabel, NONE, type KeyData } from '../keys/key'
import type { AnyKey, ArgsOf, IdsOf, Key, RequiredArguments, Supertype, ValueOf } from '../keys/key-types'
import { define, type Create, type Definition, type Recipe } from './definition'
import type {
  AsyncFactory,
  ClassTakes,
  IfAsyncUseMakeAsync,
  IfItTakes,
  NeedsGives,
  NeedsGivesTheClass,
  NeedsGivesTheFactory,
  OwnClass,
  OwnGiven,
  OwnValues,
  TakenBy,
} from './endings'
import type { AllNeeds, AllResolved, Wired } from './inference'
import { DEFAULT_OPTIONS, factoryOptions, optionsOf, type BeanOptions, type Options } from './options'
import type { Lifetime } from './scope'
import { DEPENDENCY, isDependency, type Brackets, type Dependency, type DependencyData } from './selector'

/** A finished definition, ready to be a part of a module. */
export interface Bean<Provides = unknown, Needs = unknown> extends Wired<Provides, Needs> {
  readonly beanfold: 'bean'
}

/** An object that makes a bean. It is what the function given to `makeFactory` returns. */
export interface FactoryBean<T, Args extends readonly unknown[] = []> {
  /** Makes the product, from the call-time arguments if its token has any. */
  getObject(...args: Args): T
}

/**
 * A definition of a `T` that still lacks its ending. `Values` are what its dependencies give, and `K` is its key. If some
 * of them are lists, `Own` is `Values` with those as arrays that may be changed.
 */
export interface UnfinishedBean<
  T,
  Values extends readonly unknown[],
  Args extends readonly unknown[],
  Provides,
  Needs,
  K = unknown,
  Own extends readonly unknown[] = never,
> {
  /** For the compiler only. */
  readonly '~key': K
  /**
   * Names the dependencies, in the order in which the factory or constructor takes them. Each is a key or a selector.
   *
   * @example
   * bean(Users).needs(Db, optional(Cache)).construct()
   */
  needs<const Dependencies extends readonly (Dependency | Brackets)[]>(
    ...dependencies: Dependencies
  ): UnfinishedBean<
    T,
    [...Values, ...AllResolved<Dependencies>],
    Args,
    Provides,
    Needs | AllNeeds<Dependencies>,
    K,
    OwnValues<Own, Values, Dependencies>
  >

  /**
   * Ends the definition with a function of the dependencies. The bean is what it returns, and a promise is not awaited:
   * use `makeAsync` for that.
   *
   * @example
   * bean(Url).needs(Settings).make((settings) => settings.url)
   */
  make<F = never>(
    factory: NeedsGivesTheFactory<[...Values, ...Args], T> | IfItTakes<Own, Args, T, F> | IfAsyncUseMakeAsync,
  ): Bean<Provides, Needs>

  /** Ends the definition with `new Key(...dependencies)`. Use it where the key is a class that is not abstract. */
  construct(this: TakenBy<K> | NeedsGives<Values> | OwnGiven<Own>): Bean<Provides, Needs>

  /**
   * Ends the definition with `new Class(...dependencies)`. Use it where the key is a token or a superclass.
   *
   * @example
   * bean(Cache).construct(MemoryCache)
   */
  construct<Parameters extends readonly unknown[] = never>(
    constructor: ClassTakes<Parameters> | NeedsGivesTheClass<Values, Args, T, K> | OwnClass<Own, Args, T>,
  ): Bean<Provides, Needs>

  /**
   * Ends the definition with a function whose result is awaited, such as one that connects. Consumers get the value and
   * not a promise. `get` finds the bean only once `start` or `getAsync` has made it.
   *
   * @example
   * bean(Db).needs(Url).makeAsync(connect)
   */
  makeAsync<F = never>(
    factory: AsyncFactory<[...Values, ...Args], T> | IfItTakes<Own, Args, T | PromiseLike<T>, F>,
  ): Bean<Provides, Needs>
  /**
   * Ends the definition with an instance that you already have, such as a constant or a fake. It is not disposed unless
   * you set `dispose`.
   *
   * @example
   * bean(Url).value('postgres://localhost')
   */
  value(instance: T): Bean<Provides, Needs>
  /**
   * Ends the definition with a factory object, whose `getObject()` returns the bean. Use it instead of `make` only if
   * that object should be a bean too: its name is the bean's with `&` in front. With `singleton: false` each use gets a
   * new product.
   */
  makeFactory<F extends Key<FactoryBean<T, Args>>>(
    factoryKey: F,
    factory: (...values: Values) => ValueOf<F>,
    options?: { readonly singleton?: boolean },
  ): Bean<Provides | IdsOf<F>, Needs>
  /**
   * Ends the definition of a scoped bean whose value is passed in, with `supply`, each time its scope opens. Use it for
   * what only the opener knows, such as the HTTP request.
   *
   * @example
   * bean(Incoming, { scope: Request }).supplied()
   */
  supplied(): Bean<Provides, Needs>
}

type Constructor = new (...values: unknown[]) => unknown

const MAKE: Recipe = { how: 'make' }

class BeanBuilder {
  readonly beanfold = 'unfinished bean'

  constructor(
    private readonly key: KeyData,
    private readonly options: Options,
    private readonly dependencies: readonly DependencyData[],
  ) {}

  needs(...added: readonly unknown[]): BeanBuilder {
    const checked = added.every(isDependency) ? added : dependenciesOf(this.call('needs'), added)
    const all = this.dependencies === NONE ? checked : [...this.dependencies, ...checked]
    return new BeanBuilder(this.key, this.options, all)
  }

  make(factory: unknown): Definition {
    return this.end(MAKE, this.factory('make', factory))
  }

  makeAsync(factory: unknown): Definition {
    return this.end({ how: 'async' }, this.factory('makeAsync', factory))
  }

  construct(...given: readonly unknown[]): Definition {
    // An argument that is `undefined` is a class that failed to load, and the key must not stand in for it.
    const type = given.length ? given[0] : this.key
    if (!isClass(type)) {
      throw given.length
        ? wrongArgument(this.call('construct'), 'the argument', 'a class', type)
        : misuse(this.call('construct'), 'the key is a token, so name the class: .construct(Class).')
    }
    return this.end({ how: 'construct', type }, (...values) => new (type as unknown as Constructor)(...values))
  }

  value(instance: unknown): Definition {
    if (this.options.scope === 'prototype') throw misuse(this.call('value'), 'one value cannot be a prototype.')
    return this.endWithoutFactory('value', instance)
  }

  supplied(): Definition {
    if (typeof this.options.scope !== 'object')
      throw misuse(this.call('supplied'), 'it needs a { scope } made by scope().')
    return this.endWithoutFactory('supplied', undefined)
  }

  makeFactory(factoryKey: unknown, create: unknown, options?: unknown): Definition {
    const call = this.call('makeFactory')
    const key = expect(call, "the factory's key", KEY, factoryKey)
    const make = this.factory('makeFactory', create)
    const factory = define(key, factoryOptions(this.options), this.dependencies, MAKE, make)
    const shared = expectOptions(call, { singleton: FLAG }, options).singleton ?? true
    const product: Create = (made, ...args) => (made as FactoryBean<unknown, unknown[]>).getObject(...args)
    return define(this.key, this.options, NONE, { how: 'product', factory, shared }, product)
  }

  private endWithoutFactory(how: 'value' | 'supplied', instance: unknown): Definition {
    if (this.dependencies.length) throw misuse(this.call(how), 'it has no factory to take what .needs names.')
    return this.end({ how }, () => instance)
  }

  private end(recipe: Recipe, create: Create): Definition {
    return define(this.key, this.options, this.dependencies, recipe, create)
  }

  private factory(method: string, given: unknown): Create {
    return typeof given === 'function' ? (given as Create) : expect(this.call(method), 'the factory', FUNCTION, given)
  }

  private call(method: string): string {
    return `bean(${keyLabel(this.key)}).${method}`
  }
}

export const dependenciesOf = (call: string, given: readonly unknown[]): DependencyData[] =>
  given.map((dependency, index) => expect(call, `argument ${index + 1}`, DEPENDENCY, dependency))

/**
 * Starts the definition of a bean: a value that beanfold makes and hands to whatever needs its key. Name its
 * dependencies with `needs`, then end it with `construct`, `make`, `makeAsync` or `value`, and put it in a module.
 *
 * @example
 * bean(Users).needs(Db, optional(Cache)).construct()
 * bean(Db, { dispose: (db) => db.close() }).needs(Url).makeAsync(connect)
 */
// `Inferred` equals `K` when the compiler infers it. If the caller writes type arguments, it and `Life` are `never`.
export function bean<
  K extends AnyKey<Supertype<As>>,
  const As extends readonly AnyKey[] = [],
  Life extends Lifetime | undefined = never,
  Inferred extends K = never,
>(
  key: K | Inferred,
  options?: BeanOptions<ValueOf<K>, As> & { readonly scope?: Life | BeanOptions['scope'] },
): Unfinished<ArgsOf<Inferred>, Life, K, IdsOf<K> | IdsOf<As[number]>> {
  const checked = isKey(key) ? key : expect('bean', 'the key', KEY, key)
  const checkedOptions = options === undefined ? DEFAULT_OPTIONS : optionsOf(`bean(${keyLabel(checked)})`, options)
  return new BeanBuilder(checked, checkedOptions, NONE) as never
}

// The types below keep a token with call-time arguments off a shared bean, whose factory would never be given them.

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
