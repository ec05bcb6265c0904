import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { Agent, request, type IncomingMessage } from 'node:http'
import { text } from 'node:stream/consumers'
import { bean, scopedProxy, supply, token } from 'beanfold'
import { requestScopes, whenIdle } from 'beanfold/node'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { gate, hasSettled, turn } from '../support/gate'
import { contextOf, raise } from '../support/outcomes'
import { HONO, honoIn, Name, ON_NODE, Request, type Framework, type Handler } from './frameworks'

const Tx = token('Tx').of<{ owner: string; write: (what: string) => void }>()

/** A context, and a proxy of each request's transaction. The log says what each transaction saw. */
function application(framework: Framework) {
  const log: string[] = []
  const context = contextOf(
    bean(Name, { scope: Request }).supplied(),
    bean(Tx, { scope: Request, dispose: (tx) => turn().then(() => tx.write('disposed')) })
      .needs(Name)
      .make((owner) => {
        if (!owner) raise(framework.unauthorized())
        return { owner, write: (what) => void log.push(`${owner} ${what}`) }
      }),
  )
  return { context, log, tx: context.get(scopedProxy(Tx)) }
}

async function serve(framework: Framework, handlerOf: (tx: { owner: string; write(what: string): void }) => Handler) {
  const { context, log, tx } = application(framework)
  const requests = requestScopes(context, Request, ({ headers }: IncomingMessage) => [
    supply(Name, String(headers['x-name'] ?? '')),
  ])
  const server = await framework.serve(requests, handlerOf(tx), context)
  let stopped: Promise<void> | undefined
  const stop = () => (stopped ??= server.stop())
  const agent = new Agent({ keepAlive: true })
  onTestFinished(() => (agent.destroy(), stop()))
  const post = (name?: string, type = 'text/plain') => {
    const headers = { 'content-type': type, ...(name && { 'x-name': name }) }
    const sent = request({ host: '127.0.0.1', port: server.port, method: 'POST', headers, agent })
    const response = new Promise<IncomingMessage>((resolve) => sent.on('response', resolve).on('error', () => {}))
    return { sent, response }
  }
  const ask = async (name?: string) => {
    const { sent, response } = post(name)
    sent.end('hello')
    return `${(await response).statusCode} ${await text(await response)}`
  }
  return { log, post, ask, stop }
}

const socketClosed = ({ socket }: IncomingMessage) => new Promise((resolve) => socket.on('close', resolve)).then(turn)

describe.each([...ON_NODE, HONO])('$name', (framework) => {
  test('a handler goes on in its scope after its client has hung up, and a drain waits for it', async () => {
    const [begun, gone, resumed] = [gate(), gate(), gate()]
    const { log, post, stop } = await serve(framework, (tx) => async (incoming) => {
      tx.write('charged')
      begun.open()
      await socketClosed(incoming)
      gone.open()
      await resumed.passed
      tx.write('committed')
      return 'done'
    })
    const { sent } = post('one')
    sent.end('hello')
    await begun.passed
    sent.destroy()
    await gone.passed
    const stopped = stop().then(() => log.push('drained'))
    await turn().then(turn).then(turn)
    resumed.open()
    await stopped
    expect(log).toEqual(['one charged', 'one committed', 'one disposed', 'drained'])
  })

  test('a response that streams on after its handler keeps the scope, through back-pressure and a drain', async () => {
    const resumed = gate()
    const { log, post, stop } = await serve(framework, (tx) => async () => {
      return (async function* () {
        yield tx.owner
        await resumed.passed
        for (let i = 0; i < 40; i++) yield tx.owner.repeat(30_000)
        tx.write('streamed')
      })()
    })
    const { sent, response } = post('one')
    sent.end('hello')
    const body = text(await response)
    const stopped = stop()
    resumed.open()
    expect((await body).length).toBe(3 + 40 * 90_000)
    await stopped
    expect(log).toEqual(['one streamed', 'one disposed'])
  })

  test('a client that leaves in the middle of a streamed response ends the scope', async () => {
    const { log, post, stop } = await serve(framework, (tx) => async () => {
      const { owner } = tx
      return (async function* () {
        for (;;) yield await turn().then(() => owner.repeat(10_000))
      })()
    })
    const { sent, response } = post('one')
    sent.end('hello')
    ;(await response).destroy()
    await stop()
    expect(log).toEqual(['one disposed'])
  })

  test("a 401 that a request's factory throws reaches the client as 401", async () => {
    const { ask } = await serve(framework, (tx) => async () => tx.owner)
    expect([(await ask()).slice(0, 3), await ask('one')]).toEqual(['401', '200 one'])
  })

  test('of 100 requests on 10 connections, none sees another, and every scope is disposed', async () => {
    const { log, ask, stop } = await serve(framework, (tx) => (_, body) => turn().then(() => `${body} ${tx.owner}`))
    const client = async (_: unknown, first: number) => {
      for (let id = first; id < 100; id += 10) expect(await ask(`n${id}`)).toBe(`200 hello n${id}`)
    }
    await Promise.all(Array.from({ length: 10 }, client))
    await stop()
    expect([log.length, new Set(log).size]).toEqual([100, 100])
  })
})

describe.each(ON_NODE)('$name', (framework) => {
  test('the listeners of a streamed request body see their own scope', async () => {
    const { log, post, stop } = await serve(framework, (tx) => async (incoming) => {
      await once(
        incoming.on('data', (chunk) => tx.write(String(chunk))),
        'end',
      )
      return tx.owner
    })
    const uploads = ['one', 'two'].map((name) => post(name, 'application/octet-stream'))
    let count = 0
    for (const chunk of ['a', 'b'])
      for (const { sent } of uploads) {
        sent.write(chunk)
        count++
        await vi.waitFor(() => expect(log).toHaveLength(count), { interval: 1, timeout: 30_000 })
      }
    expect(log).toEqual(['one a', 'two a', 'one b', 'two b'])
    const answers = uploads.map(async ({ sent, response }) => (sent.end(), text(await response)))
    expect(await Promise.all(answers)).toEqual(['one', 'two'])
    await stop()
  })

  test('a drain answers the request in flight, and tells its client not to keep the connection', async () => {
    const [begun, resumed] = [gate(), gate()]
    const { post, stop } = await serve(framework, (tx) => () => (begun.open(), resumed.passed.then(() => tx.owner)))
    const { sent, response } = post('one')
    sent.end('hello')
    await begun.passed
    const stopped = stop()
    resumed.open()
    expect([(await response).headers.connection, await text(await response)]).toEqual(['close', 'one'])
    await stopped
  })
})

describe('Hono without a server', () => {
  function streaming() {
    const { context, log, tx } = application(HONO)
    const rows = () => {
      let left = 100
      return new ReadableStream({ pull: (body) => (left-- ? body.enqueue(Buffer.from(tx.owner)) : body.close()) })
    }
    const hono = honoIn(context).get('/', (c) => c.body(rows() as never, 201, { 'x-kind': 'rows' }))
    return { context, log, ask: async (method: string) => hono.request('/', { method, headers: { 'x-name': 'one' } }) }
  }

  test('under app.request(), a streamed body runs in its scope', async () => {
    const { context, log, ask } = streaming()
    expect(await (await ask('GET')).text()).toBe('one'.repeat(100))
    await whenIdle(context)
    expect(log).toEqual(['one disposed'])
  })

  test('a handler that gives no response is still an error', async () => {
    const printed = vi.spyOn(console, 'error').mockImplementation(() => {})
    onTestFinished(() => printed.mockRestore())
    const hono = honoIn(application(HONO).context).get('/', async () => {})
    expect((await hono.request('/')).status).toBe(500)
  })

  test('HEAD gets the status and headers of a streamed route, and leaves no scope open', async () => {
    const { context, ask } = streaming()
    const response = await ask('HEAD')
    expect(response).toMatchObject({ status: 201, body: null })
    expect(response.headers.get('x-kind')).toBe('rows')
    expect(await hasSettled(whenIdle(context))).toBe(true)
  })
})

test('the recipes that are tested are those of the manual', () => {
  const squeezed = (code: string) => code.replace(/\s+/g, ' ')
  const page = squeezed(readFileSync('docs/frameworks.md', 'utf8'))
  const recipes = [...readFileSync('spec/node/frameworks.ts', 'utf8').matchAll(/\/\/ recipe([^]*?)\/\/ end/g)]
  expect(recipes.map(([, code]) => page.includes(squeezed(code)))).toEqual([true, true, true])
})
