import { quoted } from '../errors/text'
import { nativeBelow, type JsonNotes, type Native } from './libraries'
import {
  alternativesOf,
  itemOf,
  once,
  opaqueItemOf,
  trialsOf,
  type Field,
  type ShapeKind,
  type Type,
  type Verdict,
} from './shape'

/** The keywords of JSON Schema, drafts 7 and 2020-12, that say how a setting is to be read. */
export interface JsonSchema extends Readonly<JsonNotes> {
  readonly $ref?: string
  readonly type?: string | readonly string[]
  readonly const?: unknown
  readonly enum?: readonly unknown[]
  readonly anyOf?: readonly JsonNode[]
  readonly oneOf?: readonly JsonNode[]
  readonly allOf?: readonly JsonNode[]
  readonly properties?: Readonly<Record<string, JsonNode>>
  readonly required?: readonly string[]
  readonly additionalProperties?: JsonNode
  readonly patternProperties?: Readonly<Record<string, JsonNode>>
  readonly propertyNames?: JsonNode
  readonly prefixItems?: readonly JsonNode[]
  readonly items?: JsonNode | readonly JsonNode[]
  readonly additionalItems?: JsonNode
  readonly format?: string
  readonly pattern?: string
  readonly minimum?: number
  readonly maximum?: number
  readonly exclusiveMinimum?: number
  readonly exclusiveMaximum?: number
  readonly multipleOf?: number
  readonly minLength?: number
  readonly maxLength?: number
  readonly minItems?: number
  readonly maxItems?: number
}

/** `true` takes anything, and `false` nothing. */
export type JsonNode = JsonSchema | boolean

export const literalsOf = (json: JsonSchema): readonly unknown[] | undefined =>
  'const' in json ? [json.const] : json.enum

export const literalName = (literal: unknown): string =>
  typeof literal === 'string' ? quoted(literal) : String(literal)

/** What a `$ref` points to within the document. */
export function nodeAtRef(document: JsonSchema, ref: string): JsonNode {
  if (!ref.startsWith('#')) return true
  const inside = (node: unknown, key: string): unknown => (node as Record<string, unknown> | undefined)?.[key]
  const keys = ref.split('/').slice(1)
  const found = keys
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'))
    .reduce((node, key) => inside(node, key) ?? inside(node, decodeURIComponent(key)), document as unknown)
  return found ?? true
}

type Limit = readonly [keyword: keyof JsonSchema, words: string, holds: (size: number, limit: number) => boolean]

const LIMITS: readonly Limit[] = [
  ['minimum', 'at least', (size, limit) => size >= limit],
  ['exclusiveMinimum', 'above', (size, limit) => size > limit],
  ['maximum', 'at most', (size, limit) => size <= limit],
  ['exclusiveMaximum', 'below', (size, limit) => size < limit],
  ['multipleOf', 'a multiple of', (size, limit) => Number.isInteger(size / limit)],
  ['minLength', 'length at least', (size, limit) => size >= limit],
  ['maxLength', 'length at most', (size, limit) => size <= limit],
  ['minItems', 'length at least', (size, limit) => size >= limit],
  ['maxItems', 'length at most', (size, limit) => size <= limit],
]

/** The limits of a node in words. Zod bounds every integer by the safe ones, which is not worth saying. */
export function limitsOf(json: JsonSchema): string[] {
  const sizes = LIMITS.flatMap(([keyword, words]) => {
    const limit = json[keyword]
    return typeof limit === 'number' && Math.abs(limit) !== Number.MAX_SAFE_INTEGER ? [`${words} ${limit}`] : []
  })
  const pattern = json.pattern && (json.pattern.length > 40 ? 'matching a pattern' : `matching /${json.pattern}/`)
  const form = json.format ?? pattern
  return form ? [form, ...sizes] : sizes
}

export function isWithinLimits(json: JsonSchema, value: unknown): boolean {
  if (json.type === 'integer' && !Number.isInteger(value)) return false
  const size = typeof value === 'string' || Array.isArray(value) ? value.length : value
  return LIMITS.every(([keyword, , holds]) => {
    const limit = json[keyword]
    return typeof limit !== 'number' || typeof size !== 'number' || holds(size, limit)
  })
}

/** A whole JSON Schema, with the schemas that its nodes were made from. */
interface JsonDocument {
  readonly json: JsonSchema
  readonly natives: readonly Native[]
  readonly validate: (native: Native, value: unknown) => Verdict
}

const JSON_KINDS: Readonly<Record<string, ShapeKind>> = {
  string: 'string',
  number: 'number',
  integer: 'number',
  boolean: 'boolean',
  null: 'null',
  array: 'list',
  object: 'group',
}

/** The type of a node. Where the schema that it was made from is at hand, that schema judges values. */
export function shapeOfJson(node: JsonNode, given: Native | undefined, document: JsonDocument): Type {
  const json = typeof node === 'object' ? node : {}
  const native = given ?? document.natives[json['x-native'] ?? -1]
  const kind = kindOfJson(json)
  const inside = insideOfJson(json, kind, native, document)
  const mayHaveFallback = (): boolean => json['x-fallback'] ?? alternativesOf(type).some(isNotedAsFallback)
  const trials = native && trialsOf((value) => document.validate(native, value), mayHaveFallback)
  const isLenient = json['x-coerces'] ?? json['x-parses-text'] ?? false
  const hasFallback = (): boolean => trials?.hasFallback() ?? false
  const type: Type = {
    id: json,
    kind,
    get name() {
      return nameOfJson(type, [])
    },
    mayParseText: json['x-parses-text'] ?? false,
    coerces: json['x-coerces'] ?? false,
    takes: (value) =>
      trials
        ? (isLenient || !!type.parts || isOfKind(type, value)) && trials.takes(value)
        : isOfKind(type, value) && isWithinLimits(json, value),
    hasFallback,
    isOptional: hasFallback,
    causeFor: (value) =>
      alternativesOf(type).some((each) => seemsFine(each, value)) || trials?.failsOnlyOwnChecks(value)
        ? BY_A_CHECK
        : undefined,
    ...(kind === 'set' && { item: once(() => itemOf(type, (item) => new Set([item]))) }),
    ...(kind === 'opaque' && { item: once(() => opaqueItemOf(type)) }),
    ...inside,
  }
  return type
}

const BY_A_CHECK = 'a check or a transform in its schema refuses it'

const jsonOf = (type: Type): JsonSchema => type.id

const isNotedAsFallback = (type: Type): boolean => jsonOf(type)['x-fallback'] === true

function seemsFine(type: Type, value: unknown): boolean {
  const json = jsonOf(type)
  return !json.format && !json.pattern && isOfKind(type, value) && isWithinLimits(json, value)
}

function kindOfJson(json: JsonSchema): ShapeKind {
  if (json['x-kind']) return json['x-kind']
  if (literalsOf(json)) return json.const === null ? 'null' : 'literal'
  if (json.$ref !== undefined || (json.allOf && (!json.type || json.type === 'object'))) return 'intersection'
  if (json.anyOf ?? json.oneOf ?? Array.isArray(json.type)) return 'union'
  const kind = JSON_KINDS[String(json.type)] ?? (json.properties ? 'group' : 'opaque')
  // An object of which nothing more is said may have any fields.
  return kind === 'group' && !(json.properties ?? json.additionalProperties ?? json.patternProperties) ? 'opaque' : kind
}

function insideOfJson(
  json: JsonSchema,
  kind: ShapeKind,
  native: Native | undefined,
  document: JsonDocument,
): Partial<Type> {
  const below = (node: JsonNode, key: string | number): Type => shapeOfJson(node, nativeBelow(native, key), document)
  switch (kind) {
    case 'union':
    case 'intersection':
      return { parts: once(() => partsOfJson(json, document).map((part) => shapeOfJson(part, undefined, document))) }
    case 'literal':
      return { literals: literalsOf(json) ?? [] }
    case 'list': {
      const isOldTuple = Array.isArray(json.items)
      const first = (isOldTuple ? (json.items as JsonNode[]) : json.prefixItems) ?? []
      const rest = (isOldTuple ? json.additionalItems : (json.items as JsonNode | undefined)) ?? !first.length
      const items = once(() => [...first, ...(rest ? [rest] : [])].map(below))
      return { item: (index) => items()[Math.min(index, first.length)] }
    }
    case 'group':
      return groupOfJson(json, below, document)
    default:
      return {}
  }
}

/** Keywords beside a choice, such as `properties` beside `allOf`, hold for each of its parts. */
function partsOfJson(json: JsonSchema, document: JsonDocument): readonly JsonNode[] {
  const { $ref, allOf, anyOf, oneOf, ...beside } = json
  delete beside['x-native']
  const referred = $ref === undefined ? undefined : [nodeAtRef(document.json, $ref)]
  const parts = referred ?? allOf ?? anyOf ?? oneOf
  if (!parts) return [json.type ?? []].flat().map((type) => ({ ...beside, type }))
  return beside.properties ? [...parts, beside] : parts
}

function groupOfJson(
  json: JsonSchema,
  below: (node: JsonNode, key: string) => Type,
  document: JsonDocument,
): Partial<Type> {
  const { properties, required = [], additionalProperties, patternProperties = {}, propertyNames = true } = json
  const values = Object.values(patternProperties)[0] ?? additionalProperties
  const keys = alternativesOf(shapeOfJson(propertyNames, undefined, document))
  const hasFixedKeys = keys.every(({ kind }) => kind === 'literal')
  const fixed = hasFixedKeys ? keys.flatMap(({ literals = [] }) => literals.map(String)) : []
  const nodes = [...fixed.map((name) => [name, values ?? true] as const), ...Object.entries(properties ?? {})]
  return {
    isClosed: hasFixedKeys || values === false,
    fields: once(() =>
      [...new Map(nodes)].map(([name, node]): Field => ({
        name,
        type: below(node, name),
        isRequired: required.includes(name),
      })),
    ),
    rest: once(() => {
      const rest = values && !hasFixedKeys ? below(values, 'key') : undefined
      // An object that merely lets other keys pass must not take in the whole environment.
      return nodes.length && rest?.kind === 'opaque' ? undefined : rest
    }),
  }
}

function isOfKind(type: Type, value: unknown): boolean {
  switch (type.kind) {
    case 'union':
    case 'intersection':
      return alternativesOf(type).some((part) => part.takes(value))
    case 'literal':
      return type.literals?.includes(value) ?? false
    case 'null':
      return value === null
    case 'list':
      return Array.isArray(value)
    case 'date':
    case 'set':
    case 'group':
      return typeof value === 'object' && value !== null && !Array.isArray(value)
    default:
      return type.kind === 'opaque' || typeof value === type.kind
  }
}

const NAMES: Partial<Record<ShapeKind, string>> = { date: 'Date', set: 'Set', group: 'object', opaque: 'unknown' }

function nameOfJson(type: Type, outer: readonly object[]): string {
  if (outer.includes(type.id)) return '…'
  const json = jsonOf(type)
  const inner = (part: Type | undefined): string => (part ? nameOfJson(part, [...outer, type.id]) : 'never')
  if (type.parts) return [...new Set(type.parts().map(inner))].join(type.kind === 'union' ? ' | ' : ' & ')
  if (type.literals) return type.literals.map(literalName).join(' | ')
  if (type.fields) {
    const fields = type.fields().map(({ name, isRequired }) => (isRequired ? name : `${name}?`))
    const rest = type.rest?.()
    if (fields.length || rest) return fields.length ? `{ ${fields.join(', ')} }` : `Record<string, ${inner(rest)}>`
  }
  const tuple = json.prefixItems ?? (Array.isArray(json.items) ? (json.items as JsonNode[]) : undefined)
  if (tuple) return `[${tuple.map((_, index) => inner(type.item?.(index))).join(', ')}]`
  const simple = json.type === 'integer' ? json.type : (NAMES[type.kind] ?? type.kind)
  const name = type.kind === 'list' ? `Array<${inner(type.item?.(0))}>` : simple
  const limits = limitsOf(json)
  return limits.length ? `${name} (${limits.join(', ')})` : name
}
