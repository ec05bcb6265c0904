// One measurement in one process: node worker.mjs ADAPTER_URL TASK [NUMBER]. Prints one JSON line.
import { existsSync } from 'node:fs'
import { setImmediate as turn } from 'node:timers/promises'
import { names } from './fixtures.mjs'
import { median } from './lib.mjs'
import { checkGraph, define, layered, scenarios, start } from './scenarios.mjs'

const [url, task, number] = process.argv.slice(2)

async function loadPrograms() {
  const file = new URL(`../native/${url.split('/').at(-1)}`, url)
  return existsSync(file) ? (await import(file)).default : {}
}
// The helpers of the adapters are loaded first, so that only the adapter and its container are timed.
await Promise.all([import('./subject.mjs'), import('./wire.mjs')])
const importBegan = performance.now()
const A = scenarios[task]?.native ? await loadPrograms() : await import(url)
const importMs = performance.now() - importBegan

async function time(scenario, ms) {
  const { run, verify } = await scenario.prepare(A)
  async function batch(n) {
    const t = performance.now()
    await run(n)
    const elapsed = performance.now() - t
    await turn() // lets WeakRefs clear and timers fire, as between real requests
    return elapsed
  }
  const first = await batch(1)
  await verify?.()
  if (scenario.once) return { ns: (first + (scenario.withImport ? importMs : 0)) * 1e6 }
  // Warm up, growing the batch to about 5 ms so that young-generation GC is inside every sample.
  // Counted in CPU time too, so that a busy machine does not cut the warm-up short.
  let n = 1
  const cpu = process.cpuUsage()
  const warmup = ms * (scenario.warmup ?? 1.5)
  for (let spent = 0; spent < warmup || process.cpuUsage(cpu).user < 1000 * warmup;) {
    const elapsed = await batch(n)
    spent += elapsed
    if (elapsed < 3) n *= 2
  }
  // The engine compiles on another thread, so go on for as long as batches are still getting quicker.
  for (let least = Infinity, steady = 0; steady < 3;) {
    const elapsed = await batch(n)
    steady = elapsed / n < 0.9 * least ? 0 : steady + 1
    least = Math.min(least, elapsed / n)
    if (elapsed < 3) n *= 2
  }
  const samples = []
  for (let spent = 0; spent < ms || samples.length < 5;) {
    const elapsed = await batch(n)
    spent += elapsed
    samples.push((elapsed * 1e6) / n)
  }
  await verify?.()
  return { ns: median(samples) }
}

// A chain registered in dependency order; only its far end is asked for.
function depth(n) {
  const { keys, defs } = define(
    A,
    Array.from({ length: n }, (_, i) => (i ? [i - 1] : [])),
    names(n),
  )
  let length = 0
  for (let v = A.get(A.build(defs), keys[n - 1]); v; v = v.a) length++
  if (length !== n) throw new Error('WRONG RESULT: chain length')
  return { ok: true }
}

// Retained by 20 containers of 1,000: keys, factories, bookkeeping and the instances themselves.
async function heap() {
  const graph = layered(1000)
  const labels = names(1000)
  async function used() {
    for (let i = 0; i < 3; i++) await turn(globalThis.gc())
    return process.memoryUsage().heapUsed
  }
  const kept = Array.from({ length: 3 }, () => start(A, graph, labels))
  const before = await used()
  for (let i = 0; i < 20; i++) kept.push(start(A, graph, labels))
  const after = await used()
  for (const { values } of kept) checkGraph(graph, values)
  return { bytes: Math.round((after - before) / 20000) }
}

const isLeftOut = (name) => A.skip?.includes(name) || (A.only && !A.only.includes(name))

async function describe() {
  const programs = await loadPrograms()
  const supported = Object.keys(scenarios).filter((name) => {
    const { native, supports } = scenarios[name]
    return native ? supports(programs) : supports(A) && !isLeftOut(name)
  })
  return { supported, reference: A.reference === true }
}

async function main() {
  if (task === 'describe') return describe()
  if (task in scenarios) return time(scenarios[task], Number(number))
  if (isLeftOut(task)) return { skipped: true }
  return task === 'depth' ? depth(Number(number)) : heap()
}

const result = await main().catch((error) => {
  const message = String(error?.message ?? error)
  if (/call stack/i.test(message)) return { error: 'stack overflow' }
  if (/^Circular dependency/.test(message)) return { error: 'reports a cycle that is not there' }
  return { error: message.split('\n')[0].slice(0, 200), wrong: message.startsWith('WRONG RESULT') }
})
console.log(JSON.stringify(result))
