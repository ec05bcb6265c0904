import { randomUUID } from 'node:crypto'
import { bean, bootstrapOnce, defineModule, profile, scope, token, when, type Context } from 'beanfold'
import { runInScope } from 'beanfold/node'
import { describe, expect, expectTypeOf, test, vi } from 'vitest'
import { cjs, esm } from '../copies/builds'
import { gate, hasSettled, never, turn } from '../support/gate'
import { contextOf, moduleOf, raise, rejectionOf, unreachable, wrong } from '../support/outcomes'

const Pool = token('Pool').of<{ number: number }>()
const Job = scope('job')

type Step = 'connect' | 'stop' | 'dispose'

/** An application with an id of its own. Its pools are numbered, and each step of their life awaits the given function. */
function application(steps: Partial<Record<Step, (number: number) => unknown>> = {}) {
  const id = randomUUID()
  const log: string[] = []
  let count = 0
  const step = async (name: Step, number: number) => {
    await steps[name]?.(number)
    log.push(`${name} ${number}`)
    return { number }
  }
  const define = vi.fn(() =>
    moduleOf(
      bean(Pool, {
        stop: ({ number }) => step('stop', number),
        dispose: ({ number }) => step('dispose', number),
      }).makeAsync(() => step('connect', ++count)),
    ),
  )
  return { id, log, define, get: (): Promise<Context> => bootstrapOnce(id, define) }
}

describe('one context for an id', () => {
  test('callers during the start and after it get the same started context', async () => {
    const connected = gate()
    const { get, define, log } = application({ connect: () => connected.passed })
    const early = [get(), get(), turn().then(get)]
    expect(await hasSettled(Promise.race(early))).toBe(false)
    connected.open()
    expect(new Set([...(await Promise.all(early)), await get()]).size).toBe(1)
    expect(define).toHaveBeenCalledOnce()
    expect(log).toEqual(['connect 1'])
  })

  test('another id has another context, and the id of a key is no obstacle', async () => {
    const { id, get, define } = application()
    token.for(id).of<string>()
    const other = await bootstrapOnce(`${id}/other`, define)
    expect(await get()).not.toBe(other)
  })

  test('the module and the options of the first call count, and those of later calls do not', async () => {
    const id = randomUUID()
    const app = moduleOf(when(profile('dev'), bean(Pool).value({ number: 7 })))
    await bootstrapOnce(id, () => app, { profiles: ['dev'] })
    const later: Context = await bootstrapOnce(id, unreachable, { profiles: ['prod'] })
    expect(later.get(Pool)).toEqual({ number: 7 })
  })

  test.each([
    ['ESM', esm, cjs],
    ['CommonJS', cjs, esm],
  ])(
    'the context that the %s build starts is shared with the other, which can replace it',
    async (_, first, second) => {
      const id = randomUUID()
      const by = (build: typeof esm) => {
        const Name = build.token.for(`${id}/Name`).of<string>()
        const app = build.defineModule('app', [build.bean(Name).value(build === first ? 'first' : 'second')])
        return build.bootstrapOnce(id, () => app).then((context) => ({ context, name: context.get(Name) }))
      }
      const [one, two] = await Promise.all([by(first), by(second)])
      expect(two.context).toBe(one.context)
      expect(two.name).toBe('first')
      await two.context.close()
      expect((await by(second)).name).toBe('second')
      expect((await by(first)).name).toBe('second')
    },
  )

  test('the compiler knows what the context provides, and refuses a module that lacks a bean', async () => {
    const Size = token('Size').of<number>()
    const size = bean(Size)
      .needs(Pool)
      .make(({ number }) => number)
    const whole = defineModule('whole', [size, bean(Pool).value({ number: 1 })])
    const context = await bootstrapOnce(randomUUID(), () => whole)
    expectTypeOf(context.get(Size)).toEqualTypeOf<number>()
    const part = defineModule('part', [size])
    // @ts-expect-error No bean gives Pool.
    await expect(bootstrapOnce(randomUUID(), () => part)).rejects.toMatchObject({ problems: [{ code: 'missing' }] })
  })
})

describe('a failed start', () => {
  test('all who waited get its error, and the next call tries again', async () => {
    const refused = new Error('refused')
    const { get, define } = application({ connect: (number) => number === 1 && raise(refused) })
    const [one, two] = await Promise.all([rejectionOf(get()), rejectionOf(get())])
    expect(one.cause).toBe(refused)
    expect(two).toBe(one)
    expect(define).toHaveBeenCalledOnce()
    expect((await get()).get(Pool)).toEqual({ number: 2 })
  })

  test('a caller that tries again as soon as it hears of the failure gets a new start', async () => {
    const { get } = application({ connect: (number) => number === 1 && raise(new Error('refused')) })
    expect((await get().catch(get)).get(Pool)).toEqual({ number: 2 })
  })

  test('a function that throws is forgotten too', async () => {
    const { id, get } = application()
    await expect(bootstrapOnce(id, () => raise(new Error('no settings')))).rejects.toThrow('no settings')
    expect((await get()).get(Pool)).toEqual({ number: 1 })
  })

  test('so is a start that runs out of time', async () => {
    const { id, get, define } = application({ connect: (number) => number === 1 && never() })
    expect((await rejectionOf(bootstrapOnce(id, define, { timeoutMs: 1, graceMs: 1 }))).code).toBe('aborted')
    expect((await get()).get(Pool)).toEqual({ number: 2 })
  })
})

describe('a context that closes', () => {
  test('once it has closed, the next callers share one new context', async () => {
    const { get, log } = application()
    await (await get()).close()
    const [one, two] = await Promise.all([get(), get()])
    expect(two).toBe(one)
    expect(log).toEqual(['connect 1', 'stop 1', 'dispose 1', 'connect 2'])
  })

  test.each(['stop', 'dispose'])('a call during its %s step waits, so two pools are never open', async (step) => {
    const resumed = gate()
    const { get, log } = application({ [step]: () => resumed.passed })
    void (await get()).close()
    await turn()
    const next = Promise.all([get(), get()])
    expect(await hasSettled(next)).toBe(false)
    resumed.open()
    expect(new Set(await next).size).toBe(1)
    expect(log).toEqual(['connect 1', 'stop 1', 'dispose 1', 'connect 2'])
  })

  test('a close that fails does not keep the next context from starting', async () => {
    const { get } = application({ dispose: () => raise(new Error('stuck')) })
    const closed = rejectionOf((await get()).close())
    expect((await get()).get(Pool)).toEqual({ number: 2 })
    expect((await closed).code).toBe('disposal-failed')
  })

  test('work that the close waits for still gets the old context', async () => {
    const { get } = application()
    const [old, resumed] = [await get(), gate()]
    const work = runInScope(old, Job, [], () => resumed.passed.then(get))
    const closed = old.close({ timeoutMs: 60_000 })
    await turn()
    resumed.open()
    expect(await work).toBe(old)
    await closed
  })

  test('what is left of an ended job, and the work of another context, wait for the new one', async () => {
    const [stopped, resumed] = [gate(), gate()]
    const { get } = application({ stop: () => stopped.passed })
    const old = await get()
    const [leftover] = await runInScope(old, Job, [], () => [resumed.passed.then(get)])
    const foreign = runInScope(contextOf(), Job, [], () => resumed.passed.then(get))
    void old.close()
    resumed.open()
    await turn()
    stopped.open()
    expect(await leftover).not.toBe(old)
    expect(await foreign).toBe(await leftover)
  })

  test('work that closes the context itself gets the new one afterwards', async () => {
    const { get } = application()
    const old = await get()
    const next = await runInScope(old, Job, [], () => old.close().then(get))
    expect(next.get(Pool)).toEqual({ number: 2 })
  })
})

describe('bad arguments', () => {
  test.each([
    ['the id', () => bootstrapOnce(wrong(7), moduleOf)],
    ['the second argument', () => bootstrapOnce(randomUUID(), wrong(moduleOf()))],
    ['what its function returns', () => bootstrapOnce(randomUUID(), wrong(turn))],
  ])('a mistake in %s is named', async (what, call) => {
    await expect(call()).rejects.toThrow(new RegExp(`bootstrapOnce.*${what}`))
  })

  test('a wrong option is refused even when the context exists', async () => {
    const { id, get, define } = application()
    await get()
    await expect(bootstrapOnce(id, define, wrong({ timeout: 5 }))).rejects.toThrow(/bootstrapOnce.*timeout/)
  })
})
