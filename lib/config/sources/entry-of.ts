import { hiddenFieldsOf } from '../schema/opaque'
import type { Shape } from '../schema/shape'
import type { Input, Provenance } from './entry'
import { squashed } from './names'

const builtinNameOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1)

/** Whether it is an object literal, of this realm or of another. Jest runs each test file in its own. */
export function isLiteralObject(value: unknown): value is Readonly<Record<string, unknown>> {
  if (typeof value !== 'object' || value === null) return false
  const prototype = Object.getPrototypeOf(value) as object | null
  return !prototype || (Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, 'isPrototypeOf'))
}

/** Takes a ready value apart along its shape, so that it can be merged field by field. It converts nothing. */
export function inputOf(value: unknown, shape: Shape | undefined, provenance: Provenance): Input | undefined {
  // A section of a YAML file with nothing in it is `null`.
  const isEmptySection = value === null && shape?.isGroup && !shape.alternatives.some(allowsNull)
  if (value === undefined || isEmptySection) return undefined
  const inner = { ...provenance, isInner: provenance.variable !== undefined }
  if (Array.isArray(value)) {
    const items = Array.from(value, (item: unknown, index): [string, Input] => [
      String(index),
      inputOf(item, shape?.item(index), inner) ?? { ...inner, value: item },
    ])
    return { ...provenance, isList: true, fields: new Map(items) }
  }
  if (isLiteralObject(value)) return { ...provenance, fields: inputsByField(Object.entries(value), shape, inner) }
  if (builtinNameOf(value) === 'Map' && shape?.isGroup && !shape.isValue) {
    const pairs = [...(value as Map<unknown, unknown>)].map(([key, each]) => [String(key), each] as const)
    return { ...provenance, fields: inputsByField(pairs, shape, inner) }
  }
  const pairs = shape && builtinNameOf(value) === 'Object' && pairsOfInstance(value as Record<string, unknown>, shape)
  if (pairs) return { ...provenance, fields: inputsByField(pairs, shape, inner), instance: value as object }
  const isCoerced = typeof value === 'string' && shape?.alternatives.some((it) => it.kind === 'boolean' && it.coerces)
  if (isCoerced && !/^(true|yes|on|1)$/i.test(value))
    return {
      ...provenance,
      value,
      complaint: 'is a string, which its schema would coerce: write a boolean, with no quotes',
    }
  return { ...provenance, value }
}

const allowsNull = ({ kind, literals, takes }: Shape['alternatives'][number]): boolean =>
  kind === 'null' || literals?.includes(null) === true || (kind === 'opaque' && takes(null))

type Pair = readonly [name: string, value: unknown]

/** An instance is a group where the schema reads data from it, getters included. One whose methods are wanted is a value. */
function pairsOfInstance(instance: Readonly<Record<string, unknown>>, shape: Shape): Pair[] | undefined {
  const hidden = shape.alternatives.flatMap((type) => (type.kind === 'opaque' && hiddenFieldsOf(type)?.names) || [])
  if (!shape.isGroup && !hidden.length) return undefined
  const named = [...shape.fields().keys(), ...hidden]
  if (named.some((name) => typeof instance[name] === 'function')) return undefined
  return [...new Set([...Object.keys(instance), ...named])].map((name) => [name, instance[name]])
}

/** A key such as `PoolSize` or `pool_size` stands for the one field that it spells, unless that is given too. */
function inputsByField(pairs: readonly Pair[], shape: Shape | undefined, provenance: Provenance): Map<string, Input> {
  const named = shape?.fields() ?? new Map<string, Shape>()
  const given = new Set(pairs.flatMap(([key, value]) => (value === undefined ? [] : [key])))
  const fields = new Map<string, Input>()
  for (const [key, value] of pairs) {
    const spelt = named.has(key) ? [] : [...named.keys()].filter((name) => squashed(name) === squashed(key))
    const [field = key] = spelt.length === 1 && /^\s*[\p{L}\d]/u.test(key) ? spelt : []
    const name = given.has(field) ? key : field
    const input = inputOf(value, named.get(name) ?? shape?.rest(), provenance)
    if (!input) continue
    fields.set(name, input)
    given.add(name)
  }
  return fields
}
