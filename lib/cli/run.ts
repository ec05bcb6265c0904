/** The commands of `beanfold`. Each loads a module from a file, resolves it, and gives the text to print. */
import { isLeft, toUnion } from 'fp-ts/Either'
import { statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { resolve as resolvePath } from 'node:path'
import { pathToFileURL } from 'node:url'
import { findingsOf, findingText } from '../audit/audit'
import type { Finding } from '../audit/wiring'
import type { Context } from '../context/api/context'
import { resolve } from '../context/api/resolve'
import { one } from '../context/selectors/queries'
import type { Definition } from '../definitions/definition'
import type { Module } from '../definitions/inference'
import { MODULE, type ModuleData } from '../definitions/module'
import { isOfOtherVersion, kindOf, wrongArgument } from '../errors/arguments'
import { isBeanError, type WiringError } from '../errors/errors'
import { didYouMean, plain, plural, quoted, thrownText } from '../errors/text'
import { explainIn } from '../graph/explain'
import { hasLabel, planOf, toJson } from '../graph/graph'
import { toDot, toMermaid, WARNING } from '../graph/picture'
import { keyLabel } from '../keys/key'
import type { Key } from '../keys/key-types'
import { withoutRunning } from '../node/process'
import { isPrivate, keysOf, undecorated } from '../plan/model/node'
import { retiredFrom, type Plan } from '../plan/model/plan'
import { isCalled, nameOf } from '../plan/query/names'
import { refTo } from '../plan/stages/link'
import { warningsOf } from '../plan/stages/lookup'
import { HELP, invocationOf, UsageError, type Invocation } from './arguments'

interface CommandResult {
  readonly out?: string
  readonly err?: string
  readonly code: 0 | 1 | 2
}

const WRITERS = { mermaid: toMermaid, dot: toDot, json: toJson }

/** What the command prints, and how it exits. */
export async function run(args: readonly string[]): Promise<CommandResult> {
  try {
    const invocation = invocationOf(args)
    return invocation === 'help' ? { out: HELP, code: 0 } : await perform(invocation)
  } catch (error) {
    if (error instanceof UsageError) return { err: `${error.message}\n`, code: 2 }
    if (isBeanError(error)) return { err: `${error.message}\n`, code: 1 }
    throw error
  }
}

async function perform(invocation: Invocation): Promise<CommandResult> {
  const { command, file, name, exportName, profiles } = invocation
  const module = await loadModule(file, exportName)
  const result = resolve(module, { profiles })
  const source = toUnion(result)
  const plan = planOf(command, source)
  const problems = isLeft(result) ? [result.left.message] : []
  // A misspelt variable is often the cause of a problem, so the warnings are printed beside problems too.
  const findings = command === 'check' && !isLeft(result) ? findingsFor(plan.module, invocation) : []
  const warnings = [
    ...(command === 'check' || command === 'settings' ? warningsOf(plan) : []),
    ...findings.map(findingText),
  ]
  const err = [...problems, ...warnings.map((text) => `Warning: ${text}`)].map((text) => `${text}\n`).join('\n')
  const code = isLeft(result) || (invocation.isStrict && findings.length) ? 1 : 0
  if (command === 'graph') {
    const out = writeGraph(source, invocation)
    return { out, err: err + sizeWarningOf(out), code }
  }
  if (command === 'settings') return { out: listSettings(plan), err, code }
  if (isLeft(result)) return { err, code }
  if (command === 'explain') return { out: `${explainName(name, plan)}\n`, err, code }
  const beans = plural(plan.nodes.length, 'bean')
  const found = findings.length ? `, and ${plural(findings.length, 'finding')}` : ''
  return { out: `No problems in module ${quoted(module.name)}, which has ${beans}${found}.\n`, err, code }
}

/** The command is asked about one set of profiles, so a part that only another set switches on is no finding. */
const findingsFor = (module: ModuleData, { profiles, ignored }: Invocation): Finding[] =>
  findingsOf('check', module, { profiles: [profiles], ignore: ({ code }) => ignored.includes(code) }, ['setting'])

function writeGraph(source: Context | WiringError, { format, view }: Invocation): string {
  try {
    return WRITERS[format](source, view)
  } catch (error) {
    if (!isBeanError(error)) throw error
    // A writer can only refuse a name after `--only`, which is bad usage and no fault of the wiring.
    const [headline = '', ...details] = error.message.replace(/^\w+:/, '--only:').split('\n  ')
    throw new UsageError(headline, details)
  }
}

/** Repeats the warning in a flowchart that is too large for Mermaid, with the options that help. */
function sizeWarningOf(graph: string): string {
  const [, secondLine = ''] = graph.split('\n', 2)
  if (!secondLine.startsWith(WARNING)) return ''
  return `Warning: ${secondLine.slice(WARNING.length)}\n  Use --overview, --only <name> or --format dot.\n`
}

function explainName(name: string, plan: Plan): string {
  return dependenciesCalled(name, plan)
    .map((dependency) => explainIn(plan, dependency))
    .join('\n\n')
}

/**
 * What a name stands for: each key that has this label, or whose generic has; or else the bean with this name, and its
 * key. No lookup gives a private bean, so references to those come first.
 */
function dependenciesCalled(name: string, plan: Plan): unknown[] {
  const { nodes } = plan
  const keys = [...new Set([...nodes.flatMap(keysOf), ...retiredFrom(plan).map(({ key }) => key)])]
  const labelled = keys.filter((key) => hasLabel(key, name))
  if (labelled.length) {
    const beans = nodes.filter((node) => keysOf(node).some((key) => labelled.includes(key)))
    return [...beans.filter(isPrivate).map(refTo), ...labelled]
  }
  const beans = nodes.filter((node) => isCalled(node, name))
  const key = beans[0]?.definition.key as Key | undefined
  if (key) return [...beans.filter(isPrivate).map(refTo), one(key, { named: name }), key]
  const known = [...keys.map(keyLabel), ...nodes.map(nameOf)]
  throw new UsageError(`No key or bean is called ${quoted(name)}.`, didYouMean(name, known))
}

const COLUMNS = ['variable', 'field', 'type', 'required', 'source'] as const

/** The recipe of a `config` bean. It is recognised by `rows`, since it may come from another copy of the package. */
interface Listable {
  readonly rows?: () => readonly Readonly<Record<(typeof COLUMNS)[number], string>>[]
}

/** A table for each bean of settings, those that are switched off or replaced included. It holds no value. */
function listSettings(plan: Plan): string {
  const { nodes } = plan
  const inUse = new Set(nodes.map((node) => undecorated(node).definition.recipe))
  const tables = [
    ...nodes.flatMap((node) => tableOf(undecorated(node).definition, () => nameOf(node))),
    ...[...new Set(retiredFrom(plan))]
      .filter(({ recipe }) => !inUse.has(recipe))
      .flatMap((definition) => tableOf(definition, () => `${keyLabel(definition.key)} (switched off or replaced)`)),
  ]
  return tables.join('\n') || `Module ${quoted(plan.module.name)} has no settings. Define them with config().\n`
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
  const foreign = Object.values(all).find((value) => kindOf(value) === 'module' && isOfOtherVersion(value))
  if (foreign) throw wrongArgument('beanfold', `an export of ${file}`, MODULE[0], foreign)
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
