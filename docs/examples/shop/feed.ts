import { EventEmitter, on } from 'node:events'

/** Tells customers of their receipts, as server-sent events. */
export class Feed {
  private readonly emitter = new EventEmitter().setMaxListeners(0)

  announce(customer: string, order: number): void {
    this.emitter.emit(`receipt for ${customer}`, order)
  }

  /** The text of one customer's event stream. It ends when the signal aborts. */
  async *follow(customer: string, signal: AbortSignal): AsyncGenerator<string> {
    try {
      const receipts = on(this.emitter, `receipt for ${customer}`, { signal })
      yield ': following\n\n'
      for await (const [order] of receipts) yield `event: receipt\ndata: ${order}\n\n`
    } catch (error) {
      if (!signal.aborted) throw error
    }
  }
}
