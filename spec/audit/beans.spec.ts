import { EventEmitter } from 'node:events'
import { runInThisContext } from 'node:vm'
import { all, bean, copyOf, decorate, defineModule, deferred, derive, family, generic, not, one } from 'beanfold'
import { optional, override, present, profile, provider, scope, scopedProxy, self, slice, tag } from 'beanfold'
import { taggedWith, type, when, type Dependency, type Key, type Part } from 'beanfold'
import { describe, expect, test } from 'vitest'
import { moduleOf, unreachable, wrong } from '../support/outcomes'
import { found, HOOKS, key, library, made, needing, type Case } from './support'

const [Db, Api, Log, Handler] = ['Db', 'Api', 'Log', 'Handler'].map(key)
const Store = generic('Store', (_: Key) => type<object>())
const request = scope('request')
const BOTH = { profiles: [['dev'], ['prod']] }
const stages = (dev: Part[], prod: Part[]) => [when(profile('dev'), dev), when(profile('prod'), prod)]
const built = (of: Key, constructor: unknown, options = {}, ...needs: Dependency[]): Part =>
  bean(of, options)
    .needs(...needs)
    .construct(wrong(constructor))
const check = (cases: Case[]) =>
  test.each(cases)('%s', (...[, parts, findings, options]) => expect(found(parts, options)).toEqual(findings))

describe('dangling', () => {
  check([
    [
      'a provider has no target under one profile',
      [needing(Api, provider(Db)), stages([made(Db)], [])],
      ['dangling Api'],
      BOTH,
    ],
    [
      'the target has lost its name',
      [needing(Api, provider(Db, { named: 'main' })), stages([made(Db)], [made(Db, { name: 'main' })])],
      ['dangling Api'],
      BOTH,
    ],
    [
      'a proxy without a target is a problem',
      [needing(Api, scopedProxy(Db)), stages([made(Db, { scope: request })], [])],
      ['missing Api'],
      BOTH,
    ],
    ['a proxy with two targets is a problem', [needing(Api, scopedProxy(Db)), made(Db), made(Db)], ['ambiguous Api']],
    ['each profile may have its own target', [needing(Api, provider(Db)), stages([made(Db)], [made(Db)])], [], BOTH],
    ['a provider may never have a target', [needing(Api, provider(Db)), stages([], [])], [], BOTH],
    ['a provider may go with its target', [stages([made(Db), needing(Api, provider(Db))], [])], [], BOTH],
    ['an optional need or a list may vary', [needing(Api, optional(Db), all(Db)), stages([made(Db)], [])], [], BOTH],
  ])
})

describe('made-twice', () => {
  class Pool {}
  const pools = defineModule('pools', [built(Pool, Pool)])
  check([
    [
      'a class is made under two keys',
      [made(Log), built(Pool, Pool, {}, Log), built(Db, Pool, {}, Log)],
      ['made-twice Pool Db'],
    ],
    ['two modules each define it', [pools, moduleOf(built(Pool, Pool))], ['made-twice Pool Pool#1']],
    [
      'a module makes its own beside the public one',
      [library([], built(Pool, Pool)), pools],
      ['made-twice Pool Pool#1'],
    ],
    ['a module makes two of its own', [library([], built(Db, Pool), built(Api, Pool))], ['made-twice Db Api']],
    ['a decorator does not hide it', [pools, built(Db, Pool), decorate(Db).with(unreachable)], ['made-twice Pool Db']],
    ['the needs may differ', [made(Log), made(Api), built(Pool, Pool, {}, Log), built(Db, Pool, {}, Api)], []],
    [
      'providers may differ',
      [made(Log), made(Api), built(Pool, Pool, {}, provider(Log)), built(Db, Pool, {}, provider(Api))],
      [],
    ],
    ['each may be told who it is', [built(Pool, Pool, {}, self), built(Db, Pool, {}, self)], []],
    ['two names say that two are meant', [built(Db, Pool, { name: 'a' }), built(Db, Pool, { name: 'b' })], []],
    ['so does a copy', [pools, copyOf(pools)], []],
    ['two libraries may each keep one', [library([], built(Pool, Pool)), library([], built(Pool, Pool))], []],
    ['a module may be listed twice', [pools, moduleOf(pools)], []],
    [
      'only singletons count',
      [pools, built(Db, Pool, { scope: 'prototype' }), built(Api, Pool, { scope: request })],
      [],
    ],
    ['a built-in class may be made often', [built(Db, Map), built(Api, Map)], []],
    ['each argument of a generic may have one', [built(Store(Db), Pool), built(Store(Api), Pool)], []],
    ['each profile may have one', stages([built(Db, Pool)], [built(Db, Pool)]), [], BOTH],
    [
      'missing needs are not taken for equal',
      [built(Db, Pool, {}, Log), built(Api, Pool, {}, Handler)],
      ['missing Db', 'missing Api'],
    ],
  ])
})

describe('phase-overruled', () => {
  const phase = (number: number) => ({ ...HOOKS, phase: number })
  check([
    ['an early bean needs a late one', [made(Api, phase(2)), made(Db, phase(1), Api)], ['phase-overruled Db Api']],
    [
      'a bean without a phase needs a late one',
      [made(Api, phase(2)), made(Db, HOOKS, Api)],
      ['phase-overruled Db Api'],
    ],
    [
      'an early bean needs one without a phase',
      [made(Api, HOOKS), made(Db, phase(-1), Api)],
      ['phase-overruled Db Api'],
    ],
    [
      'the need is indirect',
      [made(Api, phase(2)), needing(Log, Api), made(Db, phase(1), Log)],
      ['phase-overruled Db Api'],
    ],
    [
      'the need is a decorator’s',
      [made(Api, phase(2)), made(Db, phase(1)), decorate(Db).needs(Api).with(unreachable)],
      ['phase-overruled Db Api'],
    ],
    ['a late bean may need an early one', [made(Db, phase(1)), made(Api, phase(2), Db), made(Log, phase(2), Api)], []],
    ['an early bean may need one without hooks', [made(Log), made(Db, phase(-1), Log)], []],
    ['a bean without hooks may need a late one', [made(Api, phase(2)), needing(Log, Api)], []],
    ['a provider moves nothing', [made(Api, phase(2)), made(Db, phase(1), provider(Api))], []],
  ])
})

describe('too-few-needs', () => {
  /** The text of a class matters here, and a compiler would rewrite it. */
  const classOf = (text: string): unknown => runInThisContext(`(${text})`)
  const Users = classOf(
    'class Users { constructor(db, log) { this.db = db; this.log = log } add() { this.log.info() } }',
  )
  const taking = (parameters: string, body: string): Part[] => [
    made(Db),
    built(Api, classOf(`class { constructor(${parameters}) { ${body} } }`), {}, Db),
  ]
  check([
    ['a need is left out', [made(Db), built(Api, Users, {}, Db)], ['too-few-needs Api']],
    ['a scoped bean has no needs', [built(Api, Users, { scope: request })], ['too-few-needs Api']],
    ['the constructor is inherited', [built(Api, class extends (Users as typeof Object) {})], ['too-few-needs Api']],
    ['a prototype is injected', [built(Api, Users, { scope: 'prototype' }), needing(Log, Api)], ['too-few-needs Api']],
    ['the parameter is taken apart', taking('db, { level }', ''), ['too-few-needs Api']],
    ['a field of the parameter is tested', taking('db, log', 'if (log.level) db.trace()'), ['too-few-needs Api']],
    ['options are read', taking('db, options', 'this.size = options.size'), ['too-few-needs Api']],
    ['a prototype may take arguments', [built(Api, Users, { scope: 'prototype' }), needing(Log, provider(Api))], []],
    ['a parameter may have a default', taking('db, log = console', ''), []],
    ['the rest may be gathered', taking('db, ...rest', ''), []],
    ...[
      'log?.info()',
      'this.out = log ?? console',
      'if (log) log.info()',
      'if (typeof log === "object") log.info()',
      'this._out = log; this._out?.info()',
    ].map((body): Case => [`a parameter is optional in ${body}`, taking('db, /* if any */ log', body), []]),
    ['options may be passed on', taking('db, options', 'db.open(options)'), []],
    [
      'a class of the platform is not judged',
      [built(Api, EventEmitter), built(Db, class extends Map {}), built(Log, Date)],
      [],
    ],
  ])
})

describe('unused', () => {
  const Route = tag('Route')
  const ROOT = { roots: [Api] }
  const stores = family(Store, (of) => bean(Store(of)).needs(Db).make(unreachable))
  const app = moduleOf(made(Api), made(Db))
  check([
    ['nothing needs a bean', [app], ['unused Db'], ROOT],
    ['only an unused bean needs it', [app, needing(Log, Db)], ['unused Db', 'unused Log'], ROOT],
    [
      'a handler lacks its tag',
      [needing(Api, taggedWith(Route, Handler)), made(Handler, { tags: [Route] }), made(Handler)],
      ['unused Handler#1'],
      ROOT,
    ],
    [
      'a bean always loses to a primary',
      [needing(Api, Db), made(Db, { primary: true }), made(Db)],
      ['unused Db#1'],
      ROOT,
    ],
    ['it is unused wherever it is on', [made(Api), stages([made(Db)], [])], ['unused Db'], { ...ROOT, ...BOTH }],
    [
      'its name differs between variants',
      [needing(Api, all(Db, { tagged: Route })), stages([made(Db, { tags: [Route] })], []), made(Db)],
      ['unused Db#1'],
      { ...ROOT, ...BOTH },
    ],
    [
      'a member is not blamed for its consumer',
      [made(Api), stores, made(Db), needing(Log, Store(Api))],
      ['unused Db', 'unused Log'],
      ROOT,
    ],
    ['a root has no bean', [], ['missing'], ROOT],
    ['without roots nothing is unused', [app], []],
    ['a bean with a hook is a root', [made(Db), made(Log, HOOKS, Db)], [], { roots: [] }],
    [
      'providers, proxies and deferred needs reach',
      [
        needing(
          Api,
          provider(Db),
          scopedProxy(Log),
          deferred(() => Handler),
        ),
        made(Db),
        made(Log, { scope: request }),
        made(Handler),
      ],
      [],
      ROOT,
    ],
    ['a decorator reaches', [app, decorate(Api).needs(Db).with(unreachable)], [], ROOT],
    ['a derived bean reaches', [app, derive(Db, {}, ({ ref }) => made(Log, HOOKS, ref))], [], ROOT],
    ['a condition reaches', [made(Db), when(present(Db), [made(Api)])], [], ROOT],
    ['a member that is a root reaches', [stores, made(Db)], [], { roots: [Store(Api)] }],
    [
      'a root may be a selector',
      [made(Api, { tags: [Route] }), made(Db, { name: 'main' })],
      [],
      { roots: [taggedWith(Route), one(Db, { named: 'main' })] },
    ],
    ['a root stands for all beans of its key', [made(Api), made(Api)], [], ROOT],
    ['a fallback may be replaced', [needing(Api, Db), made(Db), made(Db, { fallback: true })], [], ROOT],
    ['one variant may be the only user', [made(Db), stages([made(Api)], [needing(Api, Db)])], [], { ...ROOT, ...BOTH }],
    [
      'a variant with a problem may be the only user',
      [made(Db), stages([made(Api)], [needing(Api, Db, Log)])],
      ['missing Api'],
      { ...ROOT, ...BOTH },
    ],
    ['a slice drops what is unused', [slice(app, [Api])], [], ROOT],
  ])
})

describe('never-on and unknown-profile', () => {
  const prod = moduleOf(when(profile('prod'), [made(Db)]))
  check([
    ['no set has the profile', [prod], ['never-on Db']],
    ['every set has it', [when(not(profile('prod')), [made(Db)])], ['never-on Db'], { profiles: [['prod']] }],
    ['no set has the pair', [stages([when(profile('prod'), [made(Db)])], [])], ['never-on Db'], BOTH],
    ['a rule is never on', [made(Db), when(profile('prod'), [decorate(Db).with(unreachable)])], ['never-on']],
    ['an override does not hide it', [override(moduleOf(prod, made(Api)), [made(Api)])], ['never-on Db']],
    ['a profile is misspelt', [prod], ['never-on Db', 'unknown-profile'], { profiles: [['prd']] }],
    ['the part may be on by another way', [when(profile('dev'), [prod]), prod], [], { profiles: [['prod']] }],
    ['another kind of condition may never hold', [when(present(Api), [prod])], [], { profiles: [['prod']] }],
    ['a slice may leave the part out', [slice(moduleOf(prod, made(Api)), [Api])], [], { profiles: [['prod']] }],
  ])
})
