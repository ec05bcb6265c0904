import { bean, defineModule, ownContext, stopSignal, supply, token, type Context } from 'beanfold'
import { requestScopes, type RequestScopes } from 'beanfold/node'
import fastify, { type FastifyReply, type FastifyRequest } from 'fastify'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { Feed } from './feed'
import { Log } from './logging'
import { Orders } from './orders'
import { Customer, Incoming, Request } from './requests'
import { Settings } from './settings'
import { Transact } from './storage'

export class Api {
  readonly server = fastify()
  private readonly requests: RequestScopes<FastifyRequest>

  constructor(
    context: Context,
    private readonly settings: { readonly port: number },
    private readonly log: Log,
    private readonly transact: Transact,
    orders: Orders,
    feed: Feed,
    stopping: AbortSignal,
  ) {
    this.requests = requestScopes(context, Request, (request: FastifyRequest) => [supply(Incoming, request)])
    this.requests.attach(this.server.server)
    this.server.get('/ready', (_, reply) => reply.code(stopping.aborted ? 503 : 200).send())
    this.route('GET', '/products', () => orders.products())
    this.route('GET', '/orders', () => orders.list())
    this.route('POST', '/orders/:product', ({ product }: { product: string }) => orders.place(product))
    // A request's own `stopSignal` aborts when the shop begins to close, and also when its client has gone.
    this.server.get('/events', (request, reply) =>
      this.requests.run(request, reply.raw, (scoped) => {
        const events = feed.follow(scoped.get(Customer).name, scoped.get(stopSignal))
        reply.type('text/event-stream')
        return Readable.from(events)
      }),
    )
    this.server.addHook('onError', (request, _, error, done) => {
      if (!error.statusCode) log.error({ request: request.id, err: error }, 'request failed')
      done()
    })
  }

  async start(): Promise<void> {
    const address = await this.server.listen({ port: this.settings.port, host: '127.0.0.1' })
    this.log.info({ address }, 'listening')
  }

  /** Takes no more requests, and waits for those that are under way, even if their clients have gone. */
  stop(): Promise<void> {
    return this.requests.drain(() => this.server.close())
  }

  /** Serves a route in its request's scope. It commits before it replies, so no client is told of an order that is lost. */
  private route<Params>(method: string, url: string, work: (params: Params) => Promise<unknown>): void {
    const handler = (request: FastifyRequest, reply: FastifyReply) =>
      this.requests.run(request, reply.raw, () => this.transact(() => work(request.params as Params)))
    this.server.route({ method, url, handler })
  }
}

/** How long the shop goes on serving after `/ready` has turned to 503. Make it longer than your load balancer takes to notice. */
export const NoticeMs = token('NoticeMs').of<number>()

export const web = defineModule('web', [
  // Higher phases stop first: the notice is given, then the server drains, and then the worker is awaited.
  bean(NoticeMs, { phase: 2, stop: (ms) => sleep(ms) }).value(500),
  bean(Api, { phase: 1, start: (api) => api.start(), stop: (api) => api.stop() })
    .needs(ownContext, Settings, Log, Transact, Orders, Feed, stopSignal)
    .construct(),
])
