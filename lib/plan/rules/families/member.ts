import { definesA, type Definition } from '../../../definitions/definition'
import type { RuleData } from '../../../definitions/rule'
import { guarded, kindOf, misuse, wrongArgument } from '../../../errors/misuse'
import type { GenericData } from '../../../keys/generic'
import { NONE, type KeyData, type TokenData } from '../../../keys/key'
import type { Job } from '../../build/draft'
import { refusedBean, registrationOf } from '../../build/register'
import type { Registration, RuleUse } from '../../build/registry'
import type { Author } from '../../model/place'
import { inheriting } from '../shared/inherit'
import { oncePerFold } from '../shared/once'

export interface Family extends RuleData {
  readonly kind: 'family'
  readonly generic: GenericData
  readonly make: (...args: readonly KeyData[]) => unknown
}

/** A family at its place, with what overrides have made of it. */
export interface FamilyUse extends RuleUse<Family> {
  /** The family that gives its members instead. */
  readonly replacement?: { readonly family: Family; readonly author: Author }
  /** The members that are replaced one by one. They win over the replacement of the whole. */
  readonly members?: ReadonlyMap<TokenData, Registration>
  /** Each knows the members that one `without` removes. */
  readonly removals?: readonly ((member: Registration) => boolean)[]
  /** In a slice: the only members that it has, with the names that they have in the whole. */
  readonly kept?: ReadonlyMap<TokenData, string>
}

/** The member that a family has for a key, unless it declines. */
export function memberFor(use: FamilyUse, key: TokenData, job: Job): Registration | undefined {
  const { members, replacement, removals, kept } = use
  if (kept && !kept.has(key)) return undefined
  const member =
    members?.get(key) ?? (replacement ? replacedMember(use, replacement, key, job) : writtenMember(use, key, job))
  if (!member || removals?.some((removes) => removes(member))) return undefined
  return kept ? { ...member, generatedName: kept.get(key) } : member
}

/** The member that the family's own function gives. */
export function writtenMember(use: FamilyUse, key: TokenData, job: Job): Registration | undefined {
  const definition = memberDefinition(use.rule, key, job)
  return definition && memberAt(use, key, definition)
}

export const memberAt = (
  { rule, place, isDerived }: FamilyUse,
  key: TokenData,
  definition: Definition,
): Registration => ({
  ...registrationOf(definition, place, isDerived),
  source: rule,
  memberKey: key,
})

/** A replacement keeps the visibility and the options of the member that it stands for, but has its own scope. */
function replacedMember(
  use: FamilyUse,
  { family, author }: NonNullable<FamilyUse['replacement']>,
  key: TokenData,
  job: Job,
): Registration | undefined {
  const own = memberDefinition(family, key, job)
  if (!own) return undefined
  const old = writtenMember(use, key, job)
  const member = memberAt(use, key, old ? inheriting(own, old) : own)
  return { ...member, author, visibleIn: (old ?? member).visibleIn }
}

/** What a family's function gives for a key, checked. */
function memberDefinition(family: Family, key: TokenData, job: Job): Definition | undefined {
  const call = `family(${family.generic.label})`
  const ask = (): Definition | undefined => {
    const member = guarded(`The function of ${call}`, () => family.make(...(key.applied?.args ?? NONE)))
    if (member === undefined) return undefined
    if (kindOf(member) !== 'bean') throw wrongArgument(call, 'what the function returns', 'a bean or undefined', member)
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
