import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { config, fromEnv, fromObject } from 'beanfold/config'
import * as t from 'io-ts'
import { date, NonEmptyString, withFallback, withMessage } from 'io-ts-types'
import * as v from 'valibot'
import { describe, expect, test } from 'vitest'
import * as z from 'zod'
import * as mini from 'zod/mini'
import { raise, thrownBy, wrong } from '../support/outcomes'
import { app, complaints, decoded, Settings, type Env, type Schema } from './support'

type Ways = readonly [t.Mixed, z.ZodType, mini.ZodMiniType, v.GenericSchema, unknown]

/** A schema with the one field `it`, in each library. ArkType's is given whole, since its keys say what is optional. */
const schemasOf = ([codec, zod, small, valibot, ark]: Ways): [string, Schema][] => [
  ['io-ts', t.type({ it: codec })],
  ['zod', z.object({ it: zod })],
  ['zod/mini', mini.toJSONSchema(mini.object({ it: small }), { io: 'input', unrepresentable: 'any' })],
  ['Valibot', toStandardJsonSchema(v.object({ it: valibot }))],
  ['ArkType', type.raw(ark)],
]

const same = <A>(value: A) => value
const lengthOf = (text: string) => text.length
const Length = new t.Type<number, string, string>('Length', t.number.is, (text) => t.success(text.length), String)
const smtp = {
  codec: t.intersection([t.type({ port: t.number }), t.partial({ from: NonEmptyString })]),
  zod: z.object({ port: z.number(), from: z.email().optional() }),
  mini: mini.object({ port: mini.number(), from: mini.optional(mini.email()) }),
  valibot: v.object({ port: v.number(), from: v.optional(v.pipe(v.string(), v.email())) }),
  ark: type({ port: 'number', 'from?': 'string.email' }),
}
const GROUP: [Env, unknown][] = [
  [{ APP_IT_PORT: '25' }, { port: 25 }],
  [{ APP_IT_PORT: '25', APP_IT_FROM: '' }, { port: 25 }],
  [{ app__it__port: '"25"\n' }, { port: 25 }],
  [{ APP_IT: '{"port":1}', APP_IT_PORT: '25' }, { port: 25 }],
]
const DAY = new Date('2024-01-02')

const SHAPES: Record<string, [Ways, [Env, unknown][]]> = {
  'a transform': [
    [
      t.string.pipe(Length),
      z.string().transform(lengthOf),
      mini.pipe(mini.string(), mini.transform(lengthOf)),
      v.pipe(v.string(), v.transform(lengthOf)),
      { it: type('string').pipe(lengthOf) },
    ],
    [
      [{ APP_IT: '007' }, 3],
      [{ APP: '{"it":"ab"}' }, 2],
    ],
  ],
  'an optional group': [
    [
      t.union([smtp.codec, t.undefined]),
      smtp.zod.optional(),
      mini.optional(smtp.mini),
      v.optional(smtp.valibot),
      { 'it?': smtp.ark },
    ],
    [...GROUP, [{ APP_IT: '' }, undefined]],
  ],
  'a piped group': [
    [
      t.readonly(smtp.codec),
      smtp.zod.transform(same),
      mini.pipe(smtp.mini, mini.transform(same)),
      v.pipe(smtp.valibot, v.transform(same)),
      type({ it: smtp.ark.pipe(same) }).pipe(same),
    ],
    GROUP,
  ],
  'a group that is made necessary, or has metadata': [
    [
      t.exact(smtp.codec),
      smtp.zod
        .meta({ id: 'Smtp', examples: [1n] })
        .optional()
        .nonoptional(),
      mini.nonoptional(mini.optional(smtp.mini)),
      v.nonOptional(v.nonNullable(v.nullish(smtp.valibot))),
      type({ 'it?': smtp.ark.describe('mail') }).required(),
    ],
    GROUP,
  ],
  'a union': [
    [
      t.union([smtp.codec, t.type({ url: t.string }), t.null]),
      z.union([smtp.zod, z.object({ url: z.string() }), z.null()]),
      mini.union([smtp.mini, mini.object({ url: mini.string() }), mini.null()]),
      v.union([smtp.valibot, v.object({ url: v.string() }), v.null()]),
      { it: smtp.ark.or({ url: 'string' }).or('null') },
    ],
    [...GROUP, [{ APP_IT_URL: '1' }, { url: '1' }], [{ APP_IT: 'null' }, null]],
  ],
  'a function default': [
    [
      withFallback(t.number, 4),
      z.number().default(() => 4),
      mini._default(mini.number(), () => 4),
      v.optional(v.number(), () => 4),
      { it: ['number', '=', () => 4] },
    ],
    [
      [{}, 4],
      [{ APP_IT: '' }, 4],
      [{ APP_IT: ' 5' }, 5],
    ],
  ],
  'a record of lists of dates': [
    [
      t.record(t.string, t.array(date)),
      z.record(z.string(), z.array(z.date())),
      mini.record(mini.string(), mini.array(mini.date())),
      v.record(v.string(), v.array(v.date())),
      { it: 'Record<string, Date[]>' },
    ],
    (
      [
        { APP_IT_EU: '2024-01-02' },
        { APP_IT_EU: '["2024-01-02"]' },
        { APP_IT__EU__0: '2024-01-02' },
        { APP_IT: '{"eu":["2024-01-02"]}' },
      ] as Env[]
    ).map((env) => [env, { eu: [DAY] }]),
  ],
}

describe.each(Object.entries(SHAPES))('%s', (_, [ways, rows]) => {
  describe.each(schemasOf(ways))('in %s', (_, schema) => {
    test.each(rows)('reads %j', (env, it) => expect(decoded(schema, app(env))).toEqual({ it }))
  })
})

test('JSON gives bigints, and sets of dates', () => {
  const schema = z.object({ days: z.set(z.date()), it: z.object({ days: z.set(z.date()), big: z.bigint() }) })
  const env = { APP_DAYS: '["2024-01-02"]', APP_IT: '{"days":["2024-01-02"],"big":"5"}' }
  expect(decoded(schema, app(env))).toEqual({ days: new Set([DAY]), it: { days: new Set([DAY]), big: 5n } })
})

describe('a default that throws', () => {
  const fail = (): string => raise(new Error('hunter2'))
  const zod = z.object({ it: z.string().default(fail) })
  const valibot = toStandardJsonSchema(v.object({ it: v.pipe(v.optional(v.string(), fail), v.trim()) }))

  test.each<Schema>([zod, valibot, type({ it: ['string', '=', fail] })])(
    'does no harm while its variable is set',
    (schema) => {
      expect(decoded(schema, app({ APP_IT: 'given' }))).toEqual({ it: 'given' })
    },
  )

  test.each<Schema>([zod, valibot])('is reported by its variable, without what it threw', (schema) => {
    expect(complaints(schema, app({}))).toEqual([
      'APP_IT is not set, and its default throws. Expected string, for Settings.it.',
    ])
  })
})

describe('a message shows the cause', () => {
  const OWN = 'ask the platform team for a live key'
  const isLive = (key: string) => key.startsWith('live')
  const complaintOf = (schema: Schema, text: string) => complaints(schema, app({ APP_IT: text })).join()

  test.each(
    schemasOf([
      withMessage(t.refinement(t.string, isLive), () => OWN),
      z.string().refine(isLive, OWN),
      mini.string().check(mini.refine(isLive, OWN)),
      v.pipe(v.string(), v.check(isLive, OWN)),
      { it: type('string').narrow((key, context) => isLive(key) || context.reject({ message: OWN })) },
    ]),
  )("in the words of the schema's author, in %s", (_, schema) => {
    expect(complaintOf(schema, 'test_key')).toContain(`Its schema says: ${OWN}`)
  })

  test.each<[Schema, string, string]>([
    [z.object({ it: z.string().startsWith('sk_').endsWith('!') }), 'pk_1', 'sk_'],
    [toStandardJsonSchema(v.object({ it: v.pipe(v.string(), v.startsWith('sk_')) })), 'pk_1', 'sk_'],
    [type({ it: /^sk_/ }), 'pk_1', 'sk_'],
    [z.object({ it: z.url({ protocol: /^https$/ }) }), 'ftp://a.test', '^https$'],
    [z.object({ it: z.bigint().min(50n) }), '7', '>=50'],
    [z.object({ it: z.date().min(DAY) }), '2020-01-01', '>=2024-01-02'],
    [z.object({ it: z.int('see the dashboard') }), '', 'see the dashboard'],
    [z.object({ it: z.string().transform(Number).pipe(z.number().max(50)) }), '77', '<=50'],
    [toStandardJsonSchema(v.object({ it: v.pipe(v.string(), v.transform(Number), v.maxValue(50)) })), '77', '<=50'],
    [type({ it: type('string.integer.parse').to('number <= 50') }), '77', 'at most 50'],
    [z.object({ it: z.number().refine((port) => port !== 22, 'that is for SSH') }), '22', 'that is for SSH'],
  ])('such as the limit that failed', (schema, text, cause) => expect(complaintOf(schema, text)).toContain(cause))

  test('of a list that is given for a group', () => {
    const schema = z.object({
      a: z.discriminatedUnion('kind', [z.object({ kind: z.literal('x') }), z.object({ kind: z.literal('y') })]),
    })
    const codec = t.type({ a: t.type({ kind: t.string }) })
    for (const each of [schema, codec, toStandardJsonSchema(v.object({ a: v.object({ kind: v.string() }) }))])
      expect(complaints(each, app({ APP_A_KIND: 'x' }), fromObject({ a: [1] }))).toEqual([
        expect.stringMatching(/^Settings\.a is not valid: it is a list/),
      ])
  })

  test.each([
    [{ ast: {} }, 'Schema.toStandardJSONSchemaV1'],
    [{ '~kind': 'Object' }, 'A TypeBox type'],
    [{ '~standard': { vendor: 'yup', validate: same } }, 'validateSync'],
  ])('of a schema that cannot be used', (schema, cure) => {
    expect(thrownBy(() => config(Settings, wrong(schema), fromEnv({}))).message).toContain(cure)
  })
})
