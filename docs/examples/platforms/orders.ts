// platforms/orders.ts
import type { Context } from 'beanfold'
import { respondInScope } from 'beanfold/node'
import { PerRequest, Session } from './shop'

export async function orders(context: Context, request: Request, waitUntil: (work: Promise<unknown>) => void) {
  const answer = (scoped: Context, hold: (work: Promise<unknown>) => unknown) => {
    hold(scoped.get(Session).query('count visit'))
    let left = 5
    async function pull(body: ReadableStreamDefaultController) {
      body.enqueue(new TextEncoder().encode(await scoped.get(Session).query('next order')))
      if (--left === 0) body.close()
    }
    return new Response(new ReadableStream({ pull }))
  }
  const response = await respondInScope(context, PerRequest, [], answer, { waitUntil })
  // After HEAD, or if the client has left by now, a platform may drop the body without cancelling it.
  if (request.method !== 'HEAD' && !request.signal.aborted) return response
  await response.body?.cancel()
  return new Response(null, response)
}
