import { expect, test } from 'vitest'
import { node } from '../support/process'

test.concurrent.each([
  ['beanfold-host', 'the host sees Limiter and Clock\ntrue true false\n'],
  ['plain-host', 'true true false\n'],
])('the library works for its %s', async (host, out) => {
  expect(await node(['--import', 'tsx', `docs/examples/limiter/${host}.ts`])).toEqual({ code: 0, out, err: '' })
})
