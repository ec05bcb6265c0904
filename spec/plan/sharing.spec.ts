import {
  absent,
  all,
  bean,
  combine,
  copyOf,
  decorate,
  defineModule,
  derive,
  family,
  generic,
  mapOf,
  one,
  optional,
  orUndefined,
  override,
  present,
  provider,
  replaceModule,
  scopedProxy,
  slice,
  token,
  type,
  when,
  without,
  type Dependency,
  type Key,
  type Module,
  type Part,
  type Provider,
} from 'beanfold'
import { config, fromObject } from 'beanfold/config'
import { toJson } from 'beanfold/graph'
import { checkWiring, isolate, stubMissing } from 'beanfold/testing'
import * as t from 'io-ts'
import { describe, expect, test } from 'vitest'
import { keys } from '../support/ledger'
import { childOf, contextOf, moduleOf, problemOf, problemsOf, thrownBy, withoutSites, wrong } from '../support/outcomes'

const [Signer, A, B, Cache] = keys('Signer', 'A', 'B', 'Cache')
const Secret = token('Secret').of<unknown>()
const Store = generic('Store', (_: Key) => type<unknown>())
const passing = (key: Key, need: Dependency) =>
  bean(key)
    .needs(need)
    .make((got) => got)
const library = (name: string, api: Key, ...parts: Part[]) => defineModule(name, parts, { exports: [api] })
const secret = (value: unknown) => bean(Secret).value(value)
const signing = (need: Dependency = Secret) => defineModule('signing', [passing(Signer, need)])

/** Two libraries that list one part. The first exports the `Signer` as `A`, and the second as `B`. */
const importers = (shared: Part, ofFirst: Part, ofSecond: Part) => [
  library('a', A, shared, ofFirst, passing(A, Signer)),
  library('b', B, shared, ofSecond, passing(B, Signer)),
]

describe('a bean that several modules list', () => {
  test('is refused if they would give it different beans, by a problem that names both and the cure', () => {
    const { code, message } = problemOf(importers(signing(), secret('a'), []), secret('host'))
    expect(code).toBe('ambiguous')
    expect(withoutSites(message).split(/\n */)).toEqual([
      'Signer is listed by several modules, which would give it different beans for Secret.',
      'Through module "a" it would get the Secret#1 of module "a".',
      'Through module "b" it would get the Secret of module "test".',
      'Signer is defined in module "signing"',
      'It is one bean, so it cannot have both. Let one of them list a copyOf() of module "signing", or let both use one Secret.',
    ])
  })

  test.each([one, optional, orUndefined, scopedProxy])('is refused for a need of the kind %o', (select) => {
    const need = (select as (key: Key) => Dependency)(Secret)
    expect(problemOf(importers(signing(need), secret({}), secret({}))).message).toContain('is listed by several')
  })

  test('is refused where it is listed without a module of its own', () => {
    const { message } = problemOf(importers(passing(Signer, Secret), secret('a'), secret('b')))
    expect(message).toMatch(/Through module "a".*Through module "b".*a module that holds it/s)
  })

  test('is refused where the shared module lies deep inside one that is shared', () => {
    const outer = library('outer', Signer, library('inner', Signer, signing()))
    expect(problemOf(importers(outer, secret('a'), secret('b'))).message).toContain('copyOf() of module "outer"')
  })

  test('is refused where one way ends at a bean of the parent', () => {
    const parent = contextOf(secret('parent'))
    expect(thrownBy(() => childOf(parent, importers(signing(), secret('a'), []))).message).toContain('by several')
  })

  test('is refused where one way ends at a private family', () => {
    const stores = () => family(Store, (key) => bean(Store(key)).value(0))
    for (const other of [stores(), bean(Store(A)).value(1)])
      expect(problemOf(importers(signing(Store(A)), stores(), []), other).message).toContain('by several')
  })

  test('is refused for the need of a decorator', () => {
    const signed = decorate(Signer)
      .needs(Secret)
      .with((_, got) => got)
    const shared = moduleOf(bean(Signer).value(0), signed)
    expect(problemOf(importers(shared, secret('a'), secret('b'))).message).toContain('by several')
  })

  test('is refused for the need of its replacement, unless a helper of that meets it', () => {
    const app = moduleOf(importers(moduleOf(bean(Signer).value(0)), secret('a'), secret('b')))
    expect(problemOf(override(app, passing(Signer, Secret))).message).toContain('by several')
    expect(contextOf(override(app, library('fake', Signer, secret('own'), passing(Signer, Secret)))).get(B)).toBe('own')
  })

  test('is refused once for each bean that needs the key, and for no bean that filters the rival out', () => {
    const shared = moduleOf(
      passing(Signer, Secret),
      passing(Cache, Secret),
      passing(Store(A), one(Secret, { named: 'a' })),
    )
    const problems = problemsOf(importers(shared, bean(Secret, { name: 'a' }).value('a'), secret('b')))
    expect(problems.map(({ path }) => path.at(-1))).toEqual(['Signer', 'Cache'])
  })

  test('is refused where it answers for the key that it needs, though its neighbours agree', () => {
    const shared = library('shared', Signer, passing(Signer, Secret), passing(Secret, Secret))
    expect(problemOf(importers(shared, secret('a'), secret('b'))).path.at(-1)).toMatch(/^Secret/)
  })

  test('has a provider that throws when it is asked for its one bean, and still lists', () => {
    const handle = contextOf(importers(signing(provider(Secret)), secret('a'), secret('b'))).get(A) as Provider<string>
    expect(thrownBy(() => handle.getObject()).code).toBe('ambiguous')
    expect([...handle]).toEqual(['a', 'b'])
  })

  test('has a provider that does not take the nearer of two beans in silence', () => {
    const context = contextOf(importers(signing(provider(Secret)), secret('a'), []), secret('host'))
    const handle = context.get(B) as Provider<string>
    expect(thrownBy(() => handle.getObject()).code).toBe('ambiguous')
    expect(thrownBy(() => handle.getIfAvailable()).code).toBe('ambiguous')
    expect(thrownBy(() => handle.getIfUnique()).code).toBe('ambiguous')
  })

  const common = secret('right')
  test.each<[string, Part]>([
    ['both list one private bean', [importers(signing(), common, common), secret('host')]],
    ['both leave it to the host', [importers(signing(), [], []), common, library('c', Cache, secret('c'))]],
    ['its own module has the bean', importers(library('own', Signer, common, signing()), secret('a'), secret('b'))],
    ['one way finds no bean', importers(signing(), common, [])],
    ['one way finds no winner', [importers(signing(), common, []), secret(1), secret(2)]],
  ])('is wired where %s', (_, parts) => {
    expect(contextOf(parts).get(B)).toBe('right')
  })

  test('gets a list, and a verdict, from all its ways', () => {
    expect(contextOf(importers(signing(all(Secret)), secret('a'), secret('b'))).get(A)).toEqual(['a', 'b'])
    expect(contextOf(importers(when(present(Secret), bean(Signer).value('on')), secret('a'), secret('b'))).get(B)).toBe(
      'on',
    )
  })
})

describe('copyOf', () => {
  test('lets each library run a module with its own beans', () => {
    const shared = signing()
    const context = contextOf(
      library('a', A, shared, secret('a'), passing(A, Signer)),
      library('b', B, copyOf(shared), passing(B, Signer)),
      secret('host'),
    )
    expect({ a: context.get(A), b: context.get(B) }).toEqual({ a: 'a', b: 'host' })
  })

  const fresh = (key: Key) => bean(key).make(() => ({}))
  const real = moduleOf(fresh(Signer))
  const inner = moduleOf(fresh(Cache))
  test.each<[string, Part]>([
    ['a bean', fresh(Signer)],
    ['an inner module', real],
    [
      'a factory',
      bean(Signer).makeFactory(token('Maker').of<{ getObject: () => object }>(), () => ({ getObject: () => ({}) })),
    ],
    ['when', when(absent(Secret), fresh(Signer))],
    ['family', [family(Store, (key) => fresh(Store(key))), passing(Signer, Store(A))]],
    ['derive', [bean(Cache).value(0), derive(Cache, {}, () => fresh(Signer))]],
    ['decorate', [bean(Signer).value(0), decorate(Signer).with(() => ({}))]],
    ['override', override(moduleOf(bean(Signer).value(0)), fresh(Signer))],
    ['an override with helpers', override(real, library('fake', Signer, fresh(Cache), passing(Signer, Cache)))],
    ['without', without(moduleOf(real, bean(Signer, { name: 'x' }).value(0)), Signer, { named: 'x' })],
    ['replaceModule', replaceModule(moduleOf(inner), inner, real)],
    ['slice', slice(moduleOf(real, passing(Cache, Secret)), [Signer])],
    ['isolate', isolate(moduleOf(passing(Signer, Secret), secret(0)), Signer, () => ({}))],
    [
      'config',
      [
        config(Secret, t.type({ port: t.number }), fromObject({ port: 1 })),
        bean(Signer)
          .needs(Secret)
          .make((got) => ({ got })),
      ],
    ],
  ])('gives a module that holds %s its own instance', (_, part) => {
    const original = moduleOf(part)
    const context = contextOf(
      library('a', A, original, passing(A, Signer)),
      library('b', B, copyOf(original), passing(B, Signer)),
    )
    expect(context.get(A)).toBeTypeOf('object')
    expect(context.get(B)).toEqual(context.get(A))
    expect(context.get(B)).not.toBe(context.get(A))
  })

  test('keeps the stand-ins of a module', () => {
    expect(contextOf(copyOf(stubMissing(signing(), () => 'stub'))).get(Signer)).toBe('stub')
  })

  test('keeps one bean for a part that the module reaches twice', () => {
    expect(contextOf(copyOf(moduleOf(moduleOf(real), moduleOf(real)))).get(all(Signer))).toHaveLength(1)
  })

  test('gives a module that can be overridden while the original is left alone, and the other way round', () => {
    const original = moduleOf(secret('real'))
    const faked = (module: Module) => override(module, secret('fake'))
    expect(contextOf(original, faked(copyOf(original))).get(all(Secret))).toEqual(['real', 'fake'])
    expect(contextOf(faked(original), copyOf(original)).get(all(Secret))).toEqual(['fake', 'real'])
  })

  test('gives a module that replaceModule tells from the original', () => {
    const original = moduleOf(secret('real'))
    const copy = copyOf(original)
    const secretsWithout = (old: Module) =>
      contextOf(replaceModule(combine(original, copy), old, moduleOf(secret('fake')))).get(all(Secret))
    expect(secretsWithout(original)).toEqual(['fake', 'real'])
    expect(secretsWithout(copy)).toEqual(['real', 'fake'])
  })

  test('refuses what is no module', () => {
    expect(thrownBy(() => copyOf(wrong(secret(0)))).code).toBe('invalid-definition')
  })
})

describe('private beans of one name', () => {
  const cache = (value: string) => bean(Cache, { name: 'cache' }).value(value)
  const named = one(Cache, { named: 'cache' })
  const a = library('a', A, cache('a'), passing(A, named))
  const b = library('b', B, cache('b'), passing(B, mapOf(Cache)))

  test('are each found by that name in their own library, and nowhere else', () => {
    const context = contextOf(a, b)
    expect(context.get(A)).toBe('a')
    expect(context.get(B)).toEqual(new Map([['cache', 'b']]))
    expect(thrownBy(() => context.getByName('cache')).code).toBe('missing')
  })

  test.each<[string, Part]>([
    ['one is public', [a, cache('host')]],
    ['one module has both', library('both', A, cache('1'), cache('2'))],
    ['one module lies inside the other', library('outer', A, cache('outer'), a)],
    ['one is an alias', library('outer', A, bean(Secret, { aliases: ['cache'] }).value(0), a)],
    ['a shared bean lists both', importers(signing(all(Cache)), cache('a'), cache('b'))],
    [
      'a shared bean that is decorated lists both',
      importers([signing(mapOf(Cache)), decorate(Signer).with((got) => got)], cache('a'), cache('b')),
    ],
  ])('are refused where %s', (_, parts) => {
    expect(problemOf(parts)).toMatchObject({ code: 'duplicate-name', path: ['cache'] })
  })

  test('may belong to two importers of a module that needs neither', () => {
    expect(contextOf(importers(signing(), cache('a'), cache('b')), secret('host')).get(A)).toBe('host')
  })

  test('are ambiguous for a shared bean that asks for the name', () => {
    expect(problemOf(importers(signing(named), cache('a'), cache('b'))).code).toBe('ambiguous')
  })

  test('are overridden by name one library at a time', () => {
    expect(problemOf(override(combine(a, b), cache('fake'))).message).toContain('could replace 2 beans')
    const context = contextOf(override(a, cache('fake')), b)
    expect(context.get(A)).toBe('fake')
    expect(context.get(B)).toEqual(new Map([['cache', 'b']]))
  })

  test('are two beans in a graph, each with its own edge', () => {
    const { edges } = JSON.parse(toJson(contextOf(a, b))) as { edges: { to: string }[] }
    expect(new Set(edges.map(({ to }) => to)).size).toBe(2)
  })

  test('are each tried by checkWiring', async () => {
    const unused = (api: Key) =>
      library(
        'lib',
        api,
        bean(Cache, { name: 'cache', scope: 'prototype' }).make(() => ({})),
      )
    const { untested } = await checkWiring(combine(a, b, unused(A), unused(B)), { numRuns: 2 })
    expect(untested).toHaveLength(2)
  })
})
