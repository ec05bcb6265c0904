/**
 * What a strict `checkWiring` watches for in its trials: what a bean's code begins, and then leaves behind, unhandled or
 * unawaited. Node's async hooks tell which bean that is. On a runtime without them, only a promise from `make` is found.
 */

import type { Remark } from '../audit/wiring'
import type { AwaitedCall } from '../context/state/frame'
import { isAsync, type Create } from '../definitions/definition'
import { isThenable } from '../errors/arguments'
import { callersNow, siteOf, type StackFrame } from '../errors/site'
import { block, thrownText } from '../errors/text'
import { NONE } from '../keys/key'
import type { Node } from '../plan/model/node'
import { definedIn } from '../plan/report/describe'

/** One call of a bean's factory, hook or disposer, or of `exercise`. Whatever that sets going is put down to it. */
interface BeanCall {
  readonly bean?: Node
  readonly name: string
  readonly doing: AwaitedCall['doing'] | 'exercise'
  /** Its promises that have not settled. */
  readonly pending: Set<Continuation>
  /** It is held so that a promise which the bean keeps is not collected. */
  result?: unknown
  /** How a stop hook or a disposer has ended, once it has. */
  end?: 'returned' | 'settled'
  /** The promises that were pending when it ended, unless something else has awaited one. */
  left?: readonly Continuation[]
  /** What its trial made fail. It is known after the close. */
  failed?: string | undefined
  /** Whether the context of its trial has closed. */
  isClosed?: boolean
}

/** Where something was begun. */
interface Origin {
  readonly call: BeanCall
  readonly callers: () => readonly StackFrame[]
  /** Unlike `callers`, its stack has Node's frames and the names of functions. */
  readonly trace: Error
}

/** A promise that a bean's code has begun. */
interface Continuation extends Origin {
  readonly promise: WeakRef<object>
}

/** A timer, a handle or a listener that a bean's code has begun. */
interface Resource extends Origin {
  readonly what: string
  /** Whether it may be about to end by itself, as a short timer or a socket that is closing does. */
  readonly mayEnd: boolean
  readonly isLive: () => boolean
  readonly unref?: () => unknown
}

/** What is read of Node's timers and handles. */
interface NodeHandle {
  readonly _destroyed?: boolean
  readonly _repeat?: number | null
  readonly _idleTimeout?: number
  readonly fd?: number
  hasRef?(): boolean
  unref?(): unknown
}

/** The handles that keep a process alive, by the type that Node gives them. */
const HANDLES: Readonly<Record<string, string | undefined>> = {
  TCPWRAP: 'a socket',
  UDPWRAP: 'a socket',
  PIPEWRAP: 'a pipe or a socket',
  TCPSERVERWRAP: 'a server',
  PIPESERVERWRAP: 'a server',
  PROCESSWRAP: 'a child process',
  WORKER: 'a worker thread',
  MESSAGEPORT: 'a message port',
  FSEVENTWRAP: 'a watcher',
  STATWATCHER: 'a watcher',
}

/** Node makes some handles only after one of these, as when `listen` has a host. The user's line is known from it. */
const DELAYS = ['TickObject', 'GETADDRINFOREQWRAP']

const LISTENER = 'a listener on process'

/** A timer of up to this length is left to fire. */
const SHORT_TIMER_MS = 100

/** How long the work that a factory or a start hook left may go on before it is taken for a loop. */
const STARTING_MS = 250

/** How long short timers and handles get to end after the last trial. */
const CLOSING_MS = 1000

const isInLibrary = ({ position }: StackFrame): boolean => position.includes('node_modules/')

/** Whose code began something: the first frame that is not Node's decides, unless the test runner did it on the way. */
function whoBegan({ callers }: Origin): 'user' | 'library' | 'beanfold' | 'runner' {
  const frames = callers()
  const firstOfUser = frames.findIndex((frame) => !isInLibrary(frame) || frame.isOwn)
  const libraries = firstOfUser < 0 ? frames : frames.slice(0, firstOfUser)
  if (libraries.some(({ position }) => /node_modules\/@?(vitest|vite|jest|tsx)\b/.test(position))) return 'runner'
  return firstOfUser !== 0 ? 'library' : frames[0]?.isOwn ? 'beanfold' : 'user'
}

/**
 * Whether the user's own code made a promise, or was given it by the function that it called. Node and libraries make
 * many for themselves, as for each stream.
 */
function isUsersPromise(work: Continuation): boolean {
  const lines = (work.trace.stack ?? '').split('\n').slice(2)
  const frames = lines.filter((line) => !/node:internal\/(async|promise)_hooks/.test(line))
  const maker = frames.find((frame) => !frame.endsWith('(<anonymous>)')) ?? ''
  if (/[( ]node:(?!internal\/fs\/promises|timers\/promises)/.test(maker)) return false
  if (whoBegan(work) !== 'library') return whoBegan(work) === 'user'
  const [, caller] = work.callers()
  const isInternal = maker.includes('at new ') || /\.(then|resolve) /.test(frames[0] ?? '')
  return !isInternal && !!caller && !caller.isOwn && !isInLibrary(caller)
}

/** Whether a promise is the work of a stop hook or a disposer that has ended. After one that was awaited, a library may still tidy up. */
function isLate(work: Continuation): boolean {
  const { end, left } = work.call
  const isDropped = end === 'returned' && left?.includes(work) && whoBegan(work) === 'library'
  return !!end && (isDropped || isUsersPromise(work))
}

/**
 * Whether a promise is a loop that a start hook began, and that the stop hook ended without waiting for it. A loop that
 * is given a signal ends by itself.
 */
function outlivesClose(work: Continuation): boolean {
  const { bean, doing, isClosed, left } = work.call
  if (doing !== 'start hook' || !isClosed || !bean?.definition.options.stop) return false
  const hasSignal = bean.definition.needs.some((need) => 'select' in need && need.select.endsWith('Signal'))
  return !hasSignal && !!left?.includes(work) && isUsersPromise(work)
}

const isEnding = ({ doing }: BeanCall): boolean => doing === 'stop hook' || doing === 'disposer'

/** Whether a call may have left the first round of a job. A factory that loads at once and then at intervals gives a bean that is not ready. */
const isNextRound = ({ what, call }: Resource): boolean =>
  what === 'a timer' || (what === 'an interval' && call.doing === 'start hook')

/** Watches the trials of one `checkWiring`, and collects each finding once. */
export class Leftovers {
  readonly remarks = new Map<string, Remark>()
  private readonly process = (globalThis as { readonly process?: Partial<NodeJS.Process> }).process
  private readonly hooks = this.process?.getBuiltinModule?.('node:async_hooks')
  private readonly timers = this.process?.getBuiltinModule?.('node:timers/promises')
  private readonly current = this.hooks && new this.hooks.AsyncLocalStorage<BeanCall>()
  private readonly promises = new WeakMap<object, Continuation>()
  /** The promises that have not settled, by their async id. */
  private readonly unsettled = new Map<number, Continuation>()
  /** The calls of the trial that is running. */
  private calls: BeanCall[] = []
  /** A call of each bean's factory, by the bean's name. */
  private readonly factories = new Map<string, BeanCall>()
  private resources: Resource[] = []
  /** The listeners that a library has left once. One that it adds only once for the whole process is no leak. */
  private readonly leftOnce = new Set<string>()

  /** Runs all the trials, and then reports what has not ended by itself. */
  async watch<A>(trials: () => Promise<A>): Promise<A> {
    const { hooks, current } = this
    if (!hooks || !current) return trials()
    const own = this.process as NodeJS.Process
    // A test runner's sandbox has a `process` of its own, which Node tells nothing.
    const real = own.getBuiltinModule('node:vm').runInThisContext('process') as NodeJS.Process
    const delays = new WeakMap<object, Origin>()
    const init = (id: number, type: string, triggerId: number, resource: object): void => {
      const call = current.getStore()
      const awaited = type === 'PROMISE' ? this.unsettled.get(triggerId) : undefined
      if (awaited && awaited.call !== call && awaited.call.left?.includes(awaited)) awaited.call.left = NONE
      if (!call || !(['PROMISE', 'Timeout', ...DELAYS].includes(type) || HANDLES[type])) return
      const origin = { call, callers: callersNow(), trace: new Error() }
      if (type === 'PROMISE') return this.addPromise(origin, id, resource)
      if (DELAYS.includes(type)) return void delays.set(resource, origin)
      const earlier = delays.get(hooks.executionAsyncResource())
      this.addHandle(earlier && !origin.callers().length ? earlier : origin, type, resource)
    }
    const onListener = (event: string | symbol, listener: unknown): void => {
      const call = current.getStore()
      // Node listens to this signal itself when a terminal is first written to.
      if (!call || event === 'SIGWINCH') return
      const isLive = (): boolean => (own as NodeJS.EventEmitter).listeners(event).some((other) => other === listener)
      const what = `${LISTENER} for ${String(event)}`
      const [all, trace] = [callersNow(), new Error()]
      const callers = (): StackFrame[] => all().slice(wrappersOfEmit(trace))
      this.resources.push({ call, callers, trace, what, mayEnd: false, isLive })
    }
    const hook = hooks.createHook({ init, promiseResolve: (id) => this.onSettled(id) }).enable()
    own.on('newListener', onListener)
    const stopCatching = catchRejections(real, (reason, promise) => this.onRejection(reason, promise))
    try {
      return await trials()
    } finally {
      await this.afterTrials()
      hook.disable()
      current.disable()
      own.off('newListener', onListener)
      stopCatching()
    }
  }

  /** A bean's factory, hook or disposer, watched. */
  wrap(bean: Node, name: string, doing: AwaitedCall['doing'], real: Create): Create {
    return (...values) => {
      const call: BeanCall = { bean, name, doing, pending: new Set() }
      const result = this.run(call, () => real(...values))
      if (!isEnding(call)) this.afterBeginning(call, bean, result)
      if (!isEnding(call) || !this.timers) return result
      if (!isThenable(result)) return this.onEnd(call, 'returned')
      // What follows at once from the hook's own promise is no further work.
      return Promise.resolve(result)
        .then(() => this.timers?.setImmediate())
        .then(() => this.onEnd(call, 'settled'))
    }
  }

  /** Runs the user's `exercise`, in which the methods of beans may begin things too. */
  exercise(work: () => unknown): unknown {
    return this.run({ name: 'exercise', doing: 'exercise', pending: new Set() }, work)
  }

  /**
   * Reports the work that a factory or a start hook has dropped, such as an `init()`. Work that goes on, or that has a
   * timer, is a loop. A promise that survives a garbage collection is kept, so a method may await it.
   */
  async beforeClose(): Promise<void> {
    const suspects = (): BeanCall[] => this.calls.filter(({ left }) => left?.some(isUsersPromise))
    const goesOn = ({ left, pending }: BeanCall): boolean => !!left?.some((work) => pending.has(work))
    await this.waitWhile(STARTING_MS, () => suspects().some(goesOn))
    this.resources = this.live()
    const repeating = this.resources.filter(isNextRound).map(({ call }) => call)
    const ended = suspects().filter((call) => !goesOn(call) && !repeating.includes(call))
    if (!ended.length) return
    // A stack holds the promises that were on it until it has been read.
    for (const work of ended.flatMap(({ left = NONE }) => left)) void [work.callers(), work.trace.stack]
    collectGarbage(this.process as NodeJS.Process)
    for (const { left = NONE } of ended) {
      const dropped = !left.some(({ promise }) => promise.deref()) && left.find(isUsersPromise)
      if (dropped) this.notAwaited(dropped)
    }
  }

  /** Reports what cannot end by itself once a trial's context has closed. `failed` is what the trial made fail. */
  async afterClose(failed: string | undefined): Promise<void> {
    for (const call of this.calls) call.failed = failed
    await this.timers?.setImmediate()
    for (const call of this.calls) call.isClosed = true
    for (const each of this.live()) if (!each.mayEnd) this.leak(each)
    this.resources = this.resources.filter(({ mayEnd }) => mayEnd)
    this.calls = []
  }

  /** Gives what is still going on time to end, and reports what does not. */
  private async afterTrials(): Promise<void> {
    const mayLeak = (each: Resource): boolean => !this.remarks.has(idOf('leak', each))
    const mayBeLate = (work: Continuation): boolean => isLate(work) && !this.remarks.has(lateIdOf(work.call))
    await this.waitWhile(CLOSING_MS, () => this.live().some(mayLeak) || [...this.unsettled.values()].some(mayBeLate))
    for (const each of this.live()) this.leak(each)
  }

  private run(call: BeanCall, work: () => unknown): unknown {
    this.calls.push(call)
    if (call.doing === 'factory') this.factories.set(call.name, call)
    call.result = this.current ? this.current.run(call, work) : work()
    return call.result
  }

  private live(): Resource[] {
    return this.resources.filter((each) => each.isLive() && whoBegan(each) !== 'runner')
  }

  private async waitWhile(limitMs: number, test: () => boolean): Promise<void> {
    await this.timers?.setImmediate()
    for (let waited = 0; waited < limitMs && test(); waited += 10) await this.timers?.setTimeout(10)
  }

  private addPromise(origin: Origin, id: number, promise: object): void {
    const work = { ...origin, promise: new WeakRef(promise) }
    this.promises.set(promise, work)
    this.unsettled.set(id, work)
    origin.call.pending.add(work)
  }

  private addHandle(origin: Origin, type: string, handle: NodeHandle): void {
    const isInterval = !!handle._repeat
    const what = HANDLES[type] ?? (isInterval ? 'an interval' : 'a timer')
    // What does not hold the process is mostly a library's own pool or clock. Standard input and output belong to no bean.
    const counts = (): boolean => !!handle.hasRef?.() || (isInterval && whoBegan(origin) === 'user')
    const isStandard = (): boolean => type === 'PIPEWRAP' && [0, 1, 2].includes(Number(handle.fd))
    const isLive = (): boolean => !handle._destroyed && counts() && !isStandard()
    // An interval may clear itself when it next fires.
    const mayEnd = (handle._idleTimeout ?? 0) <= SHORT_TIMER_MS
    this.resources.push({ ...origin, what, mayEnd, isLive, unref: () => handle.unref?.() })
  }

  /** Notes what a factory or a start hook leaves pending when it ends. */
  private afterBeginning(call: BeanCall, { definition }: Node, result: unknown): void {
    const { how } = definition.recipe
    const noteLeft = (): void => void (call.left = [...call.pending])
    if (!isPromise(result)) return noteLeft()
    if (call.doing !== 'factory' || isAsync(definition)) {
      // The next tick comes after all that follows at once from the call's own promise.
      return void result.then(
        () => this.process?.nextTick?.(noteLeft),
        () => undefined,
      )
    }
    if (how !== 'make' && how !== 'wrap') return
    const [given, better] = how === 'make' ? ['make', 'makeAsync'] : ['with', 'withAsync']
    const headline = `The function that ${call.name} gives to ${given} returns a promise, which nothing awaits.`
    this.note(lateIdOf(call), call, headline, `Write ${better}, so that its consumers get the value.`)
  }

  private onEnd(call: BeanCall, end: 'returned' | 'settled'): undefined {
    call.end = end
    call.left = [...call.pending]
    const timers = this.resources.filter((each) => each.call === call && each.what === 'a timer' && each.isLive())
    for (const timer of timers) if (whoBegan(timer) === 'user') this.notAwaited(timer)
  }

  private onSettled(id: number): void {
    const work = this.unsettled.get(id)
    if (!work) return
    this.unsettled.delete(id)
    work.call.pending.delete(work)
    if (isLate(work)) this.notAwaited(work)
    if (!outlivesClose(work)) return
    const headline = `Work that the start hook of ${work.call.name} began goes on after the close${lineOf(work)}.`
    this.note(lateIdOf(work.call), work.call, headline, 'Keep its promise, and return that from the stop hook.')
  }

  private notAwaited(origin: Origin): void {
    const { call } = origin
    const headline = `The work of the ${call.doing} of ${call.name} goes on after that has returned${lineOf(origin)}.`
    const cure =
      call.doing === 'factory'
        ? 'Await it in makeAsync or a start hook, so that no consumer gets the bean before it is ready.'
        : 'Return its promise, or await it.'
    this.note(lateIdOf(call), call, headline, cure)
  }

  /** Says whether the promise is a bean's. If not, it is left to the test runner. */
  private onRejection(reason: unknown, promise: object): boolean {
    const work = this.promises.get(promise)
    if (!work) return false
    const blamed = this.blamedFor(work)
    const headline = `Nothing handles the rejection of a promise that ${actorOf(work, blamed)} began${lineOf(work)}: ${thrownText(reason)}`
    this.note(
      idOf('stray-rejection', work),
      blamed,
      headline,
      'Await it, or give it a catch. Under run, it ends the process.',
    )
    return true
  }

  private leak(resource: Resource): void {
    const { call, what } = resource
    const id = idOf('leak', resource)
    const mayBeOnce = what.startsWith(LISTENER) && whoBegan(resource) === 'library' && !this.leftOnce.has(id)
    this.leftOnce.add(id)
    // The test that reports a leak should still be able to end.
    resource.unref?.()
    if (mayBeOnce || (what === 'a timer' && this.remarks.has(lateIdOf(call)))) return
    const blamed = this.blamedFor(resource)
    const when = call.failed ? ` It is left when ${call.failed} fails.` : ''
    const headline = `The close leaves ${what} behind, which ${actorOf(resource, blamed)} began${lineOf(resource)}.${when}`
    const cure =
      call.doing === 'start hook'
        ? 'Release it in a stop hook.'
        : 'Release it in dispose. A stop hook runs only if the bean has started.'
    this.note(id, blamed, headline, cure)
  }

  /** What is begun during `exercise` is put down to the bean whose method is on the stack, if its name tells. */
  private blamedFor({ call, trace }: Origin): BeanCall {
    const receivers = call.bean ? NONE : [...(trace.stack ?? '').matchAll(/at (\w+)\./g)]
    return receivers.flatMap(([, name = '']) => this.factories.get(name) ?? [])[0] ?? call
  }

  /** An id begins with the code of its finding. */
  private note(id: string, { name, bean }: BeanCall, headline: string, cure: string): void {
    const [code = ''] = id.split(' ')
    const message = block(headline, bean ? [definedIn(bean), cure] : [cure])
    if (!this.remarks.has(id)) this.remarks.set(id, { code, beans: bean ? [name] : [], message })
  }
}

const idOf = (code: string, origin: Origin): string =>
  `${code} ${origin.call.name} ${origin.call.doing}${lineOf(origin)}`

const lateIdOf = ({ name, doing }: BeanCall): string => `not-awaited ${name} ${doing}`

function actorOf({ call }: Origin, blamed: BeanCall): string {
  if (call.bean) return `the ${call.doing} of ${call.name}`
  return blamed.bean ? `a method of ${blamed.name}` : 'a call in exercise'
}

/** Of the frames inside the bean's call, the user's own line if there is one, and else the library's. */
function lineOf({ callers }: Origin): string {
  const frames = callers()
  const end = frames.findIndex(({ isOwn }) => isOwn)
  const inside = end < 0 ? frames : frames.slice(0, end)
  return siteOf(inside.find((frame) => !isInLibrary(frame)) ?? inside.at(-1))
}

/** How many functions, such as a test runner's, lie between Node's `addListener` and a listener of `newListener`. */
function wrappersOfEmit({ stack = '' }: Error): number {
  const [inner = '', outer] = stack.split('_addListener')
  return outer
    ? inner
        .split('\n')
        .slice(2, -1)
        .filter((frame) => !/[( ]node:/.test(frame)).length
    : 0
}

/** It goes by the tag, since a sandbox has a `Promise` of its own, and a mere thenable is often meant as a bean. */
function isPromise(value: unknown): value is Promise<unknown> {
  try {
    return Object.prototype.toString.call(value) === '[object Promise]'
  } catch {
    // A strict proxy throws for what it does not have.
    return false
  }
}

/** Node gives `gc` only to a realm that is made while its flag is set. */
function collectGarbage(process: NodeJS.Process): void {
  const [v8, vm] = [process.getBuiltinModule('node:v8'), process.getBuiltinModule('node:vm')]
  const wasExposed = vm.runInNewContext('typeof gc') === 'function'
  v8.setFlagsFromString('--expose-gc')
  vm.runInNewContext('gc()')
  if (!wasExposed) v8.setFlagsFromString('--no-expose-gc')
}

/**
 * Offers each unhandled rejection to `take` before any listener hears of it, and gives the function that stops this. A
 * listener of our own could not keep the test runner's from failing the whole run.
 */
function catchRejections(
  process: NodeJS.EventEmitter,
  take: (reason: unknown, promise: object) => boolean,
): () => void {
  const emit: unknown = Reflect.get(process, 'emit')
  let isActive = true
  const catching = (event: string | symbol, ...values: unknown[]): boolean =>
    (isActive && event === 'unhandledRejection' && take(values[0], values[1] as object)) ||
    (Reflect.apply(emit as () => boolean, process, [event, ...values]) as boolean)
  process.emit = catching
  return () => {
    isActive = false
    if (process.emit === catching) Reflect.set(process, 'emit', emit)
  }
}
