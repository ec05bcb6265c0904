// The shop on a database that only records what it is told. spec/surroundings runs it on the real one.
import { once } from 'node:events'
import { request, type IncomingMessage } from 'node:http'
import { connect } from 'node:net'
import { text } from 'node:stream/consumers'
import { bean, bootstrap, override } from 'beanfold'
import { run } from 'beanfold/node'
import { expect, test, vi } from 'vitest'
import { app } from '../../docs/examples/shop/app'
import { Feed } from '../../docs/examples/shop/feed'
import { Mailer } from '../../docs/examples/shop/receipts'
import { Settings } from '../../docs/examples/shop/settings'
import { Connection, type Database, type Sql } from '../../docs/examples/shop/storage'
import { Api, NoticeMs } from '../../docs/examples/shop/web'
import { watchProcess } from '../node/process'
import { gate, turn } from '../support/gate'
import { raise } from '../support/outcomes'

const seen = watchProcess()

/** `rowsFor` answers each query. The log has the first word of each write, and how each transaction that wrote ended. */
function shopOn(rowsFor: (text: string) => Promise<unknown[]> | unknown[]) {
  const log: string[] = []
  const sqlFor = (onWrite: () => void): Sql => ({
    async query<Row>(text: string) {
      if (!text.startsWith('select')) {
        onWrite()
        log.push(text.split(' ')[0])
      }
      return { rows: (await rowsFor(text)) as Row[] }
    },
  })
  const db: Database = {
    ...sqlFor(() => raise(new Error('A write was made outside a transaction.'))),
    exec: async () => {},
    transaction(work) {
      let hasWritten = false
      const end = (how: string) => hasWritten && log.push(how)
      return work(sqlFor(() => (hasWritten = true))).then(
        (result) => (end('commit'), result),
        (error) => (end('rollback'), raise(error)),
      )
    },
  }
  const shop = override(app, [
    bean(NoticeMs).value(0),
    bean(Connection, { dispose: () => log.push('close') }).value(db),
    bean(Settings).value({ port: 0, db: { dir: '' }, log: { level: 'silent' }, receipts: { pollMs: 1 } }),
  ])
  return { log, shop }
}

const ORDER = { method: 'POST', url: '/orders/espresso', headers: { 'x-customer': 'cafe' } } as const
const inStock = (text: string) => (text.startsWith('select') ? [] : [{ id: 1 }])

test.each([
  [200, ORDER, inStock, ['insert', 'update', 'commit', 'close']],
  [409, ORDER, (text: string) => (text.startsWith('insert') ? [{}] : []), ['insert', 'update', 'rollback', 'close']],
  [401, { ...ORDER, headers: {} }, inStock, ['close']],
])('an order that is answered with %i ends its transaction to match', async (status, order, rowsFor, expected) => {
  const { log, shop } = shopOn(rowsFor)
  const context = await bootstrap(shop)
  const { statusCode } = await context.get(Api).server.inject(order)
  await context.close()
  expect([statusCode, log]).toEqual([status, expected])
})

test('an order whose client has hung up is committed, though the shop is closing', async () => {
  const [begun, resumed] = [gate(), gate()]
  const { log, shop } = shopOn(async (text) => {
    if (text.startsWith('insert')) await (begun.open(), resumed.passed)
    return inStock(text)
  })
  const context = await bootstrap(shop)
  const { server, listeningOrigin } = context.get(Api).server
  const sent = request(listeningOrigin + ORDER.url, ORDER).on('error', () => {})
  sent.end()
  await begun.passed
  sent.destroy()
  const closed = context.close()
  await new Promise((resolve) => server.on('close', resolve)).then(turn)
  resumed.open()
  await closed
  expect(log).toEqual(['insert', 'update', 'commit', 'close'])
})

test('closing waits for the receipt that is being sent, and its transaction is committed', async () => {
  const [begun, resumed] = [gate(), gate()]
  const { log, shop } = shopOn(() => [{ id: 1, customer: 'cafe' }])
  const context = await bootstrap(override(shop, [bean(Mailer).value(() => (begun.open(), resumed.passed))]))
  await begun.passed
  const { server } = context.get(Api).server
  const closed = context.close()
  await new Promise((resolve) => server.on('close', resolve)).then(turn)
  resumed.open()
  await closed
  expect(log).toEqual(['update', 'commit', 'close'])
})

test('the readiness route turns to 503 while the shop still takes orders', async () => {
  const noticed = gate()
  const { shop } = shopOn(inStock)
  const context = await bootstrap(override(shop, [bean(NoticeMs, { stop: () => noticed.passed }).value(0)]))
  const { listeningOrigin } = context.get(Api).server
  const before = await fetch(`${listeningOrigin}/ready`)
  const closed = context.close()
  const after = await fetch(`${listeningOrigin}/ready`)
  const order = await fetch(listeningOrigin + ORDER.url, ORDER)
  noticed.open()
  await closed
  expect({ before: before.status, after: after.status, order: order.status }).toEqual({
    before: 200,
    after: 503,
    order: 200,
  })
})

async function follow({ server }: Api) {
  const sent = request(`${server.listeningOrigin}/events`, { headers: ORDER.headers })
  const [response] = (await once(sent.end(), 'response')) as [IncomingMessage]
  return response
}

test("an event stream tells of its own customer's receipts, and ends when the shop closes", async () => {
  const [following, announced] = [gate(), gate()]
  const unsent = [
    { id: 1, customer: 'office' },
    { id: 2, customer: 'cafe' },
  ]
  const { shop } = shopOn(async (text) => {
    await following.passed
    if (!text.startsWith('select')) return []
    if (!unsent.length) announced.open()
    return unsent.splice(0, 1)
  })
  const context = await bootstrap(shop)
  const events = text(await follow(context.get(Api)))
  following.open()
  await announced.passed
  await context.close()
  expect(await events).toBe(': following\n\nevent: receipt\ndata: 2\n\n')
})

test('an event stream is told to end when its client hangs up', async () => {
  await using context = await bootstrap(shopOn(inStock).shop)
  const spy = vi.spyOn(context.get(Feed), 'follow')
  const response = await follow(context.get(Api))
  const [[, signal]] = spy.mock.calls
  expect(signal.aborted).toBe(false)
  response.destroy()
  await expect(once(signal, 'abort')).resolves.toHaveLength(1)
})

test('an event stream that begins while the shop is closing ends at once', async () => {
  const noticed = gate()
  const { shop } = shopOn(inStock)
  const context = await bootstrap(override(shop, [bean(NoticeMs, { stop: () => noticed.passed }).value(0)]))
  const closed = context.close()
  expect(await text(await follow(context.get(Api)))).toBe('')
  noticed.open()
  await closed
})

test('a client that connects and sends nothing does not hold up the close', async () => {
  const { log, shop } = shopOn(inStock)
  const context = await bootstrap(shop)
  const { server } = context.get(Api)
  const socket = connect(Number(new URL(server.listeningOrigin).port), '127.0.0.1')
  await once(server.server, 'connection')
  await Promise.all([context.close(), once(socket, 'close')])
  expect(log).toEqual(['close'])
})

test('a worker that dies closes the shop, and run says why', async () => {
  const { log, shop } = shopOn(() => raise(new Error('the disk is full')))
  await run(shop, { signals: [] })
  const { printed, exitCode } = seen.outcome()
  expect([log, printed, exitCode]).toEqual([['close'], expect.stringContaining('the disk is full'), 1])
})
