import { left, right, type Either } from 'fp-ts/Either'
import { block, clipped, didYouMean, isWithinEdits, quoted, withArticle } from '../errors/text'
import {
  alternativesOf,
  alternativesOfKind,
  canBe,
  fieldsOf,
  isUnionOfGroups,
  itemOf,
  once,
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
  ANY_KEY,
  childAt,
  declaredSettings,
  fieldNamesOf,
  givenChildrenOf,
  hasField,
  isImplied,
  lastKeyOf,
  lettersOf,
  pathText,
  plainValue,
  type Input,
  type Setting,
} from './tree'
import {
  derivedName,
  endOf,
  hasPath,
  isEmpty,
  isExactOnly,
  variableFor,
  variableNameIn,
  type Claim,
  type Contribution,
  type Environment,
  type Variable,
} from './variables'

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
interface Finding extends Setting {
  /** What the schema said that it expects there. */
  readonly expected?: string | undefined
  /** Whether it is good in itself, but lost to an earlier member of a union. */
  readonly isDropped?: boolean
  readonly hint?: string
}

/** The decoded settings, or a message for each one that is wrong. No message holds a value. */
export function decodeSettings(own: Configuration): Either<readonly string[], unknown> {
  const { value, findings } = examine(own)
  return findings.length ? left([...new Set(findings.map((finding) => findingText(finding, own)))]) : right(value)
}

function examine({ label, validate, root }: Configuration): { value?: unknown; findings: readonly Finding[] } {
  const verdict = verdictOf(validate, plainValue(root))
  const issues = verdict ? verdict.issues?.map((issue) => widenedToUnion(findingOf(issue, root))) : []
  // A schema that throws does not say where, so the settings are tried one by one.
  const refused = issues && !issues.length ? [root] : (issues ?? [])
  const unreadable = allGiven(root).filter(({ input }) => input?.complaint)
  const wrong = [...refused.flatMap((setting) => blamedWithin(setting, refused)), ...unreadable]
  const lost = replacedByFallback(root).flatMap((setting) => lostToFallback(setting, label))
  if (!verdict || verdict.issues || wrong.length) return { findings: [...wrong, ...lost] }
  const dropped = allGiven(root).flatMap((setting) => droppedFields(setting, verdict.value))
  return { value: verdict.value, findings: [...lost, ...dropped] }
}

/** The setting that an issue is about. A schema can put anything in a path, so only known keys are followed. */
function findingOf({ path, expected }: Issue, root: Setting): Finding {
  let setting = root
  for (const key of path) {
    if (setting.input && !setting.input.fields) return setting
    const next = childAt(setting, key)
    const isHiddenField = expected !== undefined && setting.input !== undefined
    if (!next.input && !hasField(setting, key) && !isHiddenField) return setting
    setting = next
  }
  return { ...setting, expected }
}

/** Libraries differ in which member of a union they blame, so the fields of a union are looked at afresh. */
function widenedToUnion(finding: Finding): Finding {
  const { parent } = finding
  return parent?.shape && isUnionOfGroups(parent.shape) && wrongSettings(parent).length ? parent : finding
}

/** A group that is refused as a whole is blamed only if no setting in it is. */
function blamedWithin(finding: Finding, refused: readonly Setting[]): Finding[] {
  const { path, input } = finding
  const inner = wrongSettings(finding)
  const isInside = (other: Setting): boolean =>
    other.path.length > path.length && path.every((key, index) => key === other.path[index])
  const mayHoldOthers = !input || input.fields
  return inner.length || (mayHoldOthers && refused.some(isInside)) ? inner : [finding]
}

const isTaken = (setting: Setting): boolean => setting.shape?.takes(plainValue(setting)) ?? false

/** Whether it is a key that its group does not have. */
const isStrayKey = ({ parent, shape }: Setting): boolean =>
  !shape && parent?.shape !== undefined && canBe(parent.shape, 'group') && !parent.input?.isList

/** The settings at or below one that are wrong by themselves, or required and not set. */
function wrongSettings(setting: Setting, implied: readonly Shape[] = []): Setting[] {
  const { shape, input, parent } = setting
  if (input?.complaint) return [setting]
  if (!shape) {
    const isInClosedGroup = parent?.shape && alternativesOfKind(parent.shape, 'group').every((group) => group.isClosed)
    return isStrayKey(setting) && isInClosedGroup ? [setting] : []
  }
  if (!input && !isImplied(shape, implied)) return shape.isOptional() ? [] : [setting]
  const showsChildren = input?.fields && (input.isList ? itemOf(shape, 0) : canBe(shape, 'group'))
  if (input && !showsChildren) return isTaken(setting) || shape.hasFallback() ? [] : [setting]
  return allChildrenOf(setting)
    .filter((child) => !(child.input?.fields && isTaken(child)))
    .flatMap((child) => wrongSettings(child, input ? [] : [...implied, shape]))
}

/** The outermost settings whose values the schema would replace with a fallback. */
function replacedByFallback(setting: Setting): Setting[] {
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
function lostToFallback(setting: Setting, label: string): Finding[] {
  const { input, shape } = setting
  if (!input || !shape) return []
  if (!input.fields) return !input.complaint && wrongSortOf(input.value, shape) ? [setting] : []
  if (input.isList)
    return givenChildrenOf(setting).flatMap((item) => (isTaken(item) ? [] : lostToFallback(item, label)))
  if (!input.fields.size) return []
  const hint = `The fallback of ${pathText(label, setting.shownPath)} would replace all that is set there.`
  return blamedWithin(setting, []).map((inner) => ({ ...inner, hint }))
}

/**
 * The fields that a schema has dropped by taking an earlier member of a union, as it does where defaults give `url`
 * and variables give `host` and `port`. Those that lose to a later source are meant to.
 */
function droppedFields(setting: Setting, decoded: unknown): Finding[] {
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
function findingText(finding: Finding, own: Configuration): string {
  const { parent, shape, input, expected, hint } = finding
  const field = pathText(own.label, finding.shownPath)
  if (finding.isDropped) return block(`${input?.variable ?? field} ${DROPPED}.`)
  if (input && isStrayKey(finding)) return strayKeyText(finding, own.label)
  const { variable, complaint, more = [] } = input ? refusalWording(finding, input) : absenceWording(finding, own)
  const isInOpaque = parent?.shape && canBe(parent.shape, 'opaque')
  const type = shape && !(expected && isInOpaque) ? shape.name : expected
  const wanted = type ? [`Expected ${clipped(type)}${variable ? `, for ${field}` : ''}.`] : []
  return block(`${variable ?? field} ${complaint}.`, [...wanted, ...more, ...(hint ? [hint] : [])])
}

function strayKeyText(setting: Setting, label: string): string {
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

function refusalWording(setting: Setting, input: Input): Wording {
  const { shape } = setting
  const { variable, complaint } = input
  if (complaint) return { variable, complaint }
  const isText = variable !== undefined && !input.isInner && !input.fields
  const value = plainValue(setting)
  const cause = (isText ? input.cause : shape && causeInSort(value, shape, input)) ?? shape?.causeFor?.(value)
  const setBy = variable ? [] : [...new Set(allGiven(setting).flatMap((inner) => inner.input?.variable ?? []))]
  const more = setBy.length ? [`It is set by ${setBy.join(', ')}.`] : []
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

function absenceWording(setting: Setting, own: Configuration): Wording {
  const outer: Input[] = []
  for (let each = setting.parent; each; each = each.parent) if (each.input) outer.push(each.input)
  const holder = outer.find(({ variable, isInner, isList }) => variable && (isInner || isList))
  if (holder) return { variable: holder.variable, complaint: 'lacks a field' }
  const read = claimsIn(own).filter(({ obstacle }) => !obstacle)
  const empty = read.findLast((claim) => claim.setting.path.join('.') === setting.path.join('.'))
  if (empty) return { variable: empty.variable.spelling, complaint: 'is empty, which counts as not set' }
  const environment = environmentsOf(own).at(-1)
  // One variable cannot add a field to an item of an object's list, nor set a field that the schema hides.
  const isOutOfReach = !setting.shape || outer.some(({ isList, source }) => isList && !own.sources[source]?.environment)
  const variable = environment && !isOutOfReach && variableNameIn(environment, setting.shownPath)
  if (!variable) return { complaint: 'is not set' }
  const unread = environment.variables.filter((each) => !read.some((claim) => claim.variable === each))
  const names = unread.map(({ name }) => name)
  return { variable, complaint: 'is not set', more: didYouMean(variable, names) }
}

const claimsIn = ({ sources }: Configuration): Claim[] => sources.flatMap(({ claims }) => claims)

const environmentsOf = ({ sources }: Configuration): Environment[] =>
  sources.flatMap(({ environment }) => environment ?? [])

/** All the beans of settings that a context knows of. They are read only if there is something to ask of them. */
type AllConfigurations = () => readonly Configuration[]

/** The problems of variables that are set in vain: nothing else in the context reads them either. */
export function settingsProblems(own: Configuration, all: AllConfigurations): string[] {
  const isRead = ({ name }: Variable): boolean =>
    all().some((each) => claimsIn(each).some(({ variable, obstacle }) => !obstacle && variable.name === name))
  return own.sources.flatMap(({ environment, claims }) => {
    if (!environment) return []
    const blocked = claims.filter(({ obstacle, variable }) => obstacle && !isRead(variable))
    const strict = environment.variables.filter((variable) => mustBeRead(variable, environment))
    const rule = `With strict, every variable that begins with ${environment.prefix}_ must be read.`
    return [
      ...badNames(environment, own, all),
      ...blocked.map((claim) => obstacleText(claim, environment.prefix, own.label)),
      ...unreadAmong(strict, environment, all).map(({ variable, hints }) => unreadText(variable, [...hints, rule])),
    ]
  })
}

/** The warnings of what is set in vain, and is likely to be a slip. */
export function settingsWarnings(own: Configuration, all: AllConfigurations): string[] {
  const { label, root } = own
  const nearMisses = environmentsOf(own).flatMap((environment) => {
    const others = environment.variables.filter((variable) => !mustBeRead(variable, environment) && !isEmpty(variable))
    return unreadAmong(others, environment, all).filter(({ hints }) => hints.length)
  })
  const strayKeys = allGiven(root).filter((setting) => {
    if (!isStrayKey(setting) || hasField(setting.parent, lastKeyOf(setting))) return false
    return setting.input?.isInner || didYouMean(lastKeyOf(setting), fieldNamesOf(setting.parent)).length > 0
  })
  const replaced = replacedByFallback(root).filter(({ input }) => input?.fields?.size !== 0)
  const garbled = allGiven(root).filter(
    ({ input }) => typeof input?.value === 'string' && input.value.includes('\ufffd'),
  )
  const name = ({ input, shownPath }: Setting): string => input?.variable ?? pathText(label, shownPath)
  const cure = 'Save the file that it comes from as UTF-8.'
  return [
    ...nearMisses.map(({ variable, hints }) => unreadText(variable, hints)),
    ...strayKeys.map((setting) => strayKeyText(setting, label)),
    ...replaced.map((setting) => block(`${name(setting)} is not valid, so the fallback of its schema is used.`)),
    ...garbled.map((setting) => block(`${name(setting)} holds U+FFFD, the mark of a character that was lost.`, [cure])),
  ]
}

const mustBeRead = (variable: Variable, { isStrict, prefix }: Environment): boolean =>
  isStrict && hasPrefix(variable, prefix)

function hasPrefix(variable: Variable, prefix: string): boolean {
  const end = endOf(prefix, variable, 0)
  return end !== undefined && end > 0 && end < variable.words.length && variable.name[0] === prefix[0]
}

const unreadText = ({ spelling }: Variable, hints: readonly string[]): string =>
  block(`${spelling} is set, but no setting reads it.`, hints)

/** The variables that no setting claims, each with what it was probably meant for. */
function unreadAmong(
  variables: readonly Variable[],
  { prefix }: Environment,
  all: AllConfigurations,
): { variable: Variable; hints: string[] }[] {
  if (!variables.length) return []
  const claimed = new Set(all().flatMap((each) => claimsIn(each).map(({ variable }) => variable.name)))
  const names = once(() => all().flatMap(variableNamesOf))
  return variables
    .filter(({ name }) => !claimed.has(name))
    .map((variable) => ({ variable, hints: hintsForUnread(variable, prefix, names(), claimed) }))
}

/** The name of each setting in each of its sources. */
const variableNamesOf = (own: Configuration): string[] =>
  declaredSettings(own.root)
    .filter(({ path }) => !path.includes(ANY_KEY))
    .flatMap(({ path }) =>
      environmentsOf(own).flatMap((it) => [variableNameIn(it, path), derivedName(it.prefix, path)]),
    )

function hintsForUnread(variable: Variable, prefix: string, names: string[], claimed: Set<string>): string[] {
  const { name } = variable
  if (names.includes(name)) return ['It belongs to another member of a union than the one that is chosen.']
  if (isExactOnly(variable)) return []
  // The prefix is left out of the comparison, or APP_HOST would be near enough to APP_PORT.
  const isOurs = hasPrefix(variable, prefix)
  const start = isOurs ? `${prefix}_` : ''
  const ending = isOurs ? variable.words.slice(endOf(prefix, variable, 0)).join('_') : name
  const near = names.filter((other) => {
    if (lettersOf(other) === lettersOf(name)) return true
    // Most variables without the prefix are for other programs, so one counts only if the setting lacks its own.
    const isRival = isOurs ? other.startsWith(start) : !claimed.has(other) && isWithinEdits(name, other, 1)
    return isRival && didYouMean(ending, [other.slice(start.length)]).length > 0
  })
  const [likeliest] = near
  if (likeliest === undefined) return []
  return [didYouMean(name, near)[0] ?? `Did you mean ${quoted(likeliest)}?`]
}

function obstacleText({ variable: { spelling }, setting, obstacle }: Claim, prefix: string, label: string): string {
  const field = pathText(label, setting.path)
  const name = derivedName(prefix, setting.path)
  if (obstacle === 'past the end') return block(`${spelling} is past the last item that ${field} can have.`)
  if (obstacle === 'hidden fields') {
    return block(`${spelling} cannot be read, since the schema of ${field} does not show its fields.`, [
      ...(name ? [`Set ${name} to a JSON object instead.`] : []),
      'Or use a plain object schema there, such as t.type, and transform the result in a bean.',
    ])
  }
  const [example = 'key'] = fieldNamesOf(setting)
  return block(`${spelling} is not a JSON object, but ${field} is a group of settings.`, [
    `Write JSON, or set each field by itself, as in ${variableFor(name, example)}.`,
  ])
}

/** One source may serve several beans, so a path in `names` is wrong only if none of them has it. */
function badNames(environment: Environment, own: Configuration, all: AllConfigurations): string[] {
  return environment.names.flatMap(([name, dotted]) => {
    const hasIt = ({ root }: Configuration): boolean => hasPath(root.shape, dotted.split('.'))
    if (hasIt(own)) return []
    const users = all().filter((each) => environmentsOf(each).includes(environment))
    if (users.some(hasIt)) return []
    const settings = users.flatMap(({ root }) => declaredSettings({ ...root, input: undefined }))
    const paths = settings.map(({ path }) => path.join('.'))
    const labels = [...new Set(users.map(({ label }) => label))].join(' or ')
    const headline = `The option names gives ${name} to ${quoted(dotted)}, which is not a setting of ${labels}.`
    return [block(headline, didYouMean(dotted, paths))]
  })
}

/** One setting, as `beanfold settings` prints it. It holds no value. */
export type SettingRow = Readonly<Record<'variable' | 'field' | 'type' | 'required' | 'source', string>>

export function settingRows(own: Configuration): SettingRow[] {
  const environment = environmentsOf(own).at(-1)
  const wrong = examine(own).findings.map(({ shownPath }) => pathText('', shownPath))
  const sourceText = (input: Input, field: string): string => {
    const isWrong = wrong.some((other) => other === field || other.startsWith(`${field}[`))
    const call = own.sources[input.source]?.environment ? 'fromEnv' : 'fromObject'
    const holder = input.isInner ? `, in ${input.variable}` : ''
    return `${call} (source ${input.source + 1})${holder}${isWrong ? ', not valid' : ''}`
  }
  return declaredSettings(own.root).map(({ shownPath, shape, input, required }) => ({
    variable: (!input?.isInner && input?.variable) || (environment && variableNameIn(environment, shownPath)) || '-',
    field: pathText('', shownPath).slice(1) || own.label,
    type: shape.name,
    required,
    source: input ? sourceText(input, pathText('', shownPath)) : 'not set',
  }))
}
