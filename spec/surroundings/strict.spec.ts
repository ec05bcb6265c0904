import { cpSync, readdirSync } from 'node:fs'
import { describe, expect, inject, test } from 'vitest'
import { folderOf, run } from '../support/process'
import { tool } from './tools'

const jestConfig = { transform: {}, testRegex: 'strict\\.test\\.cjs$', cacheDirectory: '<rootDir>/cache' }
const folder = folderOf(
  {
    'jest.config.json': JSON.stringify(jestConfig),
    'vitest.config.mjs': `export default { test: { include: ['strict.vitest.mjs'], globals: true, silent: true } }`,
    'strict.vitest.mjs': `import './strict.test.cjs'`,
  },
  inject('consumer'),
)
cpSync('spec/surroundings/programs', folder, { recursive: true })

const node24 = readdirSync(tool('.')).find((name) => /^node-(bin-)?(linux|darwin)-/.test(name))
const jest = (version: number) => [
  tool(`jest${version}/bin/jest.js`),
  ...['--config=jest.config.json', '--runInBand', '--no-watchman'],
]

describe.each([
  ['this Node', process.execPath],
  ['Node 24', tool(`${node24}/bin/node`)],
])('on %s', (_, node) => {
  test.each([
    ['no test runner', ['strict.mjs']],
    ['Jest 29', jest(29)],
    ['Jest 30', jest(30)],
    ['vitest', [`${process.cwd()}/node_modules/vitest/vitest.mjs`, 'run']],
  ])('under %s, a strict check blames each faulty bean and no tidy one', async (_, args) => {
    const { code, out, err } = await run(node, args, folder)
    expect(code, out + err).toBe(0)
    expect(JSON.parse(/\{"tidy".*\}/.exec(out)![0])).toEqual({
      tidy: [],
      faulty: [
        'leak Poller',
        'leak Signals',
        'leak Socket',
        'not-awaited Index',
        'not-awaited Outbox',
        'stray-rejection Stray',
      ],
    })
  })
})
