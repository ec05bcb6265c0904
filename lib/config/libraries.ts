import { isRight } from 'fp-ts/Either'
import type { Mixed, ValidationError } from 'io-ts'
import { isThenable } from '../errors/arguments'
import { shapeOfJson, type JsonNotes, type JsonSchema, type Native } from './json-schema'
import {
  alternativesOfKind,
  hiddenItemOf,
  once,
  propertyOf,
  trialsOf,
  UnusableSchema,
  type Field,
  type Issue,
  type Schema,
  type Shape,
  type ShapeKind,
  type Validate,
  type Verdict,
} from './shape'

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

export const DECODER_HINT = "Build it with the combinators of 'io-ts' itself, such as t.type, which show their fields."

const CODEC_KINDS: Readonly<Record<string, ShapeKind>> = {
  StringType: 'string',
  NumberType: 'number',
  BigIntType: 'bigint',
  BooleanType: 'boolean',
  NullType: 'null',
  UndefinedType: 'undefined',
  VoidType: 'undefined',
  LiteralType: 'literal',
  KeyofType: 'literal',
  ArrayType: 'list',
  ReadonlyArrayType: 'list',
  TupleType: 'list',
  InterfaceType: 'group',
  PartialType: 'group',
  StrictType: 'group',
  DictionaryType: 'group',
  UnionType: 'union',
  IntersectionType: 'intersection',
  ExactType: 'intersection',
  ReadonlyType: 'intersection',
  RefinementType: 'intersection',
  RecursiveType: 'intersection',
}

export const codecSchema = (codec: Reflected): Schema => ({
  shape: shapeOfCodec(codec),
  validate: validatorOfCodec(codec),
})

function validatorOfCodec(codec: Reflected): Validate {
  return (value) => {
    const result = codec.decode(value)
    return isRight(result) ? { value: result.right } : { issues: result.left.map(codecIssue) }
  }
}

/** A member of a union or an intersection is a step of the context too, but one that stays with the same value. */
function codecIssue({ context, message, value }: ValidationError): Issue {
  const steps = context.filter(({ actual }, index) => index > 0 && !Object.is(actual, context[index - 1]?.actual))
  return { path: steps.map(({ key }) => key), expected: steps.at(-1)?.type.name, message, input: value }
}

function shapeOfCodec(codec: Reflected): Shape {
  if (typeof codec.validate !== 'function')
    throw new UnusableSchema('holds an io-ts/Decoder, or something else that is no codec.', [DECODER_HINT])
  const kind = CODEC_KINDS[codec._tag ?? ''] ?? 'opaque'
  const trials = trialsOf(validatorOfCodec(codec), () => true)
  const shape: Shape = {
    ...trials,
    id: codec,
    name: codec.name,
    kind,
    // `withValidate` gives a codec another way to decode, and leaves its tag as it was.
    mayParseText: true,
    isOptional: once(() => trials.takes(undefined) || trials.hasFallback()),
  }
  return { ...shape, ...insideOfCodec(codec, shape) }
}

function insideOfCodec(codec: Reflected, shape: Shape): Partial<Shape> {
  const inner = once(() => (codec.types ?? (codec.type ? [codec.type] : [])).map(shapeOfCodec))
  switch (shape.kind) {
    case 'union':
    case 'intersection':
      return { parts: inner }
    case 'literal':
      return { literals: codec.keys ? Object.keys(codec.keys) : [codec.value] }
    case 'list':
      return { item: (index) => inner()[codec.types ? index : 0] }
    case 'group': {
      const fields = once(() => fieldsOfCodec(codec))
      return {
        fields,
        rest: once(() => (codec.codomain && !fields().length ? shapeOfCodec(codec.codomain) : undefined)),
      }
    }
    case 'opaque': {
      // A name such as Option<"debug" | "info"> is all that is left of the literals inside.
      const literals = [...String(codec.name).matchAll(/"([^"]*)"/g)].map(([, word]) => word)
      return { literals, item: once(() => hiddenItemOf({ ...shape, literals })) }
    }
    default:
      return {}
  }
}

function fieldsOfCodec({ _tag, props = {}, domain, codomain }: Reflected): Field[] {
  const isRequired = _tag !== 'PartialType'
  if (!domain || !codomain)
    return Object.entries(props).map(([name, codec]) => ({ name, shape: shapeOfCodec(codec), isRequired }))
  return alternativesOfKind(shapeOfCodec(domain), 'literal')
    .flatMap(({ literals = [] }) => literals)
    .map((name) => ({ name: String(name), shape: shapeOfCodec(codomain), isRequired }))
}

/** A schema of any library that follows Standard Schema, such as zod, Valibot or ArkType, whose result is an `Output`. */
export interface StandardSchema<Output = unknown> {
  readonly '~standard': {
    readonly version: 1
    readonly vendor: string
    readonly validate: (value: unknown) => unknown
    readonly types?: { readonly output: Output } | undefined
  }
}

interface Converter {
  readonly input: (options: { readonly target: string; readonly libraryOptions?: unknown }) => JsonSchema
}

/** An issue, with what zod, Valibot and ArkType add to the standard. */
interface StandardIssue {
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
  readonly message?: string
  readonly inst?: ZodPart
  readonly schema?: ZodPart
  readonly meta?: { readonly message?: unknown }
  readonly [detail: string]: unknown
}

interface StandardResult {
  readonly value?: unknown
  readonly issues?: readonly StandardIssue[] | undefined
}

/** A Standard Schema with the members that its public type leaves out. */
interface Runnable {
  readonly '~standard': { readonly validate: (value: unknown) => StandardResult | PromiseLike<unknown> }
  readonly _zod?: { run?(payload: StandardResult, context: object): StandardResult | PromiseLike<unknown> }
}

export const converterOf = (schema: StandardSchema): Converter | undefined =>
  (schema['~standard'] as { readonly jsonSchema?: Converter }).jsonSchema

export const isStandardSchema = (value: unknown): value is StandardSchema =>
  typeof propertyOf(propertyOf(value, '~standard'), 'validate') === 'function'

export function standardSchema(schema: StandardSchema): Schema {
  const natives: Native[] = []
  const json = jsonSchemaOf(schema, natives)
  // What `z.toJSONSchema` returns only stands for the schema, which the hook has seen.
  const root = (schema['~standard'].vendor === 'zod' && natives[json['x-native'] ?? -1]) || schema
  const shape = shapeOfJson(json, root, { json, natives, validate: validateNative })
  return { shape, validate: (value) => validateNative(root, value) }
}

/** A library need not support both drafts, and throws for one that it lacks. */
function jsonSchemaOf(schema: StandardSchema, natives: Native[]): JsonSchema {
  const { vendor } = schema['~standard']
  // The input of an ArkType schema is a schema too, and one without defaults.
  const converter = converterOf(vendor === 'arktype' ? (propertyOf(schema, 'in') as StandardSchema) : schema)
  for (const target of ['draft-2020-12', 'draft-07']) {
    const masks: Masks = { seen: new Set(), undo: [] }
    try {
      if (vendor === 'zod') mask(schema, masks)
      const libraryOptions = converterOptions(vendor, natives, masks)
      return converter?.input({ target, ...(libraryOptions && { libraryOptions }) }) ?? {}
    } catch (error) {
      if (error instanceof UnusableSchema) throw error
    } finally {
      for (const undo of masks.undo.reverse()) undo()
    }
  }
  throw new UnusableSchema('cannot be turned into the JSON Schema that names its fields.', [
    "What its converter threw may quote a default. To see it, call schema['~standard'].jsonSchema.input({ target: 'draft-07' }).",
  ])
}

interface Masks {
  readonly seen: Set<unknown>
  readonly undo: (() => unknown)[]
}

/**
 * Hides from a converter, for as long as it runs, what it would trip over. It calls each default function, which may
 * throw when its variable is set. Valibot's does not look into `nonOptional` and its like.
 */
function mask(part: unknown, masks: Masks): void {
  if (typeof part !== 'object' || !part || masks.seen.has(part)) return
  masks.seen.add(part)
  const { _zod, kind, type } = part as Partial<ZodPart & ValibotPart>
  const own = _zod?.def ?? part
  const replace = (key: string, value: unknown): void => {
    const before = Object.getOwnPropertyDescriptor(own, key)
    if (before && Reflect.defineProperty(own, key, { value }))
      masks.undo.push(() => Reflect.defineProperty(own, key, before))
  }
  if (_zod || kind === 'schema') replace(_zod ? 'defaultValue' : 'default', null)
  if (kind === 'schema' && type?.startsWith('non_')) replace('type', 'undefinedable')
  for (const inner of [...Object.values<unknown>({ ...own }), _zod?.innerType]) mask(inner, masks)
}

function validateNative(native: Native, value: unknown): Verdict {
  const schema = native as Runnable
  const ofZod = runZod(schema, value)
  const result = ofZod ?? schema['~standard'].validate(value)
  if (isThenable(result)) {
    result.then(undefined, () => undefined)
    throw asyncSchema(propertyOf(schema['~standard'], 'vendor') === 'yup' ? cureFor(schema) : undefined)
  }
  const isRefused = ofZod ? result.issues?.length : result.issues
  return isRefused ? { issues: Array.from(result.issues ?? [], standardIssue) } : { value: result.value }
}

/**
 * Zod's standard `validate` answers a check that throws with a promise, as if the schema were async. It also starts an
 * async check twice and drops the first promise, whose rejection would end the process. Its own `run` does neither, if it
 * is told neither to be async nor not to be.
 */
function runZod({ _zod }: Runnable, value: unknown): StandardResult | PromiseLike<unknown> | undefined {
  try {
    return _zod?.run?.({ value, issues: [] }, {})
  } catch (error) {
    throw /^Encountered Promise/.test(String(propertyOf(error, 'message'))) ? asyncSchema() : error
  }
}

const isOfArkType = (issue: StandardIssue): boolean => 'propString' in issue

function standardIssue(issue: StandardIssue): Issue {
  const { path = [], code, type, note, minimum, maximum, inclusive, pattern, expected } = issue
  const size = (minimum ?? maximum) as number | undefined
  const bound = size !== undefined && issue.origin === 'date' ? new Date(size).toJSON() : size
  const ofZod =
    bound === undefined ? pattern : `${minimum === undefined ? '<' : '>'}${inclusive ? '=' : ''}${String(bound)}`
  const isBuiltIn = isOfArkType(issue) ? code !== 'predicate' : issue.requirement !== undefined
  const limit = ofZod ?? (isBuiltIn ? expected : undefined)
  return {
    path: Array.from(path, (step) => String(typeof step === 'object' ? step.key : step)),
    isFromOwnCheck: code === 'custom' || type === 'check' || note !== undefined,
    limit: typeof limit === 'string' ? limit : undefined,
    message: authorsMessage(issue),
    input: issue.input ?? issue.data,
  }
}

/** The message of an issue, unless it is the library's own, which says no more than the type does. */
function authorsMessage(issue: StandardIssue): string | undefined {
  const { message, inst, schema, code, meta } = issue
  if (isOfArkType(issue))
    return meta?.message || (code === 'predicate' && !message?.includes('anonymous')) ? message : undefined
  if ('received' in issue && /^Invalid [^:]+: (Expected .* but r|R)eceived /.test(message ?? '')) return undefined
  const written = message ?? inst?._zod.def.error?.(issue) ?? schema?._zod.def.error?.(issue)
  return typeof written === 'object' ? written?.message : written
}

/*
 * JSON Schema cannot express a date, a bigint or a fallback, and cannot run the check of one field. The converters of
 * zod, Valibot and ArkType each take a hook, through which the code below adds notes that can. Other libraries go without.
 */

const asyncSchema = (
  cure = 'Move the async check or transform to a bean that needs the settings, with makeAsync.',
): UnusableSchema => new UnusableSchema('is async, but settings are decoded at resolve, which does not wait.', [cure])

const NOTED_KINDS = new Map<unknown, ShapeKind>([
  ['date', 'date'],
  ['bigint', 'bigint'],
  ['set', 'set'],
  ['undefined', 'undefined'],
  ['void', 'undefined'],
])

function noteKind(notes: JsonNotes, name: unknown): void {
  const kind = NOTED_KINDS.get(name)
  if (kind) notes['x-kind'] = kind
}

/** The `libraryOptions` that make a converter pass over what it cannot express, and add its schemas to `natives`. */
function converterOptions(vendor: string, natives: unknown[], masks: Masks): Record<string, unknown> | undefined {
  // Zod's metadata is for other tools. It can replace any keyword, and need not be JSON.
  if (vendor === 'zod')
    return { unrepresentable: 'any', metadata: new Map(), override: (context: ZodContext) => noteZod(context, natives) }
  if (vendor !== 'valibot') return vendor === 'arktype' ? { fallback: noteArkType } : undefined
  // Valibot's wrapper hides the schema. But its converter begins with `definitions`, and looks up each schema first.
  const first = { type: 'any' }
  const overrideSchema = (context: ValibotContext): undefined => {
    if (context.valibotSchema !== first) return noteValibot(context, natives)
    const lookUp = context.referenceMap.get.bind(context.referenceMap)
    context.referenceMap.get = (part) => {
      mask(part, masks)
      return lookUp(part)
    }
  }
  return { errorMode: 'ignore', definitions: { first }, overrideSchema }
}

interface ZodPart {
  readonly meta?: () => JsonSchema | undefined
  readonly _zod: {
    readonly innerType?: ZodPart
    readonly def: {
      readonly type?: string
      readonly coerce?: boolean
      readonly in?: ZodPart
      readonly out?: ZodPart
      readonly checks?: readonly ZodPart[]
      readonly error?: (issue: object) => string | { readonly message: string } | null | undefined
      readonly fn?: unknown
      readonly transform?: unknown
    }
  }
}

interface ZodContext {
  readonly zodSchema: ZodPart
  readonly jsonSchema: JsonNotes & { default?: unknown }
}

function noteZod({ zodSchema, jsonSchema }: ZodContext, natives: unknown[]): void {
  const { def } = zodSchema._zod
  if (isAsyncZod(zodSchema)) throw asyncSchema()
  jsonSchema['x-native'] = natives.push(zodSchema) - 1
  noteKind(jsonSchema, def.type)
  // A fallback is written here as it is, and need not be JSON.
  delete jsonSchema.default
  const type = zodSchema.meta?.()?.type
  if (type && !('type' in jsonSchema)) Object.assign(jsonSchema, { type })
  if (def.type === 'catch') jsonSchema['x-fallback'] = true
  if (def.coerce) jsonSchema['x-coerces'] = true
  // `z.preprocess` is described by the schema that comes after its function.
  if (def.in?._zod.def.type === 'transform') jsonSchema['x-parses-text'] = true
}

/** Finds an async function without calling it. One that only returns a promise is found when it does. */
function isAsyncZod({ _zod: { def } }: ZodPart): boolean {
  const isAsync = Object.prototype.toString.call(def.fn ?? def.transform) === '[object AsyncFunction]'
  return isAsync || [def.in, def.out, ...(def.checks ?? [])].some((part) => part && isAsyncZod(part))
}

interface ValibotPart {
  readonly kind?: string
  readonly type: string
  readonly async: boolean
  readonly entries?: Readonly<Record<string, ValibotPart>>
  readonly item?: ValibotPart
  readonly value?: ValibotPart
}

interface ValibotContext {
  readonly valibotSchema: ValibotPart
  readonly referenceMap: { get: (part: unknown) => unknown }
  readonly jsonSchema: JsonNotes & {
    readonly properties?: Readonly<Record<string, unknown>>
    readonly items?: unknown
    readonly additionalProperties?: unknown
  }
}

function noteValibot({ valibotSchema, jsonSchema }: ValibotContext, natives: unknown[]): undefined {
  const note = (node: unknown, part: ValibotPart | undefined): void => {
    if (!part || typeof node !== 'object') return
    if (part.async) throw asyncSchema()
    const notes = node as JsonNotes
    notes['x-native'] = natives.push(part) - 1
    noteKind(notes, part.type)
    if ('fallback' in part) notes['x-fallback'] = true
  }
  note(jsonSchema, valibotSchema)
  // The hook is shown only the first schema of a pipe, so the whole pipe is taken from what holds it.
  for (const [name, part] of Object.entries(valibotSchema.entries ?? {})) note(jsonSchema.properties?.[name], part)
  note(jsonSchema.items, valibotSchema.item)
  note(jsonSchema.additionalProperties, valibotSchema.value)
}

interface ArkTypeContext {
  readonly code: string
  readonly base?: object
  readonly domain?: string
  readonly proto?: unknown
}

function noteArkType({ code, base, domain, proto }: ArkTypeContext): object | undefined {
  const notes = { ...base }
  noteKind(notes, proto === Set ? 'set' : (domain ?? code))
  return base && notes
}

/** What to do with a schema that `config` cannot use as it is, if its library is a known one. */
export function cureFor(schema: unknown): string | undefined {
  const has = (key: string | symbol): boolean => key in Object(schema)
  const vendor = isStandardSchema(schema) ? schema['~standard'].vendor : undefined
  const byHand = 'Check the settings with it yourself, and give the result to bean(Key).value.'
  if (vendor === 'valibot') return "Wrap it in toStandardJsonSchema(schema), from '@valibot/to-json-schema'."
  if (vendor === 'zod' && !has('_zod')) return "It is a schema of zod 3. Use zod 4.2 or later, imported from 'zod'."
  if (vendor === 'zod')
    return "Use zod 4.2 or later. For zod/mini, pass z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' })."
  if (vendor === 'yup') return `The Standard Schema of yup is always async, but its validateSync is not. ${byHand}`
  if (vendor === 'effect' || has('ast'))
    return `With Effect 4, pass Schema.toStandardJSONSchemaV1(Schema.toStandardSchemaV1(schema)). With Effect 3: ${byHand}`
  const isTypeBox = has('~kind') || has(Symbol.for('TypeBox.Kind'))
  return isTypeBox ? `A TypeBox type is a JSON Schema, which validates nothing by itself. ${byHand}` : undefined
}
