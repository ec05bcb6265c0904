import { append } from '../structures/append'
import { asToken, NONE, type KeyData, type Wildcards } from './key'
import { fits, lineageOf } from './subtyping'

/** The arguments of a generic are invariant, but for `Any` and `subtypeOf`. */
function argumentFits(argument: KeyData, wanted: KeyData): boolean {
  const pattern = asToken(wanted)
  return pattern?.beanfold === 'bound' && argument !== wanted
    ? pattern.supertypes.every((bound) => lineageOf([argument]).some((key) => argumentFits(key, bound)))
    : fits(argument, wanted)
}

export const WILDCARDS: Wildcards = {
  covers({ generic, args }, key) {
    const actual = asToken(key)?.applied
    return (
      actual?.generic === generic &&
      actual.args.length === args.length &&
      actual.args.every((argument, index) => argumentFits(argument, args[index] as KeyData))
    )
  },

  index({ nodes }) {
    const index = new Map<Wildcards, (typeof nodes)[number][]>()
    for (const bean of nodes) {
      for (const key of bean.lineage ?? NONE) {
        const generic = asToken(key)?.applied?.generic
        if (generic) append(index, generic, bean)
      }
    }
    return index
  },
}
