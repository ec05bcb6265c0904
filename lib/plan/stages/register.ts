import { define, keysDefinedBy, tagsOf, type Definition } from '../../definitions/definition'
import type { PartData, RuleData } from '../../definitions/module'
import { DEFAULT_OPTIONS, type Options } from '../../definitions/options'
import { isBeanError } from '../../errors/errors'
import { NONE, type KeyData } from '../../keys/key'
import type { TagUse } from '../../keys/tag'
import { OUTSIDE, type Boundaries, type Candidate, type Place, type Writable } from '../model/node'
import type { Catalogue, Fault, Hint, LeftOut } from '../model/plan'
import { visibilityAt } from '../query/visibility'
import { placeIn, type Outline } from './flatten'

/** A bean that has its place, its tags and its visibility. A rule that changes one makes a changed copy. */
export interface Registration extends Pick<
  Candidate,
  'source' | 'place' | 'author' | 'memberKey' | 'isDerived' | 'visibleIn' | 'definition' | 'tags'
> {
  /** The name that it was given in the whole of which a slice keeps it. */
  readonly generatedName?: string | undefined
  /** Puts its decorators round the candidate that is being made of it. */
  readonly decorate?: (fresh: Writable<Candidate>) => void
}

/** A rule that has its place. */
export interface RuleUse<R extends RuleData = RuleData> {
  readonly rule: R
  readonly place: Place
  /** Whether a `derive` gave it. */
  readonly isDerived: boolean
}

/** What rules have to say beside their beans. */
export interface Notes {
  readonly leftOut: readonly LeftOut[]
  readonly hints: readonly Hint[]
  /** Each gives the faults of some rules. Only those of the last draft are ever asked. */
  readonly checks: readonly ((catalogue: Catalogue) => readonly Fault[])[]
  /** Each knows faults that only follow from another one, and so are not reported. */
  readonly suppressedFaults: readonly ((fault: Fault) => boolean)[]
}

export const NO_NOTES: Notes = { leftOut: NONE, hints: NONE, checks: NONE, suppressedFaults: NONE }

export const withNotes = (notes: Notes, more: Partial<Notes>): Notes => ({
  leftOut: notes.leftOut.concat(more.leftOut ?? NONE),
  hints: notes.hints.concat(more.hints?.filter((hint) => !notes.hints.includes(hint)) ?? NONE),
  checks: notes.checks.concat(more.checks ?? NONE),
  suppressedFaults: notes.suppressedFaults.concat(more.suppressedFaults ?? NONE),
})

export const noted = (registry: Registry, more: Partial<Notes>): Registry => ({
  ...registry,
  notes: withNotes(registry.notes, more),
})

/** The beans and rules of one context, in the order of registration and not yet indexed. */
export interface PlainRegistry {
  readonly outline: Outline
  /** One for each module, outermost first. */
  readonly places: readonly Place[]
  readonly beans: readonly Registration[]
  readonly rules: readonly RuleUse[]
}

/** The same, with what the rules have added. */
export interface Registry extends PlainRegistry {
  readonly notes: Notes
  /** The rules whose needs no bean has taken over, so that they must be checked by themselves. */
  readonly unchecked?: readonly RuleUse[]
  /** Set once the overrides are applied: whether one of their changes has found something to change. */
  readonly hasFoundTarget?: (change: object) => boolean
  /** Each gives a catalogue what one kind of rule adds to it, such as its table of members. */
  readonly extensions?: readonly ((catalogue: Catalogue, registry: Registry) => Extension)[]
  /** Set once the decorators are known: applies them to a member that is not listed. */
  readonly decorated?: (member: Registration, catalogue: Catalogue) => Registration
}

type Extension = Partial<Pick<Catalogue, 'families' | 'droppedNames' | 'standInFor'>>

export const extended = (registry: Registry, extension: NonNullable<Registry['extensions']>[number]): Registry => ({
  ...registry,
  extensions: [...(registry.extensions ?? NONE), extension],
})

/** The uses of one kind of rule. */
export const usesOf = <R extends RuleData>(kind: R['kind'], { rules }: Pick<Registry, 'rules'>): RuleUse<R>[] =>
  rules.filter((use): use is RuleUse<R> => use.rule.kind === kind)

/** Gives each bean and rule its place, and each bean its tags and visibility. */
export function register(outline: Outline, derived?: ReadonlySet<PartData>): PlainRegistry {
  const places: Place[] = []
  const beans: Registration[] = []
  const rules: RuleUse[] = []
  outline.entries.forEach((entry, part) => {
    const isDerived = derived?.has(part) ?? false
    if (part.beanfold === 'bean') beans.push(registrationOf(part, placeIn(entry), isDerived))
    else if (part.beanfold === 'rule') rules.push({ rule: part, place: placeIn(entry), isDerived })
    else places.push(placeIn(entry))
  })
  return { outline, places, beans, rules }
}

/** A definition at a place. If its tags cannot be read or tested, a refused bean stands there instead. */
export function registrationOf(source: Definition, place: Place, isDerived: boolean): Registration {
  let definition = source
  let tags: readonly TagUse[] = NONE
  let visibleIn: Boundaries | undefined
  try {
    tags = tagsOf(source)
    // Exporting a product or its factory exports both.
    const factory = source.recipe.how === 'product' ? source.recipe.factory : undefined
    const everyTag = factory ? tags.concat(tagsOf(factory)) : tags
    if (place.boundaries !== OUTSIDE)
      visibleIn = visibilityAt(place, keysDefinedBy(source).concat(factory ? keysDefinedBy(factory) : NONE), everyTag)
  } catch (error) {
    definition = refusedBean(source.key, error, source.options)
  }
  return { source, place, author: undefined, memberKey: undefined, isDerived, visibleIn, definition, tags }
}

/** What stands for a bean that could not be defined. The error is reported if the bean is ever linked. */
export function refusedBean(key: KeyData, error: unknown, options: Options = DEFAULT_OPTIONS): Definition {
  if (!isBeanError(error)) throw error
  return define(key, options, NONE, { how: 'refused', error }, () => undefined)
}
