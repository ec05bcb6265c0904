import { UnusableSchema, type ShapeKind } from './type'

/*
 * JSON Schema cannot express a date, a bigint or a fallback, and cannot run the check of one field. The converters of
 * zod, Valibot and ArkType each take a hook, through which this file adds notes that can. Other libraries go without.
 */

/** A Standard Schema of any library, or a part of one. */
export type Native = Readonly<Record<string, unknown>>

/** What the hooks add to a node of JSON Schema. */
export interface JsonNotes {
  /** The position, among the natives, of the schema that the node was made from. */
  'x-native'?: number
  'x-kind'?: ShapeKind
  'x-fallback'?: boolean
  'x-coerces'?: boolean
  'x-parses-text'?: boolean
}

export const asyncSchema = (): UnusableSchema =>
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
export function converterOptions(vendor: string, natives: unknown[]): Record<string, unknown> | undefined {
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

/** ArkType has no hook for each node, but gives the type of a field or an item on request. */
export function nativeBelow(native: Native | undefined, key: string | number): Native | undefined {
  if (typeof native !== 'function') return undefined
  try {
    return (native as unknown as { get(key: string | number): Native }).get(key)
  } catch {
    return undefined
  }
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
