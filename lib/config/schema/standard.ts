import { isThenable } from '../../errors/arguments'
import { thrownText } from '../../errors/text'
import type { JsonSchema } from './json-node'
import { shapeOfJson } from './json-schema'
import { UnusableSchema, type Issue, type Schema, type Verdict } from './type'
import { asyncSchema, converterOptions, type Native } from './vendors'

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

export const isStandardSchema = (value: unknown): value is StandardSchema =>
  typeof (value as Partial<StandardSchema> | null | undefined)?.['~standard']?.validate === 'function'

export const converterOf = (schema: StandardSchema): Converter | undefined =>
  (schema['~standard'] as { readonly jsonSchema?: Converter }).jsonSchema

export function standardSchema(schema: StandardSchema): Schema {
  const natives: Native[] = []
  const json = jsonSchemaOf(schema, natives)
  // What `z.toJSONSchema` returns only stands for the schema, which the hook has seen.
  const root =
    (schema['~standard'].vendor === 'zod' && natives[json['x-native'] ?? -1]) || (schema as unknown as Native)
  return {
    type: shapeOfJson(json, root, { json, natives, validate: validateNative }),
    validate: (value) => validateNative(root, value),
  }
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
  const result = runZod(native, value) ?? (native as unknown as StandardSchema)['~standard'].validate(value)
  if (isThenable(result)) {
    result.then(undefined, () => undefined)
    throw asyncSchema()
  }
  const { issues, value: output } = result as StandardResult
  return issues ? { issues: Array.from(issues, standardIssue) } : { value: output }
}

/**
 * Zod's standard `validate` answers a check that throws with a promise, as if the schema were async. It also starts an
 * async check twice and drops the first promise, whose rejection would end the process. Its own `run` does neither.
 */
function runZod({ _zod }: Native, value: unknown): StandardResult | PromiseLike<unknown> | undefined {
  const internals = _zod as
    { run?(payload: StandardResult, context: object): StandardResult | PromiseLike<unknown> } | undefined
  const result = internals?.run?.({ value, issues: [] }, { async: true })
  return !result || isThenable(result) || result.issues?.length ? result : { value: result.value }
}

const standardIssue = ({ path = [], code, type }: StandardIssue): Issue => ({
  path: Array.from(path, (step) => String(typeof step === 'object' ? step.key : step)),
  isFromOwnCheck: code === 'custom' || type === 'check',
})
