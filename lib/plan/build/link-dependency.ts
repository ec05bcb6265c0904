import {
  isSelector,
  selectorOf,
  type DependencyData,
  type QuerySelector,
  type SelectorData,
  type SelectorKind,
} from '../../definitions/selector-data'
import { misuse } from '../../errors/misuse'
import { NONE } from '../../keys/key'
import type { Candidate, LinkTo } from '../model/node'
import type { Asker, Fault } from '../model/plan'
import { choose } from '../query/choose'
import { choiceFault } from '../report/choice-fault'

/** What the caller of `linkOf` does with the beans and the faults that it finds. */
export interface Linker<Target> {
  /** Takes up a bean that the dependency may reach, and gives it as a target. */
  readonly take: (bean: Candidate) => Target
  readonly report: (fault: Fault) => void
}

/** Links one sort of selector. `depth` is how many selectors lie round it. */
export type LinkSelector<S = SelectorData> = <Target>(
  selector: S,
  asker: Asker,
  linker: Linker<Target>,
  depth: number,
) => LinkTo<Target>

/** A sort of selector, as the fold sees it. */
export interface LinkingKind<S extends SelectorData = SelectorData> extends SelectorKind<S['select']> {
  /** Default: `linkChoice`. */
  readonly link?: LinkSelector<S>
}

/** Links a dependency to its beans. One that cannot be linked is reported, and stands for nothing. */
export function linkOf<Target>(
  dependency: DependencyData,
  asker: Asker,
  linker: Linker<Target>,
  depth = 0,
): LinkTo<Target> {
  const selector = isSelector(dependency) ? dependency : selectorOf(dependency)
  const { link = linkChoice as LinkSelector } = selector.kind as LinkingKind
  return link(selector, asker, linker, depth)
}

/** Links a query to the one bean that it chooses. */
export const linkChoice: LinkSelector<QuerySelector> = (selector, asker, { take, report }) => {
  const found = choose(selector, asker)
  const choice = (found === 'missing' && isRequired(selector) && asker.plan.standInFor?.(selector, asker)) || found
  if (typeof choice !== 'string') return { selector, targets: [take(choice)] }
  if (isRequired(selector) || choice !== 'missing') report(choiceFault(choice, selector, asker))
  return linkNothing(selector)
}

/** The link of a selector that needs no bean to exist first. */
export const linkNothing = (selector: LinkTo<never>['selector']): LinkTo<never> => ({ selector, targets: NONE })

/** How deep `struct` and `deferred` may nest. */
export const MAX_SELECTOR_DEPTH = 100

/** Links a dependency that stands inside a selector of the given depth. */
export function linkInner<Target>(
  inner: DependencyData,
  asker: Asker,
  linker: Linker<Target>,
  depth: number,
): LinkTo<Target> {
  if (depth >= MAX_SELECTOR_DEPTH)
    throw misuse('a dependency', `struct and deferred nest at most ${MAX_SELECTOR_DEPTH} deep.`)
  return linkOf(inner, asker, linker, depth + 1)
}

/** Whether a selector cannot do without its bean. */
export const isRequired = ({ select }: QuerySelector): boolean => select === 'one' || select === 'scopedProxy'
