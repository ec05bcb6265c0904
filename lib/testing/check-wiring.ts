import fc from 'fast-check'
import type { LiveContext } from '../context/api/live-context'
import { resolveOrThrow, type ResolveOptions } from '../context/api/resolve'
import { afterMs, DURATION } from '../context/release/calls'
import { busyBeans } from '../context/release/close'
import { trackScopes, type ScopeStore } from '../context/scopes/current-scope'
import { beansOfScope } from '../context/scopes/scope'
import { struct } from '../context/selectors/queries'
import type { Frame } from '../context/state/frame'
import { isAsync } from '../definitions/definition'
import type { Module } from '../definitions/inference'
import { MODULE, type ModuleData, type PartData } from '../definitions/module'
import type { Scope, Supply } from '../definitions/scope'
import { expect, expectEach, expectOptions, FUNCTION, LIST, misuse, NUMBER, TEXT } from '../errors/arguments'
import { beanError, BeanError, isBeanError } from '../errors/errors'
import { block, plural, quoted, thrownText } from '../errors/text'
import { isWritten, undecorated, type Node } from '../plan/model/node'
import { nameOf } from '../plan/query/names'
import { isWhen } from '../plan/rules/conditions'
import { listedIn, rewritten } from '../plan/rules/parts'
import { refTo } from '../plan/stages/link'
import { COUNT } from './arbitrary-module'

/** The options of `checkWiring`. */
export interface CheckWiringOptions {
  /** Replays a failure. Default: fast-check's. */
  readonly seed?: number | undefined
  /** How many random trials follow the fixed ones, for each set of profiles. Default: 50. */
  readonly numRuns?: number | undefined
  /** The sets of profiles to check, such as `[['dev'], ['prod', 'eu']]`. Default: one with none. */
  readonly profiles?: readonly (readonly string[])[] | undefined
  /** What to open a scope with. Without it, scopes that have `supplied()` beans are not opened. */
  readonly supplies?: ((scope: Scope) => readonly Supply[]) | undefined
  /** How long a trial may go with no bean made, started, stopped or disposed before it counts as hanging. Default: 2,000. */
  readonly timeoutMs?: number | undefined
}

/** What a `checkWiring` that passed has covered. */
export interface WiringReport {
  /** How many trials were run. */
  readonly trials: number
  /** The beans whose factories no trial ran: prototypes that no bean needs, and beans of scopes that were not opened. */
  readonly untested: readonly string[]
}

const CHECK_OPTIONS = { seed: NUMBER, numRuns: COUNT, profiles: LIST, supplies: FUNCTION, timeoutMs: DURATION }

const AS_WRITTEN: Trial = {
  registeredFirst: [],
  usedFirst: [],
  finishingLast: [],
  failing: undefined,
  failingToStart: undefined,
}

/**
 * Use it in one test of a whole application, to find a dependency that was never declared or a disposer that hangs. It
 * checks that a module resolves under each set of profiles; that it starts and closes whatever the order of its parts,
 * of first use and of async completion; and that when any one factory or start hook fails, the rest is released.
 *
 * It runs the real factories, hooks and disposers, many times: `override` those that reach the outside world.
 *
 * @example
 * await checkWiring(override(app, [bean(Db).make(fakeDb)]), { profiles: [['dev'], ['prod']] })
 */
export async function checkWiring(module: Module, options?: CheckWiringOptions): Promise<WiringReport> {
  const data = expect('checkWiring', 'the first argument', MODULE, module)
  const {
    seed,
    numRuns = 50,
    timeoutMs = 2000,
    profiles: sets = [[]],
  } = expectOptions('checkWiring', CHECK_OPTIONS, options)
  if (!sets.length) throw misuse('checkWiring', 'profiles must hold a set of profiles, if only [].')
  // Every set is resolved before any factory runs.
  const resolved = sets.map((set, index) => {
    const profiles = expectEach('checkWiring', `profiles[${index}]`, TEXT, set)
    return { profiles, nodes: open(data, { profiles }).frame.plan.nodes }
  })
  let trials = 0
  const untested = new Set<string>()
  for (const { profiles, nodes } of resolved) {
    const written = nodes.filter((node) => !node.listedAs && isWritten(node))
    const names = new Map(written.map((node) => [node.source, nameOf(node)]))
    const subject: Subject = { module: data, profiles, names, supplies: options?.supplies, timeoutMs }
    const made = new Set<string>()
    trials += await search(subject, nodes, made, numRuns, seed)
    for (const name of stableNames(nodes.filter(hasFactory), subject)) if (!made.has(name)) untested.add(name)
  }
  return { trials, untested: [...untested] }
}

const howOf = (node: Node): string => undecorated(node).definition.recipe.how

const hasFactory = (node: Node): boolean => !['value', 'supplied', 'decode'].includes(howOf(node))

const stableNames = (nodes: readonly Node[], subject: Subject): string[] =>
  nodes.map((node) => stableName(node, subject))

/** Tries each bean first, last and failing, and then mixtures at random. Gives the number of trials. */
async function search(
  subject: Subject,
  nodes: readonly Node[],
  made: Set<string>,
  numRuns: number,
  seed?: number,
): Promise<number> {
  const fallible = stableNames(nodes.filter(hasFactory), subject)
  const usable = stableNames(
    nodes.filter((node) => hasFactory(node) && isReachable(node, subject)),
    subject,
  )
  const async = stableNames(
    nodes.filter((node) => howOf(node) === 'async'),
    subject,
  )
  const starting = stableNames(
    nodes.filter((node) => undecorated(node).definition.options.start),
    subject,
  )
  const examples = [
    AS_WRITTEN,
    ...usable.map((name) => ({ ...AS_WRITTEN, usedFirst: [name] })),
    ...async.map((name) => ({ ...AS_WRITTEN, finishingLast: [name] })),
    ...fallible.map((failing) => ({ ...AS_WRITTEN, failing })),
    ...starting.map((failingToStart) => ({ ...AS_WRITTEN, failingToStart })),
  ].map((trial): [Trial] => [trial])
  const trials = fc.record<Trial>({
    registeredFirst: fc.shuffledSubarray([...subject.names.values()]),
    usedFirst: fc.shuffledSubarray(usable),
    finishingLast: fc.shuffledSubarray(async),
    failing: fc.constantFrom(undefined, ...fallible.flatMap((name) => [name, undefined])),
    // A fixed trial fails each start hook. The random ones run them all, in the orders that they bring about.
    failingToStart: fc.constant(undefined),
  })
  const property = fc.asyncProperty(trials, (trial) => runTrial(subject, trial, made))
  const result = await fc.check(property, {
    examples,
    numRuns: examples.length + numRuns,
    ...(seed !== undefined && { seed }),
  })
  if (!result.failed) return result.numRuns
  if (!result.counterexample) {
    const headline = `fast-check stopped checking module ${quoted(subject.module.name)} after ${plural(result.numRuns, 'trial')}.`
    throw beanError('aborted', block(headline, ['Raise or remove the time limit that fc.configureGlobal sets.']))
  }
  const replay = `{ seed: ${result.seed}, numRuns: ${numRuns}, profiles: [[${subject.profiles.map(quoted).join(', ')}]] }`
  throw reportOf(result.counterexample[0], result.errorInstance, subject, replay)
}

function reportOf(trial: Trial, cause: unknown, { module }: Subject, replay: string): BeanError {
  const listed = (what: string, names: readonly string[]): string[] =>
    names.length ? [`${what}: ${names.join(', ')}`] : []
  const steps = [
    ...listed('registered first', trial.registeredFirst),
    ...listed('asked for before the start', trial.usedFirst),
    ...listed('finishing last', trial.finishingLast),
  ]
  const failing = [
    ...(trial.failing === undefined ? [] : [trial.failing]),
    ...(trial.failingToStart === undefined ? [] : [`the start hook of ${trial.failingToStart}`]),
  ]
  const headline = `Module ${quoted(module.name)} fails ${steps.length + failing.length ? 'in this trial:' : 'as it is written.'}`
  const message = [
    block(headline, [...steps, ...listed('made to fail', failing)]),
    isBeanError(cause) ? cause.message : block(thrownText(cause)),
    ...(steps.length + failing.length ? ['Does a bean rely on another that it does not name in .needs()?'] : []),
    `Replay with ${replay}.`,
  ].join('\n\n')
  const { code = 'creation-failed', path = [] } = isBeanError(cause) ? cause : {}
  return new BeanError({ code, path, message, cause })
}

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
