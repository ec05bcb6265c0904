import type { PartData } from '../../../definitions/module'
import type { RuleUse } from '../../build/registry'
import type { Amendment, Edit, Editable } from './edit'

/** An amendment, and the edit that made it. */
export interface Step extends Amendment {
  readonly by: RuleUse<Edit>
  /** Whether a part is beneath that edit. */
  readonly isBeneath: (part: PartData) => boolean
}

/** What some steps make of a bean or family. Steps that contradict each other count for nothing, whichever came first. */
export function amended<T extends Editable>(target: T, steps: readonly Step[]): T | undefined {
  const contested = new Set(contradictions(steps).map(({ subject }) => subject))
  let current: Editable | undefined = target
  for (const { subject, amend } of steps) if (current && !contested.has(subject)) current = amend(current as never)
  return current as T | undefined
}

/** One step for each thing that two edits replace, where neither is applied to the result of the other. */
export function contradictions(steps: readonly Step[]): Step[] {
  const latest = new Map<object, Step>()
  const found = new Map<object, Step>()
  for (const step of steps) {
    const earlier = latest.get(step.subject)
    if (earlier && !step.isBeneath(earlier.by.rule)) found.set(step.subject, step)
    latest.set(step.subject, step)
  }
  return [...found.values()]
}
