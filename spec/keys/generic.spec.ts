import { all, Any, bean, generic, labelOf, subtypeOf, token, type, type Key } from 'beanfold'
import * as t from 'io-ts'
import { expect, test } from 'vitest'
import { contextOf, thrownBy, wrong } from '../support/outcomes'

class Animal {}
class Dog extends Animal {}
class Rock {}
const Store = generic('Store', <T>(_: Key<T>) => type<string>())
const List = generic('List', <T>(_: Key<T>) => type<T[]>())
const Pair = generic('Pair', <A, B>(_: Key<A>, __: Key<B>) => type<string>())
const labelled = (...keys: Key<string>[]) => contextOf(keys.map((key) => bean(key).value(labelOf(key))))

test('the same arguments give the same key, and others another', () => {
  expect(Store(List(Dog))).toBe(Store(List(Dog)))
  expect(Store(subtypeOf(Dog))).toBe(Store(subtypeOf(Dog)))
  expect(Pair(Dog, t.string)).not.toBe(Pair(t.string, Dog))
  expect(labelOf(Pair(List(Dog), t.string))).toBe('Pair<List<Dog>, string>')
})

test('arguments are invariant', () => {
  expect(labelled(Store(Dog)).has(Store(Animal))).toBe(false)
  expect(labelled(Store(Animal)).has(Store(Dog))).toBe(false)
})

test('wildcards match every argument, or a bound and its subtypes, at any depth', () => {
  const context = labelled(
    Store(Dog),
    Store(Rock),
    Store(Animal),
    Store(List(Dog)),
    Store(t.string),
    Pair(Dog, Rock),
    Pair(Rock, Dog),
  )
  expect(context.get(all(Store(Any)))).toHaveLength(5)
  expect(context.get(all(Store(subtypeOf(Animal))))).toEqual(['Store<Dog>', 'Store<Animal>'])
  expect(context.get(all(Store(subtypeOf(t.string))))).toEqual(['Store<string>'])
  expect(context.get(Store(List(subtypeOf(Animal))))).toBe('Store<List<Dog>>')
  expect(context.get(Store(subtypeOf(List(Any))))).toBe('Store<List<Dog>>')
  expect(context.get(Pair(Any, Dog))).toBe('Pair<Rock, Dog>')
})

test('a token can extend applied generics, and a wildcard finds it once', () => {
  const Both = token('Both').extends(Store(Dog), Store(Rock)).of<string>()
  expect(labelled(Both).get(all(Store(Any)))).toEqual(['Both'])
})

test('a wildcard matches only keys with as many arguments', () => {
  const Tuple = generic('Tuple', (..._: Key[]) => type<string>())
  expect(labelled(Tuple(Dog), Tuple(Dog, Dog)).get(all(Tuple(Any, Any)))).toEqual(['Tuple<Dog, Dog>'])
})

test('wildcards are for queries only', () => {
  for (const key of [Any, Store(Any), Store(subtypeOf(Dog))])
    expect(thrownBy(() => bean(key)).message).toContain('but is a wildcard')
})

test('too few arguments are refused', () => {
  expect(thrownBy(() => Pair(...(wrong([Dog]) as [Key, Key]))).message).toContain('it takes 2 type arguments, not 1')
})

test('keys nest 64 deep, bounds included, and their labels stay short', () => {
  const nest = (depth: number, wrap: (key: Key) => Key) => Array.from({ length: depth }).reduce<Key>(wrap, Dog)
  expect(labelOf(nest(64, (key) => Pair(key, key))).length).toBeLessThan(210)
  expect(thrownBy(() => nest(65, (key) => List(key))).code).toBe('limit')
  expect(thrownBy(() => nest(65, (key) => List(subtypeOf(key)))).code).toBe('limit')
})
