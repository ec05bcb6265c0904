import type { LiveContext } from '../context/api/live-context'
import { resolveOrThrow, type ResolveOptions } from '../context/api/resolve'
import { afterMs } from '../context/release/calls'
import { busyBeans } from '../context/release/close'
import { trackScopes, type ScopeStore } from '../context/scopes/current-scope'
import { beansOfScope } from '../context/scopes/scope'
import { struct } from '../context/selectors/queries'
import type { Frame } from '../context/state/frame'
import { isAsync } from '../definitions/definition'
import type { ModuleData, PartData } from '../definitions/module'
import type { Scope, Supply } from '../definitions/scope'
import { BeanError } from '../errors/errors'
import { undecorated, type Node } from '../plan/model/node'
import { nameOf } from '../plan/query/names'
import { isWhen } from '../plan/rules/conditions'
import { listedIn, rewritten } from '../plan/rules/parts'
import { refTo } from '../plan/stages/link'

/** What all trials of one module under one set of profiles share. */
export interface Subject {
  readonly module: ModuleData
  readonly profiles: readonly string[]
  /** The name of each bean in the module as it was written. Another order of parts may generate others. */
  readonly names: ReadonlyMap<PartData, string>
  readonly supplies: ((scope: Scope) => readonly Supply[]) | undefined
  readonly timeoutMs: number
}

/** One way for things to go, in bean names. */
export interface Trial {
  readonly registeredFirst: readonly string[]
  readonly usedFirst: readonly string[]
  readonly finishingLast: readonly string[]
  /** The bean whose factory is made to fail. */
  readonly failing: string | undefined
  /** The bean whose start hook is made to fail. */
  readonly failingToStart: string | undefined
}

export const open = (module: ModuleData, options: ResolveOptions): LiveContext =>
  resolveOrThrow(module as never, options) as never

interface Heartbeat {
  note: (() => void) | undefined
}

export function stableName(node: Node, { names }: Subject): string {
  const name = names.get(node.source)
  return name === undefined ? nameOf(node) : (node.role === 'factory' ? '&' : '') + name
}

const scopesFor = (scope: Scope | undefined): Scope[] => (scope ? [...scopesFor(scope.within), scope] : [])

/** Whether a trial can ask for a bean. A prototype may want arguments, and a scope supplies, that it does not have. */
export const isReachable = ({ scope, plan }: Node, { supplies }: Subject): boolean =>
  typeof scope === 'string'
    ? scope === 'singleton'
    : !!supplies || scopesFor(scope).every((each) => !beansOfScope(each, plan).supplied.length)

/** Starts, uses and closes a new context. It rejects with what should not have gone wrong, and notes what it `made`. */
export async function runTrial(subject: Subject, trial: Trial, made: Set<string>): Promise<void> {
  const parts = new Map([...subject.names].map(([part, name]) => [name, part]))
  const module = withFirst(
    subject.module,
    trial.registeredFirst.flatMap((name) => parts.get(name) ?? []),
  )
  const progress: Heartbeat = { note: undefined }
  const context = open(module, {
    profiles: subject.profiles,
    graceMs: subject.timeoutMs,
    onEvent: () => progress.note?.(),
  })
  const rigging = rig(context, subject, trial, made)
  const errors: unknown[] = []
  await within(subject.timeoutMs, 'start', context, progress, exercise(context, subject, trial)).catch(
    (error: unknown) => {
      // Once the chosen bean has failed, others may follow. Only their release is on trial then.
      if (!rigging.hasFailed || (error instanceof BeanError && error.code === 'aborted')) errors.push(error)
    },
  )
  await within(subject.timeoutMs, 'close', context, progress, context.close()).catch((error: unknown) =>
    errors.push(error),
  )
  if (errors.length) throw errors[0]
}

/** Puts the trial's delays and its failure into the factories and start hooks of a context that nothing has used yet. */
function rig({ frame }: LiveContext, subject: Subject, trial: Trial, made: Set<string>): { hasFailed: boolean } {
  const rigging = { hasFailed: false }
  const holdBack = new HoldBack()
  const names = new Map(frame.plan.nodes.map((bean) => [undecorated(bean), stableName(bean, subject)]))
  frame.tree.intercept = (node, real, what) => {
    const name = names.get(node)
    if (name === undefined) return real
    const call = (...values: unknown[]): unknown => {
      made.add(name)
      if (name !== (what === 'factory' ? trial.failing : trial.failingToStart)) return real(...values)
      rigging.hasFailed = true
      throw new Error('checkWiring made this bean fail.')
    }
    if (what !== 'factory' || !isAsync(node.definition)) return call
    return (...values) => holdBack.run(trial.finishingLast.indexOf(name), () => call(...values))
  }
  return rigging
}

async function exercise(context: LiveContext, subject: Subject, { usedFirst }: Trial): Promise<void> {
  const beans = context.frame.plan.nodes.filter((node) => isReachable(node, subject))
  const first = usedFirst.flatMap((name) => beans.filter((node) => stableName(node, subject) === name))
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
  const scopes = (context.frame.tree.scopes ??= trackScopes(store))
  for (const scope of new Set(beans.flatMap(({ scopes }) => scopes))) {
    store.reset()
    const scoped = scopesFor(scope).reduce(
      (opener, next) => opener.open(next, ...(subject.supplies?.(next) ?? [])),
      context,
    )
    await scopes.enter(scoped.frame, () => useAll(scoped, scope))
  }
}

/**
 * A trial uses one scope after another, so the current one can be kept without Node's help. The first that is entered
 * after `reset` stays current for whatever goes on after an `await`.
 */
function oneAtATime(): ScopeStore & { reset(): void } {
  let current: Frame | undefined
  return {
    getStore: () => current,
    reset: () => (current = undefined),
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

/** Fails work that goes too long with no bean made, started, stopped or disposed. A trial as a whole may be slow, since it holds beans back. */
function within(
  ms: number,
  what: string,
  { frame }: LiveContext,
  progress: Heartbeat,
  work: Promise<void>,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => {
      const path = busyBeans(frame).map(({ name }) => name)
      const waiting = path.length ? ` Still running: ${path.join(', ')}.` : ''
      reject(new BeanError({ code: 'aborted', path, message: `The ${what} made no progress for ${ms} ms.${waiting}` }))
    }
    let cancel = afterMs(ms, giveUp)
    progress.note = () => {
      cancel()
      cancel = afterMs(ms, giveUp)
    }
    const stop = (): void => {
      progress.note = undefined
      cancel()
    }
    work.finally(stop).then(resolve, reject)
  })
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
        this.plan()
      })
    }
    this.running++
    this.plan()
    try {
      return await factory()
    } finally {
      this.running--
      this.plan()
    }
  }

  private plan(): void {
    this.cancel?.()
    if (!this.held.length) return
    this.cancel = afterMs(this.running ? PATIENCE_MS : 0, () =>
      this.held
        .sort((a, b) => b.rank - a.rank)
        .pop()
        ?.release(),
    )
  }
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
