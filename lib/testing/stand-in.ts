import { DEFAULT_OPTIONS, type Options } from '../definitions/bean-options'
import { define, type Definition } from '../definitions/definition'
import { NONE, type KeyData } from '../keys/key'
import type { Key } from '../keys/key-types'

/** Gives the stand-in for a key, such as `() => mock()`. */
export type StandInMaker = (key: Key) => unknown

/**
 * The definition of a stand-in, which answers for the given keys and no others. Its maker is called once in each context. A
 * mock answers every property, so nothing is read from it: it is not checked by a codec, awaited or disposed.
 */
export function standIn(keys: readonly [KeyData, ...KeyData[]], options: Options, make: () => unknown): Definition {
  const definition = define(keys[0], { ...DEFAULT_OPTIONS, ...options, dispose: false }, NONE, { how: 'standIn' }, make)
  return { ...definition, lineage: keys }
}
