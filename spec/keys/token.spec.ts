import { all, bean, labelOf, token } from 'beanfold'
import * as t from 'io-ts'
import { expect, test } from 'vitest'
import { contextOf, problemOf, rejectionOf, thrownBy, wrong } from '../support/outcomes'

test('a token is its own identity, whatever its label', () => {
  const [First, Second] = [token('Db').of<number>(), token('Db').of<number>()]
  const context = contextOf(bean(First).value(1), bean(Second).value(2))
  expect([context.get(First), context.get(Second)]).toEqual([1, 2])
})

test('a subtype answers for its supertypes, transitively and once, and never the other way', () => {
  const Top = token('Top').of<string>()
  const [Left, Right] = [token('Left').extends(Top).of<string>(), token('Right').extends(Top).of<string>()]
  const Bottom = token('Bottom').extends(Left).extends(Right).of<string>()
  const context = contextOf(bean(Bottom).value('bottom'), bean(Top).value('top'))
  expect(context.get(all(Top))).toEqual(['bottom', 'top'])
  expect([context.get(Left), context.get(Right), context.get(Bottom)]).toEqual(['bottom', 'bottom', 'bottom'])
})

test('a class answers for its superclasses, abstract ones too, and for the keys in `as`', () => {
  abstract class Animal {}
  class Dog extends Animal {}
  class Puppy extends Dog {}
  const Pet = token('Pet').of<Dog>()
  const context = contextOf(bean(Puppy, { as: [Pet] }).construct(Puppy))
  expect(context.get(Animal)).toBeInstanceOf(Puppy)
  expect(context.get(Pet)).toBe(context.get(Dog))
})

test('the static members of a class are never read as those of a token', () => {
  class Tricky {
    static label = 'other'
    static serial = 7
    static codec = t.string
    static applied = true
    static tags = [1]
    static key = 'k'
    static select = 'all'
  }
  const context = contextOf(bean(Tricky).construct(Tricky))
  expect(context.get(Tricky)).toBeInstanceOf(Tricky)
  expect(context.names()).toEqual(['Tricky'])
})

test('classes that a minifier gave the same name, or none, stay apart', () => {
  const [First, Second] = [class {}, class {}]
  const context = contextOf(bean(First).construct(First), bean(Second).construct(Second))
  expect(context.get(Second)).toBeInstanceOf(Second)
  expect(context.names()).toEqual(['anonymous', 'anonymous#1'])
})

const Port = token('Port').of(t.number)

test('a codec guards what a factory returns, and the message leaves the value out', async () => {
  const error = thrownBy(() => contextOf(bean(Port).make(() => wrong('secret'))).get(Port))
  expect(error).toMatchObject({ code: 'wrong-type', path: ['Port'] })
  expect(error.message).toContain('The value of Port is not of type number.')
  expect(error.message).not.toContain('secret')
  expect((await rejectionOf(contextOf(bean(Port).makeAsync(async () => wrong(''))).getAsync(Port))).code).toBe(
    'wrong-type',
  )
  expect(contextOf(bean(Port).make(() => 80)).get(Port)).toBe(80)
})

test("a supertype's codec guards too", () => {
  const HttpPort = token('HttpPort').extends(Port).of<number>()
  expect(thrownBy(() => contextOf(bean(HttpPort).make(() => wrong(''))).get(Port)).code).toBe('wrong-type')
})

test('a ready value is checked against the codec at resolve', () => {
  expect(problemOf(bean(Port).value(wrong('80')))).toMatchObject({ code: 'wrong-type', path: ['Port'] })
})

test('labelOf names tokens, classes and codecs', () => {
  expect([labelOf(Port), labelOf(Map), labelOf(t.string)]).toEqual(['Port', 'Map', 'string'])
})
