import { isRight } from 'fp-ts/Either'
import type { Mixed } from 'io-ts'
import { isGroup, type Entry } from './source'

/** A codec with the parts that io-ts's combinators keep of what they were made from. */
export interface Reflected extends Mixed {
  readonly _tag?: string
  readonly props?: Readonly<Record<string, Reflected>>
  readonly types?: readonly Reflected[]
  readonly type?: Reflected
  readonly domain?: Reflected
  readonly codomain?: Reflected
  readonly keys?: object
  readonly value?: unknown
}

/** What a codec expects at one place of a configuration. */
export interface Shape {
  /** The codecs that may apply here. There are several under a union or an intersection. */
  readonly codecs: readonly Reflected[]
  /** The named fields, on demand since a codec may be recursive. What is `known` here can pick a member of a union. */
  readonly fields: (known: Entry | undefined) => ReadonlyMap<string, Shape>
  /** The shape of each value, if this is a record with free keys. */
  readonly rest: () => Shape | undefined
  /** Whether it can be a single value rather than a group. */
  readonly isValue: boolean
  readonly isOptional: boolean
}

const WRAPPERS = ['ExactType', 'ReadonlyType', 'RefinementType', 'RecursiveType']
const GROUPS = ['InterfaceType', 'PartialType', 'StrictType', 'DictionaryType']

const isGroupCodec = ({ _tag = '' }: Reflected): boolean => GROUPS.includes(_tag)

function partsOf({ _tag = '', types, type }: Reflected): readonly Reflected[] | undefined {
  if (_tag === 'UnionType' || _tag === 'IntersectionType') return types
  return WRAPPERS.includes(_tag) && type ? [type] : undefined
}

/** The codecs that a codec is made of, through unions, intersections and wrappers. */
export function alternativesOf(codec: Reflected, seen = new Set<Reflected>()): Reflected[] {
  if (seen.has(codec)) return []
  seen.add(codec)
  return partsOf(codec)?.flatMap((part) => alternativesOf(part, seen)) ?? [codec]
}

/** The values of a literal or of a `keyof`. */
export const literalsOf = ({ _tag, value, keys = {} }: Reflected): unknown[] =>
  _tag === 'LiteralType' ? [value] : Object.keys(keys)

/** Whether a codec takes a value. One that throws does not. */
export function accepts(codec: Reflected, value: unknown): boolean {
  try {
    return isRight(codec.decode(value))
  } catch {
    return false
  }
}

export function shapeOf(codecs: readonly Reflected[], isRequired = true): Shape {
  const alternatives = codecs.flatMap((codec) => alternativesOf(codec))
  const groups = alternatives.filter(isGroupCodec)
  const rests = groups.flatMap((group) => (group.codomain && !propsOf(group).length ? [group.codomain] : []))
  return {
    codecs,
    fields: (known) =>
      fieldsOf(
        chosen(groups, known),
        codecs.flatMap((codec) => requiredBy(codec, []) ?? []),
      ),
    rest: () => (rests.length ? shapeOf(rests) : undefined),
    isValue: alternatives.some(({ _tag = '' }) => ![...GROUPS, 'UndefinedType', 'VoidType'].includes(_tag)),
    isOptional: !isRequired || alternatives.some((codec) => !groups.includes(codec) && accepts(codec, undefined)),
  }
}

/** Leaves out each group with a literal field whose known value fits another group, and not it. */
function chosen(groups: readonly Reflected[], known: Entry | undefined): readonly Reflected[] {
  const fits = (group: Reflected, field: string): boolean | undefined => {
    const codec = group.props?.[field]
    const entry = isGroup(known) ? known.get(field) : undefined
    const isLiteral = codec && alternativesOf(codec).every((inner) => literalsOf(inner).length)
    return isLiteral && entry && !isGroup(entry) ? accepts(codec, entry.value) : undefined
  }
  const isRuledOut = (group: Reflected): boolean =>
    Object.keys(group.props ?? {}).some(
      (field) => fits(group, field) === false && groups.some((other) => fits(other, field)),
    )
  return groups.filter((group) => !isRuledOut(group))
}

function propsOf({ props = {}, domain, codomain }: Reflected): (readonly [string, Reflected])[] {
  if (!domain || !codomain) return Object.entries(props)
  return alternativesOf(domain)
    .flatMap(literalsOf)
    .map((name) => [String(name), codomain])
}

/** The fields that a group must have whichever way it decodes; nothing for a codec that is no group. */
function requiredBy(codec: Reflected, outer: readonly Reflected[]): readonly string[] | undefined {
  if (outer.includes(codec)) return undefined
  const parts = partsOf(codec)
    ?.map((part) => requiredBy(part, [...outer, codec]))
    .filter((names) => names !== undefined)
  if (!parts)
    return isGroupCodec(codec) ? (codec._tag === 'PartialType' ? [] : propsOf(codec).map(([name]) => name)) : undefined
  return codec._tag === 'UnionType'
    ? parts[0]?.filter((name) => parts.every((names) => names.includes(name)))
    : parts.flat()
}

function fieldsOf(groups: readonly Reflected[], required: readonly string[]): ReadonlyMap<string, Shape> {
  const props = groups.flatMap(propsOf)
  const codecsOf = (field: string): Reflected[] => props.flatMap(([name, codec]) => (name === field ? [codec] : []))
  return new Map(props.map(([name]) => [name, shapeOf(codecsOf(name), required.includes(name))]))
}
