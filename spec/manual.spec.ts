import { existsSync, readFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { resolveOrThrow, type Context } from 'beanfold'
import { toMermaid } from 'beanfold/graph'
import { expect, test, vi } from 'vitest'
import { app } from '../docs/examples/shop/app'
import { compile } from './support/compiler'
import { blocksOf, PAGES, programsOf } from './support/manual'
import { withoutSites } from './support/outcomes'
import { folderOf, node } from './support/process'

const programs = PAGES.flatMap(programsOf)
const blocks = PAGES.flatMap(blocksOf)
const CLAIM = /^(\s*)(\S.*) \/\/ => (.+)$/gm

const asserting = (source: string) =>
  `import { expect } from 'vitest'\n${source.replace(CLAIM, '$1expect($2).toEqual($3)')}`
const folder = folderOf({
  ...Object.fromEntries(programs.map(({ name, source }) => [name, asserting(source)])),
  'first-program.ts': `${blocksOf('README.md')[0].text}export { context }`,
})
// The compiler is given the text of the page, and finds what a program imports by the files of the folder.
const { errorsIn } = compile(Object.fromEntries(programs.map(({ name, source }) => [join(folder, name), source])))

test.each(programs)('$name compiles, runs, and gives what it says', async ({ name, source, output }) => {
  expect(errorsIn(join(folder, name))).toEqual([])
  let printed = ''
  const log = vi.spyOn(console, 'log').mockImplementation((...words) => void (printed += `${words.join(' ')}\n`))
  await import(join(folder, name)).finally(() => log.mockRestore())
  expect(withoutSites(printed)).toBe(withoutSites(output))
  expect.assertions(2 + (source.match(/\/\/ =>/g)?.length ?? 0))
})

test('no two programs have one name', () => {
  expect(new Set(programs.map(({ name }) => name)).size).toBe(programs.length)
})

test('the library that is written for isolatedDeclarations compiles with that flag, and needs its types', () => {
  const { source } = programs.find(({ name }) => name === 'sessions.ts')!
  const files = { 'typed.ts': source, 'untyped.ts': source.replace(/^(export const \w+): [^=]+ =/gm, '$1 =') }
  const { program, errorsIn } = compile(files, { isolatedDeclarations: true, declaration: true })
  const refusals = (name: string) => program.getDeclarationDiagnostics(program.getSourceFile(resolve('spec', name)))

  expect(errorsIn('typed.ts')).toEqual([])
  expect(refusals('typed.ts').map(({ messageText }) => messageText)).toEqual([])
  expect(refusals('untyped.ts')).toHaveLength(source.match(/^export const/gm)!.length)
})

test('every block is of a kind that is checked', () => {
  expect(new Set(blocks.map(({ language }) => language))).toEqual(new Set(['ts', 'text', 'sh', 'mermaid']))
})

test("the pictures are the graphs of the README's first program and of the example", async () => {
  const { context } = (await import(join(folder, 'first-program.ts'))) as { context: Context }
  expect(blocks.filter(({ language }) => language === 'mermaid').map(({ text }) => text)).toEqual([
    toMermaid(context),
    toMermaid(resolveOrThrow(app)),
  ])
})

// The README's own commands are run by CI, the tests of the examples, and those of the surroundings.
const commands = PAGES.slice(1)
  .flatMap(blocksOf)
  .flatMap(({ language, text }) => (language === 'sh' ? text.trim().split('\n') : []))

test.concurrent.each(commands)('%s succeeds', async (command) => {
  expect(await node(command.replace(/^beanfold/, 'dist/cli.js').split(' '))).toMatchObject({ code: 0, err: '' })
})

test("the README's comparison is rows of the full one, and the sizes", () => {
  const rowsOf = (page: string) =>
    [...readFileSync(page, 'utf8').matchAll(/^(\|[^|\n]+){7}\|$/gm)].map(([row]) => row.replace(/[ -]+/g, ' '))
  const full = rowsOf('docs/comparison.md')
  expect(rowsOf('README.md').filter((row) => !full.includes(row))).toEqual([expect.stringContaining('KB gzipped')])
})

test('the README links to every page', () => {
  const readme = readFileSync('README.md', 'utf8')
  expect(PAGES.slice(1).filter((page) => !readme.includes(`](${page}`))).toEqual([])
})

const anchorsOf = (page: string) =>
  [...readFileSync(page, 'utf8').matchAll(/^#+ (.+)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const broken = [...readFileSync(page, 'utf8').matchAll(/\]\(([\w./-]*)(?:#([^)]+))?\)/g)].filter(
    ([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page
      return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor))
    },
  )
  expect(broken.map(([link]) => link)).toEqual([])
})
