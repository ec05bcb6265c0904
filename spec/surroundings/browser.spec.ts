import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { rollup } from 'rollup'
import { describe, expect, inject, test } from 'vitest'
import { folderOf, run } from '../support/process'
import { inChromium } from './chromium'
import { tool } from './tools'

const APP = `
import { all, bean, bootstrap, decorate, defineModule, resolve, scope, supply, token } from 'beanfold'
import { config, fromObject } from 'beanfold/config'
import { get } from 'beanfold/fp'
import { explain } from 'beanfold/graph'
import * as t from 'io-ts'

const [Name, Size, Visitor] = ['Name', 'Size', 'Visitor'].map((label) => token(label).of())
const Visit = scope('visit')
const disposed = []
class Engine { [Symbol.dispose]() { disposed.push('engine') } }
class Car { constructor(engine, name, size) { this.text = [engine instanceof Engine, name, size].join() } }

async function main() {
  const context = await bootstrap(defineModule('app', [
    bean(Car).needs(Engine, Name, Size).construct(Car),
    bean(Engine).construct(Engine),
    bean(Name).makeAsync(async () => 'late'),
    decorate(Name).with((name) => name + '!'),
    config(Size, t.number, fromObject(4)),
    bean(Visitor, { scope: Visit }).supplied(),
  ]), { timeoutMs: 1000, onEvent() {} })
  const result = { car: get(Car)(context).text, visitors: context.open(Visit, supply(Visitor, 'you')).get(all(Visitor)), why: explain(context, Size).split('\\n')[0] }
  await context.close()
  const problem = resolve(defineModule('broken', [bean(Size).needs(Name).make(String)])).left.problems[0].code
  let canEval = true
  try { new Function('') } catch { canEval = false }
  document.title = encodeURIComponent(JSON.stringify({ ...result, disposed, problem, canEval, isMinified: Car.name !== 'Car' }))
}
main()`

const HELLO = `import { bean, defineModule, resolveOrThrow, token } from 'beanfold'
const Name = token('name').of()
console.log(resolveOrThrow(defineModule('app', [bean(Name).value('world')])).get(Name))`

const LIBRARY = `import { bean, defineModule, token } from 'beanfold'
console.log(defineModule('library', [bean(token('name').of()).value('world')]))`

const WHOLE = `${APP}
import * as everything from 'beanfold'
console.log(everything)`

const folder = folderOf(
  { 'app.js': APP, 'hello.js': HELLO, 'library.js': LIBRARY, 'whole.js': WHOLE },
  inject('consumer'),
)

async function bundle(file: string) {
  const { code, out, err } = await run(
    tool('.bin/esbuild'),
    [file, '--bundle', '--minify', '--platform=browser'],
    folder,
  )
  expect(code, err).toBe(0)
  return out
}

/** Rollup shakes the program, and esbuild only minifies what is left. */
async function rolledUp(file: string) {
  const entry = join(inject('consumer'), 'node_modules/beanfold/dist/index.js')
  const plugins = [{ name: 'beanfold', resolveId: (id: string) => (id === 'beanfold' ? entry : null) }]
  const { output } = await (await rollup({ input: join(folder, file), plugins })).generate({})
  writeFileSync(join(folder, `rolled-${file}`), output[0].code)
  return bundle(`rolled-${file}`)
}

describe.each([
  ['esbuild', bundle],
  ['Rollup', rolledUp],
])('with %s, gzipped', (_, bundled) => {
  const sizeOf = async (file: string) => gzipSync(await bundled(file), { level: 9 }).length

  test('a program that only defines a module bundles no context', async () => {
    expect(await sizeOf('library.js')).toBeLessThan(5400)
  })

  test('hello-world does not grow unnoticed', async () => {
    expect(await sizeOf('hello.js')).toBeLessThan(30_500)
  })
})

test('a minified bundle runs in Chromium, under a policy that forbids eval', async () => {
  expect(
    await inChromium([await bundle('app.js')], "default-src 'none'; script-src 'self'", join(folder, 'profile')),
  ).toEqual({
    car: 'true,late!,4',
    visitors: ['you'],
    why: 'Size is Size, the only match of its context.',
    disposed: ['engine'],
    problem: 'missing',
    canEval: false,
    isMinified: true,
  })
})

test('what a program does not import is shaken out', async () => {
  const [hello, app, whole] = await Promise.all([bundle('hello.js'), bundle('app.js'), bundle('whole.js')])
  // Each mark is a piece of text from the code of one feature.
  const used = {
    decorators: '"withAsync"',
    settings: 'is not set',
    explanations: 'the one primary',
    scopes: 'needs an open scope',
    captives: 'may outlive',
    rules: 'isEverythingOn',
  }
  const unused = {
    conditions: 'switched off',
    overrides: 'replaces nothing',
    families: 'grows without end',
    derivations: 'another derive',
    proxies: 'preventExtensions:',
    generics: 'Generic keys nest',
    tags: 'The test of',
    nesting: 'struct and deferred nest',
    signals: 'setMaxListeners',
    disposalByProviders: 'fetched?.get(',
  }
  const marks = Object.entries({ ...used, ...unused })
  const featuresIn = (code: string) => marks.filter(([, mark]) => code.includes(mark)).map(([feature]) => feature)
  expect(featuresIn(whole)).toEqual(marks.map(([feature]) => feature))
  expect(featuresIn(app)).toEqual(Object.keys(used))
  expect(featuresIn(hello)).toEqual([])
})
