/** Generics, which make keys from other keys, and the wildcards that match those keys. */
import {
  expect,
  expectEach,
  expectOptions,
  FUNCTION,
  guarded,
  kindOf,
  LIST,
  misuse,
  TEXT,
  type Expectation,
} from '../errors/arguments'
import { beanError } from '../errors/errors'
import { block, clipped, plural } from '../errors/text'
import { append } from '../structures/structures'
import {
  asToken,
  CODEC,
  fits,
  isQueryKey,
  KEY,
  keyLabel,
  lineageOf,
  NONE,
  TokenData,
  type KeyData,
  type Wildcards,
} from './key'
import type { AnyKey, Class, GenericId, IdsOf, Key, Supertype, Token, ValueOf, Wildcard } from './key-types'
import { haveSameItems, registered, withFor } from './registry'

/** A type as a value, made by `type<T>()`. */
export interface TypeOf<T> {
  /** For the compiler only. */
  readonly '~type'?: T
}

/**
 * States the type of a generic's beans, in the second argument of `generic`. It does nothing at run time.
 *
 * @example
 * const List = generic('List', <T>(_: Key<T>) => type<T[]>())
 */
export const type = <T>(): TypeOf<T> => ({})

const MAX_NESTING = 64

// A codec argument is only compared and labelled, so from here on it passes for a key.
const TYPE_ARGUMENT: Expectation<KeyData> = [
  'a key or an io-ts codec',
  (value): value is KeyData => isQueryKey(value) || kindOf(value) === 'bound' || CODEC[1](value),
]

/** The keys made so far, with one level for each argument. It is weak, so a key lives no longer than its arguments. */
interface Trie {
  key?: TokenData
  next?: WeakMap<object, Trie>
}

/** A generic as it is at run time. */
export interface GenericData extends Wildcards {
  (...args: readonly unknown[]): TokenData
  readonly beanfold: 'generic'
  /** The least number of type arguments that it takes. */
  readonly arity: number
  /** Whether it was given `extends`. */
  readonly hasSupertypes: boolean
}

/**
 * Makes a function from keys to a key. Use it to tell a `Store<User>` from a `Store<Order>`, which are one class at run
 * time. The same arguments always give the same key.
 *
 * @example
 * const Store = generic('Store', <T>(_: Key<T>) => type<Store<T>>())
 * Store(User) // the key of a Store<User>
 * const Sql = generic('Sql', <T>(_: Key<T>) => type<SqlStore<T>>(), { extends: (entity) => [Store(entity)] })
 */
export const generic = /* @__PURE__ */ withFor(plainGeneric, registeredGeneric)

function plainGeneric<
  Label extends string,
  Args extends readonly unknown[],
  T extends Supertype<Supertypes>,
  const Supertypes extends readonly AnyKey[] = [],
>(
  label: Label,
  shape: (...args: Args) => TypeOf<T>,
  options?: {
    // `Parameters` keeps a function with fewer parameters from shortening `Args`.
    /** The keys that each applied key answers for too. Use it where one generic implements another. */
    readonly extends?: ((...args: Parameters<(...args: Args) => void>) => Supertypes) | undefined
  },
): (
  ...args: { [I in keyof Args]: Args[I] | Wildcard }
) => Token<
  T,
  GenericId<Label, { [I in keyof Args]: ValueOf<Args[I]> }>,
  GenericId<Label, { [I in keyof Args]: ValueOf<Args[I]> }> | IdsOf<Supertypes[number]>
> {
  return makeGeneric(label, shape, options) as never
}

function registeredGeneric(id: string, shape: unknown, options: unknown): GenericData {
  const made = makeGeneric(id, shape, options)
  return registered('generic', id, made, (first) => !haveSameSupertypes(first, made) && 'extends')
}

/** Two functions cannot be compared, so both generics are applied to the same new keys. */
function haveSameSupertypes(a: GenericData, b: GenericData): boolean {
  if (!a.hasSupertypes || !b.hasSupertypes) return a.hasSupertypes === b.hasSupertypes
  const args = Array.from({ length: Math.max(a.arity, b.arity) }, () => new TokenData('token', 'T', NONE, NONE))
  try {
    return haveSameItems(a(...args).supertypes, b(...args).supertypes)
  } catch {
    // An `extends` may name a key that its file has yet to make.
    return true
  }
}

function makeGeneric(label: string, shape: unknown, options: unknown): GenericData {
  const call = `generic(${expect('generic', 'the label', TEXT, label)})`
  const arity = Math.max(1, expect(call, 'the shape', FUNCTION, shape).length)
  const extend = expectOptions(call, { extends: FUNCTION }, options).extends
  const known: Trie = {}
  const apply = (...given: readonly unknown[]): TokenData => {
    if (given.length < arity) throw misuse(label, `it takes ${plural(arity, 'type argument')}, not ${given.length}.`)
    const args = given.every(TYPE_ARGUMENT[1]) ? given : expectEach(label, 'arguments', TYPE_ARGUMENT, given)
    return (args.reduce(descend, known).key ??= newKey(made, args, extend))
  }
  const made: GenericData = Object.assign(apply, WILDCARDS, {
    beanfold: 'generic' as const,
    label,
    arity,
    hasSupertypes: !!extend,
  })
  return Object.freeze(made)
}

function descend(trie: Trie, argument: object): Trie {
  trie.next ??= new WeakMap()
  const known = trie.next.get(argument)
  if (known) return known
  const next: Trie = {}
  trie.next.set(argument, next)
  return next
}

type Extend = (...args: readonly KeyData[]) => unknown

/** The labels of the keys whose `extends` is running, outermost first. */
const extending: string[] = []

/** Makes the key of a generic for arguments that it has not had before. */
function newKey(generic: GenericData, args: readonly KeyData[], extend: Extend | undefined): TokenData {
  const { label } = generic
  const nesting = 1 + Math.max(...args.map(nestingOf))
  if (extending.length > MAX_NESTING || (extending.length > 1 && nesting > MAX_NESTING)) {
    const chain = `${extending.slice(0, 3).join(' extends ')} extends ...`
    throw misuse('generic', `the supertypes of ${extending[0]} never end.`, [chain])
  }
  if (nesting > MAX_NESTING) {
    const headline = `Generic keys nest at most ${MAX_NESTING} deep, and this ${label} is deeper.`
    throw beanError('limit', block(headline, ['Does a family need a member of ever deeper arguments?']))
  }
  const kind = args.some((key) => kindOf(key) === 'wildcard' || kindOf(key) === 'bound') ? 'wildcard' : 'token'
  const text = clipped(`${label}<${args.map(keyLabel).join(', ')}>`)
  const supertypes = extend && kind === 'token' ? supertypesFrom(label, text, () => extend(...args)) : NONE
  return new TokenData(kind, text, supertypes, NONE, undefined, { generic, args, nesting })
}

/** What a generic's `extends` gives for the key with the label `text`, checked. */
function supertypesFrom(label: string, text: string, extend: () => unknown): readonly KeyData[] {
  const call = `generic(${label})`
  extending.push(text)
  try {
    const given = guarded(`The extends of ${call}, for ${text},`, extend)
    const keys = expect(call, `what extends gives for ${text}`, LIST, given)
    return keys.map((key, index) => expect(call, `supertype ${index + 1} of ${text}`, KEY, key))
  } finally {
    extending.pop()
  }
}

function nestingOf(key: KeyData): number {
  const token = asToken(key)
  return token?.beanfold === 'bound' ? Math.max(...token.supertypes.map(nestingOf)) : (token?.applied?.nesting ?? 0)
}

const bounds: Trie = {}

/**
 * A wildcard argument for queries: `Store(subtypeOf(Animal))` finds the stores of `Animal` and of its subtypes.
 *
 * @example
 * context.get(all(Store(subtypeOf(Animal))))
 */
export function subtypeOf<T>(key: Key<T>): Token<T> & Class<T> {
  const bound = expect('subtypeOf', 'the bound', TYPE_ARGUMENT, key)
  const entry = descend(bounds, bound)
  entry.key ??= new TokenData('bound', `subtypeOf(${keyLabel(bound)})`, [bound], NONE)
  return entry.key as never
}

/** The arguments of a generic are invariant, but for `Any` and `subtypeOf`. */
function argumentFits(argument: KeyData, wanted: KeyData): boolean {
  const pattern = asToken(wanted)
  return pattern?.beanfold === 'bound' && argument !== wanted
    ? pattern.supertypes.every((bound) => lineageOf([argument]).some((key) => argumentFits(key, bound)))
    : fits(argument, wanted)
}

const WILDCARDS: Omit<Wildcards, 'label'> = {
  covers({ generic, args }, key) {
    const actual = asToken(key)?.applied
    return (
      actual?.generic === generic &&
      actual.args.length === args.length &&
      actual.args.every((argument, index) => argumentFits(argument, args[index] as KeyData))
    )
  },

  index({ nodes }) {
    const index = new Map<Wildcards, (typeof nodes)[number][]>()
    for (const bean of nodes) {
      for (const key of bean.lineage ?? NONE) {
        const generic = asToken(key)?.applied?.generic
        if (generic) append(index, generic, bean)
      }
    }
    return index
  },
}
