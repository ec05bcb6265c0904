import { readText } from './read-text'
import type { Shape } from './shape'
import { isGroup, type Entry, type Setting } from './source'

/** The values under each upper-case name, with each spelling of that name. */
type Variables = ReadonlyMap<string, readonly (readonly [spelling: string, value: unknown])[]>

export function variableFor(outer: string, field: string): string {
  const words = field.replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})|[^\p{L}\d_]+/gu, '_')
  return (outer && `${outer}_`) + words.toUpperCase()
}

const fieldFor = (words: readonly string[]): string =>
  words.map((word, index) => (index ? word.slice(0, 1) + word.slice(1).toLowerCase() : word.toLowerCase())).join('')

/** One reading of variables along a codec. */
export class EnvReader {
  /** Which field has read each variable. */
  private readonly readers = new Map<string, string>()

  constructor(private readonly variables: Variables) {}

  unread(start: string): string[] {
    return [...this.variables.keys()].filter((name) => name.startsWith(start) && !this.readers.has(name))
  }

  entryAt(name: string, path: readonly string[], shape: Shape, known: Entry | undefined): Entry | undefined {
    const start = name && `${name}_`
    // Going on only where a variable leads is what ends a recursive codec.
    const hasMore = [...this.variables.keys()].some((other) => other.startsWith(start))
    const group = hasMore ? this.groupAt(name, path, shape, known) : undefined
    if (group?.size) return group
    return shape.isValue ? (this.settingAt(name, path, shape) ?? this.outOfReach(name, known)) : undefined
  }

  private groupAt(name: string, path: readonly string[], shape: Shape, known: Entry | undefined): Map<string, Entry> {
    const group = new Map<string, Entry>()
    const knownFields = isGroup(known) ? known : new Map<string, Entry>()
    const add = (field: string, variable: string, inner: Shape): void => {
      const entry = this.entryAt(variable, [...path, field], inner, knownFields.get(field))
      if (entry) group.set(field, entry)
    }
    const rest = shape.rest()
    const fields = new Map([
      ...(rest ? [...knownFields.keys()].map((field) => [field, rest] as const) : []),
      ...shape.fields(known),
    ])
    // Longer names go first, so that a record does not take `logLevel` for the key `level` of `log`.
    const named = [...fields].map(([field, inner]) => [field, variableFor(name, field), inner] as const)
    for (const args of named.sort((a, b) => b[1].length - a[1].length)) add(...args)
    if (!rest) return group
    // A record's new key is the fewest words after which the rest of the variable makes sense.
    const start = name && `${name}_`
    for (const variable of this.unread(start)) {
      const words = variable.slice(start.length).split('_')
      for (let count = 1; count <= words.length && !this.readers.has(variable); count++) {
        const field = fieldFor(words.slice(0, count))
        if (!fields.has(field) && !group.has(field)) add(field, start + words.slice(0, count).join('_'), rest)
      }
    }
    return group
  }

  private settingAt(name: string, path: readonly string[], shape: Shape): Setting | undefined {
    const [first, ...others] = this.variables.get(name) ?? []
    if (!first) return undefined
    const [variable, value] = first
    const rival = others.find(([, other]) => other !== value)
    const reader = this.readers.get(name)
    this.readers.set(name, path.join('.'))
    if (rival) return { value: undefined, variable, complaint: `and ${rival[0]} differ, which is ambiguous: keep one` }
    if (reader !== undefined)
      return { value: undefined, variable, complaint: `is ambiguous: it also stands for ${reader}` }
    return { ...(typeof value === 'string' ? readText(value, shape.codecs) : { value }), variable }
  }

  /** Another source gives fields where the codec shows none. A variable for one of them must not be ignored in silence. */
  private outOfReach(name: string, known: Entry | undefined): Setting | undefined {
    if (!isGroup(known)) return known?.complaint === HIDDEN ? known : undefined
    const [variable] = [...known.keys()]
      .map((field) => variableFor(name, field))
      .flatMap((start) => this.unread(start).filter((other) => other === start || other[start.length] === '_'))
    return variable === undefined ? undefined : { value: undefined, variable, complaint: HIDDEN }
  }
}

const HIDDEN =
  'cannot be read, since its codec does not show its fields: use t.type here, and transform the result in a bean'
