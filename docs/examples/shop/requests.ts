import { bean, defineModule, scope, token } from 'beanfold'
import type { IncomingMessage } from 'node:http'

export const Request = scope('request')
export const Incoming = token('Incoming').of<IncomingMessage>()

/** What handlers know of the request that they serve. */
export class Visit {
  readonly url: URL
  readonly customer: string

  constructor(incoming: IncomingMessage) {
    this.url = new URL(incoming.url ?? '/', 'http://localhost')
    this.customer = String(incoming.headers['x-customer'] ?? 'guest')
  }
}

export const requests = defineModule('requests', [
  bean(Incoming, { scope: Request }).supplied(),
  bean(Visit, { scope: Request }).needs(Incoming).construct(Visit),
])
