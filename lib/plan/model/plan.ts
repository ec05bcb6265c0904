import type { ScopeBeans } from '../../context/scopes/scope'
import type { Definition, Recipe } from '../../definitions/definition'
import type { ModuleData, PartData, RuleData } from '../../definitions/module'
import type { Lifetime, Scope } from '../../definitions/scope'
import type { Query } from '../../definitions/selector'
import type { ErrorCode, Problem } from '../../errors/errors'
import type { KeyData, TokenData } from '../../keys/key'
import type { Author, Candidate, ExportBoundary, Node, Place } from './node'

/** What a plan is made for, besides its module. */
export interface Surroundings {
  readonly parent: Plan | undefined
  readonly profiles: readonly string[]
  /** The lifetimes of the contexts and open scopes above it, which outlive even its singletons. */
  readonly openScopes: readonly Lifetime[]
  /** For `audit`: the value that conditions take one bean of settings to have. */
  readonly supposed?: { readonly recipe: Recipe; readonly settings: unknown } | undefined
  /** For a child with `inherit`: gives what is left of a part without all that the ancestors have. */
  readonly inherit?: ((part: PartData) => readonly PartData[]) | undefined
}

/** The beans of one context, indexed so that queries can be answered. Nothing in it is linked yet. */
export interface Catalogue {
  readonly module: ModuleData
  readonly surroundings: Surroundings
  readonly parent: Plan | undefined
  readonly depth: number
  /** The point of view of a lookup, which sees no private bean. */
  readonly outside: Asker
  /** One for each module, outermost first. */
  readonly places: readonly Place[]
  /** The listed beans in the order of registration, with each factory after its product. */
  readonly nodes: readonly Candidate[]
  /** The listed beans by each key that they answer for. A key that has one bean needs no array. */
  readonly index: ReadonlyMap<unknown, Candidate | Candidate[]>
  /** The listed beans by explicit name and alias, if any has one. */
  readonly named: ReadonlyMap<string, readonly Candidate[]> | undefined
  /** Indexes that are built on first use. They change no answer; read them through `memo`. */
  memos: Map<object, unknown> | undefined

  // Only rules set the fields below.
  /** Like `named`, for the beans that a slice has dropped. Their names still hide an ancestor's beans. */
  readonly droppedNames?: ReadonlyMap<string, readonly Candidate[]> | undefined
  /** The parts inside each rule, and the parts that slices have dropped. A child with `inherit` reads them. */
  readonly contents?: ReadonlyMap<RuleData, readonly PartData[]>
  readonly dropped?: ReadonlySet<PartData> | undefined
  readonly families?: Families
  /** Set by `stubMissing`: what stands in for a bean that a query requires and cannot find. */
  readonly standInFor?: (query: Query, asker: Asker) => Candidate | undefined
  /** What rules switched off, replaced or removed. */
  readonly leftOut?: readonly LeftOut[]
  /** What rules know of why a query lacks a bean. */
  readonly hints?: readonly Hint[]
}

/** The checked wiring of one context. */
export interface Plan extends Catalogue {
  readonly nodes: readonly Node[]
  /** A memo for `context/scopes`: the beans of each scope. It is no entry of `memos`, since every request reads it. */
  byScope: WeakMap<Scope, ScopeBeans> | undefined
  /** How many instances a context and a scope keep. Both grow when a lookup adds a family's member. */
  readonly sharedSlots: number
  readonly scopedSlots: number
  /** What is wrong with it. Only the plan of a `WiringError` has any. */
  readonly faults: readonly Fault[]
}

/** Whoever asks for beans: a bean, a rule or a lookup. */
export interface Asker {
  readonly plan: Catalogue
  /** A lookup has no place. */
  readonly place?: Place
  readonly author?: Author | undefined
  readonly listedAs?: Candidate | undefined
  /** If it is set, the asker sees into these boundaries alone, the first being the nearest. */
  readonly through?: readonly ExportBoundary[]
}

/** A bean or a rule, as an asker. */
export interface PlacedAsker extends Asker {
  readonly place: Place
}

export const isCandidate = (asker: Asker): asker is Candidate => 'definition' in asker

/** The families of one catalogue, and the members that they have made so far. */
export interface Families {
  /** The members that match a query and win over the `rivals`, which are the other matches of this catalogue. */
  membersFor(query: Query, asker: Asker, rivals: readonly Candidate[]): readonly Candidate[]
  /** Every match in some levels, with the members of all their families. */
  readonly listing: (query: Query, asker: Asker, levels: readonly Catalogue[]) => Candidate[]

  /** The families that an asker sees and that have a member for a query, whether or not it would win. */
  providersOf(query: Query, asker: Asker): readonly RuleData[]
  /** The families that could have a member which answers for a key. */
  relatedTo(key: KeyData): readonly RuleData[]
  /** The member that one family has for a key. */
  memberOf(family: RuleData, key: TokenData): Candidate | undefined
  /** The listed members that match a query although their family made them for another key. */
  claimantsOf(query: Query, asker: Asker): readonly Candidate[]
  /** Links and analyses a member that `resolve` did not need. If it has a problem, that is thrown, and the plan stays as it was. */
  admit(member: Candidate): Node
}

/** A bean or a family that a rule took away. */
export interface LeftOut {
  readonly part: Definition | RuleData
  readonly module: ModuleData
  readonly by: RuleData['kind']
  /** It completes the sentence "It is ...". */
  readonly reason: string
}

export type Hint = (query: Query, asker: Asker, level: Catalogue) => readonly string[]

/** A problem as the fold finds it. Its words are put together only if someone is going to read them. */
export interface Fault {
  readonly code: ErrorCode
  /** The beans at fault. */
  readonly nodes: readonly Candidate[]
  /** The query that found no bean, or too many. */
  readonly query?: Query
  /** Only the problems that are printed get hints. */
  readonly describe: (withHints: boolean) => Omit<Problem, 'code'>
}

/** A catalogue and its ancestors, nearest first. */
export function levelsOf<Level extends Catalogue>(plan: Level): (Level | Plan)[] {
  const levels: (Level | Plan)[] = [plan]
  for (let level = plan.parent; level; level = level.parent) levels.push(level)
  return levels
}

/** What `build` gives for a catalogue, worked out once. */
export function memo<Level extends Catalogue, A>(plan: Level, build: (plan: Level) => A): A {
  const memos = (plan.memos ??= new Map<object, unknown>())
  if (!memos.has(build)) memos.set(build, build(plan))
  return memos.get(build) as A
}

/** Where a wiring error keeps its plan, for `beanfold/graph` of any copy of the package. */
export const PLAN: unique symbol = Symbol.for('beanfold.plan')

/** The beans that rules have taken away from a catalogue. */
export const retiredFrom = ({ leftOut = [] }: Catalogue): Definition[] =>
  leftOut.flatMap(({ part }) => (part.beanfold === 'bean' ? [part] : []))
