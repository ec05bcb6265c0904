import { statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { withoutRunning } from '../context/state/inspection'
import type { Module } from '../definitions/inference'
import { MODULE } from '../definitions/module'
import { isBeanError } from '../errors/bean-error'
import { didYouMean } from '../errors/nearest'
import { quoted, thrownText } from '../errors/text'
import { UsageError } from './arguments'

/** The module that a file exports. */
export async function loadModule(file: string, exportName: string | undefined): Promise<Module> {
  const refusal = new UsageError(`${file} calls run(), which would start the application.`, [
    'Name a file that only exports the module, and call run() in another.',
  ])
  const exported = await withoutRunning(() => importFile(file), refusal)
  // CommonJS exports arrive inside the default export.
  const all: Record<string, unknown> = MODULE[1](exported.default)
    ? exported
    : { ...exported, ...(exported.default as object) }
  const names = Object.keys(all).filter((name) => MODULE[1](all[name]))
  const chosen = exportName ?? (names.length === 1 ? names[0] : 'default') ?? ''
  if (names.includes(chosen)) return all[chosen] as Module
  if (!names.length)
    throw new UsageError(`${file} exports no beanfold module.`, ['Export what defineModule() returns.'])
  const headline =
    exportName === undefined ? `${file} exports several modules.` : `${file} exports no module ${quoted(exportName)}.`
  throw new UsageError(headline, [
    ...didYouMean(exportName ?? '', names),
    `Choose one with --export: ${names.join(', ')}.`,
  ])
}

async function importFile(file: string): Promise<Record<string, unknown>> {
  const path = resolve(file)
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new UsageError(`There is no file ${quoted(file)}.`)
  const isTypeScript = /\.[cm]?tsx?$/.test(path)
  const hasLoader = isTypeScript && (await registerTsx(path))
  try {
    return (await import(pathToFileURL(path).href)) as Record<string, unknown>
  } catch (error) {
    if (isBeanError(error)) throw error
    const cure =
      'If Node cannot run this TypeScript by itself, install tsx (npm install --save-dev tsx) or name the compiled file.'
    throw new UsageError(`${file} could not be loaded.`, [
      ...thrownText(error).split('\n'),
      ...(isTypeScript && !hasLoader ? [cure] : []),
    ])
  }
}

/** Uses the project's own tsx where there is one: it loads more than Node's type stripping does. */
async function registerTsx(path: string): Promise<boolean> {
  try {
    await import(pathToFileURL(createRequire(path).resolve('tsx')).href)
    return true
  } catch {
    return false
  }
}
