/** The recipes of docs/frameworks.md, each as a server with one route. A test compares the marked lines with the page. */
import { once } from 'node:events'
import type { IncomingMessage, Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import { Readable } from 'node:stream'
import { serve, type HttpBindings } from '@hono/node-server'
import { isBeanError, scope, supply, token, type Context } from 'beanfold'
import { respondInScope, whenIdle, type RequestScopes } from 'beanfold/node'
import express, { type RequestHandler } from 'express'
import fastify from 'fastify'
import { Hono } from 'hono'
import { HTTPException } from 'hono/http-exception'

export const Request = scope('request')
export const Name = token('Name').of<string>()

/** Gives a text, or the chunks to stream. A body of type text/plain is parsed by the framework and given as `text`. */
export type Handler = (incoming: IncomingMessage, text?: string) => Promise<string | AsyncIterable<string>>

export interface Framework {
  readonly name: string
  /** What a factory throws to get a 401. */
  readonly unauthorized: () => Error
  readonly serve: (
    requests: RequestScopes<IncomingMessage>,
    handle: Handler,
    context: Context,
  ) => Promise<{ port: number; stop: () => Promise<void> }>
}

const portOf = (server: Pick<Server, 'address'>) => (server.address() as AddressInfo).port

const onExpress: Framework['serve'] = async (requests, handle) => {
  // recipe
  const scoped =
    (handler: RequestHandler): RequestHandler =>
    (request, response, next) =>
      requests.run(request, response, () => handler(request, response, next))
  // end
  const app = express().set('env', 'test')
  app.post(
    '/',
    express.text(),
    scoped(async (request, response) => {
      const body = await handle(request, request.body as string)
      if (typeof body === 'string') response.send(body)
      else Readable.from(body).pipe(response)
    }),
  )
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  return { port: portOf(server), stop: () => requests.drain(() => once(server.close(), 'close')) }
}

const onFastify: Framework['serve'] = async (requests, handle) => {
  // recipe
  const api = fastify()
  requests.attach(api.server)
  api.addHook('onRequest', (request, reply, done) => requests.run(request.raw, reply.raw, () => done()))
  api.addHook('onRoute', (route) => {
    const { handler } = route
    route.handler = function (request, reply) {
      return requests.run(request.raw, reply.raw, () => handler.call(this, request, reply))
    }
  })
  // end
  api.addContentTypeParser('application/octet-stream', (_, __, done) => done(null))
  api.post<{ Body: string }>('/', async (request) => {
    const body = await handle(request.raw, request.body)
    return typeof body === 'string' ? body : Readable.from(body)
  })
  await api.listen({ port: 0, host: '127.0.0.1' })
  return { port: portOf(api.server), stop: () => requests.drain(() => api.close()) }
}

export function honoIn(context: Context) {
  // recipe
  const hono = new Hono()
  hono.use(async (c, next) => {
    const supplies = [supply(Name, c.req.header('x-name') ?? '')]
    const response = await respondInScope(context, Request, supplies, () => next().then(() => c.res))
    // For HEAD, Hono drops the body, and a stream that nobody reads or cancels would keep its scope.
    if (c.finalized) c.res = c.req.method === 'HEAD' ? new Response(null, response) : response
    if (c.req.method === 'HEAD') await response.body?.cancel()
  })
  hono.onError((error, c) => {
    const thrown = isBeanError(error) ? error.cause : error
    if (thrown instanceof HTTPException) return thrown.getResponse()
    console.error(error)
    return c.text('Internal Server Error', 500)
  })
  // end
  return hono
}

const onHono: Framework['serve'] = async (requests, handle, context) => {
  const server = await listen(honoIn(context), handle)
  requests.attach(server)
  const stop = () => requests.drain(() => once(server.close(), 'close')).then(() => whenIdle(context))
  return { port: portOf(server), stop }
}

/** The recipe of 0.2.0, which needs Node's own response. */
const onHonoForNode: Framework['serve'] = async (requests, handle) => {
  const hono = new Hono<{ Bindings: HttpBindings }>()
  hono.use((c, next) => requests.run(c.env.incoming, c.env.outgoing, next))
  hono.onError((error) => ((isBeanError(error) ? error.cause : error) as HTTPException).getResponse())
  const server = await listen(hono as never, handle)
  return { port: portOf(server), stop: () => requests.drain(() => once(server.close(), 'close')) }
}

async function listen(hono: Hono, handle: Handler) {
  hono.post('/', async (c) => {
    const text = c.req.header('content-type') === 'text/plain' ? await c.req.text() : undefined
    const body = await handle((c.env as HttpBindings).incoming, text)
    if (typeof body === 'string') return c.text(body)
    return c.body(Readable.toWeb(Readable.from(body, { objectMode: false })) as never)
  })
  const server = serve({ fetch: hono.fetch, port: 0, hostname: '127.0.0.1', overrideGlobalObjects: false })
  await once(server, 'listening')
  return server
}

export const HONO: Framework = { name: 'Hono', serve: onHono, unauthorized: () => new HTTPException(401) }

/** The recipes that use `requestScopes`. */
export const ON_NODE: Framework[] = [
  { name: 'Express', serve: onExpress, unauthorized: () => Object.assign(new Error('who?'), { status: 401 }) },
  { name: 'Fastify', serve: onFastify, unauthorized: () => Object.assign(new Error('who?'), { statusCode: 401 }) },
  { ...HONO, name: 'Hono with requestScopes', serve: onHonoForNode },
]
