import {
  abortSignal,
  all,
  bean,
  decorate,
  provider,
  resolveOrThrow,
  scope,
  struct,
  token,
  type Context,
  type Dependency,
  type Part,
  type Provider,
} from 'beanfold'
import { describe, expect, test, vi } from 'vitest'
import { gate, turn } from '../support/gate'
import { keys, ledger } from '../support/ledger'
import { childOf, contextOf, moduleOf, raise, rejectionOf, thrownBy, unreachable } from '../support/outcomes'

const [A, B, C, D] = keys('A', 'B', 'C', 'D')
const Request = scope('request')
const handleIn = (instance: unknown) => (instance as { got: Provider<unknown>[] }).got[0]

test('dependents are disposed before their dependencies, each awaited', async () => {
  const log: string[] = []
  const dispose = async (name: unknown) => {
    log.push(`begin ${String(name)}`)
    await turn()
    log.push(`end ${String(name)}`)
  }
  const context = contextOf(
    bean(A, { dispose })
      .needs(B)
      .make(() => 'repository'),
    bean(B, { dispose }).make(() => 'connection'),
  )
  context.get(A)
  await context.close()
  expect(log).toEqual(['begin repository', 'end repository', 'begin connection', 'end connection'])
})

test('what a bean fetched through a provider outlives it and its dependents', async () => {
  const { disposed, sync } = ledger()
  const context = contextOf(sync(A, {}, B), sync(B, { dispose: false }, provider(C)), sync(C, {}, D), sync(D))
  context.get(A)
  expect([...handleIn(context.get(B))]).toHaveLength(1)
  await context.close()
  expect(disposed()).toEqual(['A', 'C', 'D'])
})

test('where fetching closes a loop, needs decide, and what lies beyond the loop goes last', async () => {
  const { disposed, sync } = ledger()
  const context = contextOf(sync(A, {}, provider(B), provider(C)), sync(B, {}, A), sync(C))
  for (const handle of (context.get(A) as { got: Provider<unknown>[] }).got) handle.getObject()
  await context.close()
  expect(disposed()).toEqual(['B', 'A', 'C'])
})

test("a disposer's provider gives what is alive, used before or not, and nothing that is unmade or disposed", async () => {
  const seen: unknown[] = []
  const { sync } = ledger()
  const dispose = (handles: unknown) => {
    const [alive, ...gone] = handles as Provider<unknown>[]
    seen.push(alive.getObject(), ...gone.map((handle) => thrownBy(() => handle.getObject()).code))
  }
  const context = contextOf(
    sync(B),
    sync(C, {}, A),
    sync(D),
    bean(A, { dispose })
      .needs(provider(B), provider(C), provider(D))
      .make((...handles) => handles),
  )
  const [, b] = [A, B, C].map((key) => context.get(key))
  await context.close()
  expect(seen).toEqual([b, 'closed', 'closed'])
})

test('one failure stops nothing, and all are reported together, those of scopes too', async () => {
  const { disposed, sync } = ledger()
  const context = contextOf(
    sync(A),
    sync(B, { dispose: () => raise('b') }),
    sync(C, { scope: Request, dispose: () => Promise.reject('c') }),
  )
  await context.start()
  context.open(Request).get(C)
  const error = await rejectionOf(context.close())
  expect(error).toMatchObject({
    code: 'disposal-failed',
    errors: [
      { path: ['C'], cause: 'c' },
      { code: 'disposal-failed', path: ['B'], cause: 'b' },
    ],
  })
  expect(error.message).toMatch(/^2 failures while closing\n\n1\. C could not be disposed: c\n/)
  expect(disposed()).toEqual(['A'])
})

test('closing twice is one close, and every later lookup fails, below it too', async () => {
  const { log, sync } = ledger()
  const context = contextOf(sync(A), sync(B, {}, provider(A)))
  const [child, scoped, handle, injected] = [
    childOf(context),
    context.open(Request),
    context.provider(A),
    handleIn(context.get(B)),
  ]
  const stream = handle.stream()
  for (const each of [context, child, scoped]) each.get(A)
  const closing = context.close()
  expect(context.close()).toBe(closing)
  const lookups = (on: Context) => [
    () => on.get(A),
    () => on.get(all(A)),
    () => on.getByName('A'),
    () => on.open(Request),
    () => childOf(on),
  ]
  for (const lookup of [
    ...[context, child, scoped].flatMap(lookups),
    () => handle.getIfAvailable(),
    () => handle.stream(),
    () => stream.next(),
  ]) {
    expect(thrownBy(lookup).code).toBe('closed')
  }
  await closing
  expect(thrownBy(() => injected.getObject()).message).toBe('The context is closed.')
  expect(thrownBy(() => scoped.get(A)).message).toBe('Scope request is closed.')
  expect((await rejectionOf(context.getAsync(A))).code).toBe('closed')
  expect(context.names()).toEqual(['A', 'B'])
  expect(log).toEqual(['+B', '+A', '-B', '-A'])
})

test('children and scopes close before their parent, even one that is closing already', async () => {
  const slow = gate()
  const { disposed, log, sync } = ledger()
  const context = contextOf(
    sync(A),
    sync(B, { scope: Request, dispose: () => slow.passed.then(() => log.push('-B')) }, A),
  )
  const [first, middle, last] = [context.open(Request), context.open(Request), childOf(context, sync(C, {}, A))]
  first.get(B)
  last.get(C)
  await middle.close()
  void first.close()
  const closing = context.close()
  await turn()
  expect(disposed()).toEqual(['C'])
  slow.open()
  await closing
  expect(disposed()).toEqual(['C', 'B', 'A'])
})

test('await using closes', async () => {
  const { log, sync } = ledger()
  {
    await using context = contextOf(sync(A))
    context.get(A)
  }
  expect(log).toEqual(['+A', '-A'])
})

test('abortSignal aborts when its own context or scope closes', async () => {
  const context = contextOf(
    bean(A, { scope: Request })
      .needs(abortSignal)
      .make((signal) => signal),
  )
  const scoped = context.open(Request)
  const [own, outer] = [scoped.get(A) as AbortSignal, context.get(abortSignal)]
  await scoped.close()
  expect([own.aborted, outer.aborted]).toEqual([true, false])
  await context.close()
  expect(outer.reason).toMatchObject({ code: 'closed' })
})

describe('what is disposed', () => {
  test('asyncDispose comes before dispose, an option before both, and false turns it off', async () => {
    const log: string[] = []
    class Both {
      constructor(readonly name: string) {}
      [Symbol.dispose]() {
        log.push('sync')
      }
      async [Symbol.asyncDispose]() {
        log.push(this.name)
      }
    }
    const context = contextOf(
      bean(A).make(() => new Both('a')),
      bean(B, { dispose: () => log.push('option') }).make(() => new Both('b')),
      bean(C, { dispose: false }).make(() => new Both('c')),
    )
    await context.start()
    await context.close()
    expect(log).toEqual(['option', 'a'])
  })

  test('a given value only if dispose is set, and then even if nobody asked for it', async () => {
    const { disposed, resource } = ledger()
    const dispose = vi.fn()
    const context = contextOf(
      bean(A).value(resource('a')),
      bean(B, { dispose }).value(1),
      bean(C, { dispose }).value(2),
      bean(D, { dispose }).make(unreachable),
    )
    context.get(struct({ A, B }))
    await context.close()
    expect([disposed(), dispose.mock.calls.flat().sort()]).toEqual([[], [1, 2]])
  })

  test('an instance that other beans pass on is disposed once, by the bean that made it', async () => {
    const { log, sync } = ledger()
    const second = vi.fn()
    const context = contextOf(
      sync(A),
      bean(B, { dispose: second })
        .needs(A)
        .make((a) => a),
      bean(C, { scope: Request })
        .needs(struct({ A }))
        .make(({ A }) => A),
    )
    context.get(B)
    const scoped = context.open(Request)
    scoped.get(C)
    await scoped.close()
    expect(log).toEqual(['+A'])
    await context.close()
    expect(log).toEqual(['+A', '-A'])
    expect(second).not.toHaveBeenCalled()
  })

  test('passing on a given value does not dispose it, unless that bean says so', async () => {
    const { disposed, resource } = ledger()
    const dispose = vi.fn()
    const context = contextOf(
      bean(A).value(resource('a')),
      bean(B)
        .needs(A)
        .make((a) => a),
      bean(C, { dispose })
        .needs(B)
        .make((b) => b),
    )
    await context.start()
    await context.close()
    expect([disposed(), dispose.mock.calls.length]).toEqual([[], 1])
  })

  test('a pooled object is released by each scope that took it', async () => {
    const [pooled, dispose] = [{}, vi.fn()]
    const context = contextOf(bean(A, { scope: Request, dispose }).make(() => pooled))
    for (const scoped of [context.open(Request), context.open(Request)]) scoped.get(A)
    await context.close()
    expect(dispose).toHaveBeenCalledTimes(2)
  })

  test('an object that throws for unknown properties is simply not disposable', async () => {
    const strict = new Proxy({}, { get: () => raise('no such property') })
    const context = contextOf(bean(A).make(() => strict))
    expect(context.get(A) === strict).toBe(true)
    await context.close()
  })

  test('a prototype belongs to the bean, scope or child it was made for; from a root, to the caller', async () => {
    const { disposed, sync } = ledger()
    const context = contextOf(
      sync(D, { scope: 'prototype' }),
      sync(A, { scope: 'prototype' }, D),
      sync(B, {}, A),
      sync(C, {}, provider(D)),
    )
    context.get(A)
    context.provider(A).getObject()
    for (const owner of [context.open(Request), childOf(context)]) {
      owner.get(A)
      owner.get(B)
      await owner.close()
    }
    expect(disposed().join('')).toBe('ADAD')
    handleIn(context.get(C)).getObject()
    await context.close()
    expect(disposed().slice(4).sort().join('')).toBe('ABCDD')
  })

  const prototype = { scope: 'prototype' } as const

  test.each<[string, Part, Dependency]>([
    ['its consumer fails', bean(B, prototype).needs(A).make(unreachable), B],
    ['its consumer, which needs a list, fails', bean(B, prototype).needs(all(A)).make(unreachable), B],
    ['its async consumer fails', bean(B, prototype).needs(A).makeAsync(unreachable), B],
    [
      'a later need of its consumer fails',
      [bean(B, prototype).needs(A, C).make(unreachable), bean(C).make(unreachable)],
      B,
    ],
    [
      'an async need of its consumer fails',
      [bean(B, prototype).needs(D, A, C).make(unreachable), bean(D).value(0), bean(C).needs(A).makeAsync(unreachable)],
      B,
    ],
    ['another member of the answer fails', bean(C).make(unreachable), struct({ A, C })],
  ])('a prototype that its caller never gets is not lost when %s', async (_, parts, dependency) => {
    for (const way of ['get', 'getAsync', 'getAsync of an async one']) {
      const { log, disposed, sync, async } = ledger()
      const context = contextOf(way.endsWith('one') ? async(A, turn, prototype) : sync(A, prototype), parts)
      if (way === 'get') thrownBy(() => context.get(dependency))
      else await rejectionOf(context.getAsync(dependency))
      await turn().then(turn)
      await context.close()
      expect(disposed(), way).toHaveLength(log.filter((entry) => entry === '+A').length)
      if (way !== 'get') expect(log, way).toContain('-A')
    }
  })
})

describe('closing during a creation', () => {
  test('waits for it, disposes it before what it needs, and makes nothing more', async () => {
    const late = gate()
    const { log, sync, async } = ledger()
    const context = contextOf(
      sync(A),
      async(B, () => late.passed, {}, A),
      sync(C, {}, B),
    )
    const lookup = rejectionOf(context.getAsync(C))
    await turn()
    const closing = context.close()
    await turn()
    late.open()
    await closing
    expect((await lookup).code).toBe('closed')
    expect(log).toEqual(['+A', '?B', '+B', '-B', '-A'])
  })

  test("disposes even a root's prototype, which its caller will not get", async () => {
    const { disposed, async } = ledger()
    const context = contextOf(async(A, () => turn().then(turn), { scope: 'prototype' }))
    const lookup = rejectionOf(context.getAsync(A))
    await turn()
    await context.close()
    expect([(await lookup).code, disposed()]).toEqual(['closed', ['A']])
  })

  test('does not deadlock when the factory itself awaits the close', async () => {
    const { disposed, async } = ledger()
    const context: Context = resolveOrThrow(moduleOf(async(A, () => context.close())), { graceMs: 1 })
    expect((await rejectionOf(context.getAsync(A))).code).toBe('closed')
    expect(disposed()).toEqual(['A'])
  })

  test.each(['singleton', 'prototype', Request] as const)(
    'from a plain factory (%o) does not leak its instance',
    async (lifetime) => {
      const { disposed, resource } = ledger()
      const root = contextOf(bean(A, { scope: lifetime }).make(() => (void context.close(), resource('a'))))
      const context: Context = lifetime === Request ? root.open(Request) : root
      expect(thrownBy(() => context.get(A)).code).toBe('closed')
      await context.close()
      expect(disposed()).toEqual(['a'])
    },
  )

  test('from a disposer does not wait for itself', async () => {
    const { disposed, sync } = ledger()
    const context: Context = contextOf(sync(A), sync(B, { scope: Request, dispose: () => context.close() }, A))
    const scoped = context.open(Request)
    scoped.get(B)
    await scoped.close()
    await context.close()
    expect(disposed()).toEqual(['A'])
  })
})

test("a root's finished prototype is disposed in order when a close cuts off the consumer that waits for more", async () => {
  const late = gate()
  const { disposed, sync, async } = ledger()
  const chain = keys('E', 'F', 'G', 'H', 'I')
  const prototype = { scope: 'prototype' } as const
  const context = contextOf(
    sync(D),
    async(A, () => 0, prototype, D),
    async(B, () => late.passed, { dispose: false }),
    chain.map((key, index) => sync(key, {}, chain[index + 1] ?? B)),
    sync(C, prototype, A, chain[0]),
  )
  const lookups = [C, struct({ A, rest: chain[0] })].map((each) => rejectionOf(context.getAsync(each)))
  await turn()
  const closing = context.close()
  late.open()
  await Promise.all([closing, ...lookups])
  expect(disposed()).toEqual(['A', 'A', 'D'])
})

test('a value with a disposer outlives every bean, and is disposed once where a child has it too', async () => {
  const log: unknown[] = []
  const value = bean(A, { dispose: () => log.push('value') }).value({ name: 'a' })
  const context = contextOf(
    value,
    bean(B, { dispose: (handle) => log.push((handle as Provider<unknown>).getObject()) })
      .needs(provider(A))
      .make((a) => a),
  )
  childOf(context, value).get(A)
  context.get(B)
  await context.close()
  expect(log).toEqual([{ name: 'a' }, 'value'])
})

test('a factory and its product are disposed, product first, unless dispose is false', async () => {
  const Maker = token('Maker').of<{ getObject: () => unknown }>()
  const { disposed, resource } = ledger()
  const made = (name: string, dispose?: false) =>
    bean(A, { dispose }).makeFactory(Maker, () => ({ ...resource(`&${name}`), getObject: () => resource(name) }))
  const context = contextOf(made('on'), made('off', false))
  await context.start()
  await context.close()
  expect(disposed()).toEqual(['on', '&on'])
})

test('whichever scopes closed before, a close reaches all the others, and through an empty one', async () => {
  const { disposed, sync } = ledger()
  const context = contextOf(sync(A, { scope: Request }))
  const scopes = [1, 2, 3, 4, 5].map(() => context.open(Request))
  for (const scoped of scopes) scoped.open(Request).get(A)
  for (const index of [2, 1, 4]) await scopes[index].close()
  expect(disposed()).toHaveLength(3)
  await context.close()
  expect(disposed()).toHaveLength(5)
})

test('a scope waits for its running factory, and not for a slow bean of its parent', async () => {
  const [own, parents] = [gate(), gate()]
  const { log, sync, async } = ledger()
  const context = contextOf(
    async(A, () => own.passed, { scope: Request }),
    async(B, () => parents.passed),
    async(C, turn, { scope: Request }, B),
    sync(D),
  )
  const scoped = context.open(Request)
  const lookups = [A, C].map((key) => rejectionOf(scoped.getAsync(key)))
  await turn()
  void scoped.close().then(() => log.push('closed'))
  await turn()
  own.open()
  await turn()
  expect(log.slice(-3)).toEqual(['+A', '-A', 'closed'])
  parents.open()
  await Promise.all(lookups)
  expect(log).not.toContain('?C')
})

test('every bean that a holder fetched outlives it', async () => {
  const { disposed, sync } = ledger()
  const context = contextOf(sync(A, {}, provider(B), provider(C)), sync(B), sync(C))
  for (const handle of (context.get(A) as { got: Provider<unknown>[] }).got) handle.getObject()
  await context.close()
  expect(disposed()[0]).toBe('A')
})

test("a disposer's provider runs no factory, and gives no wrapper of what is disposed", async () => {
  const codes: string[] = []
  const { log, sync } = ledger()
  const dispose = (handles: unknown) =>
    (handles as Provider<unknown>[]).forEach((handle) => codes.push(thrownBy(() => handle.getObject()).code))
  const holder = bean(A, { dispose })
    .needs(provider(B), provider(C), provider(D))
    .make((...handles) => handles)
  const context = contextOf(
    holder,
    sync(B, {}, A),
    decorate(B).with((inner) => [inner]),
    sync(C),
    sync(D, {}, abortSignal),
  )
  context.get(A)
  context.get(B)
  await context.close()
  expect([codes, log]).toEqual([
    ['closed', 'closed', 'closed'],
    ['+B', '-B'],
  ])
})

test('a function can be disposable, and a prototype that was never made is not disposed', async () => {
  const [dispose, never] = [vi.fn(), vi.fn()]
  const prototype = { scope: 'prototype', dispose: never } as const
  const context = contextOf(
    bean(A).make(() => Object.assign(() => 0, { [Symbol.dispose]: dispose })),
    bean(B, prototype).needs(C).make(unreachable),
    bean(C, prototype).make(unreachable),
  )
  context.get(A)
  thrownBy(() => context.get(B))
  await context.close()
  expect([dispose.mock.calls.length, never.mock.calls.length]).toEqual([1, 0])
})

test.each([false, true])(
  "a root keeps no caller's prototype however it is made, but keeps a singleton's (async: %s)",
  async (isAsync) => {
    const { disposed, sync, async } = ledger()
    const chain = keys(
      ...Array.from({ length: 120 }, (_, index) => (index < 60 ? 'caller' : index === 60 ? 'singleton' : 'kept')),
    )
    const options = (index: number) => ({ scope: index === 60 ? 'singleton' : 'prototype' }) as const
    const context = contextOf(
      chain.map((key, index) => sync(key, options(index), all(chain[index + 1] ?? A))),
      isAsync ? async(A, turn, { dispose: false }) : [],
    )
    await context.getAsync(chain[0])
    await context.close()
    expect([disposed().length, new Set(disposed())]).toEqual([60, new Set(['singleton', 'kept'])])
  },
)
