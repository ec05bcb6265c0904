import { isLeft } from 'fp-ts/Either'
import type { Context } from '../context/context'
import type { LiveContext } from '../context/live-context'
import { resolve } from '../context/resolve'
import { one } from '../definitions/selector'
import { isBeanError } from '../errors/bean-error'
import { didYouMean } from '../errors/nearest'
import { plural, quoted } from '../errors/text'
import { toDot } from '../graph/dot'
import { explain } from '../graph/explain'
import { toJson } from '../graph/json'
import { toMermaid } from '../graph/mermaid'
import { keyLabel, type Key } from '../keys/key'
import { isCalled, nameOf } from '../plan/names'
import { keysOf, type Node } from '../plan/node'
import { HELP, requestOf, UsageError, type Request } from './arguments'
import { loadModule } from './load'

export interface Outcome {
  readonly out?: string
  readonly err?: string
  readonly code: 0 | 1 | 2
}

const WRITERS = { mermaid: toMermaid, dot: toDot, json: toJson }

/** What the command prints, and how it exits. */
export async function run(args: readonly string[]): Promise<Outcome> {
  try {
    const request = requestOf(args)
    return request === 'help' ? { out: HELP, code: 0 } : await perform(request)
  } catch (error) {
    if (error instanceof UsageError || isBeanError(error))
      return { err: `${error.message}\n`, code: isBeanError(error) ? 1 : 2 }
    throw error
  }
}

async function perform({ command, file, name, exportName, profiles, format }: Request): Promise<Outcome> {
  const module = await loadModule(file, exportName)
  const result = resolve(module, { profiles })
  const graph = command === 'graph' && { out: WRITERS[format](isLeft(result) ? result.left : result.right) }
  if (isLeft(result)) return { ...graph, err: `${result.left.message}\n`, code: 1 }
  if (graph) return { ...graph, code: 0 }
  const { nodes } = (result.right as unknown as LiveContext).frame.plan
  if (command === 'explain') return { out: `${explainName(name, result.right, nodes)}\n`, code: 0 }
  return { out: `No problems in module ${quoted(module.name)}, which has ${plural(nodes.length, 'bean')}.\n`, code: 0 }
}

/** Explains every key with that label; or else the bean with that name, and how it fares for its key. */
function explainName(name: string, context: Context, nodes: readonly Node[]): string {
  const retired = (context as unknown as LiveContext).frame.plan.retired.map(({ key }) => key)
  const keys = [...new Set([...nodes.flatMap(keysOf), ...retired])]
  const labelled = keys.filter((key) => keyLabel(key) === name) as Key[]
  const key = nodes.find((node) => isCalled(node, name))?.definition.key as Key | undefined
  const dependencies = labelled.length ? labelled : key ? [one(key, { named: name }), key] : []
  if (dependencies.length) return dependencies.map((dependency) => explain(context, dependency)).join('\n\n')
  throw new UsageError(
    `No key or bean is called ${quoted(name)}.`,
    didYouMean(name, [...keys.map(keyLabel), ...nodes.map(nameOf)]),
  )
}
