import { all, Any, bean, tag, taggedWith, token } from 'beanfold'
import { none, some } from 'fp-ts/Option'
import * as t from 'io-ts'
import { expect, test } from 'vitest'
import { contextOf, problemOf, raise, thrownBy, wrong } from '../support/outcomes'

const Foo = tag<{ weight: number }>('Foo')
const Wanted = tag('Wanted')
const Thing = token('Thing').of<string>()

test("the definition's tag wins over the key's, and a subtype's over its supertype's", () => {
  const Base = token('Base')
    .tagged(Foo({ weight: 1 }), Wanted)
    .of<string>()
  const Sub = token('Sub')
    .extends(Base)
    .tagged(Foo({ weight: 2 }))
    .of<string>()
  const context = contextOf(
    bean(Base).value(''),
    bean(Sub).value(''),
    bean(Sub, { name: 'own', tags: [Foo({ weight: 3 })] }).value(''),
  )
  expect(context.get(taggedWith(Foo)).map(({ attributes }) => attributes.weight)).toEqual([1, 2, 3])
  expect(context.namesForTag(Foo({ weight: 1 }))).toEqual(['Base'])
  expect(context.namesForTag(Wanted)).toEqual(['Base', 'Sub', 'own'])
})

test('the tags of a constructed class count under any key', () => {
  class Worker {
    static readonly beanTags = [Wanted]
  }
  expect(contextOf(bean(token('Work').of<object>()).construct(Worker)).namesForTag(Wanted)).toEqual(['Work'])
})

test('tags are implied to any depth, and a direct use wins over an implied one', () => {
  const Component = tag('Component').implies(Foo({ weight: 1 }))
  const Controller = tag('Controller').implies(Component).implies(Wanted)
  const context = contextOf(
    bean(Thing, { name: 'implied', tags: [Controller] }).value(''),
    bean(Thing, { name: 'direct', tags: [Controller, Foo({ weight: 2 })] }).value(''),
  )
  expect(context.get(taggedWith(Foo)).map(({ attributes }) => attributes.weight)).toEqual([1, 2])
  expect(context.names({ tagged: [Wanted, Component] })).toEqual(['implied', 'direct'])
})

test('a tag may repeat: findTag gives the first, taggedWith each, and a listing the bean once', () => {
  const context = contextOf(bean(Thing, { tags: [Foo({ weight: 1 }), Foo({ weight: 2 })] }).value('it'))
  expect(context.findTag('Thing', Foo)).toEqual(some({ weight: 1 }))
  expect(context.get(taggedWith(Foo, Thing))).toEqual(
    [1, 2].map((weight) => ({ name: 'Thing', attributes: { weight }, bean: 'it' })),
  )
  expect(context.get(taggedWith(Foo({ weight: 2 })))).toHaveLength(1)
  expect(context.get(all(Any, { tagged: Foo }))).toEqual(['it'])
})

test('findTag is none for a bean without the tag, and for no bean', () => {
  const context = contextOf(bean(Thing, { tags: [Wanted] }).value(''))
  expect([context.findTag('Thing', Foo), context.findTag('other', Wanted), context.findTag('Thing', Wanted)]).toEqual([
    none,
    none,
    some({}),
  ])
})

test('every tag of a list must hold', () => {
  const context = contextOf(
    bean(Thing, { tags: [Wanted] }).value('one'),
    bean(Thing, { tags: [Wanted, Foo({ weight: 1 })] }).value('both'),
  )
  expect(context.get(all(Thing, { tagged: [Wanted, Foo] }))).toEqual(['both'])
  expect(context.get(all(Thing, { tagged: [] }))).toEqual(['one', 'both'])
})

const looped = () => {
  const value: Record<string, unknown> = {}
  return Object.assign(value, { value })
}

test.each([
  [{ a: [1, { b: 2 }] }, { a: [1, { b: 2 }] }, true],
  [{ a: 1, b: undefined }, { a: 1 }, true],
  [{ at: new Date(5) }, { at: new Date(5) }, true],
  [NaN, NaN, true],
  [looped(), looped(), true],
  [{ a: 1 }, { a: 1, b: 2 }, false],
  [{ a: [1] }, { a: [1, undefined] }, false],
  [{ a: [] }, { a: {} }, false],
  [{ at: new Date(5) }, { at: new Date(6) }, false],
  [{ key: token('Same').of() }, { key: token('Same').of() }, false],
])('attributes %o and %o are equal: %s', (left, right, equal) => {
  const Data = tag<unknown>('Data')
  expect(contextOf(bean(Thing, { tags: [Data(left)] }).value('')).has(Thing, { tagged: Data(right) })).toBe(equal)
})

test('attributes are copied', () => {
  const attributes = { weight: 1 }
  const applied = Foo(attributes)
  attributes.weight = 2
  expect(applied.attributes).toEqual({ weight: 1 })
})

test('a codec checks attributes where they are written', () => {
  const Route = tag('Route', t.type({ path: t.string }))
  expect(thrownBy(() => Route(wrong({ path: 1 }))).message).toMatch(
    /tag Route \(spec\/keys\/tag.spec.ts:\d+\).*\{ path: string \}/,
  )
  expect(thrownBy(() => bean(Thing, { tags: [wrong(Route)] })).code).toBe('invalid-definition')
})

test('beanTags that are not tags are a problem', () => {
  class Broken {
    static readonly beanTags = [undefined]
  }
  expect(problemOf(bean(Broken).construct(Broken)).message).toContain('beanTags[0] must be a tag, but is undefined')
})

test('a where test that throws gives a BeanError with the cause', () => {
  const cause = new Error('boom')
  const context = contextOf(bean(Thing, { tags: [Wanted] }).value(''))
  expect(thrownBy(() => context.namesForTag(Wanted.where(() => raise(cause)))).cause).toBe(cause)
})

test('a rare tag does not widen a query beyond its key', () => {
  const context = contextOf(
    [1, 2, 3].map(() => bean(Thing).value('plain')),
    bean(token('Other').of(), { tags: [Wanted] }).value(0),
  )
  expect(context.namesForType(Thing, { tagged: Wanted })).toEqual([])
})
