/** `checkWiring`, which runs a module in many trials. Each changes some order or makes one bean fail. */

import fc from 'fast-check'
import { AUDIT_OPTIONS, findingsOf, findingText, profileSetsOf, type AuditOptions } from '../audit/audit'
import type { Finding } from '../audit/wiring'
import type { Context } from '../context/api/context'
import { DURATION } from '../context/release/calls'
import type { Module } from '../definitions/inference'
import { MODULE, type ModuleData } from '../definitions/module'
import type { Scope, Supply } from '../definitions/scope'
import { expect, expectOptions, FLAG, FUNCTION, misuse, NUMBER } from '../errors/arguments'
import { BeanError, beanError, isBeanError } from '../errors/errors'
import { block, numbered, plural, quoted } from '../errors/text'
import { isWritten, undecorated, type Node } from '../plan/model/node'
import { distinctNames } from '../plan/query/names'
import { COUNT } from './arbitrary-module'
import { Leftovers } from './leftovers'
import {
  AS_WRITTEN,
  errorAround,
  failingIn,
  isReachable,
  openContext,
  runTrial,
  stableName,
  type Trial,
  type TrialSetup,
} from './trial'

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
  const [outcome] = await Promise.allSettled([leftovers.watch(() => runAllTrials(data, sets, options, leftovers))])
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

const howOf = (node: Node): string => undecorated(node).definition.recipe.how

const hasFactory = (node: Node): boolean => !['value', 'supplied', 'decode'].includes(howOf(node))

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
