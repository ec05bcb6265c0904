import { bean, scope, stopSignal } from 'beanfold'
import { closeOnSignals, runInScope } from 'beanfold/node'
import { expect, test, vi } from 'vitest'
import { gate, never, turn } from '../support/gate'
import { keys, ledger } from '../support/ledger'
import { contextOf, raise, thrownBy } from '../support/outcomes'
import { watchProcess } from './process'

const [A, B] = keys('A', 'B')
const counts = () => ['SIGINT', 'SIGTERM', 'SIGUSR2'].map((name) => process.listenerCount(name))

const seen = watchProcess()

test('a signal drains, then closes, and after 500 ms leaves the next signal to end the process', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  const before = counts()
  const drained = gate()
  const { disposed, sync } = ledger()
  const context = contextOf(sync(A))
  const drain = vi.fn(() => drained.passed)
  closeOnSignals(context, { signals: ['SIGUSR2'], drain })
  process.emit('SIGUSR2')
  vi.advanceTimersByTime(499)
  const wasHeard = process.emit('SIGUSR2')
  vi.advanceTimersByTime(1)
  await turn()
  expect([wasHeard, drain.mock.calls.length]).toEqual([true, 1])
  expect([context.get(A), counts()]).toMatchObject([{ name: 'A' }, before])
  drained.open()
  await turn()
  expect([disposed(), process.exitCode]).toEqual([['A'], undefined])
})

test('failures are printed and set the exit code, and a failed drain still closes', async () => {
  const printed = vi.spyOn(console, 'error').mockImplementation(() => {})
  closeOnSignals(contextOf(bean(A, { dispose: () => raise('stuck') }).value(1)), {
    signals: ['SIGUSR2'],
    drain: () => raise('drain'),
  })
  process.emit('SIGUSR2')
  await turn()
  expect([printed.mock.calls, process.exitCode]).toMatchObject([[['drain'], [{ code: 'disposal-failed' }]], 1])
})

test('it listens for SIGINT and SIGTERM until it is stopped or the context closes', async () => {
  const before = counts()
  const context = contextOf()
  const stop = closeOnSignals(context)
  expect(counts()).toEqual([before[0] + 1, before[1] + 1, before[2]])
  stop()
  expect(counts()).toEqual(before)
  closeOnSignals(context)
  await context.close()
  closeOnSignals(context)
  expect(counts()).toEqual(before)
})

test.each(['SIGKILL', 'SIGTREM'] as const)('%s is refused', (name) => {
  expect(thrownBy(() => closeOnSignals(contextOf(), { signals: [name] })).message).toContain(
    'a signal that can be caught',
  )
})

test('an echo of the signal is still ignored when the context has already closed', async () => {
  const context = contextOf()
  closeOnSignals(context, { signals: ['SIGUSR2'] })
  process.emit('SIGUSR2')
  await context.close()
  expect(process.emit('SIGUSR2')).toBe(true)
})

test.each([
  ['disposer', { dispose: never }, undefined, /^Closing did not end within 10 ms.\n.* disposer of B/],
  ['drain', {}, never, /^The drain did not end within 10 ms.$/],
])('timeoutMs gives up on a stuck %s, and the rest is disposed', async (_, options, drain, message) => {
  const disposed = gate()
  const context = contextOf(bean(A, { dispose: () => disposed.open() }).value(1), bean(B, options).value(2))
  closeOnSignals(context, { signals: ['SIGUSR2'], timeoutMs: 10, drain })
  process.emit('SIGUSR2')
  await disposed.passed
  await turn()
  expect(seen.outcome()).toEqual({ printed: expect.stringMatching(message) as string, exitCode: 1, exits: [] })
})

test('a close that is pending when Node is about to exit is named, whoever began it', async () => {
  const listeners = process.listenerCount('beforeExit')
  const context = contextOf(bean(B, { dispose: never }).value(2))
  closeOnSignals(context)
  seen.aboutToExit()
  expect(seen.outcome().exitCode).toBeUndefined()
  const closed = context.close()
  await turn()
  seen.aboutToExit()
  await expect(closed).rejects.toMatchObject({ code: 'disposal-failed' })
  expect(seen.outcome()).toMatchObject({ printed: expect.stringContaining('disposer of B') as string, exitCode: 1 })
  expect(process.listenerCount('beforeExit')).toBe(listeners)
})

test('a drain that is pending when Node is about to exit is given up', async () => {
  const dispose = vi.fn()
  closeOnSignals(contextOf(bean(A, { dispose }).value(1)), { signals: ['SIGUSR2'], drain: never })
  process.emit('SIGUSR2')
  await turn()
  seen.aboutToExit()
  await turn()
  expect([dispose.mock.calls.length, seen.outcome().exitCode]).toEqual([1, 1])
})

test('stopSignal aborts before the drain, which may wait for an event stream', async () => {
  const context = contextOf()
  let hadAborted: unknown
  closeOnSignals(context, { signals: ['SIGUSR2'], drain: () => (hadAborted = context.get(stopSignal).aborted) })
  process.emit('SIGUSR2')
  await turn()
  expect(hadAborted).toBe(true)
})

test('running work has until timeoutMs, and is then named', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  const context = contextOf()
  void runInScope(context, scope('job'), [], never)
  closeOnSignals(context, { signals: ['SIGUSR2'], timeoutMs: 60_000 })
  process.emit('SIGUSR2')
  await vi.advanceTimersByTimeAsync(59_999)
  expect(seen.outcome().printed).toBe('')
  await vi.advanceTimersByTimeAsync(10)
  expect(seen.outcome().printed).toMatch(/60000 ms[^]*work in scope job[^]*given up/)
  expect(seen.outcome().exitCode).toBe(1)
})
