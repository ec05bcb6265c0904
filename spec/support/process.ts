import { execFile } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { afterAll } from 'vitest'

export function run(command: string, args: string[], cwd = '.') {
  return new Promise<{ code: number | string; out: string; err: string }>((done) => {
    execFile(command, args, { cwd, timeout: 280_000 }, (error, out, err) =>
      done({ code: error?.code ?? error?.signal ?? 0, out, err }),
    )
  })
}

export const node = (args: string[], cwd?: string) => run(process.execPath, args, cwd)

/** A folder of files that lasts as long as the test file. By default it is inside the project, and so can import the package. */
export function folderOf(files: Record<string, string>, parent = '.scratch') {
  mkdirSync(parent, { recursive: true })
  const folder = resolve(mkdtempSync(join(parent, 'beanfold-')))
  afterAll(() => rmSync(folder, { recursive: true }))
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), text)
  }
  return folder
}
