import { execFile, spawn } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { afterAll, onTestFinished } from 'vitest'

export function run(command: string, args: string[], cwd = '.') {
  return new Promise<{ code: number | string; out: string; err: string }>((done) => {
    execFile(command, args, { cwd, timeout: 280_000 }, (error, out, err) =>
      done({ code: error?.code ?? error?.signal ?? 0, out, err }),
    )
  })
}

export const node = (args: string[], cwd?: string) => run(process.execPath, args, cwd)

/** Starts a program that the test talks to. It is killed if it outlives the test. */
export function launch(file: string, ...args: string[]) {
  const child = spawn(process.execPath, [file, ...args])
  onTestFinished(() => void child.kill('SIGKILL'))
  const output = { out: '', err: '' }
  child.stdout.on('data', (chunk) => (output.out += String(chunk)))
  child.stderr.on('data', (chunk) => (output.err += String(chunk)))
  const ended = new Promise<{ code: number | string | null; out: string; err: string }>((done) =>
    child.on('close', (code, signal) => done({ code: code ?? signal, ...output })),
  )
  /** Waits until the program has printed something, and gives the match. */
  const printed = (pattern: RegExp) =>
    new Promise<RegExpExecArray>((resolve, reject) => {
      const look = () => {
        const match = pattern.exec(output.out)
        if (match) resolve(match)
      }
      child.stdout.on('data', look)
      look()
      void ended.then(({ out, err }) => reject(new Error(`The program ended without ${pattern}:\n${out}${err}`)))
    })
  return { child, printed, ended }
}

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
