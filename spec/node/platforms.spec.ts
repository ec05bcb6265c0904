/** The recipes of docs/platforms.md, as far as they run without their platforms. spec/surroundings has the rest. */
import { readFileSync } from 'node:fs'
import { bootstrap } from 'beanfold'
import { whenIdle } from 'beanfold/node'
import { expect, onTestFinished, test, vi } from 'vitest'
import { shop } from '../../docs/examples/platforms/context'
import { openShop } from '../../docs/examples/platforms/effect'
import { handler } from '../../docs/examples/platforms/lambda'
import { orders } from '../../docs/examples/platforms/orders'
import { shopAt } from '../../docs/examples/platforms/shop'
import { programsOf } from '../support/manual'
import { folderOf } from '../support/process'
import { database } from './database'

const example = (name: string) => readFileSync(`docs/examples/${name}`, 'utf8')

const edited = folderOf(
  Object.fromEntries(['shop.ts', 'context.ts', 'lambda.ts'].map((name) => [name, example(`platforms/${name}`)])),
)

/** Points the recipes at a database, and closes their context after the test. */
function useDatabase(url: string) {
  vi.stubEnv('DATABASE_URL', url)
  onTestFinished(() =>
    shop()
      .then((context) => context.close())
      .finally(() => vi.unstubAllEnvs()),
  )
}

test('the blocks of the page are the files that are tested', () => {
  const programs = programsOf('docs/platforms.md')
  expect(programs).toHaveLength(6)
  for (const { name, source } of programs) expect(source).toBe(example(name))
})

test('the Lambda recipe recovers from a failed start, and then keeps its pool', async () => {
  const { url, queries } = await database((_, response) => queries.length === 1 && response.destroy())
  useDatabase(url)
  await expect(handler()).rejects.toMatchObject({ code: 'creation-failed' })
  expect([await handler(), await handler()]).toEqual(['next order;', 'next order;'])
  expect(queries).toEqual(['connect', 'connect', 'next order', 'release', 'next order', 'release'])
})

test('files that are loaded again, as after an edit, find the beans of the first pool', async () => {
  const { url, count } = await database()
  useDatabase(url)
  const again = (await import(`${edited}/lambda.ts`)) as { handler: typeof handler }
  expect([await handler(), await again.handler()]).toEqual(['next order;', 'next order;'])
  expect(count('connect')).toBe(1)
})

test.each([
  ['HEAD', { method: 'HEAD' }],
  ['a client that has left', { signal: AbortSignal.abort() }],
])('after %s, the session is released although nobody reads the rows', async (_, init) => {
  const { url, count } = await database()
  await using context = await bootstrap(shopAt(url))
  await orders(context, new Request(url, init), () => {})
  await whenIdle(context)
  expect(count('release')).toBe(1)
})

test('the React recipe hands a failed start to its component', async () => {
  const { url } = await database((_, response) => response.destroy())
  const state = await new Promise((resolve) => openShop(url, resolve))
  expect(state).toMatchObject({ error: { code: 'creation-failed' } })
})
