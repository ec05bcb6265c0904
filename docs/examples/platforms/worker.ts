// platforms/worker.ts
import { bootstrapOnce } from 'beanfold'
import { orders } from './orders'
import { shopAt } from './shop'

export default {
  async fetch(request: Request, env: { DATABASE_URL: string }, ctx: { waitUntil(work: Promise<unknown>): void }) {
    const started = bootstrapOnce('shop', () => shopAt(env.DATABASE_URL), { timeoutMs: 10_000 })
    ctx.waitUntil(started)
    return orders(await started, request, (work) => ctx.waitUntil(work))
  },
}
