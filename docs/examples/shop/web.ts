import { bean, defineModule, supply, tag, taggedWith, token, type Context } from 'beanfold'
import { runInScope } from 'beanfold/node'
import * as t from 'io-ts'
import { once } from 'node:events'
import { createServer, type IncomingMessage, type Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import { Incoming, Request, requests, Visit } from './requests'
import { Settings } from './settings'

export const Route = tag('Route', t.type({ method: t.string, path: t.string }))
export const Handler = token('Handler').of<() => unknown>()

export class Web implements AsyncDisposable {
  private readonly server: Server = createServer()
  private stopped: Promise<unknown> | undefined

  constructor(
    private readonly port: number,
    private readonly handlers: ReadonlyMap<string, () => unknown>,
  ) {}

  /** Serves each request in a scope of its own. Gives the address. */
  async listen(context: Context): Promise<string> {
    this.server.on('request', (incoming, response) => {
      void this.answer(context, incoming).then(([status, body]) => {
        response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
      })
    })
    await once(this.server.listen(this.port, '127.0.0.1'), 'listening')
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`
  }

  /** Takes no more connections, and waits for the requests that are under way. */
  async stop(): Promise<void> {
    await (this.stopped ??= new Promise((resolve) => this.server.close(resolve)))
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop()
  }

  private answer(context: Context, incoming: IncomingMessage): Promise<[number, unknown]> {
    return runInScope(context, Request, [supply(Incoming, incoming)], async (scoped): Promise<[number, unknown]> => {
      const handler = this.handlers.get(`${incoming.method} ${scoped.get(Visit).url.pathname}`)
      return handler ? [200, await handler()] : [404, { error: 'no such route' }]
    }).catch(() => [500, { error: 'the request failed' }])
  }
}

export const web = defineModule('web', [
  requests,
  bean(Web)
    .needs(Settings, taggedWith(Route, Handler))
    .make(
      ({ port }, routes) =>
        new Web(port, new Map(routes.map(({ attributes: { method, path }, bean }) => [`${method} ${path}`, bean]))),
    ),
])
