import { isImplied, shapeBelow, type Shape } from '../schema/shape'
import type { Issue } from '../schema/type'
import { isGroup, isList, type Entry } from '../sources/entry'
import type { Gathered } from '../sources/gather'
import { ANY_KEY, type Path } from '../sources/names'
import { valueOf } from '../sources/value-of'

/** A place in a configuration, with what the schema expects there and what the sources gave. */
export interface Spot {
  readonly parent: Spot | undefined
  /** The keys that lead here. */
  readonly keys: readonly string[]
  /** The same as messages show it, without any key that is a part of a variable's value. */
  readonly path: Path
  /** There is none for a key that the schema does not have, or does not show. */
  readonly shape: Shape | undefined
  readonly entry: Entry | undefined
  /** What the schema said that it expects, for a spot without a shape. */
  readonly expected?: string | undefined
}

export const rootOf = ({ shape, entry }: Gathered): Spot => ({ parent: undefined, keys: [], path: [], shape, entry })

function below(parent: Spot, key: string): Spot {
  const entry = isGroup(parent.entry) ? parent.entry.fields.get(key) : undefined
  const named = parent.shape?.fields().get(key)
  const step = isList(parent.entry) ? Number(key) : entry?.isInner && !named ? ANY_KEY : key
  const shape = shapeBelow(parent.shape, parent.entry, key)
  return { parent, keys: [...parent.keys, key], path: [...parent.path, step], shape, entry }
}

/** The spots that are set directly below one. */
export const setBelow = (spot: Spot): Spot[] =>
  isGroup(spot.entry) ? [...spot.entry.fields.keys()].map((key) => below(spot, key)) : []

/** A spot and all that is set below it. */
export const allSet = (spot: Spot): Spot[] => (spot.entry ? [spot, ...setBelow(spot).flatMap(allSet)] : [])

export const isInside = (inner: Spot, outer: Spot): boolean =>
  inner.keys.length > outer.keys.length && outer.keys.every((key, index) => key === inner.keys[index])

/** The spot that an issue is about. A schema can put anything in a path, so only known keys are followed. */
export function spotOf({ path, expected }: Issue, root: Spot): Spot {
  let spot = root
  for (const key of path) {
    if (spot.entry && !isGroup(spot.entry)) return spot
    const next = below(spot, key)
    const isHiddenField = expected !== undefined && spot.entry !== undefined
    if (!next.entry && !spot.shape?.fields().has(key) && !isHiddenField) return spot
    spot = next
  }
  return { ...spot, expected }
}

/** Whether it is a key that its group does not have. */
export const isUnknown = ({ parent, shape }: Spot): boolean =>
  !shape && parent?.shape?.isGroup === true && !isList(parent.entry)

const isClosed = ({ alternatives }: Shape): boolean =>
  alternatives.every((type) => type.kind !== 'group' || type.isClosed)

/** The settings that are wrong by themselves, or required and not set. */
export function wrongUnder(spot: Spot, outer: readonly Shape[] = []): Spot[] {
  const { shape, entry, parent } = spot
  if (entry && !isGroup(entry) && entry.complaint) return [spot]
  if (!shape) return isUnknown(spot) && parent?.shape && isClosed(parent.shape) ? [spot] : []
  if (!entry && !isImplied(shape, outer)) return shape.isOptional() ? [] : [spot]
  if (entry && (!isGroup(entry) || !(entry.isList ? shape.item(0) : shape.isGroup)))
    return shape.takes(valueOf(entry, shape)) || shape.hasFallback() ? [] : [spot]
  const keys = new Set([...(entry?.isList ? [] : shape.fields(entry).keys()), ...(entry?.fields.keys() ?? [])])
  return [...keys].flatMap((key) => {
    const inner = below(spot, key)
    const isExcused = isGroup(inner.entry) && inner.shape?.takes(valueOf(inner.entry, inner.shape))
    return isExcused ? [] : wrongUnder(inner, entry ? [] : [...outer, shape])
  })
}

/** The outermost spots whose values the schema would replace with a fallback. */
export function swallowedUnder(spot: Spot): Spot[] {
  const { shape, entry } = spot
  if (!shape || !entry) return []
  if (!shape.hasFallback()) return setBelow(spot).flatMap(swallowedUnder)
  // A fallback that a function makes anew each time cannot be recognised, so the fields are looked at too.
  const isSwallowed = !shape.takes(valueOf(entry, shape)) || (shape.isGroup && wrongUnder(spot).length > 0)
  return isSwallowed ? [spot] : setBelow(spot).flatMap(swallowedUnder)
}
