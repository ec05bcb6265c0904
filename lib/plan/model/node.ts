/**
 * A bean of a plan is one object that passes three stages: a `Candidate` can be found by queries, a `Linked` one knows
 * what it needs, and a `Node` is analysed. Each stage writes its own fields once, and its type hides those of later stages.
 */
import { definesA, keysDefinedBy, type Definition } from '../../definitions/definition'
import type { PartData } from '../../definitions/module'
import type { SelectorData } from '../../definitions/selector-data'
import type { KeyData, TokenData } from '../../keys/key'
import type { Lifetime, Scope } from '../../keys/scope'
import type { TagUse } from '../../keys/tag'
import type { Author, Boundaries, Place } from './place'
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
  readonly scope: Lifetime
  /** The sort of its scope. Comparing strings is fast only where nothing else is ever compared. */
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
  readonly scopes: readonly Scope[]
  /** A memo for `context/`: how the bean is made, worked out on first use. */
  prepared: unknown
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
export function layersOf(bean: Candidate): Candidate[] {
  const layers = [bean]
  for (const { inner } of layers) if (inner) layers.push(inner)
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
