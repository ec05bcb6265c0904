/** Filters as users write them, and `Criteria`, the checked form that queries use. */
import {
  expect,
  expectEach,
  expectOptions,
  FLAG,
  FUNCTION,
  TEXT,
  type CheckedOptions,
  type Expectation,
} from '../errors/arguments'
import { NONE } from '../keys/key'
import { hashOfText, isTagTest, passes, TAG_TEST, type TagQuery, type TagTest } from '../keys/tag'
import type { BeanInfo } from './bean-info'

/**
 * Narrows a query, where a key alone matches too many beans. A bean must pass every field that is given.
 *
 * @example
 * one(Db, { named: 'replica' })
 */
export interface Filter {
  /** Keeps the bean that has this name or alias. */
  readonly named?: string | undefined
  /**
   * Keeps the beans with a tag: `Foo` for any attributes, `Foo({ ... })` for equal ones, or `Foo.where(test)`. With a
   * list, all must hold.
   */
  readonly tagged?: TagQuery | readonly TagQuery[] | undefined
  /**
   * Keeps the beans whose `BeanInfo` passes this test. Use it for what the other fields cannot say. It makes no bean.
   *
   * @example
   * all(Job, { where: (info) => info.module === 'billing' })
   */
  readonly where?: ((info: BeanInfo) => boolean) | undefined
  /** Set it to `false` to leave out the beans of parent contexts. */
  readonly ancestors?: boolean | undefined
  /** Set it to `false` to leave out prototypes and scoped beans. */
  readonly includeNonSingletons?: boolean | undefined
  /** Set it to `false` to leave out the products of `makeFactory` beans. Their factory objects can still match. */
  readonly allowEagerInit?: boolean | undefined
}

/** A filter, checked and with its defaults filled in. */
export interface Criteria {
  readonly named: string | undefined
  readonly tagged: readonly TagTest[]
  readonly where: ((info: BeanInfo) => unknown) | undefined
  /** What the flags of the filter leave out: a sum of `ANCESTORS`, `NON_SINGLETONS` and `PRODUCTS`. */
  readonly omits: number
  /** Whether the matches can be cached. They cannot if a user's function or an object that may change decides them. */
  readonly isStable: boolean
  /** The same for equal criteria, for the cache of answers. */
  readonly hash: number
}

export const ANCESTORS = 1
export const NON_SINGLETONS = 2
export const PRODUCTS = 4

export const EVERYTHING: Criteria = {
  named: undefined,
  tagged: NONE,
  where: undefined,
  omits: 0,
  isStable: true,
  hash: 0,
}

const TAG_TESTS: Expectation<TagTest | readonly unknown[]> = [
  'a tag or an array of tags',
  (value) => isTagTest(value) || Array.isArray(value),
]
const FILTER = {
  named: TEXT,
  tagged: TAG_TESTS,
  where: FUNCTION,
  ancestors: FLAG,
  includeNonSingletons: FLAG,
  allowEagerInit: FLAG,
}

export function criteriaOf(call: string, filter: unknown): Criteria {
  if (filter === undefined) return EVERYTHING
  const { named, tagged, where, ancestors, includeNonSingletons, allowEagerInit } = isUsual(filter)
    ? filter
    : expectOptions(call, FILTER, filter)
  const omits =
    (ancestors === false ? ANCESTORS : 0) |
    (includeNonSingletons === false ? NON_SINGLETONS : 0) |
    (allowEagerInit === false ? PRODUCTS : 0)
  if (!isTagTest(tagged)) return hashed(named, tagged ? testsIn(call, tagged) : NONE, where, omits)
  if (named || where || omits) return hashed(named, [tagged], where, omits)
  // The tag keeps these criteria, so that a filter inside a loop builds them once and the cache finds them by identity.
  return tagged.once?.(criteriaOfTag) ?? criteriaOfTag(tagged)
}

const criteriaOfTag = (test: TagTest): Criteria => hashed(undefined, [test], undefined, 0)

/** A checked copy of a list of tags. `every` is the fast check, and `expectEach` words the error. */
function testsIn(call: string, given: readonly unknown[]): readonly TagTest[] {
  const copy = [...given]
  return copy.every(isTagTest) ? copy : expectEach(call, 'tagged', TAG_TEST, given)
}

/** The criteria of a filter, with one more tag to hold, which comes first. */
export function criteriaWithTag(call: string, tag: unknown, filter: unknown): Criteria {
  const tagged = isTagTest(tag) ? tag : expect(call, 'the tag', TAG_TEST, tag)
  return narrowed(criteriaOf(call, { tagged }), criteriaOf(call, filter))
}

/** Accepts a valid filter without `where`, several times faster than `expectOptions`, which checks all others. */
function isUsual(filter: unknown): filter is CheckedOptions<typeof FILTER> {
  if (typeof filter !== 'object') return false
  let isEmpty = true
  for (const name in filter) {
    if (!isUsualField(name, (filter as Record<string, unknown>)[name])) return false
    isEmpty = false
  }
  return !isEmpty
}

function isUsualField(name: string, value: unknown): boolean {
  if (name === 'tagged') return isTagTest(value) || Array.isArray(value)
  if (name === 'named') return typeof value === 'string' && value !== ''
  const isFlag = name === 'ancestors' || name === 'includeNonSingletons' || name === 'allowEagerInit'
  return isFlag && typeof value === 'boolean'
}

/** The criteria that hold where both do. */
export function narrowed(a: Criteria, b: Criteria): Criteria {
  if (a === EVERYTHING) return b
  if (b === EVERYTHING) return a
  const named = a.named ?? b.named
  // Two names can both fit a bean that has an alias, so `where` tests the second.
  const secondName = b.named === named ? undefined : b.named
  const where = (info: BeanInfo): unknown =>
    (!secondName || [info.name, ...info.aliases].includes(secondName)) &&
    (!a.where || a.where(info)) &&
    (!b.where || b.where(info))
  const needsWhere = a.where ?? b.where ?? secondName
  return hashed(named, [...a.tagged, ...b.tagged], needsWhere ? where : undefined, a.omits | b.omits)
}

function hashed(
  named: string | undefined,
  tagged: readonly TagTest[],
  where: Criteria['where'],
  omits: number,
): Criteria {
  let hash = omits
  let isStable = !where
  for (let i = 0; i < tagged.length; i++) {
    const serial = tagged[i]?.serial
    if (serial === undefined) isStable = false
    else hash = (hash * 31 + serial) & 0xffffff
  }
  // A query adds its key's serial to this hash. Multiplying keeps hashes apart, so that those sums seldom collide.
  hash = ((named ? hashOfText(named, hash) : hash) * 61) & 0xffffff
  return { named, tagged, where, omits, isStable, hash }
}

export function isSameCriteria(a: Criteria, b: Criteria): boolean {
  if (a.named !== b.named || a.where !== b.where || a.omits !== b.omits || a.tagged.length !== b.tagged.length)
    return false
  for (let i = 0; i < a.tagged.length; i++) if (!isSameTest(a.tagged[i], b.tagged[i])) return false
  return true
}

/** Whether two tests are the same value, or apply one tag to equal attributes that cannot change. */
function isSameTest(a: TagTest | undefined, b: TagTest | undefined): boolean {
  if (a === b) return true
  if (a?.beanfold !== 'applied tag' || b?.beanfold !== 'applied tag') return false
  return a.serial !== undefined && a.serial === b.serial && passes(a, b)
}
