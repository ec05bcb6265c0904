import { BeanError } from '../../../errors/bean-error'
import { NONE } from '../../../keys/key'
import { analyse, type Analysis } from '../../build/analyse'
import { link } from '../../build/link'
import type { Candidate, Node, Writable } from '../../model/node'
import type { Fault, Plan } from '../../model/plan'
import { wiringErrorOf } from '../../report/fault'

/**
 * Links and analyses a member that `resolve` did not need. This is the one way in which a finished plan grows.
 *
 * @param review It gives all the faults of the members that were added. If there are any, they are thrown, and the plan
 * stays as it was.
 */
export function admitMember(member: Candidate, review: (analysis: Analysis) => readonly Fault[]): Node {
  const plan = member.plan as Writable<Plan>
  const { sharedSlots, scopedSlots } = plan
  const whole = member.listedAs ?? member
  whole.isLinked = true
  const analysis = analyse(link(plan, [whole], NONE))
  const faults = review(analysis)
  if (!faults.length) return member as Node
  const error = wiringErrorOf(plan, faults)
  for (const bean of analysis.beans) Object.assign(bean, { isTakenUp: false, scopes: undefined })
  Object.assign(plan, { sharedSlots, scopedSlots })
  throw error.problems.length > 1 ? error : new BeanError(error.problems[0])
}
