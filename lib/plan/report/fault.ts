import { isBeanError, withKey, type Problem } from '../../errors/bean-error'
import { PRINTED } from '../../errors/text'
import { WiringError } from '../../errors/wiring-error'
import { isCandidate, PLAN, type Fault, type PlacedAsker, type Plan } from '../model/plan'
import { definedIn, routeTo } from './describe'

export function problemOf(fault: Fault, withHints = true): Problem {
  const { key, ...words } = fault.describe(withHints)
  return withKey({ code: fault.code, ...words }, key)
}

/** A fault that belongs to one bean or rule. The message must be plain already. */
export function faultAt(asker: PlacedAsker, problem: Omit<Problem, 'path'>): Fault {
  const describe = (): Omit<Problem, 'code'> => ({
    path: isCandidate(asker) ? routeTo(asker) : [],
    message: `${problem.message}\n  ${definedIn(asker)}`,
    ...(problem.key && { key: problem.key }),
    ...('cause' in problem && { cause: problem.cause }),
  })
  return { code: problem.code, nodes: isCandidate(asker) ? [asker] : [], describe }
}

/** Runs a step that may refuse the user's input, and adds a refusal to `faults` so that the fold goes on. */
export function collectingFaults<A>(asker: PlacedAsker, faults: Fault[], step: () => A): A | undefined {
  try {
    return step()
  } catch (error) {
    if (!isBeanError(error)) throw error
    for (const problem of 'problems' in error ? (error as WiringError).problems : [error])
      faults.push(faultAt(asker, problem))
    return undefined
  }
}

/** The faults of a plan as one error. There must be at least one. */
export function wiringErrorOf(plan: Plan, faults: readonly Fault[]): WiringError {
  const problems = faults.map((fault, index) => problemOf(fault, index < PRINTED)) as [Problem, ...Problem[]]
  const error = new WiringError(plan.module.name, problems, plan.surroundings.profiles)
  return Object.defineProperty(error, PLAN, { value: plan })
}
