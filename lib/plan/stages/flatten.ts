import type { ModuleData, PartData, RuleData } from '../../definitions/module'
import { NONE } from '../../keys/key'
import { depthFirst } from '../../structures/structures'
import { jointPlace, placeInside, type Place, type Writable } from '../model/node'

/** A part that the walk from the root has reached. */
interface OutlineEntry<P extends PartData = PartData> {
  readonly part: P
  /** How many parts were reached before it. */
  readonly position: number
  /** The first module or rule that lists it. The root has none. */
  readonly holder: OutlineEntry | undefined
  /** The other modules and rules that list it. */
  readonly otherHolders: OutlineEntry[] | undefined
  /** For a module or a rule, the place of the parts that it lists. */
  readonly inside: Place | undefined
}

/** The parts inside each rule, for the rules of which a stage has decided that. */
export type Contents = Pick<ReadonlyMap<RuleData, readonly PartData[]>, 'get'>

export const NO_CONTENTS = /* @__PURE__ */ new Map<never, never>()

/** Every part under a module, each once. */
export interface Outline {
  readonly root: ModuleData
  readonly contents: Contents
  /** In the order of registration, with each holder before what it holds. */
  readonly entries: ReadonlyMap<PartData, OutlineEntry>
  readonly rules: readonly RuleData[]
}

/** The parts that count inside a part. A condition holds nothing until it is decided. */
export function partsIn(part: PartData, contents: Contents): readonly PartData[] {
  if (part.beanfold !== 'rule') return part.beanfold === 'module' ? part.parts : NONE
  return contents.get(part) ?? (part.kind === 'when' ? NONE : (part.parts ?? NONE))
}

export const holdersOfEntry = ({ holder, otherHolders }: OutlineEntry): readonly OutlineEntry[] =>
  holder ? [holder, ...(otherHolders ?? NONE)] : NONE

/** Where a part stands. The root stands nowhere. */
const placeOf = (entry: OutlineEntry): Place | undefined =>
  entry.otherHolders ? jointPlace(holdersOfEntry(entry).flatMap(({ inside }) => inside ?? [])) : entry.holder?.inside

/** The entry of a part that the outline is known to hold. */
export const entryOf = (part: PartData, { entries }: Outline): OutlineEntry => entries.get(part) as OutlineEntry

/** The place of a module's own parts, and for any other part the place where it stands. */
export const placeIn = (entry: OutlineEntry): Place => (entry.inside ?? placeOf(entry)) as Place

/** The module that a part is, or else the first one that lists it. */
export const moduleOfEntry = (entry: OutlineEntry): ModuleData => placeIn(entry).module

export function flatten(root: ModuleData, contents: Contents = NO_CONTENTS): Outline {
  const entries = new Map<PartData, Writable<OutlineEntry>>()
  const rules: RuleData[] = []
  const open: OutlineEntry[] = []
  const finished: Writable<OutlineEntry>[] = []
  const enter = (part: PartData): boolean => {
    const holder = open[open.length - 1]
    const known = entries.get(part)
    if (known) {
      known.otherHolders ??= []
      if (holder) known.otherHolders.push(holder)
      return false
    }
    const entry = { part, position: entries.size, holder, otherHolders: undefined, inside: undefined }
    entries.set(part, entry)
    if (part.beanfold === 'bean') return false
    if (part.beanfold === 'rule') rules.push(part)
    open.push(entry)
    return true
  }
  depthFirst<PartData>(
    root,
    (part) => partsIn(part, contents),
    enter,
    () => finished.push(...open.splice(-1)),
  )
  // In this order each module and rule comes after all that list it.
  for (const entry of finished.reverse()) {
    const { part } = entry
    entry.inside = part.beanfold === 'module' ? placeInside(part, entry.holder && placeOf(entry)) : placeOf(entry)
  }
  return { root, contents, entries, rules }
}
