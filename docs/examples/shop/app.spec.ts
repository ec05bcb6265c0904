import { bean, bootstrap, override, resolveOrThrow, slice, supply } from 'beanfold'
import { checkWiring, isolate } from 'beanfold/testing'
import { expect, test } from 'vitest'
import { mock, type MockProxy } from 'vitest-mock-extended'
import { app } from './app'
import { Log } from './logging'
import { Orders } from './orders'
import { Mailer } from './receipts'
import { Incoming, Request } from './requests'
import { Settings } from './settings'
import { Connection, Transaction, type Database } from './storage'
import { Api, NoticeMs } from './web'

const emptyDb: Database = {
  query: () => Promise.resolve({ rows: [] }),
  exec: () => Promise.resolve(),
  transaction: (work) => work(emptyDb),
}

const shop = override(app, [
  bean(Connection).value(emptyDb),
  bean(NoticeMs).value(0),
  bean(Settings).value({ port: 0, db: { dir: '' }, log: { level: 'silent' }, receipts: { pollMs: 1 } }),
])

test('one override gives every consumer another database', async () => {
  await using context = await bootstrap(shop)
  expect((await context.get(Api).server.inject('/products')).json()).toEqual([])
})

test('the shop is wired well: it starts and closes in any order, whichever bean fails, and leaves nothing behind', async () => {
  const incoming = supply(Incoming, { id: 'test', headers: { 'x-customer': 'cafe' } })
  const { untested } = await checkWiring(shop, {
    strict: true,
    roots: [Api, NoticeMs],
    supplies: (scope) => (scope === Request ? [incoming] : []),
    exercise: async (context) => expect((await context.get(Api).server.inject('/products')).statusCode).toBe(200),
    numRuns: 10,
  })
  expect(untested).toEqual([])
})

test('an order that is out of stock is refused, with a mock for everything that Orders needs', async () => {
  const context = resolveOrThrow(isolate(app, Orders, () => mock()))
  const sql = context.get(Transaction) as MockProxy<Transaction>
  sql.query.mockResolvedValueOnce({ rows: [{ id: 1 }] }).mockResolvedValueOnce({ rows: [] })

  await expect(context.get(Orders).place('grinder')).rejects.toThrow('No grinder is in stock.')
  expect(context.get(Log).info).not.toHaveBeenCalled()
})

test('the mailer works in a slice that has neither the database nor the server', async () => {
  const quiet = override(app, [bean(Log).value(mock<Log>())])
  await using context = await bootstrap(slice(quiet, [Mailer]))

  await context.get(Mailer)('cafe', 7)
  expect(context.get(Log).info).toHaveBeenCalledWith({ to: 'cafe', order: 7 }, 'receipt sent')
  expect(context.names()).toEqual(['Log', 'Mailer'])
})
