import { expectEach, kindOf, type Expectation, type Kinded } from '../errors/misuse'

/** The attributes of a tag that has none. */
export type NoAttributes = Readonly<Record<string, never>>

/** A mark for beans and modules, with attributes of type `A`. Call it to give the attributes. */
export interface Tag<A = NoAttributes> extends AnyTag<A> {
  (attributes: A): AppliedTag<A>
  /**
   * Makes a condition for a filter, which matches the beans whose attributes pass the test.
   *
   * @example
   * all(Handler, { tagged: Route.where(({ path }) => path.startsWith('/admin')) })
   */
  where(test: (attributes: A) => boolean): TagCondition<A>
  /**
   * A new tag, whose beans also carry the given tags and whatever those imply. Use it for a special kind of a more
   * general tag.
   *
   * @example
   * const Controller = tag('Controller').implies(Wanted)
   */
  implies(...tags: readonly Tagging[]): Tag<A>
}

/**
 * Any tag, whatever its attributes. Use it for a parameter or a list that only reads tags, since it cannot be applied.
 */
export interface AnyTag<A = unknown> {
  readonly label: string
  /** For the compiler only. */
  readonly '~tag': A
}

/** A tag with its attributes. In a filter it matches equal attributes. */
export interface AppliedTag<A = unknown> {
  /** The tag that was applied. */
  readonly tag: AnyTag<A>
  /** The data that it was applied with. */
  readonly attributes: A
}

/** A test of a tag's attributes, made by `where`. */
export interface TagCondition<A = unknown> {
  /** For the compiler only. */
  readonly '~where': A
}

/** What can be put on a bean: a tag with its attributes, or a bare tag that needs none. */
export type Tagging = AppliedTag | (AnyTag & ((attributes: Record<never, never>) => unknown))

/** What a filter can ask of a tag: its presence, equal attributes, or a `where` test. */
export type TagQuery<A = unknown> = AnyTag<A> | AppliedTag<A> | TagCondition<A>

/** A test that is often given again, and so keeps what was worked out of it. */
interface Reusable {
  /** Gives what `work` makes of the test, and runs it only the first time. Only `criteriaOf` uses it. */
  readonly once?: <A>(work: (test: TagTest) => A) => A
}

/** Finishes a tag or a use. Users print and compare those, so `once` is not enumerable, and a copy lacks it. */
export function frozenTest<T extends TagData | TagUse>(test: T): T {
  let known: unknown
  const once = (work: (test: TagTest) => unknown): unknown => (known ??= work(test))
  return Object.freeze(Object.defineProperty(test, 'once', { value: once }))
}

export interface TagData extends Reusable {
  (attributes?: unknown): TagUse
  readonly beanfold: 'tag'
  readonly label: string
  readonly serial: number
  readonly implied: readonly TagUse[]
  // A tag brings the code that tests and indexes tags, so that a program which makes none does not bundle that.
  /** Whether a use of this tag passes a test. */
  readonly accepts: (use: TagUse, test: TagTest) => boolean
  /** Joins lists of any tags. The first list to name a tag hides it in all later ones, and implied tags come last. */
  readonly merge: (lists: readonly (readonly TagUse[])[]) => TagUse[]
  /** Gives the way to find those of some beans that may pass a test of any tag. */
  readonly index: <Bean extends Carrier>(catalogue: {
    readonly nodes: readonly Bean[]
  }) => (test: TagTest) => readonly Bean[]
}

export interface Carrier {
  readonly tags: readonly TagUse[]
}

export interface TagUse extends Reusable {
  readonly beanfold: 'applied tag'
  readonly tag: TagData
  readonly attributes: unknown
  /** The same for equal uses, for the cache of answers. It is unset if the attributes hold something that can change. */
  readonly serial: number | undefined
}

export interface TagPredicate extends Reusable {
  readonly beanfold: 'tag condition'
  readonly tag: TagData
  readonly test: (attributes: unknown) => unknown
}

export type TagTest = TagData | TagUse | TagPredicate

const TAGGING: Expectation<TagData | TagUse> = [
  'a tag',
  (value): value is TagUse => kindOf(value) === 'tag' || kindOf(value) === 'applied tag',
]

export function isTagTest(value: unknown): value is TagTest {
  const kind = (value as Kinded)?.beanfold
  return kind === 'tag' || kind === 'applied tag' || kind === 'tag condition'
}

export const TAG_TEST: Expectation<TagTest> = ['a tag', isTagTest]

export const tagUses = (call: string, what: string, tags: unknown): TagUse[] =>
  expectEach(call, what, TAGGING, tags).map((tag) => (tag.beanfold === 'tag' ? tag() : tag))

export const tagOf = (test: TagTest): TagData => (test.beanfold === 'tag' ? test : test.tag)

export const passes = (use: TagUse, test: TagTest): boolean => use.tag.accepts(use, test)
