import fc from 'fast-check'
import * as t from 'io-ts'
import { config } from '../config/config'
import { fromEnv } from '../config/from-env'
import { scope } from '../context/scopes/scope'
import { bean, type Bean } from '../definitions/bean'
import type { BeanOptions } from '../definitions/bean-options'
import type { Module } from '../definitions/inference'
import { defineModule, type Part } from '../definitions/module'
import type { ErrorCode } from '../errors/bean-error'
import { generic, type } from '../keys/generic'
import type { Key } from '../keys/key-types'
import { token } from '../keys/token'
import { family } from '../plan/rules/family'
import { override } from '../plan/rules/override'
import { printable, varietyOf, type ArbitraryModuleOptions } from './arbitrary-module'
import { arbitraryBlueprint, MODULES } from './blueprint'
import { build, newKey } from './build'

/** A module with exactly one problem, and the code of that problem. */
export interface BrokenModule {
  /** A module that does not resolve. */
  readonly module: Module
  /** The code of its one problem. */
  readonly code: ErrorCode
}

/** What a fault is planted with. */
interface Bed {
  /** The key at the heart of the fault. */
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
} satisfies Partial<Record<ErrorCode, (bed: Bed) => Part>>

function bedOf(singletons: readonly Key[], picks: readonly number[]): Bed {
  const make: Bed['make'] = (key, options, ...needs) =>
    bean(key, options)
      .needs(...needs)
      .make(() => ({}))
  const key = newKey('Planted')
  const top = newKey('PlantedConsumer')
  const between = picks.map((_, index) => newKey(`PlantedLink${index}`))
  const links = between.map((link, index) => {
    const valid = singletons[(picks[index] ?? 0) % singletons.length]
    return make(link, { scope: 'prototype' }, between[index + 1] ?? key, ...(valid ? [valid] : []))
  })
  return { key, top, make, consumer: [make(top, {}, between[0] ?? key), links] }
}

/**
 * Modules like those of `arbitraryModule`, each with one planted problem of any kind that `resolve` reports. Use it to
 * test code that reports problems.
 */
export function arbitraryBrokenModule(options?: ArbitraryModuleOptions): fc.Arbitrary<BrokenModule> {
  const codes = Object.keys(FAULTS) as (keyof typeof FAULTS)[]
  const blueprints = arbitraryBlueprint(varietyOf('arbitraryBrokenModule', options))
  return fc
    .tuple(blueprints, fc.constantFrom(...codes), fc.nat(MODULES - 1), fc.array(fc.nat(999), { maxLength: 3 }))
    .map(([blueprint, code, place, picks]) => {
      const module = build(blueprint, (singletons) => [place, FAULTS[code](bedOf(singletons, picks))])
      return { module: printable(module, blueprint), code }
    })
}
