import type { DependencyNeeds, Resolved } from '../../definitions/inference'
import type { Dependency, Selector } from '../../definitions/selector'
import {
  DEPENDENCY,
  type DeferredSelector,
  type DependencyData,
  type SelectorData,
} from '../../definitions/selector-data'
import { expect, FUNCTION, guarded } from '../../errors/misuse'
import { linkInner, type LinkingKind } from '../../plan/build/link-dependency'

const DEFERRED: LinkingKind<DeferredSelector> = {
  select: 'deferred',
  link: ({ read }, asker, linker, depth) => linkInner(read(), asker, linker, depth),
}

/**
 * A dependency that is not read until resolve. Use it where two files import each other, so that a key does not exist
 * yet. It does not break a cycle of beans: `provider` does.
 *
 * @example
 * bean(Users).needs(deferred(() => Db)).construct()
 */
export function deferred<D extends Dependency>(dependency: () => D): Selector<Resolved<D>, DependencyNeeds<D>> {
  const thunk = expect('deferred', 'the argument', FUNCTION, dependency)
  let known: DependencyData | undefined
  const read = (): DependencyData =>
    (known ??= expect('deferred', 'what the function returns', DEPENDENCY, guarded('A deferred dependency', thunk)))
  return { beanfold: 'selector', select: 'deferred', kind: DEFERRED, read } satisfies SelectorData as never
}
