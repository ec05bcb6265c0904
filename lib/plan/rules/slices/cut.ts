import { explicitNames } from '../../../definitions/definition'
import type { PartData } from '../../../definitions/module'
import { NONE, type TokenData } from '../../../keys/key'
import { append } from '../../../structures/append'
import { candidateOf } from '../../build/catalogue'
import { extended, usesOf, withNotes, type Registration, type Registry, type RuleUse } from '../../build/registry'
import type { Candidate } from '../../model/node'
import type { Catalogue, LeftOut } from '../../model/plan'
import { nameOf } from '../../query/names'
import type { FamilyUse } from '../families/member'
import { leftOutNotes } from '../shared/left-out'

/** A registry without what the slices drop. What they keep has the name that it has in the whole. */
export function applyCut(
  registry: Registry,
  inside: ReadonlySet<PartData>,
  dropped: ReadonlySet<PartData>,
  kept: ReadonlySet<Candidate>,
): Registry {
  const keptBySource = new Map<PartData, Candidate[]>()
  for (const bean of kept) if (inside.has(bean.source)) append(keptBySource, bean.source, bean)
  const named = (bean: Registration): Registration => {
    const [inWhole] = keptBySource.get(bean.source) ?? NONE
    return inWhole ? { ...bean, generatedName: nameOf(inWhole) } : bean
  }
  const narrowed = (use: RuleUse): RuleUse | FamilyUse => {
    const members = keptBySource
      .get(use.rule)
      ?.map((member) => [member.memberKey as TokenData, nameOf(member)] as const)
    return members ? { ...(use as FamilyUse), kept: new Map(members) } : use
  }
  const gone = registry.beans.filter(({ source }) => dropped.has(source))
  const goneFamilies = usesOf('family', registry).filter(({ rule }) => dropped.has(rule))
  const leftOut = [
    ...gone.map(({ definition, place }) => [definition, place] as const),
    ...goneFamilies.map(({ rule, place }) => [rule, place] as const),
  ].map(([part, { module }]): LeftOut => ({ part, module, by: 'slice', reason: 'outside the slice' }))
  const cut: Registry = {
    ...registry,
    beans: registry.beans.filter(({ source }) => !dropped.has(source)).map(named),
    rules: registry.rules.filter(({ rule }) => !dropped.has(rule)).map(narrowed),
    unchecked: usesOf('slice', registry).filter(({ rule }) => !inside.has(rule)),
    notes: withNotes(registry.notes, leftOutNotes(leftOut)),
  }
  return extended(cut, (plan) => ({ droppedNames: plan.parent && byExplicitName(gone, plan) }))
}

function byExplicitName(beans: readonly Registration[], plan: Catalogue): Catalogue['droppedNames'] {
  const names = new Map<string, Candidate[]>()
  for (const bean of beans)
    for (const name of explicitNames(bean.definition)) append(names, name, candidateOf(bean, plan))
  return names.size ? names : undefined
}
