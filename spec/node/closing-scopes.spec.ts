import { abortSignal, bean, provider, scope, scopedProxy, supply, token } from 'beanfold'
import { runInScope } from 'beanfold/node'
import { describe, expect, test } from 'vitest'
import { gate, never, turn } from '../support/gate'
import { keys, ledger } from '../support/ledger'
import { childOf, contextOf, rejectionOf, thrownBy } from '../support/outcomes'

const [Db, Tx, Log] = keys('Db', 'Tx', 'Log')
const Request = scope('request')

test("a deadline gives up on a request's disposer that was stuck before the close began", async () => {
  const { disposed, sync } = ledger()
  const context = contextOf(sync(Db), sync(Tx, { scope: Request, dispose: never }, Db))
  const request = rejectionOf(runInScope(context, Request, [], (scoped) => void scoped.get(Tx)))
  await turn()
  expect((await rejectionOf(context.close({ timeoutMs: 1 }))).errors).toMatchObject([{ code: 'aborted', path: ['Tx'] }])
  expect([disposed(), (await request).code]).toEqual([['Db'], 'disposal-failed'])
})

test('a listener of abortSignal sees its own request, and not that of whoever closes it', async () => {
  const User = token('User').of<{ name: string }>()
  const seen: string[] = []
  const context = contextOf(
    bean(User, { scope: Request }).supplied(),
    bean(Log)
      .needs(scopedProxy(User))
      .make((user) => () => seen.push(user.name)),
    bean(Tx, { scope: Request })
      .needs(abortSignal, Log)
      .make((signal, log) => signal.addEventListener('abort', log as () => void)),
  )
  const own = context.open(Request, supply(User, { name: 'own' }))
  own.get(Tx)
  await runInScope(context, Request, [supply(User, { name: 'closer' })], () => own.close())
  expect(seen).toEqual(['own'])
})

const RootLog = token('RootLog').of<{ name: string }>()
const RequestLog = token('RequestLog').of<{ name: string }>()
const logs = [
  bean(RootLog).value({ name: 'root' }),
  bean(RequestLog, { scope: Request, dispose() {} }).make(() => ({ name: 'request' })),
]

describe.each(['orElse', 'getIfAvailable', 'getIfUnique'] as const)('while a scope closes, %s', (way) => {
  /** Asks for the log in the disposer of `Tx`, in a request that makes the given beans in order. */
  async function seenByDisposer(holder: 'root' | 'scope', ...made: (typeof Tx | typeof RequestLog)[]) {
    let [ask, seen] = [() => '', '']
    const context = contextOf(...logs, bean(Tx, { scope: Request, dispose: () => (seen = ask()) }).make(String))
    await runInScope(context, Request, [], (scoped) => {
      const from = holder === 'root' ? context : scoped
      const [proxy, handle] = [from.get(scopedProxy(RequestLog).orElse(RootLog)), from.get(provider(RequestLog))]
      ask = () => (way === 'orElse' ? proxy : handle[way](() => ({ name: 'root' }))).name
      for (const key of made) scoped.get(key)
    })
    return seen
  }

  test.each(['root', 'scope'] as const)(
    "of a %s gives the scope's bean if that is not yet disposed",
    async (holder) => {
      expect(await seenByDisposer(holder, RequestLog, Tx)).toBe('request')
    },
  )

  test.each(['root', 'scope'] as const)('of a %s gives the fallback if the bean was never made', async (holder) => {
    expect(await seenByDisposer(holder, Tx)).toBe('root')
  })

  test.each(['root', 'scope'] as const)('of a %s gives the fallback if the bean is disposed', async (holder) => {
    expect(await seenByDisposer(holder, Tx, RequestLog)).toBe('root')
  })
})

test('background work gets the fallback while a disposer of its request is being awaited', async () => {
  const disposed = gate()
  const context = contextOf(...logs, bean(Tx, { scope: Request, dispose: () => disposed.passed }).make(String))
  const log = context.get(scopedProxy(RequestLog).orElse(RootLog))
  let background: Promise<string> | undefined
  await runInScope(context, Request, [], (scoped) => {
    scoped.get(Tx)
    background = turn()
      .then(() => log.name)
      .finally(disposed.open)
  })
  expect(await background).toBe('root')
})

test('the proxy of a tenant that has closed gives the fallback', async () => {
  const context = contextOf(...logs)
  const tenant = childOf(context)
  const log = tenant.get(scopedProxy(RequestLog).orElse(RootLog))
  await tenant.close()
  expect(await runInScope(context, Request, [], () => log.name)).toBe('root')
})

test('work that outlives its request never gets the beans of the request that it was begun from', async () => {
  const context = contextOf(...logs)
  const [strict, lenient] = [context.get(scopedProxy(RequestLog)), context.get(scopedProxy(RequestLog).orElse(RootLog))]
  const look = () => ({ strict: thrownBy(() => strict.name).code, lenient: lenient.name })
  const seen = await runInScope(context, Request, [], async () => {
    const { late } = await runInScope(context, Request, [], () => ({ late: turn().then(look) }))
    return late
  })
  expect(seen).toEqual({ strict: 'scope-inactive', lenient: 'root' })
})
