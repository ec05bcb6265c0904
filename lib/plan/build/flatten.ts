import type { ModuleData, PartData } from '../../definitions/module'
import type { RuleData } from '../../definitions/rule'
import { NONE } from '../../keys/key'

/** A part that the walk from the root has reached. */
export interface Entry<P extends PartData = PartData> {
  readonly part: P
  /** How many parts were reached before it. */
  readonly position: number
  /** The module that it is, or else the first one that lists it. */
  readonly module: ModuleData
  /** The first module or rule that lists it. The root has none. */
  readonly holder: Entry | undefined
  /** The other modules and rules that list it. */
  readonly otherHolders: readonly Entry[] | undefined
}

/** The parts inside each rule, for the rules of which a stage has decided that. */
export type Contents = Pick<ReadonlyMap<RuleData, readonly PartData[]>, 'get'>

export const NO_CONTENTS = /* @__PURE__ */ new Map<never, never>()

/** Every part under a module, each once. */
export interface Outline {
  readonly root: ModuleData
  readonly contents: Contents
  /** In the order of registration, with each holder before what it holds. */
  readonly entries: ReadonlyMap<PartData, Entry>
  readonly rules: readonly RuleData[]
  /** Whether no module has `exports` or is lazy, so that all places are alike. */
  readonly isPlain: boolean
}

/** The parts that count inside a part. A condition holds nothing until it is decided. */
export function partsIn(part: PartData, contents: Contents): readonly PartData[] {
  if (part.beanfold !== 'rule') return part.beanfold === 'module' ? part.parts : NONE
  return contents.get(part) ?? (part.kind === 'when' ? NONE : (part.parts ?? NONE))
}

export const holdersOfEntry = ({ holder, otherHolders }: Entry): readonly Entry[] =>
  holder ? [holder, ...(otherHolders ?? NONE)] : NONE

export function flatten(root: ModuleData, contents: Contents = NO_CONTENTS): Outline {
  const first: Entry = { part: root, position: 0, module: root, holder: undefined, otherHolders: undefined }
  const entries = new Map<PartData, Entry>().set(root, first)
  const rules: RuleData[] = []
  let isPlain = !(root.exports ?? root.lazy)
  const open = [{ holder: first, parts: root.parts, next: 0 }]
  for (let top; (top = open[open.length - 1]);) {
    const { holder } = top
    const part = top.parts[top.next++]
    const known = part && (entries.get(part) as { otherHolders: Entry[] | undefined } | undefined)
    if (!part) open.pop()
    else if (known) (known.otherHolders ??= []).push(holder)
    else {
      const kind = part.beanfold
      const entry = {
        part,
        position: entries.size,
        module: kind === 'module' ? part : holder.module,
        holder,
        otherHolders: undefined,
      }
      entries.set(part, entry)
      if (kind === 'bean') continue
      if (kind === 'rule') rules.push(part)
      else if (part.exports ?? part.lazy) isPlain = false
      open.push({ holder: entry, parts: partsIn(part, contents), next: 0 })
    }
  }
  return { root, contents, entries, rules, isPlain }
}
