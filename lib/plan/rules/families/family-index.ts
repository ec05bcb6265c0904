import type { ModuleData } from '../../../definitions/module'
import type { GenericData } from '../../../keys/generic'
import { asToken, NONE, type KeyData, type TokenData } from '../../../keys/key'
import { isWildcard } from '../../../keys/subtyping'
import { append } from '../../../structures/append'
import type { Boundaries } from '../../model/place'
import { visibilityThrough } from '../../query/visibility'
import type { FamilyUse } from './member'
import { supertypesOfGeneric, type Supertypes } from './subtypes'

/** A family, and the most that its members could be visible in. */
interface Listed {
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
  private readonly own = new Map<object, Listed[]>()
  private readonly supertypes = new Map<object, Supertypes>()
  private readonly related = new Map<object, readonly Listed[]>()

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
  relatedTo(key: KeyData): readonly Listed[] {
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

  /** How the given families could answer for an exact key. */
  offersFor(key: TokenData, families: readonly Listed[] = this.relatedTo(key)): Offer[] {
    return families.flatMap(({ use }) => {
      const { generic } = use.rule
      const keys = generic === key.applied?.generic ? [key] : (this.supertypes.get(generic)?.subtypesOf(key) ?? NONE)
      return keys.map((memberKey) => ({ use, memberKey }))
    })
  }
}

const isAny = (key: KeyData): boolean => isWildcard(key) && !asToken(key)?.applied

/** Whether a module's `exports` could let out some member of a generic's family. */
export const mayExportMembers = ({ exports = NONE, exportedTags }: ModuleData, generic: GenericData): boolean =>
  exportedTags.length > 0 ||
  exports.some((key) => generic.hasSupertypes || isAny(key) || asToken(key)?.applied?.generic === generic)
