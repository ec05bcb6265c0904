import { inspect } from 'node:util'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { resolve, when } from 'beanfold'
import { audit } from 'beanfold/audit'
import { config, fromEnv, fromObject, setting } from 'beanfold/config'
import { toDot, toJson, toMermaid } from 'beanfold/graph'
import fc from 'fast-check'
import * as t from 'io-ts'
import { withMessage } from 'io-ts-types'
import * as v from 'valibot'
import { expect, test } from 'vitest'
import * as z from 'zod'
import { moduleOf, raise } from '../support/outcomes'
import { Settings, warnings, type Schema } from './support'

const MARKER = 'qzx7wvkq9j'
const DEFAULT = 'jjq4xkzw'
const LEAK = /qzx7|wvkq|kq9j|jjq4|xkzw/i

const quoting = (value: unknown) => `refused ${JSON.stringify(value)?.toUpperCase().slice(0, 60)}`
const isPlain = (value: unknown) => !LEAK.test(JSON.stringify(value))
const throwing = (): string => raise(new Error(DEFAULT))
const quoted = { error: ({ input }: { input: unknown }) => quoting(input) }

/** Each has the fields `port`, `key`, `list`, `map` and `db`, and quotes whatever it can. */
const SCHEMAS: Schema[] = [
  z.object({
    port: z.int(quoted).optional(),
    key: z.string().refine(isPlain, quoted).optional(),
    list: z.array(z.url(quoted)).optional(),
    map: z.record(z.string().max(3), z.int(), { error: (issue) => quoting([issue.input, issue.path]) }).optional(),
    db: z
      .strictObject({ user: z.string(), pass: z.string().default(DEFAULT) }, quoted)
      .refine(isPlain, quoted)
      .optional(),
  }),
  z.object({
    port: z.int().catch(1),
    key: z.string().default(throwing),
    list: z.any(),
    map: z.json().optional(),
    db: z.object({}),
  }),
  z.object({ port: z.any(), key: z.string().default(DEFAULT), list: z.any(), map: z.any(), db: z.any() }).partial(),
  toStandardJsonSchema(
    v.object({
      port: v.optional(v.number(({ input }) => quoting(input))),
      key: v.optional(
        v.pipe(
          v.string(),
          v.check(
            (key: string) => isPlain(key),
            ({ input }) => quoting(input),
          ),
        ),
        DEFAULT,
      ),
      list: v.optional(v.array(v.pipe(v.string(), v.url()))),
      map: v.optional(v.record(v.string(), v.number())),
      db: v.optional(v.strictObject({ user: v.optional(v.string(), throwing) })),
    }),
  ),
  type({
    'port?': 'number',
    'key?': type('string').narrow((key, context) => isPlain(key) || context.mustBe(quoting(key))),
    'list?': 'string.url[]',
    'map?': 'Record<string, number>',
    'db?': { user: 'string.json.parse', '+': 'reject' },
  }),
  t.partial({
    port: withMessage(t.number, quoting),
    key: t.string,
    list: t.array(t.number),
    map: t.record(t.string, t.number),
    db: withMessage(t.type({ user: t.string }), quoting),
  }),
]

const name = fc.constantFrom('PORT', 'KEY', 'LIST', 'LIST_0', 'MAP', 'MAP_A', 'DB', 'DB_USER', 'KYE')
const text = fc.constantFrom(
  '%',
  '"%"',
  '%\n',
  '%,%',
  '["%"]',
  '{"%":"%"}',
  '{"%":1}',
  '{"user":"%"}',
  '{%',
  '1 # %',
  'aAPP_%=1',
)
const written = fc.constantFrom('@', '@', '@', '@_FILE', '@: %\n@', '@ %', '@:%', '%\n@', '\ufeff# %\n@', '@="%\n@')
const variable = fc.tuple(written, name, text)
const plant = (pattern: string) => pattern.replaceAll('%', pattern.startsWith('a') ? MARKER.toUpperCase() : MARKER)
const reader = fc.constantFrom<((path: string) => string) | undefined>(
  undefined,
  (path) => path,
  (path) => raise(Object.assign(new Error(path), { code: path })),
)
const object = fc.constantFrom({}, {}, { port: MARKER }, { db: [MARKER] }, { db: { user: MARKER } }, { key: MARKER })

test('a marker in a value, a default, a file or a mangled name is never shown', async () => {
  const property = fc.asyncProperty(
    fc.constantFrom(...SCHEMAS),
    fc.array(variable, { maxLength: 3 }),
    fc.constantFrom({}, { prefix: 'APP' }, { prefix: 'APP', strict: true }),
    reader,
    object,
    async (schema, variables, options, files, defaults) => {
      const start = 'prefix' in options ? 'APP_' : ''
      const env = Object.fromEntries(
        variables.map(([form, field, value]) => [plant(form.replaceAll('@', start + field)), plant(value)]),
      )
      const bean = config(Settings, schema, fromObject(defaults), fromEnv(env, { ...options, files }))
      const module = moduleOf(bean, when(setting(Settings, Boolean), []))
      const result = resolve(module)
      const shown =
        result._tag === 'Left'
          ? result.left
          : [await warnings(bean), toJson(result.right), toDot(result.right), toMermaid(result.right)]
      const everything = [shown, audit(module), bean, listingOf(bean)]
      expect(inspect(everything, { depth: null, maxStringLength: null })).not.toMatch(LEAK)
    },
  )
  await fc.assert(property, { numRuns: 4 * (fc.readConfigureGlobal().numRuns ?? 100) })
})

/** The rows that `beanfold settings` prints, which it finds on the bean's recipe. */
function listingOf(bean: object): unknown {
  const { recipe } = bean as { recipe: { rows(): unknown } }
  return recipe.rows()
}
