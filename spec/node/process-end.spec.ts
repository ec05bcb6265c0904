import cluster from 'node:cluster'
import { constants } from 'node:os'
import { bean, ownContext, scope, stopSignal, type Context, type Part } from 'beanfold'
import { run, runInScope, type RunOptions } from 'beanfold/node'
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { gate, never, turn } from '../support/gate'
import { keys } from '../support/ledger'
import { moduleOf, raise } from '../support/outcomes'
import { watchProcess } from './process'

const [Db, Worker] = keys('Db', 'Worker')
const Job = scope('job')
const SIGNALLED = 128 + constants.signals.SIGUSR2
const seen = watchProcess()

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }))

const pass = (ms: number) => vi.advanceTimersByTimeAsync(ms)

/** Calls `run`, and waits until it has started. */
async function started(options?: RunOptions, ...parts: Part[]) {
  let context!: Context
  const own = bean(Worker)
    .needs(ownContext)
    .make((given) => void (context = given))
  const ended = run(moduleOf(own, ...parts), { signals: ['SIGUSR2'], graceMs: 100, closeTimeoutMs: 1000, ...options })
  await turn()
  return { context, ended }
}

async function signalled(options?: RunOptions, ...parts: Part[]) {
  const { ended } = await started(options, ...parts)
  process.emit('SIGUSR2')
  await ended
}

/** Sets a property of one of Node's objects for this test. */
function pretend(target: object, name: string, value: unknown) {
  const before = Object.getOwnPropertyDescriptor(target, name)
  Object.defineProperty(target, name, { value, configurable: true })
  onTestFinished(
    () => void (before ? Object.defineProperty(target, name, before) : Reflect.deleteProperty(target, name)),
  )
}

const failing = bean(Db).make(() => raise('down'))
const watching = (context: Context) =>
  new Promise((resolve) => context.get(stopSignal).addEventListener('abort', resolve))

describe('a process that is still alive after the close', () => {
  test('is told what holds it after graceMs, and is ended when closeTimeoutMs is up', async () => {
    vi.spyOn(process, 'getActiveResourcesInfo').mockReturnValue(['PipeWrap', 'Timeout', 'Timeout', 'TCPSocketWrap'])
    await signalled()
    await pass(99)
    expect(seen.outcome().printed).toBe('')
    await pass(1)
    expect(seen.outcome().printed).toMatch(/alive 100 ms after[^]*held by: Timeout, TCPSocketWrap\n[^]*ended in 900 ms/)
    await pass(899)
    expect(seen.outcome().exits).toEqual([])
    await pass(1)
    expect(seen.outcome().exits).toEqual([undefined])
  })

  test('is never ended if closeTimeoutMs is infinite, and hears of pipes if nothing else holds it', async () => {
    vi.spyOn(process, 'getActiveResourcesInfo').mockReturnValue(['PipeWrap'])
    await signalled({ closeTimeoutMs: Infinity })
    await pass(2 ** 32)
    expect(seen.outcome().printed).toMatch(/held by: PipeWrap\n.*unref the handle\.$/)
    expect(seen.outcome().exits).toEqual([])
  })

  test.each<[string, () => Promise<unknown>, unknown[]]>([
    ['is ended after a failed start', () => started({}, failing), [1]],
    ['is ended after a fault in the wiring', () => started({}, bean(Db).needs(Db).make(String)), [1]],
    ['is ended after a signal that main obeyed', () => signalled({ main: watching }), [undefined]],
    ['is ended after main with exit: true', () => started({ main() {}, exit: true }), [undefined]],
    ['goes on after main', () => started({ main() {} }), []],
    ['goes on after a main that failed', () => started({ main: () => raise('mine') }), []],
    ['goes on with exit: false', () => signalled({ exit: false }), []],
    ['goes on after a later run', () => signalled().then(() => started({ main() {} })), []],
    [
      'goes on after a later run, though it was warned',
      () => signalled().then(() => pass(500).then(() => started({ main() {} }))),
      [],
    ],
  ])('%s', async (_, act, exits) => {
    await act()
    await pass(1000)
    expect(seen.outcome().exits).toEqual(exits)
  })

  test.each([
    ['is ended if a factory that was given up still runs then', false, [1]],
    ['goes on if a factory that was given up has ended by then', true, []],
  ])('after main %s', async (_, doesEnd, exits) => {
    const made = gate()
    const slow = bean(Db, { lazy: true }).makeAsync(() => made.passed)
    await started({ main: (context) => void context.getAsync(Db).catch(() => {}) }, slow)
    await pass(150)
    if (doesEnd) made.open()
    await pass(1000)
    expect(seen.outcome().exits).toEqual(exits)
  })

  test('is not ended while another run is active, but after that', async () => {
    const other = await started()
    await started({}, failing)
    await pass(5000)
    expect(seen.outcome().exits).toEqual([])
    await other.context.close()
    await pass(1000)
    expect(seen.outcome().exits).toEqual([1])
  })
})

describe('a cluster worker', () => {
  function asWorker() {
    const calls: string[] = []
    pretend(process, 'connected', true)
    pretend(process, 'disconnect', () => calls.push('cut the channel'))
    pretend(cluster, 'worker', { disconnect: () => calls.push('asked to leave') })
    return calls
  }

  test.each<[string, () => Promise<unknown>, string[]]>([
    ['asks to leave at once after a clean close', () => signalled(), ['asked to leave']],
    ['leaves without asking after a failure, so that it is replaced', () => started({}, failing), ['cut the channel']],
    ['stays after main', () => started({ main() {} }), []],
    ['stays with exit: false', () => signalled({ exit: false }), []],
  ])('%s', async (_, act, expected) => {
    const calls = asWorker()
    await act()
    expect(calls).toEqual(expected)
  })
})

describe('after a signal', () => {
  test('main has graceMs before the stop hooks run, and its loss is reported', async () => {
    const stop = vi.fn()
    const { context, ended } = await started({ main: never }, bean(Db, { stop }).value(1))
    process.emit('SIGUSR2')
    await pass(99)
    expect(context.get(stopSignal).aborted).toBe(true)
    expect(stop).not.toHaveBeenCalled()
    await pass(1)
    await ended
    expect(stop).toHaveBeenCalledOnce()
    expect(seen.outcome()).toMatchObject({ printed: 'SIGUSR2 arrived before main had finished.', exitCode: SIGNALLED })
  })

  test('a main that can never end is reported as soon as Node has nothing left to do', async () => {
    const { ended } = await started({ main: never })
    process.emit('SIGUSR2')
    seen.aboutToExit()
    await ended
    expect(seen.outcome()).toMatchObject({ printed: 'SIGUSR2 arrived before main had finished.', exitCode: SIGNALLED })
  })

  test('a main that had fulfilled before it is a success, though the close was still under way', async () => {
    const stopped = gate()
    const { ended } = await started({ main() {} }, bean(Db, { stop: () => stopped.passed }).value(1))
    process.emit('SIGUSR2')
    stopped.open()
    await ended
    expect(seen.outcome()).toEqual({ printed: '', exitCode: undefined, exits: [] })
  })

  test('a main that fulfils in time is a success', async () => {
    await signalled({ main: (context) => watching(context).then(() => context.get(Worker)) })
    expect(seen.outcome()).toEqual({ printed: '', exitCode: undefined, exits: [] })
  })

  test("a main that fails has its own error printed, and the signal's exit code", async () => {
    await signalled({ main: (context) => watching(context).then(() => raise('mine')) })
    expect(seen.outcome().printed).toMatch(/^main failed: mine\nSIGUSR2 arrived/)
    expect(seen.outcome().exitCode).toBe(SIGNALLED)
  })

  test('running work has until closeTimeoutMs, and its loss is reported', async () => {
    const { context, ended } = await started()
    void runInScope(context, Job, [], never)
    process.emit('SIGUSR2')
    await pass(999)
    expect(seen.outcome().printed).toBe('')
    await pass(10)
    await ended
    expect(seen.outcome().printed).toMatch(/1000 ms[^]*Work in scope job was still running/)
    expect(seen.outcome().exits).toEqual([1])
  })

  test('a second one ends a process whose id is 1', async () => {
    pretend(process, 'pid', 1)
    const stopped = gate()
    const { ended } = await started({}, bean(Db, { stop: () => stopped.passed }).value(1))
    process.emit('SIGUSR2')
    await pass(500)
    process.emit('SIGUSR2')
    stopped.open()
    await ended
    expect(seen.outcome().exits).toEqual([SIGNALLED])
  })
})

describe('an uncaught exception', () => {
  // The test runner's own listeners would count as the program's.
  let runners: NodeJS.UncaughtExceptionListener[] = []
  beforeEach(() => {
    runners = process.listeners('uncaughtException')
    process.removeAllListeners('uncaughtException')
  })
  afterEach(() => {
    process.removeAllListeners('uncaughtException')
    for (const listener of runners) process.on('uncaughtException', listener)
  })
  const lost = new Error('queue lost')
  const crash = () => process.emit('uncaughtException', lost)

  test('closes the context with that cause, is printed once, and ends the process with 1 even under main', async () => {
    const { context, ended } = await started({ main: never })
    const signal = context.get(stopSignal)
    crash()
    await ended
    expect(signal.reason).toMatchObject({ code: 'closed', cause: lost })
    expect(seen.outcome().printed.match(/^\S.*/gm)).toEqual(['Uncaught Error: queue lost'])
    expect(process.listenerCount('uncaughtException')).toBe(0)
    await pass(1000)
    expect(seen.outcome().exits).toEqual([1])
  })

  test('lets the work in which it was thrown finish', async () => {
    const { context, ended } = await started(
      {},
      bean(Db, { scope: Job }).make(() => 'committed'),
    )
    const work = runInScope(context, Job, [], (job) => (crash(), turn().then(() => job.get(Db))))
    await ended
    expect(await work).toBe('committed')
  })

  test('ends the process at once if it is the second', async () => {
    const stopped = gate()
    const { ended } = await started({}, bean(Db, { stop: () => stopped.passed }).value(1))
    crash()
    expect(seen.outcome().exits).toEqual([])
    crash()
    expect(seen.outcome().exits).toEqual([1])
    stopped.open()
    await ended
  })

  test('is not left to the listener that node:domain adds', async () => {
    const { ended } = await started()
    process.on('uncaughtException', function domainUncaughtExceptionClear() {})
    crash()
    await ended
    expect(seen.outcome().exitCode).toBe(1)
  })

  test('closes the context of each run', async () => {
    const runs = [await started(), await started()]
    crash()
    await Promise.all(runs.map(({ ended }) => ended))
    expect(seen.outcome()).toMatchObject({ exitCode: 1, exits: [] })
  })

  test.each(['on', 'once', 'prependListener'] as const)(
    'is left to a program that listens with process.%s',
    async (listen) => {
      const { context, ended } = await started()
      process[listen as 'on']('uncaughtException', () => {})
      crash()
      const outcome = { ...seen.outcome(), isClosing: context.get(stopSignal).aborted }
      await context.close()
      await ended
      expect(outcome).toEqual({ printed: '', exitCode: undefined, exits: [], isClosing: false })
    },
  )
})
