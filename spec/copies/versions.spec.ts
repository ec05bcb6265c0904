import * as b from 'beanfold'
import { config, fromObject } from 'beanfold/config'
import * as fp from 'beanfold/fp'
import { explain, toDot, toJson, toMermaid } from 'beanfold/graph'
import { closeOnSignals, joinScope, requestScopes, runInScope, whenIdle } from 'beanfold/node'
import { checkWiring, isolate, stubMissing } from 'beanfold/testing'
import * as t from 'io-ts'
import { resolve } from 'node:path'
import { describe, expect, test } from 'vitest'
import { contextOf, moduleOf, raise, rejectionOf, thrownBy, wrong } from '../support/outcomes'
import { folderOf, node } from '../support/process'

const [Db, Users] = [b.token('Db').of<object>(), b.token('Users').of<object>()]
const Store = b.generic('Store', (_: b.Key) => b.type<object>())
const Request = b.scope('request')
const db = b.bean(Db).value({})
const app: b.Module = b.defineModule('app', [db])
const nothing = () => ({})

const SAMPLES = {
  module: b.defineModule('library', [db]),
  bean: db,
  rule: b.when(b.profile('dev'), [db]),
  selector: b.all(Db),
  scope: Request,
  condition: b.profile('dev'),
  'config source': fromObject({}),
  context: contextOf(db),
}

const restamped = (value: object, format: unknown) => Object.create(value, { format: { value: format } }) as never
const leftOf = (result: b.Either<unknown, unknown>) => (result._tag === 'Left' ? raise(result.left) : result.right)

type Entrances = Record<string, (value: never) => unknown>

const AS_PART: Entrances = {
  defineModule: (part) => b.defineModule('app', [db, [part]]),
  when: (part) => b.when(b.profile('dev'), [part]),
  'the parts of override': (part) => b.override(app, [part]),
  'fp.override': (part) => fp.override([part])(app),
  'what derive returns': (part) =>
    contextOf(
      db,
      b.derive(Db, {}, () => [part]),
    ),
}

const ENTRANCES: Record<keyof typeof SAMPLES, Entrances> = {
  module: {
    ...AS_PART,
    resolve: (module) => b.resolve(module),
    resolveOrThrow: (module) => b.resolveOrThrow(module),
    bootstrap: (module) => b.bootstrap(module),
    child: (module) => contextOf().child(module),
    childOrThrow: (module) => contextOf().childOrThrow(module, { inherit: true }),
    combine: (module) => b.combine(app, module),
    copyOf: (module) => b.copyOf(module),
    override: (module) => b.override(module, [db]),
    without: (module) => b.without(module, Db),
    slice: (module) => b.slice(module, [Db]),
    replaceModule: (module) => b.replaceModule(module, app, app),
    'the old module of replaceModule': (module) => b.replaceModule(app, module, app),
    'the replacement of replaceModule': (module) => b.replaceModule(app, app, module),
    stubMissing: (module) => stubMissing(module, nothing),
    isolate: (module) => isolate(module, Db, nothing),
    checkWiring: (module) => checkWiring(module),
    'fp.resolve': (module) => fp.resolve()(module),
    'fp.child': (module) => leftOf(fp.child(module)(contextOf())),
    'fp.withContext': (module) => fp.withContext(module)(fp.getAsync(Db))().then(leftOf),
    'fp.Monoid': (module) => fp.Monoid.concat(app, module),
  },
  bean: {
    ...AS_PART,
    'what family returns': (bean) => contextOf(b.family(Store, () => bean)).get(Store(Db)),
    'what a replacement family returns': (bean) =>
      contextOf(
        b.override(moduleOf(b.family(Store, (key) => b.bean(Store(key)).value({}))), [b.family(Store, () => bean)]),
      ).get(Store(Db)),
  },
  rule: AS_PART,
  selector: {
    needs: (selector) => b.bean(Users).needs(Db, selector),
    "a decorator's needs": (selector) => b.decorate(Db).needs(selector),
    struct: (selector) => b.struct({ selector }),
    'what deferred returns': (selector) =>
      contextOf(
        b
          .bean(Users)
          .needs(b.deferred(() => selector))
          .make(nothing),
      ),
    "a proxy's fallback": (selector) => b.scopedProxy(Db).orElse(selector),
    get: (selector) => contextOf(db).get(selector),
    require: (selector) => contextOf(db).require(selector),
    tryGet: (selector) => leftOf(contextOf(db).tryGet(selector)),
    getAsync: (selector) => contextOf(db).getAsync(selector),
    slice: (selector) => b.slice(app, [selector]),
    explain: (selector) => explain(contextOf(db), selector),
  },
  scope: {
    "a bean's scope": (scope) => b.bean(Db, { scope }),
    within: (scope) => b.scope('inner', { within: scope }),
    'within of scope.for': (scope) => b.scope.for('versions/inner', { within: scope }),
    open: (scope) => contextOf().open(scope),
    runInScope: (scope) => runInScope(contextOf(), scope, [], nothing),
    requestScopes: (scope) => requestScopes(contextOf(), scope),
    whenIdle: (scope) => whenIdle(contextOf(), scope),
    'fp.withScope': (scope) => fp.withScope(scope)(fp.getAsync(Db))(contextOf(db))().then(leftOf),
  },
  condition: {
    when: (condition) => b.when(condition, [db]),
    not: (condition) => b.not(condition),
  },
  'config source': { config: (source) => config(Db, t.type({}), source) },
  context: {
    runInScope: (context) => runInScope(context, Request, [], nothing),
    joinScope: (context) => joinScope(context, nothing),
    requestScopes: (context) => requestScopes(context, Request),
    whenIdle: (context) => whenIdle(context),
    closeOnSignals: (context) => closeOnSignals(context)(),
    explain: (context) => explain(context, Db),
    toJson: (context) => toJson(context),
    toDot: (context) => toDot(context),
    toMermaid: (context) => toMermaid(context),
  },
}

describe.each(Object.entries(SAMPLES))('a %s of another format', (kind, sample) => {
  test.each(Object.entries(ENTRANCES[kind as keyof typeof SAMPLES]))('is refused by %s', async (_, enter) => {
    for (const format of [undefined, -1]) {
      const error = await rejectionOf(new Promise((resolve) => resolve(enter(restamped(sample, format)))))

      expect(error instanceof b.WiringError ? error.problems[0].code : error.code).toBe('invalid-definition')
      expect(error.message).toMatch(new RegExp(`is a ${kind}.* from another version of beanfold`))
      expect(error.message).toContain('npm ls beanfold')
    }
  })
})

test.each([
  ['module', 'a module (library)'],
  ['bean', 'a bean (Db)'],
  ['selector', 'a selector (Db)'],
  ['scope', 'a scope (request)'],
] as const)('the refusal of a %s says which it is', (kind, words) => {
  const [enter] = Object.values(ENTRANCES[kind])
  expect(thrownBy(() => enter(restamped(SAMPLES[kind], undefined))).message).toContain(words)
})

test('a WiringError of another format is not drawn', () => {
  const error = { [Symbol.for('beanfold.plan')]: { module: restamped(SAMPLES.module, undefined) } }
  expect(thrownBy(() => toJson(wrong(error))).message).toContain('from another version of beanfold')
})

test('keys and tags carry no stamp, so that those of 0.2.0 work', () => {
  const Red = b.tag('Red')
  const keys = [Db, Store, Store(Db), b.Any, Red, Red.where(() => true), b.tag<object>('Route')({ path: '/' })]
  expect(keys.filter((key) => 'format' in key)).toEqual([])
})

const program = `import { defineModule } from 'beanfold'
import { run } from 'beanfold/node'
const old = { ...defineModule('library', []), format: undefined }`
const folder = folderOf({ 'exports.mjs': `${program}\nexport default old`, 'runs.mjs': `${program}\nawait run(old)` })

test.concurrent.each([
  ['the command', [resolve('dist/cli.js'), 'check', 'exports.mjs']],
  ['run', ['runs.mjs']],
])('%s refuses a module of another format', async (_, args) => {
  const { code, err } = await node(args, folder)

  expect(code).toBe(1)
  expect(err).toContain('a module (library) from another version of beanfold')
})
