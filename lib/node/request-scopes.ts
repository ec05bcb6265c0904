/** A scope for each HTTP request, which lasts until the request is answered. */

import type { Context } from '../context/api/context'
import { CONTEXT, contextOf, type LiveContext } from '../context/api/live-context'
import { beginWork, endWork } from '../context/scopes/work'
import type { LiveScope } from '../context/state/frame'
import { chainOf } from '../context/state/hierarchy'
import { SCOPE, type Scope, type Supply } from '../definitions/scope'
import { expect, expectOptions, FUNCTION, isThenable, LIST, type Expectation } from '../errors/arguments'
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

/** One request's scope. It stays open as long as anything holds it, and whoever opens it has the first hold. */
class Exchange {
  readonly scoped: Context
  /** Settles when the scope has closed. A failure becomes a warning, since no caller is left to throw to. */
  readonly closed: Promise<void>
  /** Runs code with the scope current. It does so even once the scope has closed, so that no other request's shows through. */
  readonly enter: <A>(code: () => A) => A
  /** What its work last threw. */
  failure: unknown
  private holds = 1
  private onIdle: (() => void) | undefined

  constructor(
    context: LiveContext,
    private readonly scope: LiveScope,
    supplies: readonly unknown[],
  ) {
    const scopes = trackerOf(context.frame)
    const work = beginWork(context, scope, supplies, true)
    this.scoped = contextOf(work.frame) as never
    this.enter = (code) => scopes.enter(work.frame, code)
    const released = new Promise<void>((resolve) => {
      this.onIdle = resolve
    })
    this.closed = released.then(() => endWork(work)?.catch(warn))
  }

  /** A second scope for the same request could commit the second half of its work after the first was rolled back. */
  hold(): void {
    if (!this.holds) {
      const reason = 'The response was over, and nothing was running in the scope, before this work began.'
      throw beanError('closed', block(`Scope ${this.scope.label} is closed.`, [reason]))
    }
    this.holds++
  }

  release(): void {
    if (--this.holds === 0) this.onIdle?.()
  }
}

/** A factory's own error, so that a framework sees its status. Frameworks take some values that are no objects for success. */
const ownError = (error: unknown): unknown =>
  isBeanError(error) && error.code === 'creation-failed' && isObject(error.cause) ? error.cause : error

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

  const exchanges = new WeakMap<RawResponse, Exchange>()
  /** For each response whose scope is open or closing, a promise that it has closed. */
  const unclosed = new Map<RawResponse, Promise<unknown>>()
  const sweeps: (() => void)[] = []
  let drains = 0

  /** The first hold is that of the work which is about to run. The response has another, until it is over. */
  function open(request: Incoming, response: RawResponse): Exchange {
    const supplies = expect('requestScopes', 'what its function returns', LIST, suppliesFor(request))
    const exchange = new Exchange(live, checked, supplies)
    exchanges.set(response, exchange)
    unclosed.set(
      response,
      exchange.closed.then(() => unclosed.delete(response)),
    )
    bindResponse(response, exchange.enter)
    exchange.hold()
    whenOver(response, () => exchange.release())
    if (drains) endConnectionAfter(response)
    return exchange
  }

  /** Whether the context closes over an error of this response's own handler. Nothing has caught that, so nothing will answer. */
  function hasCrashed(response: RawResponse): boolean {
    const failure = exchanges.get(response)?.failure
    const causes = chainOf(live.frame).map(({ closing }) => closing?.reason.given?.cause)
    return failure !== undefined && causes.includes(failure) && !response.writableEnded
  }

  return {
    run(request, given, work) {
      const response = expect('requestScopes().run', 'the second argument', RESPONSE, given)
      expect('requestScopes().run', 'the last argument', FUNCTION, work)
      const known = exchanges.get(response)
      known?.hold()
      return runIn(known ?? open(request, response), response, work) as never
    },
    async drain(closeServer) {
      expect('requestScopes().drain', 'the argument', FUNCTION, closeServer)
      drains++
      for (const response of unclosed.keys()) {
        if (hasCrashed(response)) response.destroy()
        else endConnectionAfter(response)
      }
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

/** Work that returns no promise must not gain one: Fastify would take its end for an empty reply. */
function runIn(exchange: Exchange, response: RawResponse, work: (scoped: Context) => unknown): unknown {
  const succeed = (result: unknown): unknown => {
    bindStream(result, exchange.enter)
    exchange.release()
    return result
  }
  const fail = (error: unknown): never => {
    exchange.release()
    exchange.failure = ownError(error)
    throw exchange.failure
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

/** The platform's Fetch `Response`, for programs that have its type. */
type FetchResponse = typeof globalThis extends { readonly Response: { readonly prototype: infer R } } ? R : unknown

const FETCH_RESPONSE: Expectation<Response> = [
  'a Fetch Response',
  (value): value is Response => isObject(value) && 'bodyUsed' in value && 'status' in value,
]

/**
 * Like `runInScope`, for a handler that returns a Fetch `Response`, as in Hono, Next.js or a Worker. The scope stays open, and
 * current for the body, until the body has ended or is cancelled, and each promise that is given to `hold` has settled.
 * If a bean's factory throws, this throws that very error, so that the framework sees its status.
 *
 * @example
 * respondInScope(context, Request, [supply(Incoming, request)], (scoped) => scoped.get(Handler).handle())
 */
export async function respondInScope<Provides>(
  context: Context<Provides> | Context,
  scope: Scope,
  supplies: readonly Supply[],
  handler: (
    scoped: Context<Provides>,
    hold: <A>(work: PromiseLike<A>) => Promise<A>,
  ) => FetchResponse | PromiseLike<FetchResponse>,
  options?: {
    /** Is given the promise that the scope has closed. Use it where the platform stops all work once a response is sent. */
    readonly waitUntil?: ((closed: Promise<void>) => unknown) | undefined
  },
): Promise<FetchResponse> {
  const live = expect('respondInScope', 'the first argument', CONTEXT, context)
  const checked = expect('respondInScope', 'the second argument', SCOPE, scope)
  const respond = expect('respondInScope', 'the handler', FUNCTION, handler)
  const { waitUntil } = expectOptions('respondInScope', { waitUntil: FUNCTION }, options)
  const exchange = new Exchange(live, checked, expect('respondInScope', 'the supplies', LIST, supplies))
  const hold = (work: unknown): Promise<unknown> => {
    expect('hold', 'the argument', ['a promise', isThenable], work)
    exchange.hold()
    // A query builder runs each time that it is awaited, so the caller gets this promise in its place.
    const promise = Promise.resolve(work)
    void promise.catch(warn).then(() => exchange.release())
    return promise
  }
  try {
    waitUntil?.(exchange.closed)
    const given = await exchange.enter(() => respond(exchange.scoped, hold))
    const response = expect('respondInScope', 'what the handler returns', FETCH_RESPONSE, given)
    return response.body ? withHeldBody(response, response.body.getReader(), exchange) : response
  } catch (error) {
    throw ownError(error)
  } finally {
    exchange.release()
  }
}

/** A copy of a response whose body is read in a scope, and holds the scope until it has ended, failed or been cancelled. */
function withHeldBody(response: Response, reader: ReadableStreamDefaultReader<unknown>, exchange: Exchange): Response {
  let cancelled: Promise<void> | undefined
  const body = new ReadableStream(
    {
      async pull(controller) {
        const { done, value } = await exchange.enter(() => reader.read())
        if (cancelled) return
        if (done) controller.close()
        else controller.enqueue(value)
      },
      cancel: (reason) => (cancelled ??= exchange.enter(() => reader.cancel(reason))),
    },
    // Reading two steps ahead finds the end of a body of one piece, so its scope closes even if nobody reads it.
    { highWaterMark: 2 },
  )
  // This throws for a status that only `fetch` can give, so it comes before the hold.
  const copy = new Response(body, response)
  const release = (): void => exchange.release()
  exchange.hold()
  // A cancelled source counts as closed at once, but may have yet to tidy up in the scope.
  void reader.closed.then(() => cancelled).then(release, release)
  return copy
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
