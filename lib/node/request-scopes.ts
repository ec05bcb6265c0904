import type { Context } from '../context/api/context'
import { CONTEXT, type LiveContext } from '../context/api/live-context'
import type { Supply } from '../definitions/supply'
import { beanError, isBeanError } from '../errors/bean-error'
import { expect, FUNCTION, isThenable, LIST } from '../errors/misuse'
import { block } from '../errors/text'
import { SCOPE, type Scope } from '../keys/scope'
import { endConnectionAfter, RESPONSE, whenOver, wrapListeners, type NodeResponse, type RawResponse } from './response'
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
