import fc from 'fast-check'
import { DURATION } from '../context/release/calls'
import type { Module } from '../definitions/inference'
import { MODULE } from '../definitions/module'
import type { Scope, Supply } from '../definitions/scope'
import { expect, expectEach, expectOptions, FUNCTION, LIST, misuse, NUMBER, TEXT } from '../errors/arguments'
import { beanError, BeanError, isBeanError } from '../errors/errors'
import { block, plural, quoted, thrownText } from '../errors/text'
import { isWritten, undecorated, type Node } from '../plan/model/node'
import { nameOf } from '../plan/query/names'
import { COUNT } from './arbitrary-module'
import { isReachable, open, runTrial, stableName, type Subject, type Trial } from './trial'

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
