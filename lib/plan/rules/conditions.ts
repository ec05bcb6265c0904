import { isLeft } from 'fp-ts/Either'
import type { ConditionData } from '../../definitions/condition'
import type { ModuleData, PartData, RuleData } from '../../definitions/module'
import type { Query } from '../../definitions/selector'
import { guarded } from '../../errors/arguments'
import { BeanError, beanError } from '../../errors/errors'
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
import { entryOf, holdersOfEntry, moduleOfEntry, partsIn, type Outline } from '../stages/flatten'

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
  const { supposed } = asker.plan.surroundings
  if (supposed?.recipe === recipe) return !!condition.passes(supposed.settings)
  // An ancestor's bean holds its decoded value already.
  const decoded = recipe.how === 'decode' && choice.plan === asker.plan ? guarded('A codec', recipe.decode) : undefined
  if (decoded && isLeft(decoded)) return choice
  return !!guarded(`The test of ${call}`, () => condition.passes(decoded ? decoded.right : create()))
}

/** How far the conditions of a module are decided, and what is reached so far. */
export class Progress {
  /** The conditions that are reached and not yet decided. */
  readonly pending = new Set<When>()
  readonly now: Reach
  private readonly atMost: Reach

  /** `possible` holds everything that could be switched on. The verdicts are added to `contents`. */
  constructor(
    readonly possible: Outline,
    private readonly contents: Map<RuleData, readonly PartData[]>,
  ) {
    this.now = new Reach(possible, (part) => partsIn(part, contents))
    this.atMost = new Reach(possible, (part) => partsIn(part, possible.contents))
    this.atMost.add([possible.root], OUTSIDE)
    this.switchOn([possible.root], OUTSIDE)
  }

  decide(rule: When, holds: boolean): void {
    this.pending.delete(rule)
    this.contents.set(rule, holds ? rule.parts : NONE)
    if (holds) this.switchOn(rule.parts, this.now.around.get(rule) ?? OUTSIDE)
  }

  holds(rule: When): boolean {
    return this.contents.get(rule) === rule.parts
  }

  /** Whether every way to a part leads through the same modules with `exports`, so that no verdict changes who sees it. */
  hasOnePlace(part: PartData): boolean {
    let boundaries = this.atMost.placeOf(part)?.boundaries
    while (boundaries?.size === 1) {
      const [boundary] = boundaries
      if (!boundary) return true
      boundaries = this.atMost.around.get(boundary.module)
    }
    return false
  }

  /**
   * The undecided conditions that could still reach one of the parts, or reach it by a new way that makes it more visible.
   * A way through `asking` does not count, since a condition leaves its own parts aside.
   */
  conditionsAbove(parts: readonly PartData[], asking: When): When[] {
    const holders = new Set(parts.flatMap((part) => partsListing(part, this.possible)))
    const found: When[] = []
    for (const part of holders) {
      if (isWhen(part) && (part === asking || this.contents.get(part)?.length === 0)) continue
      if (isWhen(part) && !this.contents.has(part)) found.push(part)
      const around = this.now.around.get(part)
      // Once a holder lies in all the boundaries that it ever can, only what lies round those can change.
      if (around?.size === this.atMost.around.get(part)?.size) {
        for (const boundary of around ?? NONE) if (boundary) holders.add(boundary.module)
      } else for (const holder of partsListing(part, this.possible)) holders.add(holder)
    }
    return found
  }

  /** Gives the way to find where some parts would stand if the conditions in `flipped` were switched the other way. */
  supposing(parts: readonly PartData[]): (flipped: ReadonlySet<PartData>) => Reach {
    const listed = new Map<PartData, PartData[]>()
    const above = new Set(parts)
    for (const part of above) {
      for (const holder of partsListing(part, this.possible)) {
        append(listed, holder, part)
        above.add(holder)
      }
    }
    return (flipped) => {
      const isOff = (part: PartData): boolean => isWhen(part) && this.holds(part) === flipped.has(part)
      const reach = new Reach(this.possible, (part) => (isOff(part) ? NONE : (listed.get(part) ?? NONE)))
      reach.add([this.possible.root], OUTSIDE)
      return reach
    }
  }

  private switchOn(parts: readonly PartData[], boundaries: Boundaries): void {
    for (const rule of this.now.add(parts, boundaries))
      if (isWhen(rule) && !this.contents.has(rule)) this.pending.add(rule)
  }
}

const partsListing = (part: PartData, outline: Outline): PartData[] =>
  holdersOfEntry(entryOf(part, outline)).map((holder) => holder.part)

/** The parts that are reached, and where they stand. It only ever grows, as more parts are switched on. */
export class Reach {
  /** The export boundaries that each module and rule lies directly in, and those that its parts do. */
  readonly around = new Map<PartData, Set<ExportBoundary | undefined>>()
  private readonly within = new Map<PartData, Boundaries>()

  constructor(
    private readonly possible: Outline,
    private readonly partsOf: (holder: PartData) => readonly PartData[],
  ) {}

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
        if (own ?? this.within.get(part) === around) work.push([this.partsOf(part), own ?? boundary])
      }
    }
    return reached
  }

  placeOf(part: PartData): Place | undefined {
    const holders = partsListing(part, this.possible).filter((holder) => this.partsOf(holder).length)
    const ways = part === this.possible.root ? [OUTSIDE] : holders.flatMap((holder) => this.within.get(holder) ?? [])
    const boundaries = ways.length > 1 ? new Set(ways.flatMap((way) => [...way])) : ways[0]
    return boundaries && { module: moduleOfEntry(entryOf(part, this.possible)), boundaries, isLazy: false }
  }
}
