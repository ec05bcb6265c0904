import { expect, expectOptions, FLAG, misuse, RECORD, TEXT, type Expectation } from '../errors/arguments'
import { variableOf } from './sources/names'
import { readEnv } from './sources/read-env'
import type { ConfigSource, Environment, SourceData } from './sources/source'

const PREFIX: Expectation<string> = ['a string', (value) => typeof value === 'string']

/**
 * Settings from variables, which are copied now. With the prefix `APP`, `db.poolSize` is `APP_DB_POOL_SIZE`
 * in any letter case. Text becomes the number, boolean, literal, list or group that the schema wants.
 *
 * @example
 * fromEnv(process.env, { prefix: 'APP', names: { DATABASE_URL: 'db.url' } })
 */
export function fromEnv(
  record: Readonly<Record<string, string | undefined>>,
  options?: {
    /** What the name of each variable begins with. Give one where the environment is shared with other programs. */
    readonly prefix?: string | undefined
    /**
     * For variables that a platform names: each whole name, and the path of its setting, as in
     * `{ DATABASE_URL: 'db.url' }`. They win over the derived names.
     */
    readonly names?: Readonly<Record<string, string>> | undefined
    /**
     * Makes it a problem if a variable has the prefix and no setting of the context reads it. Use it to catch misspelt
     * names where nothing else adds variables under your prefix, as Kubernetes can.
     */
    readonly strict?: boolean | undefined
  },
): ConfigSource {
  const given = expectOptions('fromEnv', { prefix: PREFIX, names: RECORD, strict: FLAG }, options)
  const prefix = (given.prefix ?? '')
    .trim()
    .toUpperCase()
    .replace(/[-.:\s]/g, '_')
    .replace(/_+$/, '')
  if (given.strict && !prefix)
    throw misuse('fromEnv', 'strict needs a prefix.', ['Without one, even PATH would be a problem.'])
  const environment: Environment = {
    variables: Object.entries(expect('fromEnv', 'the first argument', RECORD, record))
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => variableOf(name, value)),
    prefix,
    names: Object.entries(given.names ?? {}).map(([name, path]) => [
      name,
      expect('fromEnv', `names.${name}`, TEXT, path),
    ]),
    isStrict: given.strict ?? false,
  }
  const source: SourceData = {
    beanfold: 'config source',
    read: (shape, known, position) => readEnv(environment, shape, known, position),
    environment: () => environment,
  }
  return Object.freeze(source)
}
