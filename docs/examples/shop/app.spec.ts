import { bean, bootstrap, override, supply } from 'beanfold'
import { checkWiring } from 'beanfold/testing'
import { IncomingMessage } from 'node:http'
import { Socket } from 'node:net'
import { expect, test } from 'vitest'
import { app } from './app'
import type { Database } from './database'
import { Incoming } from './requests'
import { Db } from './storage'
import { Handler } from './web'

const fakeDb: Database = {
  insert: () => undefined,
  select: (table) => [{ name: `a fake ${table}` }],
  [Symbol.asyncDispose]: () => Promise.resolve(),
}

test('one override gives every consumer another database', async () => {
  await using context = await bootstrap(override(app, [bean(Db).value(fakeDb)]))
  expect(context.getByName('listProducts', Handler)()).toEqual([{ name: 'a fake Product' }])
})

test('the shop starts and closes in any order, whichever bean fails', async () => {
  const { untested } = await checkWiring(app, { supplies: () => [supply(Incoming, new IncomingMessage(new Socket()))] })
  expect(untested).toEqual(['Receipt'])
})
