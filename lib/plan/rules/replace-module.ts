import type { Mentioned, Module } from '../../definitions/inference'
import { MODULE, type ModuleData, type PartData } from '../../definitions/module'
import { expect } from '../../errors/arguments'
import { block, quoted } from '../../errors/text'
import type { Catalogue, Fault, LeftOut } from '../model/plan'
import { moduleText } from '../report/describe'
import { faultAt } from '../report/faults'
import type { Outline } from '../stages/flatten'
import { everythingOn, foldWithRules, type Draft, type Stages } from '../stages/fold'
import { noted, usesOf, type Registry, type RuleUse } from '../stages/register'
import type { Rewriter } from './derive'
import { appliedTo, beneathTest, leftOutNotes, originalOf, partsBeneath, rewritten } from './parts'

interface ReplaceModule extends Rewriter {
  readonly kind: 'replaceModule'
  readonly old: ModuleData
  readonly replacement: ModuleData
  /** Whether the old module is among the written parts. If not, a `derive` may still give it. */
  readonly isFound: boolean
}

const stages: Stages = { fold: foldWithRules, annotate: noteReplacedModules }

/**
 * A new module in which `replacement` stands wherever `module` reaches `old`. Use it to fake a whole module, so that its
 * private beans and its settings are gone too. Not finding `old` is a problem at resolve.
 *
 * @example
 * const underTest = replaceModule(app, mail, defineModule('fake mail', [bean(Mailer).value(outbox)]))
 */
export function replaceModule<M extends Module, R extends Module>(
  module: M,
  old: Module,
  replacement: R,
): Module<Mentioned<M> | R['~wiring']['provides'], never> {
  const base = expect('replaceModule', 'the first argument', MODULE, module)
  const from = expect('replaceModule', 'the old module', MODULE, old)
  const to = expect('replaceModule', 'the replacement', MODULE, replacement)
  const isOld = (part: PartData): boolean => part === from || originalOf(part) === from
  const swap = (part: PartData): PartData => (isOld(part) ? to : part)
  const rewrite = (part: PartData): PartData => swap(rewritten(part, (parts) => parts.map(swap)).get(part) ?? part)
  const result = rewrite(base) as ModuleData
  const isFound = result !== base || (from === to && [...rewritten(base, (parts) => parts).keys()].some(isOld))
  const rule: ReplaceModule = {
    beanfold: 'rule',
    kind: 'replaceModule',
    stages,
    rewrite,
    old: from,
    replacement: to,
    isFound,
  }
  return appliedTo(result, rule) as never
}

/** Notes what the old modules held, so that their settings and supplied beans are still known, and checks that each was found. */
function noteReplacedModules(registry: Registry, { job, outline }: Draft): Registry {
  const uses = usesOf<ReplaceModule>('replaceModule', registry)
  const leftOut = uses.flatMap(({ rule: { old } }) =>
    [...partsBeneath(old, outline.contents)]
      .filter((part) => part.beanfold === 'bean')
      .filter((part) => !outline.entries.has(part))
      .map((part): LeftOut => ({ part, module: old, by: 'replaceModule', reason: 'replaced with its module' })),
  )
  const isLost = ({ rule }: RuleUse<ReplaceModule>): boolean =>
    !rule.isFound && !isFoundByDerive(rule, outline) && !isFoundByDerive(rule, everythingOn(job).outline)
  const check = (plan: Catalogue): Fault[] => uses.filter(isLost).map((use) => notFoundFault(use, plan))
  return noted(registry, { ...leftOutNotes(leftOut), checks: [check] })
}

function isFoundByDerive(rule: ReplaceModule, outline: Outline): boolean {
  if (!outline.entries.has(rule)) return false
  const derives = outline.rules.filter(({ kind }) => kind === 'derive').filter(beneathTest(rule, outline))
  return derives.some((derive) => partsBeneath(derive, outline.contents).has(rule.replacement))
}

function notFoundFault({ rule, place }: RuleUse<ReplaceModule>, plan: Catalogue): Fault {
  const namesake = plan.places.find(({ module }) => module.name === rule.old.name && module !== place.module)
  const message = block(`replaceModule does not find ${moduleText(rule.old)} in module ${quoted(place.module.name)}.`, [
    namesake
      ? `It has another ${moduleText(namesake.module)}. Give the very value that was imported, not a second call of its function.`
      : 'To add a module, use combine().',
  ])
  return faultAt({ plan, place }, { code: 'invalid-definition', message })
}
