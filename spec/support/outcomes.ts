import { defineModule, isBeanError, resolve, resolveOrThrow } from 'beanfold'
import type { BeanError, Context, Module, Part, Problem, ResolveOptions, WiringError } from 'beanfold'
import { isLeft } from 'fp-ts/Either'

/** A module whose wiring the compiler leaves to `resolve`. */
export const moduleOf = (...parts: Part[]): Module => defineModule('test', parts)

export const contextOf = (...parts: Part[]): Context => resolveOrThrow(moduleOf(...parts))

export const childOf = (parent: Context, ...parts: Part[]): Context => parent.childOrThrow(defineModule('child', parts))

export function wiringErrorOf(module: Module, options?: ResolveOptions): WiringError {
  const result = resolve(module, options)
  if (isLeft(result)) return result.left
  throw new Error('The module resolved.')
}

export const problemsOf = (...parts: Part[]): readonly Problem[] => wiringErrorOf(moduleOf(...parts)).problems

export function problemOf(...parts: Part[]): Problem {
  const error = wiringErrorOf(moduleOf(...parts))
  if (error.problems.length > 1) throw error
  return error.problems[0]
}

export function thrownBy(action: () => unknown): BeanError {
  try {
    action()
  } catch (error) {
    if (isBeanError(error)) return error
    throw error
  }
  throw new Error('Nothing was thrown.')
}

export const rejectionOf = (promise: Promise<unknown>): Promise<BeanError> =>
  promise.then(
    () => Promise.reject(new Error('The promise was fulfilled.')),
    (error) => thrownBy(() => raise(error)),
  )

export function raise(thrown: unknown): never {
  throw thrown
}

/** A factory that the test expects never to run. */
export const unreachable = (): never => raise(new Error('A factory ran.'))

/** Passes anything off as an argument, as plain JavaScript can. */
export const wrong = (value: unknown) => value as never

/** A message without the positions in it. */
export const withoutSites = (message: string) => message.replace(/ \([^()]*:\d+\)/g, '')
