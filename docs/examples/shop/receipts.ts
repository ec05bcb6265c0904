import { bean, defineModule, ownContext, scopedProxy, stopSignal, token } from 'beanfold'
import { setTimeout as sleep } from 'node:timers/promises'
import { Feed } from './feed'
import { Log } from './logging'
import { Settings } from './settings'
import { Transact, Transaction, type Sql } from './storage'

export const Mailer = token('Mailer').of<(to: string, order: number) => Promise<void>>()

/** The background worker. It sends a receipt for each order, one at a time. */
export class Receipts {
  private loop: Promise<void> | undefined

  constructor(
    private readonly transact: Transact,
    private readonly sql: Sql,
    private readonly mail: (to: string, order: number) => Promise<void>,
    private readonly feed: Feed,
    private readonly settings: { readonly receipts: { readonly pollMs: number } },
    private readonly stopping: AbortSignal,
    private readonly context: { close(options: { cause: unknown }): unknown },
  ) {}

  /** A worker that has died closes the shop, and `run` says why. */
  start(): void {
    this.loop = this.poll().catch((cause: unknown) => void this.context.close({ cause }))
  }

  /** Waits for the job that is under way. The other orders keep until the next start. */
  async stop(): Promise<void> {
    await this.loop
  }

  private async poll(): Promise<void> {
    while (!this.stopping.aborted) {
      const sent = await this.transact(() => this.sendOne())
      if (sent) this.feed.announce(sent.customer, sent.id)
      else await sleep(this.settings.receipts.pollMs)
    }
  }

  /** The transaction keeps the order locked, so that no other worker sends its receipt too. */
  private async sendOne(): Promise<{ id: number; customer: string } | undefined> {
    const { rows } = await this.sql.query<{ id: number; customer: string }>(
      'select id, customer from orders where not receipt_sent order by id limit 1 for update skip locked',
    )
    const [order] = rows
    if (!order) return undefined
    await this.mail(order.customer, order.id)
    await this.sql.query('update orders set receipt_sent = true where id = $1', [order.id])
    return order
  }
}

export const receipts = defineModule('receipts', [
  // The example sends no mail: it takes as long as a mail server might, and logs.
  bean(Mailer)
    .needs(Log)
    .make((log) => async (to, order) => {
      await sleep(20)
      log.info({ to, order }, 'receipt sent')
    }),
  bean(Feed).construct(),
  bean(Receipts, { start: (worker) => worker.start(), stop: (worker) => worker.stop() })
    .needs(Transact, scopedProxy(Transaction), Mailer, Feed, Settings, stopSignal, ownContext)
    .construct(),
])
