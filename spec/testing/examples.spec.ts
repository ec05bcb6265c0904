import { bean, override, supply } from 'beanfold'
import { checkWiring, stubMissing } from 'beanfold/testing'
import { expect, test } from 'vitest'
import { limiter, Limiter } from '../../docs/examples/limiter/library'
import { app } from '../../docs/examples/shop/app'
import { Incoming, Request } from '../../docs/examples/shop/requests'
import { Settings } from '../../docs/examples/shop/settings'
import { Api, NoticeMs } from '../../docs/examples/shop/web'
import { folderOf } from '../support/process'

const dir = folderOf({})

test('the shop has no finding on its real stack, while it serves an order', async () => {
  // A database that is already on disk starts several times faster than a new one.
  const settings = { port: 0, db: { dir }, log: { level: 'warn' as const }, receipts: { pollMs: 5 } }
  const headers = { 'x-customer': 'cafe' }
  const { untested } = await checkWiring(override(app, [bean(NoticeMs).value(0), bean(Settings).value(settings)]), {
    strict: true,
    numRuns: 0,
    timeoutMs: 60_000,
    supplies: (scope) => (scope === Request ? [supply(Incoming, { id: 'test', headers })] : []),
    async exercise(context) {
      const response = await fetch(`${context.get(Api).server.listeningOrigin}/orders/espresso`, {
        method: 'POST',
        headers,
      })
      expect(await response.json()).toMatchObject({ product: 'espresso' })
    },
  })
  expect(untested).toEqual([])
})

test('the limiter has no finding', async () => {
  const hosted = stubMissing(limiter, () => Date.now)
  expect((await checkWiring(hosted, { strict: true, roots: [Limiter], numRuns: 2 })).untested).toEqual([])
})
