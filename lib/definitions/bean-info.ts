import type { Key } from '../keys/key'
import type { Lifetime } from '../keys/scope'
import type { AppliedTag } from '../keys/tag'

/** What is known of a bean without making it. */
export interface BeanInfo<T = unknown> {
  readonly name: string
  readonly aliases: readonly string[]
  readonly key: Key<T>
  readonly scope: Lifetime
  /** Its own tags, then those of its key and supertypes, then the implied ones. */
  readonly tags: readonly AppliedTag[]
  /** The name of the module that defines it. */
  readonly module: string
  readonly primary: boolean
  readonly fallback: boolean
  readonly order: number | undefined
  readonly lazy: boolean
}
