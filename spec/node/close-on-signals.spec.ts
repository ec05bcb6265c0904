import { bean } from 'beanfold'
import { closeOnSignals } from 'beanfold/node'
import { afterEach, expect, test, vi } from 'vitest'
import { gate, turn } from '../support/gate'
import { keys, ledger } from '../support/ledger'
import { contextOf, raise, thrownBy } from '../support/outcomes'

const [A] = keys('A')
const counts = () => ['SIGINT', 'SIGTERM', 'SIGUSR2'].map((name) => process.listenerCount(name))

afterEach(() => {
  process.exitCode = undefined
  vi.restoreAllMocks()
})

test('a signal drains, then closes, and leaves the next signal to end the process', async () => {
  const before = counts()
  const drained = gate()
  const { disposed, sync } = ledger()
  const context = contextOf(sync(A))
  closeOnSignals(context, { signals: ['SIGUSR2'], drain: () => drained.passed })
  process.emit('SIGUSR2')
  await turn()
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
