import { getEventListeners } from 'node:events'
import { abortSignal, bean, bootstrap, defineModule, resolveOrThrow, scope } from 'beanfold'
import { afterEach, expect, test, vi } from 'vitest'
import { gate, never, turn } from '../support/gate'
import { keys, ledger } from '../support/ledger'
import { childOf, contextOf, moduleOf, raise, rejectionOf, thrownBy, unreachable } from '../support/outcomes'

const [A, B, C, D] = keys('A', 'B', 'C', 'D')
afterEach(() => void vi.useRealTimers())

test('independent async beans start together, and each other as soon as its needs are there', async () => {
  const [a, b] = [gate(), gate()]
  const { log, async } = ledger()
  const started = contextOf(
    async(A, () => a.passed),
    async(B, () => b.passed),
    async(C, () => 0, {}, B),
  ).start()
  await turn()
  expect(log).toEqual(['?A', '?B'])
  b.open()
  await turn()
  expect(log).toEqual(['?A', '?B', '+B', '?C', '+C'])
  a.open()
  await started
})

test('start makes each singleton that is not lazy, and what those need, once', async () => {
  const { log, sync } = ledger()
  const context = contextOf(
    sync(A, { lazy: true }),
    sync(B, { lazy: true }),
    sync(C, {}, B),
    sync(D, { scope: 'prototype' }),
    sync(D, { scope: scope('s') }),
  )
  await Promise.all([context.start(), context.start()])
  expect(log).toEqual(['+B', '+C'])
})

test("a lazy module's beans are lazy, unless they say otherwise or are also reached eagerly", async () => {
  const { log, sync } = ledger()
  const both = defineModule('both', [defineModule('inner', [sync(D)])], { exports: [] })
  const lazy = defineModule('lazy', [sync(A), sync(B, { lazy: false }), defineModule('nested', [sync(C)]), both], {
    lazy: true,
  })
  await contextOf(lazy).start()
  await contextOf(lazy, defineModule('far', [defineModule('farther', [both])])).start()
  expect(log).toEqual(['+B', '+B', '+D'])
})

test("a child starts its own beans, and a scope those of its scope, its ancestors' too", async () => {
  const Request = scope('request')
  const { log, sync, async } = ledger()
  const child = childOf(contextOf(sync(A), async(B, turn, { scope: Request })), sync(C), sync(D, { scope: Request }))
  await child.start()
  expect(log).toEqual(['+C'])
  const scoped = child.open(Request)
  await scoped.start()
  expect(scoped.get(B)).toMatchObject({ name: 'B' })
  expect(log).toEqual(['+C', '+D', '?B', '+B'])
})

test('a failed start disposes all that was made, late arrivals first, and reports the first cause', async () => {
  const late = gate()
  const { disposed, sync, async } = ledger()
  const context = contextOf(
    sync(A),
    async(B, () => late.passed, {}, A),
    async(C, () => raise('first')),
    async(D, () => late.passed.then(() => raise('second'))),
  )
  const failure = rejectionOf(context.start())
  await turn()
  expect(disposed()).toEqual([])
  late.open()
  expect(await failure).toMatchObject({ code: 'creation-failed', cause: 'first', errors: [] })
  expect(disposed()).toEqual(['B', 'A'])
  expect(thrownBy(() => context.get(A)).code).toBe('closed')
})

test('a plain factory that fails stops the start, and no async factory begins', async () => {
  const { log, sync, async } = ledger()
  await rejectionOf(bootstrap(moduleOf(sync(A), async(B, turn), bean(C).make(unreachable), sync(D))))
  expect(log).toEqual(['+A', '-A'])
})

test('a disposer that fails while a start is undone is reported beside the cause', async () => {
  const error = await rejectionOf(
    bootstrap(
      moduleOf(
        bean(A, { dispose: () => raise('stuck') }).value(1),
        bean(B).make(() => raise('first')),
      ),
    ),
  )
  expect(error).toMatchObject({
    code: 'creation-failed',
    cause: 'first',
    errors: [{ code: 'disposal-failed', cause: 'stuck' }],
  })
})

test("a child's failed start leaves its parent open", async () => {
  const { disposed, sync } = ledger()
  const parent = contextOf(sync(A))
  await rejectionOf(childOf(parent, sync(B, {}, A), bean(C).make(unreachable)).start())
  expect(disposed()).toEqual(['B'])
  expect(parent.get(A)).toMatchObject({ name: 'A' })
})

test('an aborted start tells the factories, and has the reason as its cause', async () => {
  const controller = new AbortController()
  const heard = vi.fn()
  const waiting = bean(A)
    .needs(abortSignal)
    .makeAsync(
      (signal) => new Promise((_, reject) => signal.addEventListener('abort', () => reject(heard(signal.reason)))),
    )
  const failure = rejectionOf(bootstrap(moduleOf(waiting), { signal: controller.signal }))
  await turn()
  controller.abort('enough')
  expect(await failure).toMatchObject({ code: 'aborted', cause: 'enough', path: ['A'] })
  expect(heard).toHaveBeenCalledWith(await failure)
})

test('a signal that is aborted already makes nothing', async () => {
  expect(
    (await rejectionOf(bootstrap(moduleOf(bean(A).make(unreachable)), { signal: AbortSignal.abort() }))).code,
  ).toBe('aborted')
})

test('a timed-out start names what it waited for, disposes the rest, and disposes a straggler on arrival', async () => {
  vi.useFakeTimers()
  const late = gate()
  const { disposed, sync, async } = ledger()
  const failure = rejectionOf(
    bootstrap(
      moduleOf(
        sync(A),
        async(B, () => late.passed, {}, A),
      ),
      { timeoutMs: 50 },
    ),
  )
  await vi.advanceTimersByTimeAsync(99)
  expect(disposed()).toEqual([])
  await vi.advanceTimersByTimeAsync(1)
  expect(disposed()).toEqual(['A'])
  expect(await failure).toMatchObject({ code: 'aborted', path: ['B'] })
  expect((await failure).message).toMatch(
    /^The start timed out after 50 ms\.\n {2}Still running: B is defined in module "test"/,
  )
  late.open()
  await vi.advanceTimersByTimeAsync(0)
  expect(disposed()).toEqual(['A', 'B'])
})

test('a start that succeeded leaves no timer or listener', async () => {
  vi.useFakeTimers()
  const controller = new AbortController()
  const context = await bootstrap(moduleOf(bean(A).makeAsync(async () => 1)), {
    signal: controller.signal,
    timeoutMs: 2 ** 40,
  })
  expect([
    vi.getTimerCount(),
    getEventListeners(controller.signal, 'abort').length,
    getEventListeners(context.get(abortSignal), 'abort').length,
  ]).toEqual([0, 0, 0])
  controller.abort()
  expect(context.get(A)).toBe(1)
})

test('closing ends a start, even one that would never finish', async () => {
  const context = resolveOrThrow(moduleOf(bean(A).makeAsync(never)), { graceMs: 0 })
  const failure = rejectionOf(context.start())
  await turn()
  await context.close()
  expect((await failure).code).toBe('closed')
  expect((await rejectionOf(context.start())).code).toBe('closed')
})

test('bootstrap rejects with the wiring error', async () => {
  expect((await rejectionOf(bootstrap(moduleOf(bean(A).needs(B).make(unreachable))))).code).toBe('wiring')
})

test('a bean that a lazy module and an eager one both list is eager, and one that only lazy modules reach is not', async () => {
  const { log, sync } = ledger()
  const [both, shared] = [sync(A), defineModule('shared', [sync(B)])]
  await contextOf(
    defineModule('lazy', [both, shared], { lazy: true }),
    defineModule('also lazy', [shared], { lazy: true }),
    both,
  ).start()
  expect(log).toEqual(['+A'])
})
