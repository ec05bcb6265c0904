import type { InstanceCallback } from '../../../definitions/bean-options'
import { define, type Create } from '../../../definitions/definition'
import type { RuleData } from '../../../definitions/rule'
import type { DependencyData, Query } from '../../../definitions/selector-data'
import { NONE } from '../../../keys/key'
import { append } from '../../../structures/append'
import { candidateOf, catalogue } from '../../build/catalogue'
import type { Job } from '../../build/draft'
import { usesOf, withNotes, type Registration, type Registry, type RuleUse } from '../../build/registry'
import { hasKey, withFactory, type Candidate, type Writable } from '../../model/node'
import type { Fault } from '../../model/plan'
import { matchesAt, rejectionOf } from '../../query/match'
import { collectingFaults } from '../../report/fault'

export interface Decorate extends RuleData, Query {
  readonly kind: 'decorate'
  readonly needs: readonly DependencyData[]
  readonly wrap: Create
  readonly isAsync: boolean
  readonly dispose: InstanceCallback | false
}

/** A decorator that matches a bean, or that bean's factory. */
interface Decoration {
  readonly use: RuleUse<Decorate>
  readonly role: Candidate['role']
}

/** Gives each bean the decorators that match it, in the order in which they are declared. */
export function applyDecorators(registry: Registry, job: Job): Registry {
  const uses = usesOf<Decorate>('decorate', registry)
  const plan = catalogue(registry, job.surroundings)
  const decorations = new Map<Candidate, Decoration[]>()
  const faults: Fault[] = []
  const unmatched = uses.filter((use) => {
    const asker = { plan, place: use.place }
    const matches = collectingFaults(asker, faults, () => matchesAt(plan, use.rule, asker, true)) ?? NONE
    for (const bean of matches) append(decorations, bean.listedAs ?? bean, { use, role: bean.role })
    return !matches.length
  })
  const listed = plan.nodes.filter(({ listedAs }) => !listedAs)
  return {
    ...registry,
    beans: registry.beans.map((bean, index) => withDecorations(bean, decorations.get(listed[index] as Candidate))),
    // Nothing else would check the needs of a decorator that has no bean yet, and a family may add one.
    unchecked: unmatched.concat((registry.unchecked ?? NONE) as RuleUse<Decorate>[]),
    decorated: lateDecorator(uses),
    notes: withNotes(registry.notes, { checks: [() => faults] }),
  }
}

const lateDecorator =
  (uses: readonly RuleUse<Decorate>[]): NonNullable<Registry['decorated']> =>
  (member, plan) => {
    const beans = withFactory(candidateOf(member, plan))
    const decorations = uses.flatMap((use) =>
      beans
        .filter((bean) => hasKey(bean, use.rule.key) && !rejectionOf(bean, use.rule, { plan, place: use.place }))
        .map(({ role }) => ({ use, role })),
    )
    return withDecorations(member, decorations)
  }

function withDecorations(bean: Registration, decorations: readonly Decoration[] = NONE): Registration {
  if (!decorations.length) return bean
  const decorate = (fresh: Candidate): void => {
    const beans = withFactory(fresh)
    for (const { use, role } of decorations) wrap(beans.find((each) => each.role === role) as Candidate, use)
  }
  return { ...bean, decorate }
}

/** The bean becomes the wrapper, so that it is what indexes list, and a hidden copy takes over how it was made. */
function wrap(bean: Writable<Candidate>, { rule, place }: RuleUse<Decorate>): void {
  const { key, options } = bean.definition
  const own = { ...options, dispose: rule.dispose, start: undefined, stop: undefined }
  bean.inner = { ...bean, listedAs: bean.listedAs ?? bean }
  bean.author = { rule, module: place.module, place, helpers: NONE }
  bean.definition = define(key, own, rule.needs, { how: 'wrap', isAsync: rule.isAsync }, rule.wrap)
}
