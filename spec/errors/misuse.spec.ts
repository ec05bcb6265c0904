import * as api from 'beanfold'
import { explain } from 'beanfold/graph'
import * as t from 'io-ts'
import { expect, test } from 'vitest'
import { contextOf, rejectionOf, thrownBy, withoutSites, wrong } from '../support/outcomes'

const { all, bean, defineModule, token } = api
const Db = token('Db').of<unknown>()
const Store = api.generic('Store', (_: api.Key) => api.type<unknown>())
const context = contextOf(bean(Db).value(1))
const none = wrong(undefined)

test.each<[() => unknown, string]>([
  [
    () => bean(none),
    'bean: the key must be a key (a token or a class), but is undefined.\n  Do two files import each other?',
  ],
  [
    () => bean(Db).needs(Db, none),
    'bean(Db).needs: argument 2 must be a key or a selector, but is undefined.\n  Do two files',
  ],
  [() => bean(Db).needs(wrong([Db])), 'argument 1 must be a key or a selector, but is an array.'],
  [() => bean(Db).needs(wrong([Db, Db])), 'but is an array.\n  Write needs(A, B), without brackets.'],
  [() => api.decorate(Db).needs(wrong([Db])), 'but is an array.\n  Write needs(A, B), without brackets.'],
  [() => bean(Db).needs(wrong(token('Port'))), "End it with .of<T>(). For a number, write token('Port').of<number>()."],
  [
    () => bean(wrong(Db) as typeof Date).construct(),
    'bean(Db).construct: the key is a token, so name the class: .construct(Class).',
  ],
  [() => bean(Date).construct(none), 'bean(Date).construct: the argument must be a class, but is undefined.'],
  [
    () => defineModule('app', [], { exports: [Db, wrong('Db')] }),
    'exports[1] must be a key (a token or a class) or a tag, but is a string.',
  ],
  [
    () => api.attributesOf(wrong(Db), api.tag('Mark')),
    'attributesOf: the first argument must be a BeanInfo, but is a token.',
  ],
  [
    () => api.attributesOf(wrong(context.definition('Db')), api.tag('Mark')),
    'the first argument must be a BeanInfo, but is an object.',
  ],
  [
    () => api.attributesOf(context.definitions()[0], wrong(Db)),
    'attributesOf: the second argument must be a tag, but is a token.',
  ],
  [() => bean(Db).needs(wrong(() => Db)), 'but is a function.'],
  [() => bean(wrong('Db')), 'but is a string.'],
  [() => bean(wrong(null)), 'but is null.'],
  [() => bean(wrong(token('Db'))), 'but is an unfinished token.\n  End it with .of<T>().'],
  [() => bean(wrong(Store)), 'but is a generic.\n  Apply it to its type arguments.'],
  [() => bean(t.string), "but is an io-ts codec.\n  Make a token of it: token('Name').of(codec)."],
  [
    () => bean(Db, wrong({ primry: true })),
    'bean(Db): there is no option "primry".\n  Did you mean "primary"?\n  The options are name,',
  ],
  [() => bean(Db, wrong({ constructor: 1 })), 'there is no option "constructor".\n  The options are'],
  [() => bean(Db, wrong('main')), 'the options must be a plain object, but is a string.'],
  [
    () => bean(Db, { scope: wrong('request') }),
    "scope must be 'singleton', 'prototype' or a scope(), but is a string.",
  ],
  [() => bean(Db, { order: NaN }), 'order must be a number, but is NaN.'],
  [() => bean(Db, { name: '' }), 'but is an empty string.'],
  [() => bean(Db, { aliases: ['&db'] }), 'aliases[0] must be a non-empty string that does not start with "&"'],
  [() => bean(Db, { as: [none] }), 'as[0] must be a key'],
  [() => bean(Db, { tags: [wrong(Db)] }), 'tags[0] must be a tag, but is a token.'],
  [() => bean(Db, { dispose: wrong(true) }), 'dispose must be a function or false, but is a boolean.'],
  [() => bean(Db).make(wrong({})), 'bean(Db).make: the factory must be a function, but is an object.'],
  [() => bean(Db).makeAsync(wrong(Promise.resolve())), 'bean(Db).makeAsync: the factory must be a function'],
  [() => bean(Db).construct(wrong(() => 1)), 'bean(Db).construct: the argument must be a class, but is a function.'],
  [() => bean(Db).construct(none), 'but is undefined.\n  Do two files import each other?'],
  [() => bean(Db).makeFactory(none, none), "the factory's key must be a key"],
  [() => bean(Db).needs(Db).value(wrong(1)), 'bean(Db).value: it has no factory to take what .needs names.'],
  [() => bean(Db, { scope: 'prototype' }).value(1), 'one value cannot be a prototype.'],
  [() => bean(Db).supplied(), 'it needs a { scope } made by scope().'],
  [
    () => defineModule('app', [bean(Db).value(1), [wrong(bean(Db))]]),
    'defineModule("app"): parts[1][0] must be a bean, a module or a rule, but is an unfinished bean.\n  End it with .make',
  ],
  [() => defineModule('app', [none]), 'parts[0] must be a bean, a module or a rule, but is undefined.\n  Do two files'],
  [() => defineModule('app', [wrong(api.decorate(Db))]), 'End it with .with(...).'],
  [() => defineModule(wrong([]), []), 'defineModule: the name must be a non-empty string, but is an array.'],
  [() => defineModule('app', none), 'the parts must be an array, but is undefined.'],
  [() => defineModule('app', [], wrong({ export: [Db] })), 'Did you mean "exports"?'],
  [() => api.combine(none), 'combine: arguments[0] must be a module'],
  [() => api.resolve(wrong([])), 'resolve: the first argument must be a module, but is an array.'],
  [() => api.resolve(api.emptyModule, wrong({ profile: 'dev' })), 'Did you mean "profiles"?'],
  [() => all(none), 'all: the key must be a key'],
  [() => all(Db, wrong({ name: 'x' })), 'Did you mean "named"?'],
  [() => all(Db, { tagged: wrong('Foo') }), 'tagged must be a tag or an array of tags, but is a string.'],
  [() => api.taggedWith(api.tag('Foo'), wrong('Db')), 'taggedWith: the key must be a key'],
  [() => all(Db, { tagged: [none] }), 'tagged[0] must be a tag, but is undefined.'],
  [() => api.labelOf(none), 'labelOf: the argument must be a key'],
  [() => api.transformedBeanName(wrong(Db)), 'transformedBeanName: the name must be'],
  [() => api.struct({ db: none }), 'struct: field "db" must be a key or a selector'],
  [() => api.deferred(wrong(Db)), 'deferred: the argument must be a function, but is a token.'],
  [() => token(none), 'token: the label must be a non-empty string'],
  [() => token('Pg').extends(none), 'token(Pg).extends: arguments[0] must be a key'],
  [() => token('Pg').of(wrong('string')), 'must be an io-ts codec'],
  [() => Store(none), 'Store: arguments[0] must be a key or an io-ts codec'],
  [() => api.scope('request', { within: wrong('session') }), 'within must be a scope()'],
  [
    () => api.when(wrong(true), []),
    "when: the condition must be a condition, such as profile('dev'), but is a boolean.",
  ],
  [() => api.family(wrong(Store(Db)), none), 'must be a generic key, not yet applied'],
  [() => api.fromInstances(wrong([['db', Db]])), 'parts[0] must be a [name, key, instance]'],
  [() => context.get(none), 'get: the argument must be a key or a selector, but is undefined.'],
  [() => context.get(wrong('Db')), 'but is a string.\n  For a bean by name,'],
  [
    () => context.get(...(wrong([Db, { named: 'x' }]) as [api.Key])),
    'get: it was given one argument too many.\n  To filter, ask for one(Key, filter).',
  ],
  [
    () => context.childOrThrow(...(wrong([api.emptyModule, { profiles: [] }]) as [api.Module])),
    'A child has the options of its root.',
  ],
  [() => api.override(...(wrong([api.emptyModule, [], []]) as [api.Module, []])), 'Put the replacements in one array.'],
  [() => bean(Db).needs(wrong({ Db })), 'ask for struct({ ... }).'],
  [() => defineModule('app', [wrong(Map)]), 'For a class, write bean(Class).construct(Class).'],
  [() => explain(wrong(api.resolve(api.emptyModule)), Db), 'but is an Either.\n  Take its right side'],
  [() => explain(wrong(api.bootstrap(api.emptyModule)), Db), 'but is a promise.\n  Await it first.'],
  [() => api.supply(none, 1), 'supply: the key must be a key'],
  [() => context.getByName('Db', wrong('Db')), 'getByName: the key must be a key'],
  [() => context.definitions(wrong({})), 'definitions: the key must be a key'],
  [() => context.beansWithTag(wrong(Db)), 'beansWithTag: the tag must be a tag, but is a token.'],
  [() => context.provider(Db).getIfAvailable(wrong(0)), 'getIfAvailable: the default must be a function'],
  [() => context.child(none), 'child: the argument must be a module'],
  [() => context.open(wrong('request')), 'open: the first argument must be a scope()'],
  [() => context.open(api.scope('request'), wrong([])), 'supplies[0] must be a supply(Key, value), but is an array.'],
])('a wrong call says what and where: %s', (call, text) => {
  const { code, message } = thrownBy(call)
  expect(code).toBe('invalid-definition')
  expect(withoutSites(message)).toContain(text)
  expect(message).toMatch(/ \(spec\/errors\/misuse.spec.ts:\d+\): /)
})

test('a function that returns a promise rejects instead of throwing', async () => {
  expect((await rejectionOf(api.bootstrap(api.emptyModule, wrong({ timeout: 1 })))).message).toContain(
    'Did you mean "timeoutMs"?',
  )
  expect((await rejectionOf(context.start({ timeoutMs: -1 }))).message).toContain('a number of milliseconds')
  expect((await rejectionOf(context.start({ signal: wrong(new AbortController()) }))).message).toContain(
    'an AbortSignal',
  )
  expect((await rejectionOf(context.getAsync(...(wrong([Db, {}]) as [api.Key])))).message).toContain(
    'one argument too many',
  )
  expect((await rejectionOf(context.getAsync(none))).code).toBe('invalid-definition')
})
