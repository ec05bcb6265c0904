import { expect, expectOptions, RECORD, type Expectation } from '../errors/misuse'
import { didYouMean } from '../errors/nearest'
import { EnvReader, variableFor } from './env-reader'
import type { ConfigSource, SourceData } from './source'

const PREFIX: Expectation<string> = ['a string', (value) => typeof value === 'string']

/**
 * Settings from variables, which are copied now. With the prefix `APP`, `db.poolSize` is `APP_DB_POOL_SIZE`
 * in any letter case. Text becomes the number, boolean, literal or comma-separated list that the codec wants.
 *
 * @example
 * fromEnv(process.env, { prefix: 'APP' })
 */
export function fromEnv(
  record: Readonly<Record<string, string | undefined>>,
  options?: { readonly prefix?: string | undefined },
): ConfigSource {
  const { prefix = '' } = expectOptions('fromEnv', { prefix: PREFIX }, options)
  const variables = new Map<string, (readonly [string, unknown])[]>()
  for (const [spelling, value] of Object.entries(expect('fromEnv', 'the first argument', RECORD, record))) {
    const name = spelling.trim().toUpperCase()
    if (value !== undefined) variables.set(name, [...(variables.get(name) ?? []), [spelling.trim(), value]])
  }
  const root = prefix.toUpperCase().replace(/_+$/, '')
  const source: SourceData = {
    beanfold: 'config source',
    isGuided: true,
    read: (shape, known) => new EnvReader(variables).entryAt(root, [], shape, known),
    suggest(path, shape, known) {
      const name = path.reduce(variableFor, root)
      const reader = new EnvReader(variables)
      reader.entryAt(root, [], shape, known)
      return name ? [name, ...didYouMean(name, reader.unread(''))] : undefined
    },
  }
  return Object.freeze(source)
}
