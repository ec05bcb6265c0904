/** The responses and connections of Node's servers: when a response is over, and how a drain ends a connection. */

import type { Expectation } from '../errors/arguments'

/** A `ServerResponse` of `node:http` or an `Http2ServerResponse`, as far as it takes to tell one from a wrapper. */
export interface NodeResponse {
  readonly headersSent: boolean
  readonly writableEnded: boolean
  readonly req: object
}

// What is used of Node's objects is spelt out, so that the declarations need no types of Node.

interface Emitter {
  emit: (event: string | symbol, ...values: unknown[]) => unknown
  once(event: 'close', listener: () => void): unknown
}

interface Socket extends Emitter {
  readonly destroyed: boolean
  readonly bytesRead: number
  destroy(): unknown
  /** A framework's mock socket may lack it. */
  destroySoon?(): void
}

interface Http2Session extends Emitter {
  close(): void
}

export interface RawResponse extends NodeResponse, Emitter {
  readonly req: Emitter & { readonly httpVersionMajor?: number; readonly socket?: Socket | null }
  readonly closed?: boolean
  /** Only HTTP/2 has it. */
  readonly stream?: { readonly destroyed: boolean }
  setHeader(name: string, value: string): unknown
  destroy(): unknown
}

interface RawServer {
  readonly listening: boolean
  on(event: 'connection' | 'secureConnection', listener: (socket: Socket) => void): unknown
  on(event: 'session', listener: (session: Http2Session) => void): unknown
  closeIdleConnections?(): void
}

export const RESPONSE: Expectation<RawResponse> = [
  "Node's own response, such as reply.raw in Fastify or c.env.outgoing in Hono",
  (value): value is RawResponse => {
    const { emit, req } = Object(value) as Partial<RawResponse>
    return typeof emit === 'function' && typeof req?.emit === 'function'
  },
]

export const SERVER: Expectation<RawServer> = [
  "Node's own server, such as app.server in Fastify or what listen() returns in Express",
  (value): value is RawServer => 'getConnections' in Object(value),
]

/** For each HTTP/1 connection, what to call for each of its responses that is not over. Pipelining makes it several. */
const unfinished = /* @__PURE__ */ new WeakMap<Socket, Set<() => void>>()

const connectionOf = ({ req }: RawResponse): Socket | undefined =>
  req.httpVersionMajor === 1 && req.socket?.destroySoon ? req.socket : undefined

/** Calls back once, when a response has been sent or its client has gone. */
export function whenOver(response: RawResponse, callback: () => void): void {
  const socket = connectionOf(response)
  if (response.closed || response.stream?.destroyed || socket?.destroyed) return callback()
  const callbacks = socket ? callbacksOf(socket) : new Set<() => void>()
  const end = (): void => {
    if (callbacks.delete(end)) callback()
  }
  callbacks.add(end)
  response.once('close', end)
}

/** A response that waits behind another gets no event of its own when the client goes, so the socket is watched too. */
function callbacksOf(socket: Socket): Set<() => void> {
  const known = unfinished.get(socket)
  if (known) return known
  const callbacks = new Set<() => void>()
  unfinished.set(socket, callbacks)
  socket.once('close', () => callbacks.forEach((end) => end()))
  return callbacks
}

/** Ends a kept-alive connection after this response. A server that closes would wait for it to time out. */
export function endConnectionAfter(response: RawResponse): void {
  const socket = connectionOf(response)
  if (!socket || response.closed) return
  if (!response.headersSent && unfinished.get(socket)?.size === 1) response.setHeader('connection', 'close')
  response.once('close', () => {
    if (!unfinished.get(socket)?.size) socket.destroySoon?.()
  })
}

/**
 * Watches a server's connections. The returned function ends those that would keep it from closing though they carry
 * no request. It does nothing while the server still listens.
 */
export function watchConnections(server: RawServer): () => void {
  const sockets = new Set<Socket>()
  const sessions = new Set<Http2Session>()
  const keepIn =
    <T extends Emitter>(open: Set<T>) =>
    (connection: T): void => {
      open.add(connection)
      connection.once('close', () => open.delete(connection))
    }
  server.on('connection', keepIn(sockets))
  server.on('secureConnection', keepIn(sockets))
  server.on('session', keepIn(sessions))
  return () => {
    if (server.listening) return
    server.closeIdleConnections?.()
    for (const socket of sockets) if (!socket.bytesRead) socket.destroy()
    // A session that is told to close still answers the requests that it has.
    for (const session of sessions) session.close()
  }
}
