import { left, right, type Either } from 'fp-ts/Either'
import { block, clipped, didYouMean, isWithinEdits, quoted, withArticle } from '../errors/text'
import { alternativesOf, isChoice, nameOfShape, shapeOf, verdictOf, type Shape, type Type } from './shape'
import { readText } from './text'
import {
  allSet,
  isGroup,
  isInside,
  isList,
  isUnknown,
  placesOf,
  plainValue,
  rootOf,
  setBelow,
  settingOfIssue,
  swallowedUnder,
  wrongUnder,
  type Configuration,
  type Environment,
  type Input,
  type Place,
  type Setting,
  type SourceData,
} from './tree'
import {
  ANY_KEY,
  endOf,
  isEmpty,
  isExactOnly,
  nameIn,
  pathText,
  shapeAt,
  squashed,
  variableFor,
  type Variable,
} from './variables'

const PASSED_OVER =
  'would be dropped, since the other settings fit an earlier member of its union: remove those, or add a literal field that chooses'

/** The decoded configuration, or a message for each setting that is wrong. No message holds a value. */
export function decode(gathered: Configuration): Either<readonly string[], unknown> {
  const { value, findings } = examine(gathered)
  if (!findings.length) return right(value)
  return left([...new Set(findings.map((finding) => messageFor(finding, gathered)))])
}

export function examine(gathered: Configuration): { readonly value: unknown; readonly findings: readonly Finding[] } {
  const root = rootOf(gathered)
  const verdict = verdictOf(gathered.schema.validate, plainValue(gathered.input, gathered.shape))
  const issues = verdict ? verdict.issues?.map((issue) => widened(settingOfIssue(issue, root))) : []
  // A schema that throws does not say where, so the settings are tried one by one.
  const refused = issues && !issues.length ? [root] : (issues ?? [])
  const unreadable = allSet(root).filter(({ input }) => input && !isGroup(input) && input.complaint)
  const wrong = [...refused.flatMap((setting) => blamedWithin(setting, refused)), ...unreadable].map((setting) => ({
    setting,
  }))
  const lost = swallowedUnder(root).flatMap((setting) => lostToFallback(setting, gathered.label))
  if (!verdict || verdict.issues || wrong.length) return { value: undefined, findings: [...wrong, ...lost] }
  const dropped = passedOver(root, verdict.value).map((setting) => ({ setting, verdict: PASSED_OVER }))
  return { value: verdict.value, findings: [...lost, ...dropped] }
}

/** Libraries differ in which member of a union they blame, so the fields of a union are looked at afresh. */
function widened(setting: Setting): Setting {
  const { parent } = setting
  return parent?.shape && isChoice(parent.shape) && wrongUnder(parent).length ? parent : setting
}

/** A group that is refused as a whole is blamed only if no setting in it is. */
function blamedWithin(setting: Setting, refused: readonly Setting[]): Setting[] {
  const inner = wrongUnder(setting)
  const mayHoldOthers = !setting.input || isGroup(setting.input)
  return inner.length || (mayHoldOthers && refused.some((other) => isInside(other, setting))) ? inner : [setting]
}

/**
 * A fallback is there for a value that makes no sense. It must not also take the place of good settings in the same
 * group, or of a value that is only written as the wrong sort.
 */
function lostToFallback(setting: Setting, label: string): Finding[] {
  const { input, shape } = setting
  if (!input || !shape) return []
  if (!isGroup(input)) return !input.complaint && misspellingOf(input.value, shape) ? [{ setting }] : []
  if (input.isList) return setBelow(setting).flatMap((item) => (isTaken(item) ? [] : lostToFallback(item, label)))
  if (!input.fields.size) return []
  const hints = [`The fallback of ${pathText(label, setting.path)} would replace all that is set there.`]
  return blamedWithin(setting, []).map((inner) => ({ setting: inner, hints }))
}

const isTaken = ({ shape, input }: Setting): boolean => shape?.takes(plainValue(input, shape)) ?? true

/**
 * The settings that a schema has dropped by taking an earlier member of a union, as it does where defaults give `url`
 * and variables give `host` and `port`. Those that lose to a later source are meant to.
 */
export const passedOver = (root: Setting, decoded: unknown): Setting[] =>
  allSet(root).flatMap((setting) => {
    const { shape, input, keys } = setting
    if (!shape || !isChoice(shape)) return []
    const value = plainValue(input, shape)
    const member = shape.types.flatMap((type) => membersOf(type, [])).find((type) => type.takes(value))
    const taken = member && shapeOf([member])
    if (!taken?.isGroup || taken.rest()) return []
    const result = keys.reduce((outer, key) => (outer as Record<string, unknown> | undefined)?.[key], decoded)
    const fields = setBelow(setting).filter((field) => field.shape)
    const isKept = ({ keys }: Setting): boolean => {
      const key = keys.at(-1) ?? ''
      return taken.fields().has(key) || key in Object(result)
    }
    const latest = Math.max(...fields.filter(isKept).map((field) => field.input?.source ?? 0))
    const isMeant = ({ input }: Setting): boolean => !!input && input.source >= (input.variable ? latest : latest + 1)
    return fields.filter((field) => !isKept(field) && isMeant(field))
  })

/** The members of a union, through wrappers. An intersection of several is one member. */
function membersOf(type: Type, outer: readonly object[]): Type[] {
  const parts = outer.includes(type.id) ? undefined : type.parts?.()
  const isOneMember = !parts || (type.kind !== 'union' && parts.length > 1) || alternativesOf(type).length === 1
  return isOneMember ? [type] : parts.flatMap((part) => membersOf(part, [...outer, type.id]))
}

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

/** All the beans of settings that a context knows of. They are read only if there is something to ask of them. */
type Everyone = () => readonly Configuration[]

/** What is set in vain, and is a problem: nothing else in the context reads it either. */
export const settingsProblems = (own: Configuration, everyone: Everyone): string[] =>
  own.sources.flatMap((source, position) => {
    const environment = source.environment?.()
    if (!environment) return []
    const blocked = (own.contributions[position]?.blocked ?? []).filter(({ variable }) => !isRead(variable, everyone()))
    const ours = environment.isStrict ? environment.variables.filter((each) => hasPrefix(each, environment)) : []
    return [
      ...badNames(source, environment, own, everyone),
      ...blocked.map(({ message }) => message(own.label)),
      ...unreadAmong(ours, everyone).map(({ variable, explanation }) =>
        block(`${variable.spelling} is set, but no setting reads it.`, [
          ...explanation(environment),
          `With strict, every variable that begins with ${environment.prefix}_ must be read.`,
        ]),
      ),
    ]
  })

/** What is set in vain, and is likely to be a slip. */
export function settingsWarnings(own: Configuration, everyone: Everyone): string[] {
  const nearMisses = own.sources.flatMap((source) => {
    const environment = source.environment?.()
    if (!environment) return []
    const others = environment.variables.filter((each) => !(environment.isStrict && hasPrefix(each, environment)))
    return unreadAmong(others, everyone).flatMap(({ variable, explanation }) => {
      const lines = isEmpty(variable) ? [] : explanation(environment)
      return lines.length ? [block(`${variable.spelling} is set, but no setting reads it.`, lines)] : []
    })
  })
  const root = rootOf(own)
  const strayKeys = allSet(root).filter((setting) => {
    const fields = [...(setting.parent?.shape?.fields().keys() ?? [])]
    const key = setting.keys.at(-1) ?? ''
    return isUnknown(setting) && !fields.includes(key) && (setting.input?.isInner || didYouMean(key, fields).length > 0)
  })
  const swallowed = swallowedUnder(root)
    .filter(({ input }) => !isGroup(input) || input.fields.size > 0)
    .map(({ input, path }) =>
      block(`${input?.variable ?? pathText(own.label, path)} is not valid, so the fallback of its schema is used.`),
    )
  const garbled = allSet(root)
    .filter(
      ({ input }) => input && !isGroup(input) && typeof input.value === 'string' && input.value.includes('\ufffd'),
    )
    .map(({ input, path }) =>
      block(`${input?.variable ?? pathText(own.label, path)} holds U+FFFD, the mark of a character that was lost.`, [
        'Save the file that it comes from as UTF-8.',
      ]),
    )
  return [...nearMisses, ...strayKeys.map((setting) => unknownKeyText(setting, own.label)), ...swallowed, ...garbled]
}

function hasPrefix(variable: Variable, { prefix }: Environment): boolean {
  const end = endOf(prefix, variable, 0)
  return end !== undefined && end > 0 && end < variable.words.length && variable.name[0] === prefix[0]
}

const isRead = ({ name }: Variable, all: readonly Configuration[]): boolean =>
  all.some(({ contributions }) =>
    contributions.some(({ read }) => read?.some(({ variable }) => variable.name === name)),
  )

interface Unread {
  readonly variable: Variable
  /** What it was probably meant for, if anything. */
  readonly explanation: (environment: Environment) => string[]
}

function unreadAmong(variables: readonly Variable[], everyone: Everyone): Unread[] {
  if (!variables.length) return []
  const all = everyone()
  const contributions = all.flatMap((each) => each.contributions)
  const read = contributions.flatMap((each) => each.read ?? [])
  const settled = new Set(
    [...read, ...contributions.flatMap((each) => each.blocked ?? [])].map((it) => it.variable.name),
  )
  let names: string[] | undefined
  return variables
    .filter(({ name }) => !settled.has(name))
    .map((variable) => ({
      variable,
      explanation: (environment) => explainUnread(variable, environment, (names ??= all.flatMap(namesOf)), settled),
    }))
}

/** The name of each setting in each of its sources. */
const namesOf = ({ shape, input, sources }: Configuration): string[] =>
  placesOf(shape, input)
    .filter(({ path }) => !path.includes(ANY_KEY))
    .flatMap(({ path }) =>
      sources.flatMap((source) => {
        const environment = source.environment?.()
        return environment ? [nameIn(environment, path), path.reduce(variableFor, environment.prefix)] : []
      }),
    )

function explainUnread(variable: Variable, environment: Environment, names: string[], settled: Set<string>): string[] {
  const { name } = variable
  if (names.includes(name)) return ['It belongs to another member of a union than the one that is chosen.']
  if (isExactOnly(variable)) return []
  // The prefix is left out of the comparison, or APP_HOST would be near enough to APP_PORT.
  const isOurs = hasPrefix(variable, environment)
  const start = isOurs ? `${environment.prefix}_` : ''
  const ending = isOurs ? variable.words.slice(endOf(environment.prefix, variable, 0)).join('_') : name
  const near = names.filter((other) => {
    if (squashed(other) === squashed(name)) return true
    // Most variables without the prefix are for other programs, so one counts only if the setting lacks its own.
    const isRival = isOurs ? other.startsWith(start) : !settled.has(other) && isWithinEdits(name, other, 1)
    return isRival && didYouMean(ending, [other.slice(start.length)]).length > 0
  })
  const [likeliest] = near
  if (likeliest === undefined) return []
  return [didYouMean(name, near)[0] ?? `Did you mean ${quoted(likeliest)}?`]
}

/** One source may serve several beans, so a path in `names` is wrong only if none of them has it. */
function badNames(source: SourceData, { names }: Environment, own: Configuration, everyone: Everyone): string[] {
  const has = (dotted: string, { shape }: Configuration): boolean => shapeAt(dotted.split('.'), shape) !== undefined
  return names.flatMap(([name, dotted]) => {
    if (has(dotted, own)) return []
    const users = everyone().filter(({ sources }) => sources.includes(source))
    if (users.some((user) => has(dotted, user))) return []
    const paths = users.flatMap(({ shape }) => placesOf(shape, undefined).map(({ path }) => path.join('.')))
    const labels = [...new Set(users.map(({ label }) => label))].join(' or ')
    const headline = `The option names gives ${name} to ${quoted(dotted)}, which is not a setting of ${labels}.`
    return [block(headline, didYouMean(dotted, paths))]
  })
}

/** One setting, as `beanfold settings` prints it. It holds no value. */
export interface SettingRow {
  readonly variable: string
  readonly field: string
  readonly type: string
  readonly required: string
  readonly source: string
}

export function settingRows(gathered: Configuration): SettingRow[] {
  const { label, sources, shape, input } = gathered
  const environment = sources.findLast((source) => source.environment)?.environment?.()
  const wrong = examine(gathered).findings.map(({ setting }) => pathText('', setting.path))
  const sourceOf = ({ input, path }: Place): string => {
    if (!input) return 'not set'
    const place = pathText('', path)
    const isWrong = wrong.some((other) => other === place || other.startsWith(`${place}[`))
    const call = sources[input.source]?.environment ? 'fromEnv' : 'fromObject'
    const holder = input.isInner ? `, in ${input.variable}` : ''
    return `${call} (source ${input.source + 1})${holder}${isWrong ? ', not valid' : ''}`
  }
  return placesOf(shape, input).map((place) => ({
    variable:
      (!place.input?.isInner && place.input?.variable) || (environment && nameIn(environment, place.path)) || '-',
    field: pathText('', place.path).slice(1) || label,
    type: nameOfShape(place.shape),
    required: !place.isRequired ? 'no' : place.isAlwaysThere ? 'yes' : 'with its group',
    source: sourceOf(place),
  }))
}
