// A scenario is { about, supports(adapter), prepare(adapter) -> { run(n), verify() } }.
// run(n) is the timed part and checks every result cheaply; verify() checks thoroughly, untimed.
// `once` times only the first op of each process. `warmup` multiplies --ms (default 1.5).
// `brief` halves --ms. A `native` scenario is given the peer's programs in place of its adapter.
import { check, names, range } from './fixtures.mjs'
import { shapes } from './shapes.mjs'

let made = 0 // factory calls so far
let sink // results escape here, so allocations cannot be optimised away

function factory(id, arity) {
  switch (arity) {
    case 0:
      return () => (made++, { id, a: undefined, b: undefined, c: undefined })
    case 1:
      return (a) => (made++, { id, a, b: undefined, c: undefined })
    case 2:
      return (a, b) => (made++, { id, a, b, c: undefined })
    default:
      return (a, b, c) => (made++, { id, a, b, c })
  }
}
const def = (key, deps, make, life = 'singleton', tag = undefined) => ({ key, deps, make, life, tag })

// A graph is an array: graph[i] lists the indexes (all below i) that node i depends on.
export function define(A, graph, labels) {
  const keys = labels.map((label) => A.key(label))
  const defs = graph.map((deps, i) =>
    def(
      keys[i],
      deps.map((d) => keys[d]),
      factory(i, deps.length),
    ),
  )
  return { keys, defs }
}
// Ten layers; each node above the first has 1 to 3 distinct deps in the layer below. Fixed seed.
export function layered(n) {
  const width = n / 10
  let seed = 1
  const random = (below) => (seed = (seed * 48271) % 2147483647) % below
  return range(n).map((i) => {
    if (i < width) return []
    const base = (Math.floor(i / width) - 1) * width
    return [...new Set(range(1 + random(3)).map(() => base + random(width)))]
  })
}
export function start(A, graph, labels) {
  const { keys, defs } = define(A, graph, labels)
  const container = A.build(defs)
  return { container, keys, values: keys.map((k) => A.get(container, k)) }
}
export function checkGraph(graph, values) {
  graph.forEach(([a, b, c], i) => {
    const v = values[i]
    check(v.id === i && v.a === values[a] && v.b === values[b] && v.c === values[c], `wiring of node ${i}`)
  })
}

const rotate = (levels) => (A) => {
  const graph = layered(100)
  const before = made
  const { container, keys, values } = start(A, graph, names(100))
  const locals = names(levels, 'local').map((name) => ({ key: A.key(name), value: { name } }))
  const leaf = locals.reduce((parent, { key, value }) => A.child(parent, key, value), container)
  return {
    run(n) {
      for (let i = 0, k = 0; i < n; i++, k = k === 99 ? 0 : k + 1) {
        if (A.get(leaf, keys[k]) !== values[k]) check(false, 'singleton identity')
      }
    },
    verify() {
      checkGraph(graph, values)
      check(made - before === 100, 'each singleton is made once')
      for (const { key, value } of locals) check(A.get(leaf, key) === value, 'value bound in a child')
    },
  }
}

function transient(A) {
  // Ten different functions and shapes, as in real code. A tree; the longest path has 4 nodes.
  const nodes = [
    [[], () => (made++, { n0: 0 })],
    [[], () => (made++, { n1: 1 })],
    [[], () => (made++, { n2: 2 })],
    [[], () => (made++, { n3: 3 })],
    [[0, 1], (a, b) => (made++, { n4: 4, a, b })],
    [[2], (a) => (made++, { n5: 5, a })],
    [[4, 3], (a, b) => (made++, { n6: 6, a, b })],
    [[5], (a) => (made++, { n7: 7, a })],
    [[], () => (made++, { n8: 8 })],
    [[6, 7, 8], (a, b, c) => (made++, { n9: 9, a, b, c })],
  ]
  const keys = names(10).map((name) => A.key(name))
  const c = A.build(
    nodes.map(([deps, make], i) =>
      def(
        keys[i],
        deps.map((d) => keys[d]),
        make,
        'transient',
      ),
    ),
  )
  const root = keys[9]
  function walk(value, i, seen) {
    check(value[`n${i}`] === i && !seen.has(value), `node ${i} is right and fresh`)
    seen.add(value)
    nodes[i][0].forEach((d, j) => walk(value['abc'[j]], d, seen))
  }
  return {
    run(n) {
      made = 0
      for (let i = 0; i < n; i++) {
        const value = A.get(c, root)
        if (value === sink) check(false, 'transient freshness')
        sink = value
      }
      check(made === 10 * n, '10 factory calls per get')
    },
    verify() {
      const seen = new Set()
      for (let i = 0; i < 3; i++) walk(A.get(c, root), 9, seen)
    },
  }
}

const cold = (size) => (A) => {
  const graph = layered(size)
  const labels = names(size)
  let last
  return {
    run(n) {
      for (let i = 0; i < n; i++) {
        made = 0
        last = start(A, graph, labels)
        check(made === size, 'each singleton is made once per container')
      }
    },
    verify() {
      checkGraph(graph, last.values)
      check(A.get(last.container, last.keys[0]) === last.values[0], 'singleton identity')
    },
  }
}

function request(A) {
  const { keys, defs } = define(A, layered(100), names(100))
  const REQUEST = A.key('request')
  const beans = names(5, 'scoped').map((name) => A.key(name))
  const shared = range(5).map((i) => keys[i * 20 + 10])
  // Each bean takes the request value, a singleton and (but for the first) the bean before it.
  const scoped = beans.map((key, i) => {
    const deps = i === 0 ? [REQUEST, shared[i]] : [REQUEST, shared[i], beans[i - 1]]
    return def(key, deps, factory(i, deps.length), 'scoped')
  })
  const c = A.build([...defs, def(REQUEST, [], undefined, 'provided'), ...scoped])
  for (const k of keys) A.get(c, k)
  const singletons = shared.map((k) => A.get(c, k))
  function use(scope, value) {
    let previous
    for (let j = 0; j < 5; j++) {
      const bean = A.get(scope, beans[j])
      if (bean.a !== value || bean.b !== singletons[j] || bean.c !== previous) check(false, 'scoped wiring')
      previous = bean
    }
    return (sink = previous)
  }
  return {
    async run(n) {
      made = 0
      for (let i = 0; i < n; i++) {
        const value = { request: i }
        const scope = A.openScope(c, REQUEST, value)
        use(scope, value)
        const closing = A.closeScope(scope)
        if (closing instanceof Promise) await closing
      }
      check(made === 5 * n, '5 factory calls per request')
    },
    async verify() {
      const [x, y] = [{}, {}]
      const [one, two] = [A.openScope(c, REQUEST, x), A.openScope(c, REQUEST, y)]
      const first = use(one, x)
      check(use(two, y) !== first && use(one, x) === first, 'overlapping scopes are isolated and cache')
      await A.closeScope(one)
      use(two, y)
      await A.closeScope(two)
    },
  }
}

function tagged(A) {
  const TAG = A.key('tag')
  const before = made
  const { keys, defs } = define(
    A,
    range(1000).map(() => []),
    names(1000),
  )
  for (let i = 0; i < 1000; i += 50) defs[i].tag = TAG
  const c = A.build(defs)
  keys.forEach((k, i) => defs[i].tag ?? A.get(c, k))
  const expected = [...A.all(c, TAG)]
  return {
    run(n) {
      for (let i = 0, k = 0; i < n; i++, k = k === 19 ? 0 : k + 1) {
        const found = A.all(c, TAG)
        if (found.length !== 20 || found[k] !== expected[k]) check(false, 'tagged identity')
        sink = found
      }
    },
    verify() {
      check(expected.length === 20 && expected.every((v, i) => v.id === i * 50), 'members, in order')
      check(made - before === 1000, 'each singleton is made once')
    },
  }
}

function asyncStart(A) {
  const graph = layered(1000)
  const labels = names(1000)
  let values
  return {
    async run() {
      made = 0
      const { defs } = define(A, graph, labels)
      for (const def of defs) {
        const { make } = def
        def.make = async (a, b, c) => make(a, b, c)
      }
      values = await A.startAsync(defs)
      check(made === 1000, 'each singleton is made once')
    },
    verify: () => checkGraph(graph, values),
  }
}

const always = () => true
const core = {
  singleton: { about: 'warm singleton get, rotating over 100 keys', supports: always, prepare: rotate(0) },
  transient: { about: 'transient tree, 10 nodes, depth 4', supports: (A) => A.transient, prepare: transient },
  newProcess: {
    about: 'a new process, from the import to the last of 100 singletons',
    supports: always,
    prepare: cold(100),
    once: true,
    withImport: true,
  },
  cold1k: {
    about: 'define + build + instantiate 1,000 singletons, first run',
    supports: always,
    prepare: cold(1000),
    once: true,
  },
  cold10k: {
    about: 'define + build + instantiate 10,000 singletons, first run',
    supports: always,
    prepare: cold(10000),
    once: true,
  },
  asyncStart: {
    about: 'cold1k with an async factory for every bean',
    supports: (A) => A.startAsync,
    prepare: asyncStart,
    once: true,
  },
  rebuild1k: { about: 'cold1k again and again, with warm code', supports: always, prepare: cold(1000), warmup: 7 },
  request: {
    about: 'open scope, provide a value, get 5 scoped beans, close',
    supports: (A) => A.openScope,
    prepare: request,
    warmup: 6,
  },
  tagged: { about: 'all 20 tagged singletons out of 1,000', supports: (A) => A.all, prepare: tagged },
  child: { about: 'root singleton via a child 5 levels deep, 100 keys', supports: (A) => A.child, prepare: rotate(5) },
}

export const scenarios = {
  ...Object.fromEntries(Object.entries(core).map(([name, scenario]) => [name, { group: 'core', ...scenario }])),
  ...shapes,
}
