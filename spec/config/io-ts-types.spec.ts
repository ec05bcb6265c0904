import { config, fromObject } from 'beanfold/config'
import { Ord } from 'fp-ts/number'
import { none, some } from 'fp-ts/Option'
import * as t from 'io-ts'
import * as X from 'io-ts-types'
import * as D from 'io-ts/Decoder'
import { expect, test } from 'vitest'
import { thrownBy, wrong } from '../support/outcomes'
import { app, complaints, decoded, Settings, warnings } from './support'

const Level = t.keyof({ info: null, debug: null })
const Smtp = t.type({ host: t.string, port: t.number })
const parsing = <A>(codec: t.Type<A>, parse: (text: string) => A) =>
  X.withValidate(codec, (input, context) =>
    typeof input === 'string' ? t.success(parse(input)) : t.failure(input, context),
  )

const READ: [t.Mixed, string | undefined, unknown][] = [
  [X.withFallback(Level, 'info'), 'DEBUG', 'debug'],
  [X.withFallback(t.number, 1), '"2"', 2],
  [X.withFallback(t.number, 1), 'many', 1],
  [X.withFallback(t.boolean, true), 'off', false],
  [X.withFallback(X.BooleanFromString, false), 'Yes', true],
  [X.withFallback(X.NumberFromString, 1), "'2'", 2],
  [X.withFallback(t.array(t.number), []), '1,2', [1, 2]],
  [X.withFallback(X.nonEmptyArray(t.number), [0]), '1,2', [1, 2]],
  [X.withFallback(X.optionFromNullable(t.number), none), '2', some(2)],
  [X.fromNullable(t.number, 1), '', 1],
  [X.fromNullable(t.union([t.number, t.string]), 1), '2', 2],
  [X.fromNullable(Smtp, { host: 'a', port: 1 }), undefined, { host: 'a', port: 1 }],
  [X.optionFromNullable(t.number), '', none],
  [X.optionFromNullable(t.bigint), '2', some(2n)],
  [X.optionFromNullable(Level), 'Debug', some('debug')],
  [X.optionFromNullable(t.string), ' a,b', some(' a,b')],
  [X.optionFromNullable(t.array(t.string)), 'a,b', some(['a', 'b'])],
  [X.optionFromNullable(Smtp), '{"host":"a","port":1}', some({ host: 'a', port: 1 })],
  [X.nonEmptyArray(t.string), '1,b', ['1', 'b']],
  [X.nonEmptyArray(t.string), '["a","b"]', ['a', 'b']],
  [X.nonEmptyArray(Level), 'Info', ['info']],
  [X.readonlyNonEmptyArray(X.IntFromString), '1\n2', [1, 2]],
  [X.setFromArray(t.number, Ord), '1,2', new Set([1, 2])],
  [parsing(t.number, (text) => parseInt(text) * 1000), '12', 12000],
  [parsing(t.number, (text) => parseInt(text) * 1000), '12s', 12000],
  [parsing(t.array(t.string), (text) => text.split(':')), 'a:b', ['a', 'b']],
  [X.withValidate(t.boolean, (input) => t.success(input === 'true')), 'true', true],
  [X.withMessage(t.number, () => 'bad'), '2', 2],
  [X.NumberFromString, '"2"', 2],
  [X.BooleanFromString, 'TRUE\n', true],
  [X.BooleanFromNumber, '0', false],
  [X.BigIntFromString, '2\n', 2n],
  [X.DateFromUnixTime, '1', new Date(1000)],
  [X.DateFromISOString, '"2024-01-02T00:00:00Z"', new Date('2024-01-02')],
  [X.UUID, '00000000-0000-0000-0000-000000000000\n', '00000000-0000-0000-0000-000000000000'],
  [X.JsonFromString as t.Mixed, '{"a":1}', { a: 1 }],
  [X.Json, '[1]', [1]],
  [t.UnknownRecord, '{"a":1}', { a: 1 }],
]

test.each(READ.map(([codec, text, value]) => [codec.name, text, codec, value] as const))(
  '%s reads %j',
  (_, text, codec, value) => {
    expect(decoded(t.type({ it: codec }), app({ APP_IT: text }))).toEqual({ it: value })
  },
)

test('an empty variable leaves the value of an earlier source, not the fallback', () => {
  for (const codec of [X.withFallback(t.number, 1), X.optionFromNullable(t.number).pipe(t.unknown as never)])
    expect(JSON.stringify(decoded(t.type({ it: codec }), fromObject({ it: 7 }), app({ APP_IT: '' })))).toContain('7')
})

test('a fallback takes the place of nothing that could be read', () => {
  const smtp = t.type({ smtp: X.withFallback(Smtp, { host: 'dev', port: 1 }) })
  expect(complaints(smtp, app({ APP_SMTP_HOST: 'prod' }))).toEqual([
    'APP_SMTP_PORT is not set. Expected number, for Settings.smtp.port. The fallback of Settings.smtp would replace all that is set there.',
  ])
  expect(complaints(t.type({ it: X.withFallback(t.number, 1) }), fromObject({ it: '2' }))[0]).toContain('in quotes')
  expect(complaints(t.type({ it: X.withFallback(t.array(t.number), []) }), fromObject({ it: [1, '2'] }))[0]).toContain(
    'it[1]',
  )
})

test('a value that is the same as the fallback brings no warning', async () => {
  const codec = t.type({
    a: X.withFallback(t.number, 1),
    b: X.withFallback(X.NumberFromString, 1),
    c: X.withFallback(Level, 'info'),
  })
  expect(await warnings(config(Settings, codec, app({ APP_A: '1', APP_B: '1', APP_C: 'loud' })))).toEqual([
    'APP_C is not valid, so the fallback of its schema is used.',
  ])
})

test('a variable below a codec that hides its fields is refused by name', () => {
  const hidden = (codec: t.Mixed, env: Record<string, string>, defaults?: unknown) =>
    complaints(t.type({ it: X.optionFromNullable(codec) }), fromObject({ it: defaults }), app(env))
  const refusal = (name: string): unknown => [
    expect.stringMatching(`^${name} cannot be read, since the schema of Settings.it.* JSON`),
  ]
  expect(hidden(Smtp, { APP_IT_PORT: '25' })).toEqual(refusal('APP_IT_PORT'))
  expect(hidden(t.partial({ a: t.string, b: t.string }), { APP_IT_B: 'b' }, { a: 'a' })).toEqual(refusal('APP_IT_B'))
  expect(hidden(t.record(t.string, t.number), { APP_IT_B: '1' }, { a: 1 })).toEqual(refusal('APP_IT_B'))
  expect(hidden(X.nonEmptyArray(Smtp), { APP_IT_0_PORT: '1' })).toEqual(refusal('APP_IT_0_PORT'))
})

test('a variable below a codec of one value, or that another field reads, is not', () => {
  const codec = t.type({ port: X.NumberFromString, smtp: X.optionFromNullable(Smtp), smtpWait: t.number })
  const env = app({ APP_PORT: '1', APP_PORT_80_TCP: 'tcp://a', APP_PORT_0: 'a', APP_SMTP_WAIT: '2', APP_SMTP_HOST: '' })
  expect(decoded(codec, env)).toEqual({ port: 1, smtp: none, smtpWait: 2 })
})

test('JSON merges with the defaults of a hidden group, and items go by index into a hidden list', () => {
  const codec = t.type({ smtp: X.optionFromNullable(Smtp), ports: X.nonEmptyArray(t.number) })
  const env = app({ APP_SMTP: '{"host":"prod"}', APP_PORTS_0: '1' })
  expect(decoded(codec, fromObject({ smtp: { host: 'dev', port: 25 } }), env)).toEqual({
    smtp: some({ host: 'prod', port: 25 }),
    ports: [1],
  })
})

test('a message says why, and which item', () => {
  expect(complaints(t.type({ port: X.NumberFromString }), fromObject({ port: 80 }))).toEqual([
    'Settings.port is not valid: it is a number, but the schema reads text: put it in quotes. Expected NumberFromString.',
  ])
  expect(complaints(t.type({ it: X.nonEmptyArray(t.number) }), app({ APP_IT: '1,x' }))).toEqual([
    'APP_IT is not valid. Expected number, for Settings.it[1].',
  ])
  expect(complaints(t.type({ it: X.nonEmptyArray(Smtp) }), fromObject({ it: [{ host: 'a' }] }), app({}))).toEqual([
    'Settings.it[0].port is not set. Expected number.',
  ])
})

test('an io-ts/Decoder in place of a codec is named', () => {
  expect(thrownBy(() => config(Settings, wrong(D.struct({})))).message).toContain('is an io-ts/Decoder, not a codec')
  expect(complaints(t.type({ port: wrong(D.number) }), app({}))[0]).toContain('holds an io-ts/Decoder')
  expect(thrownBy(() => config(Settings, wrong({}))).message).toContain('must be an io-ts codec or a Standard Schema')
})

test('an instance merges below a codec that hides its fields, and a codec that asks with `in` hides them too', () => {
  const smtp = new (class {
    host = 'prod'
  })()
  const codec = t.type({ smtp: X.optionFromNullable(Smtp) })
  expect(decoded(codec, fromObject({ smtp: { host: 'dev', port: 1 } }), fromObject({ smtp }))).toEqual({
    smtp: some({ host: 'prod', port: 1 }),
  })
  const asking = X.fromRefinement('Asking', (it): it is object => typeof it === 'object' && it !== null && 'host' in it)
  expect(complaints(t.partial({ smtp: asking }), app({ APP_SMTP_HOST: 'a' }))[0]).toContain(
    'APP_SMTP_HOST cannot be read',
  )
})

test('a list or an object that makes no sense gives the fallback, with a warning', async () => {
  const codec = t.type({
    a: X.withFallback(t.array(t.number), [1]),
    b: X.withFallback(t.number, 1),
    c: X.withFallback(Smtp, { host: 'a', port: 1 }),
  })
  expect(await warnings(config(Settings, codec, fromObject({ b: 'many', c: {} }), app({ APP_A: '2,x' })))).toEqual([
    'Settings.b is not valid, so the fallback of its schema is used.',
    'APP_A is not valid, so the fallback of its schema is used.',
  ])
})
