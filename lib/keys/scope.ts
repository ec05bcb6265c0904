import { expect, expectOptions, TEXT, type Expectation, type Kinded } from '../errors/misuse'

/** A lifetime of your own, made by `scope` and begun by `context.open`. */
export interface Scope {
  readonly beanfold: 'scope'
  readonly label: string
  /** The longer-lived scope that this one opens inside. */
  readonly within: Scope | undefined
}

/** How long a bean lives: as long as its context, for one use, or as long as a scope. */
export type Lifetime = 'singleton' | 'prototype' | Scope

export const isScope = (value: unknown): value is Scope => (value as Kinded)?.beanfold === 'scope'

export const SCOPE: Expectation<Scope> = ['a scope()', isScope]

export const lifetimeLabel = (lifetime: Lifetime): string => (typeof lifetime === 'string' ? lifetime : lifetime.label)

/**
 * Makes a lifetime whose beans are shared inside one opening of it. Its beans may need those of the scope it is `within`.
 *
 * @example
 * const Request = scope('request', { within: Session })
 */
export function scope(label: string, options?: { readonly within?: Scope }): Scope {
  expect('scope', 'the label', TEXT, label)
  const { within } = expectOptions(`scope(${label})`, { within: SCOPE }, options)
  return Object.freeze({ beanfold: 'scope', label, within })
}
