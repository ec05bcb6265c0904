import type { GenericData } from '../../../keys/generic'
import { asToken, NONE, TokenData, type KeyData } from '../../../keys/key'
import { isA, lineageOf } from '../../../keys/subtyping'
import { ignoringFaults } from '../shared/quietly'

/** How the keys of one generic come to answer for those of others, through `extends`. */
export interface Supertypes {
  /** Whether some key of it may be a subtype of some key of the other generic. */
  readonly mayExtend: (other: object) => boolean
  /** Its keys that are subtypes of the wanted one. */
  readonly subtypesOf: (wanted: TokenData) => TokenData[]
}

/**
 * `extends` is a function, so it is applied to placeholders, and the supertypes that result are matched against a wanted
 * key. Where it refuses the placeholders, the arguments of the wanted key are tried as they stand.
 */
export function supertypesOfGeneric(generic: GenericData): Supertypes {
  const placeholders = Array.from({ length: generic.arity }, () => new TokenData('token', '_', NONE, NONE))
  const patterns = ignoringFaults(() => lineageOf([generic(...placeholders)]).slice(1))
  const argumentsFor = (wanted: TokenData): (readonly unknown[])[] =>
    patterns?.flatMap((pattern) => {
      const bound = new Map<KeyData, KeyData | undefined>(placeholders.map((each) => [each, undefined]))
      return bind(pattern, wanted, bound) && asToken(pattern)?.applied ? [[...bound.values()]] : []
    }) ?? [wanted.applied?.args ?? NONE]
  return {
    mayExtend: (other) => patterns?.some((pattern) => asToken(pattern)?.applied?.generic === other) ?? true,
    subtypesOf(wanted) {
      const keys = argumentsFor(wanted).flatMap(
        (args) => (!args.includes(undefined) && ignoringFaults(() => generic(...args))) || [],
      )
      return [...new Set(keys)].filter((key) => isA(lineageOf([key]), wanted))
    },
  }
}

/** Whether a pattern has the shape of a key. It notes in `bound` what each placeholder stands for. */
function bind(pattern: KeyData, key: KeyData, bound: Map<KeyData, KeyData | undefined>): boolean {
  if (bound.has(pattern)) {
    if (bound.get(pattern) === undefined) bound.set(pattern, key)
    return bound.get(pattern) === key
  }
  const [shape, actual] = [asToken(pattern)?.applied, asToken(key)?.applied]
  if (!shape || shape.generic !== actual?.generic || shape.args.length !== actual.args.length) return pattern === key
  return shape.args.every((argument, index) => bind(argument, actual.args[index] as KeyData, bound))
}
