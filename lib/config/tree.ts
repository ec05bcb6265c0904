import {
  alternativesOf,
  alternativesOfKind,
  canBe,
  canBeValue,
  fieldsOf,
  fieldsOfGroups,
  hiddenFieldsOf,
  isOnlyGroup,
  itemOf,
  ownFields,
  recurs,
  restOf,
  type FieldShapes,
  type Shape,
} from './shape'
import { readText, TRUE_WORD, type Reading } from './text'

/** Where an input came from. */
interface Provenance {
  /** The position of its source among those of the `config`. */
  readonly source: number
  /** The variable that holds it. */
  readonly variable?: string | undefined
  /** Whether it is only a part of that variable's text. Its key is then a part of a value, and no message may show it. */
  readonly isInner?: boolean | undefined
}

/** What the sources give for a setting: a single value, the fields of an object, or the items of a list by their index. */
export interface Input extends Provenance, Partial<Reading> {
  /** A single value has none. */
  readonly fields?: ReadonlyMap<string, Input>
  readonly isList?: boolean
  /** The instance of a class that the fields are from. The schema gets it as it is, unless it is merged with more. */
  readonly instance?: object
  /** The group that a single value replaced, which applies again if a later source sets a field here. */
  readonly covered?: Input
  /** The keys of the fields by their letters, once `keysSpelt` has worked them out. */
  cachedKeys?: ReadonlyMap<string, readonly string[]>
}

/** The way to a setting: the names of fields, and the indexes of items. */
export type Path = readonly (string | number)[]

/** Stands in a path for any key of a record. */
export const ANY_KEY = '<key>'

/**
 * A node of the tree of settings: what the schema expects at one path, and what the sources give there. Nodes are made
 * as a walk reaches them. One has no shape if the schema does not have its key, or does not show it.
 */
export interface Setting<S extends Shape | undefined = Shape | undefined> {
  readonly parent: Setting | undefined
  readonly path: Path
  /** The path as messages show it, without any key that is a part of a variable's value. */
  readonly shownPath: Path
  readonly shape: S
  readonly input: Input | undefined
}

export function rootSetting(shape: Shape, input: Input | undefined): Setting<Shape> {
  return { parent: undefined, path: [], shownPath: [], shape, input }
}

export function childOf<S extends Shape | undefined>(parent: Setting, key: string | number, shape: S): Setting<S> {
  const input = parent.input?.fields?.get(String(key))
  const isSecret = input?.isInner && !hasField(parent, String(key))
  const shown = parent.input?.isList && input ? Number(key) : isSecret ? ANY_KEY : key
  return { parent, path: [...parent.path, key], shownPath: [...parent.shownPath, shown], shape, input }
}

/** The field, the value of a record or the item that a key leads to. */
export function childAt(parent: Setting, key: string): Setting {
  const { shape, input } = parent
  return childOf(parent, key, shape && (input?.isList ? itemOf(shape, Number(key)) : fieldAt(shape, input, key)))
}

/** The setting at the end of a path of field names, if the schema has it. */
export function settingAt(parent: Setting<Shape>, [key, ...rest]: readonly string[]): Setting<Shape> | undefined {
  if (key === undefined) return parent
  const shape = fieldAt(parent.shape, parent.input, key)
  return shape && settingAt(childOf(parent, key, shape), rest)
}

const fieldAt = (shape: Shape, input: Input | undefined, key: string): Shape | undefined =>
  chosenFields(shape, input).get(key) ?? restOf(shape)

export const hasField = (group: Setting | undefined, name: string): boolean =>
  group?.shape !== undefined && fieldsOf(group.shape).has(name)

export const fieldNamesOf = (group: Setting | undefined): string[] =>
  group?.shape ? [...fieldsOf(group.shape).keys()] : []

export const lastKeyOf = ({ path }: Setting): string => String(path.at(-1) ?? '')

export const givenKeysOf = ({ input }: Setting): string[] => [...(input?.fields?.keys() ?? [])]

export const givenChildrenOf = (parent: Setting): Setting[] => givenKeysOf(parent).map((key) => childAt(parent, key))

/** A setting and all below it, as far as the sources give them. */
export const allGiven = (setting: Setting): Setting[] =>
  setting.input ? [setting, ...givenChildrenOf(setting).flatMap(allGiven)] : []

export const pathText = (label: string, path: Path): string =>
  path.reduce<string>((text, step) => (typeof step === 'number' ? `${text}[${step}]` : `${text}.${step}`), label)

/** The named fields of a shape. Where a literal field of the input fits some members of a union, only theirs. */
export function chosenFields(shape: Shape, input: Input | undefined): FieldShapes {
  const groups = alternativesOfKind(shape, 'group')
  if (!input || groups.length < 2) return fieldsOf(shape)
  const choosing = [...fieldsOf(shape)].filter(([name]) => groups.some((group) => fitsLiteral(group, name, input)))
  const chosen = groups.filter((group) => choosing.every(([name]) => fitsLiteral(group, name, input) !== false))
  // The fields that choose keep the literals of all members, since a later source may choose another.
  return new Map([...fieldsOfGroups(shape, chosen), ...choosing])
}

/** Whether what is given for a group's literal field fits it. Nothing, if the field is no literal or is not set. */
function fitsLiteral(group: Shape, field: string, { fields }: Input): boolean | undefined {
  const shape = ownFields(group).find(({ name }) => name === field)?.shape
  const input = fields?.get(field)
  const isLiteral = shape && alternativesOf(shape).every(({ kind }) => kind === 'literal')
  return isLiteral && input && !input.fields ? shape.takes(input.value) : undefined
}

/** A required group that no source mentions counts as empty, so that each of its settings is reported by name. */
export const isImplied = (shape: Shape, outer: readonly Shape[]): boolean =>
  isOnlyGroup(shape) && !recurs(shape, outer) && !shape.isOptional()

/** The items of a list, or the fields that the schema has for a group and those that are given. */
export function allChildrenOf(parent: Setting): Setting[] {
  const { shape, input } = parent
  if (!shape || input?.isList) return givenChildrenOf(parent)
  const fields = chosenFields(shape, input)
  const keys = new Set([...fields.keys(), ...givenKeysOf(parent)])
  return [...keys].map((key) => childOf(parent, key, fields.get(key) ?? restOf(shape)))
}

/** What the schema is given for a setting. It is made anew each time, so that no two contexts share a list. */
export function plainValue(setting: Setting, implied: readonly Shape[] = []): unknown {
  const { shape, input } = setting
  if (input && !input.fields) return input.value
  if (input?.instance) return input.instance
  if (!input && !(shape && isImplied(shape, implied))) return undefined
  const outer = input || !shape ? [] : [...implied, shape]
  const pairs: Pair[] = []
  for (const child of allChildrenOf(setting)) pairs.push([lastKeyOf(child), plainValue(child, outer)])
  if (input?.isList) return pairs.map(([, item]) => item)
  return Object.fromEntries(pairs.filter(([, value]) => value !== undefined))
}

/** The later input wins, field by field. A list is one value. */
export function mergeInputs(earlier: Input | undefined, later: Input | undefined): Input | undefined {
  if (!earlier || !later) return later ?? earlier
  const base = earlier.fields ? earlier : earlier.covered
  if (!base || base.isList || later.isList) return later
  if (!later.fields) return { ...later, covered: base }
  const fields = new Map(base.fields)
  for (const [name, input] of later.fields) fields.set(name, mergeInputs(fields.get(name), input) ?? input)
  const { variable, isInner } = later.isInner || !base.isInner ? later : base
  return { fields, source: later.source, variable, isInner }
}

/** Takes a ready value apart along its shape, so that it can be merged field by field. It converts nothing. */
export function inputOf(value: unknown, shape: Shape | undefined, from: Provenance): Input | undefined {
  const alternatives = shape ? alternativesOf(shape) : []
  // A section of a YAML file with nothing in it is `null`.
  const isEmptySection = value === null && shape && canBe(shape, 'group') && !alternatives.some(allowsNull)
  if (value === undefined || isEmptySection) return undefined
  const inner = { ...from, isInner: from.variable !== undefined }
  const revived = from.variable && shape ? revivedFromJson(value, shape) : undefined
  if (revived !== undefined) return { ...from, value: revived }
  if (Array.isArray(value)) {
    const items = Array.from(value, (item: unknown, index): [string, Input] => [
      String(index),
      inputOf(item, shape && itemOf(shape, index), inner) ?? { ...inner, value: item },
    ])
    return { ...from, isList: true, fields: new Map(items) }
  }
  if (isLiteralObject(value)) return { ...from, fields: inputsByField(Object.entries(value), shape, inner) }
  if (isMap(value) && shape && isOnlyGroup(shape)) {
    const pairs = [...value].map(([key, each]) => [String(key), each] as const)
    return { ...from, fields: inputsByField(pairs, shape, inner) }
  }
  if (isOrdinaryObject(value)) {
    const pairs = shape && pairsOfInstance(value, shape)
    if (pairs) return { ...from, fields: inputsByField(pairs, shape, inner), instance: value }
  }
  const isCoerced = typeof value === 'string' && alternatives.some(({ kind, coerces }) => kind === 'boolean' && coerces)
  if (!isCoerced || TRUE_WORD.test(value)) return { ...from, value }
  return { ...from, value, complaint: 'is a string, which its schema would coerce: write a boolean, with no quotes' }
}

/** JSON has no dates, bigints or sets, so it writes them as strings, numbers and lists. */
function revivedFromJson(value: unknown, shape: Shape): unknown {
  const item = canBe(shape, 'set') && !canBe(shape, 'list') && itemOf(shape, 0)
  if (item && (Array.isArray(value) || value instanceof Set))
    return new Set(Array.from(value, (each: unknown) => revivedFromJson(each, item) ?? each))
  if ((typeof value !== 'string' && typeof value !== 'number') || shape.takes(value)) return undefined
  const read = readText(String(value), shape, true)?.value
  return (typeof read === 'bigint' || read instanceof Date) && shape.takes(read) ? read : undefined
}

type AnyObject = Readonly<Record<string, unknown>>

/** The name of a built-in sort of object, which is the same in every realm. Jest runs each test file in its own. */
export const builtinNameOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1)

const isMap = (value: unknown): value is Map<unknown, unknown> => builtinNameOf(value) === 'Map'

const isOrdinaryObject = (value: unknown): value is AnyObject => builtinNameOf(value) === 'Object'

/** Whether it is an object literal, of this realm or of another. */
export function isLiteralObject(value: unknown): value is AnyObject {
  if (typeof value !== 'object' || value === null) return false
  const prototype = Reflect.getPrototypeOf(value)
  return !prototype || (Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, 'isPrototypeOf'))
}

const allowsNull = ({ kind, literals, takes }: Shape): boolean =>
  kind === 'null' || literals?.includes(null) === true || (kind === 'opaque' && takes(null))

type Pair = readonly [name: string, value: unknown]

/** An instance is a group where the schema reads data from it, getters included. One whose methods are wanted is a value. */
function pairsOfInstance(instance: AnyObject, shape: Shape): Pair[] | undefined {
  const hidden = alternativesOfKind(shape, 'opaque').flatMap((each) => hiddenFieldsOf(each)?.names ?? [])
  if (!canBe(shape, 'group') && !hidden.length) return undefined
  const named = [...fieldsOf(shape).keys(), ...hidden]
  if (named.some((name) => typeof instance[name] === 'function')) return undefined
  return [...new Set([...Object.keys(instance), ...named])].map((name) => [name, instance[name]])
}

/** Only the letters and digits of a name, which are the same in all of its spellings. */
export const lettersOf = (name: string): string => name.toUpperCase().replace(/[^\p{L}\d]+/gu, '')

/** A key such as `PoolSize` or `pool_size` stands for the one field that it spells, unless that is given too. */
function inputsByField(pairs: readonly Pair[], shape: Shape | undefined, from: Provenance): Map<string, Input> {
  const named = shape ? fieldsOf(shape) : new Map<string, Shape>()
  const given = new Set(pairs.flatMap(([key, value]) => (value === undefined ? [] : [key])))
  const fields = new Map<string, Input>()
  for (const [key, value] of pairs) {
    const spelt = named.has(key) ? [] : [...named.keys()].filter((name) => lettersOf(name) === lettersOf(key))
    const [field = key] = spelt.length === 1 && /^\s*[\p{L}\d]/u.test(key) ? spelt : []
    const name = given.has(field) ? key : field
    const input = inputOf(value, shape && fieldAt(shape, undefined, name), from)
    if (!input) continue
    fields.set(name, input)
    given.add(name)
  }
  return fields
}

/** Whether a setting must be set. It need not be if a group round it is optional, or only one member of a union. */
type Necessity = 'yes' | 'no' | 'with its group'

/**
 * Each setting that the schema has at or below a node, set or not, with those of every member of a union. A recursive
 * group is followed as far as it is set.
 */
export function declaredSettings(
  setting: Setting<Shape>,
  required: Necessity = setting.shape.isOptional() ? 'no' : 'yes',
  outer: readonly Shape[] = [],
): (Setting<Shape> & { readonly required: Necessity })[] {
  const { shape, input } = setting
  const given = input?.isList ? undefined : input?.fields
  if (!canBe(shape, 'group') || (!given && recurs(shape, outer))) return [{ ...setting, required }]
  const group = { ...setting, input: given && input }
  const members = alternativesOf(shape).flatMap(ownFields)
  const fields = [...fieldsOf(shape)].flatMap(([name, inner]) => {
    const isRequired = members.some((field) => field.name === name && field.isRequired && !field.shape.isOptional())
    const isAlwaysThere = required === 'yes' && !canBeValue(shape) && !inner.isOptional()
    const necessity = isAlwaysThere ? 'yes' : 'with its group'
    return declaredSettings(childOf(group, name, inner), isRequired ? necessity : 'no', [...outer, shape])
  })
  const keys = freeKeysOf(group).flatMap((inner) => declaredSettings(inner, 'no', [...outer, shape]))
  const isAlsoValue = canBeValue(shape) || (input && !given)
  if (!isAlsoValue) return [...fields, ...keys]
  const asValue = { ...setting, input: given ? undefined : input }
  return [{ ...asValue, required: required === 'no' ? 'no' : 'with its group' }, ...fields, ...keys]
}

/** The keys of a record that may be shown, and one that stands for all others. */
function freeKeysOf(group: Setting<Shape>): Setting<Shape>[] {
  const rest = restOf(group.shape)
  if (!rest) return []
  const given = givenKeysOf(group).map((key) => childOf(group, key, rest))
  const shown = given.filter((each) => !each.input?.isInner && !fieldsOf(group.shape).has(lastKeyOf(each)))
  return [...shown, { ...childOf(group, ANY_KEY, rest), input: given.find(({ input }) => input?.isInner)?.input }]
}
