import { combine, resolve, resolveOrThrow, type Module } from 'beanfold'
import { toJson } from 'beanfold/graph'
import { arbitraryBrokenModule, arbitraryModule, checkWiring } from 'beanfold/testing'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import type { Graph } from '../../lib/graph/graph'
import { thrownBy, wiringErrorOf } from '../support/outcomes'

const graphOf = (module: Module) => JSON.parse(toJson(resolveOrThrow(module))) as Graph
const beansOf = (module: Module) => graphOf(module).modules.flatMap(({ beans }) => beans)

test('generated modules are valid, alone and combined', () => {
  fc.assert(
    fc.property(
      arbitraryModule(),
      arbitraryModule(),
      (a, b) => void expect(resolve(combine(a, b))).toMatchObject({ _tag: 'Right' }),
    ),
  )
})

test('generated modules start and close whatever happens', async () => {
  await fc.assert(
    fc.asyncProperty(
      arbitraryModule({ maxBeans: 8 }),
      async (module) => void (await checkWiring(module, { numRuns: 3 })),
    ),
    { numRuns: 25 },
  )
})

test('they have real variety', () => {
  const graphs = fc.sample(arbitraryModule(), 40).map(graphOf)
  const beans = graphs.flatMap(({ modules }) => modules.flatMap((module) => module.beans))
  expect(new Set(beans.map(({ scope }) => scope))).toEqual(new Set(['singleton', 'prototype', 'session', 'request']))
  for (const flag of ['async', 'lazy', 'private'] as const)
    expect(
      beans.some((bean) => bean[flag]),
      flag,
    ).toBe(true)
  expect([
    beans.some(({ tags }) => tags.length),
    beans.some(({ key }) => key.includes('<')),
    beans.some(({ name }) => name.startsWith('&')),
  ]).toEqual([true, true, true])
  expect(
    graphs.some(({ modules, edges }) => modules.length > 5 && edges.length > 24 && edges.some(({ lazy }) => lazy)),
  ).toBe(true)
})

test('options narrow them', () => {
  const beans = fc.sample(arbitraryModule({ minBeans: 10, async: false, scopes: false }), 20).map(beansOf)
  expect(beans.flat().filter(({ async, scope }) => async || !['singleton', 'prototype'].includes(scope))).toEqual([])
  expect(Math.min(...beans.map(({ length }) => length))).toBeGreaterThan(5)
  expect(thrownBy(() => arbitraryModule({ minBeans: 3, maxBeans: 2 })).message).toContain(
    'minBeans is more than maxBeans',
  )
  expect(thrownBy(() => arbitraryModule({ maxBeans: 1.5 })).message).toContain('a whole number')
})

test('a failure shrinks to one bean, which is printed readably', () => {
  const { counterexample } = fc.check(
    fc.property(arbitraryModule(), (module) => !beansOf(module).some(({ async }) => async)),
  )
  expect(fc.stringify(counterexample![0])).toBe('Module(\n  B0: token, async, singleton, module m0\n)')
})

test('a broken module has exactly its planted problem, and every kind is planted', () => {
  const seen = new Set<string>()
  fc.assert(
    fc.property(arbitraryBrokenModule(), ({ module, code }) => {
      seen.add(code)
      expect(wiringErrorOf(module).problems.map((problem) => problem.code)).toEqual([code])
    }),
  )
  expect([...seen].sort()).toEqual([
    'ambiguous',
    'captive',
    'cycle',
    'duplicate-name',
    'invalid-config',
    'invalid-definition',
    'limit',
    'missing',
    'wrong-type',
  ])
})
