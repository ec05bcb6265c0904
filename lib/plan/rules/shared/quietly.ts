import { isBeanError } from '../../../errors/bean-error'

/** Runs a step whose refusal of the user's input a later stage will meet again, and report. */
export function ignoringFaults<A>(step: () => A): A | undefined {
  try {
    return step()
  } catch (error) {
    if (isBeanError(error)) return undefined
    throw error
  }
}
