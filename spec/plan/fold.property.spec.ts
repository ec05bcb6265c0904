import {
  absent,
  all,
  Any,
  bean,
  combine,
  defineModule,
  emptyModule,
  not,
  one,
  optional,
  override,
  present,
  profile,
  provider,
  resolve,
  resolveOrThrow,
  struct,
  tag,
  taggedWith,
  token,
  when,
  type Context,
  type Key,
  type Module,
} from 'beanfold'
import { toJson } from 'beanfold/graph'
import { arbitraryModule } from 'beanfold/testing'
import { getOrElseW } from 'fp-ts/Either'
import fc from 'fast-check'
import { inspect } from 'node:util'
import { expect, test } from 'vitest'
import { childOf, contextOf, moduleOf } from '../support/outcomes'

const small = arbitraryModule({ maxBeans: 8 })
const shapeOf = (module: Module) => toJson(resolveOrThrow(module))
const answer = (context: Context, dependency: Parameters<Context['get']>[0]) =>
  getOrElseW((error: { code: string }) => error.code)(context.tryGet(dependency))
const withPermutation = <T>(items: fc.Arbitrary<T[]>) =>
  items.chain((list) => fc.tuple(fc.constant(list), fc.shuffledSubarray([...list.keys()], { minLength: list.length })))

test('combine is a monoid', () => {
  fc.assert(
    fc.property(small, small, small, (a, b, c) => {
      expect(shapeOf(combine(combine(a, b), c))).toBe(shapeOf(combine(a, combine(b, c))))
      expect([shapeOf(combine(a, emptyModule)), shapeOf(combine(emptyModule, a))]).toEqual([shapeOf(a), shapeOf(a)])
    }),
  )
})

test('resolve changes no module, and gives the same plan each time', () => {
  const dump = (module: Module) => inspect(module, { depth: null, maxArrayLength: null })
  fc.assert(
    fc.property(small, (module) => {
      const before = dump(module)
      expect(shapeOf(module)).toBe(shapeOf(module))
      expect(dump(module)).toBe(before)
    }),
  )
})

// A small world in which beans collide often: a lattice of keys, two tags and a few names.
const Top = token('Top').of<unknown>()
const [Left, Right] = ['Left', 'Right'].map((label) => token(label).extends(Top).of<unknown>())
const KEYS: Key[] = [Top, Left, Right, token('Bottom').extends(Left, Right).of<unknown>(), token('Apart').of<unknown>()]
const SUPERTYPES = [[0], [1, 0], [2, 0], [3, 1, 2, 0], [4]]
const TAGS = [tag('Red'), tag('Blue')]
const NAMES = ['a', 'b', 'c', 'd']
const rarely = fc.constantFrom(false, false, false, true)
const specs = fc
  .array(
    fc.record({
      key: fc.nat(4),
      name: fc.option(fc.constantFrom(...NAMES), { nil: undefined, freq: 2 }),
      tags: fc.subarray([0, 1]),
      primary: rarely,
      fallback: fc.boolean(),
      scope: fc.constantFrom('singleton' as const, 'prototype' as const),
      order: fc.option(fc.nat(2), { nil: undefined }),
    }),
    { maxLength: 25, size: 'max' },
  )
  .map((list) =>
    list.map((spec, index) => ({
      ...spec,
      name: list.slice(0, index).some(({ name }) => name === spec.name) ? undefined : spec.name,
    })),
  )
type Spec = typeof specs extends fc.Arbitrary<(infer S)[]> ? S : never
const beanOf = ({ key, tags, ...options }: Spec, make: () => unknown) =>
  bean(KEYS[key], { ...options, tags: tags.map((index) => TAGS[index]) }).make(make)

test('resolve runs no factory, whether or not the wiring holds', () => {
  fc.assert(
    fc.property(specs, fc.array(fc.nat(4)), (list, needs) => {
      let calls = 0
      resolve(
        moduleOf(
          list.map((spec) => beanOf(spec, () => calls++)),
          needs.map((key) =>
            bean(Top)
              .needs(KEYS[key], all(Right))
              .make(() => calls++),
          ),
        ),
      )
      expect(calls).toBe(0)
    }),
  )
})

test('reordering modules changes no single-bean answer', () => {
  fc.assert(
    fc.property(withPermutation(specs), ([list, order]) => {
      const modules = list.map((spec, id) => defineModule(`m${id}`, [beanOf(spec, () => id)]))
      const answers = (context: Context) =>
        KEYS.flatMap((key) =>
          [key, one(key, { tagged: TAGS[0] }), optional(key, { named: 'a' })].map((each) => answer(context, each)),
        )
      expect(answers(contextOf(order.map((index) => modules[index])))).toEqual(answers(contextOf(modules)))
    }),
  )
})

test("indexed queries equal a naive model's", () => {
  const filters = fc.record(
    {
      named: fc.constantFrom(...NAMES),
      tagged: fc.subarray([0, 1]),
      ancestors: fc.boolean(),
      includeNonSingletons: fc.boolean(),
    },
    { requiredKeys: [] },
  )
  const queries = fc.array(fc.tuple(fc.nat(5), fc.option(filters, { nil: undefined, freq: 2 })), { minLength: 10 })
  fc.assert(
    fc.property(fc.array(specs, { minLength: 1, maxLength: 3 }), queries, (levels, asked) => {
      const parts = levels.map((list, level) => list.map((spec, index) => beanOf(spec, () => `${level}:${index}`)))
      const context = parts.slice(1).reduce((parent, own) => childOf(parent, own), contextOf(parts[0]))
      const everyBean = [...levels.entries()]
        .reverse()
        .flatMap(([level, list]) => list.map((spec, index) => ({ ...spec, level, id: `${level}:${index}` })))
      for (const [keyIndex, filter] of asked) {
        const matches = everyBean.filter(
          (spec) =>
            (keyIndex === 5 || SUPERTYPES[spec.key].includes(keyIndex)) &&
            !everyBean.some(
              (other) => other.level > spec.level && other.name !== undefined && other.name === spec.name,
            ) &&
            (filter?.named === undefined || filter.named === spec.name) &&
            (filter?.tagged ?? []).every((index) => spec.tags.includes(index)) &&
            (filter?.ancestors !== false || spec.level === levels.length - 1) &&
            (filter?.includeNonSingletons !== false || spec.scope === 'singleton'),
        )
        const nearest = matches.filter(({ level }) => level === matches[0].level)
        const primaries = nearest.filter(({ primary }) => primary)
        const winners =
          nearest.length === 1 ? nearest : primaries.length ? primaries : nearest.filter(({ fallback }) => !fallback)
        const [key, real] = [
          KEYS[keyIndex] ?? Any,
          filter && { ...filter, tagged: filter.tagged?.map((index) => TAGS[index]) },
        ]
        expect([...context.beansOfType(key, real).values()]).toEqual(matches.map(({ id }) => id))
        expect(context.get(all(key, real))).toEqual(
          matches.toSorted((a, b) => (a.order ?? 9) - (b.order ?? 9)).map(({ id }) => id),
        )
        expect(answer(context, one(key, real))).toBe(
          !matches.length ? 'missing' : winners.length === 1 ? winners[0].id : 'ambiguous',
        )
      }
    }),
  )
})

/** Puts parts inside some modules, of which those that are flagged export only the given keys. */
const nested = (module: Module, walls: boolean[], exports: Key[]) =>
  walls.reduce<Module>(
    (inner, isWall) => defineModule('layer', [inner], { exports: isWall ? exports : undefined }),
    module,
  )

test('an override is seen by every consumer', () => {
  const ways = [
    Top,
    one(Left, { named: 'db' }),
    one(Any, { named: 'alias' }),
    optional(Left),
    all(Top),
    taggedWith(TAGS[0]),
    struct({ db: Left }),
    provider(Top),
  ]
  const consumers = fc.array(
    fc.record({
      way: fc.constantFrom(...ways),
      isInside: fc.boolean(),
      scope: fc.constantFrom('singleton' as const, 'prototype' as const),
    }),
    { minLength: 1 },
  )
  fc.assert(
    fc.property(
      small,
      consumers,
      fc.array(fc.boolean(), { maxLength: 3 }),
      fc.boolean(),
      (other, uses, walls, byName) => {
        const Consumer = token('Consumer').of<string>()
        const seen = (value: unknown) =>
          JSON.stringify(
            value instanceof Object && Symbol.iterator in value ? [...(value as Iterable<unknown>)] : value,
          )
        const where = (inside: boolean) =>
          uses
            .filter(({ isInside }) => (isInside || walls.includes(true)) === inside)
            .map(({ way, scope }) => bean(Consumer, { scope }).needs(way).make(seen))
        const storage = nested(
          moduleOf(bean(Left, { name: 'db', aliases: ['alias'], tags: [TAGS[0]] }).value('REAL'), where(true)),
          walls,
          [Consumer],
        )
        const got = contextOf(
          where(false),
          override(combine(other, storage), bean(Left, { name: byName ? 'db' : undefined }).value('FAKE')),
        ).get(all(Consumer))
        expect(got.map((text) => text.includes('FAKE') && !text.includes('REAL'))).toEqual(uses.map(() => true))
      },
    ),
  )
})

test('no private bean is visible outside', () => {
  fc.assert(
    fc.property(
      specs,
      fc.subarray([0, 1, 2, 3, 4]),
      fc.array(fc.boolean(), { maxLength: 2 }),
      (list, exported, walls) => {
        const Spy = token('Spy').of<readonly unknown[]>()
        const library = nested(
          moduleOf(list.map((spec, id) => beanOf(spec, () => id))),
          [...walls, true],
          exported.map((index) => KEYS[index]),
        )
        const context = contextOf(
          library,
          bean(Spy)
            .needs(all(Any))
            .make((got) => got),
        )
        const visible = [...list.keys()].filter((id) => SUPERTYPES[list[id].key].some((key) => exported.includes(key)))
        for (const on of [context, childOf(context)]) {
          const lookups = [
            ...KEYS.map((key) => answer(on, key)),
            ...NAMES.map((named) => answer(on, one(Any, { named }))),
            ...TAGS.flatMap((each) => [...on.beansWithTag(each).values()]),
          ]
          expect(lookups.filter((id) => typeof id === 'number' && !visible.includes(id))).toEqual([])
          expect([new Set(on.get(Spy)), on.count()]).toEqual([new Set(visible), visible.length + 1])
        }
      },
    ),
  )
})

test('module order never changes what when selects', () => {
  const conditions = fc.oneof(
    fc.constantFrom(...KEYS).chain((key) => fc.constantFrom(present(key), absent(key))),
    fc.constantFrom(profile('on'), not(profile('on'))),
  )
  const guarded = fc.array(fc.record({ key: fc.constantFrom(...KEYS), under: fc.array(conditions, { maxLength: 2 }) }))
  fc.assert(
    fc.property(withPermutation(guarded), ([list, order]) => {
      const modules = list.map(({ key, under }, id) =>
        under.reduce((inner, condition) => moduleOf(when(condition, inner)), moduleOf(bean(key).value(id))),
      )
      const selected = (parts: Module[]) => new Set(resolveOrThrow(moduleOf(parts), { profiles: ['on'] }).get(all(Any)))
      expect(selected(order.map((index) => modules[index]))).toEqual(selected(modules))
    }),
  )
})
