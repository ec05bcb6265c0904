import {
  all,
  bean,
  decorate,
  defineModule,
  provider,
  scope,
  scopedProxy,
  struct,
  tag,
  token,
  type Context,
  type WiringError,
} from 'beanfold'
import { toDot, toJson, toMermaid } from 'beanfold/graph'
import { expect, test } from 'vitest'
import type { Graph } from '../../lib/graph/graph'
import { AWKWARD_NAMES } from '../support/awkward-names'
import { keys } from '../support/ledger'
import { childOf, contextOf, moduleOf, thrownBy, unreachable, wiringErrorOf, wrong } from '../support/outcomes'

const [Db, Users, Cache, Absent] = keys('Db', 'Users', 'Cache', 'Absent')
const Visit = token('Visit').of<object>()
const graphOf = (source: Context | WiringError) => JSON.parse(toJson(source)) as Graph

function edgesOf(source: Context | WiringError) {
  const { modules, missing, edges } = graphOf(source)
  const names = new Map([
    ...modules.flatMap(({ beans }) => beans.map(({ id, name }) => [id, name] as const)),
    ...missing.map(({ id, wanted }) => [id, `?${wanted}`] as const),
  ])
  return edges.map(
    ({ from, to, lazy, fault }) => `${names.get(from)} ${fault ?? (lazy ? '..' : '->')} ${names.get(to)}`,
  )
}

const context = childOf(
  contextOf(defineModule('storage', [bean(Db, { lazy: true, tags: [tag('Slow')] }).makeAsync(unreachable)])),
  bean(Visit, { scope: scope('request') }).make(unreachable),
  bean(Users, { name: 'users' }).needs(Db, scopedProxy(Visit)).make(unreachable),
)

test('JSON has the beans by module, and their edges', () => {
  const plain = { async: false, lazy: false, private: false, tags: [], faults: [] }
  expect(graphOf(context)).toEqual({
    name: 'child',
    modules: [
      {
        name: 'child',
        level: 0,
        beans: [
          { ...plain, id: 'b0', name: 'Visit', key: 'Visit', scope: 'request' },
          { ...plain, id: 'b1', name: 'users', key: 'Users', scope: 'singleton' },
        ],
      },
      {
        name: 'storage',
        level: 1,
        beans: [
          { ...plain, id: 'b2', name: 'Db', key: 'Db', scope: 'singleton', async: true, lazy: true, tags: ['Slow'] },
        ],
      },
    ],
    missing: [],
    edges: [
      { from: 'b1', to: 'b0', lazy: true },
      { from: 'b1', to: 'b2', lazy: false },
    ],
    problems: [],
  })
})

test('Mermaid and DOT show modules, scopes and lazy edges', () => {
  expect(toMermaid(context)).toBe(`flowchart LR
  subgraph g0 ["child"]
    b0("Visit<br>request")
    b1["users<br>Users"]
  end
  subgraph g1 ["storage #40;1 up#41;"]
    b2["Db<br>async, lazy"]
  end
  b1 -.-> b0
  b1 --> b2
`)
  expect(toDot(context)).toContain(`  subgraph cluster_0 {
    label="child"
    b0 [label="Visit\\nrequest", style=rounded]
    b1 [label="users\\nUsers"]
  }`)
  expect(toDot(context)).toContain('  b1 -> b0 [style=dashed]\n  b1 -> b2\n')
})

test("a bean's edges include its decorators', its factory and all that a provider can reach", () => {
  const Maker = token('Maker').of<{ getObject: () => unknown }>()
  const wired = contextOf(
    [bean(Db).value(0), bean(Db).value(1), bean(Cache).value(2)],
    bean(Users)
      .needs(struct({ dbs: provider(Db) }), provider(Cache))
      .makeFactory(Maker, unreachable),
    decorate(Users).needs(all(Cache), provider(Cache)).with(unreachable),
  )
  expect(edgesOf(wired)).toEqual([
    'Users -> Cache',
    'Users -> &Users',
    '&Users .. Db',
    '&Users .. Db#1',
    '&Users .. Cache',
  ])
})

const broken = wiringErrorOf(
  moduleOf(
    [bean(Db).value(0), bean(Db).value(1), bean(Visit, { scope: scope('request') }).make(unreachable)],
    bean(Users).needs(Absent, Db, Cache).make(unreachable),
    bean(Cache).needs(Absent, Users, Visit).make(unreachable),
    decorate(Users).with(unreachable),
  ),
)

test("a wiring error's graph marks its faults", () => {
  expect(edgesOf(broken).sort()).toEqual([
    'Cache captive Visit',
    'Cache cycle Users',
    'Cache missing ?Absent',
    'Users ambiguous Db',
    'Users ambiguous Db#1',
    'Users cycle Cache',
    'Users missing ?Absent',
  ])
  const { modules, problems, missing } = graphOf(broken)
  expect(modules[0].beans.map(({ faults }) => faults.join())).toEqual([
    '',
    '',
    'captive',
    'missing,ambiguous,cycle',
    'missing,cycle,captive',
  ])
  expect([problems, missing.length]).toEqual([broken.problems, 1])
  expect(toMermaid(broken)).toMatch(
    /m0\["Absent<br>no bean"\][^]*b3 -->\|missing\| m0[^]*class b2,b3,b4,m0 fault\n {2}linkStyle 0,1,2,3,4,5,6 /,
  )
  expect(toDot(broken)).toContain('b3 -> m0 [label="missing", color="#c62828"')
})

test.each(AWKWARD_NAMES)('the name %j stays text', (name) => {
  const named = contextOf(defineModule(name, [bean(token(name).of()).value(0)]))
  expect(graphOf(named).modules).toMatchObject([{ name, beans: [{ name }] }])
  const label = '"([\\p{L}\\p{N} ,]|#\\d+;)+"'
  expect(toMermaid(named)).toMatch(
    new RegExp(`^flowchart LR\n  subgraph g0 \\[${label}\\]\n    b0\\[${label}\\]\n  end\n$`, 'u'),
  )
  expect(toDot(named)).toMatch(/\n {4}b0 \[label="([^"\\&\n]|\\["\\]|&amp;)+"\]\n {2}\}\n\}\n$/)
})

test('anything else is refused', () => {
  expect(thrownBy(() => toDot(wrong(moduleOf()))).message).toContain(
    'must be a context or a WiringError, but is a module.',
  )
})
