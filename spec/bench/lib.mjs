import { spawnSync } from 'node:child_process'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'

export const here = fileURLToPath(new URL('.', import.meta.url))

export function median(xs) {
  const s = [...xs].sort((a, b) => a - b)
  return (s[(s.length - 1) >> 1] + s[s.length >> 1]) / 2
}

export function node(args, seconds) {
  const r = spawnSync(process.execPath, args, {
    cwd: here,
    env: { ...process.env, NODE_ENV: 'production' },
    encoding: 'utf8',
    timeout: Math.ceil(seconds * 1000),
    killSignal: 'SIGKILL',
    maxBuffer: 1 << 28,
  })
  return { ...r, timedOut: r.error?.code === 'ETIMEDOUT' }
}

export function work(peer, task, number, seconds, flags = []) {
  const r = node([...flags, 'worker.mjs', peer.url, task, String(number)], seconds)
  if (r.timedOut) return { error: `timeout (${Math.round(seconds)} s)`, timedOut: true }
  if (r.status !== 0)
    return { error: r.stderr.match(/^.*error.*$/im)?.[0].slice(0, 200) ?? `exit ${r.status ?? r.signal}` }
  return JSON.parse(r.stdout.trim().split('\n').at(-1))
}

export function pick(flag, known) {
  const chosen = flag?.split(',') ?? known
  const unknown = chosen.filter((name) => !known.includes(name))
  if (unknown.length > 0) throw new Error(`unknown: ${unknown}; known: ${known}`)
  return chosen
}

// Names of files in adapters/, or paths to .mjs files elsewhere.
export function pickPeers(flag) {
  const known = readdirSync(join(here, 'adapters')).map((file) => basename(file, '.mjs'))
  return (flag?.split(',') ?? known).map((item) => {
    const path = item.endsWith('.mjs') ? item : join(here, 'adapters', `${pick(item, known)[0]}.mjs`)
    return { name: basename(path, '.mjs'), url: pathToFileURL(path).href }
  })
}

// The largest n in [good, bad) that passes, to within `tolerance` (a fraction; 0 is exact).
export function bisect(good, bad, passes, tolerance) {
  while (bad - good > Math.max(1, good * tolerance)) {
    const middle = (good + bad) >> 1
    if (passes(middle)) good = middle
    else bad = middle
  }
  return good
}

export function table(title, rows) {
  const columns = [...new Set(rows.flatMap(Object.keys))]
  const lines = [columns, columns.map(() => '---'), ...rows.map((row) => columns.map((c) => row[c] ?? ''))]
  console.log(`\n### ${title}\n\n${lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}`)
}

export function save(file, results) {
  if (!file) return
  const { dependencies } = JSON.parse(readFileSync(join(here, 'package.json'), 'utf8'))
  writeFileSync(file, `${JSON.stringify({ node: process.version, dependencies, results }, null, 1)}\n`)
}
