import { isLeft } from 'fp-ts/Either'
import type { ConditionData } from '../../definitions/condition'
import type { ModuleData, PartData, RuleData } from '../../definitions/module'
import type { Query } from '../../definitions/selector'
import { guarded } from '../../errors/arguments'
import { beanError, BeanError } from '../../errors/errors'
import { block, quoted } from '../../errors/text'
import { keyLabel, NONE } from '../../keys/key'
import type { Key } from '../../keys/key-types'
import { passes, tagOf, type TagData, type TagTest } from '../../keys/tag'
import { append } from '../../structures/structures'
import {
  boundaryOf,
  OUTSIDE,
  undecorated,
  type Boundaries,
  type Candidate,
  type ExportBoundary,
  type Place,
} from '../model/node'
import { levelsOf, memo, type Asker, type Catalogue, type Plan } from '../model/plan'
import { choose, contenders } from '../query/choose'
import { matchesAt, searchedBy } from '../query/match'
import { nameOf } from '../query/names'
import { queryText, tagText } from '../report/describe'
import { ambiguityError } from '../report/faults'
import {
  holdersOfEntry,
  moduleOfEntry,
  partsIn,
  type Contents,
  type Outline,
  type OutlineEntry,
} from '../stages/flatten'

export interface When extends RuleData {
  readonly kind: 'when'
  readonly condition: ConditionData
  readonly parts: readonly PartData[]
}

export const isWhen = (part: PartData): part is When => part.beanfold === 'rule' && part.kind === 'when'

export function conditionText(condition: ConditionData): string {
  if (condition.test === 'present') return `${condition.negated ? 'absent' : 'present'}(${queryText(condition)})`
  const argument =
    condition.test === 'profile'
      ? quoted(condition.name)
      : condition.test === 'setting'
        ? `${keyLabel(condition.key)}, ...`
        : tagText(condition.tag)
  return condition.negated ? `not(${condition.test}(${argument}))` : `${condition.test}(${argument})`
}

/** Whether anything matches. The members that the asker's own context lists do not count, as any consumer can add one. */
export const isPresent = (query: Query, asker: Asker): boolean =>
  searchedBy(query, asker).some(
    (level) =>
      matchesAt(level, query, asker, level !== asker.plan).length || level.families?.providersOf(query, asker).length,
  )

/** The matches that a child gets from its ancestors, unless one of its own names hides them. */
export const inheritedMatches = (query: Query, parent: Plan): Candidate[] =>
  levelsOf(parent).flatMap((level) => {
    const listed = matchesAt(level, query, parent.outside, true)
    return listed.concat(level.families?.membersFor(query, parent.outside, NONE) ?? NONE)
  })

export const modulesTagged = (test: TagTest, plan: Catalogue): ModuleData[] =>
  (memo(plan, modulesByTag).get(tagOf(test)) ?? []).filter(({ tags }) => tags.some((use) => passes(use, test)))

function modulesByTag({ places }: Catalogue): ReadonlyMap<TagData, ModuleData[]> {
  const index = new Map<TagData, ModuleData[]>()
  for (const { module } of places) for (const { tag } of module.tags) append(index, tag, module)
  return index
}

/** Whether a setting passes its test, or its bean if it cannot be decoded. That bean reports why. */
export function testSetting(
  condition: Query & { readonly passes: (value: unknown) => unknown },
  asker: Asker,
): boolean | Candidate {
  const call = `setting(${keyLabel(condition.key)})`
  const key = condition.key as Key
  const choice = choose(condition, asker)
  if (choice === 'missing') {
    const message = block(`Nothing provides ${keyLabel(condition.key)}, which a condition tests.`, [
      'Add a config() bean for it, outside the parts of that condition.',
    ])
    throw new BeanError({ code: 'missing', path: [], key, message })
  }
  if (typeof choice === 'string') throw ambiguityError(contenders(condition, asker), condition)
  const { recipe, create } = undecorated(choice).definition
  if (recipe.how !== 'decode' && recipe.how !== 'value') {
    const headline = `${call} needs a value that is known before any factory runs, but ${nameOf(choice)} is made by one.`
    throw beanError('invalid-definition', block(headline, ['Define it with config() or .value().']))
  }
  // An ancestor's bean holds its decoded value already.
  const decoded = recipe.how === 'decode' && choice.plan === asker.plan ? guarded('A codec', recipe.decode) : undefined
  if (decoded && isLeft(decoded)) return choice
  return !!guarded(`The test of ${call}`, () => condition.passes(decoded ? decoded.right : create()))
}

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

/**
 * Which boundaries each module and rule lies directly in. It only ever grows, so the stage that decides conditions can
 * keep one up to date as it switches parts on.
 */
class Enclosure {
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
