import { expect, FUNCTION, guarded, misuse, TEXT } from '../errors/misuse'
import { hasExactly, hashOfFields, hashOfValue, isPlainObject, sameAttributes } from './attributes'
import { CODEC, nextSerial, type Codec } from './key'
import {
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

const MOST_RECENT = 1024

function makeTag(label: string, codec: Codec | undefined, implied: readonly TagUse[]): TagData {
  // Freezing is slow, and a filter is often written inside a loop, so recent uses are given out again.
  const recent = new Map<number | undefined, { readonly use: TagUse; readonly fields: [string, unknown][] }>()
  const apply = (given: unknown = {}): TagUse => {
    if (codec && !codec.is(given)) throw misuse(`tag ${label}`, `the attributes must be of type ${codec.name}.`)
    const isPlain = isPlainObject(given)
    const known = isPlain ? recent.get(hashOfFields(given, made.serial)) : undefined
    if (known && hasExactly(given as object, known.fields)) return known.use
    const attributes = isPlain ? Object.freeze({ ...given }) : given
    const serial = isPlain ? hashOfFields(attributes as object, made.serial) : hashOfValue(given, made.serial)
    const use: TagUse = Object.freeze({ beanfold: 'applied tag', tag: made, attributes, serial })
    if (recent.size === MOST_RECENT) recent.clear()
    const fields = isPlain && serial !== undefined && Object.entries(attributes as object)
    if (fields && hasExactly(attributes as object, fields)) recent.set(serial, { use, fields })
    return use
  }
  const made: TagData = Object.assign(apply, {
    beanfold: 'tag' as const,
    label,
    serial: nextSerial(),
    implied,
    accepts,
    index: indexByTag,
    where: (test: unknown): TagPredicate => ({
      beanfold: 'tag condition',
      tag: made,
      test: expect(`${label}.where`, 'the test', FUNCTION, test),
    }),
    implies: (...tags: readonly unknown[]): TagData =>
      makeTag(label, codec, [...implied, ...tagUses(`${label}.implies`, 'arguments', tags)]),
  })
  return Object.freeze(made)
}
