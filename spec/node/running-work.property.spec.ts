import { bean, isBeanError, resolveOrThrow, scope, scopedProxy, stopSignal, supply, token } from 'beanfold'
import type { Context } from 'beanfold'
import { runInScope } from 'beanfold/node'
import fc from 'fast-check'
import { afterEach, expect, test, vi } from 'vitest'
import { never, turn } from '../support/gate'
import { childOf, moduleOf } from '../support/outcomes'

/** A bean, with the number of the work that it belongs to. */
interface Owned {
  readonly id: number
}

const Request = scope('request')
const [User, Nobody, Tx, Log, Note] = ['User', 'Nobody', 'Tx', 'Log', 'Note'].map((label) => token(label).of<Owned>())
const NOBODY = -1

/** The root is 0, and its two tenants are 1 and 2. */
const home = fc.constantFrom(0, 0, 0, 1, 1, 2)
const hook = fc.record({ phase: fc.integer({ min: -1, max: 1 }), isAsync: fc.boolean(), needsRoot: fc.boolean() })
const hooks = fc.array(hook, { maxLength: 3 })

interface Step {
  readonly act: 'look' | 'pause' | 'look later' | 'close' | 'hang' | 'work' | 'work in the scope'
  readonly home: number
  readonly isAwaited: boolean
  readonly steps: readonly Step[]
}

const ACTS = ['look', 'look', 'pause', 'pause', 'pause', 'look later', 'look later', 'close', 'hang'] as const
const WORK = ['work', 'work', 'work', 'work in the scope'] as const
const stepsOf = (depth: number, acts: readonly Step['act'][]): fc.Arbitrary<Step[]> =>
  fc.array(
    fc.record({
      act: fc.constantFrom(...acts),
      home,
      isAwaited: fc.boolean(),
      steps: depth ? stepsOf(depth - 1, depth > 1 ? [...ACTS, ...WORK] : ACTS) : fc.constant([]),
    }),
    { maxLength: 4, size: 'max' },
  )

const worlds = fc.record({
  hooks: fc.tuple(hooks, hooks, hooks),
  steps: stepsOf(3, ['work', 'work', 'work', 'close']),
  hasAsyncDisposers: fc.boolean(),
  hasDeadline: fc.boolean(),
})

interface Job {
  readonly id: number
  readonly home: number
  readonly scoped: Context
  /** The work that began it, and so on outwards. */
  readonly around: readonly Job[]
  isRunning: boolean
  hasCalledClose: boolean
  /** Whether one of its beans was disposed while it ran. */
  isLost: boolean
}

afterEach(() => void vi.useRealTimers())

test('whenever a context closes, work sees only its own beans, is waited for or reported, and all is released once', async () => {
  // Time passes only when nothing else can happen, so a close gives up only what hangs.
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  const seen = { lateLooks: 0, looksWhileClosing: 0, joins: 0, lost: 0, waitedFor: 0, closedAtOnce: 0, stops: 0 }
  const property = fc.asyncProperty(fc.scheduler(), worlds, async (scheduler, world) => {
    const breaches: string[] = []
    const jobs: Job[] = []
    const alive = new Set<object>()
    const stopped: { home: number; phase: number; isWithRoot: boolean }[] = []
    const isClosing = [false, false, false]
    const count = { reported: 0, givenUp: 0, awaitedCalls: 0, hangs: 0 }
    const later = () => scheduler.schedule(Promise.resolve()).then(() => {})
    const onlyBeanErrors = (error: unknown) => void (isBeanError(error) || breaches.push(String(error)))
    const awaitedCall = () => (count.awaitedCalls++, later())

    /** A tenant sees the nearest work of its own or of the root. The root sees the nearest work of all. */
    function look(job: Job | undefined, from: number) {
      const own = job && [job, ...job.around].find(({ home }) => !from || !home || home === from)
      const mustAnswer = own?.isRunning && !own.isLost && !from && own.scoped.tryGet(User)._tag === 'Right'
      for (const [kind, proxy] of Object.entries(proxies[from])) {
        try {
          const { id } = proxy
          if (id !== own?.id && (id !== NOBODY || mustAnswer))
            breaches.push(`work ${job?.id} saw ${id} through ${kind}`)
          if (from && own?.home === 0 && id === own.id) seen.joins++
        } catch (error) {
          onlyBeanErrors(error)
          if (kind === 'lenient' || mustAnswer) breaches.push(`${kind} threw ${String(error)}`)
        }
      }
      if (job && !job.isRunning) seen.lateLooks++
      if (isClosing[from]) seen.looksWhileClosing++
    }

    const make = (user: Owned) => {
      const instance = { id: user.id }
      alive.add(instance)
      return instance
    }
    const release = (instance: Owned) => {
      if (!alive.delete(instance)) breaches.push(`a bean of ${instance.id} was disposed twice`)
      return world.hasAsyncDisposers ? awaitedCall() : undefined
    }
    const endOfWork = (instance: Owned) => {
      const job = jobs[instance.id]
      job.isLost ||= job.isRunning
      look(job, 0)
      return release(instance)
    }
    const hooked = (home: number) =>
      world.hooks[home].map(({ phase, isAsync, needsRoot }, index) => {
        const need = home && needsRoot ? world.hooks[0].at(0) : undefined
        const stop = (instance: Owned) => {
          if (!alive.has(instance)) breaches.push('a bean was stopped after its disposal')
          stopped.push({ home, phase: Math.max(phase, need?.phase ?? phase), isWithRoot: !wasClosed[home] || !home })
          look(undefined, home)
          return isAsync ? awaitedCall() : undefined
        }
        return bean(index || home ? token(`Hooked${home}.${index}`).of<Owned>() : First, {
          phase,
          stop,
          dispose: release,
        })
          .needs(...(need ? [First] : []))
          .make(() => make({ id: NOBODY }))
      })

    const First = token('First').of<Owned>()
    const wasClosed = [false, false, false]
    const root: Context = resolveOrThrow(
      moduleOf(
        bean(User, { scope: Request }).supplied(),
        bean(Nobody).value({ id: NOBODY }),
        bean(Tx, { scope: Request, dispose: endOfWork }).needs(User).make(make),
        bean(Log, { scope: Request, dispose: release }).needs(User).make(make),
        ...hooked(0),
      ),
      { onEvent: (event) => void (event.type === 'failed' && event.name === 'request' && count.reported++) },
    )
    const note = bean(Note, { scope: Request, dispose: endOfWork }).needs(User).make(make)
    const contexts = [root, childOf(root, note, ...hooked(1)), childOf(root, note, ...hooked(2))]
    const proxies = contexts.map((context, home) => {
      const proxy = scopedProxy(home ? Note : Log)
      return { strict: context.get(proxy), lenient: context.get(proxy.orElse(Nobody)) }
    })
    contexts.forEach((context, home) =>
      context.get(stopSignal).addEventListener('abort', () => void (isClosing[home] = true)),
    )
    for (const context of contexts) await context.start()

    function close(home: number, by?: Job) {
      for (const job of by ? [by, ...by.around] : []) job.hasCalledClose = true
      const wasQuiet = !isClosing.includes(true) && !jobs.length
      const { awaitedCalls } = count
      wasClosed[home] = true
      const closed = contexts[home].close(world.hasDeadline ? { timeoutMs: 60_000 } : undefined)
      if (wasQuiet && awaitedCalls === count.awaitedCalls) {
        if (!JSON.stringify(contexts[home]).includes('closed)')) breaches.push('a close waited for nothing')
        seen.closedAtOnce++
      }
      return closed.catch((error: unknown) => {
        if (!isBeanError(error) || !world.hasDeadline) return void breaches.push(String(error))
        if (!home) count.givenUp = error.errors.length
      })
    }

    function work({ act, home, steps }: Step, outer?: Job) {
      const isInScope = outer && act === 'work in the scope'
      const id = jobs.length
      return runInScope(isInScope ? outer.scoped : contexts[home], Request, [supply(User, { id })], async (scoped) => {
        const around = outer ? [outer, ...outer.around] : []
        const flags = { isRunning: true, hasCalledClose: false, isLost: false }
        const job: Job = { id, home: isInScope ? outer.home : home, scoped, around, ...flags }
        jobs.push(job)
        scoped.get(Tx)
        for (const step of steps) await perform(step, job)
        // The scope closes a few microtasks from now.
        job.isRunning = false
        if (isClosing[job.home] && !job.isLost) seen.waitedFor++
        if (job.isLost && !job.hasCalledClose && !hasTimePassed) breaches.push(`work ${id} was not waited for`)
      }).catch(onlyBeanErrors)
    }

    async function perform(step: Step, job?: Job) {
      const { act, home, isAwaited } = step
      if (act === 'look') return look(job, home)
      if (act === 'pause') return later()
      if (act === 'hang') return (count.hangs++, never())
      if (act === 'look later') return void later().then(() => (look(job, 0), look(job, home)))
      const done = act === 'close' ? close(home, job) : work(step, job)
      if (isAwaited) await done
    }

    let [isOver, hasTimePassed] = [false, false]
    void Promise.all(world.steps.map((step) => later().then(() => perform({ ...step, isAwaited: false }))))
      .then(later)
      .then(() => close(0))
      .then(() => (isOver = true))
    for (await turn(); scheduler.count() + vi.getTimerCount() > 0; await turn()) {
      if (scheduler.count()) await scheduler.waitNext(1)
      else {
        hasTimePassed = true
        vi.advanceTimersToNextTimer()
      }
    }

    expect(isOver, 'nothing is left to run, so anything unfinished hangs').toBe(true)
    expect(breaches).toEqual([])
    expect([...alive], 'every bean is disposed').toEqual([])
    expect(stopped.length, 'every bean is stopped once').toBe(world.hooks.flat().length)
    const order = stopped.filter(({ isWithRoot }) => isWithRoot)
    expect(order).toEqual([...order].sort((a, b) => b.phase - a.phase || Math.sign(b.home) - Math.sign(a.home)))
    const lost = jobs.filter(({ isLost, hasCalledClose }) => isLost && !hasCalledClose).length
    expect(count.reported, 'lost work is reported').toBeGreaterThanOrEqual(lost)
    if (!hasTimePassed) expect(count).toMatchObject({ reported: 0, givenUp: 0 })
    // Two pieces of work may each close the tenant that the other is in, and then wait for each other.
    if (!count.hangs && !(wasClosed[1] && wasClosed[2]))
      expect(hasTimePassed, 'a close waits for no work that has called it').toBe(false)
    seen.lost += lost
    seen.stops += order.length
  })
  await fc.assert(property, { numRuns: fc.readConfigureGlobal().numRuns! * 5 })
  for (const [what, times] of Object.entries(seen)) expect(times, what).toBeGreaterThan(10)
})
