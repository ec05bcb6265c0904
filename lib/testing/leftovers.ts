/**
 * What a strict `checkWiring` watches for in its trials: what a bean's code begins, and then leaves behind, unhandled or
 * unawaited. Node's async hooks tell which bean that is. On a runtime without them, only a promise from `make` is found.
 */

import type { Remark } from '../audit/audit'
import type { AwaitedCall } from '../context/state/frame'
import { isAsync, type Create } from '../definitions/definition'
import { isThenable } from '../errors/arguments'
import { callersNow, siteOf, type StackFrame } from '../errors/site'
import { block, thrownText } from '../errors/text'
import { NONE } from '../keys/key'
import type { Node } from '../plan/model/node'
import { definedIn } from '../plan/report/describe'

/** One call of a bean's factory, hook or disposer. Whatever that sets going is put down to it. */
interface BeanCall {
  readonly bean: Node
  readonly name: string
  readonly doing: AwaitedCall['doing']
  /** How a stop hook or a disposer has ended, once it has. */
  end?: 'returned' | 'settled'
}

/** Where something was begun. */
interface Origin {
  readonly call: BeanCall
  readonly callers: () => readonly StackFrame[]
}

/** A timer, a handle or a listener that a bean's code has begun. */
interface Resource extends Origin {
  readonly what: string
  /** For a timer that fires once, after how long. */
  readonly delayMs?: number | undefined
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
  FSEVENTWRAP: 'a watcher',
  STATWATCHER: 'a watcher',
}

const LISTENER = 'a listener on process'

/** A library's timer of up to this length, and a handle that is closing, get this many milliseconds to end. */
const [SHORT_TIMER_MS, CLOSING_MS] = [100, 1000]

const isInLibrary = ({ position }: StackFrame): boolean => position.includes('node_modules/')

/** Whose code began something: the first frame that is not Node's decides, unless the test runner did it on the way. */
function authorOf({ callers }: Origin): 'user' | 'library' | 'beanfold' | 'runner' {
  const frames = callers()
  const firstOfUser = frames.findIndex((frame) => !isInLibrary(frame) || frame.isOwn)
  const libraries = firstOfUser < 0 ? frames : frames.slice(0, firstOfUser)
  if (libraries.some(({ position }) => /node_modules\/@?(vitest|vite|jest|tsx)\b/.test(position))) return 'runner'
  return firstOfUser !== 0 ? 'library' : frames[0]?.isOwn ? 'beanfold' : 'user'
}

const isEnding = ({ doing }: BeanCall): boolean => doing === 'stop hook' || doing === 'disposer'

/** Watches the trials of one `checkWiring`, and collects each finding once. */
export class Leftovers {
  readonly remarks = new Map<string, Remark>()
  private readonly process = (globalThis as { readonly process?: Partial<NodeJS.Process> }).process
  private readonly hooks = this.process?.getBuiltinModule?.('node:async_hooks')
  private readonly timers = this.process?.getBuiltinModule?.('node:timers/promises')
  private readonly current = this.hooks && new this.hooks.AsyncLocalStorage<BeanCall>()
  private readonly promises = new WeakMap<object, BeanCall>()
  /** The promises of stop hooks and disposers that have not settled, by their async id. */
  private readonly unsettled = new Map<number, Origin>()
  private resources: Resource[] = []
  /** The listeners that a library has left once. One that it adds only once for the whole process is no leak. */
  private readonly leftOnce = new Set<string>()

  /** Begins to watch, and gives the function that ends it. */
  watch(): () => void {
    const { hooks, current } = this
    if (!hooks || !current) return () => undefined
    const own = this.process as NodeJS.Process
    // A test runner's sandbox has a `process` of its own, which Node tells nothing.
    const real = own.getBuiltinModule('node:vm').runInThisContext('process') as NodeJS.Process
    const init = (id: number, type: string, _: number, resource: object): void => {
      const call = current.getStore()
      if (!call) return
      if (type === 'PROMISE') this.promises.set(resource, call)
      if (type === 'PROMISE' && isEnding(call)) this.unsettled.set(id, { call, callers: callersNow() })
      if (type === 'Timeout' || HANDLES[type]) this.addHandle({ call, callers: callersNow() }, type, resource)
    }
    const onListener = (event: string, listener: unknown): void => {
      const call = current.getStore()
      const isLive = (): boolean => (own as NodeJS.EventEmitter).listeners(event).some((other) => other === listener)
      if (call) this.resources.push({ call, callers: callersNow(), what: `${LISTENER} for ${String(event)}`, isLive })
    }
    const hook = hooks.createHook({ init, promiseResolve: (id) => this.onSettled(id) }).enable()
    own.on('newListener', onListener)
    const stopCatching = catchRejections(real, (reason, promise) => this.onRejection(reason, promise))
    return () => {
      hook.disable()
      current.disable()
      own.off('newListener', onListener)
      stopCatching()
    }
  }

  /** A bean's factory, hook or disposer, watched. */
  wrap(bean: Node, name: string, doing: BeanCall['doing'], real: Create): Create {
    return (...values) => {
      const call: BeanCall = { bean, name, doing }
      const result = this.current ? this.current.run(call, real, ...values) : real(...values)
      if (doing === 'factory') this.checkResult(call, result)
      if (!isEnding(call) || !this.timers) return result
      if (!isThenable(result)) return this.onEnd(call, 'returned')
      // What follows at once from the hook's own promise is no further work.
      return Promise.resolve(result)
        .then(() => this.timers?.setImmediate())
        .then(() => this.onEnd(call, 'settled'))
    }
  }

  /** Reports what is still there once a trial's context has closed. `failed` is what the trial made fail, if anything. */
  async afterClose(failed: string | undefined): Promise<void> {
    const { timers } = this
    if (!timers) return
    const live = (): Resource[] => this.resources.filter((each) => each.isLive() && authorOf(each) !== 'runner')
    await (live().length ? timers.setTimeout(1) : timers.setImmediate())
    for (const each of live()) if (each.delayMs !== undefined && authorOf(each) === 'user') this.leak(each, failed)
    const mayEnd = (each: Resource): boolean =>
      !this.remarks.has(idOf('leak', each)) && (each.delayMs ?? 0) <= SHORT_TIMER_MS && !each.what.startsWith(LISTENER)
    for (let waited = 0; waited < CLOSING_MS && live().some(mayEnd); waited += 10) await timers.setTimeout(10)
    for (const each of live()) this.leak(each, failed)
    this.resources = []
  }

  private addHandle(origin: Origin, type: string, handle: NodeHandle): void {
    const isInterval = !!handle._repeat
    const what = HANDLES[type] ?? (isInterval ? 'an interval' : 'a timer')
    // What does not hold the process is mostly a library's own pool or clock. Standard input and output belong to no bean.
    const counts = (): boolean => !!handle.hasRef?.() || (isInterval && authorOf(origin) === 'user')
    const isStandard = (): boolean => type === 'PIPEWRAP' && [0, 1, 2].includes(handle.fd ?? -1)
    const isLive = (): boolean => !handle._destroyed && counts() && !isStandard()
    const delayMs = isInterval ? Infinity : handle._idleTimeout
    this.resources.push({ ...origin, what, delayMs, isLive, unref: () => handle.unref?.() })
  }

  private checkResult(call: BeanCall, result: unknown): void {
    const { definition } = call.bean
    const { how } = definition.recipe
    if ((how !== 'make' && how !== 'wrap') || isAsync(definition) || !isPromise(result)) return
    const [given, better] = how === 'make' ? ['make', 'makeAsync'] : ['with', 'withAsync']
    const headline = `The function that ${call.name} gives to ${given} returns a promise, which nothing awaits.`
    this.note(
      'not-awaited',
      { call, callers: () => NONE },
      headline,
      `Write ${better}, so that its consumers get the value.`,
    )
  }

  private onEnd(call: BeanCall, end: 'returned' | 'settled'): undefined {
    call.end = end
    const timers = this.resources.filter((each) => each.call === call && each.what === 'a timer' && each.isLive())
    for (const timer of timers.filter((each) => authorOf(each) === 'user')) {
      this.notAwaited(timer)
      this.resources = this.resources.filter((each) => each !== timer)
    }
  }

  /** After a hook that was awaited, a library may still tidy up by itself. */
  private onSettled(id: number): void {
    const origin = this.unsettled.get(id)
    this.unsettled.delete(id)
    const author = origin?.call.end && authorOf(origin)
    if (author === 'user' || (author === 'library' && origin?.call.end === 'returned'))
      this.notAwaited(origin as Origin)
  }

  private notAwaited(origin: Origin): void {
    const { name, doing } = origin.call
    const headline = `The work of the ${doing} of ${name} goes on after that has returned${lineOf(origin)}.`
    this.note('not-awaited', origin, headline, 'Return its promise, or await it.', `not-awaited ${name} ${doing}`)
  }

  /** Says whether the promise is a bean's. If not, it is left to the test runner. */
  private onRejection(reason: unknown, promise: object): boolean {
    const call = this.promises.get(promise)
    if (!call) return false
    const headline = `A promise that the ${call.doing} of ${call.name} began was rejected, and nothing handled it: ${thrownText(reason)}`
    this.note(
      'stray-rejection',
      { call, callers: () => NONE },
      headline,
      'Await it, or give it a catch. Under run, it ends the process.',
    )
    return true
  }

  private leak(resource: Resource, failed: string | undefined): void {
    const { call, what } = resource
    const id = idOf('leak', resource)
    const mayBeOnce = what.startsWith(LISTENER) && authorOf(resource) === 'library' && !this.leftOnce.has(id)
    this.leftOnce.add(id)
    // The test that reports a leak should still be able to end.
    resource.unref?.()
    if (mayBeOnce) return
    const when = failed ? ` It is left when ${failed} fails.` : ''
    const headline = `${call.name} leaves ${what} behind after the close. Its ${call.doing} began it${lineOf(resource)}.${when}`
    const cure =
      call.doing === 'start hook'
        ? 'Release it in a stop hook.'
        : 'Release it in dispose. A stop hook runs only if the bean has started.'
    this.note('leak', resource, headline, cure)
  }

  private note(code: string, origin: Origin, headline: string, cure: string, id = idOf(code, origin)): void {
    const { name, bean } = origin.call
    if (!this.remarks.has(id))
      this.remarks.set(id, { code, beans: [name], message: block(headline, [definedIn(bean), cure]) })
  }
}

const idOf = (code: string, origin: Origin): string =>
  `${code} ${origin.call.name} ${origin.call.doing}${lineOf(origin)}`

/** Of the frames inside the bean's call, the user's own line if there is one, and else the library's. */
function lineOf({ callers }: Origin): string {
  const frames = callers()
  const end = frames.findIndex(({ isOwn }) => isOwn)
  const inside = end < 0 ? frames : frames.slice(0, end)
  return siteOf(inside.find((frame) => !isInLibrary(frame)) ?? inside.at(-1))
}

/** It goes by the tag, since a sandbox has a `Promise` of its own, and a mere thenable is often meant as a bean. */
function isPromise(value: unknown): boolean {
  try {
    return Object.prototype.toString.call(value) === '[object Promise]'
  } catch {
    // A strict proxy throws for what it does not have.
    return false
  }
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
