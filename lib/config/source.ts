import { kindOf, type Expectation } from '../errors/misuse'
import type { Shape } from './shape'

/** Where `config` gets settings from: the result of `fromEnv` or `fromObject`. */
export interface ConfigSource {
  readonly beanfold: 'config source'
}

export interface SourceData extends ConfigSource {
  /** Whether it reads by the codec and by what is `known` from all the sources so far, or just gives what it has. */
  readonly isGuided: boolean
  readonly read: (shape: Shape, known: Entry | undefined) => Entry | undefined
  /** What the source would call a setting, and any hints, for one that is not set. */
  readonly suggest?: (
    path: readonly string[],
    shape: Shape,
    known: Entry | undefined,
  ) => readonly [name: string, ...hints: string[]] | undefined
}

export const SOURCE: Expectation<SourceData> = [
  'fromEnv(...) or fromObject(...)',
  (value): value is SourceData => kindOf(value) === 'config source',
]

/** One value from a source. */
export interface Setting {
  readonly value: unknown
  /** The variable that it came from. */
  readonly variable?: string
  /** Why it cannot be read. Completes a sentence that starts with its name, and never holds the value. */
  readonly complaint?: string
}

export type Group = ReadonlyMap<string, Entry>

export type Entry = Setting | Group

export const isGroup = (entry: Entry | undefined): entry is Group => entry instanceof Map

/** The later entry wins, field by field. A list is one value. */
export function merged(earlier: Entry | undefined, later: Entry | undefined): Entry | undefined {
  if (!isGroup(earlier) || !isGroup(later)) return later ?? earlier
  return new Map([
    ...earlier,
    ...[...later].map(([name, entry]) => [name, merged(earlier.get(name), entry) ?? entry] as const),
  ])
}
