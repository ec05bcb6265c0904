/** One trial of `checkWiring`: it starts, uses and closes a context in a chosen order, with a chosen bean failing. */

import type { Context } from '../context/api/context'
import type { LiveContext } from '../context/api/live-context'
import { resolveOrThrow, type ResolveOptions } from '../context/api/resolve'
import { afterMs, busyIn } from '../context/release/calls'
import { trackScopes, type ScopeStore } from '../context/scopes/current-scope'
import { beansOfScope } from '../context/scopes/scope'
import { struct } from '../context/selectors/queries'
import type { Frame } from '../context/state/frame'
import { subtreeOf } from '../context/state/hierarchy'
import { isAsync } from '../definitions/definition'
import { listedIn, type ModuleData, type PartData } from '../definitions/module'
import type { Scope, Supply } from '../definitions/scope'
import { BeanError, isBeanError } from '../errors/errors'
import { callersNow } from '../errors/site'
import { block, thrownText } from '../errors/text'
import { undecorated, type Node } from '../plan/model/node'
import { nameOf } from '../plan/query/names'
import { isWhen } from '../plan/rules/conditions'
import { rewritten } from '../plan/rules/parts'
import { refTo } from '../plan/stages/link'
import type { Leftovers } from './leftovers'

/** What all trials of one module under one set of profiles share. */
export interface TrialSetup {
  readonly module: ModuleData
  readonly profiles: readonly string[]
  /** The name of each bean in the module as it was written. Another order of parts may generate others. */
  readonly names: ReadonlyMap<PartData, string>
  readonly supplies: ((scope: Scope) => readonly Supply[]) | undefined
  readonly exercise: ((context: Context) => unknown) | undefined
  readonly timeoutMs: number
  /** It is set for a strict check. */
  readonly leftovers: Leftovers | undefined
  /** The setup of the first set of profiles, unless this is it. */
  readonly first: TrialSetup | undefined
  /** The names of the beans that some trial has made so far. */
  readonly made: Set<string>
}

/** The orders and the failure that one run of a module tries, as names of beans. */
export interface Trial {
  readonly registeredFirst: readonly string[]
  readonly usedFirst: readonly string[]
  readonly finishingLast: readonly string[]
  /** The bean whose factory is made to fail. */
  readonly failing: string | undefined
  /** The bean whose start hook is made to fail. */
  readonly failingToStart: string | undefined
}

export const AS_WRITTEN: Trial = {
  registeredFirst: [],
  usedFirst: [],
  finishingLast: [],
  failing: undefined,
  failingToStart: undefined,
}

export const openContext = (module: ModuleData, options: ResolveOptions): LiveContext =>
  resolveOrThrow(module as never, options) as never

export function stableName(node: Node, { names }: TrialSetup): string {
  const name = names.get(node.source)
  return name === undefined ? nameOf(node) : (node.role === 'factory' ? '&' : '') + name
}

const scopesFor = (scope: Scope | undefined): Scope[] => (scope ? [...scopesFor(scope.within), scope] : [])

/** Whether a trial can ask for a bean. It has no arguments for a prototype, and may have no supplies for a scope. */
export const isReachable = ({ scope, plan }: Node, { supplies }: TrialSetup): boolean =>
  typeof scope === 'string'
    ? scope === 'singleton'
    : !!supplies || scopesFor(scope).every((each) => !beansOfScope(each, plan).supplied.length)

export const failingIn = ({ failing, failingToStart }: Trial): string[] => [
  ...(failing === undefined ? [] : [failing]),
  ...(failingToStart === undefined ? [] : [`the start hook of ${failingToStart}`]),
]

/** Starts, uses and closes a new context. It rejects with the first failure that the trial did not cause itself. */
export async function runTrial(setup: TrialSetup, trial: Trial): Promise<void> {
  const { profiles, names, timeoutMs } = setup
  const parts = new Map([...names].map(([part, name]) => [name, part]))
  const first = trial.registeredFirst.flatMap((name) => parts.get(name) ?? [])
  const watchdog = new Watchdog(timeoutMs)
  const onEvent = (): void => watchdog.noteProgress?.()
  const context = openContext(withFirst(setup.module, first), { profiles, graceMs: timeoutMs, onEvent })
  const planted = intercept(context, setup, trial)
  const errors: unknown[] = []
  await watchdog.watch('start', context, useEveryBean(context, setup, trial)).catch((error: unknown) => {
    // Once the chosen bean has failed, others may fail too. Only their release is checked then.
    if (!planted.hasFailed || (error instanceof BeanError && error.code === 'aborted')) errors.push(error)
  })
  if (trial === AS_WRITTEN) await setup.leftovers?.beforeClose()
  // A start hook that hangs would hold up the disposers, and what they release would be taken for leaks.
  const isStuck = busyIn(context.frame).some(({ doing }) => doing === 'start hook')
  const closed = context.close(isStuck && errors.length ? { timeoutMs: 0 } : undefined)
  await watchdog.watch('close', context, closed).catch((error: unknown) => errors.push(error))
  await setup.leftovers?.afterClose(planted.hasFailed ? failingIn(trial)[0] : undefined)
  if (errors.length) throw errors[0]
}

/** The same module with the given parts, and the modules that hold them, moved to the front in that order. */
function withFirst(module: ModuleData, first: readonly PartData[]): ModuleData {
  const ranks = new Map(first.map((part, rank) => [part, rank]))
  // An override has no rank, so it stays behind the module that it is applied to.
  const rankOf = (part: PartData): number => ranks.get(part) ?? first.length
  const copies = rewritten(module, (parts) => {
    for (const part of parts) {
      const [leading] = listedIn(part)
      if (leading && (part.beanfold === 'module' || isWhen(part))) ranks.set(part, rankOf(leading))
    }
    return [...parts].sort((a, b) => rankOf(a) - rankOf(b))
  })
  return copies.get(module) as ModuleData
}

/** Puts the trial's delays and its failure into the factories and start hooks of a context that nothing has used yet. */
function intercept({ frame }: LiveContext, setup: TrialSetup, trial: Trial): { hasFailed: boolean } {
  const planted = { hasFailed: false }
  const holdBack = new HoldBack()
  const names = new Map(frame.plan.nodes.map((bean) => [undecorated(bean), stableName(bean, setup)]))
  frame.tree.intercept = (node, given, what) => {
    const name = names.get(node)
    const real = setup.leftovers?.wrap(node, name ?? stableName(node, setup), what, given) ?? given
    if (name === undefined || what === 'stop hook' || what === 'disposer') return real
    const call = (...values: unknown[]): unknown => {
      setup.made.add(name)
      if (name !== (what === 'factory' ? trial.failing : trial.failingToStart)) return real(...values)
      planted.hasFailed = true
      throw new Error('checkWiring made this bean fail.')
    }
    if (what !== 'factory' || !isAsync(node.definition)) return call
    return (...values) => holdBack.run(trial.finishingLast.indexOf(name), () => call(...values))
  }
  return planted
}

/** Starts a context, gets every bean that it can, in each scope in turn, and runs the user's own `exercise`. */
async function useEveryBean(context: LiveContext, setup: TrialSetup, { usedFirst }: Trial): Promise<void> {
  const beans = context.frame.plan.nodes.filter((node) => isReachable(node, setup))
  const first = usedFirst.flatMap((name) => beans.filter((node) => stableName(node, setup) === name))
  const use = async (scoped: LiveContext, nodes: readonly Node[], lifetime: unknown): Promise<void> => {
    for (const target of nodes.filter(({ scope }) => scope === lifetime)) {
      // The struct keeps a bean that is a thenable from being awaited.
      await scoped.getAsync(struct({ bean: refTo(target) as never }))
    }
  }
  const useAll = async (scoped: LiveContext, lifetime: unknown): Promise<void> => {
    await use(scoped, first, lifetime)
    await scoped.start()
    await use(scoped, beans, lifetime)
  }
  await useAll(context, 'singleton')
  const store = oneAtATime()
  const { tree } = context.frame
  tree.scopes ??= trackScopes(store)
  for (const scope of new Set(beans.flatMap(({ scopes }) => scopes))) {
    store.reset()
    const scoped = scopesFor(scope).reduce(
      (opener, next) => opener.open(next, ...(setup.supplies?.(next) ?? [])),
      context,
    )
    await tree.scopes.enter(scoped.frame, () => useAll(scoped, scope))
  }
  store.reset()
  const work = (): unknown => setup.exercise?.(context as never)
  try {
    await (setup.leftovers ? setup.leftovers.exercise(work) : work())
  } catch (cause) {
    throw errorAround(block('The function given as exercise failed.', throwerOf(cause)), cause)
  }
}

/** The first of the user's own frames in the stack of an error. It tells which bean made a lookup that failed. */
function throwerOf(error: unknown): string[] {
  const ownFolder = callersNow()()[0]?.position.replace(/(testing\/)?[^/]*$/, '') ?? ''
  const frames = String((error as Partial<Error> | undefined)?.stack).match(/(?<=^ +)at .*:\d+\)?$/gm) ?? []
  return frames.filter((frame) => !frame.includes(ownFolder) && !/node:|node_modules/.test(frame)).slice(0, 1)
}

/** An error that has the code and the path of its cause, and quotes it between other paragraphs. */
export function errorAround(before: string, cause: unknown, ...after: readonly string[]): BeanError {
  const message = [before, isBeanError(cause) ? cause.message : block(thrownText(cause)), ...after].join('\n\n')
  const { code = 'creation-failed', path = [] } = isBeanError(cause) ? cause : {}
  return new BeanError({ code, path, message, cause })
}

/**
 * A trial uses one scope after another, so the current one can be kept without Node's help. The first that is entered
 * after `reset` stays current for whatever goes on after an `await`.
 */
function oneAtATime(): ScopeStore & { reset(): void } {
  let current: Frame | undefined
  return {
    getStore: () => current,
    reset() {
      current = undefined
    },
    run(next, work) {
      const outer = current
      current = next
      try {
        return work()
      } finally {
        current = outer ?? next
      }
    },
  }
}

/** Fails work that goes too long with no bean made, started, stopped or disposed. A whole trial may be slow, since it holds beans back. */
class Watchdog {
  /** It is to be called for each event of the context. It is set while some work is being watched. */
  noteProgress: (() => void) | undefined

  constructor(private readonly ms: number) {}

  watch(what: string, { frame }: LiveContext, work: Promise<void>): Promise<void> {
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        const path = subtreeOf(frame)
          .flatMap(busyIn)
          .map(({ node }) => nameOf(node))
        const waiting = path.length ? ` Still running: ${path.join(', ')}.` : ''
        const message = `The ${what} made no progress for ${this.ms} ms.${waiting}`
        reject(new BeanError({ code: 'aborted', path, message }))
      }
      let cancel = afterMs(this.ms, giveUp)
      this.noteProgress = () => {
        cancel()
        cancel = afterMs(this.ms, giveUp)
      }
      const stop = (): void => {
        this.noteProgress = undefined
        cancel()
      }
      work.finally(stop).then(resolve, reject)
    })
  }
}

/** How long a held factory waits for the running ones, which may be waiting for it. */
const PATIENCE_MS = 25

/** Starts chosen async factories only when the others have finished, in a chosen order. */
class HoldBack {
  private readonly held: { readonly rank: number; readonly release: () => void }[] = []
  private running = 0
  private cancel: (() => void) | undefined

  /** Runs a factory: at once if its rank is negative, and otherwise after those of lower rank. */
  async run(rank: number, factory: () => unknown): Promise<unknown> {
    if (rank >= 0) {
      await new Promise<void>((release) => {
        this.held.push({ rank, release })
        this.scheduleRelease()
      })
    }
    this.running++
    this.scheduleRelease()
    try {
      return await factory()
    } finally {
      this.running--
      this.scheduleRelease()
    }
  }

  private scheduleRelease(): void {
    this.cancel?.()
    if (!this.held.length) return
    this.held.sort((a, b) => b.rank - a.rank)
    this.cancel = afterMs(this.running ? PATIENCE_MS : 0, () => this.held.pop()?.release())
  }
}
