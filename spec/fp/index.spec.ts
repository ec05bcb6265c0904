import { all, bean, defineModule, profile, resolve, scope, supply, token, when, type BeanError } from 'beanfold'
import * as B from 'beanfold/fp'
import * as E from 'fp-ts/Either'
import { pipe } from 'fp-ts/function'
import { concatAll } from 'fp-ts/Monoid'
import * as R from 'fp-ts/Reader'
import * as RTE from 'fp-ts/ReaderTaskEither'
import * as TE from 'fp-ts/TaskEither'
import { expect, expectTypeOf, test } from 'vitest'
import { keys, ledger } from '../support/ledger'
import { contextOf, moduleOf, raise, rejectionOf, thrownBy, wrong } from '../support/outcomes'

const Port = token('Port').of<number>()
const Url = token('Url').of<string>()
const [A] = keys('A')
const ports = (port: number) => defineModule(`port ${port}`, [bean(Port).value(port)])

test('the Monoid folds modules in order', () => {
  expect(contextOf(concatAll(B.Monoid)([ports(1), ports(2)])).get(all(Port))).toEqual([1, 2])
  expect(contextOf(concatAll(B.Monoid)([])).count()).toBe(0)
})

test('modules go through a pipe, and keep their types', () => {
  const app = defineModule('app', [ports(1), when(profile('dev'), bean(Url).needs(Port).make(String))])
  const url = pipe(
    app,
    B.override([bean(Port).value(2)]),
    B.resolve({ profiles: ['dev'] }),
    E.flatMap(B.child(moduleOf())),
    E.flatMap(B.tryGet(Url)),
  )
  expectTypeOf(url).toExtend<E.Either<BeanError, string>>()
  expect(url).toEqual(E.right('2'))
  expect(pipe(app, resolve, E.map(B.get(Port)))).toEqual(E.right(1))
  // @ts-expect-error Nothing provides Port.
  expect(pipe(defineModule('open', [bean(Url).needs(Port).make(String)]), B.resolve())).toMatchObject({
    left: { code: 'wiring' },
  })
})

test('lookups are readers', async () => {
  const context = contextOf(
    ports(1),
    bean(Url).makeAsync(async () => 'url'),
  )
  expect(
    pipe(
      B.get(Port),
      R.map((port) => port + 1),
    )(context),
  ).toBe(2)
  expect([await B.getAsync(Url)(context)(), await B.getAsync(A)(context)(), B.tryGet(A)(context)]).toMatchObject([
    E.right('url'),
    { left: { code: 'missing' } },
    { left: { code: 'missing' } },
  ])
  await context.close()
  expect(B.child(moduleOf())(context)).toMatchObject({ left: { code: 'closed' } })
})

test('a Right is the bean, and a Left the cause', async () => {
  const check = (port: number): E.Either<{ bad: number }, string> =>
    port > 0 ? E.right(`:${port}`) : E.left({ bad: port })
  const sync = (port: number) =>
    contextOf(
      ports(port),
      bean(Url)
        .needs(Port)
        .make(B.fromEither((got) => check(got))),
    )
  const async = (port: number) =>
    contextOf(
      ports(port),
      bean(Url)
        .needs(Port)
        .makeAsync(B.fromTaskEither((got) => TE.fromEither(check(got)))),
    )
  expect([sync(1).get(Url), await async(1).getAsync(Url)]).toEqual([':1', ':1'])
  for (const error of [thrownBy(() => sync(0).get(Url)), await rejectionOf(async(0).getAsync(Url))])
    expect(error).toMatchObject({ code: 'creation-failed', cause: { bad: 0 } })
  expect(thrownBy(B.fromEither(() => wrong('plain'))).message).toContain(
    'the result must be an Either, but is a string.',
  )
})

test('withContext starts and closes anew for each run, however the program ends', async () => {
  const { log, sync } = ledger()
  const run = B.withContext(moduleOf(sync(A), ports(1)))
  const task = run(B.getAsync(Port))
  expect(log).toEqual([])
  expect([await task(), await task(), await run(RTE.left('no'))()]).toEqual([E.right(1), E.right(1), E.left('no')])
  await expect(run(() => raise('thrown'))()).rejects.toBe('thrown')
  expect(log.join('')).toBe('+A-A'.repeat(4))
})

test("a failure to start or close is a Left, and the program's own comes first", async () => {
  const stuck = B.withContext(moduleOf(bean(A, { dispose: () => raise('stuck') }).value(0)))
  expect([await stuck(RTE.right(1))(), await stuck(RTE.left('own'))()]).toMatchObject([
    { left: { code: 'disposal-failed' } },
    E.left('own'),
  ])
  expect(await B.withContext(moduleOf(bean(A).make(() => raise('no'))))(RTE.right(1))()).toMatchObject({
    left: { cause: 'no' },
  })
})

test('withScope brackets a scope', async () => {
  const Request = scope('request')
  const { log, sync } = ledger()
  const context = contextOf(bean(Port, { scope: Request }).supplied(), sync(A, { scope: Request }, Port))
  expect(await pipe(B.getAsync(A), B.withScope(Request, supply(Port, 1)))(context)()).toMatchObject(
    E.right({ got: [1] }),
  )
  expect(await pipe(B.getAsync(A), B.withScope(Request))(context)()).toMatchObject({ left: { code: 'missing' } })
  expect(log).toEqual(['+A', '-A'])
})
