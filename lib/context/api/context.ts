import type { Either } from 'fp-ts/Either'
import type { Option } from 'fp-ts/Option'
import type { BeanInfo } from '../../definitions/bean-info'
import type { Filter } from '../../definitions/filter'
import type { Complete, Module, Provided, Resolved } from '../../definitions/inference'
import type { Scope, Supply } from '../../definitions/scope'
import type { Dependency, Provider } from '../../definitions/selector'
import type { BeanError, WiringError } from '../../errors/errors'
import type { AnyKey, ArgsOf, Key, Token, ValueOf } from '../../keys/key-types'
import type { TagQuery } from '../../keys/tag'
import type { CloseOptions } from '../release/close'
import type { StartOptions } from './start'

/**
 * The container of a resolved module: it makes the beans, answers lookups, and disposes the instances when it closes.
 * `Provides` lets the compiler check `require` and `child`. A plain `Context` stands for any context.
 */
export interface Context<Provides = unknown> extends AsyncDisposable, Disposable {
  /** For the compiler only. As a method it compares both ways, so a context with more beans passes for one with fewer. */
  '~provides'(ids: Provides): void

  /**
   * Gives the bean of a key, or what a selector asks for, and throws a `BeanError` if it cannot. It never waits, so an
   * async bean must have been made by `start` or `getAsync`.
   *
   * @example
   * context.get(Users)
   * context.get(all(Job))
   */
  get<D extends Dependency>(dependency: D): Resolved<D>
  /**
   * Like `get`, but does not compile for a key that this context's type lacks. A plain `Context` takes any key.
   *
   * @example
   * const users = (await bootstrap(app)).require(Users)
   */
  require<Given, D extends Dependency>(this: Context<Given> | Context, dependency: Provided<D, Given>): Resolved<D>
  /** Like `get`, but gives an fp-ts `Either`. Use it to handle the error as a value. */
  tryGet<D extends Dependency>(dependency: D): Either<BeanError, Resolved<D>>
  /**
   * Like `get`, but makes and awaits async beans. Use it for a lazy one, or before `start`.
   *
   * @example
   * const db = await context.getAsync(Db)
   */
  getAsync<D extends Dependency>(dependency: D): Promise<Awaited<Resolved<D>>>
  /**
   * Gives the bean with a name or alias, for a name that is only known at run time. Pass a key to have its type
   * checked. `&name` is the factory object of a `makeFactory` bean.
   */
  getByName<K extends Key = Token>(name: string, key?: K): ValueOf<K>
  /** Whether any bean matches. Makes nothing. */
  has(key: AnyKey, filter?: Filter): boolean
  /**
   * Gives a handle that looks up the beans of a key when you call it. Use it to pass call-time arguments. Makes
   * nothing.
   */
  provider<K extends AnyKey>(key: K, filter?: Filter): Provider<ValueOf<K>, ArgsOf<K>>

  /** Every matching bean by its name, in the order of registration. */
  beansOfType<K extends Key>(key: K, filter?: Filter): ReadonlyMap<string, ValueOf<K>>
  /** Every bean that carries a tag, by its name. */
  beansWithTag(tag: TagQuery, filter?: Filter): ReadonlyMap<string, unknown>
  /**
   * Gives the only match in this context and its parents. Use it to insist that there is just one: unlike `get`, it
   * ignores `primary`.
   */
  beanOfType<K extends Key>(key: K, filter?: Filter): ValueOf<K>

  /** The names of the matching beans. Makes nothing. */
  namesForType(key: AnyKey, filter?: Filter): readonly string[]
  /** The names of the beans that carry a tag. Makes nothing. */
  namesForTag(tag: TagQuery, filter?: Filter): readonly string[]
  /** The names of all beans. Makes nothing. */
  names(filter?: Filter): readonly string[]
  /** The number of beans. Makes nothing. */
  count(filter?: Filter): number
  /** The attributes of the first use of a tag on a bean; `none` if it lacks the tag or there is no such bean. */
  findTag<A>(name: string, tag: TagQuery<A>): Option<A>
  /** What is known of the bean with a name or alias. Makes nothing. */
  definition(name: string): Option<BeanInfo>
  /** What is known of the matching beans, or of all. Makes nothing. */
  definitions<K extends AnyKey = Token>(key?: K, filter?: Filter): readonly BeanInfo<ValueOf<K>>[]
  /** Each use of a tag on a module of this context or its ancestors. */
  moduleTags<A>(tag: TagQuery<A>): readonly { readonly module: string; readonly attributes: A }[]

  /**
   * Makes a context that sees this one's beans and adds a module's, for a tenant or a plug-in. It gives an `Either`, as
   * `resolve` does. The child is closed with this context, if not before. With `inherit`, it uses the beans that this
   * context has of any module that both list; without, it makes its own.
   */
  child<Given, P, N, M extends Module = never>(
    this: Context<Given> | Context,
    module: Complete<P, N, Given, M>,
    options?: { readonly inherit?: boolean | undefined },
  ): Either<WiringError, Context<Given | P | M['~wiring']['provides']>>
  /**
   * Like `child`, but throws the `WiringError`.
   *
   * @example
   * await using tenant = context.childOrThrow(defineModule('tenant', [bean(Url).value('postgres://tenant')]))
   */
  childOrThrow<Given, P, N, M extends Module = never>(
    this: Context<Given> | Context,
    module: Complete<P, N, Given, M>,
    options?: { readonly inherit?: boolean | undefined },
  ): Context<Given | P | M['~wiring']['provides']>
  /** The context that this child or scope was made from. */
  readonly parent: Option<Context>

  /**
   * Opens a scope, with a value for each of its `supplied()` beans. Close the context that this returns. To make the
   * scope current for providers and proxies, use `runInScope` from `beanfold/node` instead.
   *
   * @example
   * await using scoped = context.open(Request, supply(Incoming, request))
   */
  open(scope: Scope, ...supplies: readonly Supply[]): Context<Provides>
  /**
   * Makes every singleton that is not lazy, or on a scope every bean of that scope; independent async ones together.
   * Then it runs the `start` hooks, one at a time. A start that fails closes the context.
   */
  start(options?: StartOptions): Promise<void>
  /** Closes the context. Use it as the listener of an event, or as the next step of a promise. */
  close(): Promise<void>
  /**
   * Runs the `stop` hooks and lets running work end, while lookups still answer. Then it closes children and scopes, and
   * disposes each bean before what it needs. It rejects with every failure at once. If nothing has to be awaited, all is
   * over when it returns, so `using` works as well as `await using`.
   *
   * @example
   * await context.close({ timeoutMs: 10_000 })
   */
  close(options?: CloseOptions): Promise<void>
}

/** The key of an object's state. Loggers and serialisers pass over symbols, and unlike `#private` it survives a proxy. */
export const STATE: unique symbol = Symbol('state')

/** A bundler keeps a class whose keys are computed, but can drop a call that is marked as pure. */
const Inspectable = /* @__PURE__ */ (() =>
  class {
    [Symbol.for('nodejs.util.inspect.custom')](this: Opaque): string {
      return this.toJSON()
    }
  })() as new () => object

/**
 * An object that other tools are not to look into, since it leads to every instance, secrets too.
 * Give it a `Symbol.toStringTag`, by which reactive stores such as Vue's know to leave it unwrapped.
 */
export abstract class Opaque extends Inspectable {
  /** One line that says what it is. */
  abstract toJSON(): string
}
