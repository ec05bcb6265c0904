import { isRight, left, type Either } from 'fp-ts/Either'
import type { ValidationError } from 'io-ts'
import { block } from '../errors/text'
import { accepts, shapeOf, type Reflected, type Shape } from './shape'
import { isGroup, merged, type Entry, type SourceData } from './source'

/** A place in a configuration, with what the codec expects there and what the sources gave. */
interface Spot {
  readonly path: readonly string[]
  readonly shape: Shape
  readonly entry: Entry | undefined
}

/** The decoded configuration, or a message for each setting that is wrong. No message holds a value. */
export function decode(
  label: string,
  codec: Reflected,
  sources: readonly SourceData[],
): Either<readonly string[], unknown> {
  const shape = shapeOf([codec])
  const readAll = (from: readonly SourceData[], known?: Entry): Entry | undefined =>
    from.map((source) => source.read(shape, known)).reduce(merged, undefined)
  // The first reading learns the keys of records from objects; the second, which member of each union is meant.
  const known = readAll(sources, readAll(sources.filter(({ isGuided }) => !isGuided)))
  const root: Spot = { path: [], shape, entry: readAll(sources, known) }
  const unreadable = wrongUnder(root, []).filter(({ entry }) => entry && !isGroup(entry) && entry.complaint)
  let refused = [root]
  try {
    const decoded = codec.decode(valueOf(root.entry, shape, []))
    if (isRight(decoded) && !unreadable.length) return decoded
    refused = isRight(decoded) ? [] : decoded.left.map((error) => spotOf(error, root))
  } catch {
    // What a codec throws often quotes its input, so it is not passed on. The settings are tried one by one instead.
  }
  const wrong = [...refused.flatMap((spot) => narrowed(spot, refused)), ...unreadable]
  return left([...new Set(wrong.map((spot) => messageFor(spot, label, root, sources)))])
}

/** A group that is refused as a whole is blamed only if no setting in it is. */
function narrowed(spot: Spot, refused: readonly Spot[]): Spot[] {
  const inner = wrongUnder(spot, [])
  const isInside = ({ path }: Spot): boolean =>
    path.length > spot.path.length && spot.path.every((field, i) => field === path[i])
  return inner.length || refused.some(isInside) ? inner : [spot]
}

/** The settings that are wrong by themselves, or required and not set. */
function wrongUnder(spot: Spot, outer: readonly Reflected[]): Spot[] {
  const { shape, entry } = spot
  if (entry && !isGroup(entry))
    return entry.complaint || !shape.codecs.some((codec) => accepts(codec, entry.value)) ? [spot] : []
  if (!entry && !isImplied(shape, outer)) return shape.isOptional ? [] : [spot]
  const fields = new Set([...shape.fields(entry).keys(), ...(entry?.keys() ?? [])])
  return [...fields]
    .flatMap((field) => below(spot, field) ?? [])
    .flatMap((inner) => wrongUnder(inner, entry ? [] : [...outer, ...shape.codecs]))
}

/** A required group that no source mentions counts as empty, so that each of its settings is reported by name. */
const isImplied = ({ isOptional, isValue, codecs }: Shape, outer: readonly Reflected[]): boolean =>
  !isOptional && !isValue && !codecs.some((codec) => outer.includes(codec))

function below({ path, shape, entry }: Spot, field: string): Spot | undefined {
  const inner = shape.fields(entry).get(field) ?? shape.rest()
  if (!inner || (entry && !isGroup(entry))) return undefined
  return { path: [...path, field], shape: inner, entry: entry?.get(field) }
}

function valueOf(entry: Entry | undefined, shape: Shape | undefined, outer: readonly Reflected[]): unknown {
  if (entry && !isGroup(entry)) return entry.value
  if (!entry && !(shape && isImplied(shape, outer))) return undefined
  const fields = shape?.fields(entry)
  const inner = entry ? [] : [...outer, ...(shape?.codecs ?? [])]
  const names = new Set([...(fields?.keys() ?? []), ...(entry?.keys() ?? [])])
  const values = [...names].map(
    (name) => [name, valueOf(entry?.get(name), fields?.get(name) ?? shape?.rest(), inner)] as const,
  )
  return Object.fromEntries(values.filter(([, value]) => value !== undefined))
}

/** The setting that an error is about. The members of unions and intersections are steps of its context, but no fields. */
function spotOf({ context }: ValidationError, root: Spot): Spot {
  let spot = root
  for (const [index, { key }] of context.entries()) {
    const outer = context[index - 1]?.type as Reflected | undefined
    if (
      !outer ||
      (/^\d+$/.test(key) && !spot.shape.fields(spot.entry).has(key) && !(isGroup(spot.entry) && spot.entry.has(key)))
    )
      continue
    const next = below(spot, key)
    if (!next) break
    spot = next
  }
  return spot
}

function messageFor({ path, shape, entry }: Spot, label: string, root: Spot, sources: readonly SourceData[]): string {
  const field = [label, ...path].join('.')
  const setting = isGroup(entry) ? undefined : entry
  const [suggested, ...hints] =
    (!entry && sources.map(({ suggest }) => suggest?.(path, root.shape, root.entry)).findLast(Boolean)) || []
  const name = setting?.variable ?? suggested
  const verdict = entry ? (setting?.complaint ?? 'is not valid') : 'is not set'
  const type = [...new Set(shape.codecs.map((codec) => codec.name))].join(' | ')
  return block(`${name ?? field} ${verdict}.`, [`Expected ${type}${name ? `, for ${field}` : ''}.`, ...hints])
}
