import { readFileSync } from 'node:fs'
import { describe, expect, inject, test } from 'vitest'
import { application } from '../bench/programs.mjs'
import { PAGES, programsOf } from '../support/manual'
import { folderOf, node } from '../support/process'
import { fileOf, FILES, REJECTED } from '../types/programs'
import { ENTRY_POINTS, tool } from './tools'

/** A library whose declarations have to name what the compiler inferred. */
const LIBRARY = `import * as b from 'beanfold'
export class Users { constructor(readonly now: number) {} }
export const Now = b.token('Now').of<number>()
export const Foo = b.tag('Foo')
export const Store = b.generic('Store', <T,>(_: b.Key<T>) => b.type<T[]>())
export const unfinished = b.bean(Users).needs(Now, b.abortSignal, b.struct({ all: b.all(Store(Users)), it: b.optional(Now), lazy: b.provider(Now) }))
export const stores = b.family(Store, (key) => b.bean(Store(key)).make(() => []))
export const open = b.defineModule('open', [unfinished.construct(Users), stores, [Users].map((key) => b.bean(key).make(() => new Users(0)))])
export const closed = () => b.resolve(b.combine(open, b.defineModule('host', [b.bean(Now).value(1)])))
`
const manual = PAGES.filter((page) => !page.includes('frameworks')).flatMap(programsOf)
const folder = folderOf(
  {
    ...FILES,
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

const tsc = (compiler: string, flags: string, files: string[]) =>
  node(
    [tool(`${compiler}/bin/tsc`), ...`--strict --target es2022 --pretty false ${flags}`.split(' '), ...files],
    folder,
  )

describe.each(['ts5', 'ts6', 'ts7'])('%s', (compiler) => {
  describe.each(['--module nodenext', '--module preserve --moduleResolution bundler'])('%s', (modules) => {
    test('accepts the manual and valid wiring, and rejects the rest with the same words', async () => {
      const files = [...Object.keys(FILES), ...manual.map(({ name }) => name), 'large.ts']
      const { out } = await tsc(compiler, `${modules} --noEmit --types node --skipLibCheck`, files)
      const errors = Object.fromEntries(
        out
          .trim()
          .split(/\n(?=\S)/)
          .map((error) => [error.split('(')[0], error]),
      )
      expect(errors).toEqual(
        Object.fromEntries(
          Object.entries(REJECTED).map(([name, [, words]]) => [fileOf(name), expect.stringContaining(words)]),
        ),
      )
    })

    test("emits a library's declarations, and needs no types of Node or the DOM", async () => {
      const flags = `${modules} --lib es2022 --typeRoots none --declaration --emitDeclarationOnly --outDir out`
      expect(
        await tsc(compiler, flags, ['library.mts', 'library.cts', 'mixed.mts', 'limiter.ts', 'bare.mts']),
      ).toMatchObject({ code: 0, out: '' })
      expect(readFileSync(`${folder}/out/limiter.d.ts`, 'utf8')).toContain('Module<"Limiter", "Clock">')
    })
  })
})
