import { left, right, type Either } from 'fp-ts/Either'
import type { ModuleData } from '../../definitions/module'
import type { WiringError } from '../../errors/wiring-error'
import { NONE } from '../../keys/key'
import type { Writable } from '../model/node'
import type { Catalogue, Plan, Surroundings } from '../model/plan'
import { wiringErrorOf } from '../report/fault'
import { duplicateNames } from '../report/graph-faults'
import { analyse } from './analyse'
import { plainCatalogue } from './catalogue'
import { flatten, type Outline } from './flatten'
import { link } from './link'
import { register } from './register'
import type { RuleUse } from './registry'

/** What every rule brings with it, among its `stages`. */
export interface RuleFold {
  /** Folds an outline that holds rules. */
  readonly fold: (outline: Outline, surroundings: Surroundings) => Plan
}

/** Folds a module into a checked plan, or into every problem that it has. It runs no factory. */
export function fold(module: ModuleData, surroundings: Surroundings): Either<WiringError, Plan> {
  const outline = flatten(module)
  const stages = outline.rules[0]?.stages as RuleFold | undefined
  const plan = stages
    ? stages.fold(outline, surroundings)
    : planOf(plainCatalogue(register(outline), surroundings), NONE)
  return plan.faults.length ? left(wiringErrorOf(plan, plan.faults)) : right(plan)
}

/** Turns a catalogue into the plan, by linking and analysing its beans. `rules` are those whose own needs are to be checked. */
export function planOf(catalogue: Catalogue, rules: readonly RuleUse[]): Plan {
  const plan = catalogue as Writable<Plan>
  plan.faults = duplicateNames(plan).concat(analyse(link(plan, plan.nodes, rules)).faults)
  return plan
}
