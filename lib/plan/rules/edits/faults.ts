import type { Problem } from '../../../errors/bean-error'
import { block } from '../../../errors/text'
import { NONE } from '../../../keys/key'
import type { Key } from '../../../keys/key-types'
import type { Registry, RuleUse } from '../../build/registry'
import type { Catalogue, Fault } from '../../model/plan'
import { faultAt } from '../../report/fault'
import { everythingOn } from '../shared/everything-on'
import type { Amendment, Change, ChangeResult, Edit } from './edit'
import { contradictions } from './history'
import type { Editing } from './view'

/** The faults of some edits, given what each of their changes came to. */
export function faultsOfEdits(
  uses: readonly RuleUse<Edit>[],
  outcomes: ReadonlyMap<object, ChangeResult>,
  { history, job }: Editing,
  plan: Catalogue,
): Fault[] {
  const faults: Fault[] = []
  // One edit serves every set of profiles, so a change is a mistake only if it finds nothing with everything switched on.
  let possible: Registry | undefined
  const couldLand = (change: Change): boolean => !!(possible ??= everythingOn(job).registry).hasFoundTarget?.(change)
  for (const { rule, place } of uses) {
    for (const change of rule.changes) {
      const outcome = outcomes.get(change) ?? NONE
      if ('code' in outcome) faults.push(faultAt({ plan, place }, outcome))
      else if (!hasTarget(outcome) && !couldLand(change))
        faults.push(
          faultAt({ plan, place }, { code: 'invalid-definition', message: change.unmatched(place.module, plan) }),
        )
    }
  }
  for (const steps of history.values())
    for (const step of contradictions(steps)) faults.push(faultAt({ plan, place: step.by.place }, replacedTwice(step)))
  return faults
}

/** Whether a change found anything, if only too much. */
export const hasTarget = (outcome: ChangeResult): boolean =>
  'code' in outcome || outcome.some(({ hasEffect }) => hasEffect?.() ?? true)

const replacedTwice = ({ label, key }: Amendment): Omit<Problem, 'path'> => ({
  code: 'ambiguous',
  key: key as Key,
  message: block(`Two overrides replace ${label}.`, ['Keep one, or apply one override to the result of the other.']),
})
