import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { resolve } from 'node:path'
import { beforeAll, describe, expect, inject, test } from 'vitest'
import { application } from '../bench/programs.mjs'
import { PAGES, programsOf } from '../support/manual'
import { folderOf, node, run } from '../support/process'
import { MISTAKE_FILES, mistakeFile, MISTAKES, wordsLacking } from '../types/mistakes'
import { fileOf, FILES, REJECTED } from '../types/programs'
import { ENTRY_POINTS, tool } from './tools'

// In .mts and .cts files, the type parameters of an arrow function need a comma.
const LIBRARY = readFileSync('spec/types/library.ts', 'utf8').replace(/<(\w+)>\((?!\))/g, '<$1,>(')
const manual = PAGES.filter((page) => !page.includes('frameworks')).flatMap(programsOf)
const folder = folderOf(
  {
    ...FILES,
    ...MISTAKE_FILES,
    ...Object.fromEntries(manual.map(({ name, source }) => [name, source])),
    'large.ts': application('classes', 1000),
    'limiter.ts': readFileSync('docs/examples/limiter/library.ts', 'utf8'),
    'library.mts': LIBRARY,
    'library.cts': LIBRARY,
    'mixed.mts': `import { defineModule, bean, resolve } from 'beanfold'\nimport { open, Now } from './library.cjs'\nresolve(defineModule('host', [open, bean(Now).value(1)]))`,
    'bare.mts': ENTRY_POINTS.filter((name) => !name.endsWith('testing'))
      .map((name, index) => `export * as entry${index} from '${name}'`)
      .join('\n'),
  },
  inject('consumer'),
)

// The manual also imports libraries that are no dependencies of the package. They are lent from this project.
mkdirSync(`${folder}/node_modules`)
for (const name of ['zod', 'vitest', 'vitest-mock-extended'])
  symlinkSync(resolve('node_modules', name), `${folder}/node_modules/${name}`)

const COMPILERS = ['ts5', 'ts6', 'ts7']
const [NODE, BUNDLER] = ['--module nodenext', '--module preserve --moduleResolution bundler']

const tsc = (compiler: string, flags: string, files: string[], cwd = folder) =>
  node([tool(`${compiler}/bin/tsc`), ...`--target es2022 --pretty false ${flags}`.split(' '), ...files], cwd)

/** Without `strict`, the compiler takes any function for a class, and any class for a `Key<T>`. */
const ONLY_IN_STRICT = [
  'a function as a key',
  'a generic that is not applied',
  'a tag without its attributes',
  'a class outside the bound of a generic',
  'a token of a read-only array for a factory that takes a plain one',
]

describe.each(COMPILERS)('%s', (compiler) => {
  test.each([`--strict ${NODE}`, `--strict ${BUNDLER}`, `--strict false ${NODE}`])(
    'with %s, accepts valid wiring, and rejects the rest with the same words',
    async (flags) => {
      const isStrict = !flags.includes('false')
      // The manual narrows unions and expects errors about undefined, which both take `strict`.
      const programs = isStrict ? manual.map(({ name }) => name) : []
      // The platforms' recipes are built by bundlers, and their imports have no extensions.
      const fitting = programs.filter((name) => flags.includes(BUNDLER) || !name.startsWith('platforms/'))
      const files = [...Object.keys(FILES), ...fitting, 'large.ts']
      const { out } = await tsc(compiler, `${flags} --noEmit --types node --skipLibCheck`, files)
      const errors = out.trim().split(/\n(?=\S)/)
      const rejected = Object.entries(REJECTED).filter(([name]) => isStrict || !ONLY_IN_STRICT.includes(name))
      expect(Object.fromEntries(errors.map((error) => [error.split('(')[0], error]))).toEqual(
        Object.fromEntries(rejected.map(([name, [, words]]) => [fileOf(name), expect.stringContaining(words)])),
      )
    },
  )

  test("begins the error for each newcomer's mistake with the cure, or with the two things that differ", async () => {
    const flags = `--strict ${NODE} --noEmit --types node --skipLibCheck`
    const errors = (await tsc(compiler, flags, Object.keys(MISTAKE_FILES))).out.trim().split(/\n(?=\S)/)
    const errorOf = (name: string) =>
      errors.find((error) => error.startsWith(`${mistakeFile(name)}(`))?.replace(/^.*?TS\d+: /, '')
    expect(Object.keys(MISTAKES).filter((name) => wordsLacking(name, errorOf(name)).length)).toEqual([])
  })

  describe.each([`--strict ${NODE}`, `--strict ${BUNDLER}`, `--strict false ${NODE}`])('%s', (modules) => {
    test("emits a library's declarations, and needs no types of Node or the DOM", async () => {
      const flags = `${modules} --lib es2022 --typeRoots none --declaration --emitDeclarationOnly --outDir out`
      expect(
        await tsc(compiler, flags, ['library.mts', 'library.cts', 'mixed.mts', 'limiter.ts', 'bare.mts']),
      ).toMatchObject({ code: 0, out: '' })
      expect(readFileSync(`${folder}/out/limiter.d.ts`, 'utf8')).toContain('Module<"Limiter", "Clock">')
    })
  })
})

describe('in a pnpm workspace, where a package can name only its own dependencies', () => {
  const manifest = (name: string, dependencies: object) =>
    JSON.stringify({ name, version: '1.0.0', type: 'module', exports: './out/index.js', dependencies })
  const beanfold = `file:${inject('tarball')}`
  const workspace = folderOf(
    {
      'package.json': '{ "private": true }',
      'pnpm-workspace.yaml': 'packages: [library, app]',
      'library/package.json': manifest('library', { beanfold }),
      'library/index.ts': LIBRARY,
      'app/package.json': manifest('app', { beanfold, library: 'workspace:*' }),
      'app/index.ts': `import { bean, defineModule, resolveOrThrow } from 'beanfold'
        import { given, maybeNow, Now, open, storeOf, Users } from 'library'
        export const context = resolveOrThrow(defineModule('app', [open, storeOf(Users), given(Now, 1)]))
        export const now = context.get(maybeNow)
        // @ts-expect-error
        resolveOrThrow(storeOf(Users))`,
      // It imports nothing from beanfold itself.
      'app/handler.ts': `import { context } from './index.js'
        import { Users } from 'library'
        export const users = context.tryGet(Users)`,
    },
    tmpdir(),
  )

  beforeAll(async () => {
    const installed = await run(tool('.bin/pnpm'), ['install', '--store-dir', '.store'], workspace)
    expect(installed).toMatchObject({ code: 0 })
    for (const folder of ['.', 'library', 'app'])
      expect(readdirSync(`${workspace}/${folder}/node_modules`)).not.toContain('fp-ts')
  }, 120_000)

  test.each(COMPILERS)('%s emits declarations that name the types of fp-ts through beanfold', async (compiler) => {
    const flags = '--strict --module nodenext --declaration --emitDeclarationOnly --outDir out'
    expect(await tsc(compiler, flags, ['index.ts'], `${workspace}/library`)).toMatchObject({ code: 0, out: '' })
    expect(await tsc(compiler, flags, ['index.ts', 'handler.ts'], `${workspace}/app`)).toMatchObject({
      code: 0,
      out: '',
    })
    expect(readFileSync(`${workspace}/library/out/index.d.ts`, 'utf8')).toContain('b.Selector<b.Option<number>, never>')
    expect(readFileSync(`${workspace}/app/out/handler.d.ts`, 'utf8')).toContain('import("beanfold").Either<')
  })
})
