// node scale.mjs [--shapes a,b] [--size 10000]
// Time and heap to define, resolve, start and close each shape of graph, at one size and at ten times that.
import { spawnSync } from 'node:child_process'
import { parseArgs } from 'node:util'
import * as b from 'beanfold'
import { median, pick, table } from './lib.mjs'

const { all, bean, defineModule, token } = b
const range = (n, each) => Array.from({ length: n }, (_, i) => each(i))
const make = (...needs) => ({ needs })
const wired = (n, needsOf, end = (builder) => builder.make(make)) => {
  const keys = range(n, (i) => token(`K${i}`).of())
  return keys.map((key, i) => end(bean(key, { dispose() {} }).needs(...needsOf(i, keys).filter(Boolean))))
}
const nested = (n, optionsOf) => {
  const keys = range(n, (i) => token(`K${i}`).of())
  const level = (inner, key, i) => [
    defineModule(
      `m${i}`,
      [
        inner,
        bean(key)
          .needs(...keys.slice(Math.max(0, i - 1), i))
          .make(make),
      ],
      optionsOf(key),
    ),
  ]
  return keys.reduce(level, [])
}
const [One, Absent] = [token('One').of(), token('Absent').of()]

const shapes = {
  deep: (n) => wired(n, (i, keys) => [keys[i + 1]]),
  'deep, async': (n) =>
    wired(
      n,
      (i, keys) => [keys[i + 1]],
      (builder) => builder.makeAsync(async (below) => make(below)),
    ),
  wide: (n) => [range(n, () => bean(One).make(make)), bean(Absent).needs(all(One)).make(make)],
  diamonds: (n) => wired(n, (i, keys) => keys.slice(i + 1, i + 4)),
  'unnamed beans of one key': (n) => [
    range(n, () => bean(One).needs(One).make(make)),
    bean(One, { primary: true }).make(make),
  ],
  'nested modules': (n) => nested(n, () => undefined),
  'nested modules with exports': (n) => nested(n, (key) => ({ exports: [key] })),
  'libraries with a private bean of one key': (n) =>
    range(n, (i) => token(`Api${i}`).of()).map((Api) =>
      defineModule('lib', [bean(One).make(make), bean(Api).needs(One).make(make)], { exports: [Api] }),
    ),
  'a family': (n) => {
    const Store = b.generic('Store', () => b.type())
    return [b.family(Store, (key) => bean(Store(key)).make(make)), wired(n, (i, keys) => [Store(keys[i])])]
  },
  'errors: missing': (n) => wired(n, (i, keys) => [keys[i + 1], Absent]),
  'errors: ambiguous': (n) => range(n, () => bean(One).needs(One).make(make)),
  'errors: cycles': (n) => wired(n, (i, keys) => [keys[i + 1], i > 0 && keys[0]]),
  'errors: duplicate names': (n) => range(n, () => bean(One, { name: 'one' }).make(make)),
}

async function measure(shape, n) {
  const heap = () => (globalThis.gc(), process.memoryUsage().heapUsed)
  const before = heap()
  let began = performance.now()
  const { left, right } = b.resolve(defineModule('app', [shapes[shape](n)]))
  if (shape.startsWith('errors') ? !(left?.problems.length >= n - 1) : left)
    throw new Error('WRONG RESULT', { cause: left })
  await right?.start()
  if (right?.names().length < 1) throw new Error('WRONG RESULT')
  let ms = performance.now() - began
  const bytes = heap() - before
  began = performance.now()
  await right?.close()
  ms += performance.now() - began
  return { ms, bytes, problems: left?.problems.length }
}

const text = { type: 'string' }
const { values: flags } = parseArgs({ options: { shapes: text, size: { ...text, default: '10000' }, worker: text } })
const size = Number(flags.size)
if (flags.worker) {
  // Warm code, or the smaller size would be charged for compiling it and the ratio would flatter.
  for (let i = 0; i < 3; i++) await measure(flags.worker, 3000)
  console.log(JSON.stringify(await measure(flags.worker, size)))
} else {
  const run = (shape, n) => {
    const runs = range(3, () =>
      spawnSync(process.execPath, ['--expose-gc', process.argv[1], '--worker', shape, '--size', n], {
        timeout: 60_000,
      }),
    )
    if (runs.some(({ status }) => status !== 0)) throw new Error(`${shape} at ${n}: ${runs[0].error ?? runs[0].stderr}`)
    const results = runs.map(({ stdout }) => JSON.parse(stdout))
    return { ms: median(results.map(({ ms }) => ms)), bytes: median(results.map(({ bytes }) => bytes)) }
  }
  const rows = pick(flags.shapes, Object.keys(shapes)).map((shape) => {
    const [small, large] = [run(shape, size), run(shape, 10 * size)]
    const ratio = (what) => (large[what] / small[what]).toFixed(1)
    return {
      shape,
      [`ms at ${size}`]: Math.round(small.ms),
      [`ms at ${10 * size}`]: Math.round(large.ms),
      'x time': ratio('ms'),
      'x heap': ratio('bytes'),
    }
  })
  table('scale', rows)
}
