import type { PartData } from '../../../definitions/module'
import type { RuleData } from '../../../definitions/rule'
import { NONE } from '../../../keys/key'
import { partsIn, type Contents, type OutlineEntry } from '../../build/flatten'
import { boundaryOf } from '../../build/places'
import type { Boundaries, ExportBoundary } from '../../model/place'

/**
 * Which boundaries each module and rule lies directly in. It only ever grows, so the stage that decides conditions can
 * keep one up to date as it switches parts on.
 */
export class Enclosure {
  private readonly around = new Map<PartData, Set<ExportBoundary | undefined>>()
  private readonly within = new Map<PartData, Boundaries>()

  constructor(private readonly contents: Contents) {}

  /** Puts parts inside the given boundaries, with all that they hold. It gives the rules that were not reached before. */
  add(parts: readonly PartData[], boundaries: Boundaries): RuleData[] {
    const reached: RuleData[] = []
    const work = [...boundaries].map((boundary) => [parts, boundary] as const)
    for (const [listed, boundary] of work) {
      for (const part of listed) {
        if (part.beanfold === 'bean') continue
        const known = this.around.get(part)
        if (known?.has(boundary)) continue
        const around = (known ?? new Set()).add(boundary)
        const own = !known && part.beanfold === 'module' && part.exports ? boundaryOf(part, around) : undefined
        if (!known) {
          this.around.set(part, around)
          this.within.set(part, own ? new Set([own]) : around)
          if (part.beanfold === 'rule') reached.push(part)
        }
        if (own ?? this.within.get(part) === around) work.push([partsIn(part, this.contents), own ?? boundary])
      }
    }
    return reached
  }

  /** The boundaries that a module or a rule lies directly in, if it has been reached. */
  boundariesAround(part: PartData): Boundaries | undefined {
    return this.around.get(part)
  }

  /** The boundaries that the parts of these holders lie directly in. */
  boundariesIn(holders: readonly OutlineEntry[]): Boundaries {
    const insideOf = ({ part }: OutlineEntry): Boundaries | undefined =>
      partsIn(part, this.contents).length ? this.within.get(part) : undefined
    const only = holders.length === 1 && insideOf(holders[0] as OutlineEntry)
    return only || new Set(holders.flatMap((holder) => [...(insideOf(holder) ?? NONE)]))
  }
}
