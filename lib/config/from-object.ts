import { misuse } from '../errors/arguments'
import { inputOf, isLiteralObject } from './sources/entry-of'
import type { ConfigSource, SourceData } from './sources/source'

/**
 * Settings from a value that already has the right types, such as defaults or a parsed JSON or YAML file. Its plain
 * objects and arrays are copied now. A field that is `undefined` is not set, and nor is a group that is `null`, unless
 * the schema allows `null` there.
 *
 * @example
 * fromObject({ port: 8080, db: { poolSize: 4 } })
 */
export function fromObject(value: unknown): ConfigSource {
  if (Object.prototype.toString.call(value) === '[object Promise]')
    throw misuse('fromObject', 'the value is a promise.', ['Await it first.'])
  const copy = deepCopy(value, [])
  const source: SourceData = {
    beanfold: 'config source',
    read: (shape, _known, position) => ({ input: inputOf(copy, shape, { source: position }) }),
  }
  return Object.freeze(source)
}

function deepCopy(value: unknown, outer: readonly unknown[]): unknown {
  if (outer.includes(value)) throw misuse('fromObject', 'the value holds itself.')
  const copyInner = (inner: unknown): unknown => deepCopy(inner, [...outer, value])
  if (Array.isArray(value)) return Array.from(value, copyInner)
  return isLiteralObject(value)
    ? Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, copyInner(inner)]))
    : value
}
