import type { Decoder } from 'io-ts'
import type { Bean } from '../definitions/bean'
import { define } from '../definitions/definition'
import { DEFAULT_OPTIONS } from '../definitions/options'
import { expect, expectEach, isCodec, misuse, wrongArgument } from '../errors/arguments'
import { KEY, keyLabel, NONE } from '../keys/key'
import type { IdsOf, Key, ValueOf } from '../keys/key-types'
import { configRecipe } from './recipe'
import { codecSchema, DECODER_HINT, type Reflected } from './schema/io-ts'
import { converterOf, isStandardSchema, standardSchema, type StandardSchema } from './schema/standard'
import type { Schema } from './schema/type'
import { waysToJsonSchema } from './schema/vendors'
import { SOURCE, type ConfigSource, type SourceData } from './sources/source'

/**
 * A bean of settings, which `resolve` decodes with an io-ts codec or a Standard Schema (zod, Valibot, ArkType). Later
 * sources win, field by field. Use it instead of parsing settings in a factory: every bad or missing setting is then
 * an `invalid-config` problem before anything runs. A problem names the setting and never its value.
 *
 * @example
 * config(Settings, z.object({ port: z.number().default(8080) }), fromEnv(process.env, { prefix: 'APP' }))
 * config(Settings, t.type({ port: t.number }), fromObject({ port: 8080 }), fromEnv(process.env, { prefix: 'APP' }))
 */
export function config<K extends Key>(
  key: K,
  schema: Decoder<unknown, ValueOf<K>> | StandardSchema<ValueOf<K>>,
  ...sources: readonly ConfigSource[]
): Bean<IdsOf<K>, never> {
  const checked = expect('config', 'the key', KEY, key)
  const label = keyLabel(checked)
  const call = `config(${label})`
  const open = schemaOf(call, schema)
  const given = expectEach(call, 'sources', SOURCE, sources)
  if (isStandardSchema(schema)) expectFields(call, schema, given)
  return define(checked, DEFAULT_OPTIONS, NONE, configRecipe(label, open, given), () => undefined) as never
}

/** The schema is looked into only at resolve, since a recursive one may not be whole before then. */
function schemaOf(call: string, schema: unknown): () => Schema {
  if (isStandardSchema(schema)) return () => standardSchema(schema)
  if (isCodec(schema)) return () => codecSchema(schema as Reflected)
  if (typeof (schema as { readonly decode?: unknown } | null | undefined)?.decode === 'function')
    throw misuse(call, 'the second argument is an io-ts/Decoder, not a codec.', [DECODER_HINT])
  throw wrongArgument(call, 'the second argument', 'an io-ts codec or a Standard Schema', schema)
}

/** Objects bring their own fields and types. For anything else they must come from the schema. */
function expectFields(call: string, schema: StandardSchema, sources: readonly SourceData[]): void {
  const hasOnlyObjects = sources.length > 0 && sources.every((source) => !source.environment)
  if (hasOnlyObjects || converterOf(schema)) return
  const headline = 'the schema has no Standard JSON Schema, which is needed to name its fields.'
  throw misuse(call, headline, waysToJsonSchema(schema['~standard'].vendor))
}
