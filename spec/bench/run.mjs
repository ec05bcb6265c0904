// node run.mjs [--peers a,b,path/to/adapter.mjs] [--scenarios a,b] [--rounds 7] [--ms 100] [--budget 38] [--json FILE]
import { loadavg } from 'node:os'
import { parseArgs } from 'node:util'
import { median, pick, pickPeers, save, table, work } from './lib.mjs'
import { scenarios } from './scenarios.mjs'

const text = (fallback) => ({ type: 'string', default: fallback })
const { values: flags } = parseArgs({
  options: { peers: text(), scenarios: text(), json: text(), rounds: text('7'), ms: text('100'), budget: text('38') },
})
const [rounds, ms, budget] = ['rounds', 'ms', 'budget'].map((name) => {
  if (!(Number(flags[name]) > 0)) throw new Error(`--${name} must be a positive number`)
  return Number(flags[name])
})
const peers = pickPeers(flags.peers)
const now = () => performance.now() / 1000

function measure(scenario) {
  const deadline = now() + budget
  const cells = peers.map((peer) => ({ peer, runs: [], spent: 0, last: 0, stop: undefined }))
  for (let round = 0; round < rounds; round++) {
    const live = cells.filter((cell) => !cell.stop)
    for (let i = 0; i < live.length; i++) {
      const cell = live[(i + round) % live.length] // a different peer leads each round
      const left = deadline - now()
      // A slow peer gets fewer rounds, rather than taking rounds away from the rest.
      if (round > 0 && (left < 1.5 * cell.last || cell.spent + cell.last > (1.4 * budget) / live.length)) continue
      const began = now()
      const result = work(cell.peer, scenario, ms, Math.max(0.1, Math.min(left, budget / 4)))
      cell.spent += cell.last = now() - began
      if (result.ns !== undefined) cell.runs.push(result)
      else if (!(result.timedOut && round > 0)) cell.stop = result
    }
  }
  const rows = cells.map(({ peer, runs, stop }) => {
    if (stop) return { peer: peer.name, ...stop }
    const all = runs.map((r) => r.ns)
    return { peer: peer.name, reference: runs[0].reference, ns: median(all), rounds: all }
  })
  const best = Math.min(...rows.filter((r) => r.ns && !r.reference).map((r) => r.ns))
  for (const row of rows) if (row.ns && best < Infinity) row.ratio = row.ns / best
  return rows.sort((a, b) => (a.ns ?? Number.MAX_VALUE) - (b.ns ?? Number.MAX_VALUE))
}

const digits = (x) => Number(x.toPrecision(3)).toLocaleString('en-US')
const show = (r) =>
  r.ns === undefined
    ? { peer: r.peer, 'ns/op': r.error ?? 'n/a' }
    : {
        peer: r.peer,
        'ns/op': digits(r.ns),
        'x fastest': r.ratio && digits(r.ratio),
        'min..max': `${digits(Math.min(...r.rounds))}..${digits(Math.max(...r.rounds))}`,
        rounds: r.rounds.length,
      }

const results = {}
for (const name of pick(flags.scenarios, Object.keys(scenarios))) {
  const began = now()
  results[name] = measure(name)
  table(
    `${name}: ${scenarios[name].about} (${Math.round(now() - began)} s, load ${loadavg()[0].toFixed(1)})`,
    results[name].map(show),
  )
  if (results[name].some((r) => r.wrong)) process.exitCode = 1
}
save(flags.json, results)
