/** The database of the recipes in docs/platforms.md, on loopback. */
import { once } from 'node:events'
import { createServer, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import { onTestFinished, vi } from 'vitest'

/** It answers each query with the query's own text, once `before` has settled. It lasts as long as the test. */
export async function database(before: (sql: string, response: ServerResponse) => unknown = () => {}) {
  const queries: string[] = []
  const server = createServer((request, response) => {
    void text(request).then(async (sql) => {
      queries.push(sql)
      await before(sql, response)
      response.end(`${sql};`)
    })
  })
  onTestFinished(() => server.close().closeAllConnections())
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const count = (sql: string) => queries.filter((each) => each === sql).length
  const received = (sql: string, times = 1) => vi.waitUntil(() => count(sql) >= times, { interval: 5, timeout: 30_000 })
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, queries, count, received }
}
