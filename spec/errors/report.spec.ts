import { all, bean, bootstrap, defineModule, one, ownContext, scope, struct, tag, taggedWith, token } from 'beanfold'
import type { Context } from 'beanfold'
import { buildSync } from 'esbuild'
import { describe, expect, test } from 'vitest'
import { keys } from '../support/ledger'
import {
  contextOf,
  moduleOf,
  problemOf,
  raise,
  rejectionOf,
  thrownBy,
  unreachable,
  wiringErrorOf,
  withoutSites,
} from '../support/outcomes'
import { folderOf, node } from '../support/process'

const [Db, Log, Shop, Step, Egg, Hen] = keys('Db', 'Log', 'Shop', 'Step', 'Egg', 'Hen')
const Kind = tag<{ kind: unknown }>('Kind')
const Request = scope('request')

const consumers = (count: number, need: Parameters<typeof struct>[0][string], prefix = 'User') =>
  Array.from({ length: count }, (_, index) =>
    bean(token(`${prefix}${index}`).of())
      .needs(need)
      .make(unreachable),
  )
const headlines = ({ message }: Error) => message.match(/(?<=^\d+\. ).*/gm)

describe('a report is grouped by cause', () => {
  test('a missing bean with 80 consumers is one paragraph, and the next fault follows it', () => {
    const error = wiringErrorOf(moduleOf(consumers(80, Log), bean(Shop).needs(Db).make(unreachable)))
    expect(withoutSites(error.message)).toBe(`81 problems in module "test"

1. Nothing provides Log.
     needed by  User0 -> Log
     User0 is defined in module "test"
     Add a bean(Log) to a module, or ask for orUndefined(Log).
     The same goes for User1, User2, User3, User4, User5 and 74 more.

2. Nothing provides Db.
     needed by  Shop -> Db
     Shop is defined in module "test"
     Add a bean(Db) to a module, or ask for orUndefined(Db).`)
  })

  test('problems still has one entry for each consumer, which speaks of no other', () => {
    const { problems } = wiringErrorOf(moduleOf(consumers(80, Log)))
    expect(problems.map(({ path }) => path)).toEqual(Array.from({ length: 80 }, (_, index) => [`User${index}`, 'Log']))
    expect(problems.filter(({ message }) => message.includes('The same goes'))).toEqual([])
  })

  test.each([
    ['rivals', [bean(Db).value(1), bean(Db).value(2)], 'Two beans match Db, and neither is primary.'],
    [
      'a scoped bean',
      [bean(Db, { scope: Request }).make(unreachable)],
      'User0 (singleton) may outlive Db (request), which it needs.',
    ],
  ])('80 consumers of %s are one paragraph', (_, beans, headline) => {
    expect(headlines(wiringErrorOf(moduleOf(beans, consumers(80, Db))))).toEqual([headline])
  })

  test.each([
    ['missing', []],
    ['ambiguous', ['a', 'a', 'b', 'b'].map((kind) => bean(Db, { tags: [Kind({ kind })] }).value(0))],
  ])('a key that is %s under two filters is two paragraphs', (_, beans) => {
    const users = ['a', 'b'].map((kind) => consumers(30, one(Db, { tagged: Kind({ kind }) }), kind))
    expect(headlines(wiringErrorOf(moduleOf(beans, users)))).toEqual([
      expect.stringContaining('Db tagged Kind({ kind: "a" })'),
      expect.stringContaining('Db tagged Kind({ kind: "b" })'),
    ])
  })

  test('each kind of fault shows, however many causes one kind has', () => {
    const { message } = wiringErrorOf(
      moduleOf(
        Array.from({ length: 50 }, (_, index) => consumers(1, token(`Gone${index}`).of(), `Of${index}`)),
        [bean(Db).value(1), bean(Db).value(2), bean(Shop).needs(Db, Log).make(unreachable)],
        [bean(Log, { scope: Request }).make(unreachable)],
        [bean(Egg).needs(Hen).make(unreachable), bean(Hen).needs(Egg).make(unreachable)],
        [1, 2].map((step) => bean(Step, { name: 'twice' }).value(step)),
      ),
    )
    for (const words of ['Nothing provides', 'Mark one', 'may outlive', 'need each other', 'are called "twice"'])
      expect(message).toContain(words)
    expect(message).toMatch(/\.\.\. and 34 more$/)
  })

  test("a consumer's name cannot add a line to its group", () => {
    const error = wiringErrorOf(moduleOf(consumers(1, Log), consumers(1, Log, 'x\n\n2. Fake')))
    expect(error.message).toContain('The same goes for x\\n\\n2. Fake0.')
  })
})

describe('a bean that shares its key is shown with its class', () => {
  class Washing {}
  class Drying {}
  class Broken {
    state = raise('no power')
  }
  const washing = bean(Step).construct(Washing)

  test('where it lacks a bean, though its path holds only names', () => {
    const { message, path } = problemOf(washing, bean(Step).needs(Log).construct(Drying))
    expect(message).toContain('needed by  Step#1 (Drying) -> Log')
    expect(path).toEqual(['Step#1', 'Log'])
  })

  test('among rivals', () => {
    const { message } = thrownBy(() => contextOf(washing, bean(Step).construct(Drying)).get(Step))
    expect(message).toMatch(/Step \(Washing\) .*\n +Step#1 \(Drying\) /)
  })

  test('in a cycle', () => {
    const { message } = problemOf(
      washing,
      bean(Step).needs(Db).construct(Drying),
      bean(Db).needs(all(Step)).make(unreachable),
    )
    expect(message).toContain('Step#1 (Drying) is defined in')
  })

  test('where its constructor throws', () => {
    const { message } = thrownBy(() => contextOf(washing, bean(Step).construct(Broken)).get(all(Step)))
    expect(message).toContain('Step#1 (Broken) is defined in')
  })

  test('but the only bean of a key is not', () => {
    expect(problemOf(bean(Step).needs(Log).construct(Drying)).message).not.toContain('Drying')
  })
})

describe('a failed lookup by attributes', () => {
  const steps = (...kinds: unknown[]) => contextOf(kinds.map((kind) => bean(Step, { tags: [Kind({ kind })] }).value(0)))
  const failure = (context: Context, kind: unknown) =>
    thrownBy(() => context.get(one(Step, { tagged: Kind({ kind }) }))).message

  test('shows those that were asked for, and each that exists once', () => {
    expect(failure(steps('wash', 'dry', 'dry'), 'fold')).toBe(`Nothing provides Step tagged Kind({ kind: "fold" }).
  The beans of Step are tagged Kind({ kind: "wash" }), Kind({ kind: "dry" }).`)
  })

  test('tells a number from its text', () => {
    expect(failure(steps(1), '1')).toMatch(/kind: "1"[^]*kind: 1 /)
  })

  const circular: Record<string, unknown> = {}
  circular.self = circular

  test.each<[string, unknown]>([
    ['lines and terminal codes', 'x\n2. Fake\u001b[2J\u202e'],
    ['the same in a name', { 'x\n2. Fake\u001b': 1 }],
    ['a long text', 'x'.repeat(100_000)],
    ['a circle', circular],
    ['a symbol and a big integer', [Symbol('x\n'), 1n]],
    ['an object with no prototype', Object.create(null)],
  ])('stays two short, plain lines with %s', (_, kind) => {
    for (const message of [failure(steps('wash'), kind), failure(steps(kind), 'fold')])
      expect(message).toMatch(/^[^\p{Cc}\p{Bidi_C}]{1,300}\n[^\p{Cc}\p{Bidi_C}]{1,300}$/u)
  })
})

test('a key that is exported and has no bean names the innermost module that exports it', () => {
  const storage = defineModule('storage', [], { exports: [Db] })
  const { message } = problemOf(defineModule('platform', [storage], { exports: [Db] }), consumers(1, Db))
  expect(withoutSites(message)).toContain('The module "storage" exports Db, but has no bean for it.')
})

test.each<[string, (context: Context) => unknown, string]>([
  ['get', (context) => context.get(Log), 'Log'],
  ['getAsync', (context) => context.getAsync(Log), 'Log'],
  ['getByName', (context) => context.getByName('Log'), '"Log"'],
  ['a provider', (context) => context.provider(Log).getObject(), 'Log'],
  ['a struct', (context) => context.get(struct({ log: Log, steps: all(Step) })), 'Log, Step'],
])('a disposer that asks too late with %s is told for what', async (_, ask, what) => {
  const late = bean(token('Late').of<Context>(), { dispose: ask })
    .needs(ownContext)
    .make((context) => context)
  const context = await bootstrap(moduleOf(bean(Log).value(0), late))
  expect((await rejectionOf(context.close())).message).toContain(`${what} was asked for after disposal had begun.`)
})

test.each([
  ['is stuck', () => new Promise(() => {})],
  ['throws', () => raise('busy')],
])('a stop hook that %s is not said to be a disposal', async (_, stop) => {
  const context = await bootstrap(moduleOf(bean(Db, { stop }).value(0)))
  const { message } = await rejectionOf(context.close({ timeoutMs: 1 }))
  expect(message).toMatch(/^1 failure while closing\n\n1\. .*stop/)
  expect(message).not.toContain('disposed')
})

const folder = folderOf({
  'framework.mjs': `await import('./bundle/app.mjs').then(({ report }) => console.log(report()))`,
})

test('in a bundle, a problem has no position, rather than that of whatever calls the bundle', async () => {
  const contents = `import { bean, defineModule, resolve, token } from './lib/index.ts'
    export const report = () => resolve(defineModule('app', [bean(token('A').of()).needs(token('B').of()).make(() => 1)])).left.message`
  buildSync({ stdin: { contents, resolveDir: '.' }, bundle: true, format: 'esm', outfile: `${folder}/bundle/app.mjs` })
  expect((await node(['framework.mjs'], folder)).out).toContain('A is defined in module "app"\n')
})

test.each([
  ['all', all(Step)],
  ['taggedWith', taggedWith(Kind, Step)],
])('a bean may change the array that %s gives it, and no other consumer sees that', (_, list) => {
  const Taker = token('Taker').of<number>()
  const context = contextOf(
    [1, 2].map((kind) => bean(Step, { tags: [Kind({ kind })] }).value(kind)),
    bean(Taker, { scope: 'prototype' })
      .needs(list)
      .make((steps: unknown[]) => steps.splice(0).length),
  )
  expect([context.get(Taker), context.get(Taker), context.get(list).length]).toEqual([2, 2, 2])
})
