import { beanError } from '../errors/bean-error'
import { expect, expectEach, FUNCTION, kindOf, misuse, TEXT, type Expectation } from '../errors/misuse'
import { block, clipped, plural } from '../errors/text'
import type { GenericId, ValueOf } from './inference'
import { asToken, CODEC, isQueryKey, keyLabel, NONE, TokenData, type Key, type KeyData, type Token } from './key'

/** A type as a value, made by `type<T>()`. */
export interface TypeOf<T> {
  /** For the compiler only. */
  readonly '~type'?: T
}

/** Names the type that a `generic` stands for. It does nothing at run time. */
export const type = <T>(): TypeOf<T> => ({})

const MAX_NESTING = 64

// A codec argument is only compared and labelled, so from here on it passes for a key.
const TYPE_ARGUMENT: Expectation<KeyData> = [
  'a key or an io-ts codec',
  (value): value is KeyData => isQueryKey(value) || kindOf(value) === 'bound' || CODEC[1](value),
]

/** One level for each argument. It holds them weakly, so a key lives no longer than its arguments. */
interface Trie {
  key?: TokenData
  next?: WeakMap<object, Trie>
}

/**
 * Makes a function from keys to a key. The same arguments always give the same key.
 *
 * @example
 * const Store = generic('Store', <T>(_: Key<T>) => type<Store<T>>())
 * Store(User) // the key of a Store<User>
 */
export function generic<Label extends string, Args extends readonly unknown[], T>(
  label: Label,
  shape: (...args: Args) => TypeOf<T>,
): (...args: Args) => Token<T, GenericId<Label, { [I in keyof Args]: ValueOf<Args[I]> }>> {
  expect('generic', 'the label', TEXT, label)
  const arity = Math.max(1, expect(`generic(${label})`, 'the shape', FUNCTION, shape).length)
  const known: Trie = {}
  const apply = (...given: readonly unknown[]): TokenData => {
    if (given.length < arity) throw misuse(label, `it takes ${plural(arity, 'type argument')}, not ${given.length}.`)
    const args = given.every(TYPE_ARGUMENT[1]) ? given : expectEach(label, 'arguments', TYPE_ARGUMENT, given)
    return (args.reduce(descend, known).key ??= applied(apply, label, args))
  }
  return Object.freeze(Object.assign(apply, { beanfold: 'generic', label })) as never
}

function descend(trie: Trie, argument: object): Trie {
  let next = (trie.next ??= new WeakMap()).get(argument)
  if (!next) trie.next.set(argument, (next = {}))
  return next
}

function applied(generic: object, label: string, args: readonly KeyData[]): TokenData {
  const nesting = 1 + Math.max(...args.map(nestingOf))
  if (nesting > MAX_NESTING) {
    const hint = 'Does a family need a member of ever deeper arguments?'
    throw beanError(
      'limit',
      block(`Generic keys nest at most ${MAX_NESTING} deep, and this ${label} is deeper.`, [hint]),
    )
  }
  const kind = args.some((key) => kindOf(key) === 'wildcard' || kindOf(key) === 'bound') ? 'wildcard' : 'token'
  const text = clipped(`${label}<${args.map(keyLabel).join(', ')}>`)
  return new TokenData(kind, text, NONE, NONE, undefined, { generic, args, nesting })
}

function nestingOf(key: KeyData): number {
  const token = asToken(key)
  return token?.beanfold === 'bound' ? Math.max(...token.supertypes.map(nestingOf)) : (token?.applied?.nesting ?? 0)
}

const bounds: Trie = {}

/** A wildcard argument for queries: `Store(subtypeOf(Animal))` finds the stores of `Animal` and of its subtypes. */
export function subtypeOf<T>(key: Key<T>): Token<T> {
  const bound = expect('subtypeOf', 'the bound', TYPE_ARGUMENT, key)
  return (descend(bounds, bound).key ??= new TokenData(
    'bound',
    `subtypeOf(${keyLabel(bound)})`,
    [bound],
    NONE,
  )) as never
}
