import { misuse } from '../errors/misuse'
import { isPlainObject } from '../keys/attributes'
import type { ConfigSource, Entry, SourceData } from './source'

/**
 * Settings from a value that already has the right types, such as defaults or a parsed file.
 * It is copied now, and a field that is `undefined` is not set.
 */
export function fromObject(value: unknown): ConfigSource {
  const copy = copyOf(value, [])
  // Each context gets its own copy in turn, so that none can change another's lists.
  const source: SourceData = { beanfold: 'config source', isGuided: false, read: () => entryOf(copyOf(copy, [])) }
  return Object.freeze(source)
}

function copyOf(value: unknown, outer: readonly unknown[]): unknown {
  if (outer.includes(value)) throw misuse('fromObject', 'the value holds itself.')
  const copyInner = (inner: unknown): unknown => copyOf(inner, [...outer, value])
  if (Array.isArray(value)) return value.map(copyInner)
  return isPlainObject(value)
    ? Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, copyInner(inner)]))
    : value
}

function entryOf(value: unknown): Entry | undefined {
  if (!isPlainObject(value)) return value === undefined ? undefined : { value }
  return new Map(
    Object.entries(value).flatMap(([name, inner]) => {
      const entry = entryOf(inner)
      return entry ? [[name, entry] as const] : []
    }),
  )
}
