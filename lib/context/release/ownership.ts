import type { InstanceCallback } from '../../definitions/options'
import type { Node } from '../../plan/model/node'
import type { Frame, PendingPrototype, PendingPrototypes } from '../state/frame'
import { store, subtreeOf, toSlot } from '../state/hierarchy'
import { callLifecycle, DONE, noteError } from './calls'

/** Who disposes each instance, and with what. */

/** Where a runtime lacks one of these symbols, compilers put this one in its place. */
const symbolOf = (name: 'dispose' | 'asyncDispose'): symbol => Symbol[name] ?? Symbol.for(`Symbol.${name}`)

export const ASYNC_DISPOSE = /* @__PURE__ */ symbolOf('asyncDispose')
export const DISPOSE = /* @__PURE__ */ symbolOf('dispose')

// Before Node 24 these are the two symbols, but a new realm, such as Jest 29's, lacks them or makes up its own.
const NODE_ASYNC_DISPOSE = Symbol.for('nodejs.asyncDispose')
const NODE_DISPOSE = Symbol.for('nodejs.dispose')
const IS_NODE_APART = DISPOSE !== NODE_DISPOSE

const canHaveMethods = (value: unknown): value is Record<symbol, unknown> =>
  typeof value === 'object' ? value !== null : typeof value === 'function'

function disposeMethodOf(instance: Record<symbol, unknown>): unknown {
  try {
    const method = instance[ASYNC_DISPOSE] ?? instance[DISPOSE]
    return method ?? (IS_NODE_APART && (instance[NODE_ASYNC_DISPOSE] ?? instance[NODE_DISPOSE]))
  } catch {
    // A strict proxy throws for what it does not have.
    return undefined
  }
}

/** Calls an instance's own dispose method. A Node server that is not listening refuses, but has nothing to release. */
const disposerFor =
  (method: () => unknown): InstanceCallback =>
  (instance) => {
    const result = method.call(instance)
    return (
      result &&
      Promise.resolve(result).catch((error?: { readonly code?: unknown }) => {
        if (error?.code !== 'ERR_SERVER_NOT_RUNNING') throw error as Error
      })
    )
  }

/** Makes a frame responsible for disposing an instance, if there is anything to do. */
function takeOwnership(node: Node, instance: unknown, frame: Frame): void {
  const method = canHaveMethods(instance) && disposeMethodOf(instance)
  if (typeof method === 'function' || node.definition.options.dispose) claim(node, instance, frame, method)
}

/** The first bean to have an object decides. One that passes it on can only add a disposer that it lacked. */
function claim(node: Node, instance: unknown, frame: Frame, method: unknown): void {
  const { options, recipe } = node.definition
  const isGiven = recipe.how === 'value' || recipe.how === 'supplied' || recipe.how === 'decode'
  const call = options.dispose ?? (!isGiven && disposerFor(method as () => unknown))
  // A decorator's disposer releases what the decorator took, even if it hands on the very object that it was given.
  if (canHaveMethods(instance) && !(recipe.how === 'wrap' && call && claimOn(instance, frame))) {
    const earlier = claimOn(instance, frame) ?? (node.life === 'singleton' ? claimBelow(instance, frame) : undefined)
    if (earlier === true || (earlier === false && !options.dispose)) return
    frame.claims ??= new WeakMap()
    frame.claims.set(instance, !!call)
  }
  if (!call) return
  frame.disposables ??= []
  frame.disposables.push({ node, instance, call })
  // An instance that arrives after the close has nothing left to wait for.
  if (frame.state === 'closed') void DONE.then(() => disposeRest(frame))
}

function claimOn(instance: object, from: Frame): boolean | undefined {
  let claimed: boolean | undefined
  for (let frame: Frame | undefined = from; frame && claimed === undefined; frame = frame.parent) {
    claimed = frame.claims?.get(instance) ?? (frame.host && claimOn(instance, frame.host))
  }
  return claimed
}

/** A singleton's factory may hand on a bean of a child that it has made. */
const claimBelow = (instance: object, frame: Frame): boolean | undefined =>
  frame.newest &&
  subtreeOf(frame)
    .find(({ claims }) => claims?.has(instance))
    ?.claims?.get(instance)

/** Gives a frame a bean's instance that no factory made. */
export function adoptInstance(node: Node, instance: unknown, frame: Frame): void {
  store(node, frame, toSlot(instance))
  takeOwnership(node, instance, frame)
}

/** Notes a new instance with whoever is to dispose it: a lookup that may still fail, or else the frame. */
export function assignOwner(node: Node, instance: unknown, frame: Frame, pending: PendingPrototypes | undefined): void {
  if (pending === undefined || pending.state === 'failed') takeOwnership(node, instance, frame)
  else if (pending.state === 'open') pending.newest = { node, instance, older: pending.newest }
  else if (pending.outer) assignOwner(node, instance, frame, pending.outer)
}

/** Ends a lookup. Its pending prototypes go to the caller, or after a failure to the frame, since the caller never gets them. */
export function endPending(
  pending: PendingPrototypes | undefined,
  state: 'handed over' | 'failed',
  frame: Frame,
): void {
  if (pending === undefined || pending.state !== 'open') return
  const { newest } = pending
  pending.state = state
  pending.newest = undefined
  if (state === 'failed' || pending.outer) passOn(newest, pending, frame)
}

function passOn(newest: PendingPrototype | undefined, pending: PendingPrototypes, frame: Frame): void {
  const made = []
  for (let each = newest; each; each = each.older) made.push(each)
  for (const { node, instance } of made.reverse()) assignOwner(node, instance, frame, pending)
}

/**
 * Disposes a frame's instances, one at a time and each before what it uses, and then calls `andThen`. A failure stops
 * nothing. As long as no disposer gives a promise, it does not wait.
 */
export function disposeAll(frame: Frame, andThen?: (frame: Frame) => void): void {
  if (frame.disposables?.[1]) frame.tree.sortByProviders?.(frame.disposables, frame)
  disposeRest(frame, andThen)
}

function disposeRest(frame: Frame, andThen?: (frame: Frame) => void): void {
  for (let next = frame.disposables?.pop(); next; next = frame.disposables?.pop()) {
    const { node } = next
    const waiting = callLifecycle(frame, next, 'disposed', (error) => {
      noteError(frame, error)
      // A later disposer's provider must not hand out what is disposed, nor the wrapper round it.
      store(node, frame, undefined)
      if (node.listedAs?.role === node.role) store(node.listedAs, frame, undefined)
    })
    if (waiting) return void waiting.then(() => disposeRest(frame, andThen))
  }
  andThen?.(frame)
}
