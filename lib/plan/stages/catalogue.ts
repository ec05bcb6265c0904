import { explicitNames, tagsOf, type Definition } from '../../definitions/definition'
import { NONE, type KeyData } from '../../keys/key'
import type { TagUse } from '../../keys/tag'
import { append } from '../../structures/structures'
import { withFactory, type Candidate, type Node, type Writable } from '../model/node'
import type { Catalogue, Plan, Surroundings } from '../model/plan'
import type { PlainRegistry, Registration, Registry } from './register'

/** Makes a candidate of each registration, and indexes them by key and by name. */
export function plainCatalogue({ outline, places, beans }: PlainRegistry, surroundings: Surroundings): Catalogue {
  const { parent } = surroundings
  const nodes: Candidate[] = []
  const index = new Map<unknown, Candidate | Candidate[]>()
  const named = new Map<string, Candidate[]>()
  // It has the fields of a finished plan from the start, so that plans have one shape for the engine.
  const plan: Writable<Plan> = {
    module: outline.root,
    surroundings,
    parent,
    depth: parent ? parent.depth + 1 : 0,
    outside: undefined as never,
    places,
    nodes: nodes as Node[],
    index,
    named: undefined,
    memos: undefined,
    byScope: undefined,
    sharedSlots: 0,
    scopedSlots: 0,
    faults: NONE,
  }
  const enter = (key: KeyData, bean: Candidate): void => {
    const known = index.get(key)
    if (Array.isArray(known)) known.push(bean)
    else index.set(key, known ? [known, bean] : bean)
  }
  const list = (bean: Candidate): void => {
    const { key, options } = bean.definition
    nodes.push(bean)
    bean.isLinked = true
    if (bean.lineage) for (const supertype of bean.lineage) enter(supertype, bean)
    else enter(key, bean)
    if (options.name ?? options.aliases) for (const name of explicitNames(bean.definition)) append(named, name, bean)
  }
  beans.forEach((registration) => {
    const bean = candidateOf(registration, plan)
    if (bean.role === 'product') withFactory(bean).forEach(list)
    else list(bean)
  })
  plan.outside = { plan }
  if (named.size) plan.named = named
  return plan
}

/** The same, with what the rules add to it. */
export function catalogue(registry: Registry, surroundings: Surroundings): Catalogue {
  const plan: Writable<Catalogue> = plainCatalogue(registry, surroundings)
  plan.leftOut = registry.notes.leftOut
  plan.hints = registry.notes.hints
  for (const extension of registry.extensions ?? NONE) Object.assign(plan, extension(plan, registry))
  return plan
}

/** The candidate that a registration is in a catalogue, with its factory and its decorators. */
export function candidateOf(registration: Registration, plan: Catalogue): Candidate {
  const { definition, tags, decorate } = registration
  const bean = blank(registration, definition, tags, plan, undefined)
  const { recipe } = definition
  if (recipe.how === 'product') bean.inner = blank(registration, recipe.factory, tagsOf(recipe.factory), plan, bean)
  decorate?.(bean)
  return bean
}

/** It has the fields of the later stages from the start, so that all beans have one shape for the engine. */
function blank(
  { source, place, author, memberKey, isDerived, visibleIn, generatedName }: Registration,
  definition: Definition,
  tags: readonly TagUse[],
  plan: Catalogue,
  product: Candidate | undefined,
): Writable<Candidate> {
  const { options, recipe, lineage } = definition
  const isProduct = recipe.how === 'product'
  const scope = isProduct && !recipe.shared ? 'prototype' : (options.scope ?? 'singleton')
  const bean: Candidate & Record<Exclude<keyof Node, keyof Candidate>, unknown> = {
    plan,
    depth: plan.depth,
    source,
    place,
    author,
    memberKey,
    isDerived,
    visibleIn,
    definition,
    lineage,
    tags,
    scope,
    life: typeof scope === 'string' ? scope : 'scoped',
    role: product ? 'factory' : isProduct ? 'product' : 'bean',
    inner: undefined,
    listedAs: product,
    name: options.name ?? generatedName,
    isLinked: false,
    slot: 0,
    targets: NONE,
    links: undefined,
    height: 0,
    awaits: false,
    scopes: undefined,
    prepared: undefined,
  }
  return bean
}
