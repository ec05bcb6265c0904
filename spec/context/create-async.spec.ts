import {
  all,
  bean,
  bootstrap,
  family,
  generic,
  provider,
  scope,
  struct,
  token,
  type,
  type Key,
  type Provider,
} from 'beanfold'
import { describe, expect, test, vi } from 'vitest'
import { gate, turn } from '../support/gate'
import { keys, ledger } from '../support/ledger'
import { contextOf, moduleOf, raise, rejectionOf, thrownBy, unreachable } from '../support/outcomes'

const [A, B, C, D] = keys('A', 'B', 'C', 'D')

test('get is not-ready until the async bean is made, and names it', async () => {
  const context = contextOf(
    bean(A).makeAsync(async () => 1),
    bean(B)
      .needs(A)
      .make((a) => [a]),
  )
  const error = thrownBy(() => context.get(B))
  expect(error).toMatchObject({ code: 'not-ready', path: ['B', 'A'] })
  expect(error.message).toContain('A is async, and has not been made yet.')
  expect(await context.getAsync(A)).toBe(1)
  expect([context.get(A), context.get(B), await context.getAsync(A)]).toEqual([1, [1], 1])
})

test('concurrent callers share one creation, and overlapping lookups are no cycle', async () => {
  const { passed, open } = gate()
  const { log, async, sync } = ledger()
  const context = contextOf(
    async(A, () => passed),
    sync(B, {}, A),
    async(C, turn, {}, A, B),
  )
  const lookups = [
    context.getAsync(C),
    context.getAsync(B),
    context.provider(C).getObjectAsync(),
    context.getAsync(struct({ a: A })),
  ]
  await turn()
  expect(thrownBy(() => context.get(A)).code).toBe('not-ready')
  open()
  const [c, , again] = await Promise.all(lookups)
  expect(again).toBe(c)
  expect(log).toEqual(['?A', '+A', '+B', '?C', '+C'])
})

test('a failure reaches every caller with its own path, and the next call starts afresh', async () => {
  const connect = vi.fn(async () => 'up').mockRejectedValueOnce('down')
  const context = contextOf(
    bean(A).makeAsync(connect),
    bean(B).needs(A).make(String),
    bean(C)
      .needs(B)
      .makeAsync(async (b) => b),
  )
  const errors = await Promise.all([A, C].map((key) => rejectionOf(context.getAsync(key))))
  expect(errors).toMatchObject([
    { path: ['A'], cause: 'down' },
    { code: 'creation-failed', path: ['C', 'B', 'A'], cause: 'down' },
  ])
  expect(await context.getAsync(C)).toBe('up')
  expect(connect).toHaveBeenCalledTimes(2)
})

test('an async factory may throw at once, and so may a plain bean that it needs', async () => {
  expect((await rejectionOf(contextOf(bean(A).makeAsync(() => raise('now'))).getAsync(A))).cause).toBe('now')
  const context = contextOf(
    bean(A).make(() => raise('plain')),
    bean(B).needs(A).makeAsync(unreachable),
  )
  expect(await rejectionOf(context.getAsync(B))).toMatchObject({ path: ['B', 'A'], cause: 'plain' })
})

test('a thenable bean does not hang the start, and is injected as itself', async () => {
  const thenable = { then: vi.fn() }
  const context = await bootstrap(
    moduleOf(
      bean(A).makeAsync(async () => undefined),
      bean(B)
        .needs(A)
        .make(() => thenable),
      bean(C)
        .needs(B)
        .makeAsync(async (b) => [b]),
    ),
  )
  expect([context.get(A), context.get(B), context.get(C), await context.getAsync(all(B))]).toEqual([
    undefined,
    thenable,
    [thenable],
    [thenable],
  ])
  expect(thenable.then).not.toHaveBeenCalled()
})

test('an async prototype is new for each use, and takes arguments', async () => {
  const Job = token('Job').of<string, [id?: number]>()
  let count = 0
  const context = contextOf(
    bean(Job, { scope: 'prototype' }).makeAsync(async (id) => `${id}:${++count}`),
    bean(A)
      .needs(Job, Job)
      .make((...jobs) => jobs),
  )
  expect(await context.getAsync(A)).toEqual(['undefined:1', 'undefined:2'])
  expect(await context.provider(Job).getObjectAsync(7)).toBe('7:3')
  expect(thrownBy(() => context.get(Job)).code).toBe('not-ready')
  expect((await rejectionOf((context.provider(A) as Provider<unknown, [number]>).getObjectAsync(1))).code).toBe(
    'invalid-definition',
  )
})

test('an async scoped bean is made once for each opening', async () => {
  const Request = scope('request')
  const context = contextOf(bean(A, { scope: Request }).makeAsync(async () => ({})))
  const [one, two] = [context.open(Request), context.open(Request)]
  const [first, again, second] = await Promise.all([one.getAsync(A), one.getAsync(A), two.getAsync(A)])
  expect([first === again, first === second, one.get(A) === first]).toEqual([true, false, true])
  expect((await rejectionOf(context.getAsync(A))).code).toBe('scope-inactive')
})

test('a plain bean can be had as soon as its async needs are there, and is still made once', async () => {
  const { log, async, sync } = ledger()
  const context = contextOf(
    async(A, turn),
    bean(C)
      .needs(A, provider(B))
      .make((_, b) => b.getObject()),
    sync(B, {}, A),
  )
  await context.start()
  expect(context.get(C)).toBe(context.get(B))
  expect(log).toEqual(['?A', '+A', '+B'])
})

describe('a cycle closed at run time is an error, not a hang', () => {
  const asking = (key: typeof A, other: typeof A, scope: 'singleton' | 'prototype' = 'singleton') =>
    bean(key, { scope })
      .needs(provider(other))
      .makeAsync(async (handle) => {
        await turn()
        return handle.getObjectAsync()
      })

  test('after an await', async () => {
    const context = contextOf(asking(A, B), bean(B).needs(C).make(unreachable), bean(C).needs(A).make(unreachable))
    expect(await rejectionOf(context.getAsync(A))).toMatchObject({ code: 'cycle', path: ['A', 'B', 'C', 'A'] })
    expect(await rejectionOf(context.getAsync(B))).toMatchObject({ code: 'cycle', path: ['B', 'C', 'A', 'B'] })
  })

  test('between two creations that began apart', async () => {
    const context = contextOf(asking(A, B), asking(B, A))
    const errors = await Promise.all([A, B].map((key) => rejectionOf(context.getAsync(key))))
    expect(errors.map(({ code, path }) => `${code} ${path.join('')}`)).toEqual(['cycle ABA', 'cycle BAB'])
  })

  test('among prototypes', async () => {
    const context = contextOf(asking(A, B, 'prototype'), asking(B, A, 'prototype'))
    expect(await rejectionOf(context.getAsync(A))).toMatchObject({ code: 'cycle', path: ['A', 'B', 'A'] })
  })

  test('through the context, at the top of a factory', async () => {
    const context = contextOf(bean(A).makeAsync((): Promise<unknown> => context.getAsync(A)))
    expect(await rejectionOf(context.getAsync(A))).toMatchObject({ code: 'cycle', path: ['A', 'A'] })
  })

  test('through a plain lookup', async () => {
    const context = contextOf(
      bean(A)
        .needs(provider(B))
        .makeAsync(async (b) => b.getObject()),
      bean(B).needs(A).make(unreachable),
    )
    expect(await rejectionOf(context.getAsync(A))).toMatchObject({ code: 'cycle', path: ['A', 'B', 'A'] })
  })

  test('through the provider of a bean that was made for it', async () => {
    for (const scope of ['prototype', 'singleton'] as const) {
      const context = contextOf(
        bean(D, { scope })
          .needs(provider(B))
          .make((b) => b),
        bean(A)
          .needs(D)
          .makeAsync(async (d) => {
            if (scope === 'prototype') await turn()
            return (d as Provider<unknown>).getObjectAsync()
          }),
        bean(B).needs(A).make(unreachable),
      )
      expect((await rejectionOf(context.getAsync(A))).code).toBe('cycle')
    }
  })

  test('but two factories that ask for the same bean are none', async () => {
    const context = await bootstrap(
      moduleOf(
        asking(A, C),
        asking(B, C),
        bean(C).makeAsync(() =>
          turn()
            .then(turn)
            .then(() => 'c'),
        ),
      ),
    )
    expect([context.get(A), context.get(B)]).toEqual(['c', 'c'])
  })

  test("nor is a finished bean's provider that waits for its consumer", async () => {
    const { passed, open } = gate<string>()
    const context = contextOf(
      bean(D)
        .needs(provider(A))
        .make((a) => a),
      bean(A)
        .needs(D)
        .makeAsync(() => passed),
    )
    const started = context.start()
    await turn()
    const asked = (context.get(D) as Provider<unknown>).getObjectAsync()
    open('a')
    await started
    expect(await asked).toBe('a')
  })
})

test('a lookup whose scope is not open begins no creation', async () => {
  const { log, async, sync } = ledger()
  const prototype = { scope: 'prototype' } as const
  const context = contextOf(
    async(A, turn, prototype),
    async(B, turn, { scope: scope('job') }),
    sync(C, prototype, A, B),
  )
  expect((await rejectionOf(context.getAsync(C))).message).toContain('C needs an open scope job.')
  await turn()
  expect(log).toEqual([])
})

test('not-ready says whether a start would help, and of what', () => {
  const Store = generic('Store', (_: Key) => type<unknown>())
  const Request = scope('request')
  const options = [{}, { scope: Request }, { scope: 'prototype' }, { lazy: true }] as const
  const context = contextOf(
    [A, B, C, D].map((key, index) => bean(key, options[index]).makeAsync(unreachable)),
    family(Store, (key) => bean(Store(key)).makeAsync(unreachable)),
  ).open(Request)
  const hints = [A, B, C, D, Store(A)].map(
    (key) => /start\(\) (on its \w+|leaves out)/.exec(thrownBy(() => context.get(key)).message)?.[1],
  )
  expect(hints).toEqual(['on its context', 'on its scope', 'leaves out', 'leaves out', 'leaves out'])
})

test('factories may ask each other in a chain, and for several of one prototype', async () => {
  const asking = (key: typeof A, other: typeof A) =>
    bean(key, { scope: 'prototype' })
      .needs(provider(other))
      .makeAsync((handle) => turn().then(() => Promise.all([handle.getObjectAsync(), handle.getObjectAsync()])))
  const context = contextOf(
    asking(A, B),
    asking(B, C),
    asking(C, D),
    bean(D).makeAsync(async () => 1),
  )
  expect(((await context.getAsync(A)) as number[][][]).flat(2)).toHaveLength(8)
})

test("the provider of a singleton that was made for an async bean is not taken for that bean's", async () => {
  const { passed, open } = gate<string>()
  const context = contextOf(
    bean(D)
      .needs(provider(A))
      .make((a) => a),
    bean(A)
      .needs(D)
      .makeAsync(() => passed),
  )
  const first = context.getAsync(A)
  await turn()
  const second = (context.get(D) as Provider<unknown>).getObjectAsync()
  open('a')
  expect([await first, await second]).toEqual(['a', 'a'])
})
