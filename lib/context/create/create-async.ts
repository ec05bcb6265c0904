/** Async creation: a task for each bean that has to wait. */
import { isAsync } from '../../definitions/definition'
import { NONE } from '../../keys/key'
import { depthFirst } from '../../structures/structures'
import { DONE, noteBusy } from '../release/calls'
import { stopwatch } from '../state/events'
import { closedFailure, cycleFailure, Failure } from '../state/failure'
import { extrasOf, type Creation, type Task } from '../state/frame'
import { fromSlot, inScopeOf, isMade, ownerOf, slotsOf, storedFor } from '../state/hierarchy'
import { creationOf, getOrMake, makeShared } from './create'
import { acceptWatched, invoke, isWrapped, makeFrom, reportedFailure, withTask } from './invoke'

/** The creation that a task's provider holds up: the task itself, or once that is over the one that it is a part of. */
export function underWay(from: Task | undefined): Task | undefined {
  let task = from
  while (task?.isOver) task = task.partOf
  return task
}

/**
 * The task that makes a bean, or nothing if there is no need to wait. The tasks of all its targets exist when this
 * returns, so only a factory that asks for more can close a cycle, and that is checked here.
 *
 * @param caller The task whose factory asks, and which is taken to wait for the answer.
 * @param partOf The task that a prototype is for.
 */
export function taskFor(creation: Creation, caller: Task | undefined, partOf: Task | undefined): Task | undefined {
  const { node, frame } = creation
  // This fails before any task begins, if one of the scopes is not open.
  for (const scope of node.scopes) scope.ownerOf(node, frame)
  // A prototype gets a new task each time, so its cycle shows as the same bean asking again.
  for (let outer = caller?.caller; outer; outer = outer.caller) {
    if (outer.node === caller?.node && !outer.isOver) throw cycleFailure(node)
  }
  const fresh: Task[] = []
  const root = taskOf({ ...creation, frame: ownerOf(node, frame) }, caller, partOf, fresh)
  for (const task of fresh) {
    task.needs = task.node.targets.map((target) =>
      target.awaits ? taskOf(creationOf(target, task), task.caller, task, fresh) : undefined,
    )
  }
  if (root && caller) {
    refuseToWaitFor(caller, root)
    caller.asked ??= []
    caller.asked.push(root)
  }
  return root
}

/** The task that is under way for a bean, or a new one, which is added to `newTasks`. */
function taskOf(
  { node, frame, pending, args, isForShared }: Creation,
  caller: Task | undefined,
  consumer: Task | undefined,
  newTasks: Task[],
): Task | undefined {
  if (isMade(storedFor(node, frame))) return undefined
  const isShared = node.life !== 'prototype'
  const tasks = isShared ? (extrasOf(frame).tasks ??= new Map<typeof node, Task>()) : undefined
  const known = tasks?.get(node)
  if (known) return known
  const task: Task = {
    node,
    frame,
    pending,
    args,
    isForShared,
    needs: NONE,
    asked: undefined,
    partOf: isShared && !isWrapped(node) ? undefined : consumer,
    caller: isShared ? undefined : caller,
    isOver: false,
    instance: undefined,
    done: DONE,
  }
  tasks?.set(node, task)
  task.done = isForShared ? inScopeOf(frame, () => runTask(task)) : runTask(task)
  // Whoever wants the outcome handles it. A task that lost its callers to another failure has none.
  task.done.catch(ignore)
  newTasks.push(task)
  return task
}

const ignore = (): void => undefined

/** Throws a cycle if `root` is, or waits for, the task that asks for it. */
function refuseToWaitFor(caller: Task, root: Task): void {
  const seen = new Set<Task>()
  const enter = (task: Task, trail: readonly Task[]): boolean => {
    if (task === caller) {
      throw trail.reduceRight((below, above) => new Failure(below.reason, above.node, below), cycleFailure(caller.node))
    }
    if (task.isOver || seen.has(task)) return false
    seen.add(task)
    return true
  }
  depthFirst<Task>(root, ({ needs, asked = [] }) => [...needs.filter((need) => need !== undefined), ...asked], enter)
}

/** Settles when all the tasks have been made, or as soon as one fails. */
export function allDone(tasks: readonly (Task | undefined)[]): Promise<unknown> | undefined {
  const waits = []
  for (const task of tasks) if (task) waits.push(task.done)
  return waits.length > 1 ? Promise.all(waits) : waits[0]
}

async function runTask(task: Task): Promise<void> {
  const { node, frame, pending, args } = task
  const asTask = <A>(work: () => A): A => withTask(frame, task, task, work)
  let forget: (() => void) | undefined
  let since: number | undefined
  // Synchronous creation adds the bean to the path of a failure by itself.
  let hasPassedOn = false
  try {
    // The task's needs are filled in after this function is called.
    await DONE
    const needs = allDone(task.needs)
    if (needs) await needs
    // Once its async targets are there, a plain lookup can make a bean that is not async itself.
    const stored = storedFor(node, frame)
    if (isMade(stored)) {
      task.instance = fromSlot(stored)
      return
    }
    const instances = asTask(() => instancesFor(task))
    if (isAsync(node.definition)) {
      forget = noteBusy(frame, { node, doing: 'factory', done: task.done })
      since = stopwatch(frame)
      const instance = await asTask(() => invoke(node, frame, pending, args, instances))
      task.instance = acceptWatched(node, instance, frame, pending, since)
    } else {
      hasPassedOn = true
      task.instance = asTask(() =>
        node.life === 'prototype'
          ? makeFrom(node, frame, pending, args, instances)
          : makeShared(node, frame, slotsOf(node, frame), instances),
      )
    }
  } catch (thrown) {
    throw hasPassedOn ? thrown : reportedFailure(node, thrown, frame, since ?? stopwatch(frame))
  } finally {
    forget?.()
    frame.extras?.tasks?.delete(node)
    task.isOver = true
    task.needs = NONE
    task.asked = task.caller = undefined
  }
}

function instancesFor(task: Task): unknown[] {
  const { node, frame, needs } = task
  if (frame.state !== 'open') throw closedFailure(frame)
  return node.targets.map((target, index) => {
    const need = needs[index]
    if (need) return need.instance
    const { pending, args } = creationOf(target, task)
    return getOrMake(target, frame, pending, args)
  })
}
