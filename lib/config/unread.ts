import { block, dictionaryOf, didYouMean, isWithinEdits, quoted, type Dictionary } from '../errors/text'
import {
  claimsIn,
  environmentsOf,
  filesHint,
  isStrayKey,
  replacedByFallback,
  strayKeyText,
  type Configuration,
} from './report'
import { groupedBy, once, propertyOf, restOf, verdictOf } from './shape'
import { hasOuterQuotes, MOST } from './text'
import {
  allGiven,
  ANY_KEY,
  declaredSettings,
  fieldNamesOf,
  hasField,
  lastKeyOf,
  lettersOf,
  pathText,
  plainValue,
  type Setting,
} from './tree'
import {
  derivedName,
  endOf,
  hasPath,
  isEmpty,
  isExactOnly,
  JOINED,
  variableFor,
  variableNameIn,
  variableOf,
  type Claim,
  type Environment,
  type Variable,
} from './variables'

/** All the beans of settings that a context knows of. They are read only if there is something to ask of them. */
type AllConfigurations = () => readonly Configuration[]

/** The problems of variables that are set in vain: nothing else in the context reads them either. */
export function settingsProblems(own: Configuration, all: AllConfigurations): string[] {
  return own.sources
    .flatMap(({ environment }) => {
      if (!environment) return []
      const strict = environment.variables.filter((variable) => mustBeRead(variable, environment))
      const rule = `With strict, every variable that begins with ${environment.prefix}_ must be read.`
      return [
        ...badNames(environment, own, all),
        ...unreadAmong(strict, environment, all).map(({ variable, hints }) => unreadText(variable, [...hints, rule])),
      ]
    })
    .concat(obstacles(own, all, false))
}

/** The warnings of what is set in vain, and is likely to be a slip. */
export function settingsWarnings(own: Configuration, all: AllConfigurations): string[] {
  const { label, root } = own
  const nearMisses = environmentsOf(own).flatMap((environment) => {
    const others = environment.variables.filter(
      (variable) => !mustBeRead(variable, environment) && (variable.fault ?? !isEmpty(variable)),
    )
    return unreadAmong(others, environment, all).filter(({ hints }) => hints.length)
  })
  const strayKeys = allGiven(root).filter((setting) => {
    if (!isStrayKey(setting) || hasField(setting.parent, lastKeyOf(setting))) return false
    return setting.input?.isInner || didYouMean(lastKeyOf(setting), fieldNamesOf(setting.parent)).length > 0
  })
  const replaced = replacedByFallback(root).filter(({ input }) => input?.fields?.size !== 0)
  const emptyFiles = claimsIn(own).filter(({ variable }) => variable.file && isEmpty(variable))
  const decoded = once(() => propertyOf(verdictOf(own.validate, plainValue(root)), 'value'))
  const name = ({ input, shownPath }: Setting): string => input?.variable ?? pathText(label, shownPath)
  return [
    ...nearMisses.map(({ variable, hints }) => unreadText(variable, hints)),
    ...obstacles(own, all, true),
    ...strayKeys.map((setting) => strayKeyText(setting, label)),
    ...replaced.map((setting) => block(`${name(setting)} is not valid, so the fallback of its schema is used.`)),
    ...emptyFiles.map(({ variable }) => block(`${variable.spelling} names a file that is empty.`)),
    ...allGiven(root).flatMap((setting) => {
      const trace = traceIn(setting, decoded)
      return trace ? block(`${name(setting)} ${trace}.`) : []
    }),
  ]
}

/** What a string keeps of the way in which it was saved or passed on, unless its schema has made something else of it. */
function traceIn({ input, path }: Setting, decoded: () => unknown): string | undefined {
  const text = input?.value
  if (typeof text !== 'string') return undefined
  if (text.includes('\ufffd')) return 'holds U+FFFD, the mark of a character that was lost: save its file as UTF-8'
  if (!input?.variable) return undefined
  const [, trace] = TRACES.find(([isIn]) => isIn(text, input.isInner ?? false)) ?? []
  return trace && (path.reduce(propertyOf, decoded()) ?? text) === text ? trace : undefined
}

const TRACES: readonly (readonly [isIn: (text: string, isInner: boolean) => boolean, trace: string])[] = [
  [(text) => /[\u00a0\u200b\u202f\ufeff]/.test(text), 'holds a no-break or zero-width space, as web pages have'],
  [(text) => /\p{Script=Latin}[\u0300-\u036f]/u.test(text), 'holds an accent as a separate character, as macOS has'],
  [(text, isInner) => !isInner && hasOuterQuotes(text), 'is in quotes, which are kept as a part of its value'],
  [(text, isInner) => !isInner && /^[^\n]+\n+$/.test(text), 'ends in a line end, which is kept as a part of its value'],
]

/** The name of each setting and each record in each of its sources. */
const variableNamesOf = (own: Configuration): string[] =>
  declaredSettings(own.root)
    .map(({ path }) => (path.at(-1) === ANY_KEY ? path.slice(0, -1) : path))
    .filter((path) => !path.includes(ANY_KEY) && (path.length > 0 || !restOf(own.root.shape)))
    .flatMap((path) => environmentsOf(own).flatMap((it) => [variableNameIn(it, path), derivedName(it.prefix, path)]))

/**
 * The variables that are meant for a setting which cannot read them. Text for a group may be meant for another program
 * where there is no prefix, and so is doubtful.
 */
function obstacles(own: Configuration, all: AllConfigurations, areDoubtful: boolean): string[] {
  const read = once(() =>
    namesOf(
      all()
        .flatMap(claimsIn)
        .filter(({ obstacle }) => !obstacle),
    ),
  )
  return own.sources.flatMap(({ environment, claims }) =>
    claims.flatMap((claim) => {
      const { obstacle, setting, variable } = claim
      const isDoubtful = obstacle === 'not an object' && !environment?.prefix && setting.path.length === 1
      if (!environment || !obstacle || isDoubtful !== areDoubtful || read().has(variable.name)) return []
      return obstacleText(claim, environment.prefix, own.label)
    }),
  )
}

const namesOf = (claims: readonly Claim[]): Set<string> => new Set(claims.map(({ variable }) => variable.name))

const mustBeRead = (variable: Variable, { isStrict, prefix }: Environment): boolean =>
  isStrict && variable.fault !== JOINED && hasPrefix(variable, prefix)

function hasPrefix(variable: Variable, prefix: string): boolean {
  const end = endOf(prefix, variable, 0)
  return end !== undefined && end > 0 && end < variable.words.length && variable.name[0] === prefix[0]
}

const unreadText = ({ spelling }: Variable, hints: readonly string[]): string =>
  block(`${spelling} is set, but no setting reads it.`, hints)

/** The variables that no setting claims, each with what it was probably meant for. */
function unreadAmong(
  variables: readonly Variable[],
  environment: Environment,
  all: AllConfigurations,
): { variable: Variable; hints: string[] }[] {
  if (!variables.length) return []
  const claimed = namesOf(all().flatMap(claimsIn))
  const known = once((): KnownNames => {
    const names = all().flatMap(variableNamesOf)
    const given = all()
      .flatMap(claimsIn)
      .filter(({ variable }) => !isEmpty(variable))
    return { claimed: namesOf(given), byLetters: groupedBy(names, lettersOf), dictionary: dictionaryOf(names) }
  })
  return variables
    .filter(({ name }) => !claimed.has(name))
    .map((variable) => ({ variable, hints: hintsForUnread(variable, environment, known()) }))
}

/** The names of the variables that give a setting a value, and those of all settings. */
interface KnownNames {
  readonly claimed: ReadonlySet<string>
  readonly byLetters: ReadonlyMap<string, readonly string[]>
  readonly dictionary: Dictionary
}

function hintsForUnread(variable: Variable, environment: Environment, known: KnownNames): string[] {
  const { prefix, readFile } = environment
  const { claimed, byLetters, dictionary } = known
  const name = variable.spelling.toUpperCase()
  const stem = name.replace(/_+FILE$/, '')
  const spelt = byLetters.get(lettersOf(name)) ?? []
  // What looks like a name on a mangled line may be a part of a secret, unless a setting has that name.
  if (variable.fault)
    return (spelt.length || (variable.fault !== JOINED && hasPrefix(variable, prefix))) &&
      !isExactOnly({ ...variable, name })
      ? [variable.fault]
      : []
  if (isExactOnly(variable)) return []
  if (spelt.includes(name)) return ['It belongs to another member of a union than the one that is chosen.']
  if (stem !== name) {
    if (readFile)
      return hintsForUnread(variableOf(stem, ''), environment, known).map((hint) => hint.replace('"?', '_FILE"?'))
    if (byLetters.has(lettersOf(stem)) && !claimed.has(stem)) return [filesHint(stem)]
  }
  // The prefix is left out of the comparison, or APP_HOST would be near enough to APP_PORT.
  const isOurs = hasPrefix(variable, prefix)
  const start = isOurs ? `${prefix}_` : ''
  const ending = isOurs ? variable.words.slice(endOf(prefix, variable, 0)).join('_') : name
  const near = dictionary(name).filter((other) => {
    // Most variables without the prefix are for other programs, so one counts only if the setting lacks its own.
    const isRival = isOurs ? other.startsWith(start) : !claimed.has(other) && isWithinEdits(name, other, 1)
    return isRival && didYouMean(ending, [other.slice(start.length)]).length > 0
  })
  const [likeliest] = [...spelt, ...near]
  if (likeliest === undefined) return []
  return [didYouMean(name, [...spelt, ...near])[0] ?? `Did you mean ${quoted(likeliest)}?`]
}

function obstacleText({ variable: { spelling }, setting, obstacle }: Claim, prefix: string, label: string): string {
  const field = pathText(label, setting.path)
  const name = derivedName(prefix, setting.path)
  if (obstacle === 'past the end') return block(`${spelling} is past the last item that ${field} can have.`)
  if (obstacle === 'too long') return block(`${spelling} has more than ${MOST.levels} words in its name.`)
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
