/**
 * A bean of a plan is one object that passes three stages: a `Candidate` can be found by queries, a `Linked` one knows
 * what it needs, and a `Node` is analysed. Each stage writes its own fields once, and its type hides those of later stages.
 */

import type { Getter, LiveScope } from '../../context/state/frame'
import { definesA, keysDefinedBy, type Definition } from '../../definitions/definition'
import type { ModuleData, PartData, RuleData } from '../../definitions/module'
import type { LifetimeData } from '../../definitions/scope'
import type { SelectorData } from '../../definitions/selector'
import { isA, isWildcard, NONE, type KeyData, type TokenData } from '../../keys/key'
import { passes, type TagUse } from '../../keys/tag'
import type { Catalogue, Plan } from './plan'

/** A bean in a catalogue. */
export interface Candidate {
  readonly plan: Catalogue
  /** Its plan's depth. */
  readonly depth: number
  /** The bean or family that the user listed, even where an override has replaced it. */
  readonly source: PartData
  readonly place: Place
  readonly author: Author | undefined
  /** For a family's member, the key that the family made it for. */
  readonly memberKey: TokenData | undefined
  /** Whether a `derive` gave it, or gave its family. */
  readonly isDerived: boolean
  /** For a private bean, the boundaries inside which it is visible. */
  readonly visibleIn: Boundaries | undefined

  readonly definition: Definition
  /** Every key that it answers for. It is unset in the usual case of one plain token, or a class that extends none. */
  readonly lineage: readonly KeyData[] | undefined
  readonly tags: readonly TagUse[]
  readonly scope: LifetimeData
  /** Its `scope` as a plain string, which the engine compares faster than a string or an object. */
  readonly life: 'singleton' | 'prototype' | 'scoped'
  /** A `makeFactory` definition gives two beans: the product and its factory. */
  readonly role: 'bean' | 'product' | 'factory'
  /** What it is made from, before its own needs: a product's factory, or the bean that a decorator wraps. */
  readonly inner: Candidate | undefined
  /** For a factory or a wrapped bean, the bean whose name it goes by. */
  readonly listedAs: Candidate | undefined
  /** A memo. Read it through `nameOf`, since names are generated only when one is asked for. */
  name: string | undefined
  /** Whether it is linked or about to be. Every listed bean is, and any other once something asks for it. */
  isLinked: boolean
}

/** A dependency, with the beans that it stands for. */
export interface LinkTo<Target> {
  readonly selector: Exclude<SelectorData, { readonly select: 'deferred' }>
  /** The beans that must be made for it. A provider has none, and a proxy only those of its fallback. */
  readonly targets: readonly Target[]
  /** The links of a struct's fields, or the one link of a proxy's fallback. */
  readonly fields?: readonly LinkTo<Target>[]
}

/** A bean whose needs are linked to the beans that meet them. */
export interface Linked extends Candidate {
  readonly inner: Linked | undefined
  /** Where its instance is kept. */
  readonly slot: number
  /** The beans that must exist before it, in the order of its arguments. */
  readonly targets: readonly Linked[]
  /** How the targets become arguments, unless they are the arguments as they stand. */
  readonly links: readonly LinkTo<Linked>[] | undefined
}

/** A bean of a finished plan. */
export interface Node extends Linked {
  readonly plan: Plan
  readonly inner: Node | undefined
  readonly listedAs: Node | undefined
  readonly targets: readonly Node[]
  readonly links: readonly LinkTo<Node>[] | undefined

  /** The length of the longest chain of targets below it. */
  readonly height: number
  /** Whether it, or anything below it, is async. */
  readonly awaits: boolean
  /** The scopes that must be open to get it. */
  readonly scopes: readonly LiveScope[]
  /** A memo for `context/`: how the bean is made, worked out on first use. */
  prepared: Getter | undefined
}

/** The view of a bean that a stage uses to write its own fields. */
export type Writable<T> = { -readonly [Field in keyof T]: T[Field] }

export const isPrimary = (bean: Candidate): boolean => bean.definition.options.primary === true

/** Whether it is no fallback. */
export const isRegular = (bean: Candidate): boolean => bean.definition.options.fallback !== true

export const isPrivate = (bean: Candidate): boolean => bean.visibleIn !== undefined

export const isMember = (bean: Candidate): boolean => bean.memberKey !== undefined

/** Whether the user listed the bean in a module, as against one that a family or a `derive` gave. */
export const isWritten = (bean: Candidate): boolean => !isMember(bean) && !bean.isDerived

export const hasHooks = ({ options }: Definition): boolean => (options.start ?? options.stop) !== undefined

export function isLazy(bean: Candidate): boolean {
  const { definition } = undecorated(bean)
  return !hasHooks(definition) && (definition.options.lazy ?? bean.place.isLazy)
}

/** Every key that a bean answers for. */
export const keysOf = (bean: Candidate): readonly KeyData[] => keysDefinedBy(bean.definition)

/** Whether a query for the key is about this bean. */
export const hasKey = (bean: Candidate, key: KeyData): boolean => definesA(bean.definition, key)

/** A bean, and the factory and the wrapped beans that it is made from. */
export function layersOf<Stage extends Candidate>(bean: Stage): Stage[] {
  const layers = [bean]
  for (const { inner } of layers) if (inner) layers.push(inner as Stage)
  return layers
}

/** A bean and, if it is a product, its factory. */
export function withFactory<Stage extends Candidate>(bean: Stage): Stage[] {
  let factory = bean.inner
  while (factory && factory.role !== 'factory') factory = factory.inner
  return bean.role === 'product' && factory ? [bean, factory as Stage] : [bean]
}

/** The bean that runs the user's own factory, under any decorators. */
export function undecorated<Stage extends Candidate>(bean: Stage): Stage {
  let bare: Candidate = bean
  while (bare.definition.recipe.how === 'wrap' && bare.inner) bare = bare.inner
  return bare as Stage
}

/** A dependency, with the beans of a finished plan that it stands for. */
export type Link = LinkTo<Node>

/** The inside of a module that has `exports`. */
export interface ExportBoundary {
  readonly module: ModuleData
  /** The boundaries that the module lies directly in. A module that is shared may lie in several. */
  readonly outer: Boundaries
  /** Whether the module exports a bean that has these keys and tags. */
  readonly letsOut: (keys: readonly KeyData[], tags: readonly TagUse[]) => boolean
}

/** A set of boundaries, in which `undefined` stands for the outside of them all. */
export type Boundaries = ReadonlySet<ExportBoundary | undefined>

export const OUTSIDE: Boundaries = /* @__PURE__ */ new Set([undefined])

/** Where a bean or a rule stands. */
export interface Place {
  /** The first module that lists it. */
  readonly module: ModuleData
  /** The boundaries that it lies directly in. */
  readonly boundaries: Boundaries
  /** Whether every way to it leads through a lazy module. */
  readonly isLazy: boolean
  /** The places that it lies directly in. Each chain of these, up to the root, is one way to it. */
  readonly outer?: readonly Place[]
  /** Whether the ways to it lead through different boundaries. */
  readonly isShared?: boolean
}

/** The place of a module's own parts, given where the module stands. The root stands nowhere. */
export function placeInside(module: ModuleData, outer?: Place): Place {
  const around = outer?.boundaries ?? OUTSIDE
  return {
    module,
    boundaries: module.exports ? new Set([boundaryOf(module, around)]) : around,
    isLazy: module.lazy || !!outer?.isLazy,
    outer: outer ? [outer] : NONE,
    isShared: !!outer?.isShared,
  }
}

/** The place of a part that is listed in several. The first gives its module. */
export function jointPlace(places: readonly Place[]): Place {
  const boundaries = new Set(places.flatMap((place) => [...place.boundaries]))
  return {
    module: (places[0] as Place).module,
    boundaries,
    isLazy: places.every(({ isLazy }) => isLazy),
    outer: places,
    isShared: boundaries.size > 1 || places.some(({ isShared }) => isShared),
  }
}

/** The rule that wrote a bean's definition, where that is not the module in which the bean stands. */
export interface Author {
  readonly rule: RuleData
  /** The module that holds the rule. */
  readonly module: ModuleData
  /** The place from which the definition's needs are looked up. */
  readonly place: Place
  /** The boundaries of a replacement's own module, innermost first. It sees their private helpers before all else. */
  readonly helpers: readonly ExportBoundary[]
}

/** The boundary that a module with `exports` is, where it lies directly in the `outer` ones. */
export function boundaryOf(module: ModuleData, outer: Boundaries): ExportBoundary {
  const exact = new Set(module.exports)
  const wildcards = [...exact].filter(isWildcard)
  const letsOut: ExportBoundary['letsOut'] = (keys, tags) =>
    keys.some((key) => exact.has(key)) ||
    wildcards.some((wildcard) => isA(keys, wildcard)) ||
    module.exportedTags.some((test) => tags.some((use) => passes(use, test)))
  return { module, outer, letsOut }
}
