import { isGroup, type Input } from '../sources/entry'
import { alternativesOf, once, type Field, type Type } from './type'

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
