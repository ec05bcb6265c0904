import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { resolve } from 'beanfold'
import { config, fromEnv, fromObject } from 'beanfold/config'
import { parse } from 'dotenv'
import { describe, expect, test, vi } from 'vitest'
import * as z from 'zod'
import { moduleOf, raise, thrownBy, wrong } from '../support/outcomes'
import { folderOf } from '../support/process'
import { app, complaints, decoded, Settings, warnings, type Env, type Schema } from './support'

const warningsOf = (schema: Schema, source: ReturnType<typeof app>) => warnings(config(Settings, schema, source))

describe('an env file gives the clean result, or a message that names the cause', () => {
  const schema = z.object({
    port: z.int().default(1),
    debug: z.boolean().default(false),
    name: z.string().default('dev'),
    hosts: z.array(z.string()).default([]),
  })
  const FILE = '# settings\nAPP_PORT=8080\nAPP_DEBUG=true\n\n# more\nAPP_NAME=Café shop\nAPP_HOSTS=a,b\n'
  const CLEAN = { port: 8080, debug: true, name: 'Café shop', hosts: ['a', 'b'] }
  const folder = folderOf({})

  function throughNode(bytes: Buffer): Env {
    const path = join(folder, 'settings.env')
    writeFileSync(path, bytes)
    const command = [`--env-file=${path}`, '-p', 'JSON.stringify(process.env)']
    return JSON.parse(execFileSync(process.execPath, command, { env: {}, encoding: 'utf8' })) as Env
  }

  const FILES: [string, string | Buffer, RegExp?][] = [
    ['a byte-order mark', `\ufeff${FILE}`],
    ['Windows line ends', FILE.replaceAll('\n', '\r\n')],
    ['old Mac line ends', FILE.replaceAll('\n', '\r'), /has run into/],
    ['no last line end', FILE.trim()],
    ['a line of spaces', FILE.replace('\n\n', '\n  \n')],
    ['spaces at the ends of lines', FILE.replaceAll('\n', '  \n')],
    ['a line with no =', FILE.replace('APP_DEBUG', 'remember this\nexport APP_DEBUG')],
    ['a colon for =', FILE.replace('APP_DEBUG=', 'APP_DEBUG: '), /APP_DEBUG .* no = /],
    ['comments after values', FILE.replace('8080', '8080 # web')],
    ['values in quotes', FILE.replace(/=(.*)/g, '="$1"')],
    ['a no-break space', FILE.replace('é ', 'é\u00a0'), /APP_NAME holds a no-break/],
    ['separate accents', FILE.normalize('NFD'), /APP_NAME holds an accent/],
    ['Latin-1', Buffer.from(FILE, 'latin1'), /APP_NAME holds U\+FFFD/],
  ]

  describe.each([
    ['dotenv', (bytes: Buffer): Env => parse(bytes)],
    ['--env-file', throughNode],
  ])('through %s', (_, load) => {
    test.each(FILES)('with %s', async (_, file, cause?: RegExp) => {
      const bean = config(Settings, schema, app(load(Buffer.from(file))))
      const result = resolve(moduleOf(bean))
      const said = result._tag === 'Left' ? result.left.message : (await warnings(bean)).join('\n')
      if (said && cause) expect(said).toMatch(cause)
      else
        expect({ said, value: result._tag === 'Right' && result.right.get(Settings) }).toEqual({
          said: '',
          value: CLEAN,
        })
    })
  })
})

describe('a name', () => {
  test('that has lines in front of it loses to a variable that is set already', () => {
    expect(decoded(z.object({ port: z.int() }), app({ APP_PORT: '1', 'note\nAPP_PORT': '2' }))).toEqual({ port: 1 })
  })

  test('that is spelt exactly like its field goes before other spellings', () => {
    expect(decoded(z.object({ PG_HOST: z.string() }), fromEnv({ PGHOST: 'b', PG_HOST: 'a' }))).toEqual({ PG_HOST: 'a' })
  })

  test('may join its levels with colons', () => {
    const schema = z.object({ limits: z.record(z.string(), z.int()) })
    expect(decoded(schema, app({ 'App:Limits:Per_User': '1' }))).toEqual({ limits: { perUser: 1 } })
  })
})

describe('a warning names', () => {
  test("text for a group where there is no prefix, unless it is the system's", async () => {
    const group = z.record(z.string(), z.string()).optional()
    const source = fromEnv({ HEADERS: 'a=1', MAIL: '/var/mail/root' })
    expect(await warningsOf(z.object({ headers: group, mail: group }), source)).toEqual([
      expect.stringMatching(/^HEADERS is not a JSON object/),
    ])
  })

  test('a mangled line for a record, which adds no key to it', async () => {
    const schema = z.object({ tokens: z.record(z.string(), z.string()) })
    const source = fromEnv({ 'TOKENS: abc': '' })
    expect(await warningsOf(schema, source)).toEqual([expect.stringMatching(/^TOKENS is set, but .* no = /)])
    expect(decoded(schema, source)).toEqual({ tokens: {} })
  })

  test('quotes and a line end that a string keeps', async () => {
    const schema = z.object({ a: z.string(), b: z.string(), trimmed: z.string().trim(), pem: z.string() })
    expect(await warningsOf(schema, fromEnv({ A: '""', B: 'b\n', TRIMMED: 'c\n', PEM: 'd\ne\n' }))).toEqual([
      'A is in quotes, which are kept as a part of its value.',
      'B ends in a line end, which is kept as a part of its value.',
    ])
  })
})

describe('files', () => {
  const schema = z.object({
    password: z.string().default('dev'),
    cert: z.string().optional(),
    certFile: z.string().optional(),
    ports: z.record(z.string(), z.int()).optional(),
  })
  const CONTENTS: Env = { '/password': 'two\n\n', '/port': '\ufeff80\r\n', '/empty': '' }
  const files = (path: string) => CONTENTS[path] ?? raise(Object.assign(new Error(path), { code: 'ENOENT' }))
  const source = (env: Env) => app(env, { files, strict: true, names: { SECRET: 'password' } })

  test.each<[Env, object]>([
    [{ APP_PASSWORD_FILE: '/password' }, { password: 'two\n' }],
    [{ SECRET_FILE: '/password', SECRET: '' }, { password: 'two\n' }],
    [{ APP_PASSWORD_FILE: '', APP_PASSWORD: 'a' }, { password: 'a' }],
    [{ APP_PORTS_WEB_FILE: '/port' }, { ports: { web: 80 } }],
    [{ APP_CERT_FILE: '/absent', OTHER_FILE: '/absent' }, { certFile: '/absent' }],
  ])('%j is read', (env, value) => expect(decoded(schema, source(env))).toEqual({ password: 'dev', ...value }))

  test.each<[Env, RegExp]>([
    [{ APP_PASSWORD: 'two\n', APP_PASSWORD_FILE: '/password' }, /^APP_PASSWORD and APP_PASSWORD_FILE are both set/],
    [{ APP_PASSWORD_FILE: '/absent' }, /^APP_PASSWORD_FILE names a file that cannot be read \(ENOENT\)/],
    [{ APP_PORTS_WEB_FILE: '/password' }, /^APP_PORTS_WEB_FILE is not valid/],
    [{ APP_PASWORD_FILE: '/password' }, /Did you mean "APP_PASSWORD_FILE"/],
  ])('%j is a problem', (env, message) =>
    expect(complaints(schema, source(env))).toEqual([expect.stringMatching(message)]),
  )

  test('each is read once, and must be given as a string', () => {
    const read = vi.fn(() => Buffer.from('a'))
    expect(complaints(schema, app({ APP_PASSWORD_FILE: '/a' }, { files: wrong(read) }))[0]).toContain('gives no string')
    expect(read).toHaveBeenCalledOnce()
  })

  test('an empty one draws a warning', async () => {
    expect(await warningsOf(schema, source({ APP_PASSWORD_FILE: '/empty' }))).toEqual([
      'APP_PASSWORD_FILE names a file that is empty.',
    ])
  })

  test('without the option, a message names it', async () => {
    const env = { APP_PASSWORD_FILE: '/password' }
    expect(await warningsOf(schema, app(env))).toEqual([expect.stringContaining('the option files')])
    expect(await warningsOf(schema, app({ ...env, APP_PASSWORD: '' }))).toHaveLength(1)
    expect(await warningsOf(schema, app({ ...env, APP_PASSWORD: 'a' }))).toEqual([])
    expect(complaints(z.object({ password: z.string() }), app(env))[0]).toContain('the option files')
  })
})

test("a Worker's env, which has bindings too, is read", () => {
  interface Bindings {
    PORT: string
    CACHE: { get(key: string): unknown }
  }
  const env: Bindings = { PORT: '1', CACHE: new Map() }
  expect(decoded(z.object({ port: z.int() }), fromEnv(env))).toEqual({ port: 1 })
})

describe('limits', () => {
  const schema = z.object({ list: z.array(z.string()).optional(), tree: z.record(z.string(), z.any()).optional() })
  const nested = (levels: number) => `${'{"a":'.repeat(levels)}1${'}'.repeat(levels)}`

  test.each([
    ['16000000 characters', 'APP_LIST', (more: number) => 'x'.repeat(16e6 + more)],
    [
      '100000 items',
      'APP_LIST',
      (more: number) =>
        Array<string>(1e5 + more)
          .fill('x')
          .join(),
    ],
    ['100000 items', 'APP_LIST', (more: number) => JSON.stringify(Array(1e5 + more).fill(','))],
    ['100 levels', 'APP_TREE', (more: number) => nested(100 + more)],
  ])('a value may have %s, and is refused by name beyond that', (limit, name, textOf) => {
    expect(decoded(schema, app({ [name]: textOf(0) }))).not.toEqual({})
    expect(complaints(schema, app({ [name]: textOf(1) }))).toEqual([
      expect.stringMatching(`^${name} .* more than ${limit}`),
    ])
  })

  test('a name of too many words and an object that is too deep are refused', () => {
    expect(complaints(schema, app({ [`APP_TREE${'_A'.repeat(5000)}`]: '1' }))[0]).toContain('more than 100 words')
    expect(thrownBy(() => fromObject(JSON.parse(nested(5000)))).message).toContain('more than 100 levels')
  })
})
