import { execFileSync } from 'node:child_process'
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { TestProject } from 'vitest/node'

declare module 'vitest' {
  interface ProvidedContext {
    /** A project outside this one, with the packed package installed. */
    consumer: string
    tarball: string
  }
}

export default function packAndInstall(project: TestProject) {
  const consumer = mkdtempSync(join(tmpdir(), 'beanfold-consumer-'))
  execFileSync('npm', ['pack', '--pack-destination', consumer], { stdio: 'pipe' })
  const tarball = join(consumer, readdirSync(consumer)[0])
  writeFileSync(join(consumer, 'package.json'), '{ "type": "module" }')
  execFileSync('npm', ['install', tarball, 'fast-check@4', '@types/node@20'], { cwd: consumer, stdio: 'pipe' })
  project.provide('consumer', consumer)
  project.provide('tarball', tarball)
  return () => rmSync(consumer, { recursive: true })
}
