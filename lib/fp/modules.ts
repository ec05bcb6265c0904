import type { Either } from 'fp-ts/Either'
import type { Monoid as MonoidOf } from 'fp-ts/Monoid'
import type { Context } from '../context/api/context'
import { resolve as resolveModule } from '../context/api/resolve'
import type { ResolveOptions } from '../context/api/root'
import type { Complete, Mentioned, Module, OneOf, ProvidesOf } from '../definitions/inference'
import { combine, emptyModule, type Part } from '../definitions/module'
import type { WiringError } from '../errors/wiring-error'
import { override as overrideModule } from '../plan/rules/override'

/**
 * Modules under `combine`, for folding a list of them. What it gives is a plain `Module`, whose wiring is left to
 * `resolve`.
 */
export const Monoid: MonoidOf<Module> = { empty: emptyModule, concat: (first, second) => combine(first, second) }

/** `override` with the module last, for use in a `pipe`. */
export const override =
  <const Parts extends Part>(parts: Parts) =>
  <Provides, Needs, Actual extends Module = never>(
    module: OneOf<Provides, Needs, Actual>,
  ): Module<Provides | Needs | Mentioned<Actual> | ProvidesOf<Parts>, never> =>
    overrideModule<Provides, Needs, Parts, Actual>(module, parts)

/** `resolve` with the module last, for use in a `pipe`. */
export const resolve =
  (options?: ResolveOptions) =>
  <Provides, Needs, Actual extends Module = never>(
    module: Complete<Provides, Needs, never, Actual>,
  ): Either<WiringError, Context<Provides | Actual['~wiring']['provides']>> =>
    resolveModule<Provides, Needs, Actual>(module, options)
