import fc from 'fast-check'

/** The first of each list is what a failing example shrinks to. */
const KEYS = ['token', 'subtype', 'class', 'generic', 'family'] as const
const ENDINGS = ['make', 'value', 'factory', 'async', 'async'] as const
const LIFETIMES = ['singleton', 'singleton', 'singleton', 'prototype', 'session', 'request'] as const
const SELECTORS = ['key', 'key', 'optional', 'struct', 'deferred', 'all', 'mapOf', 'tagged', 'provider'] as const
const EXTRAS = ['named', 'lazy', 'ordered', 'contested', 'decorated', 'conditional', 'helped', 'derived'] as const

/** A bean as plain data. Its numbers are read modulo what there is to choose from, so every shrink stays valid. */
export interface BeanBlueprint {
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

export interface NeedBlueprint {
  readonly select: (typeof SELECTORS)[number]
  readonly picks: readonly number[]
}

export interface Blueprint {
  readonly beans: readonly BeanBlueprint[]
  /** Ends each explicit name, so that generated modules can be combined. */
  readonly suffix: string
}

export interface Variety {
  readonly minBeans: number
  readonly maxBeans: number
  readonly async: boolean
  readonly scopes: boolean
}

export const MODULES = 7

export function arbitraryBlueprint({ minBeans, maxBeans, async, scopes }: Variety): fc.Arbitrary<Blueprint> {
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

/** A blueprint as a failing test prints it: a line for each bean. */
export const blueprintText = ({ beans }: Blueprint): string =>
  beans
    .map(({ key, ending, lifetime, needs, extras, module }, index) => {
      const facts = [
        key,
        ending,
        lifetime,
        ...extras,
        `module m${module}`,
        ...needs.map(({ select }) => `needs ${select}`),
      ]
      return `\n  B${index}: ${facts.join(', ')}`
    })
    .join('')
