/** Applying a tag. Freezing is slow, and a filter is often written inside a loop, so recent uses are given out again. */
import { hashOfText, isPlainObject } from './attributes'
import { frozenTest, type TagData, type TagUse } from './tag'

interface Recent {
  readonly use: TagUse
  readonly names: readonly string[]
  readonly values: readonly unknown[]
  /** A copy of the attributes that takes no new field. */
  readonly sealed: object
}

/** The recent uses of one tag, by their serial. */
export type RecentUses = Map<number | undefined, Recent>

const MOST_RECENT = 1024

export function useOf(tag: TagData, given: unknown, recent: RecentUses): TagUse {
  if (!isLiteral(given) && !isPlainObject(given)) return frozenUse(tag, given, hashOfValue(given, tag.serial))
  const known = recent.get(hashOfFields(given, tag.serial))
  return known && hasExactly(given, known) ? known.use : newUse(tag, given, recent)
}

/** The usual plain object. Asking for a field first tells the engine its shape, and then the prototype costs nothing. */
const isLiteral = (value: unknown): value is Readonly<Record<string, unknown>> =>
  typeof value === 'object' &&
  value !== null &&
  'constructor' in value &&
  Object.getPrototypeOf(value) === Object.prototype

const frozenUse = (tag: TagData, attributes: unknown, serial: number | undefined): TagUse =>
  frozenTest<TagUse>({ beanfold: 'applied tag', tag, attributes, serial })

function newUse(tag: TagData, given: object, recent: RecentUses): TagUse {
  const attributes = Object.freeze({ ...given })
  const use = frozenUse(tag, attributes, hashOfFields(attributes, tag.serial))
  if (use.serial !== undefined && !Object.getOwnPropertySymbols(attributes).length) {
    if (recent.size === MOST_RECENT) recent.clear()
    const sealed = Object.seal({ ...attributes })
    recent.set(use.serial, { use, names: Object.keys(attributes), values: Object.values(attributes), sealed })
  }
  return use
}

/** Whether a plain object has the fields of a use in their order, and nothing else, so that nobody could tell them apart. */
function hasExactly(object: Readonly<Record<string, unknown>>, { names, values, sealed }: Recent): boolean {
  let count = 0
  for (const name in object) if (name !== names[count] || !Object.is(object[name], values[count++])) return false
  try {
    // This throws for a field whose key is a symbol, and takes half the time of asking for the symbols.
    Object.assign(sealed, object)
  } catch {
    return false
  }
  return count === names.length
}

/** Mixes a value into a hash. An object gives none, since what it is equal to may change. */
function hashOfValue(value: unknown, seed: number): number | undefined {
  if (typeof value === 'object' && value !== null) return undefined
  const sample: unknown = typeof value === 'function' ? value.name : value
  if (typeof sample === 'string') return hashOfText(sample, seed)
  return (seed * 31 + (typeof sample === 'number' ? sample : sample ? 1 : 0)) & 0xffffff
}

/** Mixes each field of a plain object into a hash, unless one holds an object. */
function hashOfFields(fields: object, seed: number): number | undefined {
  let hash: number | undefined = seed
  for (const name in fields) {
    hash = hashOfValue((fields as Record<string, unknown>)[name], hash)
    if (hash === undefined) break
  }
  return hash
}
