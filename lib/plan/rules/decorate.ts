/** `decorate`, and the stage that puts wrappers round the beans that match. */

import { dependenciesOf } from '../../definitions/bean'
import { define, type Create } from '../../definitions/definition'
import { criteriaOf, type Filter } from '../../definitions/filter'
import type { AllNeeds, AllResolved } from '../../definitions/inference'
import type { Rule, RuleData } from '../../definitions/module'
import type { InstanceCallback } from '../../definitions/options'
import type { Brackets, Dependency, DependencyData, Query } from '../../definitions/selector'
import { expect, expectOptions, FORMAT, FUNCTION } from '../../errors/arguments'
import { keyLabel, NONE, QUERY_KEY } from '../../keys/key'
import type { AnyKey, ValueOf } from '../../keys/key-types'
import { append } from '../../structures/structures'
import { hasKey, withFactory, type Candidate, type Writable } from '../model/node'
import type { Catalogue, Fault } from '../model/plan'
import { matchesAt, rejectionOf } from '../query/match'
import { collectingFaults } from '../report/faults'
import { candidateOf, catalogue } from '../stages/catalogue'
import { foldWithRules, type Job, type Stages } from '../stages/fold'
import { usesOf, withNotes, type Registration, type Registry, type RuleUse } from '../stages/register'

/** A decorator of `T`s that still lacks its ending. */
export interface UnfinishedDecorator<T, Values extends readonly unknown[], Needs> {
  /** Names what the wrapping function takes after the bean. */
  needs<const Dependencies extends readonly (Dependency | Brackets)[]>(
    ...dependencies: Dependencies
  ): UnfinishedDecorator<T, [...Values, ...AllResolved<Dependencies>], Needs | AllNeeds<Dependencies>>
  /** Ends the decorator with a function of the bean and the dependencies. Every consumer gets what it returns. */
  with(wrap: (inner: T, ...values: Values) => T, options?: DecoratorOptions<T>): Rule<never, Needs>
  /** Like `with`, but the result is awaited. The bean is then async: `start` or `getAsync` makes it. */
  withAsync(
    wrap: (inner: T, ...values: Values) => T | PromiseLike<T>,
    options?: DecoratorOptions<T>,
  ): Rule<never, Needs>
}

/** The options of a decorator's ending. */
export interface DecoratorOptions<T = unknown> {
  /** Releases the wrapper, before the inner value is disposed. Without it the wrapper is not disposed. */
  readonly dispose?: ((wrapper: T) => unknown) | undefined
}

const stages: Stages = { fold: foldWithRules, decorate: applyDecorators }

/**
 * Wraps every matching bean of this context, so that consumers get the wrapper. Use it to add caching, logging or
 * retries to beans that are defined elsewhere. Decorators apply in the order in which they are declared. A bean keeps
 * its name, scope and tags, and its hooks and `dispose` get the inner value.
 *
 * @example
 * decorate(Users).needs(Cache).with((users, cache) => cached(users, cache))
 */
export function decorate<K extends AnyKey>(key: K, filter?: Filter): UnfinishedDecorator<ValueOf<K>, [], never> {
  const checked = expect('decorate', 'the key', QUERY_KEY, key)
  const call = `decorate(${keyLabel(checked)})`
  const criteria = criteriaOf(call, filter)
  const finish = (isAsync: boolean, needs: readonly DependencyData[], given: unknown, options: unknown): Decorate => {
    const method = `${call}.${isAsync ? 'withAsync' : 'with'}`
    const wrap = expect(method, 'the argument', FUNCTION, given)
    const { dispose = false } = expectOptions(method, { dispose: FUNCTION }, options)
    const query = { key: checked, criteria }
    return Object.freeze({
      beanfold: 'rule',
      format: FORMAT,
      kind: 'decorate',
      stages,
      query,
      needs,
      wrap,
      isAsync,
      dispose,
    })
  }
  const unfinished = (needs: readonly DependencyData[]): object => ({
    beanfold: 'unfinished decorator',
    needs: (...added: readonly unknown[]) => unfinished([...needs, ...dependenciesOf(`${call}.needs`, added)]),
    with: (wrap: unknown, options?: unknown) => finish(false, needs, wrap, options),
    withAsync: (wrap: unknown, options?: unknown) => finish(true, needs, wrap, options),
  })
  return unfinished([]) as never
}

interface Decorate extends RuleData {
  readonly kind: 'decorate'
  readonly query: Query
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
function applyDecorators(registry: Registry, job: Job): Registry {
  const uses = usesOf<Decorate>('decorate', registry)
  const plan = catalogue(registry, job.surroundings)
  const decorations = new Map<Candidate, Decoration[]>()
  const faults: Fault[] = []
  const unmatched = uses.filter((use) => {
    const asker = { plan, place: use.place }
    const matches = collectingFaults(asker, faults, () => matchesAt(plan, use.rule.query, asker, true)) ?? NONE
    for (const bean of matches) append(decorations, bean.listedAs ?? bean, { use, role: bean.role })
    return !matches.length
  })
  const listed = plan.nodes.filter(({ listedAs }) => !listedAs)
  return {
    ...registry,
    beans: registry.beans.map((bean, index) => withDecorations(bean, decorations.get(listed[index] as Candidate))),
    // Nothing else would check the needs of a decorator that has no bean yet, and a family may add one.
    unchecked: [...unmatched, ...(registry.unchecked ?? NONE)],
    decorated: (member, later) => decoratedMember(member, uses, later),
    notes: withNotes(registry.notes, { checks: [() => faults] }),
  }
}

/** Decorates a member that no bean needs, when a lookup asks for it. */
function decoratedMember(member: Registration, uses: readonly RuleUse<Decorate>[], plan: Catalogue): Registration {
  const beans = withFactory(candidateOf(member, plan))
  const matches = (bean: Candidate, { rule: { query }, place }: RuleUse<Decorate>): boolean =>
    hasKey(bean, query.key) && !rejectionOf(bean, query, { plan, place })
  const decorations = uses.flatMap((use) =>
    beans.filter((bean) => matches(bean, use)).map(({ role }) => ({ use, role })),
  )
  return withDecorations(member, decorations)
}

function withDecorations(bean: Registration, decorations: readonly Decoration[] = NONE): Registration {
  if (!decorations.length) return bean
  const addWrappers = (fresh: Candidate): void => {
    for (const layer of withFactory(fresh))
      for (const { use, role } of decorations) if (layer.role === role) addWrapper(layer, use)
  }
  return { ...bean, decorate: addWrappers }
}

/** Turns a bean into its own wrapper, so that the indexes list the wrapper. An unlisted copy makes the inner value. */
function addWrapper(bean: Writable<Candidate>, { rule, place }: RuleUse<Decorate>): void {
  const { key, options } = bean.definition
  const own = { ...options, dispose: rule.dispose, start: undefined, stop: undefined }
  bean.inner = { ...bean, listedAs: bean.listedAs ?? bean }
  bean.author = { rule, module: place.module, place, helpers: NONE }
  bean.definition = define(key, own, rule.needs, { how: 'wrap', isAsync: rule.isAsync }, rule.wrap)
}
