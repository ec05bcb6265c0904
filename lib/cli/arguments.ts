/** Reads and checks the command line. */
import { parseArgs } from 'node:util'
import { block, didYouMean, quoted } from '../errors/text'
import type { GraphOptions } from '../graph/graph'

export const HELP = `Checks and draws a beanfold module. It imports the file, and makes no bean.

Usage
  beanfold check <file>            Report every wiring problem. Warn of findings, and of variables that are set in vain.
  beanfold graph <file>            Print the graph, with any faults marked.
  beanfold explain <name> <file>   Say which bean wins for a key's label or a bean's name, and why.
  beanfold settings <file>         List each setting: its variable, type and source, but never its value.

Options
  --export <name>     The export that holds the module. Default: the default export, or the only module.
  --profile <name>    Switch a profile on. Repeat it for more.
  --strict            For check: let a finding give exit code 1.
  --ignore <code>     For check: drop the findings of that code. Repeat it for more.
  --format <format>   For graph: mermaid (the default), dot or json.
  --overview          For graph: one box for each module.
  --only <name>       For graph: only the beans of that name, key or module, and all that they need. Repeat it for more.
  -h, --help          Print this.

Exit code: 0 if all is well, 1 for wiring problems (or findings, with --strict), 2 for bad usage or a file that cannot be loaded.
`

/** A mistake in how the command was called. */
export class UsageError extends Error {
  constructor(headline: string, details: readonly string[] = []) {
    super(block(headline, details))
  }
}

const COMMANDS = ['check', 'graph', 'explain', 'settings'] as const
const FORMATS = ['mermaid', 'dot', 'json'] as const

export interface Invocation {
  readonly command: (typeof COMMANDS)[number]
  readonly file: string
  /** What to explain. */
  readonly name: string
  readonly exportName: string | undefined
  readonly profiles: readonly string[]
  readonly isStrict: boolean
  readonly ignored: readonly string[]
  readonly format: (typeof FORMATS)[number]
  readonly view: GraphOptions
}

const FLAGS = {
  export: { type: 'string' },
  profile: { type: 'string', multiple: true },
  strict: { type: 'boolean' },
  ignore: { type: 'string', multiple: true },
  format: { type: 'string' },
  overview: { type: 'boolean' },
  only: { type: 'string', multiple: true },
  help: { type: 'boolean', short: 'h' },
} as const

export function invocationOf(args: readonly string[]): Invocation | 'help' {
  const { values, positionals } = parse(args)
  if (values.help) return 'help'
  const [given, ...operands] = positionals
  const command = oneOf('command', COMMANDS, given)
  const usage = command === 'explain' ? ['<name>', '<file>'] : ['<file>']
  if (operands.length !== usage.length) throw new UsageError(`Usage: beanfold ${command} ${usage.join(' ')}`)
  for (const option of ['format', 'overview', 'only'] as const)
    if (values[option] !== undefined && command !== 'graph') throw new UsageError(`Only graph takes --${option}.`)
  for (const option of ['strict', 'ignore'] as const)
    if (values[option] !== undefined && command !== 'check') throw new UsageError(`Only check takes --${option}.`)
  if (values.profile?.includes('')) throw new UsageError('A --profile needs a name.')
  if (values.only?.includes('')) throw new UsageError('An --only needs a name.')
  const format = oneOf('format', FORMATS, values.format ?? 'mermaid')
  return {
    command,
    file: operands.at(-1) ?? '',
    name: operands[0] ?? '',
    exportName: values.export,
    profiles: values.profile ?? [],
    isStrict: values.strict ?? false,
    ignored: values.ignore ?? [],
    format,
    view: { overview: values.overview, only: values.only },
  }
}

function parse(
  args: readonly string[],
): ReturnType<typeof parseArgs<{ options: typeof FLAGS; allowPositionals: true }>> {
  try {
    return parseArgs({ args: [...args], options: FLAGS, allowPositionals: true })
  } catch (error) {
    throw new UsageError((error as Error).message.replace(/\. To specify[^]*/, '.'), ['See beanfold --help.'])
  }
}

function oneOf<Word extends string>(what: string, words: readonly Word[], given: string | undefined): Word {
  const word = words.find((known) => known === given)
  if (word) return word
  const headline = given === undefined ? `A ${what} is needed.` : `There is no ${what} ${quoted(given)}.`
  throw new UsageError(headline, [
    ...didYouMean(given ?? '', words),
    `The ${what}s are ${words.join(', ')}. See beanfold --help.`,
  ])
}
