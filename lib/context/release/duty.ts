import type { BeanError } from '../../errors/bean-error'
import { causedBy } from '../../errors/caused-by'
import { isThenable } from '../../errors/misuse'
import { nameOf } from '../../plan/query/names'
import { errorAt } from '../../plan/report/bean-error'
import { emit, stopwatch } from '../state/emit'
import type { Frame, LifecycleCall } from '../state/frame'
import { inScopeOf } from '../state/hierarchy'
import { givenUpError, isOverdue, noteBusy, waitFor } from './wait'

const DOING = { started: 'start hook', stopped: 'stop hook', disposed: 'disposer' } as const

/**
 * Calls a hook or disposer with its bean's scope current, and tells the listener and then `report` how that went, once.
 * It gives a promise only if there is something to wait for, and that never rejects.
 */
export function callLifecycle(
  frame: Frame,
  { node, instance, call }: LifecycleCall,
  type: keyof typeof DOING,
  report: (error?: BeanError) => void,
): Promise<void> | undefined {
  const { tree } = frame
  const { calling } = tree
  const since = stopwatch(frame)
  let isOver = false
  const end = (error?: BeanError): void => {
    if (isOver) return
    isOver = true
    report(error)
    emit(frame, node, since, error ? { type: 'failed', error } : { type })
  }
  const fail = (cause: unknown): void => {
    const code = type === 'started' ? 'creation-failed' : 'disposal-failed'
    end(errorAt(node, code, causedBy(`${nameOf(node)} could not be ${type}`, cause), { cause }))
  }
  tree.calling = frame
  try {
    const result = inScopeOf(frame, () => call(instance))
    if (!isThenable(result)) return void end()
    const doing = DOING[type]
    const done = Promise.resolve(result)
      .finally(() => forget())
      .then(() => end(), fail)
    const forget = noteBusy(frame, { node, doing, done })
    if (type === 'started') return done
    return waitFor(frame, done, isOverdue(frame) ? tree.graceMs : Infinity).then((isInTime) => {
      if (!isInTime) end(givenUpError({ node, doing }))
    })
  } catch (cause) {
    return void fail(cause)
  } finally {
    tree.calling = calling
  }
}
