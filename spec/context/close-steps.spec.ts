import { once } from 'node:events'
import { abortSignal, bean, bootstrap, provider, resolveOrThrow, scope, startSignal, stopSignal } from 'beanfold'
import type { Context, Provider } from 'beanfold'
import { runInScope } from 'beanfold/node'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { gate, never, turn } from '../support/gate'
import { keys, ledger } from '../support/ledger'
import { childOf, contextOf, moduleOf, raise, rejectionOf, thrownBy, wrong } from '../support/outcomes'

const [A, B, C, D] = keys('A', 'B', 'C', 'D')
const Job = scope('job')

afterEach(() => {
  vi.useRealTimers()
  vi.unstubAllGlobals()
})

test('a close aborts stopSignal, stops, aborts abortSignal, waits for work, and then disposes', async () => {
  const { log, sync } = ledger()
  const slow = bean(B, { lazy: true })
    .needs(startSignal)
    .makeAsync((signal) => once(signal, 'abort').then(() => log.push('startSignal')))
  const context = contextOf(sync(A, { stop: () => turn().then(() => log.push('stopped')) }), slow)
  await context.start()
  void context.getAsync(B).catch(() => {})
  for (const [name, signal] of Object.entries({ abortSignal, stopSignal }))
    context.get(signal).addEventListener('abort', () => log.push(name))
  const aborted = once(context.get(abortSignal), 'abort')
  void runInScope(context, Job, [], () => aborted.then(turn).then(() => log.push('work ended')))
  await context.close()
  expect(log).toEqual(['+A', 'stopSignal', 'stopped', 'abortSignal', 'work ended', 'startSignal', '-A'])
})

describe('stopSignal', () => {
  test('aborts in the children and scopes of what closes, and not above it', () => {
    const context = contextOf()
    const child = childOf(context)
    const signals = {
      root: context.get(stopSignal),
      child: child.get(stopSignal),
      job: child.open(Job).get(stopSignal),
    }
    void child.close()
    expect(signals).toMatchObject({ root: { aborted: false }, child: { aborted: true }, job: { aborted: true } })
  })

  test('has aborted already in a scope that opens while the stop hooks run', async () => {
    let seen: unknown
    const stop = () => {
      const job = context.open(Job)
      seen = { stop: job.get(stopSignal).aborted, abort: job.get(abortSignal).aborted }
    }
    const context: Context = await bootstrap(moduleOf(bean(A, { stop }).value(1)))
    await context.close()
    expect(seen).toEqual({ stop: true, abort: false })
  })

  test('has a closed error with the cause of the close as its reason', async () => {
    const context = contextOf()
    const signal = context.get(stopSignal)
    await context.close({ cause: 'deploy' })
    expect(signal.reason).toMatchObject({ code: 'closed', cause: 'deploy' })
  })
})

describe('the stop hooks of a context and its children', () => {
  const stopping = (log: string[], key: typeof A, phase: number) =>
    bean(key, { phase, stop: () => turn().then(() => log.push(key.label)) })

  test('run by phase, and within a phase the children come first', async () => {
    const log: string[] = []
    const context = await bootstrap(moduleOf(stopping(log, A, 1).value(1), stopping(log, B, 0).value(1)))
    await childOf(context, stopping(log, C, 0).value(1), stopping(log, D, 1).value(1)).start()
    await context.close()
    expect(log).toEqual(['D', 'A', 'C', 'B'])
  })

  test("stop a child's bean before a later phase of its parent that it needs", async () => {
    const log: string[] = []
    const context = await bootstrap(moduleOf(stopping(log, A, 1).value(1)))
    await childOf(context, stopping(log, C, 0).needs(A).make(String), stopping(log, D, 0).value(1)).start()
    await context.close()
    expect(log).toEqual(['C', 'A', 'D'])
  })
})

describe.each<[string, (parts: ReturnType<ReturnType<typeof ledger>['sync']>[]) => Context, typeof Job | 'singleton']>([
  ['a root', (parts) => contextOf(...parts), 'singleton'],
  ['a child', (parts) => childOf(contextOf(), ...parts), 'singleton'],
  ['a scope', (parts) => contextOf(...parts).open(Job), Job],
])('a close of %s with nothing to await', (_, open, lifetime) => {
  test('is over when the call returns', () => {
    const { disposed, sync } = ledger()
    const context = open([sync(A, { scope: lifetime }), sync(B, { scope: lifetime }, A, stopSignal)])
    context.get(B)
    void context.close()
    expect(disposed()).toEqual(['B', 'A'])
    expect(JSON.stringify(context)).toContain('closed')
  })

  test('keeps no bean alive, though a provider was used and no microtask has run', () => {
    const heldMb = () => (gc!(), process.memoryUsage().heapUsed / 2 ** 20)
    const table = bean(A, { scope: lifetime }).make(() => Array<number>(2 ** 17).fill(0.5))
    const reader = bean(B, { scope: lifetime })
      .needs(provider(A))
      .make((tables) => tables)
    const before = heldMb()
    const closed = Array.from({ length: 40 }, () => {
      const context = open([table, reader])
      ;(context.get(B) as Provider<unknown>).getObject()
      void context.close()
      return context
    })
    // Each table takes 1 MB.
    expect(heldMb() - before).toBeLessThan(closed.length / 4)
  })

  test('is what using does', () => {
    const { disposed, sync } = ledger()
    {
      using context = open([sync(A, { scope: lifetime })])
      context.get(A)
    }
    expect(disposed()).toEqual(['A'])
  })
})

test('a close is over at once also with stop hooks, children and scopes, if none of them awaits', async () => {
  const { log, sync } = ledger()
  const context = await bootstrap(moduleOf(sync(A, { stop: () => void log.push('stop') }), sync(B, { scope: Job })))
  childOf(context, sync(C)).get(C)
  await runInScope(context, Job, [], () => {})
  context.open(Job).get(B)
  log.length = 0
  void context.close({ timeoutMs: 1000 })
  expect(log).toEqual(['stop', '-B', '-C', '-A'])
})

describe('using', () => {
  test('throws what close would reject with', () => {
    const context = contextOf(bean(A, { dispose: () => raise('jammed') }).value(1))
    expect(thrownBy(() => context[Symbol.dispose]())).toMatchObject({
      code: 'disposal-failed',
      errors: [{ path: ['A'], cause: 'jammed' }],
    })
  })

  test.each(['stop', 'dispose'])('names a bean whose %s has to be awaited, and closing goes on', async (hook) => {
    const { disposed, sync } = ledger()
    const context = await bootstrap(moduleOf(sync(A), sync(B, { [hook]: turn }, A)))
    const { code, message } = thrownBy(() => context[Symbol.dispose]())
    expect(code).toBe('not-ready')
    expect(message).toMatch(/await using[^]* of B/)
    await expect.poll(disposed).toContain('A')
  })

  test('names the work that has to be awaited', () => {
    const context = contextOf()
    void runInScope(context, Job, [], turn)
    expect(thrownBy(() => context[Symbol.dispose]()).message).toContain('work in scope job')
  })

  test('in a disposer of the same context throws nothing', async () => {
    const context: Context = contextOf(bean(A, { dispose: () => context[Symbol.dispose]() }).value(1))
    await expect(context.close()).resolves.toBeUndefined()
  })
})

describe('the argument of close', () => {
  test.each([{ reason: 'deploy' }, 'SIGTERM', 0, null, [], new Error('lost', { cause: 1 })])(
    'is ignored if it is %o',
    async (argument) => {
      const context = contextOf()
      await Promise.resolve(argument).then(context.close.bind(context))
      expect(thrownBy(() => context.get(A)).message).toBe('The context is closed.')
    },
  )

  test.each([{ timeoutMs: -1 }, { cause: 1, timeout: 5 }])('%o closes, and is then refused', async (options) => {
    const { disposed, sync } = ledger()
    const context = await bootstrap(moduleOf(sync(A)))
    expect((await rejectionOf(context.close(wrong(options)))).message).toMatch(/^close\b.*timeout/)
    expect(disposed()).toEqual(['A'])
  })
})

describe('a closed error says why the context closed', () => {
  test('after a failed start', async () => {
    const context = contextOf(bean(A).makeAsync(() => Promise.reject(new Error('database asleep'))))
    const failure = await rejectionOf(context.start())
    const error = thrownBy(() => context.get(A))
    expect(error.message).toMatch(/The start failed[^]*database asleep/)
    expect(error.cause).toBe(failure)
  })

  test('in a child or a scope that closed with it', async () => {
    const context = contextOf()
    const below = [childOf(context), context.open(Job)]
    await context.close({ cause: 'the queue is gone' })
    for (const each of below) expect(thrownBy(() => each.get(A)).message).toContain('the queue is gone')
  })
})

test("where timers are refused, a failed start still rejects with the factory's error", async () => {
  const mine = new Error('mine')
  const module = moduleOf(
    bean(A).makeAsync(() => Promise.reject(mine)),
    bean(B).makeAsync(never),
  )
  vi.stubGlobal('setTimeout', () => raise(new Error('Disallowed operation called within global scope.')))
  expect((await rejectionOf(bootstrap(module, { timeoutMs: 1000 }))).cause).toBe(mine)
})

test('the timeoutMs of a start is no deadline for a close that interrupts it', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  const [started, stopped] = [gate(), gate()]
  const worker = bean(A, { stop: () => stopped.passed }).value(1)
  const api = bean(B, { phase: 1, start: () => started.passed }).value(1)
  const context = resolveOrThrow(moduleOf(worker, api), { graceMs: 50 })
  const starting = rejectionOf(context.start({ timeoutMs: 100 }))
  await turn()
  const closed = context.close()
  started.open()
  await vi.advanceTimersByTimeAsync(10_000)
  stopped.open()
  await expect(closed).resolves.toBeUndefined()
  expect((await starting).code).toBe('closed')
})
