import { join, resolve } from 'node:path'
import { expect, test } from 'vitest'
import { withoutSites } from '../support/outcomes'
import { folderOf, node } from '../support/process'

const file = (parts: string, options = '{}') => `
import * as b from 'beanfold'
import { config, fromObject, setting } from 'beanfold/config'
import * as z from 'zod'
const [Db, Api, Settings] = ['Db', 'Api', 'Settings'].map((label) => b.token(label).of())
const never = () => { throw new Error('a factory ran') }
export default b.defineModule('app', [${parts}], ${options})`

const folder = folderOf({
  'hidden.mjs': file(
    `b.defineModule('storage', [b.bean(Db).make(never)], { exports: [] }), b.bean(Api).needs(b.optional(Db)).make(never)`,
  ),
  'profile.mjs': file(`b.when(b.profile('prod'), [b.bean(Api).make(never)])`),
  'settings.mjs': file(`
    config(Settings, z.object({ api: z.boolean(), size: z.number() }), fromObject({ api: false, size: 1 })),
    b.when(setting(Settings, ({ api }) => api), [b.bean(Api).needs(Db).make(never)]),
    b.when(setting(Settings, ({ size }) => size > 1), [b.bean(Db).make(never)])`),
  'broken.mjs': file(`b.bean(Api).needs(Db).make(never)`, '{ exports: [Settings] }'),
})

async function beanfold(command: string, name: string, ...options: string[]) {
  const { code, out, err } = await node([resolve('dist/cli.js'), command, join(folder, name), ...options])
  return { code, out, err: withoutSites(err) }
}

test('a finding is a warning that says what is wrong, where, and what to do', async () => {
  expect(await beanfold('check', 'hidden.mjs')).toEqual({
    code: 0,
    out: 'No problems in module "app", which has 2 beans, and 1 finding.\n',
    err: `Warning: [hidden] Api asks for Db, and misses Db, which is private and which no bean uses.
  Api is defined in module "app"
  Db is defined in module "storage"
  Export it from module "storage", or remove it.
`,
  })
})

test('a problem under another value of a setting is a finding, and so is a setting that is never on', async () => {
  const { code, err } = await beanfold('check', 'settings.mjs', '--strict')
  expect(code).toBe(1)
  expect(err).toMatch(
    /^Warning: \[missing\] Nothing provides Db\.[^]*Settings\.api set to true\.\n\nWarning: \[never-on\]/,
  )
})

test.each<[string, string, number, RegExp]>([
  ['--strict fails on a finding', 'check hidden.mjs --strict', 1, /\[hidden\]/],
  ['--ignore drops a kind', 'check hidden.mjs --strict --ignore hidden', 0, /^$/],
  ['--ignore leaves other kinds', 'check settings.mjs --strict --ignore never-on', 1, /\[missing\]/],
  ['--ignore can be repeated', 'check settings.mjs --strict --ignore never-on --ignore missing', 0, /^$/],
  ['--ignore drops no problem', 'check broken.mjs --ignore missing', 1, /^1 problem/],
  ['a part behind another profile is no finding', 'check profile.mjs --strict', 0, /^$/],
  ['a misspelt profile is one', 'check profile.mjs --strict --profile prd', 1, /\[unknown-profile\][^]*"prod"/],
  ['other commands print no finding', 'graph hidden.mjs', 0, /^$/],
  ['other commands refuse --strict', 'graph hidden.mjs --strict', 2, /Only check takes --strict/],
])('%s', async (_, line, code, err) => {
  const [command, name, ...options] = line.split(' ')
  const outcome = await beanfold(command, name, ...options)
  expect(outcome.code).toBe(code)
  expect(outcome.err).toMatch(err)
})
