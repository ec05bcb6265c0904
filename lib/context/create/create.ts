/** Synchronous creation. Everything here throws a `Failure`. */

import { isAsync, type Create } from '../../definitions/definition'
import type { Node } from '../../plan/model/node'
import { isGuarded } from '../../plan/report/faults'
import { depthFirst } from '../../structures/structures'
import { closedFailure, cycleFailure, failureOf, notReadyFailure } from '../state/failure'
import { extrasOf, type Creation, type Frame, type Getter, type PendingPrototypes } from '../state/frame'
import { fromSlot, homeOf, MAKING, ownerOf, slotsOf, store, storedFor, toSlot } from '../state/hierarchy'
import { accept, assemble, getEach, inOwnScope, makeFrom } from './invoke'

/** The instance of a bean, made now if need be. `args` are a prototype's call-time arguments. */
export function getOrMake(
  node: Node,
  from: Frame,
  pending: PendingPrototypes | undefined,
  args?: readonly unknown[],
): unknown {
  if (node.life === 'prototype') {
    if (from.state !== 'open') throw closedFailure(from, node)
    return args ? makeUnprepared(node, from, pending, args) : makerOf(node, from)(from, pending)
  }
  // A cold start runs this before the engine has inlined anything, so a singleton is found without a call.
  const owner = node.life === 'singleton' ? (from.homes[node.depth] as Frame) : ownerOf(node, from)
  const slots = node.life === 'singleton' ? owner.slots : slotsOf(node, owner)
  const stored = slots[node.slot]
  return stored !== undefined && typeof stored !== 'symbol' ? stored : makeShared(node, owner, slots)
}

/** Makes a shared bean and keeps it, unless it is there. `instances` are its targets', where the caller has them. */
export function makeShared(node: Node, owner: Frame, slots: unknown[], instances?: unknown[]): unknown {
  const stored = slots[node.slot]
  if (stored !== undefined) {
    if (stored === MAKING) throw cycleFailure(node)
    return fromSlot(stored)
  }
  if (owner.state !== 'open') throw closedFailure(owner, node)
  const { scopes, making } = owner.tree
  slots[node.slot] = MAKING
  owner.creations++
  try {
    const instance = (scopes ?? making) ? makeApart(node, owner, instances) : makeOnce(node, owner, instances)
    slots[node.slot] = toSlot(instance)
    return instance
  } catch (failure) {
    slots[node.slot] = undefined
    throw failure
  } finally {
    owner.creations--
  }
}

const makeApart = (node: Node, owner: Frame, instances: unknown[] | undefined): unknown =>
  inOwnScope(node, owner, () => makeOnce(node, owner, instances))

/** Preparing a singleton would not pay, since it is made only once. */
const makeOnce = (node: Node, owner: Frame, instances: unknown[] | undefined): unknown =>
  instances
    ? makeFrom(node, owner, undefined, undefined, instances)
    : node.life === 'singleton'
      ? makeUnprepared(node, owner, undefined)
      : makerOf(node, owner)(owner, undefined)

function makeUnprepared(
  node: Node,
  frame: Frame,
  pending: PendingPrototypes | undefined,
  args?: readonly unknown[],
): unknown {
  const { definition, targets } = node
  const { how } = definition.recipe
  if (isAsync(definition)) throw notReadyFailure(node)
  if (how === 'supplied') node.scopes[0]?.refuse(node, frame)
  if (node.height >= SHALLOW || (args && how === 'wrap'))
    return makeStepwise({ node, frame, pending, args, isForShared: false })
  const instances = new Array<unknown>(targets.length)
  try {
    for (let i = 0; i < targets.length; i++) instances[i] = getOrMake(targets[i] as Node, frame, pending)
  } catch (thrown) {
    throw failureOf(node, frame, thrown)
  }
  return makeFrom(node, frame, pending, args, instances)
}

/** The function that makes a new instance of a prototype or scoped bean. */
const makerOf = (node: Node, frame: Frame): Getter => (node.prepared ??= prepare(node, frame))

/**
 * Prepares what `makeUnprepared` does into one function for each argument and one for the call, so that making the bean
 * again looks at nothing of its definition. Each number of arguments has its own function, which needs no array.
 */
function prepare(node: Node, frame: Frame): Getter {
  const { definition, links, targets } = node
  const { create, recipe } = definition
  const isWatched = frame.tree.onEvent ?? frame.tree.intercept ?? isGuarded(node)
  if (isWatched || node.height >= SHALLOW || isAsync(definition) || recipe.how === 'supplied')
    return (from, pending) => makeUnprepared(node, from, pending)
  const extras = extrasOf(homeOf(node, frame))
  extras.prepared ??= []
  extras.prepared.push(node)
  const getterFor = (target: Node): Getter => getterOf(target, frame)
  return preparedCall(node, create, links?.map((link) => assemble(link, getterFor, node)) ?? targets.map(getterFor))
}

function preparedCall(node: Node, create: Create, getters: readonly Getter[]): Getter {
  const [a, b, c] = getters as readonly [Getter, Getter, Getter]
  switch (getters.length) {
    case 0:
      return (frame, pending) => {
        try {
          return acceptInline(node, create(), frame, pending)
        } catch (thrown) {
          throw failureOf(node, frame, thrown)
        }
      }
    case 1:
      return (frame, pending) => {
        try {
          return acceptInline(node, create(a(frame, pending)), frame, pending)
        } catch (thrown) {
          throw failureOf(node, frame, thrown)
        }
      }
    case 2:
      return (frame, pending) => {
        try {
          return acceptInline(node, create(a(frame, pending), b(frame, pending)), frame, pending)
        } catch (thrown) {
          throw failureOf(node, frame, thrown)
        }
      }
    case 3:
      return (frame, pending) => {
        try {
          return acceptInline(node, create(a(frame, pending), b(frame, pending), c(frame, pending)), frame, pending)
        } catch (thrown) {
          throw failureOf(node, frame, thrown)
        }
      }
    default:
      return (frame, pending) => {
        try {
          return acceptInline(node, create(...getEach(getters, frame, pending)), frame, pending)
        } catch (thrown) {
          throw failureOf(node, frame, thrown)
        }
      }
  }
}

/** `accept`, with the usual case of a lookup's prototype written out, so that the engine inlines that. */
function acceptInline(node: Node, instance: unknown, frame: Frame, pending: PendingPrototypes | undefined): unknown {
  if (pending === undefined || pending.state !== 'open' || frame.state !== 'open')
    return accept(node, instance, frame, pending)
  pending.newest = { node, instance, older: pending.newest }
  return instance
}

/** The getter of a target. For a shared bean that is made, it makes no further call. */
function getterOf(node: Node, frame: Frame): Getter {
  if (node.life === 'prototype') return makerOf(node, frame)
  if (typeof node.scope === 'object') return node.scope.getterOf(node)
  // A plan belongs to one context, so every frame that can ask gets the same singleton.
  let known: unknown
  return (from) => {
    if (known === undefined) known = makeTarget(node, from)
    return known
  }
}

/** Makes the target of a prepared call. Its factory may have closed the context, so that is checked again. */
export function makeTarget(node: Node, from: Frame): unknown {
  const instance = getOrMake(node, from, undefined)
  if (from.state !== 'open') throw closedFailure(from)
  return instance
}

/** Creation may recurse over a graph that is lower than this. */
const SHALLOW = 48

/** The creation of a bean's target. */
export function creationOf(target: Node, { node, frame, pending, args, isForShared }: Creation): Creation {
  const isShared = target.life !== 'prototype'
  return {
    node: target,
    frame: ownerOf(target, frame),
    pending: isShared ? undefined : pending,
    args: target === node.targets[0] && node.definition.recipe.how === 'wrap' ? args : undefined,
    isForShared: isShared || isForShared,
  }
}

const asPartOf = ({ node, frame, isForShared }: Creation, work: () => unknown): unknown =>
  isForShared ? inOwnScope(node, frame, work) : work()

/** Makes a high bean, or one whose arguments pass through decorators, in a loop with a stack of its own. */
function makeStepwise(root: Creation): unknown {
  // The creations whose targets are being made, outermost first, and the instances of those targets so far.
  const open: Creation[] = []
  const instances: unknown[] = []
  const enter = (target: Node): boolean => {
    const consumer = open.at(-1)
    const creation = consumer ? creationOf(target, consumer) : root
    const { node, frame, pending, args } = creation
    if (
      consumer &&
      ((node.height < SHALLOW && !args) || isAsync(node.definition) || storedFor(node, frame) !== undefined)
    ) {
      instances.push(asPartOf(creation, () => getOrMake(node, frame, pending, args)))
      return false
    }
    store(node, frame, MAKING)
    open.push(creation)
    return true
  }
  const leave = (): void => {
    const creation = open.pop() as Creation
    const { node, frame, pending, args } = creation
    const own = instances.splice(instances.length - node.targets.length)
    let stored: unknown
    try {
      instances.push(asPartOf(creation, () => makeFrom(node, frame, pending, args, own)))
      stored = toSlot(instances.at(-1))
    } finally {
      store(node, frame, stored)
    }
  }
  try {
    depthFirst(root.node, ({ targets }) => targets, enter, leave)
    return instances[0]
  } catch (thrown) {
    throw open.reduceRight((below, { node, frame }) => {
      store(node, frame, undefined)
      return failureOf(node, frame, below)
    }, thrown)
  }
}
