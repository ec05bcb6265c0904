import { once } from 'node:events'
import * as http from 'node:http'
import * as http2 from 'node:http2'
import * as https from 'node:https'
import * as net from 'node:net'
import { text } from 'node:stream/consumers'
import * as tls from 'node:tls'
import { scope } from 'beanfold'
import { requestScopes } from 'beanfold/node'
import { describe, expect, onTestFinished, test } from 'vitest'
import { gate } from '../support/gate'
import { contextOf, thrownBy, wrong } from '../support/outcomes'

const Request = scope('request')
const host = '127.0.0.1'

// A key that both sides know spares the tests a certificate.
const psk = Buffer.alloc(16, 1)
const CIPHERS = { ciphers: 'PSK-AES128-GCM-SHA256', maxVersion: 'TLSv1.2' } as const
const SERVER_TLS = { ...CIPHERS, pskCallback: () => psk }
const CLIENT_TLS = { ...CIPHERS, pskCallback: () => ({ psk, identity: 'test' }), checkServerIdentity: () => undefined }

const PROTOCOLS = [
  { name: 'HTTP/1', version: 1, isSecure: false, create: () => http.createServer({ keepAliveTimeout: 0 }) },
  {
    name: 'HTTPS',
    version: 1,
    isSecure: true,
    create: () => https.createServer({ ...SERVER_TLS, keepAliveTimeout: 0 }),
  },
  { name: 'HTTP/2', version: 2, isSecure: false, create: () => http2.createServer() },
  { name: 'HTTP/2 over TLS', version: 2, isSecure: true, create: () => http2.createSecureServer(SERVER_TLS) },
]

describe.each(PROTOCOLS)('a drain of an attached $name server', ({ version, isSecure, create }) => {
  async function serve() {
    const requests = requestScopes(contextOf(), Request)
    const [begun, resumed] = [gate(), gate()]
    const server: net.Server = create()
    server.on('request', (request: http.IncomingMessage, response: http.ServerResponse) => {
      begun.open()
      void requests.run(request, response, () => resumed.passed.then(() => response.end('answer')))
    })
    requests.attach(server)
    await once(server.listen(0, host), 'listening')
    const { port } = server.address() as net.AddressInfo
    const connect = (withTls = isSecure) => {
      const ALPNProtocols = [version === 2 ? 'h2' : 'http/1.1']
      const socket = withTls ? tls.connect({ port, host, ALPNProtocols, ...CLIENT_TLS }) : net.connect(port, host)
      onTestFinished(() => void socket.destroy())
      return socket.on('error', () => {})
    }
    /** Sends a request on a connection that the client never ends. */
    const ask = async () => {
      if (version === 2) return text(http2.connect(`http://${host}`, { createConnection: () => connect() }).request())
      const sent = http.get({ createConnection: () => connect(), headers: { connection: 'keep-alive' } })
      return text(((await once(sent, 'response')) as [http.IncomingMessage])[0])
    }
    const drain = () => requests.drain(() => new Promise((resolve) => server.close(resolve)))
    return { requests, server, begun, resumed, connect, ask, drain }
  }

  test.each([...new Set([false, isSecure])])('ends a socket that has sent nothing (handshake: %s)', async (withTls) => {
    const { server, connect, drain } = await serve()
    const socket = connect(withTls).resume()
    const closed = new Promise((resolve) => socket.on('close', resolve))
    await once(server, withTls ? 'secureConnection' : 'connection')
    await Promise.all([drain(), closed])
    expect(socket.destroyed).toBe(true)
  })

  test('ends a connection that is idle after its request', async () => {
    const { resumed, ask, drain } = await serve()
    resumed.open()
    expect(await ask()).toBe('answer')
    await drain()
  })

  test('answers the request in flight, though it ends other connections meanwhile', async () => {
    const { server, begun, resumed, connect, ask, drain } = await serve()
    const answer = ask()
    await begun.passed
    connect(false).resume().on('close', resumed.open)
    await once(server, 'connection')
    await drain()
    expect(await answer).toBe('answer')
  })

  test('leaves the connections of a server alone that still listens', async () => {
    const { requests, server, connect, drain } = await serve()
    connect(false)
    const [accepted] = (await once(server, 'connection')) as [net.Socket]
    await requests.drain(() => {})
    expect(accepted.destroyed).toBe(false)
    await drain()
  })
})

test("attach refuses what is not Node's own server", () => {
  const requests = requestScopes(contextOf(), Request)
  expect(thrownBy(() => requests.attach(wrong({ listen() {} }))).message).toMatch(/attach.*app\.server in Fastify/)
})
