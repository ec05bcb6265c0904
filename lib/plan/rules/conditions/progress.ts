import type { PartData } from '../../../definitions/module'
import type { RuleData } from '../../../definitions/rule'
import { NONE } from '../../../keys/key'
import { holdersOfEntry, moduleOfEntry, type Outline, type OutlineEntry } from '../../build/flatten'
import { OUTSIDE, type Boundaries, type Place } from '../../model/place'
import { isWhen, type When } from './condition'
import { Enclosure } from './enclosure'

/** How far the conditions of a module are decided, and what is reached so far. */
export class Progress {
  /** The conditions that are reached and not yet decided. */
  readonly pending = new Set<When>()
  private readonly now: Enclosure
  private readonly atMost: Enclosure

  /** `possible` holds everything that could be switched on. The verdicts are added to `contents`. */
  constructor(
    private readonly possible: Outline,
    private readonly contents: Map<RuleData, readonly PartData[]>,
  ) {
    this.now = new Enclosure(contents)
    this.atMost = new Enclosure(possible.contents)
    this.atMost.add([possible.root], OUTSIDE)
    this.reach([possible.root], OUTSIDE)
  }

  decide(rule: When, holds: boolean): void {
    this.pending.delete(rule)
    this.contents.set(rule, holds ? rule.parts : NONE)
    if (holds) this.reach(rule.parts, this.now.boundariesAround(rule) ?? OUTSIDE)
  }

  /** Where a part stands so far, if it is reached, or where it would with everything switched on. */
  placeOf(part: PartData, isEverythingOn = false): Place | undefined {
    const entry = this.possible.entries.get(part) as OutlineEntry
    const boundaries = entry.holder
      ? (isEverythingOn ? this.atMost : this.now).boundariesIn(holdersOfEntry(entry))
      : OUTSIDE
    return boundaries.size ? { module: moduleOfEntry(entry), boundaries, isLazy: false } : undefined
  }

  /** Whether no way to a part leads through a module with `exports`. */
  isAlwaysOutside(part: PartData): boolean {
    const boundaries = this.atMost.boundariesIn(holdersOfEntry(this.possible.entries.get(part) as OutlineEntry))
    return boundaries.size === 1 && boundaries.has(undefined)
  }

  /**
   * The pending conditions that could still reach one of the parts, or reach it by a new way that makes it more visible.
   * A way through `asking` does not count, since a condition leaves its own parts aside.
   */
  conditionsAbove(parts: Iterable<PartData>, asking: When): When[] {
    const { entries } = this.possible
    const holders = new Set<OutlineEntry>()
    const climbFrom = (part: PartData): void => {
      for (const holder of holdersOfEntry(entries.get(part) as OutlineEntry)) holders.add(holder)
    }
    for (const part of parts) climbFrom(part)
    const found: When[] = []
    for (const { part } of holders) {
      if (isWhen(part) && (part === asking || this.contents.get(part) === NONE)) continue
      if (isWhen(part) && this.pending.has(part)) found.push(part)
      const around = this.now.boundariesAround(part)
      // Once a holder lies in all the boundaries that it ever can, only what lies round those can change.
      if (!around || around.size < (this.atMost.boundariesAround(part)?.size ?? 0)) climbFrom(part)
      else for (const boundary of around) if (boundary) holders.add(entries.get(boundary.module) as OutlineEntry)
    }
    return found
  }

  private reach(parts: readonly PartData[], boundaries: Boundaries): void {
    for (const rule of this.now.add(parts, boundaries))
      if (isWhen(rule) && !this.contents.has(rule)) this.pending.add(rule)
  }
}
