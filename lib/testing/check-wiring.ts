/** `checkWiring`, which runs a module in many trials. Each changes some order or makes one bean fail. */

import fc from 'fast-check'
import { AUDIT_OPTIONS, findingsOf, findingText, profileSetsOf, type AuditOptions, type Finding } from '../audit/audit'
import type { Context } from '../context/api/context'
import type { LiveContext } from '../context/api/live-context'
import { resolveOrThrow, type ResolveOptions } from '../context/api/resolve'
import { afterMs, busyIn, DURATION } from '../context/release/calls'
import { trackScopes, type ScopeStore } from '../context/scopes/current-scope'
import { beansOfScope } from '../context/scopes/scope'
import { struct } from '../context/selectors/queries'
import type { Frame } from '../context/state/frame'
import { subtreeOf } from '../context/state/hierarchy'
import { isAsync } from '../definitions/definition'
import type { Module } from '../definitions/inference'
import { listedIn, MODULE, type ModuleData, type PartData } from '../definitions/module'
import type { Scope, Supply } from '../definitions/scope'
import { expect, expectOptions, FLAG, FUNCTION, misuse, NUMBER } from '../errors/arguments'
import { BeanError, beanError, isBeanError } from '../errors/errors'
import { block, numbered, plural, quoted, thrownText } from '../errors/text'
import { isWritten, undecorated, type Node } from '../plan/model/node'
import { distinctNames, nameOf } from '../plan/query/names'
import { isWhen } from '../plan/rules/conditions'
import { rewritten } from '../plan/rules/parts'
import { refTo } from '../plan/stages/link'
import { COUNT } from './arbitrary-module'
import { Leftovers } from './leftovers'

/** The options of `checkWiring`. Those of `audit`, other than `profiles`, need `strict`. */
export interface CheckWiringOptions extends AuditOptions {
  /**
   * Also fails on each finding of `audit`, and on what the trials show: a timer, handle or listener that a bean leaves
   * behind, a rejection that nothing handles, and work that is not awaited. Set it in the test of an application.
   */
  readonly strict?: boolean | undefined
  /** Your own use of the application, such as a request. It is run and awaited in every trial, between the start and the close. */
  readonly exercise?: ((context: Context) => unknown) | undefined
  /** Replays a failure. Default: fast-check's. */
  readonly seed?: number | undefined
  /** How many random trials follow the fixed ones, for each set of profiles. Default: 50. */
  readonly numRuns?: number | undefined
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

const CHECK_OPTIONS = {
  strict: FLAG,
  exercise: FUNCTION,
  seed: NUMBER,
  numRuns: COUNT,
  supplies: FUNCTION,
  timeoutMs: DURATION,
}

/**
 * Use it in one test of a whole application, to find a dependency that was never declared or a disposer that hangs. It
 * checks that a module resolves under each set of profiles; that it starts and closes whatever the order of its parts,
 * of first use and of async completion; and that when any one factory or start hook fails, the rest is released.
 *
 * It runs the real factories, hooks and disposers, many times: `override` those that reach the outside world.
 *
 * @example
 * await checkWiring(override(app, [bean(Db).make(fakeDb)]), { strict: true, profiles: [['dev'], ['prod']] })
 */
export async function checkWiring(module: Module, options: CheckWiringOptions = {}): Promise<WiringReport> {
  const data = expect('checkWiring', 'the first argument', MODULE, module)
  const { strict, roots, rules, ignore } = expectOptions('checkWiring', { ...CHECK_OPTIONS, ...AUDIT_OPTIONS }, options)
  if (!strict && (roots ?? rules ?? ignore))
    throw misuse('checkWiring', 'roots, rules and ignore need { strict: true }.')
  const sets = profileSetsOf('checkWiring', options.profiles)
  if (!strict) return runAllTrials(data, sets, options, undefined)

  const findings = findingsOf('checkWiring', data, options, ['profile', 'setting'])
  const leftovers = new Leftovers()
  const stopWatching = leftovers.watch()
  const [outcome] = await Promise.allSettled([runAllTrials(data, sets, options, leftovers)]).finally(stopWatching)
  const shown = [...leftovers.remarks.values()].map((remark) => ({ ...remark, profiles: sets }))
  const all = [...findings, ...shown.filter((finding) => !ignore?.(finding))]
  if (all.length) throw findingsError(data, all, outcome.status === 'rejected' ? outcome.reason : undefined)
  if (outcome.status === 'rejected') throw outcome.reason
  return outcome.value
}

/** One error for all the findings, and for the failure of a trial if there was one. */
function findingsError(module: ModuleData, findings: readonly Finding[], cause: unknown): BeanError {
  const texts = findings.map((finding) => ({ message: findingText(finding) }))
  const list = numbered(`${plural(findings.length, 'finding')} in module ${quoted(module.name)}`, texts, Infinity)
  // The problems of a module that does not resolve are among the findings.
  const failure = isBeanError(cause) && cause.code !== 'wiring' ? cause : undefined
  const path = findings[0]?.beans ?? []
  return new BeanError({
    code: 'wiring',
    path,
    message: failure ? `${list}\n\n${failure.message}` : list,
    ...(failure && { cause }),
  })
}

async function runAllTrials(
  module: ModuleData,
  sets: readonly string[][],
  { seed, numRuns = 50, timeoutMs = 2000, supplies, exercise }: CheckWiringOptions,
  leftovers: Leftovers | undefined,
): Promise<WiringReport> {
  // Every set is resolved before any factory runs.
  const resolved = sets.map((profiles) => ({ profiles, nodes: openContext(module, { profiles }).frame.plan.nodes }))
  let trials = 0
  let first: TrialSetup | undefined
  const untested = new Set<string>()
  for (const { profiles, nodes } of resolved) {
    const written = nodes.filter((node) => !node.listedAs && isWritten(node))
    const distinct = distinctNames(written)
    const names = new Map(written.map(({ source }, index) => [source, distinct[index] ?? '']))
    const setup: TrialSetup = {
      module,
      profiles,
      names,
      supplies,
      exercise,
      timeoutMs,
      leftovers,
      first,
      made: new Set(),
    }
    first ??= setup
    trials += await runTrials(setup, nodes, numRuns, seed)
    const withFactories = nodes.filter(hasFactory).map((node) => stableName(node, setup))
    for (const name of withFactories) if (!setup.made.has(name)) untested.add(name)
  }
  return { trials, untested: [...untested] }
}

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

const AS_WRITTEN: Trial = {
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

const howOf = (node: Node): string => undecorated(node).definition.recipe.how

const hasFactory = (node: Node): boolean => !['value', 'supplied', 'decode'].includes(howOf(node))

const scopesFor = (scope: Scope | undefined): Scope[] => (scope ? [...scopesFor(scope.within), scope] : [])

/** Whether a trial can ask for a bean. It has no arguments for a prototype, and may have no supplies for a scope. */
export const isReachable = ({ scope, plan }: Node, { supplies }: TrialSetup): boolean =>
  typeof scope === 'string'
    ? scope === 'singleton'
    : !!supplies || scopesFor(scope).every((each) => !beansOfScope(each, plan).supplied.length)

/** Tries each bean first, last and failing, and then mixtures at random. Gives the number of trials. */
async function runTrials(setup: TrialSetup, nodes: readonly Node[], numRuns: number, seed?: number): Promise<number> {
  const namesOf = (test: (node: Node) => unknown): string[] => nodes.filter(test).map((node) => stableName(node, setup))
  const fallible = namesOf(hasFactory)
  const usable = namesOf((node) => hasFactory(node) && isReachable(node, setup))
  const async = namesOf((node) => howOf(node) === 'async')
  const starting = namesOf((node) => undecorated(node).definition.options.start)
  const examples = [
    AS_WRITTEN,
    ...usable.map((name) => ({ ...AS_WRITTEN, usedFirst: [name] })),
    ...async.map((name) => ({ ...AS_WRITTEN, finishingLast: [name] })),
    ...fallible.map((failing) => ({ ...AS_WRITTEN, failing })),
    ...starting.map((failingToStart) => ({ ...AS_WRITTEN, failingToStart })),
  ].map((trial): [Trial] => [trial])
  const trials = fc.record<Trial>({
    registeredFirst: fc.shuffledSubarray([...setup.names.values()]),
    usedFirst: fc.shuffledSubarray(usable),
    finishingLast: fc.shuffledSubarray(async),
    failing: fc.constantFrom(undefined, ...fallible.flatMap((name) => [name, undefined])),
    // A fixed trial fails each start hook. The random ones run them all, in the orders that they bring about.
    failingToStart: fc.constant(undefined),
  })
  const property = fc.asyncProperty(trials, (trial) => runTrial(setup, trial))
  const result = await fc.check(property, {
    examples,
    numRuns: examples.length + numRuns,
    ...(seed !== undefined && { seed }),
  })
  if (!result.failed) return result.numRuns
  if (!result.counterexample) {
    const headline = `fast-check stopped checking module ${quoted(setup.module.name)} after ${plural(result.numRuns, 'trial')}.`
    throw beanError('aborted', block(headline, ['Raise or remove the time limit that fc.configureGlobal sets.']))
  }
  const replay = `{ seed: ${result.seed}, numRuns: ${numRuns}, profiles: [[${setup.profiles.map(quoted).join(', ')}]] }`
  // The very first trial has passed. If it fails when it is run again, then no order and no failure is to blame.
  const isLater = result.numRuns > 1 || setup.first !== undefined
  if (isLater)
    await runTrial(setup.first ?? setup, AS_WRITTEN).catch((cause) =>
      Promise.reject(survivalError(setup.module, cause)),
    )
  throw trialError(result.counterexample[0], result.errorInstance, setup, replay)
}

const survivalError = (module: ModuleData, cause: unknown): BeanError =>
  errorAround(
    `Module ${quoted(module.name)} passes in a first context, and fails in a later one.`,
    cause,
    "State has survived from the first context. Look for a file's own variable, a global registry or something that is never released.",
  )

/** An error that has the code and the path of its cause, and quotes it between other paragraphs. */
function errorAround(before: string, cause: unknown, ...after: readonly string[]): BeanError {
  const message = [before, isBeanError(cause) ? cause.message : block(thrownText(cause)), ...after].join('\n\n')
  const { code = 'creation-failed', path = [] } = isBeanError(cause) ? cause : {}
  return new BeanError({ code, path, message, cause })
}

function trialError(trial: Trial, cause: unknown, { module }: TrialSetup, replay: string): BeanError {
  const listed = (what: string, names: readonly string[]): string[] =>
    names.length ? [`${what}: ${names.join(', ')}`] : []
  const steps = [
    ...listed('registered first', trial.registeredFirst),
    ...listed('asked for before the start', trial.usedFirst),
    ...listed('finishing last', trial.finishingLast),
  ]
  const failing = failingIn(trial)
  const headline = `Module ${quoted(module.name)} fails ${steps.length + failing.length ? 'in this trial:' : 'as it is written.'}`
  return errorAround(
    block(headline, [...steps, ...listed('made to fail', failing)]),
    cause,
    ...(steps.length + failing.length ? ['Does a bean rely on another that it does not name in .needs()?'] : []),
    `Replay with ${replay}.`,
  )
}

const failingIn = ({ failing, failingToStart }: Trial): string[] => [
  ...(failing === undefined ? [] : [failing]),
  ...(failingToStart === undefined ? [] : [`the start hook of ${failingToStart}`]),
]

/** Starts, uses and closes a new context. It rejects with the first failure that the trial did not cause itself. */
async function runTrial(setup: TrialSetup, trial: Trial): Promise<void> {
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
  await watchdog.watch('close', context, context.close()).catch((error: unknown) => errors.push(error))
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
  await setup.exercise?.(context as never)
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
