import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { bean, scope, scopedProxy, stopSignal, supply, token, type Context, type Part } from 'beanfold'
import { respondInScope, runInScope, whenIdle } from 'beanfold/node'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { cjs, esm } from '../copies/builds'
import { gate, hasSettled, never, turn } from '../support/gate'
import { contextOf, raise, rejectionOf, thrownBy, unreachable, wrong } from '../support/outcomes'

const Request = scope('request')
const Name = token('Name').of<string>()
const Tx = token('Tx').of<{ owner: string; write: (what: string) => void }>()
const Extra = token('Extra').of<object>()

type Handler = Parameters<typeof respondInScope>[3]
type Hold = Parameters<Handler>[1]

/** Each request has a transaction, which `tx` stands for. The log says what each transaction saw. */
function application(...parts: Part[]) {
  const log: string[] = []
  const context = contextOf(
    bean(Name, { scope: Request }).supplied(),
    bean(Tx, { scope: Request, dispose: (tx) => tx.write('disposed') })
      .needs(Name)
      .make((owner) => ({ owner, write: (what) => void log.push(`${owner} ${what}`) })),
    ...parts,
  )
  const respond = (handler: Handler, options?: Parameters<typeof respondInScope>[4], name = 'one') =>
    respondInScope(
      context,
      Request,
      [supply(Name, name)],
      (scoped, hold) => (scoped.get(Tx), handler(scoped, hold)),
      options,
    )
  return { context, log, respond, tx: context.get(scopedProxy(Tx)) }
}

/** A response that asks for each piece only when it is read, and ends when there is none. */
function streamed(next: (index: number) => unknown, cancel?: (reason: unknown) => void | Promise<void>) {
  let index = 0
  const pull = async (controller: ReadableStreamDefaultController) => {
    const piece = await next(index++)
    if (typeof piece === 'string') controller.enqueue(Buffer.from(piece))
    else controller.close()
  }
  return new Response(new ReadableStream({ pull, cancel }, { highWaterMark: 0 }))
}

const endless = () => streamed(() => 'row')
const empty = () => new Response(null, { status: 204 })

function warnings() {
  const spy = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
  onTestFinished(() => spy.mockRestore())
  return () => spy.mock.calls.map(([warning]) => warning)
}

describe('the body', () => {
  test('each body runs in its own scope whoever reads it, and the scope closes at its end', async () => {
    const { context, log, respond, tx } = application()
    const rows = () => streamed((index) => index < 5 && turn().then(() => tx.owner))
    const [one, two] = await Promise.all([respond(rows), respond(rows, {}, 'two')])
    expect(await runInScope(context, Request, [supply(Name, 'reader')], () => two.text())).toBe('two'.repeat(5))
    await turn()
    expect(log).toEqual(['two disposed'])
    expect(await one.text()).toBe('one'.repeat(5))
    await turn()
    expect(log).toEqual(['two disposed', 'one disposed'])
  })

  test('a body that is written from outside keeps the scope until its writer closes it', async () => {
    const { log, respond } = application()
    const { readable, writable } = new TransformStream()
    const text = (await respond(() => new Response(readable))).text()
    const writer = writable.getWriter()
    await writer.write(Buffer.from('late')).then(turn)
    expect(log).toEqual([])
    await writer.close().then(turn)
    expect(log).toEqual(['one disposed'])
    expect(await text).toBe('late')
  })

  test('a body that fails gives its reader the error, and closes the scope', async () => {
    const { log, respond } = application()
    const lost = new Error('lost')
    const response = await respond(() => streamed((index) => (index < 4 ? 'row' : raise(lost))))
    await expect(response.text()).rejects.toBe(lost)
    await turn()
    expect(log).toEqual(['one disposed'])
  })

  test.each([
    ['has pieces ready', () => 'row'],
    ['is waiting for a piece', never],
  ])('a cancelled body that %s tidies up in its scope before that closes', async (_, next) => {
    const { log, respond, tx } = application()
    const response = await respond(() => streamed(next, (reason) => turn().then(() => tx.write(String(reason)))))
    await turn()
    await response.body!.cancel('gone').then(turn)
    expect(log).toEqual(['one gone', 'one disposed'])
  })

  test('a body that fails to tidy up closes the scope all the same', async () => {
    const { log, respond } = application()
    const response = await respond(() => streamed(never, () => raise(new Error('stuck'))))
    await expect(response.body!.cancel()).rejects.toThrow('stuck')
    await turn()
    expect(log).toEqual(['one disposed'])
  })

  test('to cancel a body that has ended does not cut short what is held', async () => {
    const { log, respond } = application()
    const response = await respond((_, hold) => (void hold(never()), new Response('text')))
    await turn()
    await response.body!.cancel().then(turn)
    expect(log).toEqual([])
  })

  test.each([
    ['a text', () => new Response('text'), 'text'],
    ['an empty text', () => new Response(''), ''],
    ['JSON', () => Response.json([1]), '[1]'],
    ['bytes', () => new Response(new Uint8Array(200_000).fill(97)), 'a'.repeat(200_000)],
  ])('%s that nobody reads, as after HEAD, closes the scope and can still be read', async (_, handler, text) => {
    const { context, log, respond } = application()
    const response = await respond(handler)
    await whenIdle(context)
    expect(log).toEqual(['one disposed'])
    expect(await response.text()).toBe(text)
  })

  test('a stream that nobody reads gives two pieces, and keeps its scope', async () => {
    const { log, respond, tx } = application()
    await respond(() => streamed((index) => (tx.write(`piece ${index}`), 'row')))
    await turn().then(turn)
    expect(log).toEqual(['one piece 0', 'one piece 1'])
  })

  test('a response without a body is passed on as it is, and the scope closes', async () => {
    const { log, respond } = application()
    const given = Response.redirect('http://localhost/next', 303)
    expect(await respond(() => given)).toBe(given)
    await turn()
    expect(log).toEqual(['one disposed'])
  })

  test('the status and the headers are kept, each cookie by itself', async () => {
    const headers = new Headers({ 'content-type': 'text/csv', 'set-cookie': 'a=1' })
    headers.append('set-cookie', 'b=2')
    const response = await application().respond(() => new Response('x', { status: 418, statusText: 'Tea', headers }))
    expect(response).toMatchObject({ status: 418, statusText: 'Tea' })
    expect([...response.headers]).toEqual([...headers])
  })

  test('a body that is being read already is refused, and the scope closes', async () => {
    const { log, respond } = application()
    const taken = endless()
    taken.body!.getReader()
    await expect(respond(() => taken)).rejects.toThrow(TypeError)
    await turn()
    expect(log).toEqual(['one disposed'])
  })

  test('a fetched response whose status no Response can be given is refused, and the scope closes', async () => {
    const server = createServer((_, response) => response.writeHead(999).write('more to come'))
    onTestFinished(() => server.close().closeAllConnections())
    await once(server.listen(0, '127.0.0.1'), 'listening')
    const { log, respond } = application()
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
    await expect(respond(() => fetch(url))).rejects.toThrow(RangeError)
    await turn()
    expect(log).toEqual(['one disposed'])
  })
})

describe('hold', () => {
  test('the response does not wait for held work, but the scope does, even for work that is held later', async () => {
    const { log, respond, tx } = application()
    const [first, second] = [gate(), gate()]
    const response = await respond((_, hold) => {
      void hold(first.passed.then(() => void hold(second.passed.then(() => tx.write('audited')))))
      return new Response('done')
    })
    expect(await response.text()).toBe('done')
    first.open()
    await turn()
    expect(log).toEqual([])
    second.open()
    await turn()
    expect(log).toEqual(['one audited', 'one disposed'])
  })

  test('held work that ends first leaves the scope to the body', async () => {
    const { log, respond } = application()
    await respond((_, hold) => hold(turn()).then(endless))
    await turn()
    expect(log).toEqual([])
  })

  test('held work keeps the scope of a handler that throws', async () => {
    const { log, respond, tx } = application()
    const resumed = gate()
    const failed = respond((_, hold) => (void hold(resumed.passed.then(() => tx.write('audited'))), raise('no')))
    await expect(failed).rejects.toBe('no')
    resumed.open()
    await turn()
    expect(log).toEqual(['one audited', 'one disposed'])
  })

  test('a query builder that is held and awaited runs once', async () => {
    let runs = 0
    const query: PromiseLike<number> = { then: (...next) => Promise.resolve(++runs).then(...next) }
    const response = await application().respond(async (_, hold) => Response.json(await hold(query)))
    expect({ answer: await response.json(), runs }).toEqual({ answer: 1, runs: 1 })
  })

  test('held work that fails becomes a warning, and the scope closes', async () => {
    const [{ log, respond }, warned, lost] = [application(), warnings(), new Error('lost')]
    await respond((_, hold) => (void hold(Promise.reject(lost)), empty())).then(turn)
    expect(warned()).toEqual([lost])
    expect(log).toEqual(['one disposed'])
  })

  test('where there are no process warnings, the failure goes to the console', async () => {
    const [{ log, respond }, lost] = [application(), new Error('lost')]
    const printed = vi.spyOn(console, 'warn').mockImplementation(() => {})
    const original = Object.getOwnPropertyDescriptor(process, 'emitWarning')!
    onTestFinished(() => (Object.defineProperty(process, 'emitWarning', original), printed.mockRestore()))
    Reflect.set(process, 'emitWarning', undefined)
    await respond((_, hold) => (void hold(Promise.reject(lost)), empty())).then(turn)
    expect(printed.mock.calls).toEqual([[lost]])
    expect(log).toEqual(['one disposed'])
  })

  test('it throws once the scope has closed', async () => {
    const kept = gate<Hold>()
    await application().respond((_, hold) => (kept.open(hold), empty()))
    const hold = await kept.passed
    expect(thrownBy(() => hold(turn())).code).toBe('closed')
  })
})

describe('waitUntil', () => {
  test('it is given one promise before the handler runs, which settles when the disposal is over', async () => {
    const disposed = gate()
    const { respond } = application(bean(Extra, { scope: Request, dispose: () => disposed.passed }).make(() => ({})))
    const waitUntil = vi.fn<(closed: Promise<void>) => void>()
    const handler = (scoped: Context) => (scoped.get(Extra), Response.json(waitUntil.mock.calls.length))
    expect(await (await respond(handler, { waitUntil })).json()).toBe(1)
    const [[closed]] = waitUntil.mock.calls
    expect(await hasSettled(closed)).toBe(false)
    disposed.open()
    expect(await hasSettled(closed)).toBe(true)
    expect(waitUntil).toHaveBeenCalledOnce()
  })

  test('a disposer that fails becomes a warning, and the promise is fulfilled', async () => {
    const { respond } = application(bean(Extra, { scope: Request, dispose: () => raise('stuck') }).make(() => ({})))
    const [warned, closed] = [warnings(), gate<Promise<void>>()]
    await respond((scoped) => (scoped.get(Extra), empty()), { waitUntil: closed.open })
    await closed.passed
    expect(warned()).toMatchObject([{ code: 'disposal-failed' }])
  })

  test('if it throws, the handler does not run and no scope is left open', async () => {
    const { context, respond } = application()
    await expect(respond(unreachable, { waitUntil: () => raise('too late') })).rejects.toBe('too late')
    expect(await hasSettled(whenIdle(context))).toBe(true)
  })
})

describe('errors', () => {
  const denied = Object.assign(new Error('who?'), { status: 401 })

  test.each<[string, Handler]>([
    ['throws', () => raise(denied)],
    ['rejects', () => Promise.reject(denied)],
    ['asks for a bean whose factory throws', (scoped) => Response.json(scoped.get(Extra))],
  ])('a handler that %s passes on that very error, and the scope closes', async (_, handler) => {
    const { log, respond } = application(bean(Extra, { scope: Request }).make(() => raise(denied)))
    await expect(respond(handler)).rejects.toBe(denied)
    await turn()
    expect(log).toEqual(['one disposed'])
  })

  test('a failed scoped.start() leaves the scope open, so the error can be answered', async () => {
    const { respond, tx } = application(bean(Extra, { scope: Request }).makeAsync(() => Promise.reject(denied)))
    const answer = () => streamed((index) => index < 4 && tx.owner)
    const response = await respond((scoped) => scoped.start().then(unreachable, answer))
    expect(await response.text()).toBe('one'.repeat(4))
  })

  test("a failed scoped.start() that is not caught passes on the factory's error", async () => {
    const { respond } = application(bean(Extra, { scope: Request }).makeAsync(() => Promise.reject(denied)))
    await expect(respond((scoped) => scoped.start().then(empty))).rejects.toBe(denied)
  })

  test.each<[string, (context: Context) => Promise<unknown>]>([
    ['the first argument', () => respondInScope(wrong({}), Request, [], empty)],
    ['the second argument', (context) => respondInScope(context, wrong('request'), [], empty)],
    ['the supplies', (context) => respondInScope(context, Request, wrong(empty), empty)],
    ['the handler', (context) => respondInScope(context, Request, [], wrong(empty()))],
    ['waitUntil', (context) => respondInScope(context, Request, [], empty, { waitUntil: wrong(true) })],
    ['after', (context) => respondInScope(context, Request, [], empty, wrong({ after: turn }))],
    ['a Fetch Response', (context) => respondInScope(context, Request, [], () => wrong(undefined))],
    ['a Fetch Response', (context) => respondInScope(context, Request, [], () => wrong(new globalThis.Request('a:b')))],
    ['a promise', (context) => respondInScope(context, Request, [], (_, hold) => hold(wrong(turn)))],
  ])('a mistake is refused with a message that names %s, and leaves no scope open', async (what, call) => {
    const context = contextOf()
    await expect(call(context)).rejects.toThrow(what)
    expect(await hasSettled(whenIdle(context))).toBe(true)
  })
})

describe('among other scopes and closes', () => {
  test('a scope that is within the current one opens in it', async () => {
    const Step = scope('step', { within: Request })
    const { context, respond } = application()
    const inner = (scoped: Context) => streamed((index) => index < 4 && scoped.get(Tx).owner)
    const response = await respond(() => respondInScope(context, Step, [], inner))
    expect(await response.text()).toBe('one'.repeat(4))
  })

  test.each([
    ['whenIdle', (context: Context) => whenIdle(context, Request)],
    ['a close', (context: Context) => context.close({ timeoutMs: 60_000 })],
  ])('%s waits for the body and for held work, whose lookups still answer', async (_, wait) => {
    const { context, log, respond, tx } = application()
    const resumed = gate()
    const response = await respond((_, hold) => {
      void hold(resumed.passed.then(() => tx.write('audited')))
      return streamed((index) => index < 4 && tx.owner)
    })
    const waited = wait(context)
    expect(await hasSettled(waited)).toBe(false)
    expect(await response.text()).toBe('one'.repeat(4))
    expect(await hasSettled(waited)).toBe(false)
    resumed.open()
    await waited
    expect(log).toEqual(['one audited', 'one disposed'])
  })

  test('an event stream that ends on stopSignal lets the context close', async () => {
    const { context, respond } = application()
    const response = await respond((scoped) => streamed(() => once(scoped.get(stopSignal), 'abort')))
    await turn()
    await context.close({ timeoutMs: 60_000 })
    expect(await response.text()).toBe('')
  })

  test('a close gives up on a body that nobody reads, whose later lookups fail', async () => {
    const { context, log, respond, tx } = application()
    const response = await respond(() => streamed(() => tx.owner))
    expect((await rejectionOf(context.close({ timeoutMs: 1 }))).errors).toMatchObject([{ code: 'aborted' }])
    expect(log).toEqual(['one disposed'])
    expect((await rejectionOf(response.text())).code).toBe('closed')
  })

  test('a closed context runs no handler', async () => {
    const { context, respond } = application()
    await context.close()
    expect((await rejectionOf(respond(unreachable))).code).toBe('closed')
  })

  test('one build answers in the context of the other, whose close waits for it', async () => {
    const Visit = esm.scope('visit')
    const Visitor = esm.token('Visitor').of<{ name: string }>()
    const context = esm.resolveOrThrow(esm.defineModule('app', [esm.bean(Visitor, { scope: Visit }).supplied()]))
    const visitor = context.get(esm.scopedProxy(Visitor))
    const rows = () => streamed((index) => index < 4 && visitor.name)
    const response = await cjs.respondInScope(context, Visit, [cjs.supply(Visitor, { name: 'one' })], rows)
    const closed = context.close({ timeoutMs: 60_000 })
    expect(await hasSettled(closed)).toBe(false)
    expect(await response.text()).toBe('one'.repeat(4))
    await closed
  })
})
