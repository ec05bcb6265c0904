/**
 * The compile-time check of wiring. Each part carries two flat unions of ids: what it provides and what it needs.
 * Wherever types cannot be sure, provides widen and needs drop, so that valid wiring is never rejected.
 */
import type {
  AnyArguments,
  ClassId,
  DeclaredBy,
  GenericId,
  IsUnion,
  LooseClassId,
  NeedOf,
  Untyped,
  Wildcard,
} from '../keys/key-types'
import type { TagQuery } from '../keys/tag'

/** A part of a module, as the compiler sees it. */
export interface Wired<Provides, Needs> {
  /** For the compiler only. */
  readonly '~wiring': { readonly provides: Provides; readonly needs: Needs }
}

/**
 * An immutable description of beans. Its type says what it provides and what it still needs;
 * plain `Module` stands for any module, and leaves the checking to `resolve`.
 */
export interface Module<Provides = unknown, Needs = unknown> extends Wired<Provides, Needs> {
  readonly beanfold: 'module'
  readonly name: string
}

/**
 * A `Module` that still needs beans, as the compiler infers it. It also notes which bean needs what, for the error
 * about a missing one. In an annotation, write `Module<Provides, Needs>`, which is the same type.
 */
// No member uses `Needers`, so that it has no part in comparing two modules.
// eslint-disable-next-line @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unused-vars
export interface OpenModule<Provides, Needs, Needers> extends Module<Provides, Needs> {}

/** The type of what a dependency gives. Use it to type a factory that is written apart from its bean. */
export type Resolved<D> = [D] extends [Wildcard] ? Untyped<D> : GivenBy<D>

type GivenBy<D> = D extends { readonly '~selector': { readonly value: infer T } } ? T : DeclaredBy<D>

export type AllResolved<Dependencies extends readonly unknown[]> = {
  -readonly [I in keyof Dependencies]: Resolved<Dependencies[I]>
}

/** The ids that one dependency needs. Of a union, only one member is the real dependency. */
export type DependencyNeeds<D> = [D] extends [{ readonly '~selector': { readonly needs: infer Needs } }]
  ? true extends IsUnion<D>
    ? never
    : unknown extends Needs
      ? never
      : Needs
  : NeedOf<D>

/** The positions that an array surely has: none for one that was built in a loop. */
type Positions<List> = keyof List & `${number}`

/** The ids that a list of dependencies needs. */
export type AllNeeds<Dependencies, I = Positions<Dependencies>> = I extends keyof Dependencies
  ? DependencyNeeds<Dependencies[I]>
  : never

/** Loosens an id from a list that was built in a loop, where one type stands for many keys. */
type Widen<Id> = Id extends ClassId<infer T> ? LooseClassId<T> : AnyArguments<Id>

/** Everything that parts may provide. A part that has no type may provide anything. */
export type ProvidesOf<P> =
  P extends Wired<unknown, unknown>
    ? P['~wiring']['provides']
    : P extends readonly unknown[]
      ? readonly Module[] extends P[number]
        ? unknown
        : number extends P['length']
          ? Widen<ProvidesOf<P[number]>> | ProvidesAt<P>
          : ProvidesOf<P[number]>
      : never

type ProvidesAt<List, I = Positions<List>> = I extends keyof List ? ProvidesOf<List[I]> : never

/** What the parts of a list surely need. Of `a ? b : c`, either may be left out. */
type NeedsOf<List, I = Positions<List>> = I extends keyof List ? PartNeeds<List[I]> : never

type PartNeeds<P> = unknown extends P
  ? never
  : true extends IsUnion<P>
    ? never
    : P extends Wired<unknown, unknown>
      ? Known<P['~wiring']['needs']>
      : NeedsOf<P>

type Known<Needs> = unknown extends Needs ? never : Needs

// The compiler copies a tuple type again and again, and with it each type that its elements were worked out from.
// `Given` may be large, so tuples are written only in small aliases such as these two, of plain type parameters.
type IsNever<T> = [T] extends [never] ? true : false

/** A bean and what it lacks, if it lacks anything. */
type Needer<Who, Needs> = [Needs] extends [never] ? never : [Who, Needs]

/** A `Needer` for each bean of a list of parts that needs something beyond `Given`. */
type NeedersOf<List, Given, I = Positions<List>> = I extends keyof List
  ? NeedersIn<List[I], Exclude<PartNeeds<List[I]>, Given>, Given>
  : never

/** A `Needer` for each bean of one part, which lacks `Missing`. */
type NeedersIn<P, Missing, Given> =
  IsNever<Missing> extends true
    ? never
    : P extends Wired<unknown, unknown> & { readonly beanfold: unknown }
      ? P['beanfold'] extends 'bean'
        ? Needer<Shown<P['~wiring']['provides']>, Missing>
        : P['beanfold'] extends 'module'
          ? Lacking<NotedBy<P>, Given>
          : Needer<'a decorator', Missing>
      : NeedersOf<P, Given>

/** The needers that a module's type records. If it records none, the module itself is the needer. */
type NotedBy<M> =
  M extends OpenModule<infer Provides, infer Needs, infer Needers>
    ? unknown extends Needers
      ? Needer<Module<Provides, Needs>, Needs>
      : Needers
    : never

/** The needers without the needs that `Given` meets. */
type Lacking<Needers, Given> = Needers extends [who: unknown, needs: unknown]
  ? Needer<Needers[0], Exclude<Needers[1], Given>>
  : never

/** What parts provide through `exports`: all the ids of each part that has an exported one. */
type Exported<P, Keys> = [Vague<Keys>] extends [never] ? ExportedBy<P, ExportIds<Keys>> : ProvidesOf<P>

/** The exports that may let out any bean. Types do not say which beans carry a tag. */
type Vague<K> = K extends TagQuery ? K : [NeedOf<K>] extends [never] ? K : never

type ExportIds<K> = K extends unknown ? NeedOf<K> : never

type ExportedBy<P, Ids> = P extends readonly unknown[]
  ? number extends P['length']
    ? ProvidesOf<P>
    : ExportedBy<P[number], Ids>
  : [Extract<Ids, ProvidesOf<P>>] extends [never]
    ? never
    : ProvidesOf<P>

/**
 * The module that a list of parts makes. One with `exports` notes no needers, which would name its private beans.
 * It is a conditional type itself, so that the declaration of a generic helper names it and does not spell it out.
 */
export type ModuleOf<Parts, Exports = undefined> =
  IsComplete<Visible<Parts, Exports>, Unmet<Parts>> extends true
    ? Module<Visible<Parts, Exports>, never>
    : [Exports] extends [undefined]
      ? OpenModule<ProvidesOf<Parts>, Unmet<Parts>, NeedersOf<Parts, ProvidesOf<Parts>>>
      : Module<Visible<Parts, Exports>, Unmet<Parts>>

type Visible<Parts, Exports> = Exports extends undefined
  ? ProvidesOf<Parts>
  : Exported<Parts, Exports[number & keyof Exports]>

type Unmet<Parts> = Exclude<NeedsOf<Parts>, ProvidesOf<Parts>>

/** Whether nothing is needed. It stays undecided while either argument is a type parameter. */
type IsComplete<Provides, Needs> = [Provides, Needs] extends [unknown, never] ? true : false

/** The compiler asks for this in place of a module that still needs beans. It names their keys. */
export interface MissingBeans<Keys> extends Module {
  readonly 'nothing provides': Keys
}

/** An id as the user wrote it. */
type Shown<Id> =
  Id extends ClassId<infer T>
    ? T
    : Id extends GenericId<infer Label extends string, infer Args>
      ? Record<Label, Args>
      : Id

/** Stands beside `MissingBeans` in the compiler's error, and names the beans that lack those keys. */
interface NeededBy<Beans> {
  /** For the compiler only. */
  readonly '~needed by'?: Beans
}

/** A module's type does not say which beans it keeps private, so the error can only remind the reader of them. */
interface OrPrivateToAModule {
  /** For the compiler only. */
  readonly '~add it to exports'?: never
}

/** What the error asks for in place of a module. It says who lacks the keys, if the module's own type is known. */
type Incomplete<Missing, Actual, Given> = [Actual] extends [never]
  ? MissingBeans<Shown<Missing>> & OrPrivateToAModule
  : MissingBeans<Shown<Missing>> & NeededBy<Sentences<Lacking<NotedBy<Actual>, Given>>> & OrPrivateToAModule

/**
 * As the type of `this`, it refuses a call whose module records some `Needers`. The error then begins with the missing
 * keys, where one about the argument would begin with all that the module provides.
 */
export type Lacks<Needers> = unknown extends Needers
  ? unknown
  : [Needers] extends [never]
    ? unknown
    : MissingBeans<Shown<LackedBy<Needers>>> & NeededBy<Sentences<Needers>> & OrPrivateToAModule

type LackedBy<Needers> = Needers extends [unknown, infer Needs] ? Needs : never

/** The compiler asks for this in place of a dependency on keys that a context lacks. It names them. */
interface NotProvided<Keys> {
  readonly 'nothing provides': Keys
}

type Sentences<Needers> = Needers extends [infer Who, infer Needs] ? [Who, 'needs', Shown<Needs>] : never

/** Each member of a union of modules, or what the error asks for in its place. */
type EachComplete<Actual, Given> =
  Actual extends Wired<infer Provides, infer Needs>
    ? IsNever<Exclude<Needs, Given>> extends true
      ? Module<Provides, Needs>
      : Incomplete<Exclude<Needs, Given>, NoInfer<Actual>, Given>
    : never

/**
 * The type of a parameter that takes a module only if `Given` meets all that it needs. Use it in a function of your own
 * that resolves a module. With a type parameter for `Actual`, it also takes a union of modules, and its error says
 * which bean lacks a key.
 *
 * @example
 * const inDev = <P, N, M extends Module = never>(module: Complete<P, N, never, M>) =>
 *   resolveOrThrow<P, N, M>(module, { profiles: ['dev'] })
 */
// Of a union, the compiler infers `Provides` and `Needs` from one member only, and `Actual` from the whole.
// The last part asks for nothing, and is there for `Needers` to be inferred, which `Lacks` takes.
export type Complete<Provides, Needs, Given = never, Actual = never, Needers = never> = unknown extends Needs
  ? [Actual] extends [never]
    ? Module<Provides, Needs>
    : Actual
  : [Exclude<Needs, Given>] extends [never]
    ? Module<Provides, Needs> | EachComplete<Actual, Given>
    : Incomplete<Exclude<Needs, Given>, Actual, Given> &
        (IsNever<Needers> extends 0 ? OpenModule<never, never, Needers> : unknown)

/** The type of a parameter that takes any module, or a union of modules as `Actual`. */
export type OneOf<Provides, Needs, Actual> = (Module & Wired<Provides, Needs>) | Actual

/** What a module, or any member of a union of modules, provides or needs. */
export type Mentioned<M extends Module> = M['~wiring']['provides' | 'needs']

/** The dependency itself, if `Given` meets all that it needs. */
export type Provided<D, Given> = unknown extends Given
  ? D
  : IsNever<Exclude<DependencyNeeds<D>, Given>> extends true
    ? D
    : NotProvided<Shown<Exclude<DependencyNeeds<D>, Given>>> & OrPrivateToAModule
