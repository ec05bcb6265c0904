import { AsyncLocalStorage } from 'node:async_hooks'
import type { Context } from '../context/api/context'
import { CONTEXT, contextOf } from '../context/api/live-context'
import { trackScopes } from '../context/scopes/current-scope'
import { beginWork, endWork, idle } from '../context/scopes/work'
import { closedError } from '../context/state/failure'
import { defaults, type Frame, type ScopeTracker } from '../context/state/frame'
import { SCOPE, type Scope, type Supply } from '../definitions/scope'
import { expect, FUNCTION, LIST } from '../errors/arguments'
import { thrownText } from '../errors/text'

// One for all contexts, since on Node 20 each one in use slows every promise down. It costs nothing until a scope is used.
const tracker = (defaults.scopes = trackScopes(new AsyncLocalStorage<Frame | undefined>()))

/** A context that is older than this module, or is of another copy of the package, may have no tracker yet. */
export const trackerOf = ({ tree }: Frame): ScopeTracker => (tree.scopes ??= tracker)

/**
 * Opens a scope, runs `work` with it as the current one, and closes it when `work` settles. Use it for each job or
 * message: while the scope is current, the providers and scoped proxies of singletons find its beans. A context that
 * closes waits for the work.
 *
 * @example
 * await runInScope(context, Request, [supply(Incoming, request)], (scope) => scope.get(Handler).handle())
 */
export function runInScope<Provides, A>(
  context: Context<Provides> | Context,
  scope: Scope,
  supplies: readonly Supply[],
  work: (scoped: Context<Provides>) => A,
): Promise<Awaited<A>> {
  // This is no async function because each promise is costly while a scope is tracked, and here one is enough.
  try {
    const given = expect('runInScope', 'the first argument', CONTEXT, context)
    const checked = expect('runInScope', 'the second argument', SCOPE, scope)
    expect('runInScope', 'the supplies', LIST, supplies)
    expect('runInScope', 'the last argument', FUNCTION, work)
    const scopes = trackerOf(given.frame)
    const running = beginWork(given, checked, supplies, false)
    return scopes.enter(running.frame, () =>
      promiseOf(work, contextOf(running.frame) as never).then(
        (result) => endWork(running)?.then(() => result) ?? result,
        async (error: unknown) => {
          // Only one error can be thrown, and the caller's own matters more.
          await endWork(running)?.catch(warn)
          throw error
        },
      ),
    )
  } catch (error) {
    return Promise.reject(error as Error)
  }
}

function promiseOf<C, A>(work: (scoped: C) => A, scoped: C): Promise<Awaited<A>> {
  try {
    return Promise.resolve(work(scoped))
  } catch (error) {
    return Promise.reject(error as Error)
  }
}

/** Tells of a failure that no caller is left to hear of. A Worker may have no `process`, or only a part of it. */
export function warn(failure: unknown): void {
  const warning = failure instanceof Error ? failure : thrownText(failure)
  if (typeof globalThis.process?.emitWarning === 'function') process.emitWarning(warning)
  else console.warn(warning)
}

/**
 * Makes an open scope current again while `work` runs, and for whatever that sets going. Use it in a callback that has
 * lost the scope, such as a stream's listener or a queue's consumer. It closes nothing, and throws if the scope has closed.
 *
 * @example
 * request.on('data', (chunk) => joinScope(scoped, () => upload.append(chunk)))
 */
export function joinScope<Provides, A>(scoped: Context<Provides> | Context, work: (scoped: Context<Provides>) => A): A {
  const { frame } = expect('joinScope', 'the first argument', CONTEXT, scoped)
  expect('joinScope', 'the last argument', FUNCTION, work)
  if (frame.state === 'closed') throw closedError(frame)
  return trackerOf(frame).enter(frame, () => work(scoped))
}

/**
 * Settles when no work of `runInScope` or `requestScopes` is running in a context or its children, or none of one scope.
 * Await it in a stop hook, to drain in that hook's phase, or before closing a tenant. It does not wait for its own caller.
 *
 * @example
 * await whenIdle(tenant)
 * await tenant.close()
 */
export async function whenIdle(context: Context, scope?: Scope): Promise<void> {
  const { frame } = expect('whenIdle', 'the first argument', CONTEXT, context)
  await idle(frame, scope === undefined ? scope : expect('whenIdle', 'the second argument', SCOPE, scope))
}
