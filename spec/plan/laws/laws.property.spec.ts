import { bean, defineModule, mapOf, slice, token, when, type Context, type Provider } from 'beanfold'
import fc from 'fast-check'
import { inspect } from 'node:util'
import { expect, test } from 'vitest'
import {
  conditionOf,
  contextFor,
  dependencyOf,
  filterOf,
  keyOf,
  lookUp,
  made,
  moduleOf,
  resolveAll,
  unordered,
} from './build'
import { lookUpNaively, resolveNaively, Undecided } from './reference'
import { dice, everyPartOf, KEYS, mapSketch, needBy, queryBy, worldBy } from './sketch'
import type { BeanSketch, Dice, ModuleSketch, Need, Sketch, Value } from './sketch'

const RUNS = Number(process.env.RUNS ?? 400)

/** Checks a law on generated worlds. The law says whether it had anything to compare, which it must often enough. */
function holdsFor(options: Parameters<typeof worldBy>[1], law: (world: ModuleSketch[], d: Dice) => boolean) {
  let compared = 0
  const property = fc.property(dice, dice, (first, second) => {
    const world = worldBy(first.roll(), options)
    try {
      if (law(world, second.roll())) compared++
    } catch (cause) {
      throw new Error(
        inspect(world, { depth: null })
          .replace(/\w+: undefined,?/g, '')
          .replace(/\s+/g, ' '),
        { cause },
      )
    }
  })
  fc.assert(property, { numRuns: RUNS, endOnFailure: !process.env.SHRINK })
  expect(compared).toBeGreaterThan(RUNS / 5)
}

const lookups = (...selects: Need['select'][]): Need[] =>
  KEYS.flatMap((key) =>
    selects.flatMap((select) => [
      { select, key },
      { select, key, tagged: true },
      { select, key, named: 'x' },
    ]),
  )
const EVERYTHING: Need = { select: 'all', key: '*' }
const isContext = (outcome: Context | string[]): outcome is Context => !Array.isArray(outcome)
const answersOf = (outcome: Context | string[], needs: Need[]) =>
  isContext(outcome) ? needs.map((need) => lookUp(outcome, need)) : outcome
const withPart = (world: ModuleSketch[], part: Sketch) => world.with(-1, { is: 'module', parts: [world.at(-1)!, part] })
const consumer = (needs: Need[]): BeanSketch => ({ is: 'bean', id: 'consumer', key: 'Consumer', needs })

test.each([
  ['any module', {}],
  ['conditions and edits that are about the same keys', { tangled: true }],
])('the resolver equals a naive one on %s', (_, options) => {
  holdsFor(options, (world, d) => {
    let naive
    try {
      naive = resolveNaively(world)
    } catch (error) {
      if (error instanceof Undecided) return false
      throw error
    }
    const real = contextFor(world)
    if (Array.isArray(naive) || !isContext(real)) {
      expect(isContext(real) ? 'resolves' : [...new Set(real)]).toEqual(Array.isArray(naive) ? naive : 'resolves')
      return false
    }
    // Each is asked twice, since the second answer may come from a cache.
    const needs = [...lookups('one', 'all'), ...Array.from({ length: 20 }, () => needBy(d))]
    const expected = needs.map((need) => [need, lookUpNaively(naive, need)])
    const answers = (): unknown[] => needs.map((need) => [need, lookUp(real, need)])
    expect(answers()).toEqual(expected)
    expect(answers()).toEqual(expected)
    const sorted = (values: unknown) => (values as Value[]).toSorted((a, b) => a.id.localeCompare(b.id))
    expect(sorted(lookUp(real, EVERYTHING))).toEqual(sorted(lookUpNaively(naive, EVERYTHING)))
    return true
  })
})

test('order: reordering parts or replacements changes no single-bean answer and no set of problems', () => {
  holdsFor({ partial: true }, (world, d) => {
    const shuffle = (sketch: Sketch): Sketch =>
      sketch.is === 'override'
        ? { ...sketch, replacements: d.shuffled(sketch.replacements) }
        : 'parts' in sketch
          ? { ...sketch, parts: d.shuffled(sketch.parts) }
          : sketch
    const [before, after] = [world, world.map((root) => mapSketch(root, shuffle))].map(contextFor)
    const needs = lookups('one', 'optional')
    expect(answersOf(after, needs).map(unordered)).toEqual(answersOf(before, needs).map(unordered))
    return isContext(before)
  })
})

test('wrapping: a part inside a condition that holds is wired as it is outside one', () => {
  holdsFor({ partial: true }, (world, d) => {
    const wrapped = (part: Sketch): Sketch =>
      d.pick<Sketch>(
        part,
        { is: 'when', condition: { test: 'profile', name: 'on' }, negated: false, parts: [part] },
        { is: 'when', condition: { test: 'present', key: 'Nothing' }, negated: true, parts: [part] },
      )
    const wrap = (sketch: Sketch): Sketch =>
      'parts' in sketch ? { ...sketch, parts: sketch.parts.map(wrapped) } : sketch
    const [before, after] = [world, world.map((root) => mapSketch(root, wrap))].map(contextFor)
    const needs = [...lookups('one', 'all'), EVERYTHING]
    expect(answersOf(after, needs)).toEqual(answersOf(before, needs))
    return isContext(before)
  })
})

test('bystanders: adding a consumer changes nothing that another bean gets', () => {
  holdsFor({ claims: false }, (world, d) => {
    const host = d.pick(...everyPartOf(...world).filter((sketch) => sketch.is === 'module'))
    const before = contextFor(world)
    host.parts.push(consumer([needBy(d), needBy(d), needBy(d)].map((need) => ({ ...need, select: 'all' }))))
    const after = contextFor(world)
    if (!isContext(before) || !isContext(after)) return false
    expect(answersOf(after, lookups('one', 'all'))).toEqual(answersOf(before, lookups('one', 'all')))
    return true
  })
})

test('lookup equals injection: a dependency gives a lookup, a provider and a public bean the same beans', () => {
  holdsFor({ claims: false }, (world, d) => {
    const context = contextFor(world)
    if (!isContext(context)) return false
    for (const need of [needBy(d), needBy(d), needBy(d)]) {
      const found = lookUp(context, need)
      const injected = contextFor(withPart(world, consumer([need])))
      // A consumer also has the members checked that lose to another, so it may fail where a lookup does not.
      if (isContext(injected)) expect((injected.get(keyOf('Consumer')) as Value).got).toEqual([found])
      else if (!need.key.includes('<')) expect(found).toBe('fails')
      if (found === 'fails' || found === 'none') continue
      const handle: Provider<unknown> = (contextFor(world) as Context).provider(keyOf(need.key), filterOf(need))
      expect(need.select === 'all' ? [...handle] : handle.getObject()).toEqual(found)
    }
    return true
  })
})

test('conditions tell the truth about the finished context', () => {
  const Mark = token('Mark').of<number>()
  holdsFor({ claims: false, partial: true }, (sketched, d) => {
    const underived = (sketch: Sketch): Sketch => (sketch.is === 'derive' ? { is: 'module', parts: [] } : sketch)
    const modules = sketched.map((root) => moduleOf(mapSketch(root, underived)))
    const queries = Array.from({ length: 8 }, () => queryBy(d))
    const marks = queries.map((query, at) => when(conditionOf({ test: 'present', ...query }), bean(Mark).value(at)))
    const context = resolveAll(modules.with(-1, defineModule('marked', [marks, modules.at(-1)!])))
    if (!isContext(context)) return false
    const isFound = (query: (typeof queries)[number]) => String(lookUp(context, { ...query, select: 'all' })) !== ''
    expect([...context.provider(Mark)]).toEqual([...queries.keys()].filter((at) => isFound(queries[at])))
    return true
  })
})

test('an override lands or fails', () => {
  holdsFor({ claims: false, levels: 1 }, ([base], d) => {
    const before = contextFor([base])
    const keys = isContext(before) ? KEYS.filter((key) => lookUp(before, { select: 'one', key }) !== 'fails') : []
    if (!keys.length) return false
    const key = d.pick(...keys)
    const fake: Sketch = { is: 'override', base, replacements: [{ part: { is: 'bean', id: 'fake', key, needs: [] } }] }
    const after = contextFor([{ is: 'module', parts: [fake] }])
    if (!isContext(after)) return false
    // A bean that is derived from the replaced one and needs it passes the replacement on.
    expect(unordered(lookUp(after, { select: 'one', key }))).toMatch(/^(r\d+\()?fake\(/)
    return true
  })
})

test('a slice wires its dependencies as the whole does, and runs no factory that they do not reach', async () => {
  let compared = 0
  const property = fc.asyncProperty(dice, dice, async (first, second) => {
    const [modules, d] = [worldBy(first.roll(), { claims: false }).map(moduleOf), second.roll()]
    const whole = resolveAll(modules)
    if (!isContext(whole)) return
    const needs = [needBy(d), needBy(d), needBy(d)].filter((need) => lookUp(whole, need) !== 'fails')
    const names = (context: Context) =>
      needs.flatMap((need) =>
        need.select === 'all' && !need.key.includes('<')
          ? [...context.get(mapOf(keyOf(need.key), filterOf(need))).keys()]
          : [],
      )
    const expected = [answersOf(whole, needs), names(whole)]
    const reached = new Set(made.map(({ id }) => id))
    const part = resolveAll(modules.with(-1, slice(modules.at(-1)!, needs.map(dependencyOf))))
    // A slice has the members checked that lose to another, which a lookup in the whole does not.
    if (!isContext(part)) return expect(needs.some(({ key }) => key.includes('<'))).toBe(true)
    await part.start()
    expect(made.filter(({ id }) => !reached.has(id))).toEqual([])
    expect([answersOf(part, needs), names(part)]).toEqual(expected)
    compared++
  })
  await fc.assert(property, { numRuns: RUNS })
  expect(compared).toBeGreaterThan(RUNS / 5)
})
