import { bean } from '../../definitions/bean'
import type { Module } from '../../definitions/inference'
import { defineModule } from '../../definitions/module'
import { expect, expectEach, TEXT, type Expectation } from '../../errors/misuse'
import type { ValueOf } from '../../keys/inference'
import type { Key } from '../../keys/key-types'
import type { Context } from './context'
import { resolveOrThrow } from './resolve'

const ENTRY: Expectation<readonly unknown[]> = [
  'a [name, key, instance]',
  (value): value is unknown[] => Array.isArray(value) && value.length === 3,
]

/**
 * Makes a context from objects that exist already, each with a name and a key. Use it to test code that takes a
 * context. It disposes none of them.
 *
 * @example
 * fromInstances([['main', Db, db], ['replica', Db, replica]])
 */
export function fromInstances<const Keys extends readonly Key[]>(parts: {
  readonly [I in keyof Keys]: readonly [name: string, key: Keys[I], instance: NoInfer<ValueOf<Keys[I]>>]
}): Context {
  const beans = expectEach('fromInstances', 'parts', ENTRY, parts).map(([name, key, instance], index) =>
    bean(key as Key, { name: expect('fromInstances', `the name in parts[${index}]`, TEXT, name) }).value(instance),
  )
  return resolveOrThrow(defineModule('instances', beans) as Module)
}
