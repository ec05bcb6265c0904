import { once } from 'node:events'
import { Agent, createServer, IncomingMessage, request, ServerResponse } from 'node:http'
import * as http2 from 'node:http2'
import { connect, Socket, type AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import { bean, scope, scopedProxy, supply, token } from 'beanfold'
import { requestScopes } from 'beanfold/node'
import fastify from 'fastify'
import { afterEach, expect, test, vi } from 'vitest'
import { gate, turn } from '../support/gate'
import { keys, ledger } from '../support/ledger'
import { contextOf, raise, rejectionOf, thrownBy, unreachable, wrong } from '../support/outcomes'

const [A] = keys('A')
const Request = scope('request')

afterEach(() => void vi.restoreAllMocks())

function setUp() {
  const { log, sync } = ledger()
  const context = contextOf(sync(A, { scope: Request }))
  return { log, context, requests: requestScopes(context, Request) }
}

/** A response on no connection, which is over when the test emits `close`. */
const unsent = () => new ServerResponse(new IncomingMessage(new Socket()))

test('all work for one response shares a scope, which closes when the last of it and the response have ended', async () => {
  const { log, requests } = setUp()
  const [response, resumed] = [unsent(), gate()]
  const first = requests.run(0, response, (scoped) => scoped.get(A))
  const second = requests.run(0, response, (scoped) => resumed.passed.then(() => scoped.get(A)))
  response.emit('close')
  await turn()
  resumed.open()
  expect(await second).toBe(first)
  await turn()
  expect(log).toEqual(['+A', '-A'])
})

test.each([
  { cause: 'its own error', isOwn: true },
  { cause: 'another error', isOwn: false },
])('a drain over $cause destroys the response of a handler that threw: $isOwn', async ({ isOwn }) => {
  const { context, requests } = setUp()
  const [response, error] = [unsent(), new Error('no such note')]
  await expect(requests.run(0, response, () => Promise.reject(error))).rejects.toBe(error)
  const closed = context.close({ cause: isOwn ? error : new Error('queue lost') })
  const drained = requests.drain(() => {})
  expect(response.destroyed).toBe(isOwn)
  response.emit('close')
  await Promise.all([closed, drained])
})

test("a singleton's factory that reads a proxy is told to read it later", () => {
  const Reader = token('Reader').of<unknown>()
  const Author = token('Author').of<{ name: string }>()
  const context = contextOf(
    bean(Author, { scope: Request }).make(() => ({ name: 'cafe' })),
    bean(Reader)
      .needs(scopedProxy(Author))
      .make(({ name }) => name),
  )
  expect(thrownBy(() => context.get(Reader)).message).toContain('Keep the proxy or provider, and use it in a method.')
  expect(thrownBy(() => context.get(Author)).message).toContain('Ask the context that open(request) returns')
})

test('work that comes after the scope has closed is refused, and gets no second scope', () => {
  const { requests } = setUp()
  const response = unsent()
  requests.run(0, response, () => response.emit('close'))
  expect(thrownBy(() => requests.run(0, response, unreachable)).code).toBe('closed')
})

test('the scope of a client that had gone before the first work closes with that work', async () => {
  const { log, requests } = setUp()
  const response = unsent()
  response.req.httpVersionMajor = 1
  response.req.socket.destroy()
  await requests.run(0, response, (scoped) => turn().then(() => scoped.get(A)))
  await requests.drain(() => {})
  expect(log).toEqual(['+A', '-A'])
})

test("a listener of the response's close still sees the scope, and a later one does not throw", async () => {
  const { context, requests } = setUp()
  const [response, seen] = [unsent(), [] as boolean[]]
  requests.run(0, response, () => response.on('close', () => seen.push(context.tryGet(A)._tag === 'Right')))
  response.emit('close')
  await turn()
  response.emit('close')
  expect(seen).toEqual([true, false])
})

test("work throws a factory's own error, unless a framework would not take that for an error", async () => {
  const failing = (cause: unknown) =>
    requestScopes(contextOf(bean(A, { scope: Request }).make(() => raise(cause))), Request)
  const refusal = new Error('401')
  expect(() => failing(refusal).run(0, unsent(), (scoped) => scoped.get(A))).toThrow(refusal)
  await expect(failing(refusal).run(0, unsent(), (scoped) => scoped.start())).rejects.toBe(refusal)
  expect(thrownBy(() => failing('route').run(0, unsent(), (scoped) => scoped.get(A))).code).toBe('creation-failed')
})

test('a disposer that fails after the response becomes a warning', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
  const context = contextOf(bean(A, { scope: Request, dispose: () => raise('stuck') }).make(() => 1))
  const [requests, response] = [requestScopes(context, Request), unsent()]
  requests.run(0, response, (scoped) => [scoped.get(A), response.emit('close')])
  await requests.drain(() => {})
  expect(warn.mock.calls).toMatchObject([[{ code: 'disposal-failed' }]])
})

test('a drain whose server fails to close still waits for the requests', async () => {
  const { log, requests } = setUp()
  const response = unsent()
  requests.run(0, response, (scoped) => [scoped.get(A), setImmediate(() => response.emit('close'))])
  await expect(requests.drain(() => raise('not running'))).rejects.toBe('not running')
  expect(log).toEqual(['+A', '-A'])
})

test.each(['hangs up', 'waits'])('each pipelined request has its scope closed when the client %s', async (client) => {
  const { log, requests } = setUp()
  const [arrived, resumed] = [gate(), gate()]
  const server = createServer((request, response) => {
    void requests.run(request, response, async (scoped) => {
      scoped.get(A)
      if (log.length === 3) arrived.open()
      await resumed.passed
      response.end('answer')
    })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const socket = connect((server.address() as AddressInfo).port, '127.0.0.1')
  socket.write('GET / HTTP/1.1\r\nhost: test\r\n\r\n'.repeat(3))
  await arrived.passed
  const closed = once(server.close(), 'close')
  const drained = requests.drain(() => closed)
  if (client === 'hangs up') await (socket.destroy(), closed)
  resumed.open()
  if (client === 'waits') expect((await text(socket)).match(/answer/g)).toHaveLength(3)
  await drained
  expect(log).toEqual(['+A', '+A', '+A', '-A', '-A', '-A'])
})

test('a request over HTTP/2 has a scope, and is answered during a drain', async () => {
  const { log, requests } = setUp()
  const server = http2.createServer((request, response) => {
    requests.run(request, response, (scoped) => [scoped.get(A), response.end('answer')])
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const session = http2.connect(`http://127.0.0.1:${(server.address() as AddressInfo).port}`)
  await requests.drain(async () => {
    expect(await text(session.request())).toBe('answer')
    session.close()
    await once(server.close(), 'close')
  })
  expect(log).toEqual(['+A', '-A'])
})

test("Fastify's inject has a scope, and a handler that returns nothing may reply later", async () => {
  const { log, requests } = setUp()
  const api = fastify().get('/', (request, reply) =>
    requests.run(request, reply.raw, (scoped) => void setImmediate(() => void reply.send(typeof scoped.get(A)))),
  )
  expect((await api.inject('/')).body).toBe('object')
  await requests.drain(() => api.close())
  expect(log).toEqual(['+A', '-A'])
})

test('a wrong argument is named', async () => {
  const { context, requests } = setUp()
  expect(thrownBy(() => requests.run(0, wrong({ raw: unsent() }), unreachable)).message).toContain('reply.raw')
  expect(thrownBy(() => requestScopes(context, wrong('request'))).message).toContain('the second argument')
  const unlisted = requestScopes(context, Request, () => wrong(undefined))
  expect(thrownBy(() => unlisted.run(0, unsent(), unreachable)).message).toContain('must be an array')
  expect((await rejectionOf(requests.drain(wrong(Promise.resolve())))).message).toContain('must be a function')
})

test('of 2,000 requests, 100 at a time, some failing and some dropped, none sees another and every scope is disposed', async () => {
  const Basket = token('Basket').of<{ owner: string }>()
  const [made, disposed, strays] = [new Set<string>(), [] as string[], [] as string[]]
  const drops = new Map<string, () => Promise<unknown>>()
  const Incoming = token('Incoming').of<IncomingMessage>()
  const context = contextOf(
    bean(Incoming, { scope: Request }).supplied(),
    bean(Basket, { scope: Request, dispose: ({ owner }) => turn().then(() => disposed.push(owner)) })
      .needs(Incoming)
      .make(({ headers }) => ({ owner: String(headers['x-customer']) })),
  )
  const requests = requestScopes(context, Request, (incoming: IncomingMessage) => [supply(Incoming, incoming)])
  const basket = context.get(scopedProxy(Basket))
  const server = createServer((incoming, response) => {
    const handle = async () => {
      const { owner } = basket
      made.add(owner)
      await (drops.get(owner) ?? turn)()
      if (incoming.headers['x-customer'] !== owner || basket.owner !== owner) strays.push(owner)
      if (incoming.url?.endsWith('fail')) throw new Error('planned')
      response.end(basket.owner)
    }
    requests.run(incoming, response, handle).catch(() => response.writeHead(500).end('failed'))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const address = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  const agent = new Agent({ keepAlive: true })

  const send = (id: number) =>
    new Promise<string>((resolve) => {
      const sent = request(`${address}/probe${id % 7 === 0 ? '?fail' : ''}`, {
        agent,
        headers: { 'x-customer': String(id) },
      })
      if (id % 10 === 0) drops.set(String(id), () => new Promise((closed) => sent.on('close', closed).destroy()))
      sent.on('response', (response) => void text(response).then((body) => resolve(`${response.statusCode} ${body}`)))
      sent.on('error', () => resolve('dropped')).end()
    })
  const answers: string[] = []
  let next = 0
  const client = async () => {
    for (let id; (id = next++) < 2000;) answers[id] = await send(id)
  }
  await Promise.all(Array.from({ length: 100 }, client))
  agent.destroy()

  const expected = (id: number) => (id % 10 === 0 ? 'dropped' : id % 7 === 0 ? '500 failed' : `200 ${id}`)
  expect(answers).toEqual(Array.from({ length: 2000 }, (_, id) => expected(id)))
  await requests.drain(() => once(server.close(), 'close'))
  expect(disposed).toHaveLength(2000)
  expect([new Set(disposed), strays]).toEqual([made, []])
})
