import { existsSync, readFileSync } from 'node:fs'
import { dirname, relative, resolve } from 'node:path'
import ts from 'typescript'

/** The types of what a value carries for a later folder. They alone may be imported against the order of the folders. */
export const CARRIED = [
  ...['Stages', 'LinkingKind', 'AssemblingKind', 'LiveScope', 'SettingsCheck', 'Candidate', 'Locator'],
  ...['Getter', 'ScopeBeans', 'LiveContext', 'Failure'],
]

const withoutCarried = (text) =>
  text.replace(/^import type \{ (.*) \} from .*$/gm, (line, names) =>
    names.split(', ').every((name) => CARRIED.includes(name)) ? '' : line,
  )

/** The files that a text imports by a relative path, for types too. */
const importsIn = (text, file) =>
  ts
    .preProcessFile(withoutCarried(text))
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => resolve(dirname(file), `${fileName}.ts`))
    .filter(existsSync)

const known = new Map()

function importsOf(file) {
  const text = readFileSync(file, 'utf8')
  if (known.get(file)?.text !== text) known.set(file, { text, imports: importsIn(text, file) })
  return known.get(file).imports
}

/** The files that both reach a file and are reached by it, with itself. */
function circleOf(file, text) {
  const imports = new Map([[file, importsIn(text, file)]])
  for (const targets of imports.values())
    for (const next of targets) if (!imports.has(next)) imports.set(next, importsOf(next))
  const circle = new Set([file])
  for (const member of circle) for (const [other, targets] of imports) if (targets.includes(member)) circle.add(other)
  return [...circle]
}

/** An ESLint rule: at most two files may import each other, directly or through others. */
export const noImportCircle = {
  meta: { type: 'problem', messages: { circle: 'These files import each other in a circle: {{files}}.' } },
  create: (context) => ({
    Program(node) {
      const circle = circleOf(context.filename, context.sourceCode.text)
      const files = circle.map((file) => relative(context.cwd, file)).join(', ')
      if (circle.length > 2) context.report({ node, messageId: 'circle', data: { files } })
    },
  }),
}
