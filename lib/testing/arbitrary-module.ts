import fc from 'fast-check'
import type { Module } from '../definitions/inference'
import { expectOptions, FLAG, misuse, type Expectation } from '../errors/misuse'
import { arbitraryBlueprint, blueprintText, type Blueprint, type Variety } from './blueprint'
import { build } from './build'

/** The options of `arbitraryModule` and `arbitraryBrokenModule`. */
export interface ArbitraryModuleOptions {
  /** The fewest beans to draw. Default: 0. */
  readonly minBeans?: number | undefined
  /** The most beans to draw. One may bring a rival, a factory, a helper or a wrapper with it. Default: 30. */
  readonly maxBeans?: number | undefined
  /** Whether beans may be async. Default: `true`. */
  readonly async?: boolean | undefined
  /** Whether beans may have a `session` scope, or a `request` scope within it. Default: `true`. */
  readonly scopes?: boolean | undefined
}

export const COUNT: Expectation<number> = [
  'a whole number, 0 or more',
  (value): value is number => Number.isSafeInteger(value) && (value as number) >= 0,
]

export function varietyOf(call: string, options: unknown): Variety {
  const given = expectOptions(call, { minBeans: COUNT, maxBeans: COUNT, async: FLAG, scopes: FLAG }, options)
  const { minBeans = 0, maxBeans = Math.max(30, minBeans), async = true, scopes = true } = given
  if (minBeans > maxBeans) throw misuse(call, 'minBeans is more than maxBeans.')
  return { minBeans, maxBeans, async, scopes }
}

/** A module that fast-check prints as its blueprint. */
export const printable = (module: Module, blueprint: Blueprint): Module =>
  Object.freeze({ ...module, [fc.toStringMethod]: () => `Module(${blueprintText(blueprint)}\n)` })

/**
 * Valid modules with every sort of key, ending, lifetime, selector and rule, in nested modules. Each has keys of its
 * own, so any two can be combined. An instance is a `{ label, needs }`. Use it to test code that takes any module, such
 * as a plug-in host.
 *
 * @example
 * fc.assert(fc.property(arbitraryModule(), (module) => isRight(resolve(module))))
 */
export const arbitraryModule = (options?: ArbitraryModuleOptions): fc.Arbitrary<Module> =>
  arbitraryBlueprint(varietyOf('arbitraryModule', options)).map((blueprint) => printable(build(blueprint), blueprint))
