import { expect, expectEach, expectOptions, FLAG, TEXT, type Expectation } from '../errors/misuse'
import { NONE } from '../keys/key'
import { TAG_TEST, type TagQuery, type TagTest } from '../keys/tag'

/** Narrows a query. Every part that is given must hold. */
export interface Filter {
  /** A name or an alias. */
  readonly named?: string | undefined
  /** `Foo` for any attributes, `Foo({ ... })` for equal ones, `Foo.where(test)`, or a list of these. */
  readonly tagged?: TagQuery | readonly TagQuery[] | undefined
  /** Whether parent contexts are searched. Default `true`. */
  readonly ancestors?: boolean | undefined
  /** Whether prototypes and scoped beans match. Default `true`. */
  readonly includeNonSingletons?: boolean | undefined
  /** Whether the product of a `makeFactory` bean matches. Default `true`. */
  readonly allowEagerInit?: boolean | undefined
}

/** A filter, checked and with its defaults filled in. */
export interface Criteria {
  readonly named: string | undefined
  readonly tagged: readonly TagTest[]
  readonly ancestors: boolean
  readonly includeNonSingletons: boolean
  readonly allowEagerInit: boolean
}

export const EVERYTHING: Criteria = {
  named: undefined,
  tagged: NONE,
  ancestors: true,
  includeNonSingletons: true,
  allowEagerInit: true,
}

const TAG_TESTS: Expectation = ['a tag or an array of tags', (v): v is unknown => TAG_TEST[1](v) || Array.isArray(v)]
const FILTER = { named: TEXT, tagged: TAG_TESTS, ancestors: FLAG, includeNonSingletons: FLAG, allowEagerInit: FLAG }

export function criteriaOf(call: string, filter: unknown): Criteria {
  if (filter === undefined) return EVERYTHING
  const given = expectOptions(call, FILTER, filter)
  return {
    named: given.named,
    tagged: TAG_TEST[1](given.tagged) ? [given.tagged] : expectEach(call, 'tagged', TAG_TEST, given.tagged),
    ancestors: given.ancestors ?? true,
    includeNonSingletons: given.includeNonSingletons ?? true,
    allowEagerInit: given.allowEagerInit ?? true,
  }
}

/** The filter's criteria, with one more tag to hold, which comes first. */
export function criteriaWithTag(call: string, tag: unknown, filter: unknown): Criteria {
  const { named, tagged, ancestors, includeNonSingletons, allowEagerInit } = criteriaOf(call, filter)
  const first = expect(call, 'the tag', TAG_TEST, tag)
  return {
    named,
    tagged: tagged.length ? [first, ...tagged] : [first],
    ancestors,
    includeNonSingletons,
    allowEagerInit,
  }
}
