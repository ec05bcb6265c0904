/** Where an input came from. */
export interface Provenance {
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

export interface SingleInput extends Reading, Provenance {
  /** The group that it replaced, which applies again if a later source sets a field here. */
  readonly covered?: GroupInput | undefined
}

/** The fields of an object, or the items of a list by their index. */
interface GroupInput extends Provenance {
  readonly fields: ReadonlyMap<string, Input>
  readonly isList?: boolean
  /** The instance of a class that the fields are from. The schema gets it as it is, unless it is merged with more. */
  readonly instance?: object
}

export type Input = SingleInput | GroupInput

export const isGroup = (input: Input | undefined): input is GroupInput => input !== undefined && 'fields' in input

export const isList = (input: Input | undefined): input is GroupInput & { readonly isList: true } =>
  isGroup(input) && input.isList === true

/** The later input wins, field by field. A list is one value. */
export function mergeInputs(earlier: Input | undefined, later: Input | undefined): Input | undefined {
  if (!earlier || !later) return later ?? earlier
  const base = isGroup(earlier) ? earlier : earlier.covered
  if (!base || base.isList || isList(later)) return later
  if (!isGroup(later)) return { ...later, covered: base }
  const fields = new Map(base.fields)
  for (const [name, input] of later.fields) fields.set(name, mergeInputs(fields.get(name), input) ?? input)
  const { variable, isInner } = later.isInner || !base.isInner ? later : base
  return { fields, source: later.source, variable, isInner }
}
