import { block } from '../errors/text'
import { hiddenFieldsOf, shapeBelow, type Shape } from './shape'
import { isBlank, isJsonObject, readText } from './text'
import {
  inputOf,
  isGroup,
  isList,
  mergeInputs,
  plainValue,
  type Contribution,
  type Environment,
  type Input,
  type SingleInput,
} from './tree'

/** The way to a setting: the names of fields, and the indexes of items. */
export type Path = readonly (string | number)[]

/** Stands in a path for any key of a record. */
export const ANY_KEY = '<key>'

/** The name that is derived for a field, below the name of its group. */
export function variableFor(outer: string, field: string | number): string {
  const boundaries = /(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})|[^\p{L}\d_]+/gu
  const words = field === ANY_KEY ? field : String(field).replace(boundaries, '_')
  return (outer && `${outer}_`) + words.toUpperCase()
}

/** The key in camel case that the words of a variable add to a record. */
export const keyFor = (words: readonly string[]): string =>
  words.map((word, index) => (index ? word.slice(0, 1) + word.slice(1).toLowerCase() : word.toLowerCase())).join('')

/** Only the letters and digits of a name, which are the same in all of its spellings. */
export const squashed = (name: string): string => name.toUpperCase().replace(/[^\p{L}\d]+/gu, '')

export const pathText = (label: string, path: Path): string =>
  path.reduce<string>((text, step) => (typeof step === 'number' ? `${text}[${step}]` : `${text}.${step}`), label)

/** A variable of a source. */
export interface Variable {
  /** As it was written, for messages. */
  readonly spelling: string
  /** In upper case. */
  readonly name: string
  readonly words: readonly string[]
  /** The positions of the words that follow a `__`. */
  readonly levels: readonly number[]
  readonly value: unknown
}

export function variableOf(written: string, value: unknown): Variable {
  const spelling = written.trim()
  const name = spelling.toUpperCase()
  const found = [...name.matchAll(/([^\p{L}\d]*)([\p{L}\d]+)/gu)]
  const levels = found.flatMap(([, gap], position) => (gap === '__' ? [position] : []))
  return { spelling, name, words: found.map(([, , word = '']) => word), levels, value }
}

/** The position after the words, from `start` on, that spell a name, if they do. */
export function endOf(name: string, { words }: Variable, start: number): number | undefined {
  const letters = squashed(name)
  let end = start
  let spelt = ''
  while (spelt.length < letters.length && end < words.length) spelt += words[end++]
  return spelt === letters ? end : undefined
}

const OF_THE_SYSTEM =
  /^(HOSTNAME|HOSTTYPE|OSTYPE|LOGNAME|USER(NAME|DOMAIN|PROFILE)?|COMPUTERNAME|SESSIONNAME|TMPDIR|APPDATA|HOME(PATH|DRIVE)?|PATH|PWD|LANG|SHELL|TERM)$/

/**
 * Whether a variable is read only by a field whose derived name it has exactly. The system's `HOSTNAME` is not meant
 * for a field `hostName`, and `_APP_PORT` is how people switch a variable off.
 */
export const isExactOnly = ({ name }: Variable): boolean =>
  OF_THE_SYSTEM.test(name) || /^[^\p{L}\d]|[^\p{L}\d]$/u.test(name)

/** A setting that the name of a variable leads to. */
export interface Target {
  readonly path: Path
  readonly shape: Shape
  /** Why the variable cannot be read, though it is plainly meant for this place. */
  readonly obstacle?: 'hidden' | 'group' | 'beyond'
  /** How much had to be assumed to get here. The cheapest target wins. */
  readonly cost: number
  /** The position of the word at which each step of the path begins. */
  readonly starts: readonly number[]
}

const COST = { otherSpelling: 1, levelInField: 2, indexOrJson: 5, wordOfNewKey: 10, obstacle: 10_000 }

/** The settings that fit a variable best. There are several only if its name is ambiguous. */
export function targetsOf(variable: Variable, prefix: string, shape: Shape, known: Input | undefined): Target[] {
  const start = endOf(prefix, variable, 0)
  if (start === undefined || !variable.words.length) return []
  const targets = matchesBelow({ path: [], shape, cost: 0, starts: [] }, variable, start, known, []).flatMap(
    (target) => {
      if (target.path.reduce(variableFor, prefix) === variable.name) return [target]
      if (isExactOnly(variable)) return []
      const keepsLevels = variable.levels.every((level) => target.starts.includes(level))
      return [{ ...target, cost: target.cost + (keepsLevels ? COST.otherSpelling : COST.levelInField) }]
    },
  )
  const least = Math.min(...targets.map(({ cost }) => cost))
  // Such a name as `APP`, or `USER` where there is no prefix, is most likely set for another purpose than a group.
  const isForeign = ({ obstacle, path }: Target): boolean => obstacle === 'group' && path.length < (start ? 1 : 2)
  return targets.filter((target) => target.cost === least && !isForeign(target))
}

/** For each word, the shapes below which the rest of a name leads nowhere. A recursive record meets them again and again. */
type DeadEnds = Shape[][]

const isAlike = ({ alternatives: a }: Shape, { alternatives: b }: Shape): boolean =>
  a.length === b.length && a.every(({ id }, index) => id === b[index]?.id)

/** The targets of the words from `start` on, below the place that the words before them lead to. */
function matchesBelow(
  here: Target,
  variable: Variable,
  start: number,
  known: Input | undefined,
  deadEnds: DeadEnds,
): Target[] {
  const { shape } = here
  const { words } = variable
  if (start === words.length) return [arrived(here, variable)]
  const knownFields = isGroup(known) ? known.fields : new Map<string, Input>()
  const step = (key: string | number, inner: Shape, end: number | undefined, cost = 0): Target[] => {
    if (end === undefined || end === start) return []
    const next = { path: [...here.path, key], shape: inner, cost: here.cost + cost, starts: [...here.starts, start] }
    return matchesBelow(next, variable, end, knownFields.get(String(key)), deadEnds)
  }
  const rest = shape.rest()
  const fields = shape.fields(known)
  const knownKeys = rest ? [...knownFields.keys()].filter((key) => !fields.has(key)) : []
  const targets = [
    ...[...fields].flatMap(([name, inner]) => step(name, inner, endOf(name, variable, start))),
    ...(rest ? knownKeys.flatMap((key) => step(key, rest, endOf(key, variable, start))) : []),
  ]
  if (/^\d+$/.test(words[start] ?? '') && shape.item(0)) {
    const item = shape.item(Number(words[start]))
    targets.push(...(item ? step(Number(words[start]), item, start + 1, COST.indexOrJson) : [blocked(here, 'beyond')]))
  }
  // A record's new key ends at a `__`. Without one it is the fewest words after which the rest makes sense.
  const ends = [...variable.levels.filter((level) => level > start), ...words.map((_, i) => i + 1).slice(start)]
  for (const end of rest ? ends : []) {
    const key = keyFor(words.slice(start, end))
    // `ZONE_1` is the key `zone1`, and no item of `zone`.
    const cutsOffNumber = end === words.length - 1 && /^\d+$/.test(words[end] ?? '') && !variable.levels.includes(end)
    if (!rest || fields.has(key) || knownFields.has(key) || (cutsOffNumber && !rest.isGroup)) continue
    if (deadEnds[end]?.some((other) => isAlike(other, rest))) continue
    const found = step(key, rest, end, COST.wordOfNewKey * (end - start)).filter(({ obstacle }) => obstacle !== 'group')
    if (found.length) return [...targets, ...found]
    ;(deadEnds[end] ??= []).push(rest)
  }
  return !targets.length && isHidden(shape, variable, start, known) ? [blocked(here, 'hidden')] : targets
}

const blocked = (here: Target, obstacle: NonNullable<Target['obstacle']>): Target => ({
  ...here,
  obstacle,
  cost: here.cost + COST.obstacle,
})

function arrived(here: Target, { value }: Variable): Target {
  if (here.shape.isValue) return here
  const isForGroup = typeof value !== 'string' || isJsonObject(value) || here.shape.takes(value)
  return isForGroup ? { ...here, cost: here.cost + COST.indexOrJson } : blocked(here, 'group')
}

/** Whether the words from `start` on may be a field that the schema reads and does not show. */
function isHidden({ alternatives }: Shape, variable: Variable, start: number, known: Input | undefined): boolean {
  const sample = isGroup(known) && !known.isList ? known : undefined
  return alternatives.some((type) => {
    if (type.kind !== 'opaque') return false
    const hidden = hiddenFieldsOf(type, sample && { ...(plainValue(sample) as object) })
    if (!sample || hidden?.isOpen) return hidden !== undefined
    return [...sample.fields.keys(), ...(hidden?.names ?? [])].some((name) => endOf(name, variable, start))
  })
}

/** A variable, and the setting that it is for. */
interface Assignment {
  readonly variable: Variable
  readonly path: Path
  readonly shape: Shape
  /** Another setting that its name fits as well. */
  readonly rival?: Path | undefined
}

/** Finds the setting of each variable, and reads its text as that setting wants. */
export function readEnv(
  environment: Environment,
  shape: Shape,
  known: Input | undefined,
  source: number,
): Contribution {
  const named: Assignment[] = []
  const derived: Assignment[] = []
  const blocked: NonNullable<Contribution['blocked']>[number][] = []
  const given = environment.names.map(([name, path]) => [variableOf(name, '').name, path.split('.')] as const)
  for (const variable of environment.variables) {
    const paths = given.flatMap(([name, path]) => (name === variable.name ? [path] : []))
    for (const path of paths) {
      const inner = shapeAt(path, shape, known)
      if (inner) named.push({ variable, path, shape: inner })
    }
    if (paths.some((path) => shapeAt(path, shape))) continue
    const [target, rival] = targetsOf(variable, environment.prefix, shape, known)
    if (!target?.obstacle) {
      if (target) derived.push({ variable, ...target, rival: rival?.path })
    } else if (!isEmpty(variable)) {
      blocked.push({ variable, message: (label) => obstacleText(variable, target, environment.prefix, label) })
    }
  }
  const input = mergeInputs(inputOfVariables(derived, 0, source), inputOfVariables(named, 0, source))
  return { input, read: [...derived, ...named], blocked }
}

/** The shape at the end of a path of field names, if the schema has it. */
export function shapeAt([field, ...rest]: readonly string[], shape: Shape, known?: Input): Shape | undefined {
  if (field === undefined) return shape
  const inner = shapeBelow(shape, isList(known) ? undefined : known, field)
  return inner && shapeAt(rest, inner, isGroup(known) ? known.fields.get(field) : undefined)
}

/** What a source calls a setting: the name that it was given, or else the derived one. */
export const nameIn = ({ names, prefix }: Environment, path: Path): string =>
  names.find(([, dotted]) => dotted === path.join('.'))?.[0] ?? path.reduce(variableFor, prefix)

export const isEmpty = ({ value }: Variable): boolean => typeof value === 'string' && isBlank(value)

function obstacleText(
  { spelling }: Variable,
  { obstacle, path, shape }: Target,
  prefix: string,
  label: string,
): string {
  const place = pathText(label, path)
  const name = path.reduce(variableFor, prefix)
  if (obstacle === 'beyond') return block(`${spelling} is past the last item that ${place} can have.`)
  if (obstacle === 'hidden') {
    return block(`${spelling} cannot be read, since the schema of ${place} does not show its fields.`, [
      ...(name ? [`Set ${name} to a JSON object instead.`] : []),
      'Or use a plain object schema there, such as t.type, and transform the result in a bean.',
    ])
  }
  const [field = 'key'] = shape.fields().keys()
  return block(`${spelling} is not a JSON object, but ${place} is a group of settings.`, [
    `Write JSON, or set each field by itself, as in ${variableFor(name, field)}.`,
  ])
}

/** The input of one place, from the assignments whose paths agree up to `depth`. */
function inputOfVariables(assignments: readonly Assignment[], depth: number, source: number): Input | undefined {
  const byKey = new Map<string | number | undefined, Assignment[]>()
  for (const each of assignments) byKey.set(each.path[depth], [...(byKey.get(each.path[depth]) ?? []), each])
  const parts = [...byKey].flatMap(([key, inner]) => {
    const input = key === undefined ? undefined : inputOfVariables(inner, depth + 1, source)
    return key === undefined || !input ? [] : [{ key, input, variable: inner[0]?.variable.spelling }]
  })
  const [first] = parts
  const here = (byKey.get(undefined) ?? []).filter(({ variable }) => !(first && isEmpty(variable)))
  const whole = wholeOf(here, source)
  if (!first) return whole
  const refusal = (variable: string | undefined, complaint: string): SingleInput => ({
    source,
    variable,
    value: undefined,
    complaint,
  })
  const hasItems = parts.some(({ key }) => typeof key === 'number')
  if (whole && !isGroup(whole) && whole.complaint) return whole
  if (whole && (hasItems || !isGroup(whole) || whole.isList))
    return refusal(whole.variable, `and ${first.variable} are both set, which is ambiguous: keep one`)
  if (hasItems) parts.sort((a, b) => Number(a.key) - Number(b.key))
  const gap = hasItems ? parts.findIndex(({ key }, index) => key !== index) : -1
  if (gap >= 0)
    return refusal(parts[gap]?.variable, `is set, but item ${gap} is not: give the whole list, numbered from 0`)
  return mergeInputs(whole, {
    source,
    isList: hasItems,
    fields: new Map(parts.map(({ key, input }) => [`${key}`, input])),
  })
}

/** The input of the variables that name a place itself. They are spellings of one name, and so must agree. */
function wholeOf(assignments: readonly Assignment[], source: number): Input | undefined {
  const [first, ...others] = assignments.flatMap(({ variable, shape, rival }) => {
    const { spelling, value } = variable
    const provenance = { source, variable: spelling }
    const reading = typeof value === 'string' ? readText(value, shape) : { value }
    if (!reading) return []
    const complaint = rival ? `is ambiguous: it also stands for ${rival.join('.')}` : reading.complaint
    const isWhole = !complaint && typeof reading.value === 'object'
    const input = isWhole ? inputOf(reading.value, shape, provenance) : { ...reading, ...provenance, complaint }
    return input ? [{ input, spelling, value }] : []
  })
  const other = others.find(({ value }) => value !== first?.value)
  if (!first || !other) return first?.input
  const complaint = `and ${other.spelling} differ, which is ambiguous: keep one`
  return { source, variable: first.spelling, value: undefined, complaint }
}
