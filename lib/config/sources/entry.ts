/** Where an entry came from. */
export interface Origin {
  /** The position of its source among those of the `config`. */
  readonly source: number
  /** The variable that holds it. */
  readonly variable?: string | undefined
  /** Whether it is only a part of that variable's text. Its key is then a part of a value, and no message may show it. */
  readonly isInner?: boolean | undefined
}

/** What a source makes of a single value. */
export interface Reading {
  readonly value: unknown
  /** Why it cannot be read. Completes a sentence that starts with its name, and never holds the value. */
  readonly complaint?: string | undefined
  /** Why the schema is going to refuse it, where the text shows that. */
  readonly cause?: string | undefined
}

export interface Setting extends Reading, Origin {
  /** The group that it replaced, which applies again if a later source sets a field here. */
  readonly covered?: Group | undefined
}

/** The fields of an object, or the items of a list by their index. */
interface Group extends Origin {
  readonly fields: ReadonlyMap<string, Entry>
  readonly isList?: boolean
  /** The instance of a class that the fields are from. The schema gets it as it is, unless it is merged with more. */
  readonly instance?: object
}

export type Entry = Setting | Group

export const isGroup = (entry: Entry | undefined): entry is Group => entry !== undefined && 'fields' in entry

export const isList = (entry: Entry | undefined): entry is Group & { readonly isList: true } =>
  isGroup(entry) && entry.isList === true

/** The later entry wins, field by field. A list is one value. */
export function merged(earlier: Entry | undefined, later: Entry | undefined): Entry | undefined {
  if (!earlier || !later) return later ?? earlier
  const base = isGroup(earlier) ? earlier : earlier.covered
  if (!base || base.isList || isList(later)) return later
  if (!isGroup(later)) return { ...later, covered: base }
  const fields = new Map(base.fields)
  for (const [name, entry] of later.fields) fields.set(name, merged(fields.get(name), entry) ?? entry)
  const { variable, isInner } = later.isInner || !base.isInner ? later : base
  return { fields, source: later.source, variable, isInner }
}
