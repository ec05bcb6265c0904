import { isGroup, type Input } from './tree'

/** What one part of a schema expects, whichever library it comes from. Inner types are made on demand, as they may recur. */
export interface Type {
  /** The same for each visit to one part of a recursive schema. */
  readonly id: object
  /** What messages call it. */
  readonly name: string
  readonly kind: ShapeKind
  /** The members of a union or an intersection. A wrapper, such as a brand, is an intersection of one. */
  readonly parts?: () => readonly Type[]
  /** The values of a literal, or the words that an opaque type is thought to know. */
  readonly literals?: readonly unknown[]
  /** The named fields of a group. */
  readonly fields?: () => readonly Field[]
  /** The type of each value, in a group with free keys. */
  readonly rest?: () => Type | undefined
  /** The type of an item of a list, or nothing beyond the end of a tuple. */
  readonly item?: (index: number) => Type | undefined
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
  /** Whether it needs no value, even as a field that its group requires. */
  readonly isOptional: () => boolean
  /** Why it refuses a value, where its name does not show that. */
  readonly causeFor?: (value: unknown) => string | undefined
}

/** An `opaque` type does not show what it takes, which can only be learnt by trying. */
export type ShapeKind =
  | ('string' | 'number' | 'bigint' | 'boolean' | 'date' | 'null' | 'undefined' | 'literal')
  | ('list' | 'set' | 'group' | 'union' | 'intersection' | 'opaque')

export interface Field {
  readonly name: string
  readonly type: Type
  readonly isRequired: boolean
}

export interface Schema {
  readonly type: Type
  /** It throws whatever the user's own checks throw. */
  readonly validate: (value: unknown) => Verdict
}

export type Verdict = { readonly value: unknown; readonly issues?: undefined } | { readonly issues: readonly Issue[] }

/** Where a schema found fault. Its message is left behind, since it may quote the value. */
export interface Issue {
  readonly path: readonly string[]
  readonly expected?: string | undefined
  /** Whether it comes from a function that the user gave to the schema, as far as the library says. */
  readonly isFromOwnCheck?: boolean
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
export function verdictOf(validate: Schema['validate'], value: unknown): Verdict | undefined {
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

/** Tells a value that is taken from one that is swallowed. A fallback shows itself as the answer to a meaningless value. */
export function trialsOf(
  validate: Schema['validate'],
  mayHaveFallback: () => boolean,
): Pick<Type, 'takes' | 'hasFallback'> & { failsOnlyOwnChecks(value: unknown): boolean } {
  const fallback = once(() => {
    const meaningless = Symbol()
    const verdict = mayHaveFallback() ? verdictOf(validate, meaningless) : undefined
    return verdict && !verdict.issues && verdict.value !== meaningless ? verdict : undefined
  })
  return {
    hasFallback: () => fallback() !== undefined,
    failsOnlyOwnChecks: (value) => verdictOf(validate, value)?.issues?.every((issue) => issue.isFromOwnCheck) ?? false,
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

/** The types that a type is made of, through unions and intersections. */
export function alternativesOf(type: Type, seen = new Set<object>()): Type[] {
  if (seen.has(type.id)) return []
  seen.add(type.id)
  return type.parts?.().flatMap((part) => alternativesOf(part, seen)) ?? [type]
}

type Fields = ReadonlyMap<string, Shape>

/** What a schema expects at one place of a configuration. */
export interface Shape {
  /** The types that may apply here. There are several for a field that several members of a union have. */
  readonly types: readonly Type[]
  /** The same, taken apart down to those that are no union, intersection or wrapper. */
  readonly alternatives: readonly Type[]
  /** The named fields. What is `known` here can pick a member of a union; without it, they are those of all members. */
  readonly fields: (known?: Input) => Fields
  /** The shape of each value, if this is a record with free keys. */
  readonly rest: () => Shape | undefined
  readonly item: (index: number) => Shape | undefined
  /** Whether it can be a group of fields. */
  readonly isGroup: boolean
  /** Whether it can be something else than a group. */
  readonly isValue: boolean
  readonly isOptional: () => boolean
  readonly takes: (value: unknown) => boolean
  readonly hasFallback: () => boolean
}

export function shapeOf(types: readonly Type[], isRequired = true): Shape {
  const alternatives = types.flatMap((type) => alternativesOf(type))
  const groups = alternatives.filter(({ kind }) => kind === 'group')
  const allFields = once(() => fieldsOf(groups, types))
  const shapeOfAny = (inner: readonly Type[]): Shape | undefined => (inner.length ? shapeOf(inner) : undefined)
  let lastItem: Shape | undefined
  return {
    types,
    alternatives,
    fields: (known) => (known && groups.length > 1 ? chosenFields(groups, types, known, allFields()) : allFields()),
    rest: once(() => shapeOfAny(groups.flatMap((group) => group.rest?.() ?? []))),
    item(index) {
      const inner = alternatives.flatMap((type) => type.item?.(index) ?? [])
      // The items of a long list share one shape, and so what it has worked out.
      const isSame = inner.length === lastItem?.types.length && inner.every((type, i) => type === lastItem?.types[i])
      if (!isSame) lastItem = shapeOfAny(inner)
      return lastItem
    },
    isGroup: groups.length > 0,
    isValue: alternatives.some(({ kind }) => kind !== 'group' && kind !== 'undefined'),
    isOptional: () => !isRequired || types.some((type) => type.isOptional()),
    takes: (value) => types.some((type) => type.takes(value)),
    hasFallback: () => types.some((type) => type.hasFallback()),
  }
}

/** Whether it is a union with several members that are groups. */
export const isChoice = ({ types }: Shape): boolean => types.some((type) => hasChoice(type, []))

function hasChoice(type: Type, outer: readonly object[]): boolean {
  const parts = outer.includes(type.id) ? [] : (type.parts?.() ?? [])
  const groups = parts.filter((part) => alternativesOf(part).some(({ kind }) => kind === 'group'))
  return (type.kind === 'union' && groups.length > 1) || groups.some((part) => hasChoice(part, [...outer, type.id]))
}

export const nameOfShape = ({ types }: Shape): string => [...new Set(types.map(({ name }) => name))].join(' | ')

/** The shape of one field, value or item of what is `known`. */
export const shapeBelow = (shape: Shape | undefined, known: Input | undefined, key: string): Shape | undefined =>
  isGroup(known) && known.isList ? shape?.item(Number(key)) : (shape?.fields(known).get(key) ?? shape?.rest())

/** Whether a walk down a recursive schema has been here before. */
export const recurs = ({ alternatives }: Shape, outer: readonly Shape[]): boolean =>
  outer.some((other) => other.alternatives.some(({ id }) => alternatives.some((type) => type.id === id)))

/** A required group that no source mentions counts as empty, so that each of its settings is reported by name. */
export const isImplied = (shape: Shape, outer: readonly Shape[]): boolean =>
  !shape.isValue && shape.isGroup && !recurs(shape, outer) && !shape.isOptional()

const ownFields = (group: Type): readonly Field[] => group.fields?.() ?? []

/** Whether what is known of a group's literal field fitsLiteral it. Nothing, if the field is no literal or is not set. */
function fitsLiteral(group: Type, field: string, known: Input): boolean | undefined {
  const type = ownFields(group).find(({ name }) => name === field)?.type
  const input = isGroup(known) ? known.fields.get(field) : undefined
  const isLiteral = type && alternativesOf(type).every(({ kind }) => kind === 'literal')
  return isLiteral && input && !isGroup(input) ? type.takes(input.value) : undefined
}

/** Leaves out each group with a literal field whose known value fitsLiteral another group, and not it. */
function chosenFields(groups: readonly Type[], types: readonly Type[], known: Input, all: Fields): Fields {
  const choosing = [...all].filter(([name]) => groups.some((group) => fitsLiteral(group, name, known)))
  const chosen = groups.filter((group) => choosing.every(([name]) => fitsLiteral(group, name, known) !== false))
  // The fields that choose keep the literals of all members, since a later source may choose another.
  return new Map([...fieldsOf(chosen, types), ...choosing])
}

/** The fields that a value must have, whichever of the `groups` it turns out to be; nothing for a type with none of them. */
function requiredBy(type: Type, groups: readonly Type[], outer: readonly object[]): readonly string[] | undefined {
  if (outer.includes(type.id)) return undefined
  if (!type.parts) {
    const isAmong = groups.some(({ id }) => id === type.id)
    return isAmong ? ownFields(type).flatMap(({ name, isRequired }) => (isRequired ? [name] : [])) : undefined
  }
  const parts = type
    .parts()
    .map((part) => requiredBy(part, groups, [...outer, type.id]))
    .filter((names) => names !== undefined)
  if (type.kind === 'union') return parts[0]?.filter((name) => parts.every((names) => names.includes(name)))
  return parts.length ? parts.flat() : undefined
}

function fieldsOf(groups: readonly Type[], types: readonly Type[]): Fields {
  const required = new Set(types.flatMap((type) => requiredBy(type, groups, []) ?? []))
  const byName = new Map<string, Type[]>()
  for (const { name, type } of groups.flatMap(ownFields)) byName.set(name, [...(byName.get(name) ?? []), type])
  return new Map([...byName].map(([name, inner]) => [name, shapeOf(inner, required.has(name))]))
}

/** The fields that an opaque type is seen to look for. */
interface HiddenFields {
  readonly names: readonly string[]
  /** Whether it also takes keys of any name, as a record does. */
  readonly isOpen: boolean
}

/** Hands the type an object and watches what it asks of it. One that parses text asks for no field. */
export function hiddenFieldsOf(type: Type, sample: object = {}): HiddenFields | undefined {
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
  const isTaken = type.takes(watched)
  const isOpen = isTaken && [...names].every((name) => name in sample) && (listsKeys || !names.size) && !type.takes('0')
  return names.size || isOpen ? { names: [...names], isOpen } : undefined
}

/** The items of an opaque type that is seen to read a list, such as `nonEmptyArray`. */
export function opaqueItemOf(type: Type): Type | undefined {
  let isRead = false
  const watched = new Proxy([Symbol()], {
    get(target, name): unknown {
      isRead ||= name === '0'
      return Reflect.get(target, name)
    },
  })
  const isTaken = type.takes(watched)
  return (isRead || isTaken) && !type.takes('0') ? itemOf(type, (item) => [item]) : undefined
}

/** An item is judged by whether the collection takes it as its only one. */
export function itemOf(collection: Type, collect: (item: unknown) => unknown): Type {
  const item: Type = {
    id: {},
    name: `an item of ${collection.name}`,
    kind: 'opaque',
    literals: collection.literals ?? [],
    takes: (value) => collection.takes(collect(value)),
    hasFallback: () => false,
    isOptional: () => false,
  }
  return { ...item, item: once(() => opaqueItemOf(item)) }
}
