/** The member that a family gives for a key, and the families that could give one. Both edits and lookups ask this. */

import { define, definesA, type Definition } from '../../definitions/definition'
import type { ModuleData, RuleData } from '../../definitions/module'
import { factoryOptions, type Options } from '../../definitions/options'
import { guarded, isStamped, misuse, wrongArgument } from '../../errors/arguments'
import type { GenericData } from '../../keys/generic'
import { asToken, isA, isWildcard, lineageOf, NONE, TokenData, type KeyData } from '../../keys/key'
import { twinAmong } from '../../keys/registry'
import { append } from '../../structures/structures'
import type { Author, Boundaries, Candidate } from '../model/node'
import { visibilityThrough } from '../query/visibility'
import { ignoringFaults } from '../report/faults'
import { oncePerFold, type Job } from '../stages/fold'
import { refusedBean, registrationOf, type Registration, type RuleUse } from '../stages/register'

export interface Family extends RuleData {
  readonly kind: 'family'
  readonly generic: GenericData
  readonly make: (...args: readonly KeyData[]) => unknown
}

export const isFamily = (rule: RuleData): rule is Family => rule.kind === 'family'

/** A family at its place, with what edits and slices have made of it. */
export interface FamilyUse extends RuleUse<Family> {
  /** The family that gives its members instead. */
  readonly replacement?: { readonly family: Family; readonly author: Author }
  /** The members that are replaced one by one. They win over the replacement of the whole. */
  readonly members?: ReadonlyMap<TokenData, Registration>
  /** For each `without`, the test of whether it removes a member. */
  readonly removals?: readonly ((member: Registration) => boolean)[]
  /** In a slice: the only members that it has, with the names that they have in the whole. */
  readonly kept?: ReadonlyMap<TokenData | undefined, string>
}

/** The member that a family has for a key, after every edit and slice. */
export function memberFor(use: FamilyUse, key: TokenData, job: Job): Registration | undefined {
  const { members, removals, kept } = use
  if (kept && !kept.has(key)) return undefined
  const member = members?.get(key) ?? currentMember(use, key, job)
  if (!member || removals?.some((removes) => removes(member))) return undefined
  return kept ? { ...member, generatedName: kept.get(key) } : member
}

/** The member of the family that replaces this one, if any does. It keeps the old member's visibility and options, but not its scope. */
function currentMember(use: FamilyUse, key: TokenData, job: Job): Registration | undefined {
  if (!use.replacement) return writtenMember(use, key, job)
  const own = memberDefinition(use.replacement.family, key, job)
  if (!own) return undefined
  const old = writtenMember(use, key, job)
  const member = memberAt(use, key, old ? inheriting(own, old) : own)
  return { ...member, author: use.replacement.author, visibleIn: (old ?? member).visibleIn }
}

/** The member that the family's own function gives. */
export function writtenMember(use: FamilyUse, key: TokenData, job: Job): Registration | undefined {
  const definition = memberDefinition(use.rule, key, job)
  return definition && memberAt(use, key, definition)
}

export function memberAt({ rule, place, isDerived }: FamilyUse, key: TokenData, definition: Definition): Registration {
  return { ...registrationOf(definition, place, isDerived), source: rule, memberKey: key }
}

/** What a family's function gives for a key, checked. */
function memberDefinition(family: Family, key: TokenData, job: Job): Definition | undefined {
  const call = `family(${family.generic.label})`
  const ask = (): Definition | undefined => {
    const member = guarded(`The function of ${call}`, () => family.make(...(key.applied?.args ?? NONE)))
    if (member === undefined) return undefined
    if (!isStamped(member, 'bean'))
      throw wrongArgument(call, 'what the function returns', 'a bean or undefined', member)
    if (!definesA(member as Definition, key))
      throw misuse(call, `the bean that it gives for ${key.label} has another key.`)
    return member as Definition
  }
  try {
    return oncePerFold(job, family, key, ask)
  } catch (error) {
    return refusedBean(key, error)
  }
}

/**
 * A replacement, with the options of the replaced bean wherever it sets none, so that every consumer finds it. If `replaced`
 * has no `scope`, the replacement keeps its own.
 */
export function inheriting(
  { key, options: own, needs, recipe, create }: Definition,
  replaced: Pick<Candidate, 'definition' | 'tags'> & Partial<Pick<Candidate, 'scope'>>,
): Definition {
  const old = replaced.definition.options
  const inheritsScope = replaced.scope && recipe.how !== 'value' && recipe.how !== 'decode'
  const oldScope = recipe.how === 'product' ? old.scope : replaced.scope
  const name = old.name ?? own.name
  // The disposer and the hooks belong to the old instance, so they are never kept.
  const options: Options = {
    ...own,
    name,
    aliases: own.aliases ?? old.aliases?.filter((alias) => alias !== name),
    as: own.as ?? old.as,
    scope: own.scope ?? (inheritsScope ? oldScope : undefined),
    tags: own.tags ?? (replaced.tags.length ? replaced.tags : undefined),
    primary: own.primary ?? old.primary,
    fallback: own.fallback ?? old.fallback,
    order: own.order ?? old.order,
    lazy: own.lazy ?? old.lazy,
    phase: own.phase ?? old.phase,
  }
  if (recipe.how !== 'product') return define(key, options, needs, recipe, create)
  const factory = { ...recipe.factory, options: factoryOptions(options) }
  return define(key, options, needs, { ...recipe, factory }, create)
}

/** A family, and the widest visibility that any of its members could have. */
interface IndexedFamily {
  readonly use: FamilyUse
  readonly visibleIn: Boundaries | undefined
}

/** A family that could answer for a key, with the key of the member by which it would. */
export interface Offer {
  readonly use: FamilyUse
  readonly memberKey: TokenData
}

/** Some families, found by the keys that they could answer for. */
export class FamilyIndex {
  private readonly own = new Map<object, IndexedFamily[]>()
  private readonly supertypes = new Map<object, Supertypes>()
  private readonly related = new Map<object, readonly IndexedFamily[]>()

  constructor(readonly uses: readonly FamilyUse[]) {
    for (const use of uses) {
      const { generic } = use.rule
      const visibleIn = visibilityThrough(use.place.boundaries, ({ module }) => mayExportMembers(module, generic))
      append(this.own, generic, { use, visibleIn })
      if (generic.hasSupertypes && !this.supertypes.has(generic))
        this.supertypes.set(generic, supertypesOfGeneric(generic))
    }
  }

  /** The families of a key's generic, then those of the generics that extend it. */
  relatedTo(key: KeyData): readonly IndexedFamily[] {
    if (isAny(key)) return [...this.own.values()].flat()
    const generic = asToken(key)?.applied?.generic
    if (!generic) return NONE
    let related = this.related.get(generic)
    if (!related) {
      const extending = [...this.supertypes].filter(([other, { mayExtend }]) => other !== generic && mayExtend(generic))
      related = [generic, ...extending.map(([other]) => other)].flatMap((each) => this.own.get(each) ?? [])
      this.related.set(generic, related)
    }
    return related
  }

  /** A generic that only has the label of a key's generic, among those of the families and those that they extend. */
  twinOf(key: KeyData): ReturnType<typeof twinAmong> {
    const extended = [...this.supertypes.values()].flatMap(({ patterns = NONE }) => patterns)
    return twinAmong([...this.uses.map(({ rule }) => rule.generic), ...extended], key)
  }

  /** How the given families could answer for an exact key. */
  offersFor(key: TokenData, families: readonly IndexedFamily[] = this.relatedTo(key)): Offer[] {
    return families.flatMap(({ use }) => {
      const { generic } = use.rule
      const keys = generic === key.applied?.generic ? [key] : (this.supertypes.get(generic)?.subtypesOf(key) ?? NONE)
      return keys.map((memberKey) => ({ use, memberKey }))
    })
  }
}

export const isAny = (key: KeyData): boolean => isWildcard(key) && !asToken(key)?.applied

/** Whether a module's `exports` could let out some member of a generic's family. */
export const mayExportMembers = ({ exports = NONE, exportedTags }: ModuleData, generic: GenericData): boolean =>
  exportedTags.length > 0 ||
  exports.some((key) => generic.hasSupertypes || isAny(key) || asToken(key)?.applied?.generic === generic)

/** How the keys of one generic come to answer for those of others, through `extends`. */
interface Supertypes {
  /** The supertypes of its key for placeholders, unless `extends` refuses those. */
  readonly patterns: readonly KeyData[] | undefined
  /** Whether some key of the generic may be a subtype of some key of the other generic. */
  readonly mayExtend: (other: object) => boolean
  /** The keys of the generic that are subtypes of the wanted one. */
  readonly subtypesOf: (wanted: TokenData) => TokenData[]
}

/**
 * `extends` is a function, so it is applied to placeholders, and the supertypes that result are matched against a wanted
 * key. Where it refuses the placeholders, the arguments of the wanted key are tried as they stand.
 */
function supertypesOfGeneric(generic: GenericData): Supertypes {
  const placeholders = Array.from({ length: generic.arity }, () => new TokenData('token', '_', NONE, NONE))
  const patterns = ignoringFaults(() => lineageOf([generic(...placeholders)]).slice(1))
  const argumentsFor = (wanted: TokenData): (readonly unknown[])[] =>
    patterns?.flatMap((pattern) => {
      const bound = new Map<KeyData, KeyData | undefined>(placeholders.map((each) => [each, undefined]))
      return matchesPattern(pattern, wanted, bound) && asToken(pattern)?.applied ? [[...bound.values()]] : []
    }) ?? [wanted.applied?.args ?? NONE]
  return {
    patterns,
    mayExtend: (other) => patterns?.some((pattern) => asToken(pattern)?.applied?.generic === other) ?? true,
    subtypesOf(wanted) {
      const keys = argumentsFor(wanted).flatMap(
        (args) => (!args.includes(undefined) && ignoringFaults(() => generic(...args))) || [],
      )
      return [...new Set(keys)].filter((key) => isA(lineageOf([key]), wanted))
    },
  }
}

/** Whether a pattern has the shape of a key. It notes in `bound` what each placeholder stands for. */
function matchesPattern(pattern: KeyData, key: KeyData, bound: Map<KeyData, KeyData | undefined>): boolean {
  if (bound.has(pattern)) {
    if (bound.get(pattern) === undefined) bound.set(pattern, key)
    return bound.get(pattern) === key
  }
  const [shape, actual] = [asToken(pattern)?.applied, asToken(key)?.applied]
  if (!shape || shape.generic !== actual?.generic || shape.args.length !== actual.args.length) return pattern === key
  return shape.args.every((argument, index) => matchesPattern(argument, actual.args[index] as KeyData, bound))
}
