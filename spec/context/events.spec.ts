import { bean, decorate, provider, resolveOrThrow, scope, type BeanEvent, type Part } from 'beanfold'
import { afterEach, expect, test, vi } from 'vitest'
import { turn } from '../support/gate'
import { keys } from '../support/ledger'
import { childOf, moduleOf, raise, rejectionOf, thrownBy } from '../support/outcomes'

const [A, B, C] = keys('A', 'B', 'C')
afterEach(() => void vi.restoreAllMocks())

function observed(...parts: Part[]) {
  const events: BeanEvent[] = []
  return { events, context: resolveOrThrow(moduleOf(...parts), { onEvent: (event) => events.push(event) }) }
}

test('each creation and disposal is told, with the time of its own function alone', async () => {
  let now = 0
  vi.spyOn(performance, 'now').mockImplementation(() => now)
  const Request = scope('request')
  const { events, context } = observed(
    bean(A, { dispose: () => (now += 1) }).makeAsync(() => turn().then(() => (now += 20))),
    bean(B, { scope: 'prototype' })
      .needs(A)
      .make(() => (now += 3)),
  )
  await childOf(
    context,
    bean(C, { scope: Request })
      .needs(B)
      .make(() => (now += 5)),
  )
    .open(Request)
    .getAsync(C)
  await context.close()
  expect(events).toEqual([
    { type: 'created', name: 'A', scope: 'singleton', durationMs: 20 },
    { type: 'created', name: 'B', scope: 'prototype', durationMs: 3 },
    { type: 'created', name: 'C', scope: Request, durationMs: 5 },
    { type: 'disposed', name: 'A', scope: 'singleton', durationMs: 1 },
  ])
})

test('a failure is told once, of the bean where it began', async () => {
  const { events, context } = observed(
    bean(A).make(() => raise('a')),
    bean(B).needs(A).make(String),
    bean(C, { dispose: () => raise('c') }).value(0),
  )
  thrownBy(() => context.get(B))
  await rejectionOf(context.close())
  expect(events).toMatchObject([
    { type: 'failed', name: 'A', error: { code: 'creation-failed', cause: 'a' } },
    { type: 'failed', name: 'C', error: { code: 'disposal-failed', cause: 'c' } },
  ])
})

test('a decorated bean is created once', () => {
  const { events, context } = observed(
    bean(A).make(() => 1),
    decorate(A).with((a) => [a]),
  )
  expect(context.get(A)).toEqual([1])
  expect(events).toMatchObject([{ type: 'created', name: 'A' }])
})

test.each([() => raise('listener'), () => Promise.reject('listener')])(
  'a listener cannot break the container',
  async (onEvent) => {
    const dispose = vi.fn()
    const context = resolveOrThrow(moduleOf(bean(A, { dispose }).make(() => 1)), { onEvent })
    expect(context.get(A)).toBe(1)
    await context.close()
    await turn()
    expect(dispose).toHaveBeenCalledOnce()
  },
)

test('without a listener the clock is never read', async () => {
  const context = resolveOrThrow(moduleOf(bean(A, { dispose() {} }).makeAsync(async () => 1)))
  const now = vi.spyOn(performance, 'now')
  await context.start()
  await context.close()
  expect(now).not.toHaveBeenCalled()
})

test('a listener can look up the bean that it hears of', () => {
  const seen: unknown[] = []
  const context = resolveOrThrow(moduleOf(bean(A).make(() => 1)), {
    onEvent: ({ name }) => void seen.push(context.getByName(name)),
  })
  context.get(A)
  expect(seen).toEqual([1])
})

test('a failure that passes through a factory, or comes from closing, is not told again', async () => {
  const { events, context } = observed(
    bean(A).make(() => raise('a')),
    bean(B)
      .needs(provider(A))
      .make((a) => a.getObject()),
    bean(C).makeAsync(() => turn().then(turn)),
  )
  thrownBy(() => context.get(B))
  const late = rejectionOf(context.getAsync(C))
  await turn()
  await Promise.all([context.close(), late])
  expect(events.map(({ type, name }) => `${type} ${name}`)).toEqual(['failed A', 'created C'])
})
