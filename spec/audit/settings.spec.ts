import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { bean, not, override, profile, provider, token, when, type Part } from 'beanfold'
import { audit } from 'beanfold/audit'
import { config, fromEnv, fromObject, setting } from 'beanfold/config'
import * as t from 'io-ts'
import * as v from 'valibot'
import { describe, expect, test } from 'vitest'
import * as z from 'zod'
import { moduleOf, wrong } from '../support/outcomes'
import { found, key, library, made, needing } from './support'

interface Settings {
  cache: string
  mail: { on: boolean }
  port: number
}
const Settings = token('Settings').of<Settings>()
const GIVEN = { cache: 'memory', mail: { on: false }, port: 80 }
const Absent = key('Absent')
const onlyIf = (passes: (settings: Settings) => boolean, ...parts: Part[]) => when(setting(Settings, passes), parts)
const redis = onlyIf(({ cache }) => cache === 'redis', needing('Redis', Absent))
const mailer = onlyIf(({ mail }) => mail.on, needing('Mailer', Absent))

const zod = z.object({ cache: z.enum(['memory', 'redis']), mail: z.object({ on: z.boolean() }), port: z.number() })
const SCHEMAS = {
  zod,
  Valibot: toStandardJsonSchema(
    v.object({ cache: v.picklist(['memory', 'redis']), mail: v.object({ on: v.boolean() }), port: v.number() }),
  ),
  ArkType: type({ cache: "'memory' | 'redis'", mail: { on: 'boolean' }, port: 'number' }),
  'io-ts': t.type({ cache: t.keyof({ memory: null, redis: null }), mail: t.type({ on: t.boolean }), port: t.number }),
}
const configured = (schema: unknown, given: unknown = GIVEN) => config(Settings, wrong(schema), fromObject(given))

describe.each(Object.entries(SCHEMAS))('with %s', (_, schema) => {
  test('each value of an enum and of a nested boolean is checked', () => {
    expect(found([configured(schema), redis, mailer])).toEqual(['missing Redis', 'missing Mailer'])
  })

  test('settings that come from variables are varied', () => {
    const source = fromEnv({ CACHE: 'memory', MAIL_ON: 'false', PORT: '80' })
    expect(found([config(Settings, wrong(schema), source), redis, mailer])).toEqual(['missing Redis', 'missing Mailer'])
  })

  test('a value that overrides them is varied by their schema, although their own sources lack settings', () => {
    const app = moduleOf(configured(schema, {}), redis, mailer)
    expect(found([override(app, [bean(Settings).value(GIVEN)])])).toEqual(['missing Redis', 'missing Mailer'])
  })

  test('sound alternatives draw no finding', () => {
    const Cache = key('Cache')
    const isRedis = setting(Settings, ({ cache }) => cache === 'redis')
    const caches = [when(isRedis, [made(Cache)]), when(not(isRedis), [made(Cache)])]
    expect(found([configured(schema), caches, needing('Api', Cache)], { roots: [Cache] })).toEqual(['unused Api'])
  })
})

test('the message says which value shows the fault', () => {
  const [{ message }] = audit(moduleOf(configured(zod), redis))
  expect(message).toContain('It shows with no profile, and Settings.cache set to "redis".')
})

test('defaults, optional flags and flags that are given as text are varied', () => {
  const defaults = z.object({
    cache: z.enum(['memory', 'redis']).optional(),
    mail: z.object({ on: z.stringbool() }).prefault({ on: 'no' }),
  })
  expect(found([configured(defaults, {}), redis, mailer])).toEqual(['missing Redis', 'missing Mailer'])
})

test('a config that overrides another is varied', () => {
  const app = moduleOf(configured(zod, {}), redis)
  expect(found([override(app, [configured(zod)])])).toEqual(['missing Redis'])
})

test('of a ready value only the booleans are varied, even if it holds itself', () => {
  const given = { ...GIVEN, all: {} }
  given.all = given
  expect(found([bean(Settings).value(given), redis, mailer])).toEqual(['missing Mailer', 'never-on Redis'])
})

test('a setting may be one boolean, and other values keep theirs meanwhile', () => {
  const [A, B] = ['A', 'B'].map((label) => token(label).of<boolean>())
  const flags = [bean(A).value(false), bean(B).value(false)]
  const parts = when(setting(A, Boolean), [needing('One', Absent), when(setting(B, Boolean), [made('Both')])])
  expect(found([flags, parts])).toEqual(['missing One', 'never-on Both'])
})

test('a value that the schema refuses is skipped, also under an override', () => {
  const app = moduleOf(configured(zod.refine(({ cache, port }) => cache !== 'redis' || port > 80)), redis)
  expect(found([app])).toEqual(['never-on Redis'])
  expect(found([override(app, [bean(Settings).value(GIVEN)])])).toEqual(['never-on Redis'])
})

test('a number is not varied', () => {
  expect(found([configured(zod), onlyIf(({ port }) => port > 80, made('Proxy'))])).toEqual(['never-on Proxy'])
})

test('bad settings are one finding, and their conditions none', () => {
  expect(found([configured(zod, { ...GIVEN, port: 'x' }), redis])).toEqual(['invalid-config Settings'])
})

test('settings are varied under each set of profiles', () => {
  const findings = audit(moduleOf(configured(zod), when(profile('prod'), [redis])), { profiles: [[], ['prod']] })
  expect(findings).toMatchObject([{ code: 'missing', profiles: [['prod']] }])
})

test('a provider dangles under one value of a setting', () => {
  const Mailer = key('Mailer')
  const parts = [configured(zod), onlyIf(({ mail }) => mail.on, made(Mailer)), needing('Api', provider(Mailer))]
  expect(found(parts)).toEqual(['dangling Api'])
})

test('settings that a factory makes are a problem, and the factory does not run', () => {
  expect(found([made(wrong(Settings)), redis])).toContain('invalid-definition')
})

test('private settings are varied, and the condition that reads them uses them', () => {
  const Cache = key('Cache')
  const caching = library(
    [Cache],
    configured(zod),
    onlyIf(({ cache }) => cache === 'redis', made(Cache)),
  )
  expect(found([caching], { roots: [Cache] })).toEqual([])
})
