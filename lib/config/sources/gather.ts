import { shapeOf, type Shape } from '../schema/shape'
import type { Schema } from '../schema/type'
import { mergeInputs, type Input } from './entry'
import type { SourceData, Contribution } from './source'

/** A schema, and all that its sources give for it. */
export interface Configuration {
  /** The label of the key. */
  readonly label: string
  readonly schema: Schema
  readonly shape: Shape
  readonly sources: readonly SourceData[]
  /** What each source gives. */
  readonly contributions: readonly Contribution[]
  /** The same, merged. */
  readonly input: Input | undefined
}

export function gather(label: string, schema: Schema, sources: readonly SourceData[]): Configuration {
  const shape = shapeOf([schema.type])
  const mergedAll = (contributions: readonly Contribution[]): Input | undefined =>
    contributions.map(({ input }) => input).reduce(mergeInputs, undefined)
  const objects = sources.map((source, position) =>
    source.environment ? undefined : source.read(shape, undefined, position),
  )
  const readAll = (known: Input | undefined): Contribution[] =>
    sources.map((source, position) => objects[position] ?? source.read(shape, known, position))
  // Objects tell the keys of records. A first reading of the variables then tells which member of each union is meant.
  const contributions = readAll(mergedAll(readAll(mergedAll(objects.filter((each) => each !== undefined)))))
  return { label, schema, shape, sources, contributions, input: mergedAll(contributions) }
}
