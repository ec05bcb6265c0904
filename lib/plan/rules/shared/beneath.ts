import type { PartData } from '../../../definitions/module'
import type { RuleData } from '../../../definitions/rule'
import { NONE } from '../../../keys/key'
import { moduleOfEntry, partsIn, type Contents, type Outline, type OutlineEntry } from '../../build/flatten'

/** A part and all that it holds, whether or not the conditions on the way hold. The walk does not enter what it must `avoid`. */
export function partsBeneath(root: PartData, contents: Contents, avoid?: ReadonlySet<PartData>): Set<PartData> {
  const beneath = new Set([root])
  for (const part of beneath) {
    const inner = part.beanfold === 'rule' && part.kind === 'when' ? part.parts : partsIn(part, contents)
    for (const each of inner ?? NONE) if (!avoid?.has(each)) beneath.add(each)
  }
  return beneath
}

/** Tests whether a part is beneath the module that a rule is applied to, which is the first part of the rule's holder. */
export function beneathTest(rule: RuleData, { entries, contents }: Outline): (part: PartData) => boolean {
  const entry = entries.get(rule) as OutlineEntry
  const { holder, position: end } = entry
  const start = (holder as OutlineEntry).position
  let beneath: ReadonlySet<PartData> | undefined
  return (part) => {
    // What was first reached between the holder and the rule is beneath for sure, which mostly saves the walk.
    const position = entries.get(part)?.position ?? end
    return (
      (position > start && position < end) ||
      (beneath ??= partsBeneath(moduleOfEntry(entry).parts[0] as PartData, contents)).has(part)
    )
  }
}
