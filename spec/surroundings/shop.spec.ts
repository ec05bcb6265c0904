import { once } from 'node:events'
import { Agent, request, type IncomingMessage } from 'node:http'
import { json, text } from 'node:stream/consumers'
import { PGlite } from '@electric-sql/pglite'
import { expect, test } from 'vitest'
import { folderOf } from '../support/process'
import { startProcess } from './service'

const MAIN = ['--import', 'tsx', 'docs/examples/shop/main.ts']
/** Gives the shop a bug that the test can set off: a rejection that nothing handles. */
const BUG = ['--import', `data:text/javascript,process.once('SIGUSR2', () => void Promise.reject(new Error('a bug')))`]

interface Line {
  msg: string
  request?: string
  order?: number
}

const logOf = (out: string) => (out.match(/^\{.*/gm) ?? []).map((line) => JSON.parse(line) as Line)

test('the shop asks itself a few things, rolls back the order that it cannot fill, and exits 0', async () => {
  const { exit, out, err } = await startProcess(MAIN).ended
  expect([exit, err]).toEqual([0, ''])
  expect(out.match(/^[^{\n].*/gm)).toEqual([
    'a stranger: GET /products -> 200 [{"name":"espresso","stock":10000},{"name":"grinder","stock":1}]',
    expect.stringMatching(/^a stranger: POST \/orders\/grinder -> 401 /),
    'cafe: POST /orders/grinder -> 200 {"id":1,"product":"grinder","receipt_sent":false}',
    expect.stringMatching(/^office: POST \/orders\/grinder -> 409 /),
    'office: GET /orders -> 200 []',
    'cafe: GET /orders -> 200 [{"id":1,"product":"grinder","receipt_sent":true}]',
  ])
  expect(logOf(out).filter(({ msg }) => msg === 'order placed')).toMatchObject([{ request: 'req-3', order: 1 }])
})

const ENDINGS = [
  { name: 'SIGTERM', signal: 'SIGTERM', exit: 0, err: /^$/, dir: folderOf({}) },
  { name: 'a crash', signal: 'SIGUSR2', exit: 1, err: /^Uncaught .*a bug/, dir: folderOf({}) },
] as const

test.each(ENDINGS)('under load, $name lets every request and job finish, and loses no row', async (ending) => {
  const { dir, signal } = ending
  const { child, printed, ended } = startProcess([...BUG, ...MAIN, '--serve'], { env: { SHOP_DB_DIR: dir } })
  const [address] = await printed(/http:\/\/127\.0\.0\.1:\d+/)
  const agent = new Agent({ keepAlive: true })
  const confirmed = new Map<number, string>()
  const statuses = new Set<number | undefined>()
  const hungUp = new Set<string>()

  /** Places an order. Every fifth cannot be filled, and the client of every seventh hangs up. False once the shop is gone. */
  const place = (id: number) =>
    new Promise<boolean>((resolve) => {
      const customer = `c${id}`
      const path = `/orders/${id % 5 ? 'espresso' : 'tea'}`
      const sent = request(address + path, { method: 'POST', agent, headers: { 'x-customer': customer } })
      sent.on('error', () => resolve(hungUp.has(customer)))
      sent.on('response', (response) => {
        statuses.add(response.statusCode)
        void text(response).then((body) => {
          if (response.statusCode === 200) confirmed.set((JSON.parse(body) as { id: number }).id, customer)
          resolve(true)
        })
      })
      sent.end(() => id % 7 === 0 && (hungUp.add(customer), sent.destroy(new Error('hung up'))))
    })
  let next = 0
  const client = async () => {
    while (next < 5000 && (await place(next++)));
  }
  const clients = Promise.all(Array.from({ length: 30 }, client))
  await printed(/"order":1\d\d,"msg":"order placed"/)
  await printed(/receipt sent/)
  // This request is in flight for certain: the shop has read its head, and gets its body only when the rest are turned away.
  const headers = { 'x-customer': 'slow', 'content-type': 'text/plain', expect: '100-continue' }
  const slow = request(`${address}/orders/espresso`, { method: 'POST', agent, headers })
  await once(slow, 'continue')
  const events = await fetch(`${address}/events`, { headers: { 'x-customer': 'idle' } })
  child.kill(signal)
  await clients
  const [answer] = (await once(slow.end('late'), 'response')) as [IncomingMessage]
  confirmed.set(((await json(answer)) as { id: number }).id, 'slow')
  const { exit, out, err } = await ended
  agent.destroy()

  expect(exit).toBe(ending.exit)
  expect(err).toMatch(ending.err)
  expect(await events.text()).toBe(': following\n\n')
  expect([...statuses].filter((status) => ![200, 409, 503].includes(status!))).toEqual([])
  expect(answer.statusCode).toBe(200)
  await using db = await PGlite.create(dir)
  const { rows } = await db.query<{ id: number; customer: string; product: string; receipt_sent: boolean }>(
    'select * from orders order by id',
  )
  const logged = (msg: string) => logOf(out).flatMap((line) => (line.msg === msg ? [line.order] : []))
  // Each handler that got as far as its order committed it, and each client that stayed was told.
  expect(rows.map(({ id }) => id)).toEqual(logged('order placed'))
  expect(new Map(rows.flatMap(({ id, customer }) => (hungUp.has(customer) ? [] : [[id, customer]])))).toEqual(confirmed)
  expect(rows.some(({ customer }) => hungUp.has(customer))).toBe(true)
  expect(rows.filter((row) => row.receipt_sent).map(({ id }) => id)).toEqual(logged('receipt sent'))
  expect(logged('request failed')).toEqual([])
  expect((await db.query("select stock from products where name = 'espresso'")).rows).toEqual([
    { stock: 10_000 - rows.length },
  ])
})
