import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { folderOf, launch } from '../support/process'

const IMPORTS = `
  import cluster from 'node:cluster'
  import { once } from 'node:events'
  import { createServer } from 'node:http'
  import { bean, defineModule, ownContext, scope, stopSignal, token } from 'beanfold'
  import { requestScopes, run, runInScope } from 'beanfold/node'
  const [how] = process.argv.slice(2)
  const [Db, Api, Tx] = ['Db', 'Api', 'Tx'].map((label) => token(label).of())
  const db = bean(Db, { dispose: (timer) => (clearInterval(timer), console.log('db closed')) })
    .make(() => setInterval(() => {}, 1000))
`

const folder = folderOf({
  'failed-start.mjs': `${IMPORTS}
    const api = bean(Api).makeAsync(async () => {
      if (how === 'timer') setInterval(() => {}, 1000)
      throw new Error('refused')
    })
    await run(defineModule('app', [db, api]), { graceMs: 20, closeTimeoutMs: how === 'timer' ? 100 : 600_000 })`,

  'cluster.mjs': `${IMPORTS}
    if (cluster.isPrimary) {
      const worker = cluster.fork().on('message', () => worker.process.kill('SIGTERM'))
      const [[code]] = await Promise.all([once(worker, 'exit'), once(worker, 'disconnect')])
      console.log('worker ended with', code, worker.exitedAfterDisconnect ? 'as it asked' : 'and is to be replaced')
    } else {
      const start = () => (how === 'fails' ? Promise.reject(new Error('down')) : void process.send('ready'))
      await run(defineModule('app', [db, bean(Api, { start }).value(1)]), { closeTimeoutMs: 600_000 })
    }`,

  // Each request is held until the close has begun. The tenth sets off the crash.
  'server.mjs': `${IMPORTS}
    const Request = scope('request')
    const crash = (message) => how === 'throws' ? setImmediate(() => { throw new Error(message) }) : Promise.reject(new Error(message))
    if (how === 'listens') process.on('uncaughtException', ({ message }) => console.log('handled', message))
    let count = 0
    const start = ({ server }) => once(server.listen(0, '127.0.0.1'), 'listening').then(() => console.log('port', server.address().port))
    const stop = ({ server, requests }) => requests.drain(() => once(server.close(), 'close'))
    const api = bean(Api, { start, stop }).needs(ownContext, stopSignal).make((context, stopping) => {
      const requests = requestScopes(context, Request)
      const server = createServer((request, response) => requests.run(request, response, async (scoped) => {
        if (++count === 10) crash('first')
        await once(stopping, 'abort')
        if (how === 'twice') return void crash('second')
        await new Promise(setImmediate)
        scoped.get(Tx).commit()
        response.end('saved')
      }))
      requests.attach(server)
      return { server, requests }
    })
    const tx = bean(Tx, { scope: Request }).needs(Db).make(() => ({ commit: () => console.log('committed') }))
    await run(defineModule('app', [db, tx, api]), { closeTimeoutMs: 600_000 })`,

  'job.mjs': `${IMPORTS}
    const main = async (context) => {
      console.log('step 1')
      await (how === 'obeys' ? once(context.get(stopSignal), 'abort') : new Promise(() => setInterval(() => {}, 1000)))
      console.log('step 2')
    }
    const limits = how === 'obeys' ? { graceMs: 600_000, closeTimeoutMs: 600_000 } : { graceMs: 20, closeTimeoutMs: 300 }
    await run(defineModule('app', [db]), { main, ...limits })`,

  'consumer.mjs': `${IMPORTS}
    const consume = (context) => void runInScope(context, scope('message'), [], async (message) => {
      console.log('received')
      await once(message.get(stopSignal), 'abort')
      await new Promise((resolve) => how === 'ends' && setTimeout(resolve, 20))
      console.log('committed', typeof message.get(Db))
    })
    const api = bean(Api, { start: consume }).needs(ownContext).make((context) => context)
    await run(defineModule('app', [db, api]), { closeTimeoutMs: how === 'ends' ? 600_000 : 50 })`,
})

const program = (name: string, how: string) => launch(join(folder, `${name}.mjs`), how)

async function terminated(name: string, how: string, after: RegExp) {
  const { child, printed, ended } = program(name, how)
  await printed(after)
  child.kill('SIGTERM')
  return ended
}

describe('after a failed start', () => {
  test('a timer that was left behind is named, and the process is ended with 1', async () => {
    const { code, out, err } = await program('failed-start', 'timer').ended
    expect({ code, out }).toEqual({ code: 1, out: 'db closed\n' })
    expect(err).toMatch(/^Api could not be made: Error: refused[^]*still alive 20 ms after[^]*held by: .*Timeout/)
  })

  test('a process that nothing holds does not wait for closeTimeoutMs', async () => {
    expect(await program('failed-start', 'clean').ended).toMatchObject({ code: 1, out: 'db closed\n' })
  })
})

describe('a cluster worker', () => {
  test('ends with 0 after a signal', async () => {
    const out = 'db closed\nworker ended with 0 as it asked\n'
    expect(await program('cluster', 'serves').ended).toEqual({ code: 0, out, err: '' })
  })

  test('ends with 1 after a failed start, so that its primary replaces it', async () => {
    const { out, err } = await program('cluster', 'fails').ended
    expect(out).toBe('db closed\nworker ended with 1 and is to be replaced\n')
    expect(err).toMatch(/^Api could not be started: Error: down/)
  })
})

describe('a crash under load', () => {
  async function underLoad(how: string) {
    const server = program('server', how)
    const [, port] = await server.printed(/port (\d+)\n/)
    const ask = () =>
      fetch(`http://127.0.0.1:${port}`)
        .then((response) => response.text())
        .catch(() => 'cut')
    return { ...server, answers: Promise.all(Array.from({ length: 10 }, ask)) }
  }

  test.each(['throws', 'rejects'])('in code that %s lets every request finish, and ends with 1', async (how) => {
    const { answers, ended } = await underLoad(how)
    expect(await answers).toEqual(Array(10).fill('saved'))
    const { code, out, err } = await ended
    expect(code).toBe(1)
    expect(out).toMatch(/^port \d+\n(committed\n){10}db closed\n$/)
    expect(err).toMatch(/^Uncaught Error: first\n +at .*server\.mjs/)
  })

  test('ends the process at once if a second one follows', async () => {
    const { code, out, err } = await (await underLoad('twice')).ended
    expect(code).toBe(1)
    expect(out).not.toContain('db closed')
    expect(err.match(/^\S.*/gm)).toEqual(['Uncaught Error: first', 'Uncaught Error: second'])
  })

  test("is left to the program's own listener", async () => {
    const { child, printed, answers, ended } = await underLoad('listens')
    await printed(/handled first/)
    child.kill('SIGTERM')
    expect(await answers).toEqual(Array(10).fill('saved'))
    expect(await ended).toMatchObject({ code: 0, err: '' })
  })
})

describe('at SIGTERM', () => {
  test('a main that is cut short is reported, and the exit code is 143', async () => {
    const { code, out, err } = await terminated('job', 'ignores', /step 1/)
    expect({ code, out }).toEqual({ code: 143, out: 'step 1\ndb closed\n' })
    expect(err).toContain('SIGTERM arrived before main had finished.')
  })

  test('a main that watches stopSignal ends by itself, with 0', async () => {
    expect(await terminated('job', 'obeys', /step 1/)).toEqual({ code: 0, out: 'step 1\nstep 2\ndb closed\n', err: '' })
  })

  test('work in runInScope is finished', async () => {
    const out = 'received\ncommitted object\ndb closed\n'
    expect(await terminated('consumer', 'ends', /received/)).toEqual({ code: 0, out, err: '' })
  })

  test('work that does not finish is reported, and the exit code is 1', async () => {
    const { code, out, err } = await terminated('consumer', 'hangs', /received/)
    expect({ code, out }).toEqual({ code: 1, out: 'received\ndb closed\n' })
    expect(err).toContain('Work in scope message was still running')
  })
})
