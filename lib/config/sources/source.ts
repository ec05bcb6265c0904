import { kindOf, type Expectation } from '../../errors/arguments'
import type { Shape } from '../schema/shape'
import type { Input } from './entry'
import type { Path, Variable } from './names'

/** Where `config` gets settings from: the result of `fromEnv` or `fromObject`. */
export interface ConfigSource {
  readonly beanfold: 'config source'
}

export interface SourceData extends ConfigSource {
  /** What it gives for a schema. Variables are read by what is `known` from all the sources so far. */
  readonly read: (shape: Shape, known: Input | undefined, position: number) => Contribution
  /** Only a source of variables has this. It is a function so that a logger that prints the source finds no value. */
  readonly environment?: () => Environment
}

export interface Environment {
  readonly variables: readonly Variable[]
  /** In upper case, with no `_` at its end. */
  readonly prefix: string
  /** The option `names`, as pairs of a variable and the dotted path of its setting. */
  readonly names: readonly (readonly [variable: string, path: string])[]
  readonly isStrict: boolean
}

export interface Contribution {
  readonly input: Input | undefined
  /** The variables that a setting reads, whether or not their values are good. */
  readonly read?: readonly { readonly variable: Variable; readonly path: Path }[]
  /** The variables that are meant for a setting which cannot read them, each with a message. */
  readonly blocked?: readonly { readonly variable: Variable; readonly message: (label: string) => string }[]
}

export const SOURCE: Expectation<SourceData> = [
  'fromEnv(...) or fromObject(...)',
  (value): value is SourceData => kindOf(value) === 'config source',
]
