import { isLeft } from 'fp-ts/Either'
import type { LiveContext } from '../context/api/live-context'
import { resolve } from '../context/api/resolve'
import { isBeanError } from '../errors/bean-error'
import { plural, quoted } from '../errors/text'
import { toDot } from '../graph/dot'
import { toJson } from '../graph/json'
import { toMermaid, WARNING } from '../graph/mermaid'
import { warningsOf } from '../plan/build/review'
import { PLAN, type Plan } from '../plan/model/plan'
import { HELP, requestOf, UsageError, type Request } from './arguments'
import { explainName } from './explain-name'
import { listSettings } from './list-settings'
import { loadModule } from './load'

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
