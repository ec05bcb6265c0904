/** The way in for every lookup and provider. A `Failure` becomes a `BeanError` here. */
import { lifetimeLabel } from '../../definitions/scope'
import { misuse } from '../../errors/arguments'
import type { Node } from '../../plan/model/node'
import { nameOf } from '../../plan/query/names'
import { endPending } from '../release/ownership'
import { closedFailure, cycleFailure, errorOf } from '../state/failure'
import { extrasOf, newPending, type Frame, type Getter, type PendingPrototypes, type Task } from '../state/frame'
import { activeFrame, homeOf, inScopeOf, MAKING } from '../state/hierarchy'
import { getOrMake } from './create'
import { allDone, taskFor, underWay } from './create-async'

/** `getOrThrow`, prepared for one bean. */
export const lookupOf = (node: Node): Getter =>
  typeof node.scope === 'object' ? node.scope.lookupOf(node) : (from, pending) => getOrThrow(node, from, pending)

/**
 * The instance of a bean, made now if need be.
 *
 * @param outer Who disposes a prototype, if the frame does not. A prototype that needs the current scope ends with that.
 */
export function getOrThrow(
  node: Node,
  from: Frame,
  outer: PendingPrototypes | undefined,
  args?: readonly unknown[],
): unknown {
  // Where its scope is open nowhere, creation will say so.
  const frame = activeFrame(node, from) ?? from
  try {
    if (node.life !== 'prototype') {
      if (args) refuseArguments(node)
      return getOrMake(node, frame, undefined)
    }
    if (frame !== from) return makePrototype(node, frame, undefined, args)
    return frame.parent && frame.tree.scopes ? makeInScope(node, frame, args) : makePrototype(node, frame, outer, args)
  } catch (thrown) {
    throw errorOf(thrown, frame)
  }
}

const makeInScope = (node: Node, frame: Frame, args: readonly unknown[] | undefined): unknown =>
  inScopeOf(frame, () => makePrototype(node, frame, undefined, args), true)

/** A cycle of prototypes has to come through here again, so only here is one marked, and not at each step below. */
function makePrototype(
  node: Node,
  frame: Frame,
  outer: PendingPrototypes | undefined,
  args?: readonly unknown[],
): unknown {
  const { slots } = homeOf(node, frame)
  if (slots[node.slot] === MAKING) throw cycleFailure(node)
  slots[node.slot] = MAKING
  frame.creations++
  const pending = outer && newPending(outer)
  try {
    const instance = getOrMake(node, frame, pending, args)
    endPending(pending, 'handed over', frame)
    return instance
  } catch (failure) {
    endPending(pending, 'failed', frame)
    throw failure
  } finally {
    slots[node.slot] = undefined
    frame.creations--
  }
}

function refuseArguments(node: Node): void {
  // A test's stand-in may stand for a prototype, and ignores what that would be given.
  if (node.definition.recipe.how === 'standIn') return
  const headline = `${nameOf(node)} is shared (${lifetimeLabel(node.scope)}), so it takes no arguments.`
  throw misuse('getObject', headline, ["Give it { scope: 'prototype' }."])
}

/**
 * Like `getOrThrow`, for several beans at once, and waiting for the async ones. An array keeps thenables from being awaited.
 *
 * @param holderTask The creation that the asking provider's holder is a part of.
 */
export async function getAllAsync(
  nodes: readonly Node[],
  from: Frame,
  outer: PendingPrototypes | undefined,
  args?: readonly unknown[],
  holderTask?: Task,
): Promise<unknown[]> {
  const { running, making } = from.tree
  const caller = underWay(running ?? holderTask)
  const pending = outer && newPending(outer)
  const instances = new Array<unknown>(nodes.length)
  try {
    const tasks = nodes.map((node, index) => {
      const frame = activeFrame(node, from) ?? from
      const isForShared = node.life !== 'prototype'
      if (args && isForShared) refuseArguments(node)
      const creation = { node, frame, pending: frame === from && !isForShared ? pending : undefined, args, isForShared }
      const task = node.awaits
        ? inScopeOf(from, () => taskFor(creation, caller, making ?? holderTask), true)
        : undefined
      if (!task) instances[index] = getOrThrow(node, from, pending, args)
      return task
    })
    const waiting = allDone(tasks)
    if (waiting) {
      if (pending) (extrasOf(from).asyncLookups ??= new Set()).add(pending)
      await waiting
      if (pending?.state === 'failed') throw closedFailure(from)
      for (const [index, task] of tasks.entries()) if (task) instances[index] = task.instance
    }
    endPending(pending, 'handed over', from)
    return instances
  } catch (thrown) {
    endPending(pending, 'failed', from)
    throw errorOf(thrown, from)
  } finally {
    if (pending) from.extras?.asyncLookups?.delete(pending)
  }
}
