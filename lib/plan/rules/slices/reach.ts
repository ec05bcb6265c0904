import type { DependencyData } from '../../../definitions/selector-data'
import { NONE } from '../../../keys/key'
import { referredTo } from '../../build/reference'
import { layersOf, type Candidate } from '../../model/node'
import type { Asker } from '../../model/plan'
import { contenders, winnerOf } from '../../query/choose'
import { listing } from '../../query/match'
import { ignoringFaults } from '../shared/quietly'
import { selectorsIn } from '../shared/selectors-in'

/** Every bean that one selector may give an asker, and where its choice is ambiguous, all the rivals. */
export function beansBehind(selector: ReturnType<typeof selectorsIn>[number], asker: Asker): readonly Candidate[] {
  if (selector.select === 'ref') return [referredTo(selector.target, asker)]
  const { select } = selector
  if (select === 'all' || select === 'mapOf' || select === 'taggedWith') return listing(selector, asker)
  const rivals = contenders(selector, asker, true)
  if (select === 'provider') return [...listing(selector, asker), ...rivals]
  const winner = winnerOf(rivals)
  return typeof winner === 'string' ? contenders(selector, asker) : [winner]
}

/** The beans of the asker's own context that some needs lead to, at once or lazily. */
export function reachedBy(needs: readonly DependencyData[], asker: Asker): Set<Candidate> {
  const reached = new Set<Candidate>()
  const follow = (some: readonly DependencyData[], from: Asker): void => {
    for (const selector of selectorsIn(some)) {
      const beans = ignoringFaults(() => beansBehind(selector, from)) ?? NONE
      for (const bean of beans) if (bean.plan === asker.plan) reached.add(bean.listedAs ?? bean)
    }
  }
  follow(needs, asker)
  for (const bean of reached) for (const layer of layersOf(bean)) follow(layer.definition.needs, layer)
  return reached
}
