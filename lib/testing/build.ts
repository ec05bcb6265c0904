import { mapOf } from '../context/api/map-of'
import { scope } from '../context/scopes/scope'
import { deferred } from '../context/selectors/deferred'
import { all, taggedWith } from '../context/selectors/lists'
import { provider } from '../context/selectors/provider'
import { optional } from '../context/selectors/single'
import { struct } from '../context/selectors/struct'
import { bean, type Bean } from '../definitions/bean'
import type { BeanOptions } from '../definitions/bean-options'
import { not, profile } from '../definitions/condition'
import type { Module } from '../definitions/inference'
import { defineModule, type Part } from '../definitions/module'
import type { Dependency } from '../definitions/selector'
import { generic, type } from '../keys/generic'
import type { Key } from '../keys/key-types'
import { tag } from '../keys/make-tag'
import type { Lifetime } from '../keys/scope'
import type { Tag } from '../keys/tag'
import { token } from '../keys/token'
import { decorate } from '../plan/rules/decorate'
import { derive } from '../plan/rules/derive'
import { family } from '../plan/rules/family'
import { when } from '../plan/rules/when'
import { MODULES, type BeanBlueprint, type Blueprint, type NeedBlueprint } from './blueprint'

/** A bean while its module is being built. Later beans add to its supertypes and tags. */
interface BeanSketch extends BeanBlueprint {
  readonly label: string
  readonly own: Key
  /** What its consumers ask for. */
  readonly asked: Key
  readonly generic: (argument: Key) => Key
  readonly as: Key[]
  readonly tags: Tag[]
  readonly dependencies: Dependency[]
  /** How many scopes must be open to get it. */
  depth: number
}

const DEPTHS = { singleton: 0, session: 1, request: 2, prototype: Infinity }

export const newKey = (label: string): Key => token(label).of<unknown>()

/**
 * The valid module that a blueprint describes: each bean needs only earlier ones that live long enough.
 * `planted` gives more parts for it, from the keys of its singletons.
 */
export function build(
  blueprint: Blueprint,
  planted?: (singletons: readonly Key[]) => readonly [module: number, Part],
): Module {
  const session = scope('session')
  const lifetimes = {
    singleton: 'singleton',
    prototype: 'prototype',
    session,
    request: scope('request', { within: session }),
  } as const
  const drafts: BeanSketch[] = []
  for (const [index, plan] of blueprint.beans.entries()) drafts.push(sketchOf(plan, `B${index}`, drafts))
  const parts = Array.from({ length: MODULES }, (): Part[] => [])
  for (const draft of [...drafts].sort((a, b) => a.position - b.position)) {
    parts[draft.module]?.push(partsOfSketch(draft, lifetimes[draft.lifetime], blueprint.suffix))
  }
  const extra = planted?.(drafts.filter(({ depth }) => depth === 0).map(({ asked }) => asked))
  if (extra) parts[extra[0] % MODULES]?.push(extra[1])
  // Module n holds 2n + 1 and 2n + 2, and the root reaches the last one a second time.
  const modules: Module[] = []
  for (let n = MODULES - 1; n >= 0; n--) {
    const inner = [2 * n + 1, 2 * n + 2, ...(n ? [] : [MODULES - 1])].flatMap((m) => modules[m] ?? [])
    const own = [...inner, ...(parts[n] ?? [])]
    if (own.length || n === 0) modules[n] = defineModule(`m${n}`, own)
  }
  return modules[0] as Module
}

function sketchOf(plan: BeanBlueprint, label: string, earlier: readonly BeanSketch[]): BeanSketch {
  const Of = generic(`${label}Of`, (_: Key) => type<unknown>())
  const base =
    plan.key === 'class'
      ? ({ [label]: class {} }[label] as Key)
      : newKey(plan.key === 'subtype' ? `${label}Base` : label)
  const asked = plan.key === 'generic' || plan.key === 'family' ? Of(base) : base
  const own = plan.key === 'subtype' ? token(label).extends(base).of<unknown>() : asked
  const draft: BeanSketch = { ...plan, label, own, asked, generic: Of, as: [], tags: [], dependencies: [], depth: 0 }
  const isValue = plan.ending === 'value' && plan.lifetime === 'singleton'
  for (const [index, need] of isValue ? [] : plan.needs.entries())
    addNeed(draft, need, `${label}Group${index}`, earlier)
  if (plan.lifetime !== 'prototype') draft.depth = DEPTHS[plan.lifetime]
  return draft
}

function addNeed(
  draft: BeanSketch,
  { select, picks }: NeedBlueprint,
  label: string,
  earlier: readonly BeanSketch[],
): void {
  const isList = select === 'all' || select === 'mapOf' || select === 'tagged'
  const fitting = earlier.filter(({ depth }) => select === 'provider' || depth <= DEPTHS[draft.lifetime])
  const picked = picks.slice(0, isList ? undefined : 1).flatMap((pick) => fitting[pick % fitting.length] ?? [])
  if (select !== 'provider') draft.depth = Math.max(draft.depth, ...picked.map(({ depth }) => depth))
  const [group, mark] = [newKey(label), tag(label)]
  for (const member of isList ? new Set(picked) : []) {
    if (select === 'tagged') member.tags.push(mark)
    else member.as.push(group)
  }
  const key = picked[0]?.asked
  const dependencies = {
    all: all(group),
    mapOf: mapOf(group),
    tagged: taggedWith(mark),
    optional: optional(key ?? group),
    provider: provider(key ?? group),
    struct: key && struct({ key }),
    deferred: key && deferred(() => key),
    key,
  }
  draft.dependencies.push(dependencies[select] ?? dependencies.optional)
}

function partsOfSketch(draft: BeanSketch, lifetime: Lifetime, suffix: string): Part {
  const { label, own, asked, extras, dependencies } = draft
  const options: BeanOptions<unknown, Key[]> = {
    ...(extras.includes('named') && { name: `${label}-${suffix}`, aliases: [`${label}-alias-${suffix}`] }),
    as: draft.as,
    tags: draft.tags,
    scope: lifetime,
    primary: extras.includes('contested'),
    lazy: extras.includes('lazy'),
    order: extras.includes('ordered') ? draft.position % 3 : undefined,
  }
  const helper = newKey(`${label}Helper`)
  const needs = extras.includes('helped') ? [...dependencies, helper] : dependencies
  const definition = definitionOf(draft, options, needs)
  const main = draft.key === 'family' ? family(draft.generic as never, () => definition) : definition
  const parts: Part[] = [
    extras.includes('helped')
      ? defineModule(`${label}Library`, [bean(helper).make(() => ({})), main], { exports: [own] })
      : main,
  ]
  if (extras.includes('contested') && draft.key !== 'family')
    parts.push(bean(asked).make(() => ({ label: `${label}Rival`, needs: [] })))
  if (extras.includes('decorated'))
    parts.push(decorate(own).with((inner) => ({ ...(inner as object), decorated: true })))
  if (extras.includes('derived')) {
    const wrapper = newKey(`${label}Wrapper`)
    parts.push(
      derive(own, {}, ({ ref, scope }) =>
        bean(wrapper, { scope })
          .needs(ref)
          .make((...needs) => ({ label: `${label}Wrapper`, needs })),
      ),
    )
  }
  return extras.includes('conditional') ? when(not(profile(`without ${label}`)), parts) : parts
}

function definitionOf(
  { label, own, ending }: BeanSketch,
  options: BeanOptions<unknown, Key[]>,
  needs: readonly Dependency[],
): Bean {
  const instance = (...values: unknown[]): object => ({ label, needs: values })
  if (ending === 'value' && options.scope === 'singleton') return bean(own, options).value(instance())
  const builder = bean(own, { ...options, dispose: () => undefined }).needs(...needs)
  if (ending === 'async') return builder.makeAsync((...values) => Promise.resolve(instance(...values)))
  if (ending !== 'factory') return builder.make(instance)
  const Factory = token(`${label}Factory`).of<{ getObject: () => unknown }>()
  return builder.makeFactory(Factory, (...values) => ({ getObject: () => instance(...values) }))
}
