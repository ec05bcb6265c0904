import type { Expectation, Kinded } from '../errors/misuse'

/** A lifetime of your own, made by `scope` and begun by `context.open`. */
export interface Scope {
  readonly beanfold: 'scope'
  /** What messages and graphs call the scope. */
  readonly label: string
  /** The longer-lived scope that this one opens inside. */
  readonly within: Scope | undefined
}

/**
 * How long a bean lives: `'singleton'` as long as its context, `'prototype'` for one use, or as long as a scope is
 * open.
 */
export type Lifetime = 'singleton' | 'prototype' | Scope

/** A copy of a scope is none, since it lacks the methods. */
export const isScope = (value: unknown): value is Scope =>
  (value as Kinded)?.beanfold === 'scope' && 'open' in (value as Scope)

export const SCOPE: Expectation<Scope> = ['a scope()', isScope]

export const lifetimeLabel = (lifetime: Lifetime): string => (typeof lifetime === 'string' ? lifetime : lifetime.label)
