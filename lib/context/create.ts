import { NONE } from '../keys/key'
import type { Scope } from '../keys/scope'
import { SHALLOW } from '../plan/analyse'
import type { Node } from '../plan/node'
import { stopwatch } from './events'
import { closedFailure, cycleFailure, Failure, failureOf, inactiveFailure, notReadyFailure } from './failure'
import { OPEN, type Frame } from './frame'
import { accept, argsFor, arrivedLate, invoke, reject, type Creation } from './invoke'
import { adopt, own } from './ownership'
import { fromSlot, isMade, MAKING, ownerOf, slotsOf, store, storedFor, toSlot } from './slots'

/** The instance of a bean, made now if need be. It throws a `Failure`. */
export function instanceOf(node: Node, from: Frame, owned: boolean): unknown {
  if (node.scope === 'prototype') {
    return node.direct && !from.tree.onEvent
      ? makeDirectly(node, from, owned)
      : makeStepwise({ node, frame: from, owned, args: NONE })
  }
  const frame = ownerOf(node, from)
  const slots = slotsOf(node, frame)
  const stored = slots[node.slot]
  if (isMade(stored)) return fromSlot(stored)
  if (!node.direct || stored || frame.tree.onEvent) return makeStepwise({ node, frame, owned: true, args: NONE })
  slots[node.slot] = MAKING
  try {
    const instance = makeDirectly(node, frame, true)
    slots[node.slot] = toSlot(instance)
    return instance
  } catch (failure) {
    slots[node.slot] = undefined
    throw failure
  }
}

/** The hot path: recursion, and for up to three arguments no array. */
function makeDirectly(node: Node, frame: Frame, owned: boolean): unknown {
  if (frame.state !== OPEN) throw closedFailure(frame, node)
  const { targets } = node
  const { create } = node.definition
  const count = targets.length
  let a: unknown, b: unknown, c: unknown, rest: unknown[] | undefined
  let made = 0
  try {
    for (; made < count; made++) {
      const value = instanceOf(targets[made] as Node, frame, owned)
      if (made === 0) a = value
      else if (made === 1) b = value
      else if (made === 2) c = value
      else (rest ??= []).push(value)
    }
    const instance =
      count === 0
        ? create()
        : count === 1
          ? create(a)
          : count === 2
            ? create(a, b)
            : rest
              ? create(a, b, c, ...rest)
              : create(a, b, c)
    const isLate = (frame.state as number) !== OPEN
    if (owned || isLate) own(node, instance, frame)
    if (isLate) throw arrivedLate(frame)
    return instance
  } catch (thrown) {
    if (!owned) adopt(node.targets, [a, b, c, ...(rest ?? NONE)].slice(0, made), frame)
    throw failureOf(node, frame, thrown)
  }
}

interface Step extends Creation {
  readonly values: unknown[]
}

/**
 * The general path, for any selector, guard, listener and depth: a loop with a stack of its own.
 * `values` are the instances of the first targets, where the caller has them already.
 */
export function makeStepwise(creation: Creation, values: unknown[] = []): unknown {
  const steps = [begin(creation, values)]
  for (let step = steps[0] as Step; ; step = steps[steps.length - 1] as Step) {
    try {
      const target = step.node.targets[step.values.length]
      if (target) descend(target, step, steps)
      else {
        const instance = finish(step, steps)
        const consumer = steps[steps.length - 1]
        if (!consumer) return instance
        consumer.values.push(instance)
      }
    } catch (thrown) {
      throw steps.reduceRight(abandon, thrown)
    }
  }
}

function begin({ node, frame, owned, args }: Creation, values: unknown[]): Step {
  const { how } = node.definition.recipe
  if (storedFor(node, frame) === MAKING) throw cycleFailure(node)
  if (frame.state !== OPEN) throw closedFailure(frame, node)
  if (how === 'async') throw notReadyFailure(node)
  if (how === 'supplied') throw inactiveFailure(node, node.scope as Scope)
  store(node, frame, MAKING)
  return { node, frame, owned, args, values }
}

function descend(target: Node, step: Step, steps: Step[]): void {
  const args = argsFor(target, step)
  const frame = ownerOf(target, step.frame)
  if ((target.height < SHALLOW && !args.length) || isMade(storedFor(target, frame))) {
    step.values.push(instanceOf(target, step.frame, step.owned))
  } else steps.push(begin({ node: target, frame, owned: step.owned || target.scope !== 'prototype', args }, []))
}

/** Runs the factory of the last step, and takes the step off the stack however that ends. */
function finish(step: Step, steps: Step[]): unknown {
  const since = stopwatch(step.frame)
  steps.pop()
  try {
    const instance = invoke(step, step.values)
    accept(step, instance, since)
    store(step.node, step.frame, toSlot(instance))
    return instance
  } catch (thrown) {
    undo(step)
    throw reject(step, thrown, since)
  }
}

function abandon(thrown: unknown, step: Step): Failure {
  undo(step)
  return failureOf(step.node, step.frame, thrown)
}

function undo({ node, frame, owned, values }: Step): void {
  store(node, frame, undefined)
  if (!owned) adopt(node.targets, values, frame)
}
