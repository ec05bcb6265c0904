import {
  all,
  Any,
  bean,
  BeanError,
  defineModule,
  isBeanError,
  not,
  one,
  profile,
  tag,
  token,
  when,
  WiringError,
  type Filter,
} from 'beanfold'
import { expect, test } from 'vitest'
import { keys } from '../support/ledger'
import {
  childOf,
  contextOf,
  moduleOf,
  problemOf,
  problemsOf,
  raise,
  thrownBy,
  unreachable,
  wiringErrorOf,
  withoutSites,
} from '../support/outcomes'

const [Db, Mailer, Users, Signup, Egg, Hen] = keys('Db', 'Mailer', 'Users', 'Signup', 'Egg', 'Hen')
const hintsFor = (action: () => unknown) => withoutSites(thrownBy(action).message).split('\n  ').slice(1)

test('a missing bean, an ambiguity and a cycle come in one error', () => {
  const error = wiringErrorOf(
    defineModule('app', [
      defineModule('storage', [bean(Db, { name: 'replica' }).value(1), bean(Db, { name: 'main' }).value(2)]),
      defineModule('mail', [bean(Mailer).value(3)], { exports: [] }),
      defineModule('accounts', [
        bean(Users).needs(Mailer, Db).make(unreachable),
        bean(Signup, { name: 'signup' }).needs(Users).make(unreachable),
      ]),
      defineModule('farm', [bean(Egg).needs(Hen).make(unreachable), bean(Hen).needs(Egg).make(unreachable)]),
    ]),
  )
  expect(error).toBeInstanceOf(WiringError)
  expect(error).toMatchObject({ name: 'WiringError', code: 'wiring' })
  expect(error.problems.map(({ code, path }) => [code, path])).toEqual([
    ['missing', ['signup', 'Users', 'Mailer']],
    ['ambiguous', ['signup', 'Users']],
    ['cycle', ['Egg', 'Hen', 'Egg']],
  ])
  expect(error.message.replace(/spec\/errors\/messages.spec.ts:\d+/g, 'here')).toBe(`3 problems in module "app"

1. Nothing provides Mailer.
     needed by  signup -> Users -> Mailer
     Users is defined in module "accounts" (here)
     Module "mail" has a Mailer but does not export it.

2. Two beans match Db, and neither is primary.
     needed by  signup -> Users
     replica    module "storage" (here), part 1
     main       module "storage" (here), part 2
     Users is defined in module "accounts" (here)
     Mark one { primary: true }, or ask for one(Db, { named: 'main' }).

3. These beans need each other: Egg -> Hen -> Egg.
     Egg is defined in module "farm" (here)
     Hen is defined in module "farm" (here)
     Let one of them need provider(Key) and ask it later, or move what they share into a new bean.`)
})

test('a position is the line on which the module is defined', () => {
  const [module, marker] = [defineModule('m', [bean(Db).needs(Egg).make(unreachable)]), new Error()]
  const line = /messages.spec.ts:(\d+)/.exec(marker.stack!)![1]
  expect(wiringErrorOf(module).message).toContain(`module "m" (spec/errors/messages.spec.ts:${line})`)
})

test('where the runtime records no stack, a message does without positions', () => {
  const limit = Error.stackTraceLimit
  Error.stackTraceLimit = 0
  const module = defineModule('m', [bean(Db).needs(Egg).make(unreachable)])
  Error.stackTraceLimit = limit
  expect(wiringErrorOf(module).message).toContain('Db is defined in module "m"\n')
})

test('each cycle through a bean is a problem, once', () => {
  const problems = problemsOf(
    bean(Egg).needs(Hen, Db).make(unreachable),
    bean(Hen).needs(Egg, Egg).make(unreachable),
    bean(Db).needs(Egg).make(unreachable),
  )
  expect(problems.map(({ path }) => path.join())).toEqual(['Egg,Hen,Egg', 'Egg,Db,Egg'])
})

test('the path of a cycle leaves out the beans that only lead to it', () => {
  expect(
    problemOf(
      bean(Db).needs(Egg).make(unreachable),
      bean(Egg).needs(all(Hen)).make(unreachable),
      bean(Hen).needs(Egg).make(unreachable),
    ).path,
  ).toEqual(['Egg', 'Hen', 'Egg'])
})

test('several primaries are marked', () => {
  const headline = (...primaries: boolean[]) =>
    withoutSites(thrownBy(() => contextOf(primaries.map((primary) => bean(Db, { primary }).value(0))).get(Db)).message)
  expect(headline(true, true)).toContain('Two beans match Db, and both are primary.')
  expect(headline(true, true, true)).toContain('3 beans match Db, and all are primary.')
  expect(headline(true, false, true)).toBe(`3 beans match Db, and 2 are primary.
  Db    module "test", part 1, primary
  Db#1  module "test", part 2
  Db#2  module "test", part 3, primary
  Leave only one primary, or ask for one(Db, { named: 'Db#2' }).`)
})

test('hints name a near label or name', () => {
  const context = contextOf(bean(Mailer, { name: 'smtpMailer', aliases: ['outbox'] }).value(0))
  expect(hintsFor(() => context.get(token('Mialer').of()))).toEqual([
    'Did you mean "Mailer"?',
    'Add a bean(Mialer) to a module, or ask for orUndefined(Mialer).',
  ])
  expect(hintsFor(() => context.getByName('smtpmailer'))).toEqual(['Did you mean "smtpMailer"?'])
  expect(hintsFor(() => context.get(one(Mailer, { named: 'outbx' })))).toEqual(['Did you mean "outbox"?'])
  expect(hintsFor(() => context.getByName('inbox'))).toEqual([])
})

test('hints name a different key with the same label', () => {
  expect(hintsFor(() => contextOf(bean(Db).value(0)).get(token('Db').of()))).toEqual([
    'A different key, also called Db, has a bean in module "test". Share one, or if its file is loaded twice, make it with token.for().',
  ])
})

test('hints say why a bean of the right type was left out', () => {
  const Maker = token('Maker').of<{ getObject: () => unknown }>()
  const parent = contextOf(
    bean(Db, { name: 'db' }).value(0),
    bean(Egg, { scope: 'prototype' }).make(unreachable),
    bean(Hen).makeFactory(Maker, unreachable),
  )
  const child = childOf(parent, bean(Mailer, { name: 'db' }).value(0))
  const hints = (key: typeof Db, filter?: Filter) => hintsFor(() => child.get(one(key, filter)))
  expect(hints(Db)).toEqual(['db of a parent context is shadowed by a bean in module "child".'])
  expect(hints(Egg, { ancestors: false })).toEqual(['Egg is in a parent context, and the filter has ancestors: false.'])
  expect(hints(Egg, { includeNonSingletons: false })).toEqual([
    'Egg has scope prototype, and the filter has includeNonSingletons: false.',
  ])
  expect(hints(Hen, { allowEagerInit: false })).toEqual([
    "Hen is a factory's product, and the filter has allowEagerInit: false.",
  ])
  expect(hints(Egg, { tagged: [tag('A')({}), tag('B').where(Boolean)] })).toEqual([
    'Egg is not tagged A({}) and B.where(...).',
  ])
  expect(hints(Hen, { named: 'Egg' })).toEqual(['Egg is an Egg.'])
  expect(problemOf(bean(Db).needs(Db).make(unreachable)).message).toContain('Db is never its own candidate.')
  expect(hintsFor(() => contextOf().get(Any))).toEqual([])
})

test('a duplicate name or alias names both modules', () => {
  const problem = problemOf(
    defineModule('a', [bean(Db, { name: 'x' }).value(0)]),
    defineModule('b', [bean(Egg, { aliases: ['x'] }).value(0)]),
  )
  expect(problem).toMatchObject({ code: 'duplicate-name', path: ['x'] })
  expect(withoutSites(problem.message)).toContain('Two beans are called "x".\n  Db in module "a"\n  Egg in module "b"')
})

test('a message prints twenty problems, and the error holds all', () => {
  const error = wiringErrorOf(
    moduleOf(Array.from({ length: 25 }, () => bean(Db).needs(token('Egg').of()).make(unreachable))),
  )
  expect(error.problems).toHaveLength(25)
  expect(error.message).toMatch(/^25 problems[^]*\n20\. Nothing[^]*\n\n\.\.\. and 5 more$/)
  expect(error.problems[24].message).toContain('needed by  Db#24 -> Egg')
})

test("a user's text cannot add lines or terminal codes to a message", () => {
  const hostile = 'x\n\n2. Fake\u001b[2J\u202e'
  const { message } = wiringErrorOf(
    defineModule(hostile, [bean(Db, { name: hostile }).needs(token(hostile).of()).make(unreachable)]),
  )
  expect(message).not.toContain('\n2. Fake')
  expect([...message].filter((character) => '\u001b\u202e'.includes(character))).toEqual([])
  expect(message).toContain('x\\n\\n2. Fake\\u001b[2J\\u202e')
})

test('what a factory throws is the cause, untouched and wrapped once, however deep', () => {
  class Refused extends Error {
    port = 5432
  }
  const cause = new Refused('no connection')
  const context = contextOf(
    bean(Db).make(() => raise(cause)),
    bean(Users).needs(Db).make(unreachable),
    bean(Signup).needs(all(Users)).make(unreachable),
  )
  const error = thrownBy(() => context.get(Signup))
  expect(error).toBeInstanceOf(BeanError)
  expect(error).toMatchObject({ code: 'creation-failed', path: ['Signup', 'Users', 'Db'] })
  expect(error.cause).toBe(cause)
  expect(withoutSites(error.message)).toBe(
    'Db could not be made: Error: no connection\n  needed by  Signup -> Users -> Db\n  Db is defined in module "test"',
  )
})

test.each([undefined, null, 'text', Object.create(null) as object, Symbol('odd')])(
  'a thrown %o is a cause too',
  (cause) => {
    const error = thrownBy(() => contextOf(bean(Db).make(() => raise(cause))).get(Db))
    expect(error).toHaveProperty('cause', cause)
  },
)

test("another context's error is a cause like any other", () => {
  const inner = contextOf(bean(Egg).make(unreachable))
  const error = thrownBy(() => contextOf(bean(Db).make(() => inner.get(Egg))).get(Db))
  expect(error).toMatchObject({ path: ['Db'], cause: { code: 'creation-failed', path: ['Egg'] } })
})

test('isBeanError is false for look-alikes', () => {
  expect([null, undefined, 'missing', new Error(), { code: 'missing', path: [] }].some(isBeanError)).toBe(false)
})

const headlineFor = (cause: unknown) =>
  thrownBy(() => contextOf(bean(Db).make(() => raise(cause))).get(Db))
    .message.split('\n')[0]
    .replace('Db could not be made: ', '')

const secret = { password: 'hunter2' }
const circular = new Error()
circular.cause = circular

test.each<[unknown, string]>([
  [new AggregateError([new Error('v6'), new Error('v4')]), 'AggregateError: Error: v6; Error: v4'],
  [new AggregateError(Array.from({ length: 1000 }, (_, index) => index)), 'AggregateError: 0; 1; 2'],
  [new AggregateError([], '', { cause: 'none tried' }), 'AggregateError: none tried'],
  [Object.assign(new Error(), { code: 'EPIPE' }, secret), 'Error: EPIPE'],
  [new TypeError('', { cause: { message: 'refused', ...secret } }), 'TypeError: refused'],
  [{ code: 'ECONNREFUSED', message: 'no route', ...secret }, 'ECONNREFUSED: no route'],
  [{ code: 0, cause: new Error('deep') }, '0: Error: deep'],
  [Object.assign(Object.create(null), { message: 'bare' }), 'bare'],
  [{ errors: [{ message: 'one\n2. Fake' }] }, 'one\\n2. Fake'],
  [{ code: secret, message: secret, ...secret }, 'an object with no message'],
  [circular, 'Error: Error: Error: Error'],
  [new Proxy({}, { get: () => raise('strict') }), 'object'],
])('a cause with no message of its own still tells why, and nothing else: %#', (cause, text) => {
  expect(headlineFor(cause)).toBe(text)
})

test('a cause with a message is printed as it prints itself', () => {
  expect(headlineFor(Object.assign(new Error('refused', { cause: 'inner' }), { code: 'E' }))).toBe('Error: refused')
})

test('two beans of one module are told apart by their positions, and a problem has the key that was asked for', () => {
  const twins = [
    bean(Db).make(unreachable),
    when(not(profile('off')), [bean(Egg).make(unreachable), bean(Db).make(unreachable)]),
  ]
  const ambiguous = problemOf(twins, bean(Hen).needs(Db).make(unreachable))
  expect(ambiguous.message).toMatch(/Db +module "test" \(.*\), part 1\n +Db#1 +module "test" \(.*\), part 2\.2\n/)
  expect(problemOf([1, 2].map(() => bean(Db, { name: 'db' }).make(unreachable))).message).toMatch(/part 1\n.*part 2\n/)
  const missing = problemOf(bean(Hen).needs(Egg).make(unreachable))
  expect([ambiguous.key === Db, missing.key === Egg, thrownBy(() => contextOf().get(Db)).key === Db]).toEqual([
    true,
    true,
    true,
  ])
})
