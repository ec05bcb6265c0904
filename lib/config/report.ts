import { left, right, type Either } from 'fp-ts/Either'
import { block, clipped, dictionaryOf, didYouMean, PRINTED, someOf, withArticle } from '../errors/text'
import { BY_A_CHECK, BY_A_THROW } from './json-schema'
import { harmlessMessages } from './messages'
import {
  alternativesOf,
  alternativesOfKind,
  canBe,
  fieldsOf,
  groupedBy,
  isUnionOfGroups,
  itemOf,
  propertyOf,
  restOf,
  verdictOf,
  type Issue,
  type Shape,
  type Validate,
} from './shape'
import { readText } from './text'
import {
  allChildrenOf,
  allGiven,
  childAt,
  declaredSettings,
  fieldNamesOf,
  givenChildrenOf,
  hasField,
  isImplied,
  lastKeyOf,
  pathText,
  plainValue,
  type Input,
  type Path,
  type Setting,
} from './tree'
import { isEmpty, variableNameIn, type Claim, type Contribution, type Environment } from './variables'

/** A schema, and all that its sources give for it. */
export interface Configuration {
  /** The label of the key. */
  readonly label: string
  readonly validate: Validate
  readonly root: Setting<Shape>
  /** What each source gives, in their order. */
  readonly sources: readonly Contribution[]
}

/** A setting that is wrong. */
interface Flaw extends Setting {
  /** What the schema said that it expects there. */
  readonly expected?: string | undefined
  /** Whether it is good in itself, but lost to an earlier member of a union. */
  readonly isDropped?: boolean
  readonly hint?: string
}

/** The decoded settings, or a message for each one that is wrong. No message holds a value. */
export function decodeSettings(own: Configuration): Either<readonly string[], unknown> {
  const { value, flaws, issues = [] } = examine(own)
  if (!flaws.length) return right(value)
  const isHarmless = harmlessMessages(own)
  const byPath = groupedBy(issues, (issue) => flawOf(issue, own.root).path.join('.'))
  const absences = absencesIn(own)
  const texts = flaws.map((flaw, index) => {
    const found = byPath.get(flaw.path.join('.'))?.slice(0, 3) ?? []
    const limit = found.find((issue) => issue.limit)?.limit
    // To judge a message takes a look at every value, so that is done only for the problems that are printed.
    const written = index < PRINTED ? found.filter((issue) => issue.message) : []
    // Where nothing is given, what the schema has judged is a default.
    const said = written.filter((issue) => (flaw.input ?? issue.input === undefined) && isHarmless(issue))
    const messages = said.map(({ message = '' }) => `Its schema says: ${clipped(message)}`)
    const wording = flaw.input ? refusalWording(flaw, flaw.input, limit) : absences(flaw)
    return flawText(flaw, own.label, wording, [...new Set(messages)])
  })
  return left([...new Set(texts)])
}

function examine({ label, validate, root }: Configuration): {
  value?: unknown
  flaws: readonly Flaw[]
  issues?: readonly Issue[] | undefined
} {
  const verdict = verdictOf(validate, plainValue(root))
  const issues = verdict ? verdict.issues?.map((issue) => widenedToUnion(flawOf(issue, root))) : []
  // A schema that throws does not say where, so the settings are tried one by one.
  const refused = issues && !issues.length ? [root] : (issues ?? [])
  const unreadable = allGiven(root).filter(({ input }) => input?.complaint)
  const holders = enclosingPaths(refused.map(({ path }) => path))
  const distinct = new Map(refused.map((setting) => [pathText('', setting.path), setting]))
  const wrong = [...[...distinct.values()].flatMap((setting) => blamedWithin(setting, holders)), ...unreadable]
  const lost = replacedByFallback(root).flatMap((setting) => lostToFallback(setting, label))
  if (!verdict || verdict.issues || wrong.length) return { flaws: [...wrong, ...lost], issues: verdict?.issues }
  const dropped = allGiven(root).flatMap((setting) => droppedFields(setting, verdict.value))
  return { value: verdict.value, flaws: [...lost, ...dropped] }
}

/** The setting that an issue is about. A schema can put anything in a path, so only known keys are followed. */
function flawOf({ path, expected }: Issue, root: Setting): Flaw {
  let setting = root
  for (const key of path) {
    if (setting.input && !setting.input.fields) return setting
    const next = childAt(setting, key)
    const isHiddenField = expected !== undefined && setting.input !== undefined
    if (!next.input && (setting.input?.isList || (!hasField(setting, key) && !isHiddenField))) return setting
    setting = next
  }
  return { ...setting, expected }
}

/** Libraries differ in which member of a union they blame, so the fields of a union are looked at afresh. */
function widenedToUnion(flaw: Flaw): Flaw {
  const { parent } = flaw
  return parent?.shape && isUnionOfGroups(parent.shape) && wrongSettings(parent).length ? parent : flaw
}

/** A group that is refused as a whole is blamed only if no setting in it is. `holders` has the paths of those that hold one. */
function blamedWithin(flaw: Flaw, holders?: ReadonlySet<string>): Flaw[] {
  const { path, input } = flaw
  const inner = wrongSettings(flaw)
  const mayHoldOthers = !input || input.fields
  return inner.length || (mayHoldOthers && holders?.has(pathText('', path))) ? inner : [flaw]
}

/** The paths of all the groups and lists that some settings are in. */
const enclosingPaths = (paths: readonly Path[]): Set<string> =>
  new Set(paths.flatMap((path) => path.map((_, length) => pathText('', path.slice(0, length)))))

const isTaken = (setting: Setting): boolean => setting.shape?.takes(plainValue(setting)) ?? false

/** Whether it is a key that its group does not have. */
export const isStrayKey = ({ parent, shape }: Setting): boolean =>
  !shape && parent?.shape !== undefined && canBe(parent.shape, 'group') && !parent.input?.isList

/** The settings at or below one that are wrong by themselves, or required and not set. */
function wrongSettings(setting: Setting, implied: readonly Shape[] = []): Setting[] {
  const { shape, input, parent } = setting
  if (input?.complaint) return [setting]
  if (!shape) {
    const isInClosedGroup = parent?.shape && alternativesOfKind(parent.shape, 'group').every((group) => group.isClosed)
    return isStrayKey(setting) && isInClosedGroup ? [setting] : []
  }
  if (!input && !isImplied(shape, implied)) return shape.isOptional() && !defaultThrows(shape) ? [] : [setting]
  const showsChildren = input?.fields && (input.isList ? itemOf(shape, 0) : canBe(shape, 'group'))
  if (input && !showsChildren) return isTaken(setting) || shape.hasFallback() ? [] : [setting]
  return allChildrenOf(setting)
    .filter((child) => !(child.input?.fields && isTaken(child)))
    .flatMap((child) => wrongSettings(child, input ? [] : [...implied, shape]))
}

/** The outermost settings whose values the schema would replace with a fallback. */
export function replacedByFallback(setting: Setting): Setting[] {
  const { shape, input } = setting
  if (!shape || !input) return []
  // A fallback that a function makes anew each time cannot be recognised, so the fields are looked at too.
  const isReplaced =
    shape.hasFallback() && (!isTaken(setting) || (canBe(shape, 'group') && wrongSettings(setting).length > 0))
  return isReplaced ? [setting] : givenChildrenOf(setting).flatMap(replacedByFallback)
}

/**
 * A fallback is there for a value that makes no sense. It must not also take the place of good settings in the same
 * group, or of a value that is only written as the wrong sort.
 */
function lostToFallback(setting: Setting, label: string): Flaw[] {
  const { input, shape } = setting
  if (!input || !shape) return []
  if (!input.fields) return !input.complaint && wrongSortOf(input.value, shape) ? [setting] : []
  if (input.isList)
    return givenChildrenOf(setting).flatMap((item) => (isTaken(item) ? [] : lostToFallback(item, label)))
  if (!input.fields.size) return []
  const hint = `The fallback of ${pathText(label, setting.shownPath)} would replace all that is set there.`
  return blamedWithin(setting).map((inner) => ({ ...inner, hint }))
}

/**
 * The fields that a schema has dropped by taking an earlier member of a union, as it does where defaults give `url`
 * and variables give `host` and `port`. Those that lose to a later source are meant to.
 */
function droppedFields(setting: Setting, decoded: unknown): Flaw[] {
  const { shape, path } = setting
  if (!shape || !isUnionOfGroups(shape)) return []
  const value = plainValue(setting)
  const taken = unionMembers(shape, []).find((member) => member.takes(value))
  if (!taken || !canBe(taken, 'group') || restOf(taken)) return []
  const result = path.reduce(propertyOf, decoded)
  const fields = givenChildrenOf(setting).filter((field) => field.shape)
  const isKept = (field: Setting): boolean =>
    fieldsOf(taken).has(lastKeyOf(field)) || lastKeyOf(field) in Object(result)
  const latest = Math.max(...fields.filter(isKept).map((field) => field.input?.source ?? 0))
  const isMeant = ({ input }: Setting): boolean => !!input && input.source >= (input.variable ? latest : latest + 1)
  return fields.filter((field) => !isKept(field) && isMeant(field)).map((field) => ({ ...field, isDropped: true }))
}

/** The members of a union, through wrappers. An intersection of several is one member. */
function unionMembers(shape: Shape, outer: readonly object[]): Shape[] {
  const parts = outer.includes(shape.id) ? undefined : shape.parts?.()
  const isOne = !parts || (shape.kind === 'intersection' && parts.length > 1) || alternativesOf(shape).length === 1
  return isOne ? [shape] : parts.flatMap((part) => unionMembers(part, [...outer, shape.id]))
}

const DROPPED =
  'would be dropped, since the other settings fit an earlier member of its union: remove those, or add a literal field that chooses'

/** Says what is wrong with a setting, from the schema and from the sort of the value. It never holds the value. */
function flawText(flaw: Flaw, label: string, wording: Wording, messages: readonly string[]): string {
  const { parent, shape, input, expected, hint } = flaw
  const field = pathText(label, flaw.shownPath)
  if (flaw.isDropped) return block(`${input?.variable ?? field} ${DROPPED}.`)
  if (input && isStrayKey(flaw)) return strayKeyText(flaw, label)
  const { variable, complaint, more = [] } = wording
  const isInOpaque = parent?.shape && canBe(parent.shape, 'opaque')
  const type = shape && !(expected && isInOpaque) ? shape.name : expected
  const wanted = type ? [`Expected ${clipped(type)}${variable ? `, for ${field}` : ''}.`] : []
  return block(`${variable ?? field} ${complaint}.`, [...wanted, ...messages, ...more, ...(hint ? [hint] : [])])
}

export function strayKeyText(setting: Setting, label: string): string {
  const { parent, shownPath, input } = setting
  const headline = input?.isInner
    ? `${input.variable} has a key that is not a setting of ${pathText(label, shownPath.slice(0, -1))}.`
    : `${pathText(label, shownPath)} is not a setting.`
  return block(headline, didYouMean(lastKeyOf(setting), fieldNamesOf(parent)))
}

interface Wording {
  readonly variable?: string | undefined
  /** Completes a sentence that starts with the variable, or else with the setting. */
  readonly complaint: string
  readonly more?: readonly string[]
}

function refusalWording(setting: Setting, input: Input, limit: string | undefined): Wording {
  const { shape } = setting
  const { variable, complaint } = input
  if (complaint) return { variable, complaint }
  const isText = variable !== undefined && !input.isInner && !input.fields
  const value = plainValue(setting)
  const cause = (isText ? input.cause : shape && causeInSort(value, shape, input)) ?? shape?.causeFor?.(value)
  const setBy = variable ? [] : [...new Set(allGiven(setting).flatMap((inner) => inner.input?.variable ?? []))]
  const more = setBy.length ? [`It is set by ${someOf(setBy, String).join(', ')}.`] : []
  // The name of the type shows most limits, but none that comes after a transform.
  const [, bound = ''] = /^[<>=a-z ]+(-?[\d.]+)/.exec(limit ?? '') ?? []
  if (limit && (cause === BY_A_CHECK || !shape?.name.includes(bound)))
    more.unshift(`The check wants ${clipped(limit)}.`)
  return { variable, complaint: cause ? `is not valid: ${cause}` : 'is not valid', more }
}

/** Says so if a shape would take a value that was written as another sort: text as a typed value, or the other way round. */
function wrongSortOf(value: unknown, shape: Shape): string | undefined {
  const isQuotable = (typeof value === 'number' || typeof value === 'boolean') && shape.takes(String(value))
  if (isQuotable) return `it is a ${typeof value}, but the schema reads text: put it in quotes`
  const reading = typeof value === 'string' ? readText(value, shape) : undefined
  if (!reading || reading.complaint || !shape.takes(reading.value)) return undefined
  const sort = sortOf(reading.value)
  if (sort === 'a string') return 'its letter case, spaces or quotes are not as the schema has them'
  return typeof reading.value === 'object' ? `it is a string, not ${sort}` : `it is a string, ${sort} in quotes`
}

const sortOf = (value: unknown): string =>
  value === null || value === undefined ? String(value) : withArticle(Array.isArray(value) ? 'list' : typeof value)

/** Names the sort of a value from an object, if that is what is wrong with it. */
function causeInSort(value: unknown, shape: Shape, input: Input): string | undefined {
  const isFromText = input.isInner && typeof value === 'string'
  const sort = Array.isArray(value) ? 'list' : input.fields ? 'group' : typeof value
  const mayBeRight = alternativesOf(shape).some(
    ({ kind, literals }) =>
      kind === sort || (kind === 'opaque' && value !== null) || literals?.some((literal) => typeof literal === sort),
  )
  return wrongSortOf(value, shape) ?? (mayBeRight || isFromText ? undefined : `it is ${sortOf(value)}`)
}

/** Words why settings are not set. What that takes is worked out once for all of them. */
function absencesIn(own: Configuration): (setting: Setting) => Wording {
  const environment = environmentsOf(own).at(-1)
  const read = claimsIn(own).filter(({ obstacle }) => !obstacle)
  const blank = read.filter(({ variable }) => isEmpty(variable))
  const empty = new Map(blank.map(({ setting, variable }) => [setting.path.join('.'), variable.spelling]))
  const claimed = new Set(read.map(({ variable }) => variable.name))
  const unread = environment?.variables.filter(({ name }) => !claimed.has(name)) ?? []
  const byName = new Map(unread.map((variable) => [variable.spelling.toUpperCase(), variable]))
  const dictionary = dictionaryOf([...byName].flatMap(([name, { fault }]) => (fault ? [] : [name])))
  return (setting) => {
    const outer: Input[] = []
    for (let each = setting.parent; each; each = each.parent) if (each.input) outer.push(each.input)
    const holder = outer.find(({ variable, isInner, isList }) => variable && (isInner || isList))
    if (holder) return { variable: holder.variable, complaint: 'lacks a field' }
    const spelling = empty.get(setting.path.join('.'))
    if (spelling) return { variable: spelling, complaint: 'is empty, which counts as not set' }
    const complaint =
      setting.shape?.isOptional() && defaultThrows(setting.shape) ? 'is not set, and its default throws' : 'is not set'
    // One variable cannot add a field to an item of an object's list, nor set a field that the schema hides.
    const isOutOfReach =
      !setting.shape || outer.some(({ isList, source }) => isList && !own.sources[source]?.environment)
    const variable = environment && !isOutOfReach && variableNameIn(environment, setting.shownPath)
    if (!variable) return { complaint }
    const fault = byName.get(variable)?.fault ?? (byName.has(`${variable}_FILE`) ? filesHint(variable) : undefined)
    return { variable, complaint, more: fault ? [fault] : didYouMean(variable, dictionary(variable)) }
  }
}

const defaultThrows = (shape: Shape): boolean => shape.causeFor?.(undefined) === BY_A_THROW

export const filesHint = (name: string): string =>
  `To read ${name} from the file that ${name}_FILE names, give fromEnv the option files.`

export const claimsIn = ({ sources }: Configuration): Claim[] => sources.flatMap(({ claims }) => claims)

export const environmentsOf = ({ sources }: Configuration): Environment[] =>
  sources.flatMap(({ environment }) => environment ?? [])

/** One setting, as `beanfold settings` prints it. It holds no value. */
export type SettingRow = Readonly<Record<'variable' | 'field' | 'type' | 'required' | 'source', string>>

export function settingRows(own: Configuration): SettingRow[] {
  const environment = environmentsOf(own).at(-1)
  const paths = examine(own).flaws.map(({ shownPath }) => pathText('', shownPath))
  const wrong = new Set(paths.flatMap((path) => [path, path.replace(/\[.*/, '')]))
  const sourceText = (input: Input, field: string): string => {
    const call = own.sources[input.source]?.environment ? 'fromEnv' : 'fromObject'
    const holder = input.isInner ? `, in ${input.variable}` : ''
    return `${call} (source ${input.source + 1})${holder}${wrong.has(field) ? ', not valid' : ''}`
  }
  return declaredSettings(own.root).map(({ shownPath, shape, input, required }) => ({
    variable: (!input?.isInner && input?.variable) || (environment && variableNameIn(environment, shownPath)) || '-',
    field: pathText('', shownPath).slice(1) || own.label,
    type: shape.name,
    required,
    source: input ? sourceText(input, pathText('', shownPath)) : 'not set',
  }))
}
