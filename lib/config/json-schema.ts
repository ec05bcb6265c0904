import { quoted } from '../errors/text'
import {
  alternativesOf,
  hiddenItemOf,
  once,
  opaqueItemOf,
  propertyOf,
  trialsOf,
  verdictOf,
  type Field,
  type Shape,
  type ShapeKind,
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
type JsonNode = JsonSchema | boolean

const literalsOf = (json: JsonSchema): readonly unknown[] | undefined => ('const' in json ? [json.const] : json.enum)

const isNodeList = (items: JsonSchema['items']): items is readonly JsonNode[] => Array.isArray(items)

/** The items of a tuple, which the two drafts write differently. */
const tupleOf = ({ items, prefixItems }: JsonSchema): readonly JsonNode[] | undefined =>
  isNodeList(items) ? items : prefixItems

const literalName = (literal: unknown): string => (typeof literal === 'string' ? quoted(literal) : String(literal))

/** What a `$ref` points to within the document. */
function nodeAtRef(document: JsonSchema, ref: string): JsonNode {
  if (!ref.startsWith('#')) return true
  let node: unknown = document
  for (const step of ref.split('/').slice(1)) {
    const key = step.replaceAll('~1', '/').replaceAll('~0', '~')
    node = propertyOf(node, key) ?? propertyOf(node, decodeURIComponent(key))
  }
  return node ?? true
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
function limitsOf(json: JsonSchema): string[] {
  const sizes = LIMITS.flatMap(([keyword, words]) => {
    const limit = json[keyword]
    return typeof limit === 'number' && Math.abs(limit) !== Number.MAX_SAFE_INTEGER ? [`${words} ${limit}`] : []
  })
  const pattern = json.pattern && (json.pattern.length > 40 ? undefined : `matching /${json.pattern}/`)
  const form = pattern ?? json.format ?? (json.pattern && 'matching a pattern')
  const others = json.allOf?.flatMap((part) => (typeof part === 'object' ? limitsOf(part) : [])) ?? []
  return [...(form ? [form] : []), ...others, ...sizes]
}

function isWithinLimits(json: JsonSchema, value: unknown): boolean {
  if (json.type === 'integer' && !Number.isInteger(value)) return false
  const size = typeof value === 'string' || Array.isArray(value) ? value.length : value
  return LIMITS.every(([keyword, , holds]) => {
    const limit = json[keyword]
    return typeof limit !== 'number' || typeof size !== 'number' || holds(size, limit)
  })
}

/** A library's own schema, which a node of JSON Schema was made from. */
export type Native = object

/** What the hooks of a library's converter add to a node, since JSON Schema cannot express it. */
export interface JsonNotes {
  /** The position, among the natives, of the schema that the node was made from. */
  'x-native'?: number
  'x-kind'?: ShapeKind
  'x-fallback'?: boolean
  'x-coerces'?: boolean
  'x-parses-text'?: boolean
}

/** A whole JSON Schema, with the schemas that its nodes were made from. */
interface JsonDocument {
  readonly json: JsonSchema
  readonly natives: readonly Native[]
  readonly validate: (native: Native, value: unknown) => Verdict
}

/** ArkType has no hook for each node, but its schemas are functions that give their parts on request. */
interface ArkType {
  readonly in: ArkType
  get(key: string | number): ArkType
  extract(pattern: unknown): ArkType
}

function askArkType(native: Native | undefined, ask: (schema: ArkType) => ArkType): Native | undefined {
  try {
    return typeof native === 'function' ? ask(native as Native as ArkType) : undefined
  } catch {
    return undefined
  }
}

/** The object or list that a node describes, without the pipe, the `undefined` or the other members round it. */
function memberOf(native: Native | undefined, node: JsonNode): Native | undefined {
  if (typeof node !== 'object' || (node.type !== 'object' && node.type !== 'array')) return undefined
  const fields = (node.required ?? []).map((name) => {
    const literal = propertyOf(node.properties?.[name], 'const')
    return [name, literal === undefined ? 'unknown' : ['===', literal]]
  })
  return askArkType(native, (schema) => schema.in.extract(fields.length ? Object.fromEntries(fields) : 'object'))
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

/** The shape of a node. Where the schema that it was made from is at hand, that schema judges values. */
export function shapeOfJson(node: JsonNode, given: Native | undefined, document: JsonDocument): Shape {
  const json = typeof node === 'object' ? node : {}
  const native = given ?? document.natives[json['x-native'] ?? -1]
  const kind = kindOfJson(json)
  const inside = insideOfJson(json, kind, native, document)
  const mayHaveFallback = (): boolean => json['x-fallback'] ?? alternativesOf(shape).some(isNotedAsFallback)
  const validate = native && ((value: unknown): Verdict => document.validate(native, value))
  const trials = validate && trialsOf(validate, mayHaveFallback)
  const causeFor = (value: unknown): string | undefined => {
    const verdict = validate ? verdictOf(validate, value) : { value }
    if (!verdict) return BY_A_THROW
    const failsOnlyOwnChecks = verdict.issues?.every((issue) => issue.isFromOwnCheck)
    return failsOnlyOwnChecks || alternativesOf(shape).some((each) => seemsFine(each, value)) ? BY_A_CHECK : undefined
  }
  const isLenient = json['x-coerces'] ?? json['x-parses-text'] ?? false
  const hasFallback = (): boolean => trials?.hasFallback() ?? false
  const shape: Shape = {
    id: json,
    kind,
    get name() {
      return nameOfJson(shape, [])
    },
    mayParseText: json['x-parses-text'] ?? false,
    coerces: json['x-coerces'] ?? false,
    takes: (value) =>
      trials
        ? (isLenient || !!shape.parts || isOfKind(shape, value)) && trials.takes(value)
        : isOfKind(shape, value) && isWithinLimits(json, value),
    hasFallback,
    isOptional: hasFallback,
    causeFor,
    ...(kind === 'set' && { item: once(() => opaqueItemOf(shape, (item) => new Set([item]))) }),
    ...(kind === 'opaque' && { item: once(() => hiddenItemOf(shape)) }),
    ...inside,
  }
  return shape
}

export const BY_A_CHECK = 'a check or a transform in its schema refuses it'
export const BY_A_THROW = 'a check, a transform or a default in its schema throws'

const jsonOf = (shape: Shape): JsonSchema => shape.id

const isNotedAsFallback = (shape: Shape): boolean => jsonOf(shape)['x-fallback'] === true

function seemsFine(shape: Shape, value: unknown): boolean {
  const json = jsonOf(shape)
  return !json.format && !json.pattern && !json.allOf && isOfKind(shape, value) && isWithinLimits(json, value)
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
): Partial<Shape> {
  const below = (node: JsonNode, key: string | number): Shape => {
    const get = (schema: ArkType): ArkType => schema.get(key)
    return shapeOfJson(node, askArkType(native, get) ?? askArkType(memberOf(native, json), get), document)
  }
  switch (kind) {
    case 'union':
    case 'intersection':
      return {
        parts: once(() =>
          partsOfJson(json, document).map((part) => shapeOfJson(part, memberOf(native, part), document)),
        ),
      }
    case 'literal':
      return { literals: literalsOf(json) ?? [] }
    case 'list': {
      const first = tupleOf(json) ?? []
      const rest = (isNodeList(json.items) ? json.additionalItems : json.items) ?? !first.length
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
  below: (node: JsonNode, key: string) => Shape,
  document: JsonDocument,
): Partial<Shape> {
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
        shape: below(node, name),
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

function isOfKind(shape: Shape, value: unknown): boolean {
  switch (shape.kind) {
    case 'union':
    case 'intersection':
      return alternativesOf(shape).some((part) => part.takes(value))
    case 'literal':
      return shape.literals?.includes(value) ?? false
    case 'null':
      return value === null
    case 'list':
      return Array.isArray(value)
    case 'date':
    case 'set':
    case 'group':
      return typeof value === 'object' && value !== null && !Array.isArray(value)
    default:
      return shape.kind === 'opaque' || typeof value === shape.kind
  }
}

const NAMES: Partial<Record<ShapeKind, string>> = { date: 'Date', set: 'Set', group: 'object', opaque: 'unknown' }

function nameOfJson(shape: Shape, outer: readonly object[]): string {
  if (outer.includes(shape.id)) return '…'
  const json = jsonOf(shape)
  const inner = (part: Shape | undefined): string => (part ? nameOfJson(part, [...outer, shape.id]) : 'never')
  if (shape.parts) return [...new Set(shape.parts().map(inner))].join(shape.kind === 'union' ? ' | ' : ' & ')
  if (shape.literals) return shape.literals.map(literalName).join(' | ')
  if (shape.fields) {
    const fields = shape.fields().map(({ name, isRequired }) => (isRequired ? name : `${name}?`))
    const rest = shape.rest?.()
    if (fields.length || rest) return fields.length ? `{ ${fields.join(', ')} }` : `Record<string, ${inner(rest)}>`
  }
  const tuple = tupleOf(json)
  if (tuple) return `[${tuple.map((_, index) => inner(shape.item?.(index))).join(', ')}]`
  const simple = json.type === 'integer' ? json.type : (NAMES[shape.kind] ?? shape.kind)
  const name = shape.kind === 'list' ? `Array<${inner(shape.item?.(0))}>` : simple
  const limits = limitsOf(json)
  return limits.length ? `${name} (${limits.join(', ')})` : name
}
