import { absent, all, Any, bean, copyOf, decorate, defineModule, derive, family, generic, mapOf } from 'beanfold'
import { moduleTagged, one, optional, orUndefined, override, present, profile, provider, replaceModule } from 'beanfold'
import { scope, struct, tag, taggedWith, token, type, when, without, type Key } from 'beanfold'
import { describe, expect, test } from 'vitest'
import { moduleOf, unreachable, wrong } from '../support/outcomes'
import { found, HOOKS, key, library, made, needing, type Case } from './support'

const [Log, Api, Other, Plugin] = ['Log', 'Api', 'Other', 'Plugin'].map(key)
const Route = tag('Route')
const storeGeneric = () => generic('Store', (_: Key) => type<object>())
const Store = storeGeneric()
const stores = () => family(Store, (of) => bean(Store(of)).make(unreachable))
const check = (cases: Case[]) =>
  test.each(cases)('%s', (...[, parts, findings, options]) => expect(found(parts, options)).toEqual(findings))

describe('twin-key', () => {
  const [TwinLog, TwinRoute, TwinStore] = [key('Log'), tag('Route'), storeGeneric()]
  const [first, second] = [0, 1].map(() => class Clock {})
  const [request, Feature] = [scope('request'), tag('Feature')]
  check([
    ...Object.entries({ all, mapOf, optional, orUndefined, provider }).map(([name, select]): Case => {
      const need = (select as typeof all)(Log)
      return [`${name} misses a twin`, [made(TwinLog), needing(Api, need)], ['twin-key Api Log']]
    }),
    [
      'a field of a struct misses a twin',
      [made(TwinLog), needing(Api, struct({ log: optional(Log) }))],
      ['twin-key Api Log'],
    ],
    ['a list misses one of its beans', [made(Log), made(TwinLog), needing(Api, all(Log))], ['twin-key Api Log#1']],
    [
      'a need gets a fallback beside a twin',
      [made(Log, { fallback: true }), made(TwinLog), needing(Api, Log)],
      ['twin-key Api Log#1'],
    ],
    ['a class is loaded twice', [bean(second).construct(), needing(Api, optional(first))], ['twin-key Api Clock']],
    ['a twin is given with as', [made(Other, { as: [TwinLog] }), needing(Api, all(Log))], ['twin-key Api Other']],
    [
      'a tag query misses a twin',
      [made(Log, { tags: [TwinRoute] }), needing(Api, taggedWith(Route))],
      ['twin-key Api Log'],
    ],
    [
      'a wildcard misses a twin generic',
      [made(TwinStore(Log)), needing(Api, all(Store(Any)))],
      ['twin-key Api Store<Log>'],
    ],
    ['an argument has a twin', [made(Store(TwinLog)), needing(Api, optional(Store(Log)))], ['twin-key Api Store<Log>']],
    ['present misses a twin', [made(TwinLog), when(present(Log), [made(Api)])], ['twin-key Log']],
    ['absent misses a twin', [made(TwinLog), when(absent(Log), [made(Log)])], ['twin-key Log']],
    ['a decorator misses a twin', [made(TwinLog), decorate(Log).with(unreachable)], ['twin-key Log']],
    ['a derive misses a twin', [made(TwinLog), derive(Log, {}, () => [])], ['twin-key Log']],
    [
      'moduleTagged misses a twin',
      [defineModule('m', [], { tags: [tag('Feature')] }), when(moduleTagged(Feature), [])],
      ['twin-key'],
    ],
    [
      'two scopes have one label',
      [made(Log, { scope: request }), made(Api, { scope: scope('request') })],
      ['twin-key Log Api'],
    ],
    ['beans may share a scope', [made(Log, { scope: request }), made(Api, { scope: request })], []],
    ['a module tag may be found', [defineModule('m', [], { tags: [Feature] }), when(moduleTagged(Feature), [])], []],
    [
      'two keys in use may share a word',
      [made(Log), made(TwinLog), needing(Api, all(Log)), needing(Other, TwinLog)],
      [],
    ],
    ['an optional need that is met is content', [made(Log), made(TwinLog), needing(Api, optional(Log))], []],
    [
      'a private twin is its module’s own',
      [library([Other], made(TwinLog), needing(Other, TwinLog)), needing(Api, optional(Log))],
      [],
    ],
    ['a tag and a key may share a word', [made('Route'), needing(Api, taggedWith(Route))], []],
    ['a generic and a key may share a word', [made('Store'), needing(Api, all(Store(Any)))], []],
    [
      'a twin tag on another key is not missed',
      [made(Other, { tags: [TwinRoute] }), needing(Api, taggedWith(Route, Log))],
      [],
    ],
    ['a bean does not miss itself', [needing(TwinLog, optional(Log))], []],
  ])
})

describe('hidden', () => {
  const FileLog = token('FileLog').extends(Log).of<object>()
  const hiding = (...parts: Parameters<typeof moduleOf>) => library([Other], made(Other), ...parts)
  const using = (...parts: Parameters<typeof moduleOf>) => library([Api], needing(Api, Log), ...parts)
  check([
    ['an optional bean has become private', [hiding(made(Log)), needing(Api, optional(Log))], ['hidden Api Log']],
    [
      'one with hooks has become private',
      [hiding(made(Log, HOOKS)), needing(Api, orUndefined(Log))],
      ['hidden Api Log'],
    ],
    [
      'a list misses a private bean',
      [made(Plugin), hiding(made(Plugin)), needing(Api, all(Plugin))],
      ['hidden Api Plugin#1'],
    ],
    [
      'a tag is not exported',
      [hiding(made(Log, { tags: [Route] })), needing(Api, taggedWith(Route))],
      ['hidden Api Log'],
    ],
    [
      'a fallback covers for a private bean',
      [made(Log, { fallback: true }), hiding(made(Log)), needing(Api, Log)],
      ['hidden Api Log#1'],
    ],
    [
      'an outer module fails to export it again',
      [hiding(library([Log], made(Log))), needing(Api, provider(Log))],
      ['hidden Api Log'],
    ],
    ['a private subtype takes the place of a bean', [made(Log), using(made(FileLog))], ['hidden Api FileLog Log']],
    [
      'a bean hides several families',
      [stores(), stores(), made(Store(Log)), needing(Api, all(Store(Log)))],
      ['hidden Api Store<Log>'],
    ],
    ['a module may use its private bean', [using(made(Log)), needing(Other, all(Log), optional(Log))], []],
    ['a module may test its private bean', [hiding(made(Log), when(present(Log), [])), needing(Api, all(Log))], []],
    [
      'a private worker need not be in a list',
      [made(Plugin), hiding(made(Plugin, HOOKS)), needing(Api, all(Plugin))],
      [],
    ],
    ['a filter may rule the private bean out', [hiding(made(Log)), needing(Api, all(Log, { tagged: Route }))], []],
    ['a list of everything means no bean in particular', [hiding(made(Log)), needing(Api, all(Any))], []],
    ['a private bean of the very key may win', [made(Log), using(made(Log))], []],
    ['a private bean may be given the key', [made(Log), using(made(Other, { as: [Log] }))], []],
    ['a private subtype may stand alone', [using(made(FileLog))], []],
    ['a private subtype may beat a fallback', [made(Log, { fallback: true }), using(made(FileLog))], []],
    ['a bean may replace the member of one family', [stores(), made(Store(Log)), needing(Api, all(Store(Log)))], []],
    ['several families may fill a list', [stores(), stores(), needing(Api, all(Store(Log)))], []],
  ])
})

describe('empty-export', () => {
  const inner = defineModule('inner', [made(Log)])
  const outer = moduleOf(library([Log], inner))
  const product = bean(Log).makeFactory(wrong(key('Factory')), unreachable)
  check([
    ['a key has no bean', [library([Api, Log], made(Api))], ['empty-export']],
    ['the bean is in another module', [made(Log), library([Log])], ['empty-export']],
    ['no bean has the tag', [library([Route], made(Api))], ['empty-export']],
    ['no bean fits the wildcard', [library([Store(Any)], made(Api))], ['empty-export']],
    ['a family is of another generic', [library([Log], stores())], ['empty-export']],
    ['an inner module may have the bean', [outer], []],
    [
      'as, a tag or a wildcard may fit',
      [library([Log, Route, Store(Any)], made(Store(Api), { as: [Log], tags: [Route] }))],
      [],
    ],
    ['a factory may make it', [library([Log], product)], []],
    ['the bean may be switched off', [library([Log], when(present(Other), [made(Log)]))], []],
    [
      'a family or a derive may give it',
      [
        library([Store(Log), Route], stores()),
        library(
          [Api],
          derive(Log, {}, () => made(Api)),
        ),
      ],
      [],
    ],
    ['a test may take the bean away', [without(outer, Log)], []],
    ['a test may take its module away', [replaceModule(outer, inner, moduleOf())], []],
    ['a copy has the beans of its original', [copyOf(outer)], []],
  ])
})

describe('reaches-outside', () => {
  const sharing = (need: Parameters<typeof needing>[1]) => defineModule('shared', [needing(Api, need)])
  const [optionally, listing, requiring] = [optional(Log), all(Log), one(Log)].map(sharing)
  const logging = defineModule('logging', [made(Log)])
  const closed = library([Api], made(Log), needing(Api, Log))
  const wrap = decorate(Log).with(unreachable)
  check([
    [
      'a private bean meets an optional need',
      [optionally, library([], optionally, made(Log))],
      ['reaches-outside Log Api'],
    ],
    [
      'a private bean joins a list',
      [library([], listing), library([], listing, made(Log))],
      ['reaches-outside Log Api'],
    ],
    ['one way finds no bean', [library([], requiring), library([], requiring, made(Log))], ['reaches-outside Log Api']],
    ['a decorator changes a shared bean', [logging, library([], logging, wrap)], ['reaches-outside Log']],
    [
      'an override changes a shared bean',
      [logging, library([], override(logging, [made(Log)]))],
      ['reaches-outside Log'],
    ],
    [
      'it is found once',
      [logging, library([], logging, wrap, decorate(Log).with(unreachable))],
      ['reaches-outside Log'],
    ],
    ['a copy keeps the change to itself', [logging, library([], copyOf(logging), wrap)], []],
    ['a shared module may have private beans', [library([], closed), library([], closed), closed], []],
    [
      'libraries may share all that a bean needs',
      [library([], requiring, logging), library([], requiring, logging)],
      [],
    ],
    ['the application may decorate a shared bean', [logging, library([], logging), wrap], []],
    ['so may an application with exports', [library([], library([], logging), library([], logging), wrap)], []],
    ['a test may override a shared bean', [override(moduleOf(logging, library([], logging)), [made(Log)])], []],
    [
      'its replacement may have helpers',
      [override(moduleOf(logging, library([], logging)), [library([Log], made(Other), needing(Log, Other))])],
      [],
    ],
    ['a plug-in may decorate a bean that it does not list', [logging, library([], logging), library([], wrap)], []],
  ])
})

test('a list that misses more twins under one profile is still one finding', () => {
  const Twin = key('Log')
  const parts = [made(Twin), when(profile('dev'), [made(Twin)]), needing(Api, all(Log))]
  expect(found(parts, { profiles: [[], ['dev']] })).toEqual(['twin-key Api Log'])
})
