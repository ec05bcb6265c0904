import { CONDITION, type Condition, type ConditionData } from '../../definitions/condition'
import type { ProvidesOf } from '../../definitions/inference'
import { partsOf, type Part, type PartData } from '../../definitions/module'
import type { Rule } from '../../definitions/rule'
import { expect } from '../../errors/misuse'
import { foldWithRules, type Stages } from '../build/draft'
import type { When } from './conditions/condition'
import { decide } from './conditions/stage'

const stages: Stages = { fold: foldWithRules, decide }

/**
 * Parts that count only if a condition holds. Use it for profiles, and for a library's defaults. Conditions are decided
 * in the order in which they depend on each other, so the order of modules never matters.
 *
 * @example
 * when(absent(Cache), [bean(Cache).construct(MemoryCache)])
 */
export function when<const Parts extends Part>(condition: Condition, parts: Parts): Rule<ProvidesOf<Parts>, never> {
  const checked = expect('when', 'the condition', CONDITION, condition)
  return whenOf(checked, partsOf('when', parts)) as never
}

const whenOf = (condition: ConditionData, parts: readonly PartData[]): When =>
  Object.freeze({
    beanfold: 'rule',
    kind: 'when',
    stages,
    condition,
    parts,
    given: { parts, again: (others: readonly PartData[]) => whenOf(condition, others) },
  })
