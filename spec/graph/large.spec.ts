import { bean, defineModule, family, generic, profile, provider, type, when, type Key, type Part } from 'beanfold'
import { toDot, toJson, toMermaid } from 'beanfold/graph'
import { expect, test } from 'vitest'
import type { Graph } from '../../lib/graph/graph'
import type { Overview } from '../../lib/graph/graph'
import { largeApplication } from '../support/large-application'
import { keys } from '../support/ledger'
import { contextOf, moduleOf, thrownBy, unreachable, wiringErrorOf, wrong } from '../support/outcomes'

const [Db, Cache, Users, Orders, Web, Absent] = keys('Db', 'Cache', 'Users', 'Orders', 'Web', 'Absent')
const Store = generic('Store', (_: Key) => type<unknown>())
const needing = (key: Key, ...needs: Parameters<typeof provider>[0][]) =>
  bean(key)
    .needs(...(needs as Key[]))
    .make(unreachable)
const app = (...more: Part[]) =>
  moduleOf(
    defineModule('storage', [needing(Db), needing(Cache, Db), family(Store, (entity) => needing(Store(entity), Db))]),
    defineModule('domain', [needing(Users, Db, Cache), needing(Orders, Db)]),
    defineModule('web', [bean(Web).needs(provider(Users)).make(unreachable), more]),
  )
const namesIn = (json: string) =>
  (JSON.parse(json) as Graph).modules.flatMap(({ beans }) => beans.map(({ name }) => name))

test('an overview has one box for each module, and one edge for each pair', () => {
  expect(toMermaid(contextOf(app()), { overview: true })).toBe(
    'flowchart LR\n  g0["storage<br>2 beans"]\n  g1["domain<br>2 beans"]\n  g2["web<br>1 bean"]\n  g1 --> g0\n  g2 -.-> g1\n',
  )
  expect((JSON.parse(toJson(contextOf(app()), { overview: true })) as Overview).edges[0]).toEqual({
    from: 'g1',
    to: 'g0',
    lazy: false,
    count: 3,
  })
})

test('an overview marks the modules that have faults', () => {
  const dot = toDot(wiringErrorOf(app(needing(Store(Web), Absent))), { overview: true })
  expect(dot).toContain('g2 [label="web\\n2 beans\\nmissing!", color=')
  expect(dot).toContain('g2 -> m0 [label="missing"')
})

test('only takes keys, and the names of beans, generics and modules', () => {
  const context = contextOf(app(needing(Absent, Store(Web))))
  const only = (roots: string | Key | (string | Key)[]) => namesIn(toJson(context, { only: roots }))
  expect([only('Web'), only([Orders, 'Cache']), only('domain'), only('Store'), only(Store(Db))]).toEqual([
    ['Db', 'Cache', 'Users', 'Web'],
    ['Db', 'Cache', 'Orders'],
    ['Db', 'Cache', 'Users', 'Orders'],
    ['Db', 'Store<Web>'],
    ['Db', 'Store<Db>'],
  ])
  expect(thrownBy(() => only('Order')).message).toMatch(
    /no bean, key or module is called "Order"\.\s+Did you mean "Orders"\?/,
  )
  expect(thrownBy(() => only(wrong([1]))).message).toContain('only[0] must be a name or a key')
})

test('only keeps the faults of its beans, with their rivals, and no others', () => {
  const error = wiringErrorOf(app(needing(Cache, Orders), needing(Store(Web), Absent)))
  const json = toJson(error, { only: Users })
  expect(namesIn(json)).toEqual(['Db', 'Cache', 'Users', 'Orders', 'Cache#1'])
  expect((JSON.parse(json) as Graph).problems.map(({ code }) => code)).toEqual(['ambiguous'])
})

test('a flowchart says when Mermaid will refuse it, and the overview of the same graph fits', () => {
  const context = contextOf(largeApplication())
  expect(toMermaid(context).split('\n')[1]).toMatch(
    /^ {2}%% Warning: Mermaid refuses more than 500 edges, and this graph has \d{4}\./,
  )
  expect(toMermaid(contextOf(Array.from({ length: 3000 }, () => needing(Db))))).toContain('more than 50000 characters')
  const [drawn, whole] = [toMermaid, toJson].map((write) => write(context, { overview: true }))
  const edgesOf = (text: string) => [...text.matchAll(/(g\d+) --> (g\d+)/g)].map(([, from, to]) => ({ from, to }))
  const reach = (edges: readonly { from: string; to: string }[], start: string) => {
    const reached = new Set([start])
    for (const box of reached) for (const { from, to } of edges) if (from === box) reached.add(to)
    return reached
  }
  const { edges, modules } = JSON.parse(whole) as Overview
  expect([drawn.includes('%%'), edges.length > edgesOf(drawn).length]).toEqual([false, true])
  for (const { id } of modules) expect(reach(edgesOf(drawn), id)).toEqual(reach(edges, id))
})

test('the JSON lists what conditions have switched off, and why', () => {
  const off = when(
    profile('prod'),
    defineModule('real', [bean(Db, { name: 'main' }).value(0), family(Store, unreachable)]),
  )
  const reason = 'when(profile("prod")) does not hold'
  expect((JSON.parse(toJson(contextOf(off))) as Graph).switchedOff).toEqual([
    { name: 'main', key: 'Db', module: 'real', reason },
    { name: 'Store<Any>', key: 'Store<Any>', module: 'real', reason },
  ])
})
