import { abortSignal, bean, bootstrap, resolveOrThrow, scope, type Part } from 'beanfold'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { gate, never } from '../support/gate'
import { keys, ledger } from '../support/ledger'
import { contextOf, moduleOf, raise, rejectionOf, thrownBy, wrong } from '../support/outcomes'

const [A, B, C, D] = keys('A', 'B', 'C', 'D')
const Request = scope('request')
beforeEach(() => void vi.useFakeTimers())
afterEach(() => void vi.useRealTimers())

const started = (...parts: Part[]) => bootstrap(moduleOf(...parts), { graceMs: 10 })
const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms))

test('when the time is up the running one is given up, and each of the rest is called and gets the grace', async () => {
  const { log, disposed, sync } = ledger()
  const context = await started(
    sync(A),
    sync(B, { dispose: never }),
    sync(C, { dispose: () => sleep(9).then(() => log.push('-C')) }),
    sync(D, { stop: never }),
  )
  const failure = rejectionOf(context.close({ timeoutMs: 100 }))
  await vi.advanceTimersByTimeAsync(99)
  expect(disposed()).toEqual([])
  await vi.advanceTimersByTimeAsync(19)
  expect(disposed()).toEqual(['D', 'C'])
  await vi.advanceTimersByTimeAsync(1)
  expect([disposed(), vi.getTimerCount()]).toEqual([['D', 'C', 'A'], 0])
  const error = await failure
  expect(error).toMatchObject({ code: 'disposal-failed', errors: [{ code: 'aborted', path: ['D'] }, { path: ['B'] }] })
  expect(error.message).toMatch(/The stop hook of D ran out of time[^]*The disposer of B ran out of time/)
})

test('a close waits as long as it takes, until a later call sets a deadline', async () => {
  const context = await started(bean(A, { dispose: never }).value(0))
  const closing = context.close()
  let isOver = false
  const failure = rejectionOf(closing).finally(() => (isOver = true))
  await vi.advanceTimersByTimeAsync(1e9)
  expect(isOver).toBe(false)
  expect(context.close({ timeoutMs: 5 })).toBe(closing)
  await vi.advanceTimersByTimeAsync(5)
  expect((await failure).errors).toMatchObject([{ path: ['A'] }])
})

test('the deadline reaches scopes, one that is closing already and one that closes later', async () => {
  const { disposed, sync } = ledger()
  const context = await started(sync(A), sync(B, { scope: Request, dispose: never }), sync(C, { stop: never }))
  const [early, late] = [context.open(Request), context.open(Request)]
  for (const scoped of [early, late]) scoped.get(B)
  const failures = [rejectionOf(early.close()), rejectionOf(context.close({ timeoutMs: 50 }))]
  await vi.runAllTimersAsync()
  expect((await failures[0]).errors).toMatchObject([{ path: ['B'] }])
  expect((await failures[1]).errors.map(({ path }) => path[0])).toEqual(expect.arrayContaining(['B', 'C']))
  expect(disposed()).toEqual(['C', 'A'])
})

test('the deadline cuts the wait for a factory short, and names it', async () => {
  const context = contextOf(bean(A).makeAsync(never))
  void context.getAsync(A)
  await vi.advanceTimersByTimeAsync(0)
  const failure = rejectionOf(context.close({ timeoutMs: 5 }))
  await vi.advanceTimersByTimeAsync(5)
  expect((await failure).message).toContain('The factory of A ran out of time')
})

test('what a disposer does after it was given up is not told again', async () => {
  const [late, onEvent] = [gate(), vi.fn()]
  const context = resolveOrThrow(moduleOf(bean(A, { dispose: () => late.passed }).value(0)), { onEvent })
  const failure = rejectionOf(context.close({ timeoutMs: 0 }))
  await vi.runAllTimersAsync()
  late.fail('late')
  await vi.runAllTimersAsync()
  expect([(await failure).errors.length, onEvent.mock.calls.length]).toEqual([1, 1])
})

test('a close that ends in time leaves no timer', async () => {
  await (await started(bean(A, { stop: async () => 0, dispose: async () => 0 }).value(0))).close({ timeoutMs: 1000 })
  expect(vi.getTimerCount()).toBe(0)
})

test.each([
  [100, 10],
  [10, 100],
])('a stuck disposer cannot hide why a start failed (timeoutMs %d, graceMs %d)', async (timeoutMs, graceMs) => {
  const { disposed, sync } = ledger()
  const module = moduleOf(sync(A), sync(B, { dispose: never }), sync(C, { start: () => raise('first') }))
  const failure = rejectionOf(bootstrap(module, { timeoutMs, graceMs }))
  await vi.advanceTimersByTimeAsync(99)
  expect(disposed()).toEqual(['C'])
  await vi.advanceTimersByTimeAsync(1)
  expect(await failure).toMatchObject({ cause: 'first', errors: [{ code: 'aborted', path: ['B'] }] })
  expect(disposed()).toEqual(['C', 'A'])
})

test('the first cause is carried by the signal and by later errors, in scopes too, and the close succeeds', async () => {
  const context = contextOf(bean(A).value(0))
  const [scoped, signal] = [context.open(Request), context.get(abortSignal)]
  await Promise.all([context.close({ cause: 'lost' }), context.close({ cause: 'second' })])
  for (const error of [signal.reason, thrownBy(() => context.get(A)), thrownBy(() => scoped.get(A))]) {
    expect(error).toMatchObject({ code: 'closed', cause: 'lost' })
  }
})

test.each(['SIGTERM', 0, null, new Error('event', { cause: 1 }), [1], { reason: 'deploy' }])(
  'an argument that holds no option is ignored: %o',
  async (given) => {
    const context = contextOf(bean(A).value(1))
    await context.close(wrong(given))
    expect(thrownBy(() => context.get(A)).message).toBe('The context is closed.')
  },
)

test.each([
  [{ timeoutMs: -1 }, 'timeoutMs must be'],
  [{ cause: 'deploy', timeout: 1 }, 'there is no option "timeout"'],
])('a wrong option is refused, and the context closes all the same: %o', async (options, words) => {
  const context = contextOf(bean(A).value(1))
  expect((await rejectionOf(context.close(options))).message).toContain(words)
  expect(thrownBy(() => context.get(A)).code).toBe('closed')
})
