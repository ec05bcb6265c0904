import { readdirSync, readFileSync } from 'node:fs'
import { constants } from 'node:os'
import { setTimeout as sleep } from 'node:timers/promises'
import {
  bean,
  defineModule,
  ownContext,
  profile,
  startSignal,
  stopSignal,
  token,
  when,
  type Context,
  type Part,
} from 'beanfold'
import { config, fromEnv, fromObject } from 'beanfold/config'
import { run, type RunOptions } from 'beanfold/node'
import * as t from 'io-ts'
import { describe, expect, test } from 'vitest'
import { gate, never, turn } from '../support/gate'
import { keys } from '../support/ledger'
import { moduleOf, raise, unreachable, withoutSites, wrong } from '../support/outcomes'
import { watchProcess } from './process'

const [Db, Worker, Api] = keys('Db', 'Worker', 'Api')
const seen = watchProcess()

function service() {
  const log: string[] = []
  const part = (key: typeof Db, hooks: Partial<Record<'start' | 'stop' | 'dispose', () => unknown>> = {}) => {
    const hook = (name: keyof typeof hooks) => () => (log.push(`${name} ${key.label}`), hooks[name]?.())
    return bean(key, { start: hook('start'), stop: hook('stop'), dispose: hook('dispose') }).make(() => ({}))
  }
  return { log, part }
}

const running = (parts: Part[], options?: RunOptions) => run(moduleOf(...parts), { signals: ['SIGUSR2'], ...options })

const CLEAN = { printed: '', exitCode: undefined, exits: [] }

test('it serves until a signal, then stops and disposes in reverse', async () => {
  const { log, part } = service()
  const ended = running([part(Db), part(Api)]).then(() => log.push('settled'))
  await turn()
  expect(log.splice(0)).toEqual(['start Db', 'start Api'])
  process.emit('SIGUSR2')
  await ended
  expect([log, seen.outcome()]).toEqual([['stop Api', 'stop Db', 'dispose Api', 'dispose Db', 'settled'], CLEAN])
})

test('it listens for SIGINT and SIGTERM before anything is made, and leaves no listener behind', async () => {
  const counts = () => ['SIGINT', 'SIGTERM', 'beforeExit'].map((name) => process.listenerCount(name))
  const before = counts()
  let during: unknown
  await run(moduleOf(bean(Db).make(() => (during = counts()))), { main() {} })
  expect([during, counts()]).toEqual([before.map((count) => count + 1), before])
})

test('main gets the started context, with the options of bootstrap, and its end closes it', async () => {
  const { log, part } = service()
  const main = (context: Context) => turn().then(() => log.push(`main ${context.has(Db)}`))
  await running([when(profile('dev'), [part(Db)])], { profiles: ['dev'], main })
  expect([log, seen.outcome()]).toEqual([['start Db', 'main true', 'stop Db', 'dispose Db'], CLEAN])
})

test('when Node has nothing left to do, it closes', async () => {
  const { log, part } = service()
  const ended = running([part(Db)])
  await turn()
  seen.aboutToExit()
  await ended
  expect([log, seen.outcome()]).toEqual([['start Db', 'stop Db', 'dispose Db'], CLEAN])
})

const cutShort = (words: string) => ({
  printed: `SIGUSR2 arrived before main ${words}.`,
  exitCode: 128 + constants.signals.SIGUSR2,
  exits: [],
})

describe('a signal that cuts a job short is said, and shows in the exit code', () => {
  test('while a factory runs', async () => {
    const { log, part } = service()
    const slow = bean(Api)
      .needs(startSignal)
      .makeAsync((signal) => sleep(60_000, 1, { signal }))
    const ended = running([part(Db), slow], { main: unreachable })
    await turn()
    process.emit('SIGUSR2')
    await ended
    expect([log, seen.outcome()]).toEqual([['dispose Db'], cutShort('began')])
  })

  test('while a start hook runs', async () => {
    const { log, part } = service()
    const started = gate()
    const ended = running([part(Db, { start: () => started.passed }), part(Api)], { main: unreachable })
    await turn()
    process.emit('SIGUSR2')
    await turn()
    started.open()
    await ended
    expect([log, seen.outcome()]).toEqual([['start Db', 'stop Db', 'dispose Api', 'dispose Db'], cutShort('began')])
  })

  test('while main runs, though that makes main fail', async () => {
    const ended = running([], { main: (context) => sleep(60_000, 1, { signal: context.get(stopSignal) }) })
    await turn()
    process.emit('SIGUSR2')
    await ended
    expect(seen.outcome()).toEqual(cutShort('had finished'))
  })
})

describe('it prints the failure, sets exit code 1 and does not reject', () => {
  const printedBy = async (ended: Promise<void>) => {
    await ended
    const { printed, ...rest } = seen.outcome()
    expect(rest).toEqual({ exitCode: 1, exits: [] })
    return withoutSites(printed)
  }

  test('for a fault in the wiring, without a stack', async () => {
    const printed = await printedBy(running([bean(Api).needs(Db).make(unreachable)]))
    expect(printed).toMatch(/Api -> Db/)
    expect(printed).not.toMatch(/^\s+at /m)
  })

  test.each([{ closeTimeoutMS: 1 }, { signals: ['SIGTREM'] }, { main: 1 }])('for the options %o', async (options) => {
    expect(await printedBy(running([bean(Db).make(unreachable)], wrong(options)))).toMatch(/^run\b.*(option|must be)/)
  })

  test("for a factory, with its error's stack and causes, the failed undoing, and no other field", async () => {
    const refused = Object.assign(new Error('no connection', { cause: { code: 'EPIPE' } }), { password: 'hunter2' })
    const db = bean(Db, { dispose: () => raise('jammed') }).make(() => 1)
    const printed = await printedBy(running([db, bean(Api).make(() => raise(refused))]))
    expect(printed).toMatch(/^Api could not be made: Error: no connection\n/)
    expect(printed).toMatch(/undone, Db could not be disposed: jammed[^]*\n {2}at .*run\.spec\.ts[^]*caused by EPIPE/)
    expect(printed).not.toContain('hunter2')
  })

  test('for a start that its own signal aborts', async () => {
    expect(await printedBy(running([], { signal: AbortSignal.abort('enough') }))).toContain('aborted')
  })

  test('for main, even if its error cannot be read or causes itself', async () => {
    const { log, part } = service()
    const circular = new Error('line one\n\u001b[2Jline two')
    circular.cause = circular
    expect(await printedBy(running([part(Db)], { main: () => raise(circular) }))).toMatch(
      /^main failed: Error: line one\n {2}\\u001b\[2Jline two\n {2}at /,
    )
    expect(log).toContain('dispose Db')
    const strict = Object.defineProperty(new Error('strict'), 'stack', { get: unreachable })
    expect(await printedBy(running([], { main: () => raise(strict) }))).toContain('main failed: Error: strict')
  })

  test.each(['during', 'after'])(
    'once, for the cause with which a bean closes the context %s the start',
    async (at) => {
      const die = (context: Context) => void context.close({ cause: new Error('the queue is gone') })
      const start = (context: Context) => (at === 'during' ? die(context) : void setImmediate(die, context))
      const worker = bean(Worker, { start: (own) => start((own as { context: Context }).context) })
        .needs(ownContext)
        .make((context) => ({ context }))
      const printed = await printedBy(running([worker]))
      expect(printed.match(/^\S.*/gm)).toEqual(['The context was closed because of Error: the queue is gone'])
    },
  )

  test('once, for each stop hook and disposer', async () => {
    const { log, part } = service()
    const parts = [part(Db, { dispose: () => raise('jammed') }), part(Api, { stop: () => raise('wedged') })]
    const printed = await printedBy(running(parts, { main() {} }))
    expect([printed.match(/wedged|jammed/g), log.at(-1)]).toEqual([['wedged', 'jammed'], 'dispose Db'])
  })
})

describe('what is stuck is named, the rest is released, and the process is ended', () => {
  test.each(['a signal', 'a bean', 'a failed start'])('when a close that %s began runs out of time', async (by) => {
    const { log, part } = service()
    const closer = bean(Api, { start: (api) => (api as () => void)() })
      .needs(ownContext)
      .make((context) => () => {
        if (by === 'a failed start') throw new Error('port in use')
        setImmediate(() => (by === 'a bean' ? void context.close().catch(() => {}) : process.emit('SIGUSR2')))
      })
    await running([part(Db), part(Worker, { stop: never }), closer], { closeTimeoutMs: 10 })
    expect(log.slice(2)).toEqual(['stop Worker', 'stop Db', 'dispose Worker', 'dispose Db'])
    expect(seen.outcome()).toMatchObject({ printed: expect.stringMatching(/10 ms[^]*Worker/) as string, exits: [1] })
  })

  test.each(['start', 'stop', 'dispose'])('when Node is about to exit in a %s hook', async (hook) => {
    const { log, part } = service()
    const ended = running([part(Db), part(Worker, { [hook]: never })], { main() {}, graceMs: 10 })
    await turn()
    seen.aboutToExit()
    await ended
    expect(log.at(-1)).toBe('dispose Db')
    expect(seen.outcome()).toMatchObject({
      printed: expect.stringMatching(/about to exit[^]*Worker/) as string,
      exitCode: 1,
    })
  })

  test('when a start has timed out, and its factory still runs', async () => {
    await running([bean(Db).makeAsync(never)], { timeoutMs: 5 })
    expect(seen.outcome()).toMatchObject({ printed: expect.stringMatching(/timed out[^]*Db/) as string, exits: [1] })
  })

  test('when a factory that a signal interrupted is still running as the time runs out', async () => {
    const ended = running([bean(Db).makeAsync(never)], { graceMs: 0, closeTimeoutMs: 100 })
    await turn()
    process.emit('SIGUSR2')
    await ended
    await expect.poll(() => seen.outcome().exits, { timeout: 30_000 }).toEqual([1])
    expect(seen.outcome().printed).toContain('Db')
  })
})

test('a main that can never end is a failure', async () => {
  const { log, part } = service()
  const ended = running([part(Db)], { main: never })
  await turn()
  seen.aboutToExit()
  await ended
  expect([log.at(-1), seen.outcome()]).toMatchObject([
    'dispose Db',
    { printed: expect.stringContaining('main') as string, exitCode: 1 },
  ])
})

test('beanfold/node imports nothing of Node but async_hooks, so that it loads on workerd', () => {
  const sources = readdirSync('lib/node').map((name) => readFileSync(`lib/node/${name}`, 'utf8'))
  expect(new Set(sources.join().match(/(?<=from ')node:[^']+/g))).toEqual(new Set(['node:async_hooks']))
})

test('the compiler checks the module, or each of a union, and main knows what it provides', async () => {
  const [Port, Host] = [token('Port').of<number>(), token('Host').of<string>()]
  const port = bean(Port).value(80)
  const host = bean(Host).needs(Port).make(String)
  const either = Math.abs(1) ? defineModule('both', [port, host]) : defineModule('one', [port])
  await run(either, { main: (context) => expect(context.require(Port)).toBe(80) })
  expect(seen.outcome()).toEqual(CLEAN)
  // @ts-expect-error The context has no Host.
  await run(defineModule('one', [port]), { main: (context) => context.require(Host) })
  // @ts-expect-error Nothing provides Port.
  await run(defineModule('lacking', [host]))
  expect(seen.outcome().printed).toMatch(/^main failed: .*Host[^]*Port/)
})

test('a variable that nearly has the name of a setting is a warning, and no failure', async () => {
  const codec = t.type({ port: t.number })
  const sources = [fromObject({ port: 80 }), fromEnv({ APP_PROT: '8080' }, { prefix: 'APP' })]
  await running([config(token('Settings').of(codec), codec, ...sources)], { main() {} })
  expect(seen.outcome()).toEqual({ ...CLEAN, printed: expect.stringMatching(/^Warning: .*APP_PROT/) as string })
})
