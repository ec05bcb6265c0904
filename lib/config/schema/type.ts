/** What one part of a schema expects, whichever library it comes from. Inner types are made on demand, as they may recur. */
export interface Type {
  /** The same for each visit to one part of a recursive schema. */
  readonly id: object
  /** What messages call it. */
  readonly name: string
  readonly kind: ShapeKind
  /** The members of a union or an intersection. A wrapper, such as a brand, is an intersection of one. */
  readonly parts?: () => readonly Type[]
  /** The values of a literal, or the words that an opaque type is thought to know. */
  readonly literals?: readonly unknown[]
  /** The named fields of a group. */
  readonly fields?: () => readonly Field[]
  /** The type of each value, in a group with free keys. */
  readonly rest?: () => Type | undefined
  /** The type of an item of a list, or nothing beyond the end of a tuple. */
  readonly item?: (index: number) => Type | undefined
  /** Whether a group refuses fields that it does not name. */
  readonly isClosed?: boolean
  /** Whether code of the user's own may parse text here, whatever the kind says. */
  readonly mayParseText?: boolean
  /** Whether it makes something of any value, as `Boolean('false')` does. */
  readonly coerces?: boolean
  /** Whether it takes a value for what it is. A value that it replaces with a fallback is not taken. */
  readonly takes: (value: unknown) => boolean
  /** Whether it gives a value of its own in place of one that it does not take. */
  readonly hasFallback: () => boolean
  /** Whether it needs no value, even as a field that its group requires. */
  readonly isOptional: () => boolean
  /** Why it refuses a value, where its name does not show that. */
  readonly causeFor?: (value: unknown) => string | undefined
}

/** An `opaque` type does not show what it takes, which can only be learnt by trying. */
export type ShapeKind =
  | ('string' | 'number' | 'bigint' | 'boolean' | 'date' | 'null' | 'undefined' | 'literal')
  | ('list' | 'set' | 'group' | 'union' | 'intersection' | 'opaque')

export interface Field {
  readonly name: string
  readonly type: Type
  readonly isRequired: boolean
}

export interface Schema {
  readonly type: Type
  /** It throws whatever the user's own checks throw. */
  readonly validate: (value: unknown) => Verdict
}

export type Verdict = { readonly value: unknown; readonly issues?: undefined } | { readonly issues: readonly Issue[] }

/** Where a schema found fault. Its message is left behind, since it may quote the value. */
export interface Issue {
  readonly path: readonly string[]
  readonly expected?: string | undefined
  /** Whether it comes from a function that the user gave to the schema, as far as the library says. */
  readonly isFromOwnCheck?: boolean
}

/** Thrown for a schema that cannot be used, whatever the settings are. The message completes "The schema of X". */
export class UnusableSchema extends Error {
  constructor(
    message: string,
    readonly details: readonly string[],
  ) {
    super(message)
  }
}

/** A schema's verdict, or nothing if it throws. What it throws often quotes the value, and so goes no further. */
export function verdictOf(validate: Schema['validate'], value: unknown): Verdict | undefined {
  try {
    return validate(value)
  } catch (error) {
    if (error instanceof UnusableSchema) throw error
    return undefined
  }
}

export function once<A>(make: () => A): () => A {
  let made: readonly [A] | undefined
  return () => (made ??= [make()])[0]
}

/** Tells a value that is taken from one that is swallowed. A fallback shows itself as the answer to a meaningless value. */
export function trialsOf(
  validate: Schema['validate'],
  mayHaveFallback: () => boolean,
): Pick<Type, 'takes' | 'hasFallback'> & { failsOnlyOwnChecks(value: unknown): boolean } {
  const fallback = once(() => {
    const meaningless = Symbol()
    const verdict = mayHaveFallback() ? verdictOf(validate, meaningless) : undefined
    return verdict && !verdict.issues && verdict.value !== meaningless ? verdict : undefined
  })
  return {
    hasFallback: () => fallback() !== undefined,
    failsOnlyOwnChecks: (value) => verdictOf(validate, value)?.issues?.every((issue) => issue.isFromOwnCheck) ?? false,
    takes(value) {
      const verdict = verdictOf(validate, value)
      if (!verdict || verdict.issues) return false
      const other = fallback()
      if (!other || verdict.value !== other.value) return true
      // The value may happen to be the same as the fallback.
      const isPrintable = ['number', 'boolean', 'bigint'].includes(typeof other.value)
      return value === other.value || (isPrintable && value === String(other.value))
    },
  }
}

/** The types that a type is made of, through unions and intersections. */
export function alternativesOf(type: Type, seen = new Set<object>()): Type[] {
  if (seen.has(type.id)) return []
  seen.add(type.id)
  return type.parts?.().flatMap((part) => alternativesOf(part, seen)) ?? [type]
}
