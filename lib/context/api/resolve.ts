import { isLeft, right, type Either } from 'fp-ts/Either'
import { bean } from '../../definitions/bean'
import type { Complete, Lacks, Module } from '../../definitions/inference'
import { defineModule, MODULE } from '../../definitions/module'
import { expect, expectEach, expectOptions, FUNCTION, LIST, TEXT, type Expectation } from '../../errors/arguments'
import { orThrow, type WiringError } from '../../errors/errors'
import { NONE } from '../../keys/key'
import type { Key, ValueOf } from '../../keys/key-types'
import { registry } from '../../keys/registry'
import { fold } from '../../plan/stages/fold'
import { DONE, DURATION, hasBegunClosing } from '../release/calls'
import { whenClosed } from '../release/close'
import { defaults, type BeanEvent, type Tree } from '../state/frame'
import type { Context } from './context'
import { CONTEXT, LiveContext, openHome } from './live-context'
import { START_OPTIONS, type StartOptions } from './start'

/**
 * Checks a module, and gives an fp-ts `Either` of a new context or of every problem. Use it to handle problems as a
 * value. It runs no factory, and it does not compile while a key that the module needs has no bean.
 *
 * @example
 * const result = resolve(app)
 * if (result._tag === 'Left') console.error(result.left.message)
 */
export function resolve<Provides, Needs, Actual extends Module = never, Needers = never>(
  this: NoInfer<Lacks<Needers>>,
  module: Complete<Provides, Needs, never, Actual, Needers>,
  options?: ResolveOptions,
): Either<WiringError, Context<Provides | Actual['~wiring']['provides']>> {
  return resolveRoot('resolve', module, options)
}

/**
 * Checks a module and gives a new context, or throws a `WiringError` with every problem. It runs no factory: beans are
 * made on first use. If some are async or have hooks, use `bootstrap`.
 *
 * @example
 * const users = resolveOrThrow(app).get(Users)
 */
export function resolveOrThrow<Provides, Needs, Actual extends Module = never, Needers = never>(
  this: NoInfer<Lacks<Needers>>,
  module: Complete<Provides, Needs, never, Actual, Needers>,
  options?: ResolveOptions,
): Context<Provides | Actual['~wiring']['provides']> {
  return orThrow(resolveRoot('resolveOrThrow', module, options))
}

/**
 * Resolves a module and starts its context. If that fails, all that was made is disposed. Use it in tests, and wherever
 * you close the context yourself; `run` from `beanfold/node` also handles signals.
 *
 * @example
 * await using context = await bootstrap(app, { timeoutMs: 10_000 })
 */
export async function bootstrap<Provides, Needs, Actual extends Module = never, Needers = never>(
  this: NoInfer<Lacks<Needers>>,
  module: Complete<Provides, Needs, never, Actual, Needers>,
  options?: ResolveOptions & StartOptions,
): Promise<Context<Provides | Actual['~wiring']['provides']>> {
  const { signal, timeoutMs, ...rest } = expectOptions('bootstrap', { ...RESOLVE_OPTIONS, ...START_OPTIONS }, options)
  const context = orThrow<Context<Provides | Actual['~wiring']['provides']>>(resolveRoot('bootstrap', module, rest))
  await context.start({ signal, timeoutMs })
  return context
}

/**
 * Gives every caller in a process the same started context for an id, however often this file or beanfold is loaded. Use it
 * where a platform owns the process, as in Next.js, a Worker or a Lambda. A failed start is forgotten, so the next call tries
 * again, and so is a context that has closed.
 *
 * @example
 * const context = await bootstrapOnce('shop', () => app)
 */
export async function bootstrapOnce<Provides, Needs, Actual extends Module = never>(
  id: string,
  module: () => Complete<Provides, Needs, never, Actual>,
  options?: ResolveOptions & StartOptions,
): Promise<Context<Provides | Actual['~wiring']['provides']>> {
  const entry = `context ${expect('bootstrapOnce', 'the id', TEXT, id)}`
  const define = expect('bootstrapOnce', 'the second argument', FUNCTION, module)
  expectOptions('bootstrapOnce', { ...RESOLVE_OPTIONS, ...START_OPTIONS }, options)
  const begin = (): Promise<Context> =>
    bootstrap(expect('bootstrapOnce', 'what its function returns', MODULE, define()) as never, options)
  const share = (): SharedContext => (registry().get(entry) as SharedContext | undefined) ?? shareContext(entry, begin)
  // A context that closes as soon as it has started is handed out all the same, since starting more would never end.
  return ((await share()(true)) ?? (await share()(false))) as never
}

/** Gives the started context of an id. With `mustBeOpen`, it waits for one that is closing, forgets it, and gives nothing. */
type SharedContext = (mustBeOpen: boolean) => Promise<Context | undefined>

function shareContext(entry: string, begin: () => Promise<Context>): SharedContext {
  const forget = (): unknown => registry().get(entry) === shared && registry().delete(entry)
  const started = DONE.then(begin)
  const shared: SharedContext = async (mustBeOpen) => {
    const context = await started
    const { frame } = expect('bootstrapOnce', 'the context', CONTEXT, context)
    // Work that the closing waits for goes on with the old context.
    const openings = frame.state === 'open' ? frame.tree.scopes?.openings() : undefined
    const isAwaited = openings?.some(({ tree, state }) => tree === frame.tree && state !== 'closed')
    if (!mustBeOpen || !hasBegunClosing(frame) || isAwaited) return context
    await whenClosed(frame)
    forget()
    return undefined
  }
  registry().set(entry, shared)
  started.catch(forget)
  return shared
}

/** The options of `resolve`. Children and scopes share them. */
export interface ResolveOptions {
  /** The names for which `profile(name)` holds, such as `['dev']`. Use it to switch parts of a module on. */
  readonly profiles?: readonly string[] | undefined
  /**
   * Is told of each bean that is created, started, stopped or disposed, or fails. Use it to log or time them. What it
   * throws is ignored.
   */
  readonly onEvent?: ((event: BeanEvent) => unknown) | undefined
  /**
   * How long closing waits for a factory or start hook that is still running, and for running work if it has no deadline.
   * Once `timeoutMs` is up, each stop hook and disposer gets this long too. Default: 2,000.
   */
  readonly graceMs?: number | undefined
}

export const DEFAULT_GRACE_MS = 2000

export const RESOLVE_OPTIONS = { profiles: LIST, onEvent: FUNCTION, graceMs: DURATION }

/** The root context of a module, for the public function `call`. */
export function resolveRoot(call: string, module: unknown, options: unknown): Either<WiringError, never> {
  const { profiles, onEvent, graceMs = DEFAULT_GRACE_MS } = expectOptions(call, RESOLVE_OPTIONS, options)
  const surroundings = { parent: undefined, profiles: expectEach(call, 'profiles', TEXT, profiles), openScopes: NONE }
  const plan = fold(expect(call, 'the first argument', MODULE, module), surroundings)
  const tree: Tree = {
    onEvent,
    graceMs,
    raised: new WeakMap(),
    intercept: undefined,
    scopes: defaults.scopes,
    sortByProviders: undefined,
    running: undefined,
    making: undefined,
    calling: undefined,
  }
  return isLeft(plan) ? plan : right(new LiveContext(openHome(plan.right, tree)) as never)
}

const ENTRY: Expectation<readonly unknown[]> = [
  'a [name, key, instance]',
  (value): value is unknown[] => Array.isArray(value) && value.length === 3,
]

/**
 * Makes a context from objects that exist already, each with a name and a key. Use it to test code that takes a
 * context. It disposes none of them.
 *
 * @example
 * fromInstances([['main', Db, db], ['replica', Db, replica]])
 */
export function fromInstances<const Keys extends readonly Key[]>(parts: {
  readonly [I in keyof Keys]: readonly [name: string, key: Keys[I], instance: NoInfer<ValueOf<Keys[I]>>]
}): Context {
  const beans = expectEach('fromInstances', 'parts', ENTRY, parts).map(([name, key, instance], index) =>
    bean(key as Key, { name: expect('fromInstances', `the name in parts[${index}]`, TEXT, name) }).value(instance),
  )
  return resolveOrThrow(defineModule('instances', beans) as Module)
}
