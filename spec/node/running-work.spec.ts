import { bean, bootstrap, provider, resolveOrThrow, scope, stopSignal, type Context, type Part } from 'beanfold'
import { runInScope, whenIdle } from 'beanfold/node'
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest'
import { gate, hasSettled, never, turn } from '../support/gate'
import { keys, ledger } from '../support/ledger'
import { childOf, contextOf, moduleOf, raise, rejectionOf, unreachable, wrong } from '../support/outcomes'

const [Db, Tx, Api, Filer] = keys('Db', 'Tx', 'Api', 'Filer')
const Job = scope('job')
const Request = scope('request')
const GRACE_MS = 100

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }))
afterEach(() => void vi.useRealTimers())

/** A context with a transaction for each job. It writes down the failures that its listener hears of. */
function service(...parts: Part[]) {
  const { log, sync } = ledger()
  const failures: unknown[] = []
  const context: Context = resolveOrThrow(moduleOf(sync(Db), sync(Tx, { scope: Job }, Db), ...parts), {
    graceMs: GRACE_MS,
    onEvent: (event) => void (event.type === 'failed' && failures.push(event)),
  })
  return { context, log, sync, failures }
}

/** Begins work that runs until the returned function is called. */
function begin(context: Context, lifetime = Job) {
  const { passed, open } = gate()
  void runInScope(context, lifetime, [], () => passed)
  return open
}

const LOST = { type: 'failed', name: 'job', scope: Job, error: { code: 'aborted', path: ['job'] } }

describe('a close', () => {
  test.each<[string, (context: Context) => Context]>([
    ['the context', (context) => context],
    ['a child', (context) => childOf(context)],
    ['a scope', (context) => context.open(Request)],
  ])('waits for the work in %s, whose lookups still answer', async (_, below) => {
    const { context, log, failures } = service()
    const work = runInScope(below(context), Job, [], (job) => turn().then(() => job.get(Tx)))
    await context.close()
    expect(await work).toMatchObject({ name: 'Tx' })
    expect({ log, failures }).toEqual({ log: ['+Db', '+Tx', '-Tx', '-Db'], failures: [] })
  })

  test('does not fail with the work that it waits for', async () => {
    const { context } = service()
    const work = runInScope(context, Job, [], () => turn().then(() => raise('mine'))).catch(String)
    await context.close()
    expect(await work).toBe('mine')
  })

  test('lets a loop end by itself on stopSignal', async () => {
    const { context, failures } = service()
    const loop = runInScope(context, Job, [], async (job) => {
      while (!job.get(stopSignal).aborted) await turn()
      return job.get(Tx)
    })
    await context.close()
    expect(await loop).toMatchObject({ name: 'Tx' })
    expect(failures).toEqual([])
  })

  test('without a deadline gives work up after graceMs, and tells only the listener', async () => {
    const { context, log, failures } = service()
    void runInScope(context, Job, [], (job) => (job.get(Tx), never()))
    const closed = context.close()
    await vi.advanceTimersByTimeAsync(GRACE_MS - 1)
    expect(log).toEqual(['+Db', '+Tx'])
    await vi.advanceTimersByTimeAsync(1)
    await closed
    expect(log.slice(2)).toEqual(['-Tx', '-Db'])
    expect(failures).toMatchObject([LOST])
  })

  test.each([
    ['its own', (context: Context) => context.close({ timeoutMs: 1000 })],
    [
      "a later call's",
      (context: Context) => (void context.close().catch(() => {}), context.close({ timeoutMs: 1000 })),
    ],
  ])('waits beyond graceMs until %s deadline, and then reports each piece of work', async (_, close) => {
    const { context, failures } = service()
    begin(context)
    begin(childOf(context))
    const closed = rejectionOf(close(context))
    await vi.advanceTimersByTimeAsync(999)
    expect(await hasSettled(closed)).toBe(false)
    await vi.advanceTimersByTimeAsync(1)
    expect((await closed).errors).toMatchObject([LOST.error, LOST.error])
    expect(failures).toMatchObject([LOST, LOST])
  })

  test('reports work at once if a stop hook has used up the time', async () => {
    const { context } = service(bean(Api, { stop: never }).value(1))
    await context.start()
    begin(context)
    const closed = rejectionOf(context.close({ timeoutMs: 10 }))
    await vi.advanceTimersByTimeAsync(10)
    expect((await closed).errors).toMatchObject([{ path: ['Api'] }, LOST.error])
  })

  test('waits for other work, but not for the work that called it, nor for the work around that', async () => {
    const { context, failures } = service()
    const endOther = begin(context)
    const caller = runInScope(context, Request, [], () => runInScope(context, Job, [], () => context.close()))
    expect(await hasSettled(caller)).toBe(false)
    endOther()
    await caller
    expect(failures).toEqual([])
  })

  test('stops waiting for work that calls it too', async () => {
    const { context, failures } = service()
    const work = runInScope(context, Job, [], () => turn().then(() => context.close()))
    await Promise.all([context.close(), work])
    expect(failures).toEqual([])
  })

  test('still waits for work that has closed only a child', async () => {
    const { context } = service()
    const tenant = childOf(context)
    const work = runInScope(context, Job, [], async (job) => {
      await tenant.close()
      await turn()
      return job.get(Tx)
    })
    await context.close()
    expect(await work).toMatchObject({ name: 'Tx' })
  })

  test('stops a child that the work has started meanwhile', async () => {
    const { context, log, sync } = service()
    const filer = sync(Filer, { stop: () => void log.push('stop') })
    void runInScope(context, Job, [], () => turn().then(() => childOf(context, filer).start()))
    await context.close()
    expect(log).toEqual(['+Filer', 'stop', '-Filer'])
  })
})

describe('new work', () => {
  test('may begin while the stop hooks run, and is waited for', async () => {
    const stop = () => void runInScope(context, Job, [], (job) => turn().then(() => job.get(Tx)))
    const { context, log }: ReturnType<typeof service> = service(bean(Api, { stop }).value(1))
    await context.start()
    await context.close()
    expect(log).toEqual(['+Db', '+Tx', '-Tx', '-Db'])
  })

  test('is refused after the stop hooks, in a child too', async () => {
    const { context } = service()
    const tenant = childOf(context)
    const end = begin(context)
    void context.close({ cause: 'deploy' })
    for (const each of [context, tenant])
      expect(await rejectionOf(runInScope(each, Job, [], unreachable))).toMatchObject({
        code: 'closed',
        cause: 'deploy',
      })
    end()
  })

  test('may still be begun by work that closing waits for, and is waited for in turn', async () => {
    const { context, log } = service()
    const followUp = (job: Context) => turn().then(() => job.get(Tx))
    void runInScope(context, Request, [], () => turn().then(() => void runInScope(context, Job, [], followUp)))
    await context.close()
    expect(log).toEqual(['+Db', '+Tx', '-Tx', '-Db'])
  })
})

describe('a tenant', () => {
  test("waits for a root's job whose scope it has joined, and for no other", async () => {
    const { context, log, sync } = service()
    const tenant = childOf(context, sync(Filer, { scope: Job }))
    const [filers, resumed] = [tenant.get(provider(Filer)), gate()]
    begin(context)
    void runInScope(context, Job, [], () => (filers.getObject(), resumed.passed))
    const closed = tenant.close()
    await turn()
    expect(log).toEqual(['+Filer'])
    resumed.open()
    await closed
    expect(log).toEqual(['+Filer', '-Filer'])
  })

  test('gives up no job that joins it just as the last one has ended, at whichever microtask', async () => {
    for (let delay = 0; delay < 12; delay++) {
      const { context, sync, failures } = service()
      const tenant = childOf(context, sync(Filer, { scope: Job }))
      const filers = tenant.get(provider(Filer))
      const file = () => (filers.getObject(), turn())
      const work = runInScope(context, Job, [], async () => {
        await runInScope(context, Job, [], file)
        for (let left = delay; left > 0; left--) await Promise.resolve()
        await file()
      })
      await Promise.allSettled([tenant.close(), work])
      expect(failures).toEqual([])
    }
  })

  test('does not report the work that closed it, though that joins it during the stop hooks', async () => {
    const { context, sync, failures } = service()
    const tenant = childOf(context, sync(Filer, { scope: Job }), bean(Api, { stop: turn }).value(1))
    await tenant.start()
    const filers = tenant.get(provider(Filer))
    await runInScope(context, Job, [], () => Promise.all([tenant.close(), filers.getObject()]))
    expect(failures).toEqual([])
  })

  test('has its workers running until the server of a later phase has drained', async () => {
    const log: string[] = []
    const drain = () => whenIdle(app, Request).then(() => log.push('api drained'))
    const app: Context = await bootstrap(moduleOf(bean(Api, { phase: 1, stop: drain }).value(1)))
    const tenant = childOf(app, bean(Filer, { stop: () => log.push('filer flushed') }).value(1))
    await tenant.start()
    void runInScope(tenant, Request, [], () => turn().then(() => log.push('note filed')))
    await app.close()
    expect(log).toEqual(['note filed', 'api drained', 'filer flushed'])
  })
})

describe('whenIdle', () => {
  test('waits for the work of a context and its children, also for work that begins meanwhile', async () => {
    const context = contextOf()
    const endFirst = begin(context)
    const idle = whenIdle(context)
    const endSecond = begin(childOf(context))
    endFirst()
    expect(await hasSettled(idle)).toBe(false)
    endSecond()
    expect(await hasSettled(idle)).toBe(true)
  })

  test('waits for no work of another scope, of a parent or of a sibling, and for no scope opened by hand', async () => {
    const context = contextOf()
    const tenant = childOf(context)
    begin(tenant, Request)
    begin(context)
    begin(childOf(context))
    tenant.open(Job)
    expect(await hasSettled(whenIdle(tenant, Job))).toBe(true)
  })

  test('waits until the beans of the work are disposed', async () => {
    const disposed = gate()
    const context = contextOf(bean(Tx, { scope: Job, dispose: () => disposed.passed }).make(() => 1))
    void runInScope(context, Job, [], (job) => job.get(Tx))
    await turn()
    const idle = whenIdle(context)
    expect(await hasSettled(idle)).toBe(false)
    disposed.open()
    expect(await hasSettled(idle)).toBe(true)
  })

  test('does not wait for its caller', async () => {
    const context = contextOf()
    expect(await hasSettled(runInScope(context, Job, [], () => whenIdle(context)))).toBe(true)
  })

  test('does not wait for the work around its caller, though that has the same scope', async () => {
    const context = contextOf()
    const inner = () => runInScope(context, Job, [], () => whenIdle(context))
    expect(await hasSettled(runInScope(context, Job, [], () => runInScope(context, Job, [], inner)))).toBe(true)
  })

  test('in a stop hook does not wait for the work that called close', async () => {
    const context: Context = await bootstrap(moduleOf(bean(Api, { stop: () => whenIdle(context) }).value(1)))
    expect(await hasSettled(runInScope(context, Job, [], () => context.close()))).toBe(true)
  })

  test('settles when a close gives the work up, and at once after that', async () => {
    const { context } = service()
    begin(context)
    const idle = whenIdle(context)
    void context.close()
    await vi.advanceTimersByTimeAsync(GRACE_MS)
    expect(await hasSettled(idle)).toBe(true)
    expect(await hasSettled(whenIdle(context))).toBe(true)
  })

  test('names a wrong argument', async () => {
    expect((await rejectionOf(whenIdle(wrong({})))).message).toMatch(/^whenIdle.*first argument/)
    expect((await rejectionOf(whenIdle(contextOf(), wrong('job')))).message).toMatch(/^whenIdle.*second argument/)
  })
})
