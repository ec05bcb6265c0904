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

/** What every rule brings with it, among its `stages`. */
interface RuleFold {
  /** Folds an outline that holds rules. */
  readonly fold: (outline: Outline, surroundings: Surroundings) => Plan
}

/** Folds a module into a checked plan, or into every problem that it has. It runs no factory. */
export function fold(module: ModuleData, surroundings: Surroundings): Either<WiringError, Plan> {
  const outline = flatten(module)
  const stages = outline.rules[0]?.stages as RuleFold | undefined
  const plan = stages
    ? stages.fold(outline, surroundings)
    : planOf(plainCatalogue(register(outline), surroundings), NONE)
  return plan.faults.length ? left(wiringErrorOf(plan, plan.faults)) : right(plan)
}

/** Turns a catalogue into the plan, by linking and analysing its beans. `rules` are those whose own needs are to be checked. */
function planOf(catalogue: Catalogue, rules: readonly RuleUse[]): Plan {
  const plan = catalogue as Writable<Plan>
  plan.faults = duplicateNames(plan).concat(analyse(link(plan, plan.nodes, rules)).faults)
  return plan
}

/** One call of the fold. */
export interface Job {
  readonly module: ModuleData
  readonly surroundings: Surroundings
  /** What the functions of families and derives gave, so that each is asked once however many drafts there are. */
  results: Map<RuleData, WeakMap<object, unknown>> | undefined
}

/** What earlier drafts have settled for the next one. */
export interface Decisions {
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

/** The outcome of all the slices of one context. */
export interface Cut {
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

/** The beans of a context with the rules applied, ready to be linked. */
export interface Draft {
  readonly job: Job
  readonly decisions: Decisions
  readonly registry: Registry
  readonly catalogue: Catalogue
}

/** The stages that rules bring with them, in the order in which they run. A stage that no rule brings is left out. */
export interface Stages extends RuleFold {
  /** Decides which conditions hold. It gives the outline that follows, and notes on what does not. */
  readonly decide?: (job: Job, decisions: Decisions) => Decided
  /** Finds the parts of an outline that only a `derive` gives. */
  readonly derivedIn?: (outline: Outline) => ReadonlySet<PartData> | undefined
  /** Replaces and removes beans and families. */
  readonly edit?: (registry: Registry, job: Job, cut?: Cut) => Registry
  /** Lets the families answer queries. */
  readonly addFamilies?: (registry: Registry, job: Job) => Registry
  /** Lists the members of families that the other beans need. */
  readonly listMembers?: (registry: Registry, job: Job) => Registry
  /** Puts decorators round the beans that they match. */
  readonly decorate?: (registry: Registry, job: Job) => Registry

  // Each of the others learns something from a whole draft, and makes the draft again with that.
  /** Adds the real bean and the stand-ins of each `isolate`. */
  readonly isolate?: Revision
  /** Adds the parts that are derived from the beans. */
  readonly derive?: Revision
  /** Drops what no slice reaches. */
  readonly slice?: Revision
  /** Adds stand-ins for what is still missing. */
  readonly stub?: Revision
  /** Checks that each `replaceModule` has found its module. */
  readonly confirm?: Revision
}

type Revision = (draft: Draft) => Draft

const NO_STAGES: Partial<Stages> = {}

const REVISIONS = ['isolate', 'derive', 'slice', 'stub', 'confirm'] as const

type RevisionName = (typeof REVISIONS)[number]

export interface Decided {
  readonly outline: Outline
  readonly decisions: Decisions
  /** What holds for this draft alone, since a later one may reach more parts. */
  readonly notes: Partial<Notes>
}

/** The stages that the rules of an outline bring. */
export function stagesOf({ rules }: Outline): Partial<Stages> {
  const brought = rules.length > 1 ? [...new Set(rules.map(({ stages }) => stages))] : undefined
  return brought ? (Object.assign({}, ...brought) as Stages) : (rules[0]?.stages ?? NO_STAGES)
}

/** Takes a module through every stage that works on one draft. */
export function draftOf(job: Job, given: Decisions, first: Outline = flatten(job.module, given.contents)): Draft {
  const decided = stagesOf(first).decide?.(job, given)
  const outline = decided?.outline ?? first
  const decisions = decided?.decisions ?? given
  const { derivedIn, edit, addFamilies, listMembers, decorate } = stagesOf(outline)
  let notes = decided ? withNotes(NO_NOTES, decided.notes) : NO_NOTES
  decisions.notes.forEach((more) => (notes = withNotes(notes, more)))
  const registered = { ...register(outline, derivedIn?.(outline)), notes }
  const edited = edit?.(registered, job, decisions.cut) ?? registered
  const kept = decisions.cut?.apply(edited) ?? edited
  const answering = addFamilies?.(kept, job) ?? kept
  const expanded = listMembers?.(answering, job) ?? answering
  const registry = decorate?.(expanded, job) ?? expanded
  return { job, decisions, registry, catalogue: catalogue(registry, job.surroundings) }
}

/** The draft of a module after every revision, or after those up to the `last`. */
export const revisedDraftOf = (job: Job, decisions: Decisions, last?: RevisionName): Draft =>
  revised(draftOf(job, decisions), last)

function revised(first: Draft, last?: RevisionName): Draft {
  let draft = first
  for (const name of REVISIONS) {
    draft = stagesOf(draft.registry.outline)[name]?.(draft) ?? draft
    if (name === last) break
  }
  return draft
}

/** The fold of a module that has rules. Each rule brings it along, so that a program without rules does not bundle it. */
export function foldWithRules(outline: Outline, surroundings: Surroundings): Plan {
  const draft = revised(draftOf({ module: outline.root, surroundings, results: undefined }, NO_DECISIONS, outline))
  const { notes, unchecked = NONE } = draft.registry
  const plan: Writable<Plan> = planOf(draft.catalogue, unchecked)
  const faults = notes.checks.flatMap((check) => check(plan)).concat(plan.faults)
  plan.faults = faults.filter((fault) => !notes.suppressedFaults.some((excuse) => excuse(fault)))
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
  revisedDraftOf(job, { ...NO_DECISIONS, isEverythingOn: true }, 'derive')
