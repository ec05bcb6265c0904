import type { Reference } from '../../definitions/selector-data'
import { misuse } from '../../errors/misuse'
import type { Candidate } from '../model/node'
import { levelsOf, type Asker, type Catalogue } from '../model/plan'
import type { LinkingKind } from './link-dependency'

/** Finds the bean of a catalogue that a reference stands for. A `derive` gives one, since its draft is made again. */
export type Locator = (plan: Catalogue) => Candidate | undefined

const REFERENCE: LinkingKind<Reference> = {
  select: 'ref',
  link: (selector, asker, { take }) => ({ selector, targets: [take(referredTo(selector.target, asker))] }),
}

/** A dependency on exactly one bean of a plan. The target is the bean itself, or a `Locator`. */
export const refTo = (target: object): Reference => ({ beanfold: 'selector', select: 'ref', kind: REFERENCE, target })

/** The bean that the target of a reference stands for. */
export function referredTo(target: object, asker: Asker): Candidate {
  for (const level of levelsOf(asker.plan)) {
    const bean = typeof target === 'function' ? (target as Locator)(level) : (target as Candidate)
    if (bean?.plan === level) return bean
  }
  throw misuse('info.ref', 'it belongs to another context.')
}
