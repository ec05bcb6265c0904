import type { Context } from '../context/api/context'
import { CONTEXT, type LiveContext } from '../context/api/live-context'
import { SCOPE, type Scope, type Supply } from '../definitions/scope'
import { expect, FUNCTION, isThenable, LIST, type Expectation } from '../errors/arguments'
import { beanError, isBeanError } from '../errors/errors'
import { block } from '../errors/text'
import { joinScope } from './run-in-scope'

/** The scopes of one server's requests. `Incoming` is whatever its framework calls a request. */
export interface RequestScopes<Incoming, Provides = unknown> {
  /**
   * Runs a handler or a middleware in the scope of its request, and returns what it returns. The first call for a
   * response opens the scope, and later ones share it. It closes when all of them have ended and the response is over.
   * If a bean's factory throws, this throws that very error, so that the framework sees its status.
   */
  run<A>(
    request: Incoming,
    response: NodeResponse,
    work: (scoped: Context<Provides>) => A,
  ): A extends PromiseLike<unknown> ? Promise<Awaited<A>> : A
  /**
   * Calls `closeServer`, and waits for it and for every request's scope. Use it in the server's `stop` hook: a server
   * alone does not wait for a handler whose client has gone. Kept-alive connections end after their current response.
   */
  drain(closeServer: () => unknown): Promise<void>
}

/** One request's open scope. */
interface Exchange {
  readonly scoped: Context
  /** How many things keep the scope open: each running piece of work, and the response until it is over. */
  holds: number
  /** Closes the scope. It is called when the last hold is released. */
  onIdle?: () => void
}

/**
 * Gives each HTTP request a scope that lasts until its handler has ended and its response is over, on any framework
 * that runs on Node's own servers. For work that has no response, such as a job, use `runInScope`.
 *
 * @example
 * const requests = requestScopes(context, Request, (request: IncomingMessage) => [supply(Incoming, request)])
 * app.get('/', (request, response) => requests.run(request, response, () => response.json(orders.list())))
 */
export function requestScopes<Provides, Incoming = unknown>(
  context: Context<Provides> | Context,
  scope: Scope,
  suppliesFor: (request: Incoming) => readonly Supply[] = () => [],
): RequestScopes<Incoming, Provides> {
  expect('requestScopes', 'the first argument', CONTEXT, context)
  expect('requestScopes', 'the second argument', SCOPE, scope)
  expect('requestScopes', 'the last argument', FUNCTION, suppliesFor)
  const exchanges = new WeakMap<RawResponse, Exchange>()
  /** For each response whose scope is open or closing, a promise that it has closed. */
  const unclosed = new Map<RawResponse, Promise<unknown>>()
  let drains = 0

  /** The scope starts with two holds: that of the response, and that of the work that is about to run. */
  function open(request: Incoming, response: RawResponse): Exchange {
    const supplies = expect('requestScopes', 'what its function returns', LIST, suppliesFor(request))
    const exchange: Exchange = { scoped: context.open(scope, ...(supplies as Supply[])), holds: 2 }
    const closed = new Promise<void>((resolve) => (exchange.onIdle = resolve))
      .then(() => exchange.scoped.close())
      // The response is over, so there is no caller left to throw to.
      .catch((failure: Error) => process.emitWarning(failure))
      .then(() => unclosed.delete(response))
    exchanges.set(response, exchange)
    unclosed.set(response, closed)
    wrapListeners(response, (call) => (isOpen(exchange) ? joinScope(exchange.scoped, call) : call()))
    whenOver(response, () => release(exchange))
    if (drains) endConnectionAfter(response)
    return exchange
  }

  return {
    run(request, given, work) {
      const response = expect('requestScopes().run', 'the second argument', RESPONSE, given)
      expect('requestScopes().run', 'the last argument', FUNCTION, work)
      const known = exchanges.get(response)
      return runIn(known ? hold(known, scope) : open(request, response), work) as never
    },
    async drain(closeServer) {
      expect('requestScopes().drain', 'the argument', FUNCTION, closeServer)
      drains++
      for (const response of unclosed.keys()) endConnectionAfter(response)
      try {
        await closeServer()
      } finally {
        while (unclosed.size) await Promise.all(unclosed.values())
        drains--
      }
    },
  }
}

const isOpen = ({ scoped }: Exchange): boolean => (scoped as unknown as LiveContext).frame.state !== 'closed'

/** A second scope for the same request could commit the second half of its work after the first was rolled back. */
function hold(exchange: Exchange, { label }: Scope): Exchange {
  if (!exchange.holds) {
    const reason = 'The response was over, and nothing was running in the scope, before this work began.'
    throw beanError('closed', block(`Scope ${label} is closed.`, [reason]))
  }
  exchange.holds++
  return exchange
}

function release(exchange: Exchange): void {
  if (--exchange.holds === 0) exchange.onIdle?.()
}

/** Work that returns no promise must not gain one: Fastify would take its end for an empty reply. */
function runIn(exchange: Exchange, work: (scoped: Context) => unknown): unknown {
  const succeed = (result: unknown): unknown => {
    release(exchange)
    return result
  }
  const fail = (error: unknown): never => {
    release(exchange)
    throw isBeanError(error) && error.code === 'creation-failed' && isThrowable(error.cause) ? error.cause : error
  }
  try {
    return joinScope(exchange.scoped, () => {
      const result = work(exchange.scoped)
      return isThrowable(result) && isThenable(result) ? Promise.resolve(result).then(succeed, fail) : succeed(result)
    })
  } catch (error) {
    return fail(error)
  }
}

/** Frameworks take a thrown `undefined` for success, and Express takes some strings for orders. */
const isThrowable = (value: unknown): value is object => typeof value === 'object' && value !== null

/** A `ServerResponse` of `node:http` or an `Http2ServerResponse`, as far as it takes to tell one from a wrapper. */
export interface NodeResponse {
  readonly headersSent: boolean
  readonly writableEnded: boolean
  readonly req: object
}

interface Emitter {
  emit: (event: string | symbol, ...values: unknown[]) => unknown
  once(event: 'close', listener: () => void): unknown
}

interface Socket extends Emitter {
  readonly destroyed: boolean
  /** A framework's mock socket may lack it. */
  destroySoon?(): void
}

/** What is used of a response. It is spelt out so that the declarations need no types of Node. */
interface RawResponse extends NodeResponse, Emitter {
  readonly req: Emitter & { readonly httpVersionMajor?: number; readonly socket?: Socket | null }
  readonly closed?: boolean
  /** Only HTTP/2 has it. */
  readonly stream?: { readonly destroyed: boolean }
  setHeader(name: string, value: string): unknown
}

const RESPONSE: Expectation<RawResponse> = [
  "Node's own response, such as reply.raw in Fastify or c.env.outgoing in Hono",
  (value): value is RawResponse => {
    const { emit, req } = Object(value) as Partial<RawResponse>
    return typeof emit === 'function' && typeof req?.emit === 'function'
  },
]

/** For each HTTP/1 connection, what to call for each of its responses that is not over. Pipelining makes it several. */
const unfinished = /* @__PURE__ */ new WeakMap<Socket, Set<() => void>>()

const connectionOf = ({ req }: RawResponse): Socket | undefined =>
  req.httpVersionMajor === 1 && req.socket?.destroySoon ? req.socket : undefined

/** Calls back once, when a response has been sent or its client has gone. */
function whenOver(response: RawResponse, callback: () => void): void {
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
function endConnectionAfter(response: RawResponse): void {
  const socket = connectionOf(response)
  if (!socket || response.closed) return
  if (!response.headersSent && unfinished.get(socket)?.size === 1) response.setHeader('connection', 'close')
  response.once('close', () => {
    if (!unfinished.get(socket)?.size) socket.destroySoon?.()
  })
}

/** Calls the listeners of a request and its response through `around`. Their events come from outside any scope. */
function wrapListeners(response: RawResponse, around: (callListeners: () => unknown) => unknown): void {
  for (const emitter of [response, response.req]) {
    const { emit } = emitter
    emitter.emit = (...event) => around(() => emit.apply(emitter, event))
  }
}
