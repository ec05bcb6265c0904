/** What users can read about a bean without making it, and the helpers for bean names. */
import { expect, RECORD, TEXT, type Expectation } from '../errors/arguments'
import type { Key } from '../keys/key-types'
import { passes, TAG_TEST, type AppliedTag, type TagQuery, type TagUse } from '../keys/tag'
import type { Lifetime } from './scope'

/**
 * What is known of a bean without making it. You get one from `self`, `derive`, the filter `where` and
 * `context.definition`.
 */
export interface BeanInfo<T = unknown> {
  /** Its `name` option, or else the name that was generated from its key. */
  readonly name: string
  /** Its other names. */
  readonly aliases: readonly string[]
  /** The key that it was defined under. */
  readonly key: Key<T>
  /** How long an instance lives. */
  readonly scope: Lifetime
  /**
   * Its own tags, then those of its key and supertypes, then the implied ones. Use `attributesOf` to read them with
   * their types.
   */
  readonly tags: readonly AppliedTag[]
  /** The name of the module that defines it. */
  readonly module: string
  /** Whether it wins when several beans match and one is wanted. */
  readonly primary: boolean
  /** Whether it gives way when several beans match and one is wanted. */
  readonly fallback: boolean
  /** Its place in sorted lists, if it has one. */
  readonly order: number | undefined
  /** Whether `start` leaves it to be made on first use. */
  readonly lazy: boolean
}

const INFO: Expectation<{ readonly tags: readonly TagUse[] }> = [
  'a BeanInfo',
  (value): value is { tags: [] } => RECORD[1](value) && Array.isArray(value.tags),
]

/**
 * The attributes of each use of a tag on a bean, in order, or none if it lacks the tag. Use it on what `self`, `derive`
 * or the filter `where` gives. An applied tag or a `where` test keeps only the uses that match.
 *
 * @example
 * derive(Handler, { tagged: Route }, (info) => attributesOf(info, Route).map(({ path }) => route(path, info.ref)))
 */
export function attributesOf<A>(info: BeanInfo, tag: TagQuery<A>): readonly A[] {
  const { tags } = expect('attributesOf', 'the first argument', INFO, info)
  const test = expect('attributesOf', 'the second argument', TAG_TEST, tag)
  return tags.filter((use) => passes(use, test)).map((use) => use.attributes as A)
}

/** A name that a user passed. Unlike the name of a bean, it may be empty. */
const checkedName = (call: string, name: unknown): string => (name === '' ? name : expect(call, 'the name', TEXT, name))

/**
 * Whether a name asks for the factory object of a `makeFactory` bean (`&name`). Use it to tell those apart in a list of
 * names.
 */
export const isFactoryDereference = (name: string): boolean => checkedName('isFactoryDereference', name).startsWith('&')

/** A name without its leading `&`s. Use it to get from the name of a factory object to that of its product. */
export const transformedBeanName = (name: string): string => productName(checkedName('transformedBeanName', name))

/** `transformedBeanName` without the check of its argument. */
export const productName = (name: string): string => name.replace(/^&+/, '')

/**
 * Whether a name has a `#`, as those of a key's second and later unnamed beans do. Use it to spot names that depend on
 * the order of modules.
 */
export const isGeneratedBeanName = (name: string): boolean => checkedName('isGeneratedBeanName', name).includes('#')

/** A name up to its first `#`. Use it to get from a generated name, such as `Db#1`, to its key's label. */
export const originalBeanName = (name: string): string => checkedName('originalBeanName', name).replace(/#.*/s, '')
