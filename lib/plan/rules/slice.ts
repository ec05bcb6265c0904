import type { Module } from '../../definitions/inference'
import { MODULE } from '../../definitions/module'
import type { Dependency } from '../../definitions/selector'
import { DEPENDENCY } from '../../definitions/selector-data'
import { expect, expectEach, LIST } from '../../errors/misuse'
import type { AnyKey } from '../../keys/key-types'
import { foldWithRules, type Stages } from '../build/draft'
import { appliedTo } from './shared/applied-to'
import { sliced } from './slices/stage'

const stages: Stages = { fold: foldWithRules, slice: sliced }

/**
 * A module of only what the dependencies reach, wired as in the whole. The rest is not checked, decoded, listed or started.
 * Use it to test one feature, or to run a worker or a command that is a part of a larger application.
 *
 * @example
 * await run(slice(app, [Worker]))
 */
export function slice<M extends Module>(
  module: M,
  dependencies: readonly (Dependency | AnyKey)[],
): Module<M['~wiring']['provides'], never> {
  const base = expect('slice', 'the first argument', MODULE, module)
  const needs = expectEach('slice', 'dependencies', DEPENDENCY, expect('slice', 'the dependencies', LIST, dependencies))
  return appliedTo(base, { beanfold: 'rule', kind: 'slice', stages, needs }) as never
}
