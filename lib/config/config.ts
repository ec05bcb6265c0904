import type { Decoder } from 'io-ts'
import { isLeft, left } from 'fp-ts/Either'
import type { Bean } from '../definitions/bean'
import { conditionOf, type Condition } from '../definitions/condition'
import { define, type Alternative, type Decoding } from '../definitions/definition'
import { EVERYTHING } from '../definitions/filter'
import { DEFAULT_OPTIONS } from '../definitions/options'
import {
  expect,
  expectEach,
  expectOptions,
  FLAG,
  FORMAT,
  FUNCTION,
  guarded,
  isCodec,
  isStamped,
  isThenable,
  misuse,
  RECORD,
  TEXT,
  wrongArgument,
  type Expectation,
  type Stamped,
} from '../errors/arguments'
import { beanError } from '../errors/errors'
import { block } from '../errors/text'
import { KEY, keyLabel, NONE } from '../keys/key'
import type { IdsOf, Key, ValueOf } from '../keys/key-types'
import type { Candidate } from '../plan/model/node'
import { memo, type Catalogue } from '../plan/model/plan'
import { collectingFaults, faultAt } from '../plan/report/faults'
import { checkValue, type SettingsCheck } from '../plan/stages/link'
import { reviewSettings } from '../plan/stages/lookup'
import {
  codecSchema,
  converterOf,
  cureFor,
  DECODER_HINT,
  isStandardSchema,
  standardSchema,
  type Reflected,
  type StandardSchema,
} from './libraries'
import { decodeSettings, settingRows, type Configuration, type SettingRow } from './report'
import { alternativesOf, once, propertyOf, UnusableSchema, verdictOf, type Schema, type Shape } from './shape'
import { MOST } from './text'
import {
  ANY_KEY,
  builtinNameOf,
  declaredSettings,
  inputOf,
  isLiteralObject,
  mergeInputs,
  plainValue,
  rootSetting,
  type Input,
  type Setting,
} from './tree'
import { settingsProblems, settingsWarnings } from './unread'
import { readEnv, variablesIn, withFileContent, type Contribution, type Environment, type Variable } from './variables'

/**
 * A bean of settings, which `resolve` decodes with an io-ts codec or a Standard Schema (zod, Valibot, ArkType). Later
 * sources win, field by field. Use it instead of parsing settings in a factory: every bad or missing setting is then
 * an `invalid-config` problem before anything runs. A problem names the setting and never its value.
 *
 * @example
 * config(Settings, z.object({ port: z.number().default(8080) }), fromEnv(process.env, { prefix: 'APP' }))
 * config(Settings, t.type({ port: t.number }), fromObject({ port: 8080 }), fromEnv(process.env, { prefix: 'APP' }))
 */
export function config<K extends Key>(
  key: K,
  schema: Decoder<unknown, ValueOf<K>> | StandardSchema<ValueOf<K>>,
  ...sources: readonly ConfigSource[]
): Bean<IdsOf<K>, never> {
  const checked = expect('config', 'the key', KEY, key)
  const label = keyLabel(checked)
  const call = `config(${label})`
  const open = schemaOf(call, schema)
  const given = expectEach(call, 'sources', SOURCE, sources)
  if (isStandardSchema(schema)) expectFields(call, schema, given)
  return define(checked, DEFAULT_OPTIONS, NONE, configRecipe(label, open, given), () => undefined) as never
}

/** Where `config` gets settings from: the result of `fromEnv` or `fromObject`. */
export interface ConfigSource {
  readonly beanfold: 'config source'
}

/** A source keeps its values inside `read`, so that a logger that prints it finds none. */
interface SourceData extends ConfigSource, Stamped {
  readonly hasVariables: boolean
  /** What it gives for the settings below `root`, whose input is what is known from all the sources so far. */
  readonly read: (root: Setting<Shape>, position: number) => Contribution
}

const SOURCE: Expectation<SourceData> = [
  'fromEnv(...) or fromObject(...)',
  (value): value is SourceData => isStamped(value, 'config source'),
]

const configSource = (hasVariables: boolean, read: SourceData['read']): SourceData =>
  Object.freeze({ beanfold: 'config source', format: FORMAT, hasVariables, read })

/** The schema is looked into only at resolve, since a recursive one may not be whole before then. */
function schemaOf(call: string, schema: unknown): () => Schema {
  if (isStandardSchema(schema)) return () => standardSchema(schema)
  if (isCodec(schema)) return () => codecSchema(schema as Reflected)
  if (typeof propertyOf(schema, 'decode') === 'function')
    throw misuse(call, 'the second argument is an io-ts/Decoder, not a codec.', [DECODER_HINT])
  const cure = cureFor(schema)
  if (cure) throw misuse(call, 'the second argument is not a Standard Schema.', [cure])
  throw wrongArgument(call, 'the second argument', 'an io-ts codec or a Standard Schema', schema)
}

/** Objects bring their own fields and types. For anything else they must come from the schema. */
function expectFields(call: string, schema: StandardSchema, sources: readonly SourceData[]): void {
  const hasOnlyObjects = sources.length > 0 && sources.every((source) => !source.hasVariables)
  if (hasOnlyObjects || converterOf(schema)) return
  const headline = 'the schema has no Standard JSON Schema, which is needed to name its fields.'
  const adapter = `Use a version or an adapter of ${schema['~standard'].vendor} that has ~standard.jsonSchema: see https://standardschema.dev/json-schema`
  throw misuse(call, headline, [cureFor(schema) ?? adapter])
}

const PREFIX: Expectation<string> = ['a string', (value) => typeof value === 'string']

/**
 * Settings from variables, which are copied now. With the prefix `APP`, `db.poolSize` is `APP_DB_POOL_SIZE`
 * in any letter case. Text becomes the number, boolean, literal, list or group that the schema wants.
 *
 * @example
 * fromEnv(process.env, { prefix: 'APP', names: { DATABASE_URL: 'db.url' } })
 */
export function fromEnv(
  record: object,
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
    /**
     * Reads a setting `X` from the file that `X_FILE` names, as Docker and Kubernetes mount secrets. Pass
     * `(path) => readFileSync(path, 'utf8')`.
     */
    readonly files?: ((path: string) => string) | undefined
  },
): ConfigSource {
  const given = expectOptions('fromEnv', { prefix: PREFIX, names: RECORD, strict: FLAG, files: FUNCTION }, options)
  const prefix = (given.prefix ?? '')
    .trim()
    .toUpperCase()
    .replace(/[-.:\s]/g, '_')
    .replace(/_+$/, '')
  if (given.strict && !prefix)
    throw misuse('fromEnv', 'strict needs a prefix.', ['Without one, even PATH would be a problem.'])
  const { files } = given
  const contents = new Map<Variable, Variable>()
  const readFile = (variable: Variable): Variable => {
    const read = contents.get(variable) ?? withFileContent(variable, files as (path: string) => unknown)
    contents.set(variable, read)
    return read
  }
  const environment: Environment = {
    variables: variablesIn(expect('fromEnv', 'the first argument', RECORD, record)),
    readFile: files && readFile,
    prefix,
    names: Object.entries(given.names ?? {}).map(([name, path]) => [
      name,
      expect('fromEnv', `names.${name}`, TEXT, path),
    ]),
    isStrict: given.strict ?? false,
  }
  return configSource(true, (root, position) => readEnv(environment, root, position))
}

/**
 * Settings from a value that already has the right types, such as defaults or a parsed JSON or YAML file. Its plain
 * objects and arrays are copied now. A field that is `undefined` is not set, and nor is a group that is `null`, unless
 * the schema allows `null` there.
 *
 * @example
 * fromObject({ port: 8080, db: { poolSize: 4 } })
 */
export function fromObject(value: unknown): ConfigSource {
  if (builtinNameOf(value) === 'Promise') throw misuse('fromObject', 'the value is a promise.', ['Await it first.'])
  const copy = deepCopy(value, [])
  return configSource(false, ({ shape }, source) => ({ input: inputOf(copy, shape, { source }), claims: [] }))
}

function deepCopy(value: unknown, outer: readonly unknown[]): unknown {
  if (outer.includes(value)) throw misuse('fromObject', 'the value holds itself.')
  if (outer.length > MOST.levels)
    throw misuse('fromObject', `the value is nested more than ${MOST.levels} levels deep.`)
  const copyInner = (inner: unknown): unknown => deepCopy(inner, [...outer, value])
  if (Array.isArray(value)) return Array.from(value, copyInner)
  return isLiteralObject(value)
    ? Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, copyInner(inner)]))
    : value
}

/**
 * A condition for `when`, which holds if the decoded settings pass a test. Use it where a setting, and not a profile,
 * decides which beans there are. The key's bean must be a `config` or a `.value`, since no factory has run yet.
 *
 * @example
 * when(setting(Settings, ({ cache }) => cache === 'redis'), [redis])
 */
export function setting<K extends Key>(key: K, test: (value: ValueOf<K>) => boolean): Condition {
  const checked = expect('setting', 'the key', KEY, key)
  const call = `setting(${keyLabel(checked)})`
  const given = expect(call, 'the test', FUNCTION, test)
  const fault = (headline: string, detail: string): Error =>
    beanError('invalid-definition', block(`The test of ${call} ${headline}.`, [detail]))
  const passes = (value: unknown): unknown => {
    let answer: unknown
    try {
      answer = given(value)
    } catch {
      throw fault('threw', 'What it threw is not shown, since that may quote a setting.')
    }
    if (!isThenable(answer)) return answer
    Promise.resolve(answer).catch(() => undefined)
    throw fault('is async', 'Conditions are decided at resolve, which does not wait.')
  }
  return conditionOf({ test: 'setting', key: checked, criteria: EVERYTHING, passes }, false)
}

/** The recipe of a `config`. Its members are all functions, so that a logger that prints it finds no value. */
interface ConfigRecipe extends Decoding {
  /** Nothing if the schema cannot be used. */
  readonly configuration: () => Configuration | undefined
  /** For `beanfold settings`. */
  readonly rows: () => readonly SettingRow[]
}

function configRecipe(label: string, schema: () => Schema, sources: readonly SourceData[]): ConfigRecipe {
  // Sources never change, so they are read once for all contexts.
  const configuration = once(() => readSources(label, schema(), sources))
  // What keeps the sources from being read is reported by `decode`, and only for a bean that is switched on.
  const ifReadable = (): Configuration | undefined => {
    try {
      return configuration()
    } catch {
      return undefined
    }
  }
  const ifUsable = <A>(list: (own: Configuration) => A[]): A[] => {
    const own = ifReadable()
    try {
      return own ? list(own) : []
    } catch (error) {
      if (error instanceof UnusableSchema) return []
      throw error
    }
  }
  return {
    how: 'decode',
    check: checkSettings,
    decode() {
      try {
        return decodeSettings(configuration())
      } catch (error) {
        if (!(error instanceof UnusableSchema)) throw error
        return left([block(`The schema of ${label} ${error.message}`, error.details)])
      }
    },
    review(known: readonly Partial<ConfigRecipe>[], severity) {
      const all = once(() => known.flatMap((other) => other.configuration?.() ?? []))
      return ifUsable((own) => (severity === 'problem' ? settingsProblems : settingsWarnings)(own, all))
    },
    configuration: ifReadable,
    rows: () => ifUsable(settingRows),
    alternatives: () => ifUsable(alternativeSettings),
  }
}

function readSources(label: string, { shape, validate }: Schema, given: readonly SourceData[]): Configuration {
  const treeOf = (parts: readonly (Contribution | undefined)[]): Setting<Shape> =>
    rootSetting(shape, parts.map((part) => part?.input).reduce(mergeInputs, undefined))
  const objects = given.map((source, position) => (source.hasVariables ? undefined : source.read(treeOf([]), position)))
  const readAll = (known: Setting<Shape>): Contribution[] =>
    given.map((source, position) => objects[position] ?? source.read(known, position))
  // Objects tell the keys of records. A first reading of the variables then tells which member of each union is meant.
  const sources = readAll(treeOf(readAll(treeOf(objects))))
  return { label, validate, root: treeOf(sources), sources }
}

/**
 * Each value of each boolean or enum field, with no settings where the schema refuses it. A field counts as a boolean by
 * what it is decoded to, since a schema may take it as text.
 */
function alternativeSettings({ root, validate }: Configuration): Alternative[] {
  const wrap = (inner: Input, key: string | number): Input => ({ source: 0, fields: new Map([[String(key), inner]]) })
  const fields = declaredSettings(root).filter(({ path }) => !path.includes(ANY_KEY))
  return fields.flatMap(({ path, shape }) => {
    const literals = alternativesOf(shape).flatMap((each) => each.literals ?? [])
    const flags = [true, false, 'true', 'false'].filter((flag) => shape.takes(flag))
    return [...new Set([...literals, ...flags])].flatMap((value) => {
      const input = mergeInputs(root.input, path.reduceRight(wrap, { source: 0, value }))
      const verdict = verdictOf(validate, plainValue({ ...root, input }))
      const settings = verdict && !verdict.issues ? verdict.value : undefined
      const isFlag = typeof value === 'boolean' || typeof path.reduce(propertyOf, settings) === 'boolean'
      return isFlag || literals.includes(value) ? { path, value, settings } : []
    })
  })
}

/** Decodes a bean of settings as it is linked, and reports the variables that are meant for it and read by nothing. */
const checkSettings: SettingsCheck = (bean, faults) => {
  const { definition } = bean
  const report = (message: string): unknown => faults.push(faultAt(bean, { code: 'invalid-config', message }))
  const decoded = collectingFaults(bean, faults, () => guarded('A codec', (definition.recipe as Decoding).decode))
  if (decoded && isLeft(decoded)) decoded.left.forEach(report)
  else if (decoded) {
    bean.definition = { ...definition, create: () => decoded.right }
    checkValue(bean, faults)
  }
  for (const [message, reporter] of memo(bean.plan, unreadVariables)) if (reporter === bean) report(message)
}

const unreadVariables = (plan: Catalogue): ReadonlyMap<string, Candidate> => reviewSettings(plan, 'problem')
