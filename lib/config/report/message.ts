import { block, clipped, didYouMean, withArticle } from '../../errors/text'
import { nameOfShape, type Shape } from '../schema/shape'
import { isGroup, isList, type Input } from '../sources/entry'
import type { Configuration } from '../sources/gather'
import { pathText } from '../sources/names'
import { nameIn } from '../sources/read-env'
import { plainValue } from '../sources/value-of'
import { readText } from '../text/read-text'
import { allSet, isUnknown, type Setting } from './spot'

/** A setting that is wrong. */
export interface Finding {
  readonly setting: Setting
  /** What is wrong with it, where its value does not show that. */
  readonly verdict?: string
  /** Lines to add to its message. */
  readonly hints?: readonly string[]
}

/** Says what is wrong at a setting, from the schema and from the sort of the value. It never holds the value. */
export function messageFor({ setting, verdict: given, hints = [] }: Finding, gathered: Configuration): string {
  const { shape, input } = setting
  const field = pathText(gathered.label, setting.path)
  if (given) return block(`${input?.variable ?? field} ${given}.`, hints)
  if (input && isUnknown(setting)) return unknownKeyText(setting, gathered.label)
  const { name, verdict, more = [] } = input ? refusal(setting, input) : absence(setting, gathered)
  const type = shape && !(setting.expected && isItemOfOpaque(setting)) ? nameOfShape(shape) : setting.expected
  const expected = type ? [`Expected ${clipped(type)}${name ? `, for ${field}` : ''}.`] : []
  return block(`${name ?? field} ${verdict}.`, [...expected, ...more, ...hints])
}

const isItemOfOpaque = ({ parent }: Setting): boolean =>
  parent?.shape?.alternatives.some(({ kind }) => kind === 'opaque') ?? false

export function unknownKeyText({ parent, keys, path, input }: Setting, label: string): string {
  const headline = input?.isInner
    ? `${input.variable} has a key that is not a setting of ${pathText(label, path.slice(0, -1))}.`
    : `${pathText(label, path)} is not a setting.`
  return block(headline, didYouMean(keys.at(-1) ?? '', [...(parent?.shape?.fields().keys() ?? [])]))
}

interface Wording {
  /** The variable that it is about. */
  readonly name: string | undefined
  readonly verdict: string
  readonly more?: readonly string[]
}

function refusal(setting: Setting, input: Input): Wording {
  const { shape } = setting
  const name = input.variable
  if (!isGroup(input) && input.complaint) return { name, verdict: input.complaint }
  const isText = name !== undefined && !input.isInner && !isGroup(input)
  const value = plainValue(input, shape)
  const cause =
    (isText ? input.cause : shape && sortCause(value, shape, input)) ??
    shape?.types.map((type) => type.causeFor?.(value)).find(Boolean)
  const variables = name ? [] : [...new Set(allSet(setting).flatMap((inner) => inner.input?.variable ?? []))]
  const more = variables.length ? [`It is set by ${variables.join(', ')}.`] : []
  return { name, verdict: cause ? `is not valid: ${cause}` : 'is not valid', more }
}

/** What a value would have to be written as, for its shape to take it: text as a typed value, or the other way round. */
export function misspellingOf(value: unknown, shape: Shape): string | undefined {
  if (typeof value === 'number' || typeof value === 'boolean')
    return shape.takes(String(value))
      ? `it is a ${typeof value}, but the schema reads text: put it in quotes`
      : undefined
  const reading = typeof value === 'string' ? readText(value, shape) : undefined
  if (!reading || reading.complaint || !shape.takes(reading.value)) return undefined
  const sort = sortOf(reading.value)
  if (sort === 'a string') return 'its letter case, spaces or quotes are not as the schema has them'
  return typeof reading.value === 'object' ? `it is a string, not ${sort}` : `it is a string, ${sort} in quotes`
}

const sortOf = (value: unknown): string =>
  value === null || value === undefined ? String(value) : withArticle(Array.isArray(value) ? 'list' : typeof value)

/** Names the sort of a value from an object, if that is what is wrong with it. */
function sortCause(value: unknown, shape: Shape, input: Input): string | undefined {
  const isFromText = input.isInner && typeof value === 'string' && !misspellingOf(value, shape)
  const kind = Array.isArray(value) ? 'list' : isGroup(input) ? 'group' : typeof value
  const mayBeRight = shape.alternatives.some(
    (type) =>
      type.kind === kind ||
      (type.kind === 'opaque' && value !== null) ||
      type.literals?.some((literal) => typeof literal === kind),
  )
  return misspellingOf(value, shape) ?? (mayBeRight || isFromText ? undefined : `it is ${sortOf(value)}`)
}

function absence(setting: Setting, { sources, contributions }: Configuration): Wording {
  const outer: Input[] = []
  for (let each = setting.parent; each; each = each.parent) if (each.input) outer.push(each.input)
  const holder = outer.find((input) => input.variable && (input.isInner || isList(input)))
  if (holder) return { name: holder.variable, verdict: 'lacks a field' }
  const read = contributions.flatMap((each) => each.read ?? [])
  const empty = read.findLast(({ path }) => path.join('.') === setting.keys.join('.'))
  if (empty) return { name: empty.variable.spelling, verdict: 'is empty, which counts as not set' }
  const environment = sources.findLast((source) => source.environment)?.environment?.()
  // One variable cannot add a field to an item of an object's list, nor set a field that the schema hides.
  const isOutOfReach = !setting.shape || outer.some((input) => isList(input) && !sources[input.source]?.environment)
  const name = environment && !isOutOfReach && nameIn(environment, setting.path)
  if (!name) return { name: undefined, verdict: 'is not set' }
  const unread = environment.variables.filter((variable) => !read.some((each) => each.variable === variable))
  const names = unread.map((variable) => variable.name)
  return { name, verdict: 'is not set', more: didYouMean(name, names) }
}
