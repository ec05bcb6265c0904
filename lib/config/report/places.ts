import { recurs, type Shape } from '../schema/shape'
import { isGroup, isList, type Input } from '../sources/entry'
import { ANY_KEY, type Path } from '../sources/names'

/** A setting that a schema has, whether or not it is set. */
export interface Place {
  readonly path: Path
  readonly shape: Shape
  readonly input: Input | undefined
  /** Whether all the groups round it must be there, as against an optional one, or one member of a union. */
  readonly isAlwaysThere: boolean
  /** Whether its own group requires it. */
  readonly isRequired: boolean
}

/** Each setting of a schema, with those of every member of a union. A recursive group is followed as far as it is set. */
export const placesOf = (shape: Shape, input: Input | undefined): Place[] =>
  under({ path: [], shape, input, isAlwaysThere: true, isRequired: !shape.isOptional() }, [])

function under(place: Place, outer: readonly Shape[]): Place[] {
  const { path, shape, input } = place
  const group = isGroup(input) && !isList(input) ? input : undefined
  if (!shape.isGroup || (!group && recurs(shape, outer))) return [place]
  const isAlwaysThere = place.isAlwaysThere && place.isRequired && !shape.isValue
  const members = shape.alternatives.flatMap((type) => type.fields?.() ?? [])
  const fields = [...shape.fields()].map(([name, inner]): Place => {
    const isRequired = members.some((field) => field.name === name && field.isRequired && !field.type.isOptional())
    const isInAll = !inner.isOptional()
    return {
      path: [...path, name],
      shape: inner,
      input: group?.fields.get(name),
      isAlwaysThere: isAlwaysThere && isInAll,
      isRequired,
    }
  })
  const rest = shape.rest()
  const known = [...(group?.fields ?? [])].filter(([key, inner]) => !inner.isInner && !shape.fields().has(key))
  const anyKey = [...(group?.fields.values() ?? [])].find(({ isInner }) => isInner)
  const keys = rest
    ? [...known, [ANY_KEY, anyKey] as const].map(([key, inner]): Place => ({
        path: [...path, key],
        shape: rest,
        input: inner,
        isAlwaysThere: false,
        isRequired: false,
      }))
    : []
  const isAlsoValue = shape.isValue || (input !== undefined && !group)
  const own = isAlsoValue ? [{ ...place, input: group ? undefined : input, isAlwaysThere: false }] : []
  return [...own, ...[...fields, ...keys].flatMap((inner) => under(inner, [...outer, shape]))]
}
