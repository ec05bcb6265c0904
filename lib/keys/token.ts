/** `token()`, and the builder that it gives. */
import { expect, expectEach, TEXT } from '../errors/arguments'
import { CODEC, KEY, NONE, TokenData, type KeyData } from './key'
import type { AnyKey, Codec, IdsOf, Supertype, Token } from './key-types'
import { haveSameItems, registered, withFor } from './registry'
import { passes, tagUses, type Tagging, type TagUse } from './tag'

/** A token that has no type yet. End it with `of`. */
export interface UnfinishedToken<Label extends string, Bound = unknown, Supertypes = never> {
  readonly label: Label
  /** For the compiler only, whose error shows it where the token is used as a key. */
  readonly '~token': { readonly "unfinished: write token('Name').of<Type>()": never }
  /**
   * Makes this token a subtype of the given keys, so that its beans are also found by those and by their supertypes.
   *
   * @example
   * const Replica = token('Replica').extends(Db).of<Database>()
   */
  extends<Keys extends readonly AnyKey[]>(
    ...supertypes: Keys
  ): UnfinishedToken<Label, Bound & Supertype<Keys>, Supertypes | IdsOf<Keys[number]>>
  /** Puts tags on every bean of this token and of its subtypes. */
  tagged(...tags: readonly Tagging[]): UnfinishedToken<Label, Bound, Supertypes>
  /**
   * Gives the token its type, as a type argument or from a codec, which then also guards what factories return.
   * `Args` are the call-time arguments of a prototype.
   */
  of<T extends Bound, Args extends readonly unknown[] = []>(codec?: Codec<T>): Token<T, Label, Label | Supertypes, Args>
}

class TokenBuilder {
  readonly beanfold = 'unfinished token'

  constructor(
    private readonly label: string,
    private readonly supertypes: readonly KeyData[],
    private readonly tags: readonly TagUse[],
    private readonly isRegistered: boolean,
  ) {}

  extends(...keys: readonly unknown[]): TokenBuilder {
    const added = expectEach(`token(${this.label}).extends`, 'arguments', KEY, keys)
    return new TokenBuilder(this.label, [...this.supertypes, ...added], this.tags, this.isRegistered)
  }

  tagged(...tags: readonly unknown[]): TokenBuilder {
    const added = tagUses(`token(${this.label}).tagged`, 'arguments', tags)
    return new TokenBuilder(this.label, this.supertypes, [...this.tags, ...added], this.isRegistered)
  }

  of(codec?: unknown): TokenData {
    const guard = codec === undefined ? codec : expect(`token(${this.label}).of`, 'the argument', CODEC, codec)
    const made = new TokenData('token', this.label, this.supertypes, this.tags, guard)
    if (!this.isRegistered) return made
    return registered('token', this.label, made, ({ supertypes, tags }) =>
      haveSameItems(supertypes, this.supertypes) ? !haveSameItems(tags, this.tags, passes) && 'tagged' : 'extends',
    )
  }
}

/**
 * Starts a key for a type that is not a class, such as an interface, a function or a string. End it with `of`. Each
 * call makes a different key, even with the same label, so make a token once and import it.
 *
 * @example
 * const Db = token('Db').of<Database>()
 */
export const token = /* @__PURE__ */ withFor(
  // Every string meets the constraint. Its text is for the error that `token<number>('Port')` gets.
  <Label extends string & { readonly "for its type, write token('Name').of<Type>()"?: never }>(
    label: Label,
  ): UnfinishedToken<Label> => new TokenBuilder(expect('token', 'the label', TEXT, label), NONE, NONE, false) as never,
  (id) => new TokenBuilder(expect('token.for', 'the id', TEXT, id), NONE, NONE, true),
)
