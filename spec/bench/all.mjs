// node all.mjs [--build FOLDER] [--budget SECONDS]
// Runs every benchmark with its defaults, and prints one Markdown document. One that fails does not stop the rest.
import { spawnSync } from 'node:child_process'
import { availableParallelism, cpus } from 'node:os'
import { parseArgs } from 'node:util'
import { here, otherBuild } from './lib.mjs'

const { values: flags } = parseArgs({ options: { build: { type: 'string' }, budget: { type: 'string' } } })
const build = otherBuild(flags.build).flatMap((other) => ['--build', other.build])

const budget = flags.budget ? ['--budget', flags.budget] : []

const SCRIPTS = { run: [...build, ...budget], once: build, inline: [], scale: build, types: [], compare: [] }

console.log(`# Benchmark\n\nNode ${process.versions.node} on ${availableParallelism()} cores of ${cpus()[0].model}.`)
for (const [name, args] of Object.entries(SCRIPTS)) {
  console.log(`\n## ${name}.mjs`)
  const began = performance.now()
  const { status } = spawnSync(process.execPath, [`${name}.mjs`, ...args], { cwd: here, stdio: 'inherit' })
  console.log(
    `\n${name}.mjs ${status === 0 ? 'took' : 'FAILED after'} ${Math.round((performance.now() - began) / 1000)} s.`,
  )
  if (status !== 0) process.exitCode = 1
}
