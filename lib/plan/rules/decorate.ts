import { dependenciesOf } from '../../definitions/bean'
import { criteriaOf, type Filter } from '../../definitions/filter'
import type { AllNeeds, AllResolved } from '../../definitions/inference'
import type { Rule } from '../../definitions/rule'
import type { Brackets, Dependency } from '../../definitions/selector'
import type { DependencyData } from '../../definitions/selector-data'
import { expect, expectOptions, FUNCTION } from '../../errors/misuse'
import type { ValueOf } from '../../keys/inference'
import { keyLabel, QUERY_KEY } from '../../keys/key'
import type { AnyKey } from '../../keys/key-types'
import { foldWithRules, type Stages } from '../build/draft'
import { applyDecorators, type Decorate } from './decorators/stage'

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
  const ending =
    (method: 'with' | 'withAsync', needs: readonly DependencyData[]) =>
    (given: unknown, options?: unknown): Decorate => {
      const wrap = expect(`${call}.${method}`, 'the argument', FUNCTION, given)
      const { dispose = false } = expectOptions(`${call}.${method}`, { dispose: FUNCTION }, options)
      const isAsync = method === 'withAsync'
      return Object.freeze({
        beanfold: 'rule',
        kind: 'decorate',
        stages,
        key: checked,
        criteria,
        needs,
        wrap,
        isAsync,
        dispose,
      })
    }
  const unfinished = (needs: readonly DependencyData[]): object => ({
    beanfold: 'unfinished decorator',
    needs: (...added: readonly unknown[]) => unfinished([...needs, ...dependenciesOf(`${call}.needs`, added)]),
    with: ending('with', needs),
    withAsync: ending('withAsync', needs),
  })
  return unfinished([]) as never
}
