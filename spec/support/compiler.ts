import { resolve } from 'node:path'
import ts from 'typescript'

const { config } = ts.readConfigFile('tsconfig.json', (path) => ts.sys.readFile(path)) as { config: unknown }
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, resolve('.'))
const parsed = new Map<string, ts.SourceFile | undefined>()

/** Type-checks programs that exist only in memory, by file name, against the source of the package. */
export function compile(programs: Record<string, string>, overrides: ts.CompilerOptions = {}) {
  const files = new Map(Object.entries(programs).map(([name, text]) => [resolve('spec', name), text]))
  const host = ts.createCompilerHost(options)
  const program = ts.createProgram(
    [...files.keys()],
    { ...options, ...overrides },
    {
      ...host,
      getSourceFile(name, version) {
        const text = files.get(name)
        if (text !== undefined) return ts.createSourceFile(name, text, version, true)
        if (!parsed.has(name)) parsed.set(name, host.getSourceFile(name, version))
        return parsed.get(name)
      },
    },
  )
  const errorsIn = (name: string) => {
    const file = program.getSourceFile(resolve('spec', name))
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(({ messageText }) =>
      ts.flattenDiagnosticMessageText(messageText, '\n'),
    )
  }
  return { program, errorsIn }
}
