/** Tags: how they are made, applied, inherited, compared and indexed. */
import { expect, expectEach, FUNCTION, guarded, misuse, TEXT, type Expectation, type Kinded } from '../errors/arguments'
import { append } from '../structures/structures'
import { CODEC, keyLabel, nextSerial, NONE, type KeyData } from './key'
import type { Codec } from './key-types'
import { haveSameItems, registered, withFor } from './registry'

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

/** A tag or an applied tag keeps the criteria of a filter that holds nothing else, since such a filter is common in loops. */
interface RemembersCriteria {
  /** Gives what `work` makes of the test, and runs it only the first time. Only `criteriaOf` uses it. */
  readonly once?: <A>(work: (test: TagTest) => A) => A
}

/** Finishes a tag or a use. Users print and compare those, so `once` is not enumerable, and a copy lacks it. */
function frozenTest<T extends TagData | TagUse>(test: T): T {
  let known: unknown
  const once = (work: (test: TagTest) => unknown): unknown => (known ??= work(test))
  return Object.freeze(Object.defineProperty(test, 'once', { value: once }))
}

export interface TagData extends RemembersCriteria {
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

interface Carrier {
  readonly tags: readonly TagUse[]
}

export interface TagUse extends RemembersCriteria {
  readonly beanfold: 'applied tag'
  readonly tag: TagData
  readonly attributes: unknown
  /** The same for equal uses, for the cache of answers. It is unset if the attributes hold something that can change. */
  readonly serial: number | undefined
}

interface TagPredicate extends RemembersCriteria {
  readonly beanfold: 'tag condition'
  readonly tag: TagData
  readonly test: (attributes: unknown) => unknown
  /** It has none, since the user's test may answer differently each time. */
  readonly serial?: undefined
}

export type TagTest = TagData | TagUse | TagPredicate

const TAGGING: Expectation<TagData | TagUse> = [
  'a tag',
  (value): value is TagUse => isTagTest(value) && value.beanfold !== 'tag condition',
]

export function isTagTest(value: unknown): value is TagTest {
  const kind = (value as Kinded)?.beanfold
  return (kind === 'tag' || kind === 'applied tag' || kind === 'tag condition') && 'accepts' in tagOf(value as TagTest)
}

export const TAG_TEST: Expectation<TagTest> = ['a tag', isTagTest]

export const tagUses = (call: string, what: string, tags: unknown): TagUse[] =>
  expectEach(call, what, TAGGING, tags).map((tag) => (tag.beanfold === 'tag' ? tag() : tag))

export const tagOf = (test: TagTest): TagData => (test.beanfold === 'tag' ? test : test.tag)

export const passes = (use: TagUse, test: TagTest): boolean => use.tag.accepts(use, test)

/**
 * Makes a tag, which marks beans so that you can find them as a group whatever their types. It can be a plain marker,
 * or carry typed attributes, which an io-ts codec may also check.
 *
 * @example
 * const Wanted = tag('Wanted')
 * const Route = tag<{ path: string }>('Route')
 * bean(Handler, { tags: [Wanted, Route({ path: '/users' })] })
 */
export const tag = /* @__PURE__ */ withFor(
  <A = NoAttributes>(label: string, codec?: Codec<A>): Tag<A> => checkedTag('tag', label, codec) as never,
  (id, codec) => checkedTag('tag.for', id, codec),
)

function checkedTag(call: 'tag' | 'tag.for', label: string, codec: unknown): TagData {
  expect(call, 'the label', TEXT, label)
  const guard = codec === undefined ? codec : expect(`${call}(${label})`, 'the codec', CODEC, codec)
  return makeTag(label, guard, [], call === 'tag' ? undefined : 'tag')
}

function accepts(use: TagUse, test: TagTest): boolean {
  if (use.tag !== tagOf(test)) return false
  if (test.beanfold === 'tag') return true
  if (test.beanfold === 'applied tag') return sameAttributes(use.attributes, test.attributes)
  return !!guarded(`The test of ${use.tag.label}.where`, () => test.test(use.attributes))
}

function mergeTags(lists: readonly (readonly TagUse[])[]): TagUse[] {
  const found: TagUse[] = []
  const taken = new Set<unknown>()
  const take = (uses: readonly TagUse[]): void => {
    for (const use of uses.filter(({ tag }) => !taken.has(tag))) {
      found.push(use)
      taken.add(use.tag)
    }
  }
  lists.forEach(take)
  for (const { tag } of found) take(tag.implied)
  return found
}

/** With a `kind` it is registered, and so is each tag that `implies` makes of it, under a longer kind. */
function makeTag(label: string, codec: Codec | undefined, implied: readonly TagUse[], kind?: string): TagData {
  const recent: RecentUses = new Map()
  const apply = (given: unknown = {}): TagUse => {
    if (codec && !codec.is(given)) throw misuse(`tag ${label}`, `the attributes must be of type ${codec.name}.`)
    return useOf(made, given, recent)
  }
  const made: TagData = frozenTest(
    Object.assign(apply, {
      beanfold: 'tag' as const,
      label,
      serial: nextSerial(),
      implied,
      accepts,
      merge: mergeTags,
      index: indexByTag,
      where: (test: unknown): TagPredicate => ({
        beanfold: 'tag condition',
        tag: made,
        test: expect(`${label}.where`, 'the test', FUNCTION, test),
      }),
      implies: (...tags: readonly unknown[]): TagData =>
        makeTag(
          label,
          codec,
          [...implied, ...tagUses(`${label}.implies`, 'arguments', tags)],
          kind && `${kind}.implies`,
        ),
    }),
  )
  return kind
    ? registered(kind, label, made, (first) => !haveSameItems(first.implied, implied, passes) && 'implies')
    : made
}

const tagsOn = (key: KeyData): readonly TagUse[] =>
  typeof key === 'function'
    ? tagUses(`class ${keyLabel(key)}`, 'beanTags', Object.hasOwn(key, 'beanTags') ? Reflect.get(key, 'beanTags') : [])
    : tagUses(`token ${key.label}`, 'tags', key.tags)

/** The tags of a thing with its `own` tags and the given keys, nearest key first. */
export function inheritedTags(own: readonly TagUse[], keys: readonly KeyData[]): readonly TagUse[] {
  const lists = [own, ...keys.map(tagsOn)]
  return Object.freeze(lists.flat()[0]?.tag.merge(lists) ?? [])
}

type Fields = Readonly<Record<string, unknown>>

export function isPlainObject(value: unknown): value is Fields {
  const prototype: unknown = typeof value === 'object' && value !== null && Object.getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null
}

/** A chain of the objects that are being compared. It ends the comparison of data that holds itself. */
interface ComparedPair {
  readonly a: unknown
  readonly b: unknown
  readonly outer: ComparedPair | undefined
}

/** Compares arrays, dates and plain objects by content, and all else by identity. An `undefined` field counts as absent. */
function sameAttributes(a: unknown, b: unknown, outer?: ComparedPair): boolean {
  if (a === b || typeof a !== 'object') return a === b || Object.is(a, b)
  if (a instanceof Date) return b instanceof Date && +a === +b
  const isAlike = Array.isArray(a) ? Array.isArray(b) && a.length === b.length : isPlainObject(a) && isPlainObject(b)
  if (!isAlike) return false
  for (let pair = outer; pair; pair = pair.outer) if (pair.a === a && pair.b === b) return true
  const left = a as Fields
  const right = b as Fields
  const inner = { a, b, outer }
  for (const name in left) if (!sameAttributes(left[name], right[name], inner)) return false
  for (const name in right) if (right[name] !== undefined && !Object.hasOwn(left, name)) return false
  return true
}

export function hashOfText(text: string, seed: number): number {
  let hash = seed
  for (let i = 0; i < text.length; i++) hash = (hash * 31 + text.charCodeAt(i)) & 0xffffff
  return hash
}

interface RecentUse {
  readonly use: TagUse
  readonly names: readonly string[]
  readonly values: readonly unknown[]
  /** A copy of the attributes that takes no new field. */
  readonly sealed: object
}

/** The recent uses of one tag, by their serial. */
type RecentUses = Map<number | undefined, RecentUse>

const MAX_RECENT_USES = 1024

/** Applies a tag. Freezing is slow, and a filter is often written inside a loop, so recent uses are given out again. */
function useOf(tag: TagData, given: unknown, recent: RecentUses): TagUse {
  if (!isLiteral(given) && !isPlainObject(given)) return frozenUse(tag, given, hashOfValue(given, tag.serial))
  const known = recent.get(hashOfFields(given, tag.serial))
  return known && hasExactly(given, known) ? known.use : newUse(tag, given, recent)
}

/** A fast `isPlainObject` for object literals. The `in` test tells V8 the shape, which makes reading the prototype cheap. */
const isLiteral = (value: unknown): value is Fields =>
  typeof value === 'object' &&
  value !== null &&
  'constructor' in value &&
  Object.getPrototypeOf(value) === Object.prototype

const frozenUse = (tag: TagData, attributes: unknown, serial: number | undefined): TagUse =>
  frozenTest<TagUse>({ beanfold: 'applied tag', tag, attributes, serial })

function newUse(tag: TagData, given: Fields, recent: RecentUses): TagUse {
  const attributes = Object.freeze({ ...given })
  const use = frozenUse(tag, attributes, hashOfFields(attributes, tag.serial))
  if (use.serial !== undefined && !Object.getOwnPropertySymbols(attributes).length) {
    if (recent.size === MAX_RECENT_USES) recent.clear()
    const sealed = Object.seal({ ...attributes })
    recent.set(use.serial, { use, names: Object.keys(attributes), values: Object.values(attributes), sealed })
  }
  return use
}

/** Whether a plain object has the fields of a use in their order, and nothing else, so that nobody could tell them apart. */
function hasExactly(object: Fields, { names, values, sealed }: RecentUse): boolean {
  let count = 0
  for (const name in object) {
    if (name !== names[count] || !Object.is(object[name], values[count])) return false
    count++
  }
  try {
    // This throws for a field whose key is a symbol, and takes half the time of asking for the symbols.
    Object.assign(sealed, object)
  } catch {
    return false
  }
  return count === names.length
}

/** Mixes a value into a hash. An object gives none, since what it is equal to may change. */
function hashOfValue(value: unknown, seed: number): number | undefined {
  if (typeof value === 'object' && value !== null) return undefined
  const sample: unknown = typeof value === 'function' ? value.name : value
  if (typeof sample === 'string') return hashOfText(sample, seed)
  return (seed * 31 + (typeof sample === 'number' ? sample : sample ? 1 : 0)) & 0xffffff
}

/** Mixes each field of a plain object into a hash, unless one holds an object. */
function hashOfFields(fields: Fields, seed: number): number | undefined {
  let hash: number | undefined = seed
  for (const name in fields) {
    hash = hashOfValue(fields[name], hash)
    if (hash === undefined) break
  }
  return hash
}

/** For each field of a tag's attributes and each of its values, the beans that have it. */
type ByAttribute<Bean> = Map<string, Map<unknown, Bean[]>>

/** The attributes of a tag are indexed only if this many beans carry it. Fewer are faster to scan. */
const MIN_INDEXED = 10

/** Gives the beans that may pass a test: the carriers of its tag, or for given attributes those that share one of their values. */
const indexByTag: TagData['index'] = ({ nodes }) => {
  type Bean = (typeof nodes)[number]
  const carriers = new Map<TagData, Bean[]>()
  const byAttribute = new Map<TagData, ByAttribute<Bean>>()
  for (const bean of nodes) for (const { tag } of bean.tags) append(carriers, tag, bean)
  return (test) => {
    let fewest: readonly Bean[] = carriers.get(tagOf(test)) ?? NONE
    if (test.beanfold !== 'applied tag' || fewest.length < MIN_INDEXED) return fewest
    const byField = byAttribute.get(test.tag) ?? indexAttributes(test.tag, fewest)
    byAttribute.set(test.tag, byField)
    for (const [field, value] of primitivesOf(test.attributes)) {
      const beans = byField.get(field)?.get(value) ?? NONE
      if (beans.length < fewest.length) fewest = beans
    }
    return fewest
  }
}

function indexAttributes<Bean extends Carrier>(tag: TagData, carriers: readonly Bean[]): ByAttribute<Bean> {
  const byField: ByAttribute<Bean> = new Map()
  for (const bean of carriers) {
    for (const { attributes } of bean.tags.filter((use) => use.tag === tag)) {
      for (const [field, value] of primitivesOf(attributes)) {
        const byValue = byField.get(field) ?? new Map<unknown, Bean[]>()
        byField.set(field, byValue)
        append(byValue, value, bean)
      }
    }
  }
  return byField
}

/** The fields that can be indexed: those that hold no object, since a `Map` would compare objects by identity. */
const primitivesOf = (attributes: unknown): [string, unknown][] =>
  Object.entries(isPlainObject(attributes) ? attributes : { '': attributes }).filter(
    ([, value]) => value !== undefined && typeof value !== 'object',
  )
