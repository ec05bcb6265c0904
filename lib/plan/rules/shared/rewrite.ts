import type { PartData } from '../../../definitions/module'
import { NONE } from '../../../keys/key'
import { depthFirst } from '../../../structures/depth-first'

/** A part that `rewritten` has made remembers what the user wrote. */
type Copy = PartData & { readonly original?: PartData }

export const originalOf = (part: Copy): PartData => part.original ?? part

/** The parts that a user listed in a module, or gave to a rule. */
export const listedIn = (part: PartData): readonly PartData[] =>
  part.beanfold === 'module' ? part.parts : part.beanfold === 'rule' ? (part.given?.parts ?? NONE) : NONE

/**
 * A copy of each module and rule under a root, which lists what `change` makes of its parts. `change` gets parts that are
 * rewritten already. What does not change is kept as it is, so a part that was shared stays shared.
 */
export function rewritten(
  root: PartData,
  change: (parts: readonly PartData[]) => readonly PartData[],
): ReadonlyMap<PartData, PartData> {
  const copies = new Map<PartData, PartData>()
  const leave = (part: PartData): void => {
    const old = listedIn(part)
    const parts = Object.freeze(change(old.map((each) => copies.get(each) ?? each)))
    const isSame = parts.length === old.length && parts.every((each, index) => each === old[index])
    const rule = !isSame && part.beanfold === 'rule' ? part.given?.again(parts) : undefined
    copies.set(part, isSame ? part : (rule ?? Object.freeze({ ...part, parts, original: originalOf(part) })))
  }
  depthFirst(root, listedIn, (part) => part.beanfold !== 'bean' && !copies.has(part), leave)
  return copies
}
