import { clipped } from '../errors/text'
import {
  alternativesOf,
  alternativesOfKind,
  canBe,
  canBeValue,
  groupedBy,
  hiddenFieldsOf,
  itemOf,
  propertyOf,
  restOf,
  type Shape,
} from './shape'
import { isBlank, isJsonObject, JOINED_NAME, MOST, readText, type Reading } from './text'
import {
  ANY_KEY,
  childOf,
  chosenFields,
  givenKeysOf,
  hasField,
  inputOf,
  lastKeyOf,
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
  /** For messages: as it was written, up to the first character that no name has, since a secret may follow that. */
  readonly spelling: string
  /** In upper case. */
  readonly name: string
  readonly words: readonly string[]
  /** The positions of the words that follow a `__`. */
  readonly levels: readonly number[]
  /** Nothing, if its line was lost in the name or the value of another variable. */
  readonly value: unknown
  /** What is wrong with its line in an env file. */
  readonly fault?: string | undefined
  /** Whether the value is from the file that the variable names, and why that cannot be read. */
  readonly file?: { readonly complaint?: string }
}

const NO_EQUALS = 'Its line in an env file has no = straight after the name.'
export const JOINED = 'Its line in an env file has run into the one before: check the line ends and quotes there.'

/** The start of a text that can be a name. Colons may join all of its levels, as in `App:Db:Url`. */
const NAME_START = /^([\p{L}\d.-]+(:[\p{L}\d_.-]+){2,}$|[\p{L}\p{M}\d_.-]*)/u

export function variableOf(line: string, value: unknown): Variable {
  const written = line.trim().replace(/^(export|set)\s+/, '')
  const name = written.toUpperCase()
  const spelling = NAME_START.exec(written)?.[0] ?? ''
  const found = [...name.matchAll(/([^\p{L}\d]*)([\p{L}\d]+)/gu)]
  const levels = found.flatMap(([, gap], position) => (gap === '__' ? [position] : []))
  const fault = spelling === written && value !== undefined ? undefined : NO_EQUALS
  return { spelling: clipped(spelling), name, words: found.map(([, , word = '']) => word), levels, value, fault }
}

/**
 * The variables of a record. Node's `--env-file` puts the lines that it does not understand in front of the next name,
 * so a name is its last line. As for Node, a variable that is set already wins over such a one.
 */
export function variablesIn(record: Readonly<Record<string, unknown>>): Variable[] {
  return Object.entries(record).flatMap(([written, value]) => {
    if (value === undefined) return []
    const lines = written.trim().split(/[\r\n]+/)
    const own = variableOf(lines.pop() ?? '', value)
    const text = typeof value === 'string' && value.length <= MOST.characters ? value : ''
    const joined = `${own.fault ? written : ''}=${text}`.match(JOINED_NAME) ?? []
    return [
      ...lines.map((line) => variableOf(line, undefined)),
      ...(lines.length && record[own.spelling] !== undefined ? [] : [own]),
      ...joined.map((name) => ({ ...variableOf(name, undefined), fault: JOINED })),
    ]
  })
}

/** What `fromEnv` was given. */
export interface Environment {
  readonly variables: readonly Variable[]
  /** In upper case, with no `_` at its end. */
  readonly prefix: string
  /** The option `names`, as pairs of a variable and the dotted path of its setting. */
  readonly names: readonly (readonly [variable: string, path: string])[]
  readonly isStrict: boolean
  /** Only with the option `files`. It reads each file once. */
  readonly readFile: ((variable: Variable) => Variable) | undefined
}

/** What one source gives for a schema. */
export interface Contribution {
  readonly input: Input | undefined
  /** Only a source of variables has this. */
  readonly environment?: Environment
  /** The variables that are meant for a setting, whether or not it can read them. */
  readonly claims: readonly Claim[]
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
  /^(HOSTNAME|HOSTTYPE|OSTYPE|LOGNAME|USER(NAME|DOMAIN|PROFILE)?|COMPUTERNAME|SESSIONNAME|TMPDIR|APPDATA|HOME(PATH|DRIVE)?|PATH|PWD|LANG(UAGE)?|SHELL|TERM|MAIL|EDITOR|PAGER|BROWSER|DISPLAY|TE?MP|TZ|OS|CI|NODE)$/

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
  readonly obstacle?: 'hidden fields' | 'not an object' | 'past the end' | 'too long'
  /** Whether the option `names` leads here. */
  readonly isNamed?: boolean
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
  const { variables, prefix, readFile } = environment
  const given = environment.names.map(([name, path]) => [variableOf(name, '').name, path.split('.')] as const)
  const claimsOf = (variable: Variable): Claim[] => {
    const paths = given.flatMap(([name, path]) => (name === variable.name ? [path] : []))
    const settings = paths.flatMap((path) => settingAt(root, path) ?? [])
    const isNamed = paths.some((path) => hasPath(root.shape, path))
    if (isNamed) return settings.map((setting) => ({ ...plainClaim(variable, setting), isNamed }))
    const [claim, rival] = bestClaims(variable, prefix, root)
    return claim && !(claim.obstacle && isEmpty(variable)) ? [{ ...claim, rival: rival?.setting }] : []
  }
  const claims = variables.flatMap((variable) => {
    const own = variable.value === undefined ? [] : claimsOf(variable)
    const stem = variable.name.replace(/_+FILE$/, '')
    if (!readFile || stem === variable.name || variable.fault || own.some(isForKnownSetting)) return own
    const ofFile = claimsOf(variableOf(stem, null))
    return ofFile.length ? ofFile.map((claim) => ({ ...claim, variable: readFile(variable) })) : own
  })
  const inputOfAll = (isNamed: boolean): Input | undefined => {
    const readable = claims.filter((claim) => !claim.obstacle && !!claim.isNamed === isNamed)
    return inputOfClaims(readable, 0, source)
  }
  return { input: mergeInputs(inputOfAll(false), inputOfAll(true)), environment, claims }
}

/** Whether a claim is for a setting that exists without it, unlike a new key of a record. */
const isForKnownSetting = ({ isNamed, obstacle, setting }: Claim): boolean =>
  !obstacle && (isNamed || setting.input !== undefined || hasField(setting.parent, lastKeyOf(setting)))

/** A variable with the content of the file that it names as its value. No message has the path, which may be the secret. */
export function withFileContent(variable: Variable, files: (path: string) => unknown): Variable {
  const failed = (why: string): Variable => ({ ...variable, file: { complaint: `names a file that ${why}` } })
  if (isEmpty(variable)) return { ...variable, value: undefined }
  try {
    const text = files(String(variable.value).trim())
    if (typeof text === 'string') return { ...variable, value: text.replace(/^\ufeff|\r?\n$/g, ''), file: {} }
    Promise.resolve(text).catch(() => undefined)
    return failed("the option files gives no string for: use readFileSync(path, 'utf8')")
  } catch (error) {
    const code = ['ENOENT', 'EACCES', 'EPERM', 'EISDIR', 'ENOTDIR'].find((known) => known === propertyOf(error, 'code'))
    return failed(code ? `cannot be read (${code})` : 'cannot be read')
  }
}

/** Whether a path of field names leads to a setting in any member of a union. */
export const hasPath = (shape: Shape, path: readonly string[]): boolean =>
  settingAt(rootSetting(shape, undefined), path) !== undefined

/** The claims that fit a variable best. There are several only if its name is ambiguous. */
function bestClaims(variable: Variable, prefix: string, root: Setting<Shape>): readonly Claim[] {
  const start = endOf(prefix, variable, 0)
  if (start === undefined || !variable.words.length) return []
  const claims = claimsBelow(plainClaim(variable, root), start, []).flatMap((claim) => {
    if (derivedName(prefix, claim.setting.path) === variable.name) return [claim]
    if (isExactOnly(variable)) return []
    const keepsLevels = variable.levels.every((level) => claim.starts.includes(level))
    return [{ ...claim, cost: claim.cost + (keepsLevels ? COST.otherSpelling : COST.levelInField) }]
  })
  const least = Math.min(...claims.map(({ cost }) => cost))
  // Such a name as `APP`, or the system's `USER`, is most likely set for another purpose than a group.
  const isForeign = ({ obstacle, setting }: Claim): boolean =>
    obstacle === 'not an object' && (!setting.parent || isExactOnly(variable))
  return exactAmong(claims.filter((claim) => claim.cost === least && !isForeign(claim)))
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
  // What follows the name on a mangled line may be a secret, and the key of a record is shown in messages.
  const rest = variable.fault ? undefined : restOf(shape)
  if (words.length > MOST.levels && (rest || start > MOST.levels)) return [blockedBy('too long', here)]
  const fields = chosenFields(shape, input)
  const claims = [...fields].flatMap(([name, inner]) => step(name, inner, endOf(name, variable, start)))
  for (let end = start + 1; rest && end <= words.length; end++) {
    const keys = keysSpelt(input, words.slice(start, end).join('')).filter((key) => !fields.has(key))
    claims.push(...keys.flatMap((key) => step(key, rest, end)))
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

/** The given keys of a record that have these letters. */
function keysSpelt(input: Input | undefined, letters: string): readonly string[] {
  if (!input?.fields) return []
  input.cachedKeys ??= groupedBy([...input.fields.keys()], lettersOf)
  return input.cachedKeys.get(letters) ?? []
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
function wholeInput(all: readonly Claim[], source: number): Input | undefined {
  const isFromFile = all.some(({ variable }) => variable.file)
  const claims = isFromFile ? all.filter(({ variable }) => variable.file || !isEmpty(variable)) : exactAmong(all)
  const [first, ...others] = claims.flatMap(({ variable: { spelling, value, file }, setting: { shape }, rival }) => {
    const from = { source, variable: spelling }
    const isText = typeof value === 'string' && !file?.complaint
    const reading: Partial<Reading> | undefined = isText ? readText(value, shape) : { value, ...file }
    if (!reading || value === undefined) return []
    const complaint = rival ? `is ambiguous: it also stands for ${rival.path.join('.')}` : reading.complaint
    const hasParts = !complaint && typeof reading.value === 'object'
    const input = hasParts ? inputOf(reading.value, shape, from) : { ...reading, ...from, complaint }
    return input ? [{ input, spelling, value }] : []
  })
  const other = others.find(({ value }) => isFromFile || value !== first?.value)
  if (!first || !other) return first?.input
  const complaint = `and ${other.spelling} ${isFromFile ? 'are both set' : 'differ'}, which is ambiguous: keep one`
  return { source, variable: first.spelling, complaint }
}

/** A variable that is spelt exactly like its field goes first, since other programs may use the other spellings. */
function exactAmong(claims: readonly Claim[]): readonly Claim[] {
  const exact = claims.filter(({ variable, setting }) => variable.spelling === setting.path.join('_'))
  return exact.length ? exact : claims
}
