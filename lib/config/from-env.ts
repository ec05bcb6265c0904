import { expect, expectOptions, RECORD, type Expectation } from '../errors/misuse'
import { didYouMean } from '../errors/nearest'
import { readText } from './read-text'
import type { Shape } from './shape'
import type { ConfigSource, Entry, Setting, SourceData } from './source'

const PREFIX: Expectation<string> = ['a string', (value) => typeof value === 'string']

/** The values under each upper-case name, with each spelling of that name. */
type Variables = ReadonlyMap<string, readonly (readonly [spelling: string, value: unknown])[]>

/**
 * Settings from variables, which are copied now. With the prefix `APP`, `db.poolSize` is `APP_DB_POOL_SIZE`
 * in any letter case. Text becomes the number, boolean, literal or comma-separated list that the codec wants.
 *
 * @example
 * fromEnv(process.env, { prefix: 'APP' })
 */
export function fromEnv(
  record: Readonly<Record<string, string | undefined>>,
  options?: { readonly prefix?: string | undefined },
): ConfigSource {
  const { prefix = '' } = expectOptions('fromEnv', { prefix: PREFIX }, options)
  const variables = new Map<string, (readonly [string, unknown])[]>()
  for (const [spelling, value] of Object.entries(expect('fromEnv', 'the first argument', RECORD, record))) {
    const name = spelling.trim().toUpperCase()
    if (value !== undefined) variables.set(name, [...(variables.get(name) ?? []), [spelling.trim(), value]])
  }
  const root = prefix.toUpperCase().replace(/_+$/, '')
  const source: SourceData = {
    beanfold: 'config source',
    read: (shape) => entryAt(root, [], shape, variables, new Map()),
    suggest(path, whole) {
      const name = path.reduce(variableFor, root)
      const readers = new Map<string, string>()
      entryAt(root, [], whole, variables, readers)
      const unread = [...variables.keys()].filter((other) => !readers.has(other))
      return name ? [name, ...didYouMean(name, unread)] : undefined
    },
  }
  return Object.freeze(source)
}

function variableFor(outer: string, field: string): string {
  const words = field.replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})|[^\p{L}\d_]+/gu, '_')
  return (outer && `${outer}_`) + words.toUpperCase()
}

const fieldFor = (variable: string): string =>
  variable.toLowerCase().replace(/_+(.)/g, (_, letter: string) => letter.toUpperCase())

/** `readers` says which field has read each variable. */
function entryAt(
  name: string,
  path: readonly string[],
  shape: Shape,
  variables: Variables,
  readers: Map<string, string>,
): Entry | undefined {
  const start = name && `${name}_`
  const below = [...variables.keys()].filter((other) => other.startsWith(start))
  const group = new Map<string, Entry>()
  const add = (field: string, variable: string, inner: Shape): void => {
    const entry = entryAt(variable, [...path, field], inner, variables, readers)
    if (entry) group.set(field, entry)
  }
  // Going on only where a variable leads is what ends a recursive codec.
  if (below.length) for (const [field, inner] of shape.fields()) add(field, variableFor(name, field), inner)
  const rest = shape.rest()
  if (rest?.isValue)
    for (const variable of below)
      if (!readers.has(variable)) add(fieldFor(variable.slice(start.length)), variable, rest)
  if (group.size) return group
  return shape.isValue ? settingAt(name, path.join('.'), shape, variables, readers) : undefined
}

function settingAt(
  name: string,
  field: string,
  shape: Shape,
  variables: Variables,
  readers: Map<string, string>,
): Setting | undefined {
  const [first, ...others] = variables.get(name) ?? []
  if (!first) return undefined
  const [variable, value] = first
  const rival = others.find(([, other]) => other !== value)
  const reader = readers.get(name)
  readers.set(name, field)
  if (rival) return { value: undefined, variable, complaint: `and ${rival[0]} differ, which is ambiguous: keep one` }
  if (reader !== undefined)
    return { value: undefined, variable, complaint: `is ambiguous: it also stands for ${reader}` }
  return { ...(typeof value === 'string' ? readText(value, shape.codecs) : { value }), variable }
}
