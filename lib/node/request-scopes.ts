/** A scope for each HTTP request, which lasts until the request is answered. */

import type { Context } from '../context/api/context'
import { CONTEXT, contextOf } from '../context/api/live-context'
import { beginWork, endWork } from '../context/scopes/work'
import { SCOPE, type Scope, type Supply } from '../definitions/scope'
import { expect, FUNCTION, isThenable, LIST } from '../errors/arguments'
import { beanError, isBeanError } from '../errors/errors'
import { block } from '../errors/text'
import {
  endConnectionAfter,
  RESPONSE,
  SERVER,
  watchConnections,
  whenOver,
  type NodeResponse,
  type RawResponse,
} from './connections'
import { joinScope, trackerOf, warn } from './run-in-scope'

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
  /**
   * Lets `drain` end a server's idle connections, its sockets that have sent nothing, and its HTTP/2 sessions, any of
   * which would keep it from closing. Call it with Node's own server, before that listens.
   */
  attach(server: { readonly listening: boolean }): void
}

/** One request's open scope. */
interface Exchange {
  readonly scoped: Context
  /** Runs code with the scope current. It does so even once the scope has closed, so that no other request's shows through. */
  readonly enter: <A>(code: () => A) => A
  /** How many things keep the scope open: each running piece of work, and the response until it is over. */
  holds: number
  /** Closes the scope. It is called when the last hold is released. */
  onIdle?: () => void
}

/** How often a drain looks for connections that have become idle. */
const SWEEP_MS = 50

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
  const live = expect('requestScopes', 'the first argument', CONTEXT, context)
  const checked = expect('requestScopes', 'the second argument', SCOPE, scope)
  expect('requestScopes', 'the last argument', FUNCTION, suppliesFor)
  const scopes = trackerOf(live.frame)
  const exchanges = new WeakMap<RawResponse, Exchange>()
  /** For each response whose scope is open or closing, a promise that it has closed. */
  const unclosed = new Map<RawResponse, Promise<unknown>>()
  const sweeps: (() => void)[] = []
  let drains = 0

  /** The scope starts with two holds: that of the response, and that of the work that is about to run. */
  function open(request: Incoming, response: RawResponse): Exchange {
    const supplies = expect('requestScopes', 'what its function returns', LIST, suppliesFor(request))
    const work = beginWork(live, checked, supplies, true)
    const enter: Exchange['enter'] = (code) => scopes.enter(work.frame, code)
    const exchange: Exchange = { scoped: contextOf(work.frame) as never, enter, holds: 2 }
    const released = new Promise<void>((resolve) => {
      exchange.onIdle = resolve
    })
    const closed = released.then(() => endWork(work)?.catch(warn)).then(() => unclosed.delete(response))
    exchanges.set(response, exchange)
    unclosed.set(response, closed)
    bindResponse(response, enter)
    whenOver(response, () => release(exchange))
    if (drains) endConnectionAfter(response)
    return exchange
  }

  return {
    run(request, given, work) {
      const response = expect('requestScopes().run', 'the second argument', RESPONSE, given)
      expect('requestScopes().run', 'the last argument', FUNCTION, work)
      const known = exchanges.get(response)
      return runIn(known ? hold(known, scope) : open(request, response), response, work) as never
    },
    async drain(closeServer) {
      expect('requestScopes().drain', 'the argument', FUNCTION, closeServer)
      drains++
      for (const response of unclosed.keys()) endConnectionAfter(response)
      const timers = sweeps.map((sweep) => setInterval(sweep, SWEEP_MS).unref())
      try {
        await closeServer()
      } finally {
        while (unclosed.size) await Promise.all(unclosed.values())
        timers.forEach(clearInterval)
        drains--
        for (const sweep of sweeps) sweep()
      }
    },
    attach(server) {
      sweeps.push(watchConnections(expect('requestScopes().attach', 'the argument', SERVER, server)))
    },
  }
}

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
function runIn(exchange: Exchange, response: RawResponse, work: (scoped: Context) => unknown): unknown {
  const succeed = (result: unknown): unknown => {
    bindStream(result, exchange.enter)
    release(exchange)
    return result
  }
  const fail = (error: unknown): never => {
    release(exchange)
    // Frameworks take a thrown `undefined` for success, and Express takes some strings for orders.
    throw isBeanError(error) && error.code === 'creation-failed' && isObject(error.cause) ? error.cause : error
  }
  try {
    return joinScope(exchange.scoped, () => {
      const result = work(exchange.scoped)
      // Fastify's reply stands for the response, which has a hold of its own. It never settles if the client hangs up.
      const isPending = isObject(result) && isThenable(result) && Reflect.get(result, 'raw') !== response
      return isPending ? Promise.resolve(result).then(succeed, fail) : succeed(result)
    })
  } catch (error) {
    return fail(error)
  }
}

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null

/** Makes a request and its response call back in their scope. Their events come from outside it, or from another request's. */
function bindResponse(response: RawResponse, enter: Exchange['enter']): void {
  const { req: request } = response
  const [emitOfRequest, emitOfResponse] = [request.emit, response.emit]
  request.emit = (...event) => enter(() => emitOfRequest.apply(request, event))
  response.emit = (...event) => {
    if (event[0] === 'pipe') bindStream(event[1], enter)
    return enter(() => emitOfResponse.apply(response, event))
  }
  const bindCallback = (value: unknown): unknown =>
    typeof value === 'function'
      ? (...results: unknown[]) => enter((): unknown => Reflect.apply(value, undefined, results))
      : value
  for (const name of ['write', 'end']) wrapMethod(response, name, (call, args) => call(args.map(bindCallback)))
}

/** The methods of a stream of Node, a web stream or an iterator that give a reader, and those that run its source. */
const READERS = ['getReader', 'values', Symbol.asyncIterator]
const READS = ['read', 'next', 'return', 'cancel', 'pipeTo', 'pipeThrough']

/** The streams that are bound already. One that many responses share belongs to none of the later ones. */
const bound = /* @__PURE__ */ new WeakSet<object>()

/** Makes a stream run its source in a scope whoever reads it. Anything else is left alone. */
function bindStream(value: unknown, enter: Exchange['enter']): void {
  const stream = streamIn(value)
  const bind = (target: unknown): unknown => {
    if (!isObject(target) || bound.has(target)) return target
    bound.add(target)
    for (const name of READERS) wrapMethod(target, name, (call, args) => bind(call(args)))
    // The `read` of Node's streams also calls the listeners of whoever reads, so only their `_read` is bound.
    for (const name of '_read' in target ? ['_read'] : READS)
      wrapMethod(target, name, (call, args) => enter(() => call(args)))
    return target
  }
  bind(stream)
}

/** The stream that a value is, or that it has as a Fetch `Response`. Hono's `next` gives a context, which holds one as `res`. */
function streamIn(value: unknown): unknown {
  if (!isObject(value)) return undefined
  try {
    if (Reflect.get(value, 'finalized') === true) return streamIn(Reflect.get(value, 'res'))
    // To name the class `Response` would make Node load the whole of `fetch`.
    if (Reflect.get(value, Symbol.toStringTag) === 'Response') return Reflect.get(value, 'body')
    // Any other iterable can be read again, and so by another request.
    const isReadOnce = 'next' in value || '_read' in value || 'getReader' in value
    return isReadOnce && Symbol.asyncIterator in value ? value : undefined
  } catch {
    // A strict proxy throws for what it does not have.
    return undefined
  }
}

/** Puts a function round a method of one object, if it has that method. */
function wrapMethod(
  target: object,
  name: PropertyKey,
  around: (call: (args: unknown[]) => unknown, args: unknown[]) => unknown,
): void {
  const method: unknown = Reflect.get(target, name)
  if (typeof method !== 'function') return
  const call = (args: unknown[]): unknown => Reflect.apply(method, target, args)
  Reflect.set(target, name, (...args: unknown[]) => around(call, args))
}
