/** Which beans of a plan and its ancestors belong to a scope. They are found once, so a request costs the same in any application. */
import type { Lifetime, Scope } from '../../keys/scope'
import { isLazy, undecorated, type Node } from '../../plan/model/node'
import { levelsOf, memo, type Plan } from '../../plan/model/plan'
import { isGuarded } from '../../plan/report/wrong-type'
import { append } from '../../structures/append'

interface ScopeBeans {
  /** Those that `open` must be given, the ancestors' first. */
  readonly supplied: readonly Node[]
  /** Whether each of those has a key of its own and no codec, so that supplies in the same order need no further check. */
  readonly isPlain: boolean
  /** Those that `start` makes, the ancestors' first. */
  readonly eager: readonly Node[]
}

export const beansOfScope = (scope: Scope, plan: Plan): ScopeBeans =>
  (plan.byScope?.get(scope) as ScopeBeans | undefined) ?? find(scope, plan)

function find(scope: Scope, plan: Plan): ScopeBeans {
  const beans = levelsOf(plan)
    .reverse()
    .flatMap((level) => memo(level, ownByScope).get(scope) ?? [])
  const supplied = beans.map(undecorated).filter(({ definition }) => definition.recipe.how === 'supplied')
  const keys = new Set(supplied.map(({ definition }) => definition.key))
  const isPlain = keys.size === supplied.length && !supplied.some(isGuarded)
  const found = { supplied, isPlain, eager: beans.filter((bean) => !isLazy(bean)) }
  ;(plan.byScope ??= new WeakMap()).set(scope, found)
  return found
}

function ownByScope({ nodes }: Plan): ReadonlyMap<Lifetime, Node[]> {
  const index = new Map<Lifetime, Node[]>()
  for (const bean of nodes) if (bean.life === 'scoped') append(index, bean.scope, bean)
  return index
}
