/** The fold turns a module into a plan. This file is its pipeline, and the driver that drafts a module until its rules are settled. */

import { left, right, type Either } from 'fp-ts/Either'
import type { ModuleData, PartData, RuleData } from '../../definitions/module'
import type { WiringError } from '../../errors/errors'
import { NONE } from '../../keys/key'
import type { Writable } from '../model/node'
import type { Catalogue, Plan, Surroundings } from '../model/plan'
import { duplicateNames, wiringErrorOf } from '../report/faults'
import { analyse } from './analyse'
import { catalogue, plainCatalogue } from './catalogue'
import { flatten, NO_CONTENTS, type Outline } from './flatten'
import { link } from './link'
import { NO_NOTES, register, withNotes, type Notes, type Registry, type RuleUse } from './register'

/** Folds a module into a checked plan, or into every problem that it has. It runs no factory. */
export function fold(module: ModuleData, surroundings: Surroundings): Either<WiringError, Plan> {
  const plan = planOfModule(module, surroundings)
  return plan.faults.length ? left(wiringErrorOf(plan, plan.faults)) : right(plan)
}

/** The plan of a module, whether or not it has faults. */
export function planOfModule(module: ModuleData, surroundings: Surroundings): Plan {
  const outline = flatten(module)
  const stages = outline.rules[0]?.stages
  return stages ? stages.fold(outline, surroundings) : linkedPlan(plainCatalogue(register(outline), surroundings), NONE)
}

/** Turns a catalogue into the plan, by linking and analysing its beans. `rules` are those whose own needs are to be checked. */
function linkedPlan(catalogue: Catalogue, rules: readonly RuleUse[]): Plan {
  const plan = catalogue as Writable<Plan>
  const { faults } = analyse(link(plan, plan.nodes, rules))
  plan.faults = duplicateNames(plan).concat(faults)
  return plan
}

/** One call of the fold. */
export interface Job {
  readonly module: ModuleData
  readonly surroundings: Surroundings
  /** What the functions of families and derives gave, so that each is asked once however many drafts there are. */
  results: Map<RuleData, WeakMap<object, unknown>> | undefined
}

/** What the rules have learnt from earlier drafts, and so what the next draft is made of. */
export interface Decisions {
  /** The parts inside each rule that has been settled. */
  readonly contents: ReadonlyMap<RuleData, readonly PartData[]>
  /** What there is to say of the rules in `contents`. */
  readonly notes: ReadonlyMap<RuleData, Partial<Notes>>
  /** The conditions whose setting cannot be read, each with the bean of that setting if there is one. */
  readonly unreadable: ReadonlyMap<RuleData, PartData | undefined>
  /** Whether every condition is taken to hold, which shows what is only switched off. */
  readonly isEverythingOn: boolean
  /** What slices leave of the module. It is unset until the whole has been drafted. */
  readonly cut?: Cut
}

/** The outcome of the slices that have been cut so far. */
export interface Cut {
  /** Those slices, by the module that holds each. */
  readonly slices: ReadonlyMap<PartData, RuleData>
  /** The beans and rules that are reached only through slices, and that none of those keeps. */
  readonly dropped: ReadonlySet<PartData>
  /** What an edit cannot see, because a slice inside it has dropped that. */
  readonly hiddenFrom: (edit: RuleData) => ReadonlySet<PartData> | undefined
  readonly apply: (registry: Registry) => Registry
}

export const NO_DECISIONS: Decisions = {
  contents: NO_CONTENTS,
  notes: NO_CONTENTS,
  unreadable: NO_CONTENTS,
  isEverythingOn: false,
}

/** The code that a rule brings with it. A program bundles and runs only the stages of the rules that it uses. */
export interface Stages {
  /** Folds an outline that holds rules. Every rule brings it. */
  readonly fold: (outline: Outline, surroundings: Surroundings) => Plan

  // These build the registry of one draft, in this order.
  /** Finds the parts of an outline that only a `derive` gives. */
  readonly derivedIn?: (outline: Outline) => ReadonlySet<PartData> | undefined
  /** Adds a rule's own notes and extensions. Unlike the other stages, several kinds of rule may each bring one. */
  readonly annotate?: (registry: Registry, draft: Draft) => Registry
  /** Replaces and removes beans and families. */
  readonly edit?: (registry: Registry, job: Job, cut?: Cut) => Registry
  /** Lets the families answer queries. */
  readonly addFamilies?: (registry: Registry, job: Job) => Registry
  /** Lists the members of families that the other beans need. */
  readonly listMembers?: (registry: Registry, job: Job) => Registry
  /** Puts decorators round the beans that they match. */
  readonly decorate?: (registry: Registry, job: Job) => Registry

  // These learn from a draft, in this order.
  /** Decides which conditions hold. */
  readonly decide?: Revision
  /** Adds the real bean and the stand-ins of each `isolate`. */
  readonly isolate?: Revision
  /** Adds the parts that are derived from the beans. */
  readonly derive?: Revision
  /** Drops what no slice reaches. */
  readonly slice?: Revision
  /** Adds stand-ins for what is still missing. */
  readonly stub?: Revision
}

/** Gives the decisions for the next draft, or nothing if this draft has nothing new for it. */
type Revision = (draft: Draft) => Decisions | undefined

const REVISIONS = ['decide', 'isolate', 'derive', 'slice', 'stub'] as const

/** The revisions that settle what a module holds, without those that then cut it or fill its gaps. */
export const UP_TO_DERIVE = ['decide', 'isolate', 'derive'] as const

/** The stages that the rules of an outline bring. */
export function stagesOf({ rules }: Outline): Partial<Stages> {
  const merged: Partial<Stages> = {}
  for (const { stages } of rules) Object.assign(merged, stages)
  return merged
}

/** A module under some decisions. Its registry and its catalogue are worked out only if something reads them. */
export class Draft {
  readonly stages: Partial<Stages>
  private knownRegistry: Registry | undefined
  private knownCatalogue: Catalogue | undefined

  constructor(
    readonly job: Job,
    readonly decisions: Decisions,
    readonly outline: Outline = flatten(job.module, decisions.contents),
  ) {
    this.stages = stagesOf(outline)
  }

  get registry(): Registry {
    return (this.knownRegistry ??= registryOf(this))
  }

  get catalogue(): Catalogue {
    return (this.knownCatalogue ??= catalogue(this.registry, this.job.surroundings))
  }
}

function registryOf(draft: Draft): Registry {
  const { job, decisions, outline, stages } = draft
  const notes = [...decisions.notes.values()].reduce<Notes>(withNotes, NO_NOTES)
  let registry: Registry = { ...register(outline, stages.derivedIn?.(outline)), notes }
  for (const annotate of new Set(outline.rules.map((rule) => rule.stages.annotate))) {
    registry = annotate?.(registry, draft) ?? registry
  }
  registry = stages.edit?.(registry, job, decisions.cut) ?? registry
  registry = decisions.cut?.apply(registry) ?? registry
  registry = stages.addFamilies?.(registry, job) ?? registry
  registry = stages.listMembers?.(registry, job) ?? registry
  return stages.decorate?.(registry, job) ?? registry
}

/** Drafts a module again whenever a revision learns something, and gives the first draft from which none does. */
export function settled(first: Draft, revisions: readonly (typeof REVISIONS)[number][] = REVISIONS): Draft {
  let draft = first
  for (;;) {
    let learnt: Decisions | undefined
    for (const name of revisions) learnt ??= draft.stages[name]?.(draft)
    if (!learnt) return draft
    draft = new Draft(draft.job, learnt)
  }
}

/** The decisions with which to begin again once a test's rules have added beans, since those may change every verdict. */
export function withAddedBeans(
  { contents, notes, isEverythingOn }: Decisions,
  added: ReadonlyMap<RuleData, readonly PartData[]>,
  addedNotes: Decisions['notes'] = NO_CONTENTS,
): Decisions {
  const isKept = ([{ kind }]: readonly [RuleData, unknown]): boolean => kind === 'isolate' || kind === 'stubMissing'
  return {
    ...NO_DECISIONS,
    isEverythingOn,
    contents: new Map([...contents, ...added].filter(isKept)),
    notes: new Map([...notes, ...addedNotes].filter(isKept)),
  }
}

/** The fold of a module that has rules. */
export function foldWithRules(outline: Outline, surroundings: Surroundings): Plan {
  const job: Job = { module: outline.root, surroundings, results: undefined }
  const draft = settled(new Draft(job, NO_DECISIONS, outline))
  const { notes, unchecked = NONE } = draft.registry
  const plan: Writable<Plan> = linkedPlan(draft.catalogue, unchecked)
  plan.contents = draft.decisions.contents
  plan.dropped = draft.decisions.cut?.dropped
  const faults = notes.checks.flatMap((check) => check(plan)).concat(plan.faults)
  plan.faults = faults.filter((fault) => !notes.suppressedFaults.some((isSuppressed) => isSuppressed(fault)))
  return plan
}

/** What a rule's function gives for an argument. It is called once in a fold, however many drafts ask. */
export function oncePerFold<A>(job: Job, rule: RuleData, argument: object, call: () => A): A {
  job.results ??= new Map()
  const results = job.results.get(rule) ?? new WeakMap<object, unknown>()
  job.results.set(rule, results)
  if (!results.has(argument)) results.set(argument, call())
  return results.get(argument) as A
}

/** The draft in which every condition holds and no slice drops anything. It tells what is switched off from what is not there. */
export const everythingOn = (job: Job): Draft =>
  settled(new Draft(job, { ...NO_DECISIONS, isEverythingOn: true }), UP_TO_DERIVE)
