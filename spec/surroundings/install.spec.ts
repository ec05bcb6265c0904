import { cpSync, existsSync, readFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, inject, test } from 'vitest'
import { blocksOf } from '../support/manual'
import { folderOf, node, run } from '../support/process'
import { ENTRY_POINTS, tool } from './tools'

/** Every sort of value is made by one copy of the package, and used by another. */
const MIXED = `
import assert from 'node:assert/strict'
import * as t from 'io-ts'
export async function mix(one, other) {
  const [a, b] = [await one('beanfold'), await other('beanfold')]
  const [Db, App, Port] = [a.token('Db').of(), a.token('App').of(), b.token('Port').of()]
  const [Foo, Request, Store] = [a.tag('Foo'), a.scope('request'), a.generic('Store', () => a.type())]
  const { config, fromEnv } = await one('beanfold/config')
  const disposed = []
  const library = a.defineModule('library', [
    a.bean(Db, { tags: [Foo({ x: 1 })] }).makeAsync(async () => 'real'),
    a.family(Store, (key) => b.bean(Store(key), { dispose: (store) => disposed.push(store) }).needs(Db).make((db) => [db])),
    a.when(b.not(a.profile('off')), config(Port, t.number, fromEnv({ PORT: '80' }, { prefix: 'PORT' }))),
    a.decorate(Db).with((db) => db + '!'),
    a.derive(a.Any, { tagged: Foo }, ({ ref }) => b.bean(b.token('Twin').of()).needs(ref).make((db) => db)),
    a.bean(App, { scope: Request }).supplied(),
  ])
  const context = await b.bootstrap(b.combine(a.emptyModule, a.override(library, b.bean(Db).makeAsync(async () => 'fake'))))
  assert.deepEqual(context.get(a.struct({ port: Port, store: Store(Db), tagged: a.all(a.Any, { tagged: Foo({ x: 1 }) }) })), { port: 80, store: ['fake!'], tagged: ['fake!'] })
  assert.equal(context.getByName('Twin'), 'fake!')
  const { runInScope } = await one('beanfold/node')
  assert.equal(await runInScope(context, Request, [a.supply(App, { id: 1 })], () => context.get(a.scopedProxy(App)).id), 1)
  const [Job, Step, Late] = ['Job', 'Step', 'Late'].map((label) => a.token(label).of())
  const child = context.childOrThrow(b.defineModule('child', [
    b.bean(Late, { scope: Request }).make(() => { throw new Error('late') }),
    b.bean(Job, { scope: 'prototype' }).needs(a.provider(Late)).make((late) => late.getObject()),
    b.bean(Step, { scope: 'prototype' }).needs(Late).make(String),
  ]))
  const failures = [child, child.open(Request, a.supply(App, {}))].map((from) => from.tryGet(Job).left)
  assert.deepEqual(failures.map(({ code, path }) => [code, ...path]), [['scope-inactive', 'Job', 'Late'], ['creation-failed', 'Job', 'Late']])
  const direct = child.tryGet(Step).left
  assert.deepEqual([direct.code, ...direct.path], ['scope-inactive', 'Step', 'Late'])
  const { explain, toDot } = await one('beanfold/graph')
  assert.match(explain(context, Db), /^Db is Db/)
  const { left } = b.resolve(a.defineModule('broken', [a.bean(App).needs(Db).make(String)]))
  assert.ok(a.isBeanError(left))
  assert.match(left.message, /"broken" \\(.*mixed\\.js:\\d+\\)/)
  assert.match(toDot(left), /no bean/)
  assert.equal((await (await one('beanfold/fp')).getAsync(Port)(context)()).right, 80)
  await (await other('beanfold/testing')).checkWiring(library, { numRuns: 3 })
  await context.close()
  assert.deepEqual(disposed, [['fake!']])
  console.log('understood')
}`

const LOADERS = {
  esm: '(name) => import(name)',
  cjs: 'createRequire(import.meta.url)',
  'a second install': "(name) => import(name.replace('beanfold', 'twin'))",
}
const folder = folderOf({ 'mixed.js': MIXED }, inject('consumer'))
cpSync(join(inject('consumer'), 'node_modules/beanfold'), join(folder, 'node_modules/twin'), { recursive: true })

test.each([
  ['esm', 'esm'],
  ['cjs', 'cjs'],
  ['esm', 'cjs'],
  ['cjs', 'esm'],
  ['a second install', 'esm'],
] as const)('values of %s are understood by %s', async (one, other) => {
  const program = `import { createRequire } from 'node:module'; import { mix } from './mixed.js'; await mix(${LOADERS[one]}, ${LOADERS[other]})`
  expect(await node(['--input-type=module', '-e', program], folder)).toEqual({ code: 0, out: 'understood\n', err: '' })
})

test("the build ships fp-ts's licence notice", () => {
  expect(readFileSync(join(inject('consumer'), 'node_modules/beanfold/dist/LICENSE.fp-ts'), 'utf8')).toContain(
    'Giulio Canti',
  )
})

test.each([
  ['publint', ['--strict']],
  ['attw', []],
])('%s finds nothing wrong', async (name, flags) => {
  expect(await run(tool(`.bin/${name}`), [inject('tarball'), ...flags])).toMatchObject({ code: 0 })
})

const pair = folderOf({ 'app/package.json': '{}' }, tmpdir())

test("the README's install line works, from git and without fast-check", async () => {
  const [clone, app] = [join(pair, 'beanfold'), join(pair, 'app')]
  const files = (await run('git', ['ls-files', '--cached', '--others', '--exclude-standard'])).out.trim().split('\n')
  for (const file of files.filter(existsSync)) cpSync(file, join(clone, file))
  await run(
    'sh',
    ['-c', 'git init && git add . && git -c user.name=test -c user.email=test@example.com commit -m copy'],
    clone,
  )

  const install = blocksOf('README.md').find(({ text }) => text.startsWith('npm install'))!
  expect(await run('sh', ['-c', install.text], app)).toMatchObject({ code: 0 })
  expect(existsSync(join(app, 'node_modules/fast-check'))).toBe(false)
  const loads = ENTRY_POINTS.filter((name) => !name.endsWith('testing')).map(
    (name) => `require('${name}'); import('${name}');`,
  )
  const hello =
    "const b = require('beanfold'), Key = b.token('Key').of(); console.log(b.fromInstances([['a', Key, 'hello']]).get(Key))"
  expect(await node(['-e', loads.join('') + hello], app)).toEqual({ code: 0, out: 'hello\n', err: '' })
  expect((await run('node_modules/.bin/beanfold', ['--help'], app)).out).toContain('beanfold check <file>')
})
