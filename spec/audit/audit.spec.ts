import { all, attributesOf, bean, decorate, defineModule, optional, override, profile, provider } from 'beanfold'
import { replaceModule, tag, when, type Module } from 'beanfold'
import { audit, combinations, layers, unique, type AuditRule } from 'beanfold/audit'
import { describe, expect, test } from 'vitest'
import { Clock, Limiter, limiter } from '../../docs/examples/limiter/library'
import { app as shop } from '../../docs/examples/shop/app'
import { moduleOf, raise, thrownBy, unreachable, withoutSites, wrong } from '../support/outcomes'
import { found, key, library, made, needing } from './support'

const [Api, Db, Log, Orders] = ['Api', 'Db', 'Log', 'Orders'].map(key)
const Route = tag<{ path: string; method?: string }>('Route')

test('the shop and the limiter have no finding', () => {
  expect(audit(shop, { roots: [] })).toEqual([])
  expect(audit(moduleOf(limiter, bean(Clock).value(Date.now)), { roots: [Limiter] })).toEqual([])
})

describe('variants', () => {
  const parts = [when(profile('prod'), [when(profile('eu'), [needing(Api, Db)])]), when(profile('dev'), [])]

  test('a fault under a pair of profiles says what, where and when', () => {
    const [finding, ...others] = audit(moduleOf(...parts), { profiles: combinations(['dev', 'prod'], 'eu') })
    expect(others).toEqual([])
    expect(finding).toMatchObject({ code: 'missing', beans: ['Api'], profiles: [['prod', 'eu']] })
    expect(withoutSites(finding.message).split('\n  ')).toEqual(
      expect.arrayContaining([
        'Nothing provides Db.',
        'Api is defined in module "test"',
        'It shows with the profiles "prod", "eu".',
      ]),
    )
  })

  test('a fault of every variant is given once, although its words vary', () => {
    const profiles = [[], ['dev']]
    const app = moduleOf(made(Db), made(Db), when(profile('dev'), [made(Db), made(Api)]), needing(Api, Db))
    const findings = audit(app, { profiles })
    expect(findings).toMatchObject([{ code: 'ambiguous', profiles }])
    expect(findings[0].message).not.toContain('It shows')
  })

  test('like faults of different beans are given apart', () => {
    const twice = [when(profile('a'), [needing(Api, Db)]), when(profile('b'), [needing(Api, Db)])]
    expect(found(twice, { profiles: [['a'], ['b']] })).toEqual(['missing Api', 'missing Api'])
  })

  test('a misspelt profile gets a suggestion', () => {
    expect(audit(moduleOf(...parts), { profiles: [['prd']] }).at(-1)?.message).toContain('Did you mean "prod"?')
  })

  test('ignore drops the findings that it picks', () => {
    const ignore = ({ beans }: { beans: readonly string[] }) => beans.includes('Db')
    expect(found([made(Db), made(Log)], { roots: [], ignore })).toEqual(['unused Log'])
  })
})

describe('combinations', () => {
  const names = (count: number) => Array.from({ length: count }, (_, index) => `p${index}`)

  test('it takes one name of each array, and each bare name on and off', () => {
    expect(combinations(['dev', 'prod'], 'eu')).toEqual([['dev'], ['dev', 'eu'], ['prod'], ['prod', 'eu']])
    expect(combinations()).toEqual([[]])
  })

  test('it gives 1,024 sets and refuses more', () => {
    expect(combinations(...names(10))).toHaveLength(1024)
    expect(thrownBy(() => combinations(names(1025))).code).toBe('limit')
    expect(thrownBy(() => combinations(...names(60))).message).toContain('at most 1024 sets')
  })
})

describe('layers', () => {
  const check = (app: Module, ...order: Module[]) => found([app], { rules: [layers(...order)] })
  const web = defineModule('web', [needing(Api, provider(Orders))])

  test.each([Api, optional(Api), all(Api), provider(Api)])(
    'the domain may not need the web layer, in way %#',
    (need) => {
      const domain = defineModule('domain', [defineModule('orders', [needing(Orders, need)])])
      expect(check(moduleOf(web, domain), web, domain)).toEqual(['layer Orders Api'])
    },
  )

  test('importing the upper layer is no way round it', () => {
    const domain = defineModule('domain', [web, needing(Orders, Api)])
    const [{ message }] = audit(domain, { rules: [layers(web, domain)] })
    expect(message).toContain('Orders of layer "domain" needs Api of layer "web", which lies above it.')
  })

  test('layers may import lower ones, and share what belongs to none', () => {
    const logging = defineModule('logging', [made(Log)])
    const domain = defineModule('domain', [needing(Orders, Log)])
    const upper = defineModule('web', [domain, logging, needing(Api, Orders, Log)])
    expect(check(moduleOf(upper, logging, needing(Db, Api)), upper, domain)).toEqual([])
  })

  test('the need of a decorator counts where the decorator stands', () => {
    const domain = defineModule('domain', [made(Orders)])
    const upper = defineModule('web', [made(Api), decorate(Orders).needs(Api).with(unreachable)])
    expect(check(moduleOf(upper, domain), upper, domain)).toEqual([])
  })

  test('it holds under an override and a replaced module', () => {
    const storage = defineModule('storage', [made(Db)])
    const domain = defineModule('domain', [storage, needing(Orders, Api)])
    const app = override(replaceModule(moduleOf(web, domain), storage, moduleOf()), [made(Api)])
    expect(check(app, web, domain, storage)).toEqual(['layer Orders Api'])
  })

  test('a layer that is no part of the module is a finding, unless it is only switched off', () => {
    expect(check(moduleOf(), web)).toEqual(['layer'])
    expect(found([when(profile('web'), [web])], { profiles: [[], ['web']], rules: [layers(web)] })).toEqual([])
  })
})

describe('unique', () => {
  const route = (name: string, ...uses: { path: string; method?: string }[]) =>
    made(name, { tags: uses.map((use) => Route(use)) })
  const rules = [unique(Route)]

  test('two handlers of one route are found, whatever the order of the attributes, and if one is private', () => {
    const parts = [
      route('A', { path: '/', method: 'GET' }),
      library([], route('B', { path: '/b' }, { method: 'GET', path: '/' })),
    ]
    expect(found(parts, { rules })).toEqual(['not-unique A B'])
  })

  test('routes may differ in one attribute, or only in a long one’s end', () => {
    const long = '/'.repeat(300)
    const parts = [
      route('A', { path: '/' }, { path: `${long}a` }),
      route('B', { path: '/', method: 'PUT' }, { path: `${long}b` }),
    ]
    expect(found(parts, { rules })).toEqual([])
  })

  test('each profile may have its own handler, until both are on', () => {
    const parts = ['a', 'b'].map((name) => when(profile(name), [route(name, { path: '/' })]))
    expect(found(parts, { rules, profiles: [['a'], ['b']] })).toEqual([])
    expect(found(parts, { rules, profiles: combinations('a', 'b') })).toEqual(['not-unique a b'])
  })

  test('a factory and its product are one use', () => {
    const product = bean(Api, { tags: [Route({ path: '/' })] }).makeFactory(wrong(key('Factory')), unreachable)
    expect(found([product, decorate(Api).with(unreachable)], { rules })).toEqual([])
  })
})

describe('a rule of the user’s own', () => {
  test('it sees each bean with what it needs, private beans too', () => {
    const describing: AuditRule = (beans) =>
      beans.map(({ name, needs }) => ({ code: name, beans: needs.map((need) => need.name), message: name }))
    const parts = [
      library([Api], made(Db), needing(Api, Db, provider(Db))),
      made(Log),
      decorate(Api).needs(Log).with(unreachable),
    ]
    expect(found(parts, { rules: [describing] })).toEqual(['Db', 'Api Log Db', 'Log'])
  })

  test('its findings are given once, and apart if they differ in any line', () => {
    const handled: AuditRule = (beans) =>
      ['/a', '/b', '/c']
        .filter((path) => !beans.some((info) => attributesOf(info, Route({ path })).length))
        .map((path) => ({ code: 'dangling', beans: [], message: `A route has no handler.\n${path}` }))
    const parts = [made(Api, { tags: [Route({ path: '/a' })] }), when(profile('dev'), [])]
    expect(found(parts, { rules: [handled], profiles: [[], ['dev']] })).toEqual(['dangling', 'dangling'])
  })
})

test.each<[string, () => unknown]>([
  ['the first argument', () => audit(wrong([]))],
  ['root', () => audit(shop, wrong({ root: [] }))],
  ['profiles[0]', () => audit(shop, { profiles: wrong(['dev']) })],
  ['profiles[0][0]', () => audit(shop, { profiles: [['']] })],
  ['profiles must hold a set', () => audit(shop, { profiles: [] })],
  ['roots[0]', () => audit(shop, { roots: wrong(['Api']) })],
  ['rules[0]', () => audit(shop, { rules: wrong([{}]) })],
  ['ignore', () => audit(shop, { ignore: wrong(['unused']) })],
  ['what rules[0] returns', () => audit(shop, { rules: [wrong(() => undefined)] })],
  ['a { code, beans, message }', () => audit(shop, { rules: [wrong(() => ['bad'])] })],
  ['rules[0] of audit', () => audit(shop, { rules: [() => raise(new Error('oops'))] })],
  ['the very list', () => layers(shop)([])],
  ['arguments[0]', () => layers(wrong([shop]))],
  ['unique', () => unique(wrong(Api))],
  ['not empty', () => combinations([])],
  ['arguments[0][1]', () => combinations(['dev', wrong(1)])],
])('a bad argument is refused with a message that has "%s"', (words, call) => {
  expect(thrownBy(call).message).toContain(words)
})

test('no name can break a line of a message or steer a terminal', () => {
  const name = 'a\nFORGED\u001b[2J'
  const web = defineModule(name, [made(Api, { name, tags: [Route({ path: name })] })], { exports: [Api, key(name)] })
  const domain = defineModule(name, [made(name, { tags: [Route({ path: name })] }, Api, optional(key(name)))])
  const app = moduleOf(web, domain, when(profile(name), [made(name)]), when(profile('on'), [made(name)]))
  const findings = audit(app, {
    profiles: [['on'], [`${name}!`]],
    roots: [],
    rules: [layers(web, domain), unique(Route)],
  })
  const codes = new Set(findings.map(({ code }) => code))
  expect(codes).toEqual(
    new Set(['twin-key', 'empty-export', 'unused', 'layer', 'not-unique', 'never-on', 'unknown-profile']),
  )
  const text = findings.map(({ message }) => message).join()
  expect(text).not.toContain('\nFORGED')
  expect(text).not.toContain('\u001b')
})
