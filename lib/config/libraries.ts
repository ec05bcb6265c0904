import { isRight } from 'fp-ts/Either'
import type { Mixed, ValidationError } from 'io-ts'
import { isThenable } from '../errors/arguments'
import { thrownText } from '../errors/text'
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
function codecIssue({ context }: ValidationError): Issue {
  const steps = context.filter(({ actual }, index) => index > 0 && !Object.is(actual, context[index - 1]?.actual))
  return { path: steps.map(({ key }) => key), expected: steps.at(-1)?.type.name }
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

interface StandardIssue {
  /** The sort of issue, for zod. */
  readonly code?: unknown
  /** The sort of issue, for Valibot. */
  readonly type?: unknown
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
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
  const libraryOptions = converterOptions(schema['~standard'].vendor, natives)
  const reasons: string[] = []
  for (const target of ['draft-2020-12', 'draft-07']) {
    try {
      return converterOf(schema)?.input({ target, ...(libraryOptions && { libraryOptions }) }) ?? {}
    } catch (error) {
      if (error instanceof UnusableSchema) throw error
      // The converter has seen no setting, so its message can be passed on.
      reasons.push(thrownText(error))
    }
  }
  throw new UnusableSchema('cannot be turned into the JSON Schema that names its fields.', [...new Set(reasons)])
}

function validateNative(native: Native, value: unknown): Verdict {
  const schema = native as Runnable
  // Zod's standard `validate` answers a check that throws with a promise, as if the schema were async. It also starts an
  // async check twice and drops the first promise, whose rejection would end the process. Its own `run` does neither.
  const ofZod = schema._zod?.run?.({ value, issues: [] }, { async: true })
  const result = ofZod ?? schema['~standard'].validate(value)
  if (isThenable(result)) {
    result.then(undefined, () => undefined)
    throw asyncSchema()
  }
  const isRefused = ofZod ? result.issues?.length : result.issues
  return isRefused ? { issues: Array.from(result.issues ?? [], standardIssue) } : { value: result.value }
}

const standardIssue = ({ path = [], code, type }: StandardIssue): Issue => ({
  path: Array.from(path, (step) => String(typeof step === 'object' ? step.key : step)),
  isFromOwnCheck: code === 'custom' || type === 'check',
})

/*
 * JSON Schema cannot express a date, a bigint or a fallback, and cannot run the check of one field. The converters of
 * zod, Valibot and ArkType each take a hook, through which the code below adds notes that can. Other libraries go without.
 */

const asyncSchema = (): UnusableSchema =>
  new UnusableSchema('is async, but settings are decoded at resolve, which does not wait.', [
    'Move the async check or transform to a bean that needs the settings, with makeAsync.',
  ])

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
function converterOptions(vendor: string, natives: unknown[]): Record<string, unknown> | undefined {
  if (vendor === 'zod') return { unrepresentable: 'any', override: (context: ZodContext) => noteZod(context, natives) }
  if (vendor === 'valibot')
    return { errorMode: 'ignore', overrideSchema: (context: ValibotContext) => noteValibot(context, natives) }
  return vendor === 'arktype' ? { fallback: noteArkType } : undefined
}

interface ZodPart {
  readonly _zod: {
    readonly def: {
      readonly type?: string
      readonly coerce?: boolean
      readonly in?: ZodPart
      readonly out?: ZodPart
      readonly checks?: readonly ZodPart[]
      readonly fn?: unknown
      readonly transform?: unknown
    }
  }
}

interface ZodContext {
  readonly zodSchema: ZodPart
  readonly jsonSchema: JsonNotes
}

function noteZod({ zodSchema, jsonSchema }: ZodContext, natives: unknown[]): void {
  const { def } = zodSchema._zod
  if (isAsyncZod(zodSchema)) throw asyncSchema()
  jsonSchema['x-native'] = natives.push(zodSchema) - 1
  noteKind(jsonSchema, def.type)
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
  readonly type: string
  readonly async: boolean
  readonly entries?: Readonly<Record<string, ValibotPart>>
  readonly item?: ValibotPart
  readonly value?: ValibotPart
}

interface ValibotContext {
  readonly valibotSchema: ValibotPart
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

const WAYS_TO_JSON_SCHEMA = new Map([
  ['valibot', ["Wrap it in toStandardJsonSchema(schema), from '@valibot/to-json-schema'."]],
  [
    'zod',
    [
      "For zod/mini, pass z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }), which still validates.",
      'Otherwise use the schemas of zod 4.2 or later.',
    ],
  ],
])

export const waysToJsonSchema = (vendor: string): readonly string[] =>
  WAYS_TO_JSON_SCHEMA.get(vendor) ?? [
    `Use a version or an adapter of ${vendor} that has ~standard.jsonSchema: see https://standardschema.dev/json-schema`,
  ]
