/**
 * Keys as users and the compiler see them: the type of a key's bean, and the ids that match needs to beans.
 * This file imports nothing, so that `errors/` can use it too.
 */

/**
 * A typed key, made by `token` or by applying a `generic`.
 *
 * `Id` is what the compiler calls it, `Provides` adds its supertypes, and `Args` are a prototype's call-time arguments.
 * `Token<T>` stands for any token of that type, and leaves its wiring for `resolve` to check.
 */
export interface Token<T = unknown, Id = unknown, Provides = Id, Args extends readonly unknown[] = []> {
  readonly label: string
  /** For the compiler only. */
  readonly '~token': {
    readonly value: T
    readonly id: Id
    readonly provides: Provides
    readonly call: (...args: Args) => void
  }
}

/** A class, abstract or not, whose instances are `T`. Use it for a parameter that takes a class but no token. */
export interface Class<T = unknown> extends NewableFunction {
  readonly prototype: T
  call: { call(this: unknown, ...args: unknown[]): void }['call'] & UnknownIfMixed<T>
}

/**
 * It is always `unknown`, but lets `[Foo, Bar].map((key) => Store(key))` compile. The compiler never infers a union for
 * `T`. Where its candidates disagree it turns to those from parameters, and the `call` of any class offers `unknown`.
 */
type UnknownIfMixed<T> = IsStrict extends true ? ([T] extends [unknown] ? unknown : (self: T) => void) : unknown

/** Whether the user's program is compiled with `strictFunctionTypes`. */
type IsStrict = ((text: string) => void) extends (value: unknown) => void ? false : true

/** Without `strictFunctionTypes`, `T` is the first class of a mixed list, so a `Key<T>` has to take the others too. */
type UncheckedClass = IsStrict extends true ? never : Omit<NewableFunction, 'prototype'>

/** A class that can also be called, such as `Date`. The compiler does not count it as a `Class`. */
export type CallableClass<T = unknown> = (abstract new (...args: never) => unknown) & {
  readonly prototype: T
  /** For the compiler only. Were `T` what the constructor returns, a generic class would lose its open parameters. */
  readonly '~instance'?: T
}

/** The part of an io-ts codec that beanfold reads. Any io-ts codec is one, so you seldom write this type. */
export interface Codec<T = unknown> {
  readonly name: string
  readonly is: (value: unknown) => value is T
  readonly _A: T
}

/** The type of `Any`. It says nothing of `T`, so it fits a generic's argument whatever its bound. */
export interface Wildcard {
  readonly label: string
  /** For the compiler only. */
  readonly '~wildcard': true
}

/* eslint-disable @typescript-eslint/no-redundant-type-constituents -- `UncheckedClass` is `never` only under `strict`. */

/**
 * What a bean is defined under and asked for by: a token or a class. Use it for a parameter that takes any key of a
 * `T`. As the argument of a generic, an io-ts codec is a key too.
 */
export type Key<T = unknown> = Token<T> | Class<T> | CallableClass<T> | Codec<T> | Wildcard | UncheckedClass

/** Any key, even a token with call-time arguments, which `Key` refuses. Use it for a parameter that takes both. */
export type AnyKey<T = unknown> =
  | Token<T>
  | Token<T, unknown, unknown, never>
  | Class<T>
  | CallableClass<T>
  | Codec<T>
  | Wildcard
  | (UncheckedClass & { readonly prototype?: never })

/** The id of a class. A need is assignable to the id of that class or a subclass, and is found by identity first. */
export interface ClassId<in T> {
  readonly accepts: (instance: T) => void
}

/** The id of a class that may really be any of its subclasses. As a method, `accepts` compares both ways. */
export interface LooseClassId<T> {
  accepts(instance: T): void
}

/** The id of an applied generic. Arguments compare both ways, so that wildcards and widened keys match. */
export interface GenericId<Label, Args> {
  readonly generic: Label
  compare(args: { [I in keyof Args]: PrimitiveMembers<Args[I]> }): void
}

/** A type's members, with only the primitive ones typed. A wildcard that is nested in it cannot make two outlines unrelated. */
type PrimitiveMembers<T> = unknown extends T
  ? unknown
  : { [Name in keyof T]: T[Name] extends string | number | boolean ? T[Name] : unknown }

/** The type of a key's bean. Use it to name that type where you have only the key: `ValueOf<typeof Db>`. */
export type ValueOf<K> = [K] extends [Wildcard] ? Untyped<K> : DeclaredBy<K>

/** What a wildcard gives, which is `unknown`. A key that has no type passes for one, and its bean has no type either. */
export type Untyped<K> = unknown extends K ? NoInfer<K> : unknown

/** The type of the bean of each key in a union, in which a wildcard adds nothing: a `Key<T>` gives a `T`. */
export type DeclaredBy<K> = K extends { readonly '~token': { readonly value: infer T } }
  ? T
  : K extends abstract new (...args: never) => infer T
    ? K extends { readonly '~instance'?: infer Instance }
      ? Instance
      : T
    : K extends { readonly prototype: infer T }
      ? T
      : K extends Codec<infer T>
        ? T
        : never

/** The call-time arguments of a key's bean. A key that has no type takes whatever it is given. */
export type ArgsOf<K> = [K] extends [Token<unknown, unknown, unknown, infer Args>]
  ? unknown extends K
    ? NoInfer<K>[]
    : Args
  : []

/**
 * Call-time arguments of which at least one must be given. It is no array type, so that in a generic helper the
 * compiler takes arguments that it does not know yet as not required.
 */
export type RequiredArguments = { readonly 0: unknown }

/** A class's instance type, with type parameters left open so that every subclass fits. */
type InstanceOf<K> = K extends { readonly prototype: infer T } ? (unknown extends T ? ValueOf<K> : T) : never

/** The ids that a bean of a key satisfies. `unknown` satisfies everything. */
export type IdsOf<K> = K extends { readonly '~token': { readonly provides: infer Ids } }
  ? Ids
  : K extends abstract new (...args: never) => unknown
    ? ClassId<InstanceOf<K>>
    : LooseClassId<InstanceOf<K>>

/** The id that a dependency on a key needs, or `never` where the types do not say which key it is. */
export type NeedOf<K> =
  true extends IsUnion<K>
    ? never
    : [K] extends [Wildcard]
      ? never
      : K extends { readonly '~token': { readonly id: infer Id } }
        ? Definite<Id>
        : ClassId<InstanceOf<K>>

/** Drops an id that stands for many: `unknown`, `string`, a pattern or a union of labels. */
type Definite<Id> = unknown extends Id
  ? never
  : true extends IsUnion<Id>
    ? never
    : Id extends string
      ? Record<never, never> extends Record<Id, number>
        ? never
        : Id
      : Id

/** Whether a type is a union of several. */
export type IsUnion<T, All = T> = T extends unknown ? (All extends T ? false : true) : never

/** The type that is the bean of each of the keys at once. */
export type Supertype<Keys> = Keys extends readonly [infer First, ...infer Rest]
  ? ValueOf<First> & Supertype<Rest>
  : unknown

/** The ids for any arguments of each generic among them. */
export type AnyArguments<Id> = Id extends GenericId<infer Label, unknown> ? GenericId<Label, unknown> : Id

/** The arguments of a generic as a family's function gets them: it is never asked for a wildcard. */
export type ExactArguments<Args extends readonly unknown[]> = { [I in keyof Args]: Exclude<Args[I], Wildcard> }
