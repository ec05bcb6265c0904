import { once } from 'node:events'
import { createServer, IncomingMessage, ServerResponse, type Server } from 'node:http'
import { connect, Socket, type AddressInfo } from 'node:net'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { serve, type HttpBindings } from '@hono/node-server'
import { bean, scope, scopedProxy, supply, token } from 'beanfold'
import { requestScopes, runInScope, whenIdle } from 'beanfold/node'
import express from 'express'
import fastify from 'fastify'
import { Hono } from 'hono'
import { describe, expect, onTestFinished, test } from 'vitest'
import { gate, hasSettled, turn } from '../support/gate'
import { keys } from '../support/ledger'
import { contextOf, raise } from '../support/outcomes'

const Request = scope('request')
const User = token('User').of<{ name: string }>()
const Nobody = token('Nobody').of<{ name: string }>()
const [Caller] = keys('Caller')
const host = '127.0.0.1'

/** Each request's user is named after its path. */
function setUp() {
  const context = contextOf(bean(User, { scope: Request }).supplied(), bean(Nobody).value({ name: 'nobody' }))
  const user = context.get(scopedProxy(User).orElse(Nobody))
  const requests = requestScopes(context, Request, ({ url }: { url?: string }) => [supply(User, { name: url! })])
  async function* rows() {
    for (let row = 0; row < 3; row++) yield await turn().then(() => Buffer.from(user.name))
  }
  return { context, user, requests, rows }
}

const unsent = () => new ServerResponse(new IncomingMessage(new Socket()))

async function portOf(server: Server) {
  onTestFinished(() => server.close().closeAllConnections())
  if (!server.listening) await once(server, 'listening')
  return (server.address() as AddressInfo).port
}

type Setup = ReturnType<typeof setUp>

const onExpress = (send: (rows: ReturnType<Setup['rows']>, response: ServerResponse) => unknown) => (setup: Setup) =>
  express()
    .use((request, response) => setup.requests.run(request, response, () => send(setup.rows(), response)))
    .listen(0, host)

const onFastify = (bodyOf: (rows: ReturnType<Setup['rows']>) => unknown) => async (setup: Setup) => {
  const api = fastify()
  api.get('/*', (request, reply) =>
    setup.requests.run(request.raw, reply.raw, () => turn().then(() => bodyOf(setup.rows()))),
  )
  await api.listen({ port: 0, host })
  return api.server
}

const onHono = (overrideGlobalObjects: boolean) => (setup: Setup) => {
  const globals = Object.getOwnPropertyDescriptors(globalThis)
  onTestFinished(
    () => void Object.defineProperties(globalThis, { Request: globals.Request, Response: globals.Response }),
  )
  const hono = new Hono<{ Bindings: HttpBindings }>()
  hono.use((c, next) => setup.requests.run(c.env.incoming, c.env.outgoing, next))
  hono.get('*', (c) => c.body(webStreamOf(setup.rows())))
  return serve({ fetch: hono.fetch, port: 0, hostname: host, overrideGlobalObjects }) as Server
}

/** Its source runs only when someone reads. */
const webStreamOf = (rows: AsyncIterator<Buffer>) =>
  new ReadableStream<Buffer>(
    { pull: (sink) => rows.next().then((row) => (row.done ? sink.close() : sink.enqueue(row.value))) },
    { highWaterMark: 0 },
  )

describe('a streamed body runs in the scope of its request', () => {
  test.each<[string, (setup: Setup) => Server | Promise<Server>]>([
    ['Express pipes it', onExpress((rows, response) => void Readable.from(rows).pipe(response))],
    ['Express hands it to pipeline', onExpress((rows, response) => void pipeline(rows, response))],
    ['Fastify is given a stream of Node', onFastify((rows) => Readable.from(rows))],
    ['Fastify is given a web stream', onFastify(webStreamOf)],
    ['Fastify is given a Response', onFastify((rows) => new Response(webStreamOf(rows)))],
    ['Hono is given a web stream', onHono(false)],
    ['Hono is given a web stream, and uses its own Response', onHono(true)],
  ])('when %s', async (_, listen) => {
    const port = await portOf(await listen(setUp()))
    const ask = async (path: string) => (await fetch(`http://${host}:${port}${path}`)).text()
    expect(await Promise.all([ask('/a'), ask('/b')])).toEqual(['/a/a/a', '/b/b/b'])
  })

  test('when the work returns a generator', async () => {
    const { requests, rows } = setUp()
    expect(await text(requests.run({ url: '/a' }, unsent(), rows))).toBe('/a/a/a')
  })

  test('when it is piped to the response from outside the scope', async () => {
    const { requests, rows } = setUp()
    const server = createServer((request, response) => {
      requests.run(request, response, () => {})
      Readable.from(rows()).pipe(response)
    })
    const port = await portOf(server.listen(0, host))
    expect(await (await fetch(`http://${host}:${port}/a`)).text()).toBe('/a/a/a')
  })
})

test('an iterable that one request has returned does not show that request to the next that reads it', async () => {
  const { requests, rows } = setUp()
  const feed = { [Symbol.asyncIterator]: rows }
  requests.run({ url: '/a' }, unsent(), () => feed)
  expect(await requests.run({ url: '/b' }, unsent(), () => text(feed))).toBe('/b/b/b')
})

test('work may return an object that throws for what it does not have', () => {
  const strict = new Proxy({}, { get: (_, name) => (name === 'then' ? undefined : raise(new Error('unknown'))) })
  expect(setUp().requests.run({}, unsent(), () => strict) === strict).toBe(true)
})

test.each(['write', 'end'] as const)('a callback of response.%s sees its own pipelined request', async (method) => {
  const { requests, user } = setUp()
  const [queued, seen] = [gate(), gate<string>()]
  const server = createServer((request, response) =>
    requests.run(request, response, () => {
      if (request.url === '/first') return void queued.passed.then(turn).then(() => response.end())
      response[method]('x', () => seen.open(user.name))
      queued.open()
    }),
  )
  const socket = connect(await portOf(server.listen(0, host)), host).on('error', () => {})
  socket.resume().write(['/first', '/second'].map((url) => `GET ${url} HTTP/1.1\r\nhost: x\r\n\r\n`).join(''))
  expect(await seen.passed).toBe('/second')
})

test('after a failed start of its scope, an error handler still runs in the scope of the request', async () => {
  const [refusal, response] = [Object.assign(new Error('who?'), { status: 401 }), unsent()]
  const context = contextOf(
    bean(User, { scope: Request }).make(() => ({ name: 'guest' })),
    bean(Caller, { scope: Request }).make(() => raise(refusal)),
  )
  const requests = requestScopes(context, Request)
  await expect(requests.run(0, response, (scoped) => scoped.start())).rejects.toBe(refusal)
  expect(requests.run(0, response, (scoped) => scoped.get(User).name)).toBe('guest')
})

test('the scope of a request opens within the current session', async () => {
  const Session = scope('session')
  const context = contextOf(bean(User, { scope: Session }).supplied())
  const [requests, response] = [requestScopes(context, scope('request', { within: Session })), unsent()]
  const name = await runInScope(context, Session, [supply(User, { name: 'ada' })], () =>
    requests.run(0, response, (scoped) => (response.emit('close'), scoped.get(User).name)),
  )
  expect(name).toBe('ada')
})

test('whenIdle and close wait until a request is answered, though its handler has returned', async () => {
  const { context, requests } = setUp()
  const response = unsent()
  requests.run({}, response, () => {})
  const waits = [whenIdle(context), context.close({ timeoutMs: 60_000 })]
  expect(await hasSettled(Promise.race(waits))).toBe(false)
  response.emit('close')
  expect(await hasSettled(Promise.all(waits))).toBe(true)
})

test("work that returns Fastify's reply ends with the response, though the client hangs up", async () => {
  const { context, requests } = setUp()
  const api = fastify()
  onTestFinished(() => api.close())
  const endless = new Readable({ read() {} })
  endless.push('x')
  api.get('/', (request, reply) => requests.run(request.raw, reply.raw, () => reply.send(endless)))
  const { port } = new URL(await api.listen({ port: 0, host }))
  const socket = connect(Number(port), host)
  socket.write('GET / HTTP/1.1\r\nhost: x\r\n\r\n')
  await once(socket, 'data')
  const idle = whenIdle(context)
  expect(await hasSettled(idle)).toBe(false)
  socket.destroy()
  await idle
})
