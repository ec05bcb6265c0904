import { expect, FUNCTION, guarded, misuse, TEXT } from '../errors/misuse'
import { sameAttributes } from './attributes'
import { CODEC, nextSerial } from './key'
import type { Codec } from './key-types'
import {
  frozenTest,
  tagOf,
  tagUses,
  type NoAttributes,
  type Tag,
  type TagData,
  type TagPredicate,
  type TagTest,
  type TagUse,
} from './tag'
import { indexByTag } from './tag-index'
import { useOf, type RecentUses } from './tag-use'

/**
 * Makes a tag, which marks beans so that you can find them as a group whatever their types. It can be a plain marker,
 * or carry typed attributes, which an io-ts codec may also check.
 *
 * @example
 * const Wanted = tag('Wanted')
 * const Route = tag<{ path: string }>('Route')
 * bean(Handler, { tags: [Wanted, Route({ path: '/users' })] })
 */
export function tag<A = NoAttributes>(label: string, codec?: Codec<A>): Tag<A> {
  expect('tag', 'the label', TEXT, label)
  return makeTag(label, codec === undefined ? codec : expect(`tag(${label})`, 'the codec', CODEC, codec), []) as never
}

const accepts = (use: TagUse, test: TagTest): boolean =>
  use.tag === tagOf(test) &&
  (test.beanfold === 'tag' ||
    (test.beanfold === 'applied tag'
      ? sameAttributes(use.attributes, test.attributes)
      : !!guarded(`The test of ${use.tag.label}.where`, () => test.test(use.attributes))))

function merge(lists: readonly (readonly TagUse[])[]): TagUse[] {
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

function makeTag(label: string, codec: Codec | undefined, implied: readonly TagUse[]): TagData {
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
      merge,
      index: indexByTag,
      where: (test: unknown): TagPredicate => ({
        beanfold: 'tag condition',
        tag: made,
        test: expect(`${label}.where`, 'the test', FUNCTION, test),
      }),
      implies: (...tags: readonly unknown[]): TagData =>
        makeTag(label, codec, [...implied, ...tagUses(`${label}.implies`, 'arguments', tags)]),
    }),
  )
  return made
}
