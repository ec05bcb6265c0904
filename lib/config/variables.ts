import {
  alternativesOf,
  alternativesOfKind,
  canBe,
  canBeValue,
  groupedBy,
  hiddenFieldsOf,
  itemOf,
  restOf,
  type Shape,
} from './shape'
import { isBlank, isJsonObject, readText } from './text'
import {
  ANY_KEY,
  childOf,
  chosenFields,
  givenKeysOf,
  inputOf,
  lettersOf,
  mergeInputs,
  plainValue,
  rootSetting,
  settingAt,
  type Input,
  type Path,
  type Setting,
} from './tree'

/** The name that is derived for a field, below the name of its group. */
export function variableFor(outer: string, field: string | number): string {
  const boundaries = /(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})|[^\p{L}\d_]+/gu
  const words = field === ANY_KEY ? field : String(field).replace(boundaries, '_')
  return (outer && `${outer}_`) + words.toUpperCase()
}

/** The key in camel case that the words of a variable add to a record. */
const recordKeyFor = (words: readonly string[]): string =>
  words.map((word, index) => (index ? word.slice(0, 1) + word.slice(1).toLowerCase() : word.toLowerCase())).join('')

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

/** What `fromEnv` was given. */
export interface Environment {
  readonly variables: readonly Variable[]
  /** In upper case, with no `_` at its end. */
  readonly prefix: string
  /** The option `names`, as pairs of a variable and the dotted path of its setting. */
  readonly names: readonly (readonly [variable: string, path: string])[]
  readonly isStrict: boolean
}

/** What one source gives for a schema. */
export interface Contribution {
  readonly input: Input | undefined
  /** Only a source of variables has this. */
  readonly environment?: Environment
  /** The variables that are meant for a setting, whether or not it can read them. */
  readonly claims: readonly Claim[]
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
  const letters = lettersOf(name)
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

/** A variable, and a setting that its name leads to. */
export interface Claim {
  readonly variable: Variable
  readonly setting: Setting<Shape>
  /** Why the setting cannot read the variable, though that is plainly meant for it. */
  readonly obstacle?: 'hidden fields' | 'not an object' | 'past the end'
  /** Another setting that the name fits as well. */
  readonly rival?: Setting | undefined
  /** How much had to be assumed to get here. The cheapest claim wins. */
  readonly cost: number
  /** The position of the word at which each step of the path begins. */
  readonly starts: readonly number[]
}

const COST = { otherSpelling: 1, levelInField: 2, indexOrJson: 5, wordOfNewKey: 10, obstacle: 10_000 }

const plainClaim = (variable: Variable, setting: Setting<Shape>): Claim => ({ variable, setting, cost: 0, starts: [] })

/** Finds the setting of each variable, and reads its text as that setting wants. `root` holds what is known so far. */
export function readEnv(environment: Environment, root: Setting<Shape>, source: number): Contribution {
  const named: Claim[] = []
  const derived: Claim[] = []
  const blocked: Claim[] = []
  const given = environment.names.map(([name, path]) => [variableOf(name, '').name, path.split('.')] as const)
  for (const variable of environment.variables) {
    const paths = given.flatMap(([name, path]) => (name === variable.name ? [path] : []))
    for (const path of paths) {
      const setting = settingAt(root, path)
      if (setting) named.push(plainClaim(variable, setting))
    }
    if (paths.some((path) => hasPath(root.shape, path))) continue
    const [claim, rival] = bestClaims(variable, environment.prefix, root)
    if (claim && !claim.obstacle) derived.push({ ...claim, rival: rival?.setting })
    else if (claim && !isEmpty(variable)) blocked.push(claim)
  }
  const input = mergeInputs(inputOfClaims(derived, 0, source), inputOfClaims(named, 0, source))
  return { input, environment, claims: [...derived, ...named, ...blocked] }
}

/** Whether a path of field names leads to a setting in any member of a union. */
export const hasPath = (shape: Shape, path: readonly string[]): boolean =>
  settingAt(rootSetting(shape, undefined), path) !== undefined

/** The claims that fit a variable best. There are several only if its name is ambiguous. */
function bestClaims(variable: Variable, prefix: string, root: Setting<Shape>): Claim[] {
  const start = endOf(prefix, variable, 0)
  if (start === undefined || !variable.words.length) return []
  const claims = claimsBelow(plainClaim(variable, root), start, []).flatMap((claim) => {
    if (derivedName(prefix, claim.setting.path) === variable.name) return [claim]
    if (isExactOnly(variable)) return []
    const keepsLevels = variable.levels.every((level) => claim.starts.includes(level))
    return [{ ...claim, cost: claim.cost + (keepsLevels ? COST.otherSpelling : COST.levelInField) }]
  })
  const least = Math.min(...claims.map(({ cost }) => cost))
  // Such a name as `APP`, or `USER` where there is no prefix, is most likely set for another purpose than a group.
  const isForeign = ({ obstacle, setting }: Claim): boolean =>
    obstacle === 'not an object' && setting.path.length < (start ? 1 : 2)
  return claims.filter((claim) => claim.cost === least && !isForeign(claim))
}

/** For each word, the shapes below which the rest of a name leads nowhere. A recursive record meets them again and again. */
type DeadEnds = Shape[][]

function isAlike(one: Shape, other: Shape): boolean {
  const [a, b] = [alternativesOf(one), alternativesOf(other)]
  return a.length === b.length && a.every(({ id }, index) => id === b[index]?.id)
}

/** Follows the words of a name from `start` on, below the setting that the words before them lead to. */
function claimsBelow(here: Claim, start: number, deadEnds: DeadEnds): Claim[] {
  const { variable, setting } = here
  const { shape, input } = setting
  const { words, levels } = variable
  if (start === words.length) return [finalClaim(here)]
  const step = (key: string | number, inner: Shape, end: number | undefined, cost = 0): Claim[] => {
    if (end === undefined || end === start) return []
    const next = childOf(setting, key, inner)
    const starts = [...here.starts, start]
    return claimsBelow({ variable, setting: next, cost: here.cost + cost, starts }, end, deadEnds)
  }
  const fields = chosenFields(shape, input)
  const claims = [...fields].flatMap(([name, inner]) => step(name, inner, endOf(name, variable, start)))
  const rest = restOf(shape)
  if (rest) {
    const knownKeys = givenKeysOf(setting).filter((key) => !fields.has(key))
    claims.push(...knownKeys.flatMap((key) => step(key, rest, endOf(key, variable, start))))
  }
  if (isDigits(words[start]) && itemOf(shape, 0)) {
    const index = Number(words[start])
    const item = itemOf(shape, index)
    claims.push(...(item ? step(index, item, start + 1, COST.indexOrJson) : [blockedBy('past the end', here)]))
  }
  // A record's new key ends at a `__`. Without one it is the fewest words after which the rest makes sense.
  const ends = [...levels.filter((level) => level > start), ...words.map((_, i) => i + 1).slice(start)]
  for (const end of ends) {
    if (!rest) break
    const key = recordKeyFor(words.slice(start, end))
    // `ZONE_1` is the key `zone1`, and no item of `zone`.
    const cutsOffNumber = end === words.length - 1 && isDigits(words[end]) && !levels.includes(end)
    if (fields.has(key) || input?.fields?.has(key) || (cutsOffNumber && !canBe(rest, 'group'))) continue
    const tried = (deadEnds[end] ??= [])
    if (tried.some((other) => isAlike(other, rest))) continue
    const below = step(key, rest, end, COST.wordOfNewKey * (end - start))
    const found = below.filter(({ obstacle }) => obstacle !== 'not an object')
    if (found.length) return [...claims, ...found]
    tried.push(rest)
  }
  return !claims.length && mayBeHiddenField(here, start) ? [blockedBy('hidden fields', here)] : claims
}

const isDigits = (word = ''): boolean => /^\d+$/.test(word)

function blockedBy(obstacle: NonNullable<Claim['obstacle']>, claim: Claim): Claim {
  return { ...claim, obstacle, cost: claim.cost + COST.obstacle }
}

/** The claim of a name that ends at a setting. A group can read the variable only as a whole object. */
function finalClaim(claim: Claim): Claim {
  const { shape } = claim.setting
  const { value } = claim.variable
  if (canBeValue(shape)) return claim
  const isForGroup = typeof value !== 'string' || isJsonObject(value) || shape.takes(value)
  return isForGroup ? { ...claim, cost: claim.cost + COST.indexOrJson } : blockedBy('not an object', claim)
}

/** Whether the words from `start` on may be a field that the schema reads and does not show. */
function mayBeHiddenField({ variable, setting }: Claim, start: number): boolean {
  const hasSample = setting.input?.fields && !setting.input.isList
  return alternativesOfKind(setting.shape, 'opaque').some((opaque) => {
    const sample = hasSample ? plainValue({ ...setting, shape: undefined }) : {}
    const hidden = hiddenFieldsOf(opaque, { ...(sample as object) })
    if (!hasSample || hidden?.isOpen) return hidden !== undefined
    return [...givenKeysOf(setting), ...(hidden?.names ?? [])].some((name) => endOf(name, variable, start))
  })
}

export const derivedName = (prefix: string, path: Path): string => path.reduce(variableFor, prefix)

/** What a source calls a setting: the name that it was given, or else the derived one. */
export const variableNameIn = ({ names, prefix }: Environment, path: Path): string =>
  names.find(([, dotted]) => dotted === path.join('.'))?.[0] ?? derivedName(prefix, path)

export const isEmpty = ({ value }: Variable): boolean => typeof value === 'string' && isBlank(value)

/** The input of one setting, from the claims whose paths agree up to `depth`. */
function inputOfClaims(claims: readonly Claim[], depth: number, source: number): Input | undefined {
  const byKey = groupedBy(claims, ({ setting }) => setting.path.at(depth))
  const parts = [...byKey].flatMap(([key, inner]) => {
    const input = key === undefined ? undefined : inputOfClaims(inner, depth + 1, source)
    return input ? [{ key, input, variable: inner[0]?.variable.spelling }] : []
  })
  const [first] = parts
  const here = (byKey.get(undefined) ?? []).filter(({ variable }) => !(first && isEmpty(variable)))
  const whole = wholeInput(here, source)
  if (!first || whole?.complaint) return whole
  const isList = parts.some(({ key }) => typeof key === 'number')
  if (whole && (isList || !whole.fields || whole.isList)) {
    const complaint = `and ${first.variable} are both set, which is ambiguous: keep one`
    return { source, variable: whole.variable, complaint }
  }
  if (isList) {
    parts.sort((a, b) => Number(a.key) - Number(b.key))
    const gap = parts.findIndex(({ key }, index) => key !== index)
    const complaint = `is set, but item ${gap} is not: give the whole list, numbered from 0`
    if (gap >= 0) return { source, variable: parts[gap]?.variable, complaint }
  }
  return mergeInputs(whole, { source, isList, fields: new Map(parts.map(({ key, input }) => [`${key}`, input])) })
}

/** The input of the variables that name a setting itself. They are spellings of one name, and so must agree. */
function wholeInput(claims: readonly Claim[], source: number): Input | undefined {
  const [first, ...others] = claims.flatMap(({ variable: { spelling, value }, setting: { shape }, rival }) => {
    const from = { source, variable: spelling }
    const reading = typeof value === 'string' ? readText(value, shape) : { value }
    if (!reading) return []
    const complaint = rival ? `is ambiguous: it also stands for ${rival.path.join('.')}` : reading.complaint
    const hasParts = !complaint && typeof reading.value === 'object'
    const input = hasParts ? inputOf(reading.value, shape, from) : { ...reading, ...from, complaint }
    return input ? [{ input, spelling, value }] : []
  })
  const other = others.find(({ value }) => value !== first?.value)
  if (!first || !other) return first?.input
  return { source, variable: first.spelling, complaint: `and ${other.spelling} differ, which is ambiguous: keep one` }
}
