import { kindOf, type Expectation } from '../errors/arguments'
import { hiddenFieldsOf, isImplied, recurs, shapeBelow, shapeOf, type Issue, type Schema, type Shape } from './shape'
import { ANY_KEY, squashed, type Path, type Variable } from './variables'

/** Where an input came from. */
export interface Provenance {
  /** The position of its source among those of the `config`. */
  readonly source: number
  /** The variable that holds it. */
  readonly variable?: string | undefined
  /** Whether it is only a part of that variable's text. Its key is then a part of a value, and no message may show it. */
  readonly isInner?: boolean | undefined
}

/** What a source makes of a single value. */
export interface Reading {
  readonly value: unknown
  /** Why it cannot be read. Completes a sentence that starts with its name, and never holds the value. */
  readonly complaint?: string | undefined
  /** Why the schema is going to refuse it, where the text shows that. */
  readonly cause?: string | undefined
}

export interface SingleInput extends Reading, Provenance {
  /** The group that it replaced, which applies again if a later source sets a field here. */
  readonly covered?: GroupInput | undefined
}

/** The fields of an object, or the items of a list by their index. */
interface GroupInput extends Provenance {
  readonly fields: ReadonlyMap<string, Input>
  readonly isList?: boolean
  /** The instance of a class that the fields are from. The schema gets it as it is, unless it is merged with more. */
  readonly instance?: object
}

export type Input = SingleInput | GroupInput

export const isGroup = (input: Input | undefined): input is GroupInput => input !== undefined && 'fields' in input

export const isList = (input: Input | undefined): input is GroupInput & { readonly isList: true } =>
  isGroup(input) && input.isList === true

/** The later input wins, field by field. A list is one value. */
export function mergeInputs(earlier: Input | undefined, later: Input | undefined): Input | undefined {
  if (!earlier || !later) return later ?? earlier
  const base = isGroup(earlier) ? earlier : earlier.covered
  if (!base || base.isList || isList(later)) return later
  if (!isGroup(later)) return { ...later, covered: base }
  const fields = new Map(base.fields)
  for (const [name, input] of later.fields) fields.set(name, mergeInputs(fields.get(name), input) ?? input)
  const { variable, isInner } = later.isInner || !base.isInner ? later : base
  return { fields, source: later.source, variable, isInner }
}

const builtinNameOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1)

/** Whether it is an object literal, of this realm or of another. Jest runs each test file in its own. */
export function isLiteralObject(value: unknown): value is Readonly<Record<string, unknown>> {
  if (typeof value !== 'object' || value === null) return false
  const prototype = Object.getPrototypeOf(value) as object | null
  return !prototype || (Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, 'isPrototypeOf'))
}

/** Takes a ready value apart along its shape, so that it can be merged field by field. It converts nothing. */
export function inputOf(value: unknown, shape: Shape | undefined, provenance: Provenance): Input | undefined {
  // A section of a YAML file with nothing in it is `null`.
  const isEmptySection = value === null && shape?.isGroup && !shape.alternatives.some(allowsNull)
  if (value === undefined || isEmptySection) return undefined
  const inner = { ...provenance, isInner: provenance.variable !== undefined }
  if (Array.isArray(value)) {
    const items = Array.from(value, (item: unknown, index): [string, Input] => [
      String(index),
      inputOf(item, shape?.item(index), inner) ?? { ...inner, value: item },
    ])
    return { ...provenance, isList: true, fields: new Map(items) }
  }
  if (isLiteralObject(value)) return { ...provenance, fields: inputsByField(Object.entries(value), shape, inner) }
  if (builtinNameOf(value) === 'Map' && shape?.isGroup && !shape.isValue) {
    const pairs = [...(value as Map<unknown, unknown>)].map(([key, each]) => [String(key), each] as const)
    return { ...provenance, fields: inputsByField(pairs, shape, inner) }
  }
  const pairs = shape && builtinNameOf(value) === 'Object' && pairsOfInstance(value as Record<string, unknown>, shape)
  if (pairs) return { ...provenance, fields: inputsByField(pairs, shape, inner), instance: value as object }
  const isCoerced = typeof value === 'string' && shape?.alternatives.some((it) => it.kind === 'boolean' && it.coerces)
  if (isCoerced && !/^(true|yes|on|1)$/i.test(value))
    return {
      ...provenance,
      value,
      complaint: 'is a string, which its schema would coerce: write a boolean, with no quotes',
    }
  return { ...provenance, value }
}

const allowsNull = ({ kind, literals, takes }: Shape['alternatives'][number]): boolean =>
  kind === 'null' || literals?.includes(null) === true || (kind === 'opaque' && takes(null))

type Pair = readonly [name: string, value: unknown]

/** An instance is a group where the schema reads data from it, getters included. One whose methods are wanted is a value. */
function pairsOfInstance(instance: Readonly<Record<string, unknown>>, shape: Shape): Pair[] | undefined {
  const hidden = shape.alternatives.flatMap((type) => (type.kind === 'opaque' && hiddenFieldsOf(type)?.names) || [])
  if (!shape.isGroup && !hidden.length) return undefined
  const named = [...shape.fields().keys(), ...hidden]
  if (named.some((name) => typeof instance[name] === 'function')) return undefined
  return [...new Set([...Object.keys(instance), ...named])].map((name) => [name, instance[name]])
}

/** A key such as `PoolSize` or `pool_size` stands for the one field that it spells, unless that is given too. */
function inputsByField(pairs: readonly Pair[], shape: Shape | undefined, provenance: Provenance): Map<string, Input> {
  const named = shape?.fields() ?? new Map<string, Shape>()
  const given = new Set(pairs.flatMap(([key, value]) => (value === undefined ? [] : [key])))
  const fields = new Map<string, Input>()
  for (const [key, value] of pairs) {
    const spelt = named.has(key) ? [] : [...named.keys()].filter((name) => squashed(name) === squashed(key))
    const [field = key] = spelt.length === 1 && /^\s*[\p{L}\d]/u.test(key) ? spelt : []
    const name = given.has(field) ? key : field
    const input = inputOf(value, named.get(name) ?? shape?.rest(), provenance)
    if (!input) continue
    fields.set(name, input)
    given.add(name)
  }
  return fields
}

/** What the schema is given for an input. It is made anew each time, so that no two contexts share a list. */
export function plainValue(input: Input | undefined, shape?: Shape, outer: readonly Shape[] = []): unknown {
  if (input && !isGroup(input)) return input.value
  if (input?.instance) return input.instance
  if (input?.isList) return [...input.fields].map(([index, item]) => plainValue(item, shapeBelow(shape, input, index)))
  if (!input && !(shape && isImplied(shape, outer))) return undefined
  const fields = shape?.fields(input)
  const implied = input || !shape ? [] : [...outer, shape]
  const names = new Set([...(fields?.keys() ?? []), ...(input?.fields.keys() ?? [])])
  const values = [...names].map(
    (name) => [name, plainValue(input?.fields.get(name), fields?.get(name) ?? shape?.rest(), implied)] as const,
  )
  return Object.fromEntries(values.filter(([, value]) => value !== undefined))
}

/** A place in a configuration, with what the schema expects there and what the sources gave. */
export interface Setting {
  readonly parent: Setting | undefined
  /** The keys that lead here. */
  readonly keys: readonly string[]
  /** The same as messages show it, without any key that is a part of a variable's value. */
  readonly path: Path
  /** There is none for a key that the schema does not have, or does not show. */
  readonly shape: Shape | undefined
  readonly input: Input | undefined
  /** What the schema said that it expects, for a setting without a shape. */
  readonly expected?: string | undefined
}

export const rootOf = ({ shape, input }: Configuration): Setting => ({
  parent: undefined,
  keys: [],
  path: [],
  shape,
  input,
})

function settingBelow(parent: Setting, key: string): Setting {
  const input = isGroup(parent.input) ? parent.input.fields.get(key) : undefined
  const named = parent.shape?.fields().get(key)
  const step = isList(parent.input) ? Number(key) : input?.isInner && !named ? ANY_KEY : key
  const shape = shapeBelow(parent.shape, parent.input, key)
  return { parent, keys: [...parent.keys, key], path: [...parent.path, step], shape, input }
}

/** The settings that are set directly below one. */
export const setBelow = (setting: Setting): Setting[] =>
  isGroup(setting.input) ? [...setting.input.fields.keys()].map((key) => settingBelow(setting, key)) : []

/** A setting and all that is set below it. */
export const allSet = (setting: Setting): Setting[] =>
  setting.input ? [setting, ...setBelow(setting).flatMap(allSet)] : []

export const isInside = (inner: Setting, outer: Setting): boolean =>
  inner.keys.length > outer.keys.length && outer.keys.every((key, index) => key === inner.keys[index])

/** The setting that an issue is about. A schema can put anything in a path, so only known keys are followed. */
export function settingOfIssue({ path, expected }: Issue, root: Setting): Setting {
  let setting = root
  for (const key of path) {
    if (setting.input && !isGroup(setting.input)) return setting
    const next = settingBelow(setting, key)
    const isHiddenField = expected !== undefined && setting.input !== undefined
    if (!next.input && !setting.shape?.fields().has(key) && !isHiddenField) return setting
    setting = next
  }
  return { ...setting, expected }
}

/** Whether it is a key that its group does not have. */
export const isUnknown = ({ parent, shape }: Setting): boolean =>
  !shape && parent?.shape?.isGroup === true && !isList(parent.input)

const isClosed = ({ alternatives }: Shape): boolean =>
  alternatives.every((type) => type.kind !== 'group' || type.isClosed)

/** The settings that are wrong by themselves, or required and not set. */
export function wrongUnder(setting: Setting, outer: readonly Shape[] = []): Setting[] {
  const { shape, input, parent } = setting
  if (input && !isGroup(input) && input.complaint) return [setting]
  if (!shape) return isUnknown(setting) && parent?.shape && isClosed(parent.shape) ? [setting] : []
  if (!input && !isImplied(shape, outer)) return shape.isOptional() ? [] : [setting]
  if (input && (!isGroup(input) || !(input.isList ? shape.item(0) : shape.isGroup)))
    return shape.takes(plainValue(input, shape)) || shape.hasFallback() ? [] : [setting]
  const keys = new Set([...(input?.isList ? [] : shape.fields(input).keys()), ...(input?.fields.keys() ?? [])])
  return [...keys].flatMap((key) => {
    const inner = settingBelow(setting, key)
    const isExcused = isGroup(inner.input) && inner.shape?.takes(plainValue(inner.input, inner.shape))
    return isExcused ? [] : wrongUnder(inner, input ? [] : [...outer, shape])
  })
}

/** The outermost settings whose values the schema would replace with a fallback. */
export function swallowedUnder(setting: Setting): Setting[] {
  const { shape, input } = setting
  if (!shape || !input) return []
  if (!shape.hasFallback()) return setBelow(setting).flatMap(swallowedUnder)
  // A fallback that a function makes anew each time cannot be recognised, so the fields are looked at too.
  const isSwallowed = !shape.takes(plainValue(input, shape)) || (shape.isGroup && wrongUnder(setting).length > 0)
  return isSwallowed ? [setting] : setBelow(setting).flatMap(swallowedUnder)
}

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

/** Where `config` gets settings from: the result of `fromEnv` or `fromObject`. */
export interface ConfigSource {
  readonly beanfold: 'config source'
}

export interface SourceData extends ConfigSource {
  /** What it gives for a schema. Variables are read by what is `known` from all the sources so far. */
  readonly read: (shape: Shape, known: Input | undefined, position: number) => Contribution
  /** Only a source of variables has this. It is a function so that a logger that prints the source finds no value. */
  readonly environment?: () => Environment
}

export interface Environment {
  readonly variables: readonly Variable[]
  /** In upper case, with no `_` at its end. */
  readonly prefix: string
  /** The option `names`, as pairs of a variable and the dotted path of its setting. */
  readonly names: readonly (readonly [variable: string, path: string])[]
  readonly isStrict: boolean
}

export interface Contribution {
  readonly input: Input | undefined
  /** The variables that a setting reads, whether or not their values are good. */
  readonly read?: readonly { readonly variable: Variable; readonly path: Path }[]
  /** The variables that are meant for a setting which cannot read them, each with a message. */
  readonly blocked?: readonly { readonly variable: Variable; readonly message: (label: string) => string }[]
}

export const SOURCE: Expectation<SourceData> = [
  'fromEnv(...) or fromObject(...)',
  (value): value is SourceData => kindOf(value) === 'config source',
]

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
