/**
 * What one part of a schema expects, whichever library it comes from. The shapes inside it are made on demand, since a
 * schema may hold itself.
 */
export interface Shape {
  /** The same for each visit to one part of a recursive schema. */
  readonly id: object
  /** What messages call it. */
  readonly name: string
  readonly kind: ShapeKind
  /** The members of a union, an intersection or an overlap. A wrapper, such as a brand, is an intersection of one. */
  readonly parts?: () => readonly Shape[]
  /** The values of a literal, or the words that an opaque shape is thought to know. */
  readonly literals?: readonly unknown[]
  /** The named fields of a group. */
  readonly fields?: () => readonly Field[]
  /** The shape of each value, in a group with free keys. */
  readonly rest?: () => Shape | undefined
  /** The shape of an item of a list, or nothing beyond the end of a tuple. */
  readonly item?: (index: number) => Shape | undefined
  /** Whether a group refuses fields that it does not name. */
  readonly isClosed?: boolean
  /** Whether code of the user's own may parse text here, whatever the kind says. */
  readonly mayParseText?: boolean
  /** Whether it makes something of any value, as `Boolean('false')` does. */
  readonly coerces?: boolean
  /** Whether it takes a value for what it is. A value that it replaces with a fallback is not taken. */
  readonly takes: (value: unknown) => boolean
  /** Whether it gives a value of its own in place of one that it does not take. */
  readonly hasFallback: () => boolean
  /** Whether it needs no value. */
  readonly isOptional: () => boolean
  /** Why it refuses a value, where its name does not show that. */
  readonly causeFor?: (value: unknown) => string | undefined
  /** What `alternativesOf` and `fieldsOf` have worked out. */
  cachedAlternatives?: readonly Shape[]
  cachedFields?: FieldShapes
}

/**
 * An `opaque` shape does not show what it takes, which can only be learnt by trying. An `overlap` is what several
 * members of a union or an intersection expect of the same field or item.
 */
export type ShapeKind =
  | ('string' | 'number' | 'bigint' | 'boolean' | 'date' | 'null' | 'undefined' | 'literal')
  | ('list' | 'set' | 'group' | 'union' | 'intersection' | 'overlap' | 'opaque')

export interface Field {
  readonly name: string
  readonly shape: Shape
  readonly isRequired: boolean
}

export type FieldShapes = ReadonlyMap<string, Shape>

/** Runs a schema. It throws whatever the user's own checks throw. */
export type Validate = (value: unknown) => Verdict

export interface Schema {
  readonly shape: Shape
  readonly validate: Validate
}

export type Verdict = { readonly value: unknown; readonly issues?: undefined } | { readonly issues: readonly Issue[] }

/** Where a schema found fault. */
export interface Issue {
  readonly path: readonly string[]
  readonly expected?: string | undefined
  /** Whether it comes from a function that the user gave to the schema, as far as the library says. */
  readonly isFromOwnCheck?: boolean
  /** The bound or pattern that was not met. */
  readonly limit?: string | undefined
  /** What the schema's author wrote, and the value that was judged. Both may hold a secret. */
  readonly message?: string | undefined
  readonly input?: unknown
}

/** Thrown for a schema that cannot be used, whatever the settings are. The message completes "The schema of X". */
export class UnusableSchema extends Error {
  constructor(
    message: string,
    readonly details: readonly string[],
  ) {
    super(message)
  }
}

/** A schema's verdict, or nothing if it throws. What it throws often quotes the value, and so goes no further. */
export function verdictOf(validate: Validate, value: unknown): Verdict | undefined {
  try {
    return validate(value)
  } catch (error) {
    if (error instanceof UnusableSchema) throw error
    return undefined
  }
}

export function once<A>(make: () => A): () => A {
  let made: readonly [A] | undefined
  return () => (made ??= [make()])[0]
}

export const propertyOf = (value: unknown, key: string | number): unknown =>
  (value as Record<string, unknown> | null | undefined)?.[key]

/** Tells a value that is taken from one that a fallback replaces. The fallback is the answer to a meaningless value. */
export function trialsOf(validate: Validate, mayHaveFallback: () => boolean): Pick<Shape, 'takes' | 'hasFallback'> {
  const fallback = once(() => {
    const meaningless = Symbol()
    const verdict = mayHaveFallback() ? verdictOf(validate, meaningless) : undefined
    return verdict && !verdict.issues && verdict.value !== meaningless ? verdict : undefined
  })
  return {
    hasFallback: () => fallback() !== undefined,
    takes(value) {
      const verdict = verdictOf(validate, value)
      if (!verdict || verdict.issues) return false
      const other = fallback()
      if (!other || verdict.value !== other.value) return true
      // The value may happen to be the same as the fallback.
      const isPrintable = ['number', 'boolean', 'bigint'].includes(typeof other.value)
      return value === other.value || (isPrintable && value === String(other.value))
    },
  }
}

/** What a shape is made of, down to the shapes that have no parts. */
export const alternativesOf = (shape: Shape): readonly Shape[] =>
  (shape.cachedAlternatives ??= innermostParts(shape, new Set()))

function innermostParts(shape: Shape, seen: Set<object>): Shape[] {
  if (seen.has(shape.id)) return []
  seen.add(shape.id)
  return shape.parts?.().flatMap((part) => innermostParts(part, seen)) ?? [shape]
}

export const alternativesOfKind = (shape: Shape, kind: ShapeKind): Shape[] =>
  alternativesOf(shape).filter((each) => each.kind === kind)

export const canBe = (shape: Shape, kind: ShapeKind): boolean =>
  alternativesOf(shape).some((each) => each.kind === kind)

/** Whether it can be something else than a group. */
export const canBeValue = (shape: Shape): boolean =>
  alternativesOf(shape).some(({ kind }) => kind !== 'group' && kind !== 'undefined')

export const isOnlyGroup = (shape: Shape): boolean => canBe(shape, 'group') && !canBeValue(shape)

/** Whether it is a union with several members that are groups. */
export function isUnionOfGroups(shape: Shape, outer: readonly object[] = []): boolean {
  if (outer.includes(shape.id)) return false
  const groups = shape.parts?.().filter((part) => canBe(part, 'group')) ?? []
  if (shape.kind === 'union' && groups.length > 1) return true
  return groups.some((part) => isUnionOfGroups(part, [...outer, shape.id]))
}

/** Whether a walk down a recursive schema has met this shape among the `outer` ones. */
export const recurs = (shape: Shape, outer: readonly Shape[]): boolean =>
  outer.flatMap(alternativesOf).some((other) => alternativesOf(shape).some(({ id }) => id === other.id))

function overlapOf(parts: readonly Shape[], isRequired: boolean): Shape {
  return {
    id: {},
    kind: 'overlap',
    get name() {
      return [...new Set(parts.map(({ name }) => name))].join(' | ')
    },
    parts: () => parts,
    takes: (value) => parts.some((part) => part.takes(value)),
    hasFallback: () => parts.some((part) => part.hasFallback()),
    isOptional: () => !isRequired || parts.some((part) => part.isOptional()),
    causeFor: (value) => parts.map((part) => part.causeFor?.(value)).find(Boolean),
  }
}

/** The named fields of all the groups that a shape can be. */
export const fieldsOf = (shape: Shape): FieldShapes =>
  (shape.cachedFields ??= fieldsOfGroups(shape, alternativesOfKind(shape, 'group')))

/** The named fields of some of the groups that a shape can be. */
export function fieldsOfGroups(shape: Shape, groups: readonly Shape[]): FieldShapes {
  const required = new Set(requiredNames(shape, groups, []))
  const byName = groupedBy(groups.flatMap(ownFields), ({ name }) => name)
  const fields = new Map<string, Shape>()
  for (const [name, same] of byName) {
    const shapes = same.map((field) => field.shape)
    fields.set(name, overlapOf(shapes, required.has(name)))
  }
  return fields
}

export const ownFields = (group: Shape): readonly Field[] => group.fields?.() ?? []

export function groupedBy<K, A>(items: readonly A[], keyOf: (item: A) => K): Map<K, A[]> {
  const groups = new Map<K, A[]>()
  for (const item of items) {
    const group = groups.get(keyOf(item))
    if (group) group.push(item)
    else groups.set(keyOf(item), [item])
  }
  return groups
}

/** The fields that a value must have, whichever of the `groups` it turns out to be; nothing for a shape with none of them. */
function requiredNames(shape: Shape, groups: readonly Shape[], outer: readonly object[]): string[] | undefined {
  if (outer.includes(shape.id)) return undefined
  if (!shape.parts) {
    const isAmong = groups.some(({ id }) => id === shape.id)
    return isAmong ? ownFields(shape).flatMap(({ name, isRequired }) => (isRequired ? [name] : [])) : undefined
  }
  const parts = shape
    .parts()
    .map((part) => requiredNames(part, groups, [...outer, shape.id]))
    .filter((names) => names !== undefined)
  if (shape.kind === 'union') return parts[0]?.filter((name) => parts.every((names) => names.includes(name)))
  return parts.length ? parts.flat() : undefined
}

/** The shape of each value, if this can be a record with free keys. */
export const restOf = (shape: Shape): Shape | undefined => innerShape(shape, (each) => each.rest?.())

export const itemOf = (shape: Shape, index: number): Shape | undefined =>
  innerShape(shape, (each) => each.item?.(index))

function innerShape(shape: Shape, pick: (alternative: Shape) => Shape | undefined): Shape | undefined {
  const found = alternativesOf(shape).flatMap((each) => pick(each) ?? [])
  return found.length > 1 ? overlapOf(found, true) : found[0]
}

/** The fields that an opaque shape is seen to look for. */
interface HiddenFields {
  readonly names: readonly string[]
  /** Whether it also takes keys of any name, as a record does. */
  readonly isOpen: boolean
}

/** Hands an opaque shape an object, and watches what it asks of it. One that parses text asks for no field. */
export function hiddenFieldsOf(shape: Shape, sample: object = {}): HiddenFields | undefined {
  const names = new Set<string>()
  let listsKeys = false
  const note = (name: string | symbol): void => {
    if (typeof name === 'string' && !(name in String.prototype) && name !== 'toJSON') names.add(name)
  }
  const watched = new Proxy(sample, {
    get(target, name): unknown {
      note(name)
      return Reflect.get(target, name)
    },
    has(target, name) {
      note(name)
      return Reflect.has(target, name)
    },
    ownKeys(target) {
      listsKeys = true
      return Reflect.ownKeys(target)
    },
  })
  const wantsNoMore = shape.takes(watched) && [...names].every((name) => name in sample)
  const isOpen = wantsNoMore && (listsKeys || !names.size) && !shape.takes('0')
  return names.size || isOpen ? { names: [...names], isOpen } : undefined
}

/** The item of an opaque shape that is seen to read a list, such as `nonEmptyArray`. */
export function hiddenItemOf(shape: Shape): Shape | undefined {
  let isRead = false
  const watched = new Proxy([Symbol()], {
    get(target, name): unknown {
      isRead ||= name === '0'
      return Reflect.get(target, name)
    },
  })
  const isTaken = shape.takes(watched)
  return (isRead || isTaken) && !shape.takes('0') ? opaqueItemOf(shape, (item) => [item]) : undefined
}

/** An item that is judged by whether the collection takes it as its only one. */
export function opaqueItemOf(collection: Shape, collect: (item: unknown) => unknown): Shape {
  const item: Shape = {
    id: {},
    name: `an item of ${collection.name}`,
    kind: 'opaque',
    literals: collection.literals ?? [],
    item: once(() => hiddenItemOf(item)),
    takes: (value) => collection.takes(collect(value)),
    hasFallback: () => false,
    isOptional: () => false,
  }
  return item
}
