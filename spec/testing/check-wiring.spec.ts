import { all, bean, defineModule, override, profile, provider, scope, supply, token, when, type Part } from 'beanfold'
import { checkWiring, type CheckWiringOptions } from 'beanfold/testing'
import fc from 'fast-check'
import { expect, test, vi } from 'vitest'
import { never, turn } from '../support/gate'
import { keys } from '../support/ledger'
import { moduleOf, raise, rejectionOf, unreachable, wrong } from '../support/outcomes'

const [Schema, Users, Log, Plugin] = keys('Schema', 'Users', 'Log', 'Plugin')
const bystanders = keys('X', 'Y', 'Z').map((key) => bean(key).makeAsync(async () => 0))
const Request = scope('request')

const failureOf = (parts: Part, options?: CheckWiringOptions) =>
  rejectionOf(checkWiring(defineModule('app', [parts, bystanders]), options))
const trialIn = ({ message }: Error) => message.split('\n\n')[0].split('\n  ').slice(1)

/** State that beans share without the container knowing. The schema's disposer resets it for the next trial. */
function hiddenState() {
  const state = { isReady: false }
  return {
    schema: bean(Schema, { dispose: () => (state.isReady = false) }),
    migrate: () => (state.isReady = true),
    query: () => state.isReady || raise(new Error('no such table')),
  }
}

test('a module that does not resolve under one set of profiles fails before anything runs', async () => {
  const error = await failureOf(
    [bean(Log).make(unreachable), when(profile('prod'), bean(Users).needs(Schema).make(unreachable))],
    { profiles: [[], ['prod']] },
  )
  expect(error).toMatchObject({ code: 'wiring', problems: [{ code: 'missing' }] })
  expect(error.message).toContain('with profiles "prod"')
})

test('a factory that fails as it is, lazy or not, is reported', async () => {
  const error = await failureOf(bean(Users, { lazy: true }).make(() => raise('broken')))
  expect(error).toMatchObject({ code: 'creation-failed', path: ['Users'], cause: { cause: 'broken' } })
  expect(error.message).toMatch(/^Module "app" fails as it is written\.\n\nUsers could not be made: broken/)
})

test('it finds a dependency that was never declared, by the order of first use', async () => {
  const { schema, migrate, query } = hiddenState()
  const error = await failureOf([schema.make(migrate), bean(Users).make(query)], { seed: 7 })
  expect(trialIn(error)).toEqual(['asked for before the start: Users'])
  expect(error.message).toMatch(
    /Users could not be made: Error: no such table[^]*\.needs\(\)\?\n\nReplay with \{ seed: 7, numRuns: 50, profiles: \[\[\]\] \}\.$/,
  )
})

test('it passes once that dependency is declared', async () => {
  const { schema, migrate, query } = hiddenState()
  expect(
    await checkWiring(moduleOf(schema.make(migrate), bean(Users).needs(Schema).make(query)), { numRuns: 10 }),
  ).toEqual({ trials: 15, untested: [] })
})

test('it finds reliance on the order of async completion', async () => {
  const done: string[] = []
  // As prototypes, neither can be asked for first, so only their order of completion can differ.
  const finishing = (key: typeof Log, name: string) =>
    bean(key, { scope: 'prototype', dispose: () => (done.length = 0) }).makeAsync(async () => done.push(name))
  const users = bean(Users)
    .needs(Schema, Log)
    .make(() => done[0] === 'schema' || raise('log came first'))
  expect(trialIn(await failureOf([finishing(Schema, 'schema'), finishing(Log, 'log'), users]))).toEqual([
    'finishing last: Schema',
  ])
})

test('it finds reliance on the order of parts, shrunk and replayable, in the names as written', async () => {
  const parts = [
    defineModule('first', [bean(Plugin).value('auth')]),
    override(
      defineModule('second', [when(profile('on'), bean(Plugin).make(unreachable))]),
      bean(Plugin).value('routes'),
    ),
    bean(Users)
      .needs(all(Plugin))
      .make(([first]) => first === 'auth' || raise('routes before auth')),
  ]
  const error = await failureOf(parts, { profiles: [['on']] })
  expect(trialIn(error)).toEqual(['registered first: Plugin#1'])
  const seed = Number(/seed: (-?\d+)/.exec(error.message)![1])
  expect((await failureOf(parts, { profiles: [['on']], seed })).message).toBe(error.message)
})

test('it finds a release that fails when another bean did', async () => {
  let log: string[] | undefined
  const error = await failureOf([
    bean(Log, { dispose: () => (log = undefined) }).make(() => 0),
    bean(Users, { dispose: () => log!.push('bye') })
      .needs(Log)
      .make(() => 0),
    bean(Schema)
      .needs(Users)
      .make(() => (log = [])),
  ])
  expect([error.code, trialIn(error)]).toEqual(['disposal-failed', ['made to fail: Schema']])
})

test('it finds a start or a close that hangs', async () => {
  const options = { timeoutMs: 20, numRuns: 0 }
  expect((await failureOf(bean(Users).makeAsync(never), options)).message).toContain(
    'The start made no progress for 20 ms. Still running: Users.',
  )
  expect((await failureOf(bean(Users, { dispose: never }).value(0), options)).message).toContain(
    'The close made no progress for 20 ms.',
  )
})

test('it opens scopes, with supplies where they are needed, and says what it could not try', async () => {
  const Session = scope('session')
  const Inner = scope('inner', { within: Session })
  const Report = token('Report').of<string, [title: string]>()
  const seen = vi.fn((value: unknown) => value)
  const module = moduleOf(
    bean(Schema, { scope: Request }).supplied(),
    bean(Log)
      .needs(provider(Schema))
      .make((handle) => handle),
    bean(Users, { scope: Request })
      .needs(Log)
      .make((handle) => seen((handle as { getObject: () => unknown }).getObject())),
    bean(Plugin, { scope: Inner }).makeAsync(async () => 0),
    bean(Report, { scope: 'prototype' }).make((title) => title.trim()),
  )
  expect((await checkWiring(module, { numRuns: 0 })).untested).toEqual(['Users', 'Report'])
  expect(
    (
      await checkWiring(module, {
        numRuns: 0,
        supplies: (opened) => (opened === Request ? [supply(Schema, 'given')] : []),
      })
    ).untested,
  ).toEqual(['Report'])
  expect(seen).toHaveBeenCalledWith('given')
})

test('thenables, and factories that wait for a held one, do not hang it', async () => {
  const module = moduleOf(
    bean(Log).make(() => ({ then() {} })),
    bean(Schema).makeAsync(turn),
    bean(Users)
      .needs(provider(Schema))
      .makeAsync((schema) => schema.getObjectAsync()),
  )
  expect((await checkWiring(module, { numRuns: 5 })).untested).toEqual([])
})

test('profiles must be a list of sets', async () => {
  expect((await failureOf([], { profiles: wrong(['dev']) })).message).toContain(
    'profiles[0] must be an array, but is a string.',
  )
  expect((await failureOf([], { profiles: [] })).code).toBe('invalid-definition')
})

test('time that beans are held back, or made one by one, does not count as hanging', async () => {
  vi.useFakeTimers()
  const slow = keys(...'abcdef').map((key) =>
    bean(key).makeAsync(() => new Promise((resolve) => setTimeout(resolve, 20))),
  )
  const checked = checkWiring(moduleOf(slow), { timeoutMs: 50, numRuns: 10 })
  await vi.runAllTimersAsync().finally(() => vi.useRealTimers())
  expect((await checked).trials).toBe(29)
})

test('it runs the hooks, and finds a stop hook that relies on a later start hook', async () => {
  let isUp = false
  const parts = [
    bean(Log, { stop: () => isUp || raise('never started'), dispose: () => (isUp = false) }).value(0),
    bean(Users, { start: () => (isUp = true), phase: 1 }).value(1),
  ]
  const error = await failureOf(parts)
  expect(trialIn(error)).toEqual(['made to fail: the start hook of Users'])
  expect(error.message).toContain('Log could not be stopped: never started')
})

test('it disposes what was made when a start hook hangs', async () => {
  const log: string[] = []
  const parts = bean(Log, { start: never, dispose: () => log.push('disposed') }).make(() => log.push('made'))
  const error = await failureOf(parts, { timeoutMs: 20, numRuns: 0 })
  expect(error.message).toContain('The start made no progress for 20 ms. Still running: Log.')
  expect(log.slice(0, 2)).toEqual(['made', 'disposed'])
})

test('it names a hook that hangs', async () => {
  const error = await failureOf(bean(Log, { stop: never }).value(0), { timeoutMs: 20, numRuns: 1 })
  expect(error.message).toContain('The close made no progress for 20 ms. Still running: Log.')
})

test('it does not pass when fast-check is interrupted and is told to take that for a failure', async () => {
  const before = fc.readConfigureGlobal()
  fc.configureGlobal({ ...before, interruptAfterTimeLimit: 0, markInterruptAsFailure: true })
  const error = await failureOf([]).finally(() => fc.configureGlobal(before))
  expect([error.code, error.message]).toEqual(['aborted', expect.stringContaining('fast-check stopped checking')])
})
