import { isLeft } from 'fp-ts/Either'
import { statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { resolve as resolvePath } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { LiveContext } from '../context/api/live-context'
import { resolve } from '../context/api/resolve'
import { one } from '../context/selectors/queries'
import type { Definition } from '../definitions/definition'
import type { Module } from '../definitions/inference'
import { MODULE } from '../definitions/module'
import { isBeanError } from '../errors/errors'
import { didYouMean, plain, plural, quoted, thrownText } from '../errors/text'
import { explain } from '../graph/explain'
import { hasLabel, toJson } from '../graph/graph'
import { toDot, toMermaid, WARNING } from '../graph/picture'
import { keyLabel } from '../keys/key'
import type { Key } from '../keys/key-types'
import { withoutRunning } from '../node/process'
import { isPrivate, keysOf, undecorated } from '../plan/model/node'
import { PLAN, retiredFrom, type Plan } from '../plan/model/plan'
import { isCalled, nameOf } from '../plan/query/names'
import { refTo } from '../plan/stages/link'
import { warningsOf } from '../plan/stages/lookup'
import { HELP, requestOf, UsageError, type Request } from './arguments'

interface CommandResult {
  readonly out?: string
  readonly err?: string
  readonly code: 0 | 1 | 2
}

const WRITERS = { mermaid: toMermaid, dot: toDot, json: toJson }

/** What the command prints, and how it exits. */
export async function run(args: readonly string[]): Promise<CommandResult> {
  try {
    const request = requestOf(args)
    return request === 'help' ? { out: HELP, code: 0 } : await performCommand(request)
  } catch (error) {
    if (error instanceof UsageError || isBeanError(error))
      return { err: `${error.message}\n`, code: isBeanError(error) ? 1 : 2 }
    throw error
  }
}

async function performCommand({
  command,
  file,
  name,
  exportName,
  profiles,
  format,
  view,
}: Request): Promise<CommandResult> {
  const module = await loadModule(file, exportName)
  const result = resolve(module, { profiles })
  const context = isLeft(result) ? undefined : (result.right as unknown as LiveContext)
  const plan = context?.frame.plan ?? (result as unknown as { left: { [PLAN]: Plan } }).left[PLAN]
  // A misspelt variable is often the cause of a problem, so the warnings are printed beside problems too.
  const warnings = command === 'check' || command === 'settings' ? warningsOf(plan) : []
  const err = [...(isLeft(result) ? [result.left.message] : []), ...warnings.map((text) => `Warning: ${text}`)]
  const outcome = { err: err.map((text) => `${text}\n`).join('\n'), code: context ? 0 : 1 } as const
  if (command === 'graph') {
    const out = drawn(() => WRITERS[format](isLeft(result) ? result.left : result.right, view))
    const [, second = ''] = out.split('\n', 2)
    const tooLarge = second.startsWith(WARNING)
      ? `Warning: ${second.slice(WARNING.length)}\n  Use --overview, --only <name> or --format dot.\n`
      : ''
    return { ...outcome, out, err: outcome.err + tooLarge }
  }
  if (command === 'settings') return { ...outcome, out: listSettings(plan, module.name) }
  if (!context) return outcome
  if (command === 'explain') return { ...outcome, out: `${explainName(name, context)}\n` }
  const beans = plural(plan.nodes.length, 'bean')
  return { ...outcome, out: `No problems in module ${quoted(module.name)}, which has ${beans}.\n` }
}

/** All that a writer can refuse is a name after `--only`, which is bad usage and no fault of the wiring. */
function drawn(write: () => string): string {
  try {
    return write()
  } catch (error) {
    if (!isBeanError(error)) throw error
    const [headline = '', ...details] = error.message.replace(/^\w+:/, '--only:').split('\n  ')
    throw new UsageError(headline, details)
  }
}

/**
 * Explains each key that has the label, or whose generic has; or else the bean with that name, and how it fares for
 * its key. No lookup gives a private bean, so those are described too.
 */
function explainName(name: string, context: LiveContext): string {
  const { nodes } = context.frame.plan
  const retired = retiredFrom(context.frame.plan)
  const keys = [...new Set([...nodes.flatMap(keysOf), ...retired.map(({ key }) => key)])]
  const labelled = keys.filter((key) => hasLabel(key, name))
  const beans = nodes.filter((node) =>
    labelled.length ? keysOf(node).some((key) => labelled.includes(key)) : isCalled(node, name),
  )
  const key = beans[0]?.definition.key as Key | undefined
  if (!labelled.length && !key) {
    throw new UsageError(
      `No key or bean is called ${quoted(name)}.`,
      didYouMean(name, [...keys.map(keyLabel), ...nodes.map(nameOf)]),
    )
  }
  const asked = labelled.length || !key ? labelled : [one(key, { named: name }), key]
  const hidden = beans.filter(isPrivate).map(refTo)
  return [...hidden, ...asked].map((dependency) => explain(context as never, dependency as never)).join('\n\n')
}

const COLUMNS = ['variable', 'field', 'type', 'required', 'source'] as const

/** What the recipe of a `config` offers. It is known by this member, as it may come from another copy of the package. */
interface Listable {
  readonly rows?: () => readonly Readonly<Record<(typeof COLUMNS)[number], string>>[]
}

/** A table for each bean of settings, those that are switched off or replaced included. It holds no value. */
function listSettings(plan: Plan, moduleName: string): string {
  const { nodes } = plan
  const inUse = new Set(nodes.map((node) => undecorated(node).definition.recipe))
  const tables = [
    ...nodes.flatMap((node) => tableOf(undecorated(node).definition, () => nameOf(node))),
    ...[...new Set(retiredFrom(plan))]
      .filter(({ recipe }) => !inUse.has(recipe))
      .flatMap((definition) => tableOf(definition, () => `${keyLabel(definition.key)} (switched off or replaced)`)),
  ]
  return tables.join('\n') || `Module ${quoted(moduleName)} has no settings. Define them with config().\n`
}

function tableOf({ recipe }: Definition, title: () => string): string[] {
  const rows = (recipe as Listable).rows?.()
  if (!rows) return []
  const lines = [COLUMNS, ...rows.map((row) => COLUMNS.map((column) => plain(row[column])))]
  const widths = COLUMNS.map((_, column) => Math.max(...lines.map((cells) => cells[column]?.length ?? 0)))
  const padded = lines.map((cells) => cells.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  '))
  return [`${plain(title())}\n${padded.map((line) => `  ${line.trimEnd()}\n`).join('')}`]
}

/** The module that a file exports. */
async function loadModule(file: string, exportName: string | undefined): Promise<Module> {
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
  const path = resolvePath(file)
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
