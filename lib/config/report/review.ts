import { block, didYouMean, isWithinEdits, quoted } from '../../errors/text'
import { isGroup } from '../sources/entry'
import type { Configuration } from '../sources/gather'
import { ANY_KEY, endOf, isExactOnly, pathText, squashed, variableFor, type Variable } from '../sources/names'
import { isEmpty, nameIn, shapeAt } from '../sources/read-env'
import type { Environment, SourceData } from '../sources/source'
import { unknownKeyText } from './message'
import { placesOf } from './places'
import { allSet, isUnknown, rootOf, swallowedUnder } from './spot'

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
