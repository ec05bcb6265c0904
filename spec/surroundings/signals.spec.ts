import { describe, expect, inject, test } from 'vitest'
import { startProcess } from './service'

/** A program of the installed package. Db holds the process open until it is disposed, as a pool would. */
const program = (body: string) =>
  startProcess(
    [
      '--input-type=module',
      '-e',
      `import { bean, bootstrap, defineModule, startSignal, token } from 'beanfold'
       import { closeOnSignals, run } from 'beanfold/node'
       import { once } from 'node:events'
       import { setTimeout as sleep } from 'node:timers/promises'
       const say = console.log, never = () => new Promise(() => {})
       const told = () => once(process.stdin, 'data').then(() => process.stdin.destroy())
       const db = bean(token('Db').of(), { dispose: (timer) => (clearInterval(timer), say('Db disposed')) })
         .make(() => setInterval(() => {}, 1000))
       const Worker = token('Worker').of(), worker = (hooks) => bean(Worker, hooks).make(() => ({}))
       const app = (...parts) => defineModule('app', parts)
       ${body}`,
    ],
    { cwd: inject('consumer') },
  )

const SERVE = {
  run: (app: string, ms?: number) =>
    `const ready = bean(token('Ready').of(), { phase: 1, start: () => say('ready') }).value(0)
     await run(defineModule('main', [${app}, ready]), { closeTimeoutMs: ${ms} })`,
  closeOnSignals: (app: string, ms?: number) =>
    `closeOnSignals(await bootstrap(${app}), { timeoutMs: ${ms} }); say('ready')`,
}

describe.each(Object.entries(SERVE))('under %s', (_, serve) => {
  test('a doubled signal is one signal', async () => {
    // The process sends itself the echo, so that a busy machine cannot make it late.
    const stop = `async () => { process.kill(process.pid, 'SIGINT'); await sleep(100); say('stopped') }`
    const { child, printed, ended } = program(serve(`app(db, worker({ stop: ${stop} }))`))
    await printed(/ready/)
    child.kill('SIGINT')
    expect(await ended).toEqual({ out: 'ready\nstopped\nDb disposed\n', err: '', exit: 0 })
  })

  test('a later signal ends the process at once', async () => {
    const stop = `async () => { await sleep(600); say('still stopping'); await never() }`
    const { child, printed, ended } = program(serve(`app(db, worker({ stop: ${stop} }))`, 250_000))
    await printed(/ready/)
    child.kill('SIGTERM')
    await printed(/still stopping/)
    child.kill('SIGTERM')
    expect(await ended).toEqual({ out: 'ready\nstill stopping\n', err: '', exit: 'SIGTERM' })
  })

  test('a stuck hook is named when the time is up, and the rest is disposed', async () => {
    const { child, printed, ended } = program(serve('app(db, worker({ stop: never }))', 50))
    await printed(/ready/)
    child.kill('SIGTERM')
    const { err, ...rest } = await ended
    expect([rest, /Worker/.test(err)]).toEqual([{ out: 'ready\nDb disposed\n', exit: 1 }, true])
  })

  test('a stuck disposer is named when Node is about to exit, long before the time is up', async () => {
    const { child, printed, ended } = program(serve('app(worker({ dispose: never }), db)', 600_000))
    await printed(/ready/)
    child.kill('SIGTERM')
    const { err, exit } = await ended
    expect([exit, err]).toEqual([1, expect.stringMatching(/about to exit[^]*Worker/)])
  })
})

test('run ends a process that a stuck hook holds open', async () => {
  const stop = '() => sleep(600_000)'
  const { ended } = program(`await run(app(db, worker({ stop: ${stop} })), { closeTimeoutMs: 50, main() {} })`)
  expect(await ended).toEqual({ out: 'Db disposed\n', err: expect.stringContaining('Worker') as string, exit: 1 })
})

test('a signal while a factory connects is a clean stop', async () => {
  const connect = `(signal) => (say('connecting'), sleep(600_000, 1, { signal }))`
  const { child, printed, ended } = program(`await run(app(db, bean(Worker).needs(startSignal).makeAsync(${connect})))`)
  await printed(/connecting/)
  child.kill('SIGTERM')
  expect(await ended).toEqual({ out: 'connecting\nDb disposed\n', err: '', exit: 0 })
})

test('a signal while a start hook runs lets it finish, and then stops it', async () => {
  const { child, printed, ended } = program(`process.once('SIGTERM', () => say('heard'))
    await run(app(db, worker({ start: () => (say('starting'), told()), stop: () => say('stopped') })), { graceMs: 250_000 })`)
  await printed(/starting/)
  child.kill('SIGTERM')
  await printed(/heard/)
  child.stdin.write('go')
  expect(await ended).toEqual({ out: 'starting\nheard\nstopped\nDb disposed\n', err: '', exit: 0 })
})

test('a start that can never end is named, and not left to exit in silence', async () => {
  const { ended } = program('await run(app(bean(Worker).makeAsync(never)), { graceMs: 10 })')
  expect(await ended).toEqual({ out: '', err: expect.stringMatching(/about to exit[^]*Worker/) as string, exit: 1 })
})
