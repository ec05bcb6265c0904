import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { Agent, request } from 'node:http'
import { text } from 'node:stream/consumers'
import { bean, bootstrap, defineModule, scopedProxy, token } from 'beanfold'
import { expect, test, vi } from 'vitest'
import { app } from '../../docs/examples/shop/app'
import { Request, Visit } from '../../docs/examples/shop/requests'
import { Handler, Route, Web } from '../../docs/examples/shop/web'
import { turn } from '../support/gate'
import { node } from '../support/process'

const MAIN = ['--import', 'tsx', 'docs/examples/shop/main.ts']

test('the example serves its own requests, shuts down in order and exits 0', async () => {
  const { code, out, err } = await node(MAIN)
  expect([code, err]).toEqual([0, ''])
  expect(out).toContain('serving listProducts, placeOrder, listOrders at http://127.0.0.1:')
  expect(out.slice(out.indexOf('cafe:'))).toBe(`cafe: GET /products -> 200 [{"name":"espresso beans"}]
cafe: POST /orders?product=espresso+beans -> 200 {"receipt":"espresso beans for cafe"}
cafe: GET /orders -> 200 [{"customer":"cafe","product":"espresso beans"}]
office: GET /orders -> 200 []
disposed Web
disposed Db
`)
})

test('SIGTERM closes it in order', async () => {
  const service = spawn(process.execPath, [...MAIN, '--serve'], { timeout: 60_000 })
  let out = ''
  service.stdout.on('data', (chunk) => (out += String(chunk)))
  const address = await vi.waitFor(() => /http:\S+/.exec(out)![0], { timeout: 30_000 })
  expect((await fetch(`${address}/nowhere`)).status).toBe(404)
  service.kill('SIGTERM')
  expect(await once(service, 'close')).toEqual([0, null])
  expect(out).toMatch(/disposed Web\ndisposed Db\n$/)
})

test('of 2,000 requests, 100 at a time, some failing and some dropped, none sees another and every scope is disposed', async () => {
  const Basket = token('Basket').of<{ owner: string }>()
  const [made, disposed, strays] = [new Set<string>(), [] as string[], [] as string[]]
  const drops = new Map<string, () => Promise<unknown>>()
  const probe = defineModule('probe', [
    bean(Basket, { scope: Request, dispose: ({ owner }) => turn().then(() => disposed.push(owner)) })
      .needs(Visit)
      .make(({ customer }) => (made.add(customer), { owner: customer })),
    bean(Handler, { tags: [Route({ method: 'GET', path: '/probe' })] })
      .needs(scopedProxy(Visit), scopedProxy(Basket))
      .make((visit, basket) => async () => {
        const { owner } = basket
        await (drops.get(owner) ?? turn)()
        if (visit.customer !== owner || basket.owner !== owner) strays.push(owner)
        if (visit.url.searchParams.has('fail')) throw new Error('planned')
        return basket.owner
      }),
  ])
  await using context = await bootstrap(defineModule('loaded', [app, probe]))
  const address = await context.get(Web).listen(context)
  const agent = new Agent({ keepAlive: true })

  const send = (id: number) =>
    new Promise<string>((resolve) => {
      const sent = request(`${address}/probe${id % 7 === 0 ? '?fail' : ''}`, {
        agent,
        headers: { 'x-customer': String(id) },
      })
      if (id % 10 === 0) drops.set(String(id), () => new Promise((closed) => sent.on('close', closed).destroy()))
      sent.on('response', (response) => void text(response).then((body) => resolve(`${response.statusCode} ${body}`)))
      sent.on('error', () => resolve('dropped')).end()
    })
  const answers: string[] = []
  let next = 0
  const client = async () => {
    for (let id; (id = next++) < 2000;) answers[id] = await send(id)
  }
  await Promise.all(Array.from({ length: 100 }, client))
  agent.destroy()

  const expected = (id: number) =>
    id % 10 === 0 ? 'dropped' : id % 7 === 0 ? '500 {"error":"the request failed"}' : `200 "${id}"`
  expect(answers).toEqual(Array.from({ length: 2000 }, (_, id) => expected(id)))
  await vi.waitFor(() => expect(disposed).toHaveLength(2000), { timeout: 10_000 })
  expect([new Set(disposed), strays]).toEqual([made, []])
})
