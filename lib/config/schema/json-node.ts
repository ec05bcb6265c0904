import { quoted } from '../../errors/text'
import type { JsonNotes } from './vendors'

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
