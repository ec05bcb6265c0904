import type { RuleData } from '../../definitions/rule'
import { asToken, type KeyData } from '../../keys/key'
import type { Plan, RuleUse, Viewer } from '../plan'
import { confinement, sees } from '../visibility'
import { usesOf } from './expand'

export interface Family extends RuleData {
  readonly kind: 'family'
  readonly generic: { readonly label: string }
  readonly make: (...args: readonly KeyData[]) => unknown
}

const byGeneric = new WeakMap<readonly RuleUse[], Map<object, RuleUse<Family>[]>>()

/** The families of one level for a key's generic. */
export function familiesOf(key: KeyData, level: Plan): readonly RuleUse<Family>[] {
  const generic = asToken(key)?.applied?.generic
  if (!generic) return []
  let index = byGeneric.get(level.rules)
  if (!index) {
    byGeneric.set(level.rules, (index = new Map<object, RuleUse<Family>[]>()))
    for (const use of usesOf<Family>('family', level))
      index.set(use.rule.generic, [...(index.get(use.rule.generic) ?? []), use])
  }
  return index.get(generic) ?? []
}

/** Those of them whose member for the key the viewer could see. */
export const familiesFor = (key: KeyData, level: Plan, viewer: Viewer): readonly RuleUse<Family>[] =>
  familiesOf(key, level).filter((use) => !use.place.regions || sees(viewer, confinement(use, [key])))
