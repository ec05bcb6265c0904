import { bean, defineModule, mapOf, slice, token, when, type Context, type Provider } from 'beanfold'
import fc from 'fast-check'
import { isLeft } from 'fp-ts/Either'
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
  modulesOf,
  resolveAll,
  unordered,
} from './build'
import { lookUpNaively, resolveNaively, Undecided } from './reference'
import { dice, everyPartOf, innerOf, KEYS, mapWorld, needBy, queryBy, worldBy } from './sketch'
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
  ['libraries that list one module', { shared: true }],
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

test.each([
  ['any module', { partial: true }],
  ['an inheriting child', { inheriting: true, levels: 2 }],
])(
  'order: reordering parts or replacements of %s changes no single-bean answer and no set of problems',
  (_, options) => {
    holdsFor(options, (world, d) => {
      const shuffle = (sketch: Sketch): Sketch =>
        sketch.is === 'override'
          ? { ...sketch, replacements: d.shuffled(sketch.replacements) }
          : 'parts' in sketch
            ? { ...sketch, parts: d.shuffled(sketch.parts) }
            : sketch
      const [before, after] = [world, mapWorld(world, shuffle)].map(contextFor)
      const needs = lookups('one', 'optional')
      expect(answersOf(after, needs).map(unordered)).toEqual(answersOf(before, needs).map(unordered))
      return isContext(before)
    })
  },
)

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
    const [before, after] = [world, mapWorld(world, wrap)].map(contextFor)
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
    const modules = modulesOf(mapWorld(sketched, underived))
    const queries = Array.from({ length: 8 }, () => queryBy(d))
    const marks = queries.map((query, at) => when(conditionOf({ test: 'present', ...query }), bean(Mark).value(at)))
    const context = resolveAll(modules.with(-1, defineModule('marked', [marks, modules.at(-1)!])))
    if (!isContext(context)) return false
    const isFound = (query: (typeof queries)[number]) => String(lookUp(context, { ...query, select: 'all' })) !== ''
    expect([...context.provider(Mark)]).toEqual([...queries.keys()].filter((at) => isFound(queries[at])))
    return true
  })
})

test('isolation: a shared bean is refused if two of its ways give it different beans, and else gets what they give', () => {
  const seen = { refused: 0, wired: 0 }
  holdsFor({ levels: 1, claims: false }, ([host], d) => {
    const key = d.pick('Db', 'Pg', 'Repo<U>')
    const plugIn: Sketch = { is: 'module', parts: [consumer([{ select: 'optional', key }])] }
    const beans = ['a', 'b'].map((id): Sketch => ({ is: 'bean', id, key, needs: [] }))
    const holdings = [0, 1, 2].map(() => d.some(1, () => d.pick(...beans)))
    const outcomeWith = (...importers: number[]) => {
      const libraries = holdings.map((own, at): Sketch => {
        return { is: 'module', parts: importers.includes(at) ? [...own, plugIn] : own, exports: ['Consumer'] }
      })
      const outcome = contextFor([{ is: 'module', parts: [host, ...libraries] }])
      return isContext(outcome) ? unordered((outcome.get(keyOf('Consumer')) as Value).got[0]) : outcome
    }
    const alone = [outcomeWith(0), outcomeWith(1), outcomeWith(2)]
    if (alone.some(Array.isArray)) return false
    const [first = 'none', second] = new Set(alone.filter((got) => got !== 'none'))
    expect(outcomeWith(0, 1, 2)).toEqual(second ? ['ambiguous'] : first)
    seen[second ? 'refused' : 'wired']++
    return true
  })
  expect(Math.min(seen.refused, seen.wired)).toBeGreaterThan(RUNS / 20)
})

test('a copy behaves as the same module written out again', () => {
  holdsFor({ partial: true, inheriting: true }, (sketched, d) => {
    const original = d.pick(...everyPartOf(...sketched).filter((sketch) => sketch.is === 'module'))
    const copy: Sketch = { ...structuredClone(original), original }
    const world = sketched.with(-1, { ...sketched.at(-1)!, parts: [...sketched.at(-1)!.parts, copy] })
    const [copied, written] = [world, mapWorld(world, (sketch) => sketch)].map(contextFor)
    const needs = [...lookups('one', 'all'), EVERYTHING]
    expect(answersOf(copied, needs)).toEqual(answersOf(written, needs))
    return isContext(copied)
  })
})

test("an inheriting child that lists its parent's modules makes none of their beans, and gives the parent's", () => {
  holdsFor({ levels: 1, claims: false }, ([root], d) => {
    // The modules inside a copy are not those of its original, which the parent may have switched off.
    const reached = (sketch: Sketch): Sketch[] =>
      sketch.is === 'when' ? [] : [sketch, ...('original' in sketch ? [] : innerOf(sketch).flatMap(reached))]
    const inner = reached(root).filter((sketch) => sketch.is === 'module')
    const listed = d.some(2, () => d.pick(...inner))
    const [whole, some] = modulesOf([root, { is: 'module', parts: listed }])
    const parent = resolveAll([whole])
    if (!isContext(parent)) return false
    const needs = lookups('one', 'all')
    const expected = answersOf(parent, needs)
    const child = parent.childOrThrow(whole, { inherit: true })
    expect(answersOf(child, needs)).toEqual(expected)
    expect(answersOf(child.childOrThrow(whole, { inherit: true }), needs)).toEqual(expected)

    // Whatever singleton a child gives, its sibling gives the very same, so neither has made it.
    const [first, second] = [some, some].map((module) => parent.child(module, { inherit: true }))
    if (isLeft(first)) expect(new Set(first.left.problems.map(({ code }) => code))).toEqual(new Set(['duplicate-name']))
    if (isLeft(first) || isLeft(second)) return false
    const singletons = KEYS.map((key): Need => ({ select: 'all', key, includeNonSingletons: false }))
    const instances = answersOf(first.right, singletons).flat()
    made.length = 0
    const others = answersOf(second.right, singletons).flat()
    expect(others.filter((instance, at) => instance !== instances[at])).toEqual([])
    expect(made).toEqual([])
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
    const [modules, d] = [modulesOf(worldBy(first.roll(), { claims: false })), second.roll()]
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
