import { isLeft, right, type Either } from 'fp-ts/Either'
import { MODULE } from '../../definitions/module'
import { expect, expectEach, expectOptions, FUNCTION, LIST, TEXT } from '../../errors/misuse'
import type { WiringError } from '../../errors/wiring-error'
import { NONE } from '../../keys/key'
import { fold } from '../../plan/build/fold'
import { DURATION } from '../release/timer'
import type { BeanEvent } from '../state/events'
import type { Tree } from '../state/frame'
import { defaults } from '../state/hierarchy'
import { openHome } from './home'
import { LiveContext } from './live-context'

/** The options of `resolve`. Children and scopes share them. */
export interface ResolveOptions {
  /** The names for which `profile(name)` holds, such as `['dev']`. Use it to switch parts of a module on. */
  readonly profiles?: readonly string[] | undefined
  /**
   * Is told of each bean that is created, started, stopped or disposed, or fails. Use it to log or time them. What it
   * throws is ignored.
   */
  readonly onEvent?: ((event: BeanEvent) => unknown) | undefined
  /**
   * How long closing waits for a factory or start hook that is still running, and, once `timeoutMs` is up, for each
   * stop hook and disposer. What arrives later is released on arrival. Default: 2,000.
   */
  readonly graceMs?: number | undefined
}

export const RESOLVE_OPTIONS = { profiles: LIST, onEvent: FUNCTION, graceMs: DURATION }

/** The root context of a module, for the public function `call`. */
export function resolveRoot(call: string, module: unknown, options: unknown): Either<WiringError, never> {
  const { profiles, onEvent, graceMs = 2000 } = expectOptions(call, RESOLVE_OPTIONS, options)
  const surroundings = { parent: undefined, profiles: expectEach(call, 'profiles', TEXT, profiles), openScopes: NONE }
  const plan = fold(expect(call, 'the first argument', MODULE, module), surroundings)
  const tree: Tree = {
    onEvent,
    graceMs,
    raised: new WeakMap(),
    intercept: undefined,
    scopes: defaults.scopes,
    sortByProviders: undefined,
    running: undefined,
    making: undefined,
    calling: undefined,
  }
  return isLeft(plan) ? plan : right(new LiveContext(openHome(plan.right, tree)) as never)
}
