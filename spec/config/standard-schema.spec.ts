import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { scope, type } from 'arktype'
import { token } from 'beanfold'
import { config, fromEnv, fromObject } from 'beanfold/config'
import * as v from 'valibot'
import { describe, expect, test, vi } from 'vitest'
import * as z from 'zod'
import * as mini from 'zod/mini'
import * as z3 from 'zod/v3'
import { contextOf, thrownBy, wrong } from '../support/outcomes'
import { app, complaints, decoded, Settings, warnings, type Schema } from './support'

const zod = (it: z.ZodType): Schema => z.object({ it })
const valibot = (it: v.GenericSchema): Schema => toStandardJsonSchema(v.object({ it }))
const ark = (it: unknown): Schema => type.raw({ it })
const parseJson = (text: string): unknown => JSON.parse(text)

test.each<[string, Schema, string | undefined, unknown]>([
  ['coerce.number', zod(z.coerce.number()), '"80"', 80],
  ['coerce.number, empty', zod(z.coerce.number().default(5)), '', 5],
  ['coerce.boolean', zod(z.coerce.boolean()), 'false', false],
  ['coerce.bigint', zod(z.coerce.bigint()), '9007199254740993', 9007199254740993n],
  ['coerce.date', zod(z.coerce.date()), '2024-01-02T03:04:05+01:00', new Date('2024-01-02T02:04:05Z')],
  ['coerce in a list', zod(z.array(z.coerce.boolean())), 'no,1', [false, true]],
  ['stringbool', zod(z.stringbool()), '"no"', false],
  ['a default', zod(z.bigint().default(3n)), undefined, 3n],
  ['defaults in a group that is not set', zod(z.object({ a: z.number().default(1) })), undefined, { a: 1 }],
  ['the default of a group', zod(z.object({ a: z.number() }).default({ a: 2 })), undefined, { a: 2 }],
  ['a transform', zod(z.string().transform((text) => text.split(';'))), '1;2', ['1', '2']],
  ['a pipe', zod(z.string().transform(Number).pipe(z.int())), '12', 12],
  ['preprocess of text', zod(z.preprocess((text) => text === 'true', z.boolean()).optional()), 'true', true],
  ['preprocess of a unit', zod(z.preprocess((text) => parseInt(text as string) * 1000, z.number())), '2s', 2000],
  ['preprocess that wants no text', zod(z.preprocess((it) => it ?? 1, z.number())), '7', 7],
  ['preprocess of JSON', zod(z.preprocess(parseJson, z.object({ a: z.number() }))), '{"a":1}', { a: 1 }],
  ['preprocess before coercion', zod(z.preprocess((it) => it, z.coerce.boolean())), 'false', false],
  ['preprocess of a list', zod(z.preprocess((it: string) => it.split(' '), z.array(z.string()))), 'a b', ['a', 'b']],
  ['a format, from a mounted secret', zod(z.email()), 'a@example.com\n', 'a@example.com'],
  ['a format, empty', zod(z.url().optional()), '', undefined],
  ['catch', zod(z.enum(['info', 'debug']).catch('info')), 'DEBUG', 'debug'],
  ['catch under null', zod(z.number().catch(1).nullable()), '2', 2],
  ['a union by its checks', zod(z.union([z.number().positive(), z.string()])), '-1', '-1'],
  ['an enum of numbers', zod(z.enum({ low: 1, high: 2 })), '2', 2],
  ['nullable', zod(z.number().nullable()), 'null', null],
  ['a set', zod(z.set(z.number())), '1,2', new Set([1, 2])],
  ['a tuple with a rest', zod(z.tuple([z.string()], z.number())), '1,2,3', ['1', 2, 3]],
  ['any JSON', zod(z.json()), '{"a":[1]}', { a: [1] }],
  ['unknown', zod(z.unknown()), '1', '1'],
  ['a reference', zod(z.number().meta({ id: 'a/b~c' }).optional()), '1', 1],
  ['a Valibot transform', valibot(v.pipe(v.string(), v.transform(Number), v.number())), '12', 12],
  ['a Valibot format', valibot(v.optional(v.pipe(v.string(), v.url()), 'pg://a')), '', 'pg://a'],
  ['a Valibot fallback', valibot(v.fallback(v.pipe(v.number(), v.minValue(1)), 1)), '2', 2],
  ['a Valibot set', valibot(v.set(v.string())), 'a,b', new Set(['a', 'b'])],
  ['an ArkType morph', ark('string.integer.parse'), '12\n', 12],
  ['an ArkType default', ark('string.url = "pg://a"'), '', 'pg://a'],
  ['an ArkType object', ark('object'), '{"a":1}', { a: 1 }],
])('%s is read', (_, schema, text, value) => {
  expect(decoded(schema, app({ APP_IT: text }))).toEqual({ it: value })
})

const quoting = (value: unknown) => `${String(value)} is bad`

test.each<[string, Schema, string, string]>([
  ['coerce.boolean', zod(z.coerce.boolean()), 'hunter2', 'is not valid. Expected boolean'],
  ['coerce.number', zod(z.coerce.number()), '0x10', 'is not valid. Expected number'],
  ['coerce.date', zod(z.coerce.date()), '01/02/2024', 'is not a date in ISO 8601'],
  ['limits', zod(z.int().min(1).max(9)), '10', 'is not valid. Expected integer (at least 1, at most 9)'],
  ['a format', zod(z.url()), 'hunter2', 'is not valid. Expected string (uri)'],
  ['a pattern', zod(z.string().regex(/^a/)), 'hunter2', 'is not valid. Expected string (matching /^a/)'],
  [
    'a short list',
    zod(z.array(z.string()).min(2)),
    'hunter2',
    'is not valid. Expected Array<string> (length at least 2)',
  ],
  [
    'a refinement',
    zod(z.string().refine(() => false, { error: ({ input }) => quoting(input) })),
    'hunter2',
    'is not valid: a check',
  ],
  ['a refinement of a format', zod(z.url().refine(() => false)), 'http://a.test/', 'is not valid: a check'],
  ['a format with a refinement', zod(z.url().refine(() => false)), 'hunter2', 'is not valid. Expected string (uri)'],
  [
    'a Valibot check of a pattern',
    valibot(
      v.pipe(
        v.string(),
        v.regex(/^h/),
        v.check(() => false),
      ),
    ),
    'hunter2',
    'is not valid: a check',
  ],
  ['a path', zod(z.string().refine(() => false, { path: ['hunter2'] })), 'hunter2', 'is not valid: a check'],
  ['a transform that throws', zod(z.string().transform(parseJson)), 'hunter2', 'is not valid: a check'],
  [
    'a Valibot transform that throws',
    valibot(v.pipe(v.string(), v.transform(parseJson))),
    'hunter2',
    'is not valid: a check',
  ],
  ['an ArkType morph that throws', ark(type('string').pipe(parseJson)), 'hunter2', 'is not valid: a check'],
  ['a strict object', zod(z.strictObject({})), '{"hunter2":1}', 'has a key that is not a setting of Settings.it.'],
])('%s refuses by name, and without the value', (_, schema, text, message) => {
  const found = complaints(schema, app({ APP_IT: text }))
  expect(found).toEqual([expect.stringContaining(`APP_IT ${message}`)])
  expect(found[0]).not.toContain(text)
})

describe('groups', () => {
  test('fields in capitals are their own variables, and a loose object takes in no others', () => {
    const schema = z.looseObject({ NODE_ENV: z.enum(['test']), DB__URL: z.string(), S3_PORT: z.number() })
    expect(decoded(schema, fromEnv({ NODE_ENV: 'test', DB__URL: 'a', S3_PORT: '1', PATH: '/bin' }))).toEqual({
      NODE_ENV: 'test',
      DB__URL: 'a',
      S3_PORT: 1,
    })
  })

  test('a recursive schema is followed as far as variables lead', () => {
    const Chain = z.object({
      size: z.number(),
      get next() {
        return Chain.optional()
      },
    })
    const Links: v.GenericSchema = v.object({ size: v.number(), next: v.optional(v.lazy(() => Links)) })
    const { chain } = scope({ chain: { size: 'number', 'next?': 'chain' } }).export()
    for (const schema of [Chain, toStandardJsonSchema(Links), chain]) {
      expect(decoded(schema, app({ APP_SIZE: '1', APP_NEXT_SIZE: '2' }))).toEqual({ size: 1, next: { size: 2 } })
      expect(complaints(schema, app({ APP_SIZE: '1', APP_NEXT_NEXT_SIZE: '3' }))).toEqual([
        'APP_NEXT_SIZE is not set. Expected number, for Settings.next.size.',
      ])
    }
  })

  test('through intersections, transforms, and records with fixed or patterned keys', () => {
    const schema = z
      .object({ levels: z.partialRecord(z.enum(['eu-west', 'us']), z.number()) })
      .and(z.object({ tags: z.looseRecord(z.string().regex(/^a/), z.boolean()) }))
      .transform(({ levels, tags }) => [levels, tags])
    expect(decoded(schema, app({ APP_LEVELS_EU_WEST: '1', APP_TAGS_AB: 'no' }))).toEqual([
      { 'eu-west': 1 },
      { ab: false },
    ])
  })

  test('a default that fits an earlier member of a union does not win over variables', () => {
    const schema = zod(z.union([z.object({ url: z.string() }), z.object({ host: z.string() })]).optional())
    const [url, host] = [fromObject({ it: { url: 'dev' } }), fromObject({ it: { host: 'dev' } })]
    expect(complaints(schema, url, app({ APP_IT_HOST: 'prod' }))).toEqual([
      expect.stringMatching(/^APP_IT_HOST would be dropped, since the other settings fit an earlier member/),
    ])
    expect(complaints(schema, url, host)[0]).toMatch(/^Settings.it.host would be dropped/)
    expect(decoded(schema, host, app({ APP_IT_URL: 'prod' }))).toEqual({ it: { url: 'prod' } })
    expect(decoded(schema, app({ APP_IT_HOST: 'prod' }))).toEqual({ it: { host: 'prod' } })
  })

  test('a strict object names the key that it does not have', () => {
    const schemas = [
      z.strictObject({ port: z.number().optional() }),
      toStandardJsonSchema(v.strictObject({ port: v.optional(v.number()) })),
      type({ 'port?': 'number', '+': 'reject' }),
    ]
    for (const schema of schemas)
      expect(complaints(schema, fromObject({ prot: 1 }))).toEqual([
        'Settings.prot is not a setting. Did you mean "port"?',
      ])
  })

  test('a check of a whole group names the variables, or the field that it blames', () => {
    const range = z.object({ min: z.number(), max: z.number() })
    const env = app({ APP_MIN: '2', APP_MAX: '1' })
    expect(
      complaints(
        range.refine(({ min, max }) => min < max),
        env,
      ),
    ).toEqual([
      'Settings is not valid: a check or a transform in its schema refuses it. Expected { min, max }. It is set by APP_MIN, APP_MAX.',
    ])
    expect(
      complaints(
        range.refine(({ min, max }) => min < max, { path: ['max'] }),
        env,
      )[0],
    ).toMatch(/^APP_MAX is not valid: a check/)
  })

  test('a fallback does not take the place of good settings in its group', () => {
    const fallback = { a: 0, b: 0 }
    const group = z.object({ a: z.number(), b: z.number() })
    const schemas = [
      zod(group.catch(fallback)),
      zod(group.catch(() => ({ ...fallback }))),
      valibot(v.fallback(v.object({ a: v.number(), b: v.number() }), fallback)),
    ]
    for (const schema of schemas) {
      expect(complaints(schema, app({ APP_IT_A: '1' }))).toEqual([
        expect.stringMatching(/^APP_IT_B is not set.*fallback/),
      ])
      expect(decoded(schema, app({ APP_IT_A: '0', APP_IT_B: '0' }))).toEqual({ it: fallback })
      expect(decoded(schema, app({}))).toEqual({ it: fallback })
    }
  })
})

test('a value that makes no sense gives the fallback, with a warning', async () => {
  const bean = config(Settings, zod(z.number().catch(1)), app({ APP_IT: 'many' }))
  expect(contextOf(bean).get(Settings)).toEqual({ it: 1 })
  expect(await warnings(bean)).toEqual(['APP_IT is not valid, so the fallback of its schema is used.'])
})

test('the string "false" in an object is not coerced to true', () => {
  expect(complaints(zod(z.coerce.boolean()), fromObject({ it: 'false' }))[0]).toContain('Settings.it is a string')
  expect(decoded(zod(z.coerce.number()), fromObject({ it: '8' }))).toEqual({ it: 8 })
})

test('an async schema is refused, and leaves no rejection unhandled', async () => {
  const unhandled = vi.fn()
  process.on('unhandledRejection', unhandled)
  const called = vi.fn()
  const asyncCheck = async () => Boolean(called())
  const rejecting = () => Promise.reject(new Error('hunter2'))
  const schemas = [
    zod(z.string().refine(asyncCheck)),
    zod(z.string().transform(asyncCheck)),
    zod(z.string().refine(rejecting)),
    z.object({ it: z.string() }).superRefine(rejecting),
    toStandardJsonSchema(wrong(v.objectAsync({ it: v.pipeAsync(v.string(), v.checkAsync(asyncCheck)) }))),
    foreign({ type: 'object', properties: {} }, rejecting),
  ]
  const found = schemas.map((schema) => complaints(schema, app({ APP_IT: 'a' })))
  await new Promise((resolve) => setTimeout(resolve))
  process.off('unhandledRejection', unhandled)
  expect(found).toEqual(
    schemas.map((): unknown => [expect.stringMatching(/^The schema of Settings is async.*makeAsync\.$/)]),
  )
  expect([unhandled.mock.calls, called.mock.calls]).toEqual([[], []])
})

describe('a schema with no JSON Schema', () => {
  const unknownLibrary = {
    '~standard': { version: 1, vendor: 'other', validate: (value: unknown) => ({ value }) },
  } as const

  test.each<[Schema, string]>([
    [v.object({}), "toStandardJsonSchema(schema), from '@valibot/to-json-schema'"],
    [mini.object({}), 'z.toJSONSchema(schema'],
    [z3.object({}), 'zod 4.2 or later'],
    [unknownLibrary, 'an adapter of other'],
  ])('is told how to get one', (schema, way) => {
    expect(thrownBy(() => config(Settings, schema, app({}))).message).toContain(way)
  })

  test('needs none for objects alone', () => {
    const schema = v.object({ db: v.object({ a: v.number(), b: v.number() }) })
    expect(decoded(schema, fromObject({ db: { a: 1 } }), fromObject({ db: { b: 2 } }))).toEqual({ db: { a: 1, b: 2 } })
    expect(complaints(schema, fromObject({ db: { a: 1, b: '' } }))).toEqual(['Settings.db.b is not valid.'])
  })
})

/** A schema of a library that beanfold knows nothing of, and that supports only draft 7. */
function foreign(json: object, validate = (value: unknown): unknown => ({ value })): Schema {
  const input = ({ target }: { target: string }) => {
    if (target !== 'draft-07' || 'broken' in json) throw new Error('Cannot convert.')
    return json
  }
  return wrong({ '~standard': { version: 1, vendor: 'other', validate, jsonSchema: { input } } })
}

test('any other library is read by its JSON Schema alone', () => {
  const json = {
    properties: {
      size: { $ref: '#/definitions/a%20size' },
      pair: { type: 'array', items: [{ type: 'string' }, { type: ['number', 'null'] }] },
      mode: {
        anyOf: [
          { type: 'integer', minimum: 0 },
          { type: 'string', minLength: 1 },
        ],
      },
      note: { type: 'string', minLength: 1 },
      any: true,
    },
    allOf: [{ type: 'object', properties: { on: { type: 'boolean' } } }],
    definitions: { 'a size': { type: 'number' } },
  }
  const env = { APP_SIZE: '1', APP_PAIR: '1,null', APP_MODE: '-1', APP_NOTE: '', APP_ANY: '2', APP_ON: 'on' }
  expect(decoded(foreign(json), app(env))).toEqual({ size: 1, pair: ['1', null], mode: '-1', any: '2', on: true })
  expect(complaints(foreign({ broken: true }), app({}))).toEqual([
    expect.stringMatching(/^The schema of Settings cannot be turned into the JSON Schema.* may quote a default/),
  ])
})

test("the compiler holds a schema's result against the key", () => {
  const Port = token('Port').of<number>()
  const beans = [config(Port, z.string().transform(Number), fromObject('1'))]
  // @ts-expect-error The schema gives a string.
  config(Port, z.string())
  // @ts-expect-error So does this one.
  config(Port, type('string'))
  expect(contextOf(...beans).get(Port)).toBe(1)
})

test('a value outside a limit is told the limit, and is not blamed on a check', () => {
  const schema = z.object({
    a: z.number().gt(1),
    b: z.number().lt(1),
    c: z.number().multipleOf(2),
    d: z.string().max(0),
    e: z.array(z.string()).max(0),
  })
  const found = complaints(schema, fromEnv({ A: '1', B: '1', C: '1', D: '1', E: '1' }))
  expect(found.map((message) => message.replace(/, for .*/, ''))).toEqual([
    'A is not valid. Expected number (above 1)',
    'B is not valid. Expected number (below 1)',
    'C is not valid. Expected number (a multiple of 2)',
    'D is not valid. Expected string (length at most 0)',
    'E is not valid. Expected Array<string> (length at most 0)',
  ])
})

test('a missing setting is told its type, however that is made', () => {
  const schema = z.object({
    a: z.tuple([z.date(), z.set(z.string())]),
    b: z.array(z.record(z.string(), z.json())),
    c: z.string().regex(new RegExp('a'.repeat(41))),
  })
  expect(complaints(schema, fromEnv({})).map((message) => /Expected (.*), for/.exec(message)?.[1])).toEqual([
    '[Date, Set]',
    'Array<Record<string, string | number | boolean | null | Array<…> | Record<string, …>>>',
    'string (matching a pattern)',
  ])
})
