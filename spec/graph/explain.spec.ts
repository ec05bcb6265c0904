import {
  abortSignal,
  all,
  Any,
  bean,
  defineModule,
  one,
  profile,
  provider,
  struct,
  tag,
  token,
  when,
  type Context,
  type Dependency,
} from 'beanfold'
import { explain } from 'beanfold/graph'
import { expect, test } from 'vitest'
import { keys } from '../support/ledger'
import { childOf, contextOf, unreachable, withoutSites } from '../support/outcomes'

const [Db, Pool, Log] = keys('Db', 'Pool', 'Log')
const db = (name: string, options = {}) => bean(Db, { name, ...options }).make(unreachable)
const told = (context: Context, dependency: Dependency) => withoutSites(explain(context, dependency))

test('it says which bean wins, and why each other lost', () => {
  const context = childOf(
    contextOf(db('far', { primary: true }), db('main')),
    bean(Db, { name: 'main', primary: true }).needs(Pool, provider(Log)).make(unreachable),
    [bean(Pool).make(unreachable), bean(Log).make(unreachable), db('replica')],
    defineModule('lib', [db('own')], { exports: [] }),
    when(profile('dev'), db('memory')),
  )
  expect(told(context, Db)).toBe(`Db is main, the one primary.
  main: singleton, from module "child"
  It needs Log (lazily), Pool.
  replica is not primary.
  own is private. Module "lib" has a Db but does not export it.
  far is in a parent context, and a nearer one has a match.
  main of a parent context is shadowed by a bean in module "child".
  Module "child" has a Db, but it is switched off: when(profile("dev")) does not hold.`)
})

test('it tells of fallbacks, filters and factories', () => {
  const context = contextOf(db('a'), db('b', { fallback: true }))
  expect(told(context, provider(Db))).toMatch(/^Db is a, the one that is not a fallback\.[^]*\n {2}b is a fallback\.$/)
  expect(told(context, one(Db, { named: 'b' }))).toMatch(
    /^Db named "b" is b, the only match of its context\.[^]*\n {2}a has another name\.$/,
  )
  expect(
    told(contextOf(bean(Db).makeFactory(token('Maker').of<{ getObject: () => unknown }>(), unreachable)), Any),
  ).toContain('&Db gives way to its product.')
})

test('where nothing wins it gives the error, without throwing', () => {
  expect(told(contextOf(), Db)).toMatch(/^Nothing provides Db\./)
  expect(told(childOf(contextOf(db('far')), db('a'), db('b')), Db)).toMatch(
    /^Two beans match Db[^]*\n {2}far is in a parent context/,
  )
})

test('a list is told in order, and a struct field by field', () => {
  const Mark = tag('Mark')
  const context = contextOf(db('a', { tags: [Mark] }), db('b', { tags: [Mark], order: 1 }), db('c'))
  expect(told(context, struct({ dbs: all(Db, { tagged: Mark }), signal: abortSignal })))
    .toBe(`dbs: Db tagged Mark matches 2 beans.
  1. b: singleton, from module "test"
  2. a: singleton, from module "test"
  c is not tagged Mark.
signal: abortSignal involves no choice.`)
})
