import { inspect } from 'node:util'
import { bean, override, token } from 'beanfold'
import { config, fromEnv, fromObject, type ConfigSource } from 'beanfold/config'
import * as t from 'io-ts'
import { describe, expect, test } from 'vitest'
import { contextOf, moduleOf, problemsOf, thrownBy, unreachable, wiringErrorOf, wrong } from '../support/outcomes'

const Settings = token('Settings').of<unknown>()
const app = (env: Record<string, string | undefined>) => fromEnv(env, { prefix: 'APP' })
const decoded = (codec: t.Mixed, ...sources: ConfigSource[]) =>
  contextOf(config(Settings, codec, ...sources)).get(Settings)
const complaints = (codec: t.Mixed, ...sources: ConfigSource[]) =>
  problemsOf(config(Settings, codec, ...sources)).map(({ message }) => message.split('\n  ').slice(0, -1).join(' '))

const custom = (name: string, read: (input: unknown) => unknown) =>
  new t.Type(
    name,
    t.unknown.is,
    (input, context) =>
      read(input) === undefined ? t.failure(input, context, `bad ${String(input)}`) : t.success(read(input)),
    t.identity,
  )
const Positive = t.brand(t.number, (n): n is t.Branded<number, { readonly Positive: symbol }> => n > 0, 'Positive')
const Level = t.keyof({ debug: null, info: null })

describe('text becomes what the codec wants', () => {
  test.each<[t.Mixed, string, unknown]>([
    [t.number, ' 8080\r', 8080],
    [t.number, '-1.5e2', -150],
    [t.number, '+.5', 0.5],
    [t.number, '08', 8],
    [t.Int, '\t7 ', 7],
    [Positive, '3', 3],
    [t.bigint, ' 9007199254740993 ', 9007199254740993n],
    ...['True', 'yes', ' ON\r', '1'].map((text): [t.Mixed, string, unknown] => [t.boolean, text, true]),
    ...['FALSE', 'No', 'off', '0'].map((text): [t.Mixed, string, unknown] => [t.boolean, text, false]),
    [t.string, ' pass word ', ' pass word '],
    [t.string, 'host\r', 'host'],
    [t.string, '', ''],
    [t.string, '007', '007'],
    [t.unknown, '1', '1'],
    [t.array(t.number), '1, 2,3', [1, 2, 3]],
    [t.readonlyArray(t.string), ' a , b,\r', ['a', 'b']],
    [t.array(t.boolean), 'yes,0', [true, false]],
    [t.array(t.number), ' ', []],
    [t.array(Level), 'Debug,INFO', ['debug', 'info']],
    [t.tuple([t.string, t.number]), 'host, 80', ['host', 80]],
    [Level, ' DEBUG ', 'debug'],
    [t.union([t.literal('a'), t.literal('A')]), 'A', 'A'],
    [t.union([t.literal(1), t.literal(2)]), '2', 2],
    [t.union([t.number, t.literal(false)]), 'no', false],
    [t.union([t.number, t.literal('auto')]), 'Auto', 'auto'],
    [t.union([t.number, t.string]), '80', 80],
    [t.union([t.boolean, t.number]), '1', 1],
    [t.union([t.boolean, t.number]), 'yes', true],
    [t.array(t.number), '80,443,0', [80, 443, 0]],
    [t.union([Positive, t.string]), '-1', '-1'],
    [t.union([t.undefined, t.number]), '1', 1],
    [t.union([t.number, t.undefined]), ' \r', undefined],
    [t.union([t.number, t.null]), 'NULL', null],
    [custom('FromText', (input) => (input === 'x' ? 'read' : undefined)), ' x\r', 'read'],
    [t.number.pipe(custom('Double', (input) => 2 * (input as number)) as never), '4', 8],
  ])('%o reads %j', (codec, text, value) => {
    expect(decoded(t.type({ it: codec }), app({ APP_IT: text }))).toEqual({ it: value })
  })

  test.each<[t.Mixed, string, string]>([
    [t.number, '1,5', 'has a comma, which is ambiguous'],
    [t.number, '1.000,50', 'has a comma, which is ambiguous'],
    [t.number, '', 'is empty, which counts as not set'],
    [t.boolean, '', 'is empty, which counts as not set'],
    [t.number, '9007199254740993', 'is too large'],
    [t.number, '1e999', 'is too large'],
    [t.number, '9007199254740993.0', 'is too large'],
    [t.array(t.number), '1,000, 2,000', 'has a comma that looks like a mark for thousands'],
    ...['0x10', '1 000', '1_000', 'Infinity', '12px', '1.2.3'].map((text): [t.Mixed, string, string] => [
      t.number,
      text,
      'is not valid',
    ]),
    [t.Int, '1.5', 'is not valid'],
    [t.bigint, '1.5', 'is not valid'],
    [t.boolean, 'maybe', 'is not valid'],
    [Level, 'loud', 'is not valid'],
    [t.array(t.number), '1,,2', 'has an empty item, which is ambiguous'],
    [t.array(t.number), '1;2', 'is not valid'],
    [t.array(t.number), '1,1e999', 'has an item that is too large'],
    [t.tuple([t.number]), '1,2', 'has an item that is one too many'],
    [t.array(t.array(t.number)), '1,2', 'is not valid'],
    [t.array(t.type({ a: t.number })), 'a', 'is not valid'],
  ])('%o refuses %j', (codec, text, complaint) => {
    expect(complaints(t.type({ it: codec }), app({ APP_IT: text }))).toEqual([
      expect.stringMatching(`^APP_IT ${complaint}.* for Settings.it(\\[0])?.$`),
    ])
  })
})

describe('names follow the codec', () => {
  test.each([
    ['poolSize', 'APP_DB_POOL_SIZE'],
    ['poolSize', '\ufeffapp_Db_pool_size '],
    ['baseURL', 'APP_DB_BASE_URL'],
    ['URLPath', 'APP_DB_URL_PATH'],
    ['userIDs', 'APP_DB_USER_IDS'],
    ['s3Bucket', 'APP_DB_S3_BUCKET'],
    ['max-age', 'APP_DB_MAX_AGE'],
    ['max_age', 'APP_DB_MAX_AGE'],
    ['constructor', 'APP_DB_CONSTRUCTOR'],
  ])('db.%s is %s', (field, variable) => {
    expect(
      decoded(t.type({ db: t.type({ [field]: t.number }) }), app({ [variable]: '1', OTHER: 'x', APP_UNKNOWN: 'x' })),
    ).toEqual({ db: { [field]: 1 } })
  })

  test('through intersections, wrappers, unions, records and recursion', () => {
    const Tree: t.Type<unknown> = t.recursion('Tree', () => t.partial({ size: t.number, next: Tree }) as t.Mixed)
    const codec = t.intersection([
      t.readonly(t.strict({ a: t.type({ x: t.number }) })),
      t.partial({ a: t.type({ y: t.boolean }), absent: t.type({ z: t.number }) }),
      t.type({
        store: t.union([
          t.type({ kind: t.literal('file'), path: t.string }),
          t.type({ kind: t.literal('pool'), size: t.number }),
        ]),
        levels: t.record(Level, t.number),
        limits: t.record(t.string, t.number),
        tls: t.union([t.type({ key: t.string }), t.undefined]),
        tree: Tree,
      }),
    ])
    const env = {
      A_X: '1',
      A_Y: 'no',
      STORE_KIND: 'POOL',
      STORE_SIZE: '2',
      LEVELS_DEBUG: '3',
      LEVELS_INFO: '4',
      LIMITS_PER_USER: '5',
      TREE_NEXT_NEXT_SIZE: '6',
    }
    expect(decoded(codec, fromEnv(env))).toEqual({
      a: { x: 1, y: false },
      store: { kind: 'pool', size: 2 },
      levels: { debug: 3, info: 4 },
      limits: { perUser: 5 },
      tree: { next: { next: { size: 6 } } },
    })
  })

  test("a variable sets a record's known key, or adds one, and takes no other field's", () => {
    const codec = t.type({
      log: t.record(t.string, t.number),
      logLevel: t.string,
      dbs: t.record(t.string, t.type({ url: t.string })),
    })
    const defaults = fromObject({ log: { 'eu-west': 1, US: 2 }, dbs: { main: { url: 'local' } } })
    const env = app({
      APP_LOG_EU_WEST: '5',
      APP_LOG_US: '6',
      APP_LOG_LEVEL: 'info',
      APP_DBS_MAIN_URL: 'a',
      APP_DBS_READ_ONLY_URL: 'b',
    })
    expect(decoded(codec, defaults, env)).toEqual({
      log: { 'eu-west': 5, US: 6 },
      logLevel: 'info',
      dbs: { main: { url: 'a' }, readOnly: { url: 'b' } },
    })
  })

  test('a literal picks the member of a union whose fields are read', () => {
    const codec = t.union([
      t.type({ kind: t.literal('tcp'), address: t.number, backlog: t.number }),
      t.type({ kind: t.literal('pipe'), address: t.string }),
    ])
    expect(decoded(codec, app({ APP_KIND: 'Pipe', APP_ADDRESS: '123', APP_BACKLOG: '' }))).toEqual({
      kind: 'pipe',
      address: '123',
    })
    expect(decoded(codec, app({ APP_ADDRESS: '123' }), fromObject({ kind: 'pipe' }))).toEqual({
      kind: 'pipe',
      address: '123',
    })
  })

  test('a variable for a field that the codec hides is a problem, not ignored', () => {
    const codec = t.type({ db: t.type({ url: t.string }).pipe(custom('Same', (input) => input) as never) })
    const defaults = fromObject({ db: { url: 'local' } })
    expect(complaints(codec, defaults, app({ APP_DB_URL: 'prod' }))).toEqual([
      expect.stringContaining('APP_DB_URL cannot be read'),
    ])
    expect(decoded(codec, defaults, app({ APP_DB_URLS: 'other' }))).toEqual({ db: { url: 'local' } })
  })

  test('a single value is the prefix itself, with or without an underscore', () => {
    expect(decoded(t.number, fromEnv({ PORT: '80' }, { prefix: 'port_' }))).toBe(80)
    expect(complaints(t.number, fromEnv({}))).toEqual(['Settings is not set. Expected number.'])
  })

  test('two spellings that differ, or two fields with one name, are ambiguous', () => {
    expect(decoded(t.type({ a: t.number }), fromEnv({ a: '1', A: '1' }))).toEqual({ a: 1 })
    expect(complaints(t.type({ aB: t.string }), fromEnv({ a_b: '1', A_B: '2' }))[0]).toContain(
      'a_b and A_B differ, which is ambiguous',
    )
    expect(complaints(t.partial({ a: t.partial({ b: t.string }), aB: t.string }), fromEnv({ A_B: '1' }))[0]).toContain(
      'A_B is ambiguous: it also stands for aB',
    )
  })
})

const Db = t.type({ db: t.type({ host: t.string, port: t.number, password: t.string }), tags: t.array(t.string) })

describe('sources', () => {
  const defaults = fromObject({ db: { host: 'localhost', port: 1, password: '' }, tags: ['a', 'b'] })

  test('later ones win field by field, a list is one value, and undefined is not set', () => {
    const got = decoded(
      Db,
      defaults,
      app({ APP_DB_PORT: '2', APP_TAGS: 'c', APP_DB_HOST: undefined }),
      fromObject({ db: { password: 'x', port: undefined } }),
      fromObject(undefined),
    )
    expect(got).toEqual({ db: { host: 'localhost', port: 2, password: 'x' }, tags: ['c'] })
  })

  test('a bad value that a later source replaces is no problem', () => {
    expect(decoded(Db, app({ APP_DB_PORT: '1,5' }), defaults)).toMatchObject({ db: { port: 1 } })
  })

  test('are copied, and no two contexts share a list', () => {
    const [env, object] = [{ A: '1' }, { list: [1] }]
    const sources = [fromEnv(env), fromObject(object)]
    env.A = '2'
    object.list.push(2)
    const read = () => decoded(t.type({ a: t.number, list: t.array(t.number) }), ...sources) as typeof object
    read().list.push(3)
    expect(read()).toEqual({ a: 1, list: [1] })
  })

  test('an object keeps what is not plain data, converts nothing, and pollutes nothing', () => {
    const when = new Date()
    expect(decoded(t.type({ when: t.unknown }), fromObject({ when }))).toEqual({ when })
    expect(complaints(t.type({ port: t.number }), fromObject({ port: '80' }))).toEqual([
      'Settings.port is not valid: it is a string, a number in quotes. Expected number.',
    ])
    const got = decoded(t.type({}), fromObject({}), fromObject(JSON.parse('{"__proto__":{"polluted":1}}')))
    expect(['polluted' in {}, 'polluted' in (got as object)]).toEqual([false, false])
  })

  test('a record that was parsed already passes its values on', () => {
    expect(decoded(t.type({ a: t.number }), fromEnv(wrong({ A: 1 })))).toEqual({ a: 1 })
  })

  test('must be sources', () => {
    const looped: unknown[] = []
    looped.push(looped)
    expect(thrownBy(() => config(Settings, Db, wrong(process.env))).message).toContain(
      'sources[0] must be fromEnv(...) or fromObject(...), but is an object.',
    )
    expect(thrownBy(() => fromObject(looped)).message).toContain('holds itself')
  })
})

describe('problems', () => {
  test('every bad or missing setting is reported at once, beside the wiring, by variable and type', () => {
    const { problems } = wiringErrorOf(
      moduleOf(
        config(Settings, Db, app({ APP_DB_PORT: 'x', APP_DB_PASWORD: 'y' })),
        bean(token('A').of()).needs(token('B').of()).make(unreachable),
      ),
    )
    expect(problems.map(({ code }) => code)).toEqual([
      'invalid-config',
      'invalid-config',
      'invalid-config',
      'invalid-config',
      'missing',
    ])
    expect(complaints(Db, app({ APP_DB_PORT: 'x', APP_DB_PASWORD: 'y' }))).toEqual([
      'APP_DB_HOST is not set. Expected string, for Settings.db.host.',
      'APP_DB_PORT is not valid. Expected number, for Settings.db.port.',
      'APP_DB_PASSWORD is not set. Expected string, for Settings.db.password. Did you mean "APP_DB_PASWORD"?',
      'APP_TAGS is not set. Expected Array<string>, for Settings.tags.',
    ])
  })

  test('a group that nothing mentions is reported setting by setting', () => {
    expect(complaints(Db).map((text) => text.split(' ')[0])).toEqual([
      'Settings.db.host',
      'Settings.db.port',
      'Settings.db.password',
      'Settings.tags',
    ])
  })

  test('an optional group that is half set reports what it lacks, and nothing else', () => {
    const codec = t.type({ tls: t.union([t.type({ key: t.string, cert: t.string }), t.undefined]) })
    expect(complaints(codec, app({ APP_TLS_KEY: 'k' }))).toEqual([
      'APP_TLS_CERT is not set. Expected string, for Settings.tls.cert.',
    ])
  })

  test('a choice of groups names the variable that chooses', () => {
    const codec = t.type({
      store: t.union([t.type({ kind: t.literal('file'), path: t.string }), t.type({ kind: t.literal('pool') })]),
    })
    expect(complaints(codec, app({ APP_STORE_KIND: 'file' }))).toEqual([
      'APP_STORE_PATH is not set. Expected string, for Settings.store.path.',
    ])
    expect(complaints(codec, app({ APP_STORE_KIND: 'tape' }))).toEqual([
      'APP_STORE_KIND is not valid. Expected "file" | "pool", for Settings.store.kind.',
    ])
    expect(complaints(codec, app({}))).toEqual([
      'APP_STORE_KIND is not set. Expected "file" | "pool", for Settings.store.kind.',
    ])
  })

  test('a rule about a whole group is reported of that group', () => {
    const Range = t.refinement(t.type({ min: t.number, max: t.number }), ({ min, max }) => min < max, 'Range')
    expect(complaints(t.type({ range: Range }), app({ APP_RANGE_MIN: '2', APP_RANGE_MAX: '1' }))).toEqual([
      'Settings.range is not valid. Expected Range. It is set by APP_RANGE_MIN, APP_RANGE_MAX.',
    ])
  })

  test("never hold a value, even where a codec's own message or exception does", () => {
    const codec = t.type({
      a: t.number,
      b: custom('Quoting', () => undefined),
      c: custom('Json', (input) => JSON.parse(input as string)),
      d: t.string,
    })
    const error = wiringErrorOf(
      moduleOf(config(Settings, codec, fromEnv({ A: 'hunter2', B: 'hunter2', C: 'hunter2' }))),
    )
    expect(error.problems.map(({ message }) => message.split('.')[0])).toEqual([
      'A is not valid',
      'B is not valid',
      'C is not valid',
      'D is not set',
    ])
    expect(inspect(error, { depth: null })).not.toContain('hunter2')
  })

  test('do not arise for a config that is overridden', () => {
    expect(
      contextOf(override(moduleOf(config(Settings, Db)), config(Settings, t.number, fromObject(1)))).get(Settings),
    ).toBe(1)
  })
})
