import type { Definition } from '../../../definitions/definition'
import type { ModuleData, PartData } from '../../../definitions/module'
import type { RuleData } from '../../../definitions/rule'
import { misuse } from '../../../errors/misuse'
import { quoted } from '../../../errors/text'
import { NONE } from '../../../keys/key'
import { flatten } from '../../build/flatten'
import { register } from '../../build/register'
import type { RuleUse } from '../../build/registry'
import type { Place } from '../../model/place'
import { boundariesSeenBy, visibilityThrough } from '../../query/visibility'
import { mayExportMembers } from '../families/family-index'
import type { Family } from '../families/member'
import { rewritten } from '../shared/rewrite'
import type { Replacement } from './replace'

/** What the parts given to `override` replace with. The beans that a module among them does not export are helpers. */
export function replacementsIn(parts: readonly PartData[]): Replacement[] {
  const all = [...new Set(parts)].flatMap((part) =>
    part.beanfold === 'module' ? replacementsOfModule(part) : [withoutHelpers(part)],
  )
  return [...new Map(all.map((each) => [each.part, each])).values()]
}

function withoutHelpers(part: Definition | RuleData): Replacement {
  if (part.beanfold === 'rule' && part.kind !== 'family') {
    throw misuse('override', `only beans and families replace anything, and ${part.kind}() is neither.`, [
      'Add it with combine().',
    ])
  }
  return { part: part as Replacement['part'], helpers: undefined, inside: NONE }
}

function replacementsOfModule(module: ModuleData): Replacement[] {
  const { beans, rules } = register(flatten(module))
  const isExported = ({ rule, place }: RuleUse): boolean =>
    !visibilityThrough(place.boundaries, (boundary) => mayExportMembers(boundary.module, (rule as Family).generic))
  for (const { rule } of rules) withoutHelpers(rule)
  const exported = new Map<PartData, Place>([
    ...beans.filter(({ visibleIn }) => !visibleIn).map(({ source, place }) => [source, place] as const),
    ...rules.filter(isExported).map(({ rule, place }) => [rule, place] as const),
  ])
  const hasHelpers = exported.size < beans.length + rules.length
  const copies = hasHelpers ? rewritten(module, (inner) => inner.filter((part) => !exported.has(part))) : undefined
  const copyOf = (original: ModuleData): ModuleData => (copies?.get(original) ?? original) as ModuleData
  if (hasHelpers && !exported.size)
    throw misuse('override', `module ${quoted(module.name)} exports none of its beans, so it replaces nothing.`)
  return [...exported].map(([part, place]) => ({
    part: part as Replacement['part'],
    helpers: copies && copyOf(module),
    inside: copies ? boundariesSeenBy({ place }).map((boundary) => copyOf(boundary.module)) : NONE,
  }))
}
