/** Random modules for property tests. fast-check draws a blueprint of plain data, and a module is built from that. */

import fc from 'fast-check'
import * as t from 'io-ts'
import { config, fromEnv } from '../config/config'
import { mapOf } from '../context/api/lookup'
import { scope } from '../context/scopes/scope'
import { provider } from '../context/selectors/provider'
import { all, deferred, optional, struct, taggedWith } from '../context/selectors/queries'
import { bean, type Bean } from '../definitions/bean'
import { not, profile } from '../definitions/condition'
import type { Module } from '../definitions/inference'
import { defineModule, type Part } from '../definitions/module'
import type { BeanOptions } from '../definitions/options'
import type { Lifetime } from '../definitions/scope'
import type { Dependency } from '../definitions/selector'
import { expectOptions, FLAG, misuse, type Expectation } from '../errors/arguments'
import type { ErrorCode } from '../errors/errors'
import { generic, type } from '../keys/generic'
import type { Key } from '../keys/key-types'
import { tag, type Tag } from '../keys/tag'
import { token } from '../keys/token'
import { decorate } from '../plan/rules/decorate'
import { derive } from '../plan/rules/derive'
import { family } from '../plan/rules/family'
import { override } from '../plan/rules/override'
import { when } from '../plan/rules/when'

/** The options of `arbitraryModule` and `arbitraryBrokenModule`. */
export interface ArbitraryModuleOptions {
  /** The fewest beans to draw. Default: 0. */
  readonly minBeans?: number | undefined
  /** The most beans to draw. One may bring a rival, a factory, a helper or a wrapper with it. Default: 30. */
  readonly maxBeans?: number | undefined
  /** Whether beans may be async. Default: `true`. */
  readonly async?: boolean | undefined
  /** Whether beans may have a `session` scope, or a `request` scope within it. Default: `true`. */
  readonly scopes?: boolean | undefined
}

/**
 * Valid modules with every sort of key, ending, lifetime, selector and rule, in nested modules. Each has keys of its
 * own, so any two can be combined. An instance is a `{ label, needs }`. Use it to test code that takes any module, such
 * as a plug-in host.
 *
 * @example
 * fc.assert(fc.property(arbitraryModule(), (module) => isRight(resolve(module))))
 */
export const arbitraryModule = (options?: ArbitraryModuleOptions): fc.Arbitrary<Module> =>
  arbitraryBlueprint('arbitraryModule', options).map((blueprint) => printable(moduleOfBlueprint(blueprint), blueprint))

/** A module with exactly one problem, and the code of that problem. */
export interface BrokenModule {
  /** A module that does not resolve. */
  readonly module: Module
  /** The code of its one problem. */
  readonly code: ErrorCode
}

/**
 * Modules like those of `arbitraryModule`, each with one planted problem of any kind that `resolve` reports. Use it to
 * test code that reports problems.
 */
export function arbitraryBrokenModule(options?: ArbitraryModuleOptions): fc.Arbitrary<BrokenModule> {
  const codes = Object.keys(FAULTS) as (keyof typeof FAULTS)[]
  const blueprints = arbitraryBlueprint('arbitraryBrokenModule', options)
  return fc
    .tuple(blueprints, fc.constantFrom(...codes), fc.nat(MODULES - 1), fc.array(fc.nat(999), { maxLength: 3 }))
    .map(([blueprint, code, place, picks]) => {
      const module = moduleOfBlueprint(blueprint, (singletons) => [place, FAULTS[code](faultSiteOf(singletons, picks))])
      return { module: printable(module, blueprint), code }
    })
}

/** A module that fast-check prints as its blueprint, with a line for each bean. */
function printable(module: Module, { beans }: Blueprint): Module {
  const lineOf = ({ key, ending, lifetime, needs, extras, module }: BeanBlueprint, index: number): string => {
    const selectors = needs.map(({ select }) => `needs ${select}`)
    const facts = [key, ending, lifetime, ...extras, `module m${module}`, ...selectors]
    return `\n  B${index}: ${facts.join(', ')}`
  }
  return Object.freeze({ ...module, [fc.toStringMethod]: () => `Module(${beans.map(lineOf).join('')}\n)` })
}

/** A failing example shrinks to the first entry of each of these lists. */
const KEYS = ['token', 'subtype', 'class', 'generic', 'family'] as const
const ENDINGS = ['make', 'value', 'factory', 'async', 'async'] as const
const LIFETIMES = ['singleton', 'singleton', 'singleton', 'prototype', 'session', 'request'] as const
const SELECTORS = ['key', 'key', 'optional', 'struct', 'deferred', 'all', 'mapOf', 'tagged', 'provider'] as const
const EXTRAS = ['named', 'lazy', 'ordered', 'contested', 'decorated', 'conditional', 'helped', 'derived'] as const
const MODULES = 7

interface Blueprint {
  readonly beans: readonly BeanBlueprint[]
  /** Ends each explicit name, so that generated modules can be combined. */
  readonly suffix: string
}

/** A bean as plain data. Its numbers are read modulo what there is to choose from, so every shrink stays valid. */
interface BeanBlueprint {
  readonly key: (typeof KEYS)[number]
  readonly ending: (typeof ENDINGS)[number]
  readonly lifetime: (typeof LIFETIMES)[number]
  readonly needs: readonly NeedBlueprint[]
  readonly extras: readonly (typeof EXTRAS)[number][]
  /** Which module holds it, in a tree of modules. */
  readonly module: number
  /** Its place among the parts of that module. */
  readonly position: number
}

interface NeedBlueprint {
  readonly select: (typeof SELECTORS)[number]
  readonly picks: readonly number[]
}

export const COUNT: Expectation<number> = [
  'a whole number, 0 or more',
  (value): value is number => Number.isSafeInteger(value) && (value as number) >= 0,
]

function arbitraryBlueprint(call: string, options: unknown): fc.Arbitrary<Blueprint> {
  const given = expectOptions(call, { minBeans: COUNT, maxBeans: COUNT, async: FLAG, scopes: FLAG }, options)
  const { minBeans = 0, maxBeans = Math.max(30, minBeans), async = true, scopes = true } = given
  if (minBeans > maxBeans) throw misuse(call, 'minBeans is more than maxBeans.')
  const need = fc.record({
    select: fc.constantFrom(...SELECTORS),
    picks: fc.array(fc.nat(999), { minLength: 1, maxLength: 3 }),
  })
  const bean = fc.record({
    key: fc.constantFrom(...KEYS),
    ending: fc.constantFrom(...ENDINGS.filter((ending) => async || ending !== 'async')),
    lifetime: fc.constantFrom(...LIFETIMES.slice(0, scopes ? undefined : -2)),
    needs: fc.array(need, { maxLength: 3 }),
    extras: fc.subarray([...EXTRAS], { maxLength: 2 }),
    module: fc.nat(MODULES - 1),
    position: fc.nat(99),
  })
  return fc.record({
    beans: fc.array(bean, { minLength: minBeans, maxLength: maxBeans, size: 'max' }),
    suffix: fc.noShrink(fc.noBias(fc.nat())).map((number) => number.toString(36)),
  })
}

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

const newToken = (label: string): Key => token(label).of<unknown>()

/**
 * The valid module that a blueprint describes: each bean needs only earlier ones that live long enough.
 * `planted` gives more parts for it, from the keys of its singletons.
 */
function moduleOfBlueprint(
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
  const sketches: BeanSketch[] = []
  for (const [index, drawn] of blueprint.beans.entries()) sketches.push(sketchOf(drawn, `B${index}`, sketches))
  const parts = Array.from({ length: MODULES }, (): Part[] => [])
  for (const sketch of [...sketches].sort((a, b) => a.position - b.position)) {
    parts[sketch.module]?.push(partsOfSketch(sketch, lifetimes[sketch.lifetime], blueprint.suffix))
  }
  const extra = planted?.(sketches.filter(({ depth }) => depth === 0).map(({ asked }) => asked))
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

function sketchOf(drawn: BeanBlueprint, label: string, earlier: readonly BeanSketch[]): BeanSketch {
  const Of = generic(`${label}Of`, (_: Key) => type<unknown>())
  const base =
    drawn.key === 'class'
      ? ({ [label]: class {} }[label] as Key)
      : newToken(drawn.key === 'subtype' ? `${label}Base` : label)
  const asked = drawn.key === 'generic' || drawn.key === 'family' ? Of(base) : base
  const own = drawn.key === 'subtype' ? token(label).extends(base).of<unknown>() : asked
  const sketch: BeanSketch = { ...drawn, label, own, asked, generic: Of, as: [], tags: [], dependencies: [], depth: 0 }
  const isValue = drawn.ending === 'value' && drawn.lifetime === 'singleton'
  for (const [index, need] of isValue ? [] : drawn.needs.entries())
    addNeed(sketch, need, `${label}Group${index}`, earlier)
  if (drawn.lifetime !== 'prototype') sketch.depth = DEPTHS[drawn.lifetime]
  return sketch
}

function addNeed(
  sketch: BeanSketch,
  { select, picks }: NeedBlueprint,
  label: string,
  earlier: readonly BeanSketch[],
): void {
  const isList = select === 'all' || select === 'mapOf' || select === 'tagged'
  const fitting = earlier.filter(({ depth }) => select === 'provider' || depth <= DEPTHS[sketch.lifetime])
  const picked = picks.slice(0, isList ? undefined : 1).flatMap((pick) => fitting[pick % fitting.length] ?? [])
  if (select !== 'provider') sketch.depth = Math.max(sketch.depth, ...picked.map(({ depth }) => depth))
  const [group, mark] = [newToken(label), tag(label)]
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
  sketch.dependencies.push(dependencies[select] ?? dependencies.optional)
}

function partsOfSketch(sketch: BeanSketch, lifetime: Lifetime, suffix: string): Part {
  const { label, own, asked, extras, dependencies } = sketch
  const options: BeanOptions<unknown, Key[]> = {
    ...(extras.includes('named') && { name: `${label}-${suffix}`, aliases: [`${label}-alias-${suffix}`] }),
    as: sketch.as,
    tags: sketch.tags,
    scope: lifetime,
    primary: extras.includes('contested'),
    lazy: extras.includes('lazy'),
    order: extras.includes('ordered') ? sketch.position % 3 : undefined,
  }
  const helper = newToken(`${label}Helper`)
  const needs = extras.includes('helped') ? [...dependencies, helper] : dependencies
  const definition = definitionOf(sketch, options, needs)
  const main = sketch.key === 'family' ? family(sketch.generic as never, () => definition) : definition
  const parts: Part[] = [
    extras.includes('helped')
      ? defineModule(`${label}Library`, [bean(helper).make(() => ({})), main], { exports: [own] })
      : main,
  ]
  if (extras.includes('contested') && sketch.key !== 'family')
    parts.push(bean(asked).make(() => ({ label: `${label}Rival`, needs: [] })))
  if (extras.includes('decorated'))
    parts.push(decorate(own).with((inner) => ({ ...(inner as object), decorated: true })))
  if (extras.includes('derived')) {
    const wrapper = newToken(`${label}Wrapper`)
    const wrap = (...needs: unknown[]): object => ({ label: `${label}Wrapper`, needs })
    parts.push(derive(own, {}, ({ ref, scope }) => bean(wrapper, { scope }).needs(ref).make(wrap)))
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

/** The keys and beans from which each planted fault is made. */
interface FaultSite {
  /** The key that is missing, ambiguous or otherwise at fault. */
  readonly key: Key
  readonly make: (key: Key, options: BeanOptions, ...needs: Key[]) => Bean
  /** A singleton that needs `key` through some prototypes, which need beans of the valid module too. */
  readonly consumer: Part
  /** The key of that singleton. */
  readonly top: Key
}

const FAULTS = {
  missing: ({ consumer }) => consumer,
  ambiguous: ({ key, make, consumer }) => [make(key, {}), consumer, make(key, {})],
  cycle: ({ key, make, consumer, top }) => [consumer, make(key, {}, top)],
  captive: ({ key, make, consumer }) => [consumer, make(key, { scope: scope('planted') })],
  'duplicate-name': ({ key, make, top }) => [make(key, { name: 'planted' }), make(top, { aliases: ['planted'] })],
  'invalid-definition': ({ key, make }) => override(defineModule('planted', []), make(key, {})),
  'wrong-type': () => bean(token('Planted').of(t.number)).value('text' as never),
  'invalid-config': ({ key, consumer }) => [
    consumer,
    config(key, t.type({ port: t.number }), fromEnv({ PORT: 'text' })),
  ],
  limit: ({ key, make, consumer }) => {
    const Endless = generic('Endless', (_: Key) => type<unknown>())
    return [
      consumer,
      make(key, {}, Endless(key)),
      family(Endless, (inner) => make(Endless(inner), {}, Endless(Endless(inner)))),
    ]
  },
} satisfies Partial<Record<ErrorCode, (site: FaultSite) => Part>>

function faultSiteOf(singletons: readonly Key[], picks: readonly number[]): FaultSite {
  const make: FaultSite['make'] = (key, options, ...needs) =>
    bean(key, options)
      .needs(...needs)
      .make(() => ({}))
  const key = newToken('Planted')
  const top = newToken('PlantedConsumer')
  const between = picks.map((_, index) => newToken(`PlantedLink${index}`))
  const links = between.map((link, index) => {
    const valid = singletons[(picks[index] ?? 0) % singletons.length]
    return make(link, { scope: 'prototype' }, between[index + 1] ?? key, ...(valid ? [valid] : []))
  })
  return { key, top, make, consumer: [make(top, {}, between[0] ?? key), links] }
}
