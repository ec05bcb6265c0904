import { inspect } from 'node:util'
import { runInNewContext } from 'node:vm'
import { defineModule, override, profile, token, when } from 'beanfold'
import { config, fromEnv, fromObject } from 'beanfold/config'
import { parse } from 'dotenv'
import * as t from 'io-ts'
import { describe, expect, test } from 'vitest'
import { childOf, contextOf, moduleOf, thrownBy, wrong } from '../support/outcomes'
import { app, complaints, decoded, messagesOf, Settings, warnings, type Env } from './support'

const Db = t.type({ db: t.type({ url: t.string, poolSize: t.number }) })
const dev = fromObject({ db: { url: 'dev', poolSize: 1 } })
const prod = { db: { url: 'prod', poolSize: 1 } }
const Other = token('Other').of<unknown>()

describe('spellings of a name', () => {
  test.each(['MY_APP_DB_URL', 'MY-APP_DB_URL', 'MYAPP__DB__URL', 'my-app.db.url'])(
    '%s has the prefix my-app',
    (name) => {
      expect(decoded(Db, dev, fromEnv({ [name]: 'prod' }, { prefix: 'my-app' }))).toEqual(prod)
    },
  )

  test('the derived name goes before another spelling, and __ tells levels from words', () => {
    const codec = t.partial({ userName: t.string, username: t.string, a: t.type({ b: t.string }), aB: t.string })
    expect(decoded(codec, app({ APP_USER_NAME: '1', APP_USERNAME: '2', APP_A__B: '3', APP_AB: '4' }))).toEqual({
      userName: '1',
      username: '2',
      a: { b: '3' },
      aB: '4',
    })
  })

  test("the system's own variables are not taken for a field in one word, nor for a group", async () => {
    const codec = t.partial({ hostName: t.string, poolSize: t.number, user: t.type({ id: t.number }) })
    const source = fromEnv({ HOSTNAME: 'a1b2', POOLSIZE: '1', USER: 'root' })
    expect(decoded(codec, source)).toEqual({ poolSize: 1 })
    expect(await warnings(config(Settings, codec, source))).toEqual([])
  })

  test("a record's new key ends at __, and may end in a number", () => {
    const codec = t.type({
      a: t.record(t.string, t.record(t.string, t.number)),
      b: t.record(t.string, t.array(t.string)),
    })
    expect(decoded(codec, app({ APP_A__EU_WEST__MAX: '1', APP_B_ZONE_1: 'x,y', APP_B__US__0: 'z' }))).toEqual({
      a: { euWest: { max: 1 } },
      b: { zone1: ['x', 'y'], us: ['z'] },
    })
  })

  test('items are in the order of their numbers', () => {
    const numbers = [...Array(12).keys()]
    const env = Object.fromEntries(numbers.toReversed().map((number) => [`APP_${number}`, `${number}`]))
    expect(decoded(t.array(t.number), app(env))).toEqual(numbers)
  })
})

describe('lists', () => {
  const Hosts = t.array(t.string)

  test.each([
    ['"a","b,c"', ['a', 'b,c']],
    ["'a', 'b'", ['a', 'b']],
    ['"[\\"a\\"]"', ['a']],
    ['"["a","b"]"', ['a', 'b']],
    ['[]', []],
    ['a,b,\nc', ['a', 'b', 'c']],
    ['- a\n\n- b\n', ['a', 'b']],
    ['[::1]', ['[::1]']],
    ['[::1]:80,[::2]:80', ['[::1]:80', '[::2]:80']],
    ["'self','unsafe-inline'", ["'self'", "'unsafe-inline'"]],
    ["'self'", ["'self'"]],
    ["#a, #b,it's", ['#a', '#b', "it's"]],
  ])('%j is %j', (text, list) => expect(decoded(Hosts, app({ APP: text }))).toEqual(list))

  test.each([
    ['[a,b]', 'is not valid JSON'],
    ['["a","b"', 'is not valid JSON'],
    ['{"a":1}', 'is a JSON object'],
    ['a","b', 'has a quote with no partner'],
    ["a','b", 'has a quote with no partner'],
    ['cn=a,dc=b\ncn=c,dc=d', 'has items both on lines and between commas'],
    ['a,b # the hosts', 'seems to hold a # comment'],
    ['[9007199254740993]', 'has a number that is too large'],
  ])('%j %s', (text, why) =>
    expect(complaints(Hosts, app({ APP: text }))).toEqual([expect.stringContaining(`APP ${why}`)]),
  )
})

test('a .env file from Windows, with a byte-order mark, is read as meant', () => {
  const file = '\ufeffapp_db_url = "prod"\r\nexport APP_DB_POOL_SIZE=1 # small\r\n'
  expect(decoded(Db, app(parse(file)))).toEqual(prod)
})

describe('objects drop no default', () => {
  class Production {
    get url() {
      return 'prod'
    }
  }

  test.each([
    ['another realm', runInNewContext('({ db: { url: "prod" } })')],
    ['an instance', { db: new Production() }],
    ['a Map', { db: new Map([['url', 'prod']]) }],
    ['keys in another case', { DB: { ' Url': 'prod', pool_size: 1 } }],
  ])('%s', (_, value) => expect(decoded(Db, dev, fromObject(value))).toEqual(prod))

  test('an instance holds defaults too, and is passed on as it is where nothing is merged with it', () => {
    const db = Object.assign(new Production(), { poolSize: 1 })
    expect(decoded(Db, fromObject({ db }), app({ APP_DB_POOL_SIZE: '1' }))).toEqual(prod)
    expect((decoded(Db, fromObject({ db })) as typeof prod).db).toBe(db)
    const [first, second] = [
      new URLSearchParams(),
      new (class {
        log() {}
      })(),
    ]
    const codec = t.type({ it: t.type({ log: t.Function }) })
    expect((decoded(codec, fromObject({ it: { first } }), fromObject({ it: second })) as { it: unknown }).it).toBe(
      second,
    )
  })

  test('an empty section or file is not set, unless the schema allows null', () => {
    expect(decoded(Db, dev, fromObject({ db: null }), fromObject(null), app({ APP_DB_URL: 'prod' }))).toEqual(prod)
    const nullable = t.type({ db: t.union([Db.props.db, t.null]) })
    expect(decoded(nullable, dev, fromObject({ db: null }))).toEqual({ db: null })
    expect(decoded(nullable, dev, fromObject({ db: null }), app({ APP_DB_URL: 'prod' }))).toEqual(prod)
    expect(complaints(Db, dev, fromObject({ db: { url: null } }))).toEqual([
      'Settings.db.url is not valid: it is null. Expected string.',
    ])
  })

  test('the bad item of a list is named', () => {
    const codec = t.type({ servers: t.array(t.union([t.type({ port: t.number }), t.undefined])) })
    expect(complaints(codec, fromObject({ servers: [{ port: 1 }, { port: true }] }))).toEqual([
      'Settings.servers[1].port is not valid: it is a boolean. Expected number.',
    ])
  })

  test('a promise is refused', () => {
    expect(thrownBy(() => fromObject(Promise.resolve({}))).message).toContain('Await it first.')
  })
})

describe('names', () => {
  const names = { DATABASE_URL: 'db.url' }

  test('win over derived names, unless they are not set', () => {
    expect(decoded(Db, dev, app({ DATABASE_URL: 'prod', APP_DB_URL: 'other' }, { names }))).toEqual(prod)
    expect(decoded(Db, dev, app({ APP_DB_URL: 'prod' }, { names }))).toEqual(prod)
    expect(decoded(Db, dev, app({ POOL: '', APP_DB: '{"url":"prod"}' }, { names: { POOL: 'db.poolSize' } }))).toEqual(
      prod,
    )
  })

  test('are what a message asks for', () => {
    expect(complaints(Db, app({ POOL: 'x' }, { names: { ...names, POOL: 'db.poolSize' } }))).toEqual([
      'DATABASE_URL is not set. Expected string, for Settings.db.url.',
      'POOL is not valid. Expected number, for Settings.db.poolSize.',
    ])
  })

  test('must lead to a setting of some bean that has the source', () => {
    expect(complaints(Db, dev, app({}, { names: { DATABASE_URL: 'db.ulr' } }))).toEqual([
      'The option names gives DATABASE_URL to "db.ulr", which is not a setting of Settings. Did you mean "db.url"?',
    ])
    const shared = app({ DATABASE_URL: 'prod' }, { names })
    expect(contextOf(config(Other, t.partial({}), shared), config(Settings, Db, dev, shared)).get(Settings)).toEqual(
      prod,
    )
    expect(thrownBy(() => app({}, { names: wrong({ A: 1 }) })).message).toContain('names.A must be a non-empty string')
  })
})

describe('strict', () => {
  const strict = (env: Env) => app(env, { strict: true })
  const Port = t.type({ port: t.number })

  test('makes a problem of each variable with the prefix that nothing reads, once', () => {
    const source = strict({ APP_DB_ULR: 'a', APP_X: 'b', APP_PORT: '1', APPLE: 'c', PATH: 'd' })
    expect(messagesOf(config(Settings, Db, dev, source), config(Other, Port, source))).toEqual([
      'APP_DB_ULR is set, but no setting reads it. Did you mean "APP_DB_URL"? With strict, every variable that begins with APP_ must be read.',
      'APP_X is set, but no setting reads it. With strict, every variable that begins with APP_ must be read.',
    ])
  })

  test('allows what a parent, a switched-off bean or a replaced one reads', () => {
    const env = { APP_PORT: '1', APP_DB_URL: 'prod' }
    const [own, other] = [config(Settings, Db, dev, strict(env)), config(Other, Port, app(env))]
    expect(messagesOf(own)).toHaveLength(1)
    expect(childOf(contextOf(other), own).get(Settings)).toEqual(prod)
    expect(contextOf(own, when(profile('off'), [other])).get(Settings)).toEqual(prod)
    const replaced = override(defineModule('both', [own, other]), config(Other, t.number, fromObject(1)))
    expect(contextOf(replaced).get(Settings)).toEqual(prod)
  })

  test('needs a prefix', () => {
    expect(thrownBy(() => fromEnv({}, { strict: true })).message).toContain('strict needs a prefix')
  })
})

describe('warnings', () => {
  const codec = t.partial({ port: t.number, db: t.partial({ url: t.string }) })

  test.each([
    ['APP_PROT', 'APP_PORT'],
    ['APP_DBURL', 'APP_DB_URL'],
    ['app_db_uri', 'APP_DB_URL'],
    ['AP_PORT', 'APP_PORT'],
  ])('%s is near %s', async (name, meant) => {
    expect(await warnings(config(Settings, codec, app({ [name]: '1' })))).toEqual([
      `${name} is set, but no setting reads it. Did you mean "${meant}"?`,
    ])
  })

  test("leave alone what Kubernetes adds, and other programs' variables", async () => {
    const env = { APP_SERVICE_PORT: '1', APP_PORT_80_TCP: 'a', APP_HOST: 'a', PORT: '1', APP_PORT: '1', API_PORT: '2' }
    expect(await warnings(config(Settings, codec, app(env)))).toEqual([])
  })

  test('name a variable for a member of a union that is not chosen', async () => {
    const store = t.union([t.type({ kind: t.literal('file') }), t.type({ kind: t.literal('s3'), bucket: t.string })])
    expect(await warnings(config(Settings, store, fromObject({ kind: 'file' }), app({ APP_BUCKET: 'a' })))).toEqual([
      'APP_BUCKET is set, but no setting reads it. It belongs to another member of a union than the one that is chosen.',
    ])
  })

  test('name a value from a file that was not in UTF-8', async () => {
    expect(await warnings(config(Settings, codec, app(parse(Buffer.from('APP_DB_URL=café', 'latin1')))))).toEqual([
      expect.stringMatching(/^APP_DB_URL holds U\+FFFD.* as UTF-8\.$/),
    ])
  })

  test('name a misspelt key of an object, and the variable whose JSON has one', async () => {
    expect(
      await warnings(config(Settings, codec, fromObject({ prot: 1, other: 2 }), app({ APP_DB: '{"ulr":"a"}' }))),
    ).toEqual([
      'Settings.prot is not a setting. Did you mean "port"?',
      'APP_DB has a key that is not a setting of Settings.db. Did you mean "url"?',
    ])
  })
})

test('a variable that a group cannot read is no problem if another bean reads it', () => {
  const source = app({ APP_DB: 'name' })
  expect(
    contextOf(config(Settings, Db, dev, source), config(Other, t.type({ db: t.string }), source)).get(Other),
  ).toEqual({ db: 'name' })
})

test('a logger that prints a source or a module finds no value', () => {
  const sources = [fromObject({ a: 'hunter2' }), app({ APP_A: 'hunter2' })]
  const module = moduleOf(config(Settings, t.type({ a: t.string }), ...sources))
  contextOf(module)
  expect(inspect([sources, module], { depth: null, showHidden: true })).not.toContain('hunter2')
})

test('where a string will do too, only JSON that fits is read as JSON', () => {
  const codec = t.union([t.string, t.array(t.string), t.type({ a: t.number })])
  const texts = ['["a"]', '[1]', '{"a":1}', '{a}']
  expect(texts.map((text) => decoded(codec, app({ APP: text })))).toEqual([['a'], '[1]', { a: 1 }, '{a}'])
})

test('JSON of one variable merges with that of another, and a message still names the variable', () => {
  const env = app({ APP: '{"db":{"poolSize":1}}', APP_DB: '{}' })
  expect(complaints(Db, env)).toEqual(['APP lacks a field. Expected string, for Settings.db.url.'])
  expect(complaints(Db, app({ APP_DB: '{', APP_DB_URL: 'a' }))).toEqual([
    expect.stringMatching(/^APP_DB is not valid JSON/),
  ])
})

test('a variable for a record is JSON, and an empty one is not set', () => {
  const codec = t.type({ limits: t.record(t.string, t.number) })
  expect(complaints(codec, app({ APP_LIMITS: 'a=1' }))[0]).toContain('as in APP_LIMITS_KEY.')
  expect(decoded(codec, app({ APP_LIMITS: '' }))).toEqual({ limits: {} })
})
