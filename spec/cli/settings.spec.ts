import { execFile } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { run } from '../../lib/cli/run'
import { folderOf } from '../support/process'

const source = (parts: string) => `
import * as b from 'beanfold'
import { config, fromEnv, fromObject } from 'beanfold/config'
import * as z from 'zod'
const [Settings, Mail] = [b.token('Settings').of(), b.token('Mail').of()]
export default b.defineModule('app', [${parts}])`

const folder = folderOf({
  'bad.mjs': source(`
    config(
      Settings,
      z.object({
        port: z.int().default(1),
        hosts: z.array(z.url()),
        db: z.object({ url: z.string(), user: z.string(), password: z.string() }),
        tls: z.object({ key: z.string() }).nullish(),
        limits: z.record(z.string(), z.number()),
        store: z.union([z.object({ kind: z.literal('file') }), z.object({ kind: z.literal('s3'), bucket: z.string() })]),
      }),
      fromObject({ db: { user: 'hunter2' }, limits: { eu: 1 } }),
      fromEnv(
        { APP_HOSTS: 'hunter2', APP_DB: '{"password":"hunter2"}', APP_LIMITS: '{"hunter2":1}', APP_PROT: 'hunter2' },
        { prefix: 'APP', names: { DATABASE_URL: 'db.url' } },
      ),
    ),
    b.when(b.profile('mail'), [config(Mail, z.string(), fromObject('hunter2'))]),
  `),
  'slip.mjs': source(
    `config(Settings, z.object({ port: z.int().default(1) }), fromEnv({ APP_PROT: '2' }, { prefix: 'APP' }))`,
  ),
  'files.mjs': source(
    `config(Settings, z.object({ key: z.string() }), fromEnv({ APP_KEY_FILE: '/key' }, { prefix: 'APP', strict: true, files: () => 'hunter2' }))`,
  ),
  'none.mjs': source('b.bean(Mail).value(1)'),
})

const WARNING = 'Warning: APP_PROT is set, but no setting reads it.\n  Did you mean "APP_PORT"?\n'

test('settings lists every setting, and no value, even where some are bad or missing', async () => {
  const { out = '', err, code } = await run(['settings', join(folder, 'bad.mjs')])
  expect(out.replace(/(?<=\S) {2,}/g, ' ; ').split('\n')).toEqual([
    'Settings',
    '  variable ; field ; type ; required ; source',
    '  APP_PORT ; port ; integer ; no ; not set',
    '  APP_HOSTS ; hosts ; Array<string (uri)> ; yes ; fromEnv (source 2), not valid',
    '  DATABASE_URL ; db.url ; string ; yes ; not set',
    '  APP_DB_USER ; db.user ; string ; yes ; fromObject (source 1)',
    '  APP_DB_PASSWORD ; db.password ; string ; yes ; fromEnv (source 2), in APP_DB',
    '  APP_TLS ; tls ; { key } | null ; no ; not set',
    '  APP_TLS_KEY ; tls.key ; string ; with its group ; not set',
    '  APP_LIMITS_EU ; limits.eu ; number ; no ; fromObject (source 1)',
    '  APP_LIMITS_<KEY> ; limits.<key> ; number ; no ; fromEnv (source 2), in APP_LIMITS',
    '  APP_STORE_KIND ; store.kind ; "file" | "s3" ; yes ; not set',
    '  APP_STORE_BUCKET ; store.bucket ; string ; with its group ; not set',
    '',
    'Mail (switched off or replaced)',
    '  variable ; field ; type ; required ; source',
    '  - ; Mail ; string ; yes ; fromObject (source 1)',
    '',
  ])
  expect([code, err]).toEqual([
    1,
    expect.stringMatching(/^3 problems[^]*DATABASE_URL is not set[^]*\n\nWarning: APP_PROT/),
  ])
  expect(err).not.toContain('hunter2')
})

test('settings names the variable whose file gives a setting', async () => {
  const { out = '', code } = await run(['settings', join(folder, 'files.mjs')])
  expect(out).toMatch(/APP_KEY_FILE +key +string +yes +fromEnv \(source 1\)\n$/)
  expect(code).toBe(0)
})

test('settings says so where there are none', async () => {
  expect(await run(['settings', join(folder, 'none.mjs')])).toEqual({
    out: 'Module "app" has no settings. Define them with config().\n',
    err: '',
    code: 0,
  })
})

test('check warns of a near miss, and passes', async () => {
  expect(await run(['check', join(folder, 'slip.mjs')])).toEqual({
    out: 'No problems in module "app", which has 1 bean.\n',
    err: WARNING,
    code: 0,
  })
})

test('the manual shows what settings prints for the example service', async () => {
  const command = ['dist/cli.js', 'settings', 'docs/examples/shop/app.ts']
  const { stdout } = await promisify(execFile)(process.execPath, command, { env: { SHOP_PORT: '8080' } })
  const [, shown = ''] =
    /beanfold settings docs\S+\n```\n\n((?: {4}.*\n)+)/.exec(readFileSync('docs/configuration.md', 'utf8')) ?? []
  expect(shown.replace(/^ {4}/gm, '')).toBe(stdout)
})
