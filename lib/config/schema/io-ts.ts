import { isRight } from 'fp-ts/Either'
import type { Mixed, ValidationError } from 'io-ts'
import { opaqueItemOf } from './opaque'
import {
  alternativesOf,
  once,
  trialsOf,
  UnusableSchema,
  type Field,
  type Issue,
  type ShapeKind,
  type Schema,
  type Type,
  type Verdict,
} from './type'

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
  type: shapeOfCodec(codec),
  validate: (value) => validate(codec, value),
})

function validate(codec: Reflected, value: unknown): Verdict {
  const result = codec.decode(value)
  return isRight(result) ? { value: result.right } : { issues: result.left.map(codecIssue) }
}

/** A member of a union or an intersection is a step of the context too, but one that stays with the same value. */
function codecIssue({ context }: ValidationError): Issue {
  const steps = context.filter(({ actual }, index) => index > 0 && !Object.is(actual, context[index - 1]?.actual))
  return { path: steps.map(({ key }) => key), expected: steps.at(-1)?.type.name }
}

function shapeOfCodec(codec: Reflected): Type {
  if (typeof codec.validate !== 'function')
    throw new UnusableSchema('holds an io-ts/Decoder, or something else that is no codec.', [DECODER_HINT])
  const kind = CODEC_KINDS[codec._tag ?? ''] ?? 'opaque'
  const trials = trialsOf(
    (value) => validate(codec, value),
    () => true,
  )
  const type: Type = {
    ...trials,
    id: codec,
    name: codec.name,
    kind,
    // `withValidate` gives a codec another way to decode, and leaves its tag as it was.
    mayParseText: true,
    isOptional: once(() => trials.takes(undefined) || trials.hasFallback()),
  }
  return { ...type, ...insideOfCodec(codec, type) }
}

function insideOfCodec(codec: Reflected, type: Type): Partial<Type> {
  const inner = once(() => (codec.types ?? (codec.type ? [codec.type] : [])).map(shapeOfCodec))
  switch (type.kind) {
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
      return { literals, item: once(() => opaqueItemOf({ ...type, literals })) }
    }
    default:
      return {}
  }
}

function fieldsOfCodec({ _tag, props = {}, domain, codomain }: Reflected): Field[] {
  const isRequired = _tag !== 'PartialType'
  if (!domain || !codomain)
    return Object.entries(props).map(([name, codec]) => ({ name, type: shapeOfCodec(codec), isRequired }))
  return alternativesOf(shapeOfCodec(domain))
    .flatMap(({ kind, literals = [] }) => (kind === 'literal' ? literals : []))
    .map((name) => ({ name: String(name), type: shapeOfCodec(codomain), isRequired }))
}
