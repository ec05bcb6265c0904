/** Creation of a graph that is too high for recursion. */
import { isAsync } from '../../definitions/definition'
import type { Node } from '../../plan/model/node'
import { depthFirst } from '../../structures/depth-first'
import { failureOf } from '../state/failure'
import type { Creation } from '../state/frame'
import { MAKING, ownerOf, store, storedFor, toSlot } from '../state/slots'
import { inOwnScope } from './apart'
import { getOrMake } from './create'
import { makeFrom } from './invoke'

/** Creation may recurse over a graph that is lower than this. */
export const SHALLOW = 48

/** The creation of a bean's target. */
export function creationOf(target: Node, { node, frame, pending, args, isForShared }: Creation): Creation {
  const isShared = target.life !== 'prototype'
  return {
    node: target,
    frame: ownerOf(target, frame),
    pending: isShared ? undefined : pending,
    args: target === node.inner && node.definition.recipe.how === 'wrap' ? args : undefined,
    isForShared: isShared || isForShared,
  }
}

const asPartOf = ({ node, frame, isForShared }: Creation, work: () => unknown): unknown =>
  isForShared ? inOwnScope(node, frame, work) : work()

/** Makes a high bean, or one whose arguments pass through decorators, in a loop with a stack of its own. */
export function makeStepwise(root: Creation): unknown {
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
