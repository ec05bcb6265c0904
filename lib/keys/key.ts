/** Keys at run time: tokens, classes and wildcards, with their labels and supertypes. */
import { isCodec, isOfOtherVersion, kindOf, wrongArgument, type Expectation, type Kinded } from '../errors/arguments'
import type { AnyKey, Class, Codec, Wildcard } from './key-types'
import type { TagUse } from './tag'

/** Every key that is not a class, as it is at run time. One shape for all keeps lookups monomorphic. */
export class TokenData {
  readonly serial = nextSerial()
  /** Whether it is a name and nothing more, which lets the fold skip most of its work. */
  readonly isPlain: boolean
  #selector: object | undefined

  constructor(
    readonly beanfold: 'token' | 'wildcard' | 'bound',
    readonly label: string,
    readonly supertypes: readonly KeyData[],
    readonly tags: readonly TagUse[],
    readonly codec?: Codec,
    /** Set on the result of a generic. */
    readonly applied?: Application,
  ) {
    this.isPlain = supertypes.length + tags.length === 0 && !codec && !applied
    Object.freeze(this)
  }

  toString(): string {
    return this.label
  }

  /** Caches the last selector without a filter for this token. It is an accessor, since the token is frozen. */
  get selector(): object | undefined {
    return this.#selector
  }

  set selector(made: object | undefined) {
    this.#selector = made
  }
}

/** A generic brings the code for its wildcards, so that a program which makes none does not bundle that. */
export interface Wildcards {
  readonly label: string
  /** Whether a key fits a wildcard that applies this generic. */
  readonly covers: (pattern: Application, key: KeyData) => boolean
  /** Groups beans by the generics of the keys that they answer for. */
  readonly index: <Bean extends { readonly lineage: readonly KeyData[] | undefined }>(catalogue: {
    readonly nodes: readonly Bean[]
  }) => ReadonlyMap<Wildcards, readonly Bean[]>
}

interface Application {
  readonly generic: Wildcards
  readonly args: readonly KeyData[]
  readonly nesting: number
}

export type KeyData = TokenData | Class

export const NONE: readonly never[] = []

// Serials only spread keys over the slots of a cache. Identity decides every answer, so two copies may repeat them.
let lastSerial = 0
export function nextSerial(): number {
  lastSerial = (lastSerial + 1) & 0xfffffff
  return lastSerial
}

const classSerials = new WeakMap<object, number>()

export function serialOf(key: { readonly serial: number } | Class): number {
  if (typeof key !== 'function') return key.serial
  const known = classSerials.get(key)
  if (known !== undefined) return known
  const serial = nextSerial()
  classSerials.set(key, serial)
  return serial
}

export const isClass = (value: unknown): value is Class => typeof value === 'function' && value.prototype !== undefined

export const isKey = (value: unknown): value is KeyData => (value as Kinded)?.beanfold === 'token' || isClass(value)

export function isQueryKey(value: unknown): value is KeyData {
  const kind = (value as Kinded)?.beanfold
  return kind === 'token' || (kind === 'wildcard' ? !isOfOtherVersion(value) : isClass(value))
}

export const KEY: Expectation<KeyData> = ['a key (a token or a class)', isKey]
export const QUERY_KEY: Expectation<KeyData> = ['a key (a token or a class)', isQueryKey]
export const CODEC: Expectation<Codec> = ['an io-ts codec', (value): value is Codec => isCodec(value)]

/** The key if it is no class. Read a token's fields through this, since a class may have statics of the same names. */
export const asToken = (key: KeyData): TokenData | undefined => (typeof key === 'function' ? undefined : key)

export function keyLabel(key: KeyData | Codec): string {
  const label: unknown = typeof key !== 'function' && 'label' in key ? key.label : key.name
  return typeof label === 'string' && label !== '' ? label : 'anonymous'
}

/**
 * What a key is called in names and messages: a token's label, or the name of a class or codec. Use it in a family, to
 * name a table or a logger after its argument.
 *
 * @example
 * labelOf(Store(User)) // 'Store<User>'
 */
export function labelOf(key: AnyKey): string {
  if (isQueryKey(key) || isCodec(key) || kindOf(key) === 'bound') return keyLabel(key as KeyData)
  throw wrongArgument('labelOf', 'the argument', KEY[0], key)
}

export const ANY = /* @__PURE__ */ new TokenData('wildcard', 'Any', NONE, NONE)

/**
 * A wildcard. Use it in place of a key to query every bean, or as the argument of a generic to match every argument.
 *
 * @example
 * context.get(all(Any, { tagged: Wanted }))
 * context.get(all(Store(Any)))
 */
export const Any = ANY as unknown as Wildcard

export const isWildcard = (key: KeyData): boolean => asToken(key)?.beanfold === 'wildcard'

export function superclassOf(type: Class): Class | undefined {
  const parent: unknown = Object.getPrototypeOf(type)
  return isClass(parent) ? parent : undefined
}

function supertypesOf(key: KeyData): readonly KeyData[] {
  if (typeof key !== 'function') return key.beanfold === 'token' ? key.supertypes : NONE
  const superclass = superclassOf(key)
  return superclass ? [superclass] : NONE
}

/** The keys and all their supertypes, nearest first, each once. */
export function lineageOf(keys: readonly KeyData[]): KeyData[] {
  const lineage = new Set(keys)
  for (const key of lineage) for (const supertype of supertypesOf(key)) lineage.add(supertype)
  return [...lineage]
}

/** Whether a key is the wanted one, or fits its wildcards. */
export function fits(key: KeyData, wanted: KeyData): boolean {
  if (key === wanted) return true
  const pattern = asToken(wanted)
  return pattern?.beanfold === 'wildcard' && (pattern.applied?.generic.covers(pattern.applied, key) ?? true)
}

export const isA = (lineage: readonly KeyData[], wanted: KeyData): boolean => lineage.some((key) => fits(key, wanted))
