import { bean, decorate, family, generic, stopSignal, token, type, type Key, type Part } from 'beanfold'
import { checkWiring, type CheckWiringOptions } from 'beanfold/testing'
import fastify, { type FastifyInstance } from 'fastify'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { unwatchFile, watch, watchFile } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { createServer, type Server } from 'node:http'
import { createRequire } from 'node:module'
import { connect, type AddressInfo, type Socket } from 'node:net'
import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises'
import { MessageChannel, Worker } from 'node:worker_threads'
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { moduleOf, raise, rejectionOf } from '../support/outcomes'
import { folderOf } from '../support/process'

const Subject = token('Subject').of<unknown>()
const Job = token('Subject').of<{ timer?: NodeJS.Timeout }>()
const Other = token('Other').of<unknown>()
const noop = () => {}

const check = (parts: Part, options?: CheckWiringOptions) =>
  checkWiring(moduleOf(parts), { strict: true, numRuns: 0, ...options })
const messageOf = async (parts: Part, options?: CheckWiringOptions) =>
  (await rejectionOf(check(parts, options))).message
const passes = (parts: Part, options?: CheckWiringOptions) =>
  expect(check(parts, options)).resolves.toMatchObject({ untested: [] })

/** Releases at the end of the test what a bean has leaked. */
function leaking<A>(release: (thing: A) => unknown) {
  const things: A[] = []
  onTestFinished(async () => void (await Promise.all(things.map((thing) => release(thing)))))
  return (thing: A) => things[things.push(thing) - 1]
}

let peer: Server
const port = () => (peer.address() as AddressInfo).port
beforeAll(
  async () => void (await once((peer = createServer((_, out) => out.end('ok')).listen(0, '127.0.0.1')), 'listening')),
)
afterAll(() => void peer.close().closeAllConnections())

/** A kind of handle, and a function that opens one and gives its release. */
function kind<A>(what: string, open: () => A, release: (thing: A) => unknown) {
  const opening = async () => {
    const thing = open()
    await turn()
    return () => release(thing)
  }
  return { what, opening }
}

describe.each([
  kind('a timer', () => setTimeout(noop, 60_000), clearTimeout),
  kind('an interval', () => setInterval(noop, 60_000).unref(), clearInterval),
  kind('an interval', () => setInterval(noop, 5), clearInterval),
  kind(
    'a socket',
    () => connect(port(), '127.0.0.1'),
    (socket) => socket.destroy(),
  ),
  kind(
    'a server',
    () => createServer().listen(0, '127.0.0.1'),
    (server) => once(server.close(), 'close'),
  ),
  kind(
    'a child process',
    () => spawn('sleep', ['60']),
    (child) => child.kill(),
  ),
  kind(
    'a worker thread',
    () => new Worker('setInterval(() => {}, 1e3)', { eval: true }),
    (worker) => worker.terminate(),
  ),
  kind(
    'a message port',
    () => new MessageChannel().port1.on('message', noop),
    (channel) => channel.close(),
  ),
  kind(
    'a watcher',
    () => watch('package.json'),
    (watcher) => watcher.close(),
  ),
  kind(
    'a watcher',
    () => watchFile('package.json', noop),
    () => unwatchFile('package.json'),
  ),
])('$what (%#)', ({ what, opening }) => {
  const Release = token('Subject').of<() => unknown>()

  test('is a leak if nothing releases it', async () => {
    const leak = leaking<() => unknown>((release) => release())
    const message = await messageOf(bean(Release).makeAsync(() => opening().then(leak)))
    expect(message).toContain(
      `The close leaves ${what} behind, which the factory of Subject began (spec/testing/strict`,
    )
  })

  test('is none if a disposer does', () =>
    passes(bean(Release, { dispose: (release) => release() }).makeAsync(opening)))
})

describe('a leak', () => {
  test('that only the failure of another bean brings about names that bean', async () => {
    const leak = leaking<NodeJS.Timeout>(clearInterval)
    const message = await messageOf([
      bean(Job, { stop: ({ timer }) => clearInterval(timer) }).make(() => ({
        timer: leak(setInterval(noop, 1e3)),
      })),
      bean(Other).needs(Job).make(noop),
    ])
    expect(message).toMatch(/\(spec\/testing\/strict\.spec\.ts:\d+\)\. It is left when Other fails\.[^]*dispose/)
  })

  test("names a family's member, and the factory object of a bean", async () => {
    const leak = leaking<NodeJS.Timeout>(clearInterval)
    const Repo = generic('Repo', <T>(_: Key<T>) => type<unknown>())
    const message = await messageOf([
      family(Repo, (entity) => bean(Repo(entity)).make(() => leak(setInterval(noop, 1e3)).hasRef())),
      bean(Subject)
        .needs(Repo(Other))
        .makeFactory(token('Factory').of<{ getObject: () => number }>(), () => ({
          timer: leak(setInterval(noop, 1e3)),
          getObject: () => 0,
        })),
    ])
    expect(message).toMatch(/the factory of Repo.Other. began/)
    expect(message).toContain('the factory of &Subject began')
  })

  test('is found in a short timer that sets itself again', async () => {
    let isOver = false
    onTestFinished(() => void (isOver = true))
    const poll = () => void (isOver || setTimeout(poll, 5))
    expect(await messageOf(bean(Subject, { start: poll }).value(0))).toContain('the start hook of Subject began')
  })

  test('in exercise names the bean whose method began it, or else the line', async () => {
    const leak = leaking<NodeJS.Timeout>(clearTimeout)
    class Cache {
      set() {
        leak(setTimeout(noop, 60_000))
      }
    }
    const message = await messageOf(bean(Cache).construct(), {
      exercise(context) {
        context.get(Cache).set()
        leak(setTimeout(noop, 60_000))
      },
    })
    expect(message).toContain('a method of Cache began (spec/testing/strict.spec.ts')
    expect(message).toContain('a call in exercise began (spec/testing/strict.spec.ts')
  })

  test('is reported beside the failure that it causes in a later context', async () => {
    const leak = leaking<NodeJS.Timeout>(clearInterval)
    let count = 0
    const subject = bean(Subject).make(() => (count++ ? raise('in use') : { timer: leak(setInterval(noop, 1e3)) }))
    expect(await messageOf(subject)).toMatch(/\[leak\][^]*State has survived/)
  })
})

describe('work that is not awaited', () => {
  const WORK: [string, () => Promise<unknown>][] = [
    ['a microtask', async () => void (await Promise.resolve())],
    ['a timer', async () => void (await sleep(20))],
    ['a timer of its own', () => new Promise((done) => setTimeout(done, 20))],
    ["Node's own promise", () => sleep(20)],
    ['a file', () => readFile('package.json').then(noop)],
  ]

  describe.each(WORK)('and waits for %s', (_, work) => {
    test('is found in a constructor', async () => {
      class Eager {
        constructor() {
          void work()
        }
      }
      expect(await messageOf(bean(Eager).construct())).toMatch(
        /^1 finding[^]*\[not-awaited\] The work of the factory of Eager goes on .*strict\.spec\.ts:\d+/,
      )
    })

    test.each([
      ['start', 'start hook'],
      ['stop', 'stop hook'],
      ['dispose', 'disposer'],
    ])('is found in %s, though it has a catch', async (option, doing) => {
      const subject = bean(Subject, { [option]: () => void work().catch(noop) }).value(0)
      expect(await messageOf(subject)).toContain(`[not-awaited] The work of the ${doing} of Subject goes on`)
    })

    test('is none if the bean keeps the promise, in a private field or a closure', () => {
      class Lazy {
        readonly #ready = work()
        query = () => this.#ready
      }
      const closing = () => {
        const ready = work()
        ready.catch(noop)
        return () => ready
      }
      return passes([bean(Lazy).construct(), bean(Subject).make(closing)])
    })

    test('is none if every factory and hook returns it', () =>
      passes(bean(Subject, { start: work, stop: work, dispose: work }).makeAsync(work)))
  })

  test('is found in an async stop hook that awaits only a part', async () => {
    const stop = async () => {
      await turn()
      void sleep(20).then(noop)
    }
    expect(await messageOf(bean(Subject, { stop }).value(0))).toContain('the stop hook of Subject goes on')
  })

  test("is found in a stop hook that drops a library's promise", async () => {
    const Api = token('Subject').of<FastifyInstance>()
    const subject = bean(Api, { start: (api) => api.ready(), stop: (api) => void api.close(), dispose: noop })
    expect(await messageOf(subject.make(() => fastify()))).toContain('the stop hook of Subject goes on')
  })

  test('is found in a factory that loads at once, and then at intervals', async () => {
    const load = async () => void (await turn())
    const subject = bean(Job, { dispose: ({ timer }) => clearInterval(timer) }).make(() => {
      void load()
      return { timer: setInterval(() => void load(), 1000) }
    })
    expect(await messageOf(subject)).toContain('the factory of Subject goes on')
  })

  test('is found in a decorator that gives a promise', async () => {
    const parts = [bean(Subject).value(0), decorate(Subject).with(async (inner) => inner)]
    expect(await messageOf(parts)).toMatch(/Subject gives to with[^]*withAsync/)
  })

  test('is none if another bean awaits it before it is forgotten', () => {
    const Loader = token('Loader').of<{ pending?: unknown }>()
    const loading = () => {
      const state: { pending?: unknown } = { pending: sleep(5).then(() => delete state.pending) }
      return state
    }
    return passes([
      bean(Loader).make(loading),
      bean(Other)
        .needs(Loader)
        .makeAsync(async (state) => void (await state.pending)),
    ])
  })

  test('is none in a loop that watches a signal', () => {
    const loop = async (signal: AbortSignal) => {
      while (!signal.aborted) await sleep(5)
    }
    return passes(
      bean(Subject)
        .needs(stopSignal)
        .make((signal) => void loop(signal)),
    )
  })

  describe('a loop that a start hook begins', () => {
    class Poller {
      isOn = false
      loop?: Promise<void>
      start() {
        this.isOn = true
        this.loop = this.poll()
      }
      async poll() {
        while (this.isOn) await sleep(40)
      }
    }
    const polling = (stop: (poller: Poller) => unknown) =>
      bean(Poller, { start: (poller) => poller.start(), stop }).construct()

    test('is found if the stop hook does not wait for it', async () => {
      expect(await messageOf(polling((poller) => void (poller.isOn = false)))).toContain(
        '[not-awaited] Work that the start hook of Poller began goes on after the close',
      )
    })

    test('is none if it watches a signal', () => {
      const poll = async ({ signal }: { signal: AbortSignal }) => {
        while (!signal.aborted) await sleep(40)
      }
      const Watcher = token('Watcher').of<{ signal: AbortSignal }>()
      return passes(
        bean(Watcher, { start: (watcher) => void poll(watcher), stop: noop })
          .needs(stopSignal)
          .make((signal) => ({ signal })),
      )
    })

    test('is none if the stop hook returns its promise', () =>
      passes(
        polling((poller) => {
          poller.isOn = false
          return poller.loop
        }),
      ))
  })

  test('is none in the first round of an interval', () => {
    const tick = async () => void (await turn())
    const start = (job: { timer?: NodeJS.Timeout }) => {
      void tick()
      job.timer = setInterval(() => void tick(), 1000)
    }
    return passes(bean(Job, { start, stop: ({ timer }) => clearInterval(timer) }).make(() => ({})))
  })
})

describe('a stray rejection', () => {
  test('is found though it comes after the close', async () => {
    const subject = bean(Subject).make(() => void setTimeout(() => void Promise.reject(new Error('late')), 30))
    expect(await messageOf(subject)).toMatch(/\[stray-rejection\].*factory of Subject began \(spec.*\): Error: late/)
  })

  test("that is no bean's is left to the listeners of the process", async () => {
    const runners = process.listeners('unhandledRejection')
    const heard = vi.fn()
    process.removeAllListeners('unhandledRejection').on('unhandledRejection', heard)
    onTestFinished(() => {
      process.off('unhandledRejection', heard)
      for (const listener of runners) process.on('unhandledRejection', listener)
    })
    const neighbour = sleep(5).then(() => void Promise.reject(new Error('of another test')))
    await passes(bean(Subject).makeAsync(() => neighbour))
    expect(heard).toHaveBeenCalledOnce()
  })

  test('is none if it is caught', () =>
    passes(bean(Subject).makeAsync(() => Promise.reject(new Error('expected')).catch(noop))))
})

describe('there is no false alarm', () => {
  test('for fetch, streams, console.log or a dynamic import', () => {
    const call = async () => (await fetch(`http://127.0.0.1:${port()}`)).text()
    return passes(
      [
        bean(Subject, { start: call, stop: call }).makeAsync(call),
        bean(Other, { dispose: () => console.log('disposed') }).make(() => [new Response('a'), new ReadableStream()]),
        bean(token('Lazy').of()).makeAsync(() => import('../support/gate')),
      ],
      { exercise: call },
    )
  })

  test('for a value that throws when it is looked at', () =>
    passes(
      bean(Subject).make(
        () => new Proxy({}, { get: (_, key) => (key === Symbol.toStringTag ? raise('no') : undefined) }),
      ),
    ))

  test('while another test makes timers, sockets and listeners, and another check finds a leak', async () => {
    const [timer, socket] = [leaking<NodeJS.Timeout>(clearInterval), leaking<Socket>((each) => each.destroy())]
    onTestFinished(() => void process.off('SIGUSR2', noop))
    const neighbour = sleep(5).then(() => {
      timer(setInterval(noop, 1000))
      socket(connect(port(), '127.0.0.1'))
      process.on('SIGUSR2', noop)
    })
    const leaky = messageOf(bean(Other).make(() => ({ timer: timer(setInterval(noop, 1000)) })))
    await passes(bean(Subject).makeAsync(() => neighbour))
    expect(await leaky).toContain('Other')
  })
})

describe('a library', () => {
  const folder = folderOf({
    'node_modules/driver/index.js': `
      const onExit = () => {}
      exports.hookOnce = () => void (process.listeners('SIGUSR2').includes(onExit) || process.on('SIGUSR2', onExit))
      exports.hook = () => void process.on('SIGUSR2', () => {})
      exports.defer = () => void Promise.resolve().then(() => {})
      exports.flush = () => setTimeout(() => {}, 1)
      exports.poll = () => setInterval(() => {}, 1000)
      exports.clock = () => setInterval(() => {}, 1000).unref()
      exports.connect = async () => void (await new Promise(setImmediate))`,
  })
  const driver = createRequire(`${folder}/`)('driver') as Record<string, () => NodeJS.Timeout>
  const calling = (name: string) => bean(Subject).make(() => void driver[name]())
  afterAll(() => void process.removeAllListeners('SIGUSR2'))

  test('may add a listener once for the whole process', () => passes(calling('hookOnce')))

  test('may not add one for each context', async () => {
    const message = await messageOf(bean(Subject, { start: noop }).make(() => driver.hook()))
    expect(message).toMatch(/a listener on process for SIGUSR2 .*strict\.spec\.ts/)
  })

  test('may set a short timer in a stop hook', () =>
    passes(bean(Subject, { stop: () => void driver.flush() }).value(0)))

  test('may be the factory itself, and its line is then named', async () => {
    const leak = leaking<NodeJS.Timeout>(clearInterval)
    const subject = bean(Subject, { dispose: (timer) => void leak(timer as NodeJS.Timeout) }).make(driver.poll)
    expect(await messageOf(subject)).toContain('node_modules/driver/index.js')
  })

  test('may put off work of its own', () => passes(calling('defer')))

  test('may keep an interval that does not hold the process', () => {
    const leak = leaking<NodeJS.Timeout>(clearInterval)
    return passes(bean(Subject).make(() => void leak(driver.clock())))
  })

  test('has its async function awaited', async () => {
    expect(await messageOf(calling('connect'))).toMatch(/the factory of Subject goes on .*strict\.spec\.ts/)
  })
})

describe('the options', () => {
  const dropping = bean(Subject).make(async () => 0)

  test('exercise runs on a started context, with or without strict, and its failure fails the check', async () => {
    const start = vi.fn()
    const exercise = () => raise(new Error(`started ${start.mock.calls.length}`))
    const subject = bean(Subject, { start }).value(0)
    expect(await messageOf(subject, { strict: false, exercise })).toMatch(/as it is written[^]*started 1/)
  })

  test('what exercise throws need be no error', async () => {
    expect(await messageOf([], { exercise: () => raise(undefined) })).toContain('exercise failed.\n\nundefined')
  })

  test('a problem is listed once, and still fails the check if it is ignored', async () => {
    const needy = bean(Subject).needs(Other).make(noop)
    expect((await messageOf(needy)).match(/Nothing provides Other/g)).toHaveLength(1)
    expect(await messageOf(needy, { ignore: () => true })).toContain('Nothing provides Other')
  })

  test('an async factory that fails is no stray rejection', async () => {
    const failing = bean(Subject).makeAsync(() => Promise.reject(new Error('down')))
    expect(await messageOf(failing)).toMatch(/^Module "test" fails as it is written/)
  })

  test('a finding that is about no bean has an empty path', async () => {
    expect((await rejectionOf(check([], { profiles: [['prd']] }))).path).toEqual([])
  })

  test('ignore drops what the trials show', () =>
    passes(dropping, { ignore: ({ code, beans }) => code === 'not-awaited' && beans.includes('Subject') }))

  test('without strict, there are no findings', () => passes(dropping, { strict: false }))

  test.each([{ roots: [] }, { rules: [] }, { ignore: () => true }])('%o is refused without strict', async (options) => {
    expect(await messageOf([], { strict: false, ...options })).toContain('need { strict: true }')
  })

  test('a module that fails only in a later context is told that state has survived', async () => {
    const names = new Set()
    const subject = bean(Subject).make(() => (names.has('hits') ? raise('registered twice') : names.add('hits')))
    expect(await messageOf(subject, { strict: false })).toMatch(
      /passes in a first context, and fails in a later one[^]*registered twice[^]*State has survived/,
    )
  })

  test('a runtime without getBuiltinModule still finds a promise from make, and nothing else of the trials', async () => {
    const getBuiltinModule: unknown = Reflect.get(process, 'getBuiltinModule')
    onTestFinished(() => void Object.assign(process, { getBuiltinModule }))
    Object.assign(process, { getBuiltinModule: undefined })
    const other = bean(Other, { stop: () => void sleep(1) }).makeAsync(turn)
    expect(await messageOf([dropping, other])).toMatch(/^1 finding[^]*Subject gives to make/)
  })
})
