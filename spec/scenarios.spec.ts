// The questions of docs/recipes.md, by number.
import {
  all,
  Any,
  bean,
  decorate,
  defineModule,
  derive,
  family,
  fromInstances,
  generic,
  moduleTagged,
  one,
  provider,
  scope,
  scopedProxy,
  self,
  subtypeOf,
  tag,
  taggedWith,
  token,
  type,
  when,
  type BeanInfo,
  type Key,
  type Provider,
} from 'beanfold'
import { config, fromEnv, fromObject } from 'beanfold/config'
import { runInScope } from 'beanfold/node'
import { none, some } from 'fp-ts/Option'
import * as t from 'io-ts'
import { expect, test } from 'vitest'
import { childOf, contextOf, problemOf, thrownBy, unreachable, withoutSites } from './support/outcomes'

const Wanted = tag('Wanted')
const Foo = tag<{ weight: number }>('Foo')
const Work = token('Work').of<string>()
const Holder = token('Holder').of<unknown>()
const hundredClasses = Array.from({ length: 100 }, () => class {})

test('1. beans that carry a tag are found alike wherever it sits, and their names come without making them', () => {
  class Marked {
    static readonly beanTags = [Wanted]
  }
  class Heir extends Marked {}
  const context = contextOf(
    bean(Work, { name: 'definition', tags: [Wanted], lazy: true }).make(unreachable),
    bean(token('token').tagged(Wanted).of()).make(unreachable),
    bean(Marked).make(unreachable),
    bean(Heir).make(unreachable),
    bean(Work, { name: 'implied', tags: [tag('Service').implies(Wanted)] }).make(unreachable),
    bean(Work).make(unreachable),
  )
  expect(context.namesForTag(Wanted)).toEqual(['definition', 'token', 'Marked', 'Heir', 'implied'])
})

test('2. a class that one does not own is tagged on its definition', () => {
  expect(contextOf(bean(Set, { tags: [Wanted] }).make(() => new Set())).beansWithTag(Wanted)).toEqual(
    new Map([['Set', new Set()]]),
  )
})

const weighted = [100, 200, 300].map((weight) =>
  bean(Work, { name: `w${weight}`, tags: [Foo({ weight })] }).value(`work ${weight}`),
)

test('3. attributes can be read and filtered on', () => {
  const context = contextOf(weighted)
  expect(context.findTag('w200', Foo)).toEqual(some({ weight: 200 }))
  expect(
    [Foo, Foo({ weight: 100 }), Foo.where(({ weight }) => weight > 100)].map((query) => context.namesForTag(query)),
  ).toEqual([['w100', 'w200', 'w300'], ['w100'], ['w200', 'w300']])
})

test('4. each tag of a list finds its bean', () => {
  const context = contextOf(weighted)
  expect([300, 100].map((weight) => context.get(one(Work, { tagged: Foo({ weight }) })))).toEqual([
    'work 300',
    'work 100',
  ])
})

test('5. every bean with a tag is injected, of any type or of one', () => {
  const holder = bean(Holder)
    .needs(all(Any, { tagged: Foo }), all(Work, { tagged: Foo }), taggedWith(Foo, Work))
    .make((...got) => got.map(({ length }) => length))
  expect(
    contextOf(weighted, bean(token('Other').of(), { tags: [Foo({ weight: 1 })] }).value(0), holder).get(Holder),
  ).toEqual([4, 3, 3])
})

test('6. a name or a tag beats primary', () => {
  const context = contextOf(
    bean(Work, { primary: true }).value('primary'),
    bean(Work, { name: 'other', tags: [Wanted] }).value('other'),
  )
  expect([Work, one(Work, { named: 'other' }), one(Work, { tagged: Wanted })].map((each) => context.get(each))).toEqual(
    ['primary', 'other', 'other'],
  )
})

test('7. a bean reads its own name and tags', () => {
  const info = contextOf(
    bean(Holder, { name: 'me', tags: [Foo({ weight: 1 })] })
      .needs(self)
      .make((own) => own),
  ).get(Holder) as BeanInfo
  expect(info).toMatchObject({
    name: 'me',
    key: Holder,
    scope: 'singleton',
    module: 'test',
    tags: [{ tag: Foo, attributes: { weight: 1 } }],
  })
})

const Store = generic('Store', <T>(_: Key<T>) => type<{ item: T }>())

test('8. generic keys tell stores apart, nested and by wildcard too', () => {
  const context = contextOf(
    bean(Store(t.string)).value({ item: 'a' }),
    [1, 2].map((item) => bean(Store(t.number)).value({ item })),
    bean(Store(Store(t.string))).value({ item: { item: 'b' } }),
  )
  expect([context.get(Store(t.string)).item, context.get(Store(Store(Any))).item.item]).toEqual(['a', 'b'])
  expect(
    [Store(t.number), Store(Any), Store(subtypeOf(t.string))].map((key: Key) => context.get(all(key)).length),
  ).toEqual([2, 4, 1])
})

test('9. one family gives a singleton for each of 100 classes, each given its class', () => {
  const context = contextOf(family(Store, (entity) => bean(Store(entity)).make(() => ({ item: entity }))))
  const first = hundredClasses.map((entity) => context.get(Store(entity)))
  expect(
    hundredClasses.every(
      (entity, index) => first[index].item === entity && context.get(Store(entity)) === first[index],
    ),
  ).toBe(true)
})

test('10. a list of entities becomes named services', () => {
  const context = contextOf(
    ['entity1', 'entity2'].map((entity) => bean(Work, { name: `${entity}Service` }).value(entity)),
  )
  expect(context.beansOfType(Work)).toEqual(
    new Map([
      ['entity1Service', 'entity1'],
      ['entity2Service', 'entity2'],
    ]),
  )
})

test('11. each tagged bean gets a wrapper that holds the very instance', () => {
  const Wrapper = token('Wrapper').of<{ inner: unknown }>()
  const context = contextOf(
    bean(Holder, { name: 'A', tags: [Wanted] }).make(() => ({})),
    bean(Holder, { name: 'B' }).make(() => ({})),
    derive(Any, { tagged: Wanted }, ({ name, ref }) =>
      bean(Wrapper, { name: `wrapperFor${name}` })
        .needs(ref)
        .make((inner) => ({ inner })),
    ),
  )
  expect(context.namesForType(Wrapper)).toEqual(['wrapperForA'])
  expect(context.get(Wrapper).inner).toBe(context.getByName('A'))
})

test('12. a decorator adds caching, with a key-making bean injected', () => {
  const Lookup = token('Lookup').of<(id: string) => number>()
  const KeyMaker = token('KeyMaker').of<(id: string) => string>()
  let calls = 0
  const caching = decorate(Lookup)
    .needs(KeyMaker)
    .with((inner, keyOf) => {
      const cache: Record<string, number> = {}
      return (id) => (cache[keyOf(id)] ??= inner(id))
    })
  const lookup = contextOf(
    bean(Lookup).value(() => ++calls),
    bean(KeyMaker).value((id) => id.toLowerCase()),
    caching,
  ).get(Lookup)
  expect(['a', 'A', 'b'].map(lookup)).toEqual([1, 1, 2])
})

test.each([true, false])('13. a module marked { enabled: %s } switches a feature', (enabled) => {
  const FooBar = tag<{ enabled: boolean }>('FooBar')
  const context = contextOf(
    when(moduleTagged(FooBar({ enabled: true })), bean(Work).value('on')),
    defineModule('app', [], { tags: [FooBar({ enabled })] }),
  )
  expect([context.has(Work), context.moduleTags(FooBar)]).toEqual([
    enabled,
    [{ module: 'app', attributes: { enabled } }],
  ])
})

test('14. a list-valued bean and all never mix', () => {
  const [Numbers, Single] = [token('Numbers').of<number[]>(), token('Number').of<number>()]
  const context = contextOf(bean(Numbers).value([1, 2, 3]), bean(Single).value(4))
  expect([context.get(Numbers), context.get(all(Single))]).toEqual([[1, 2, 3], [4]])
})

test('15. four matches are all listed, with their modules and the ways out', () => {
  const modules = ['a', 'b', 'c', 'd'].map((name) => defineModule(`m${name}`, [bean(Work, { name }).value(name)]))
  expect(withoutSites(problemOf(modules, bean(Holder).needs(Work).make(unreachable)).message))
    .toBe(`4 beans match Work, and none is primary.
  needed by  Holder
  a          module "ma"
  b          module "mb"
  c          module "mc"
  d          module "md"
  Holder is defined in module "test"
  Mark one { primary: true }, or ask for one(Work, { named: 'd' }).`)
})

test('16. config reports what was never set, has defaults, and reads lists', () => {
  const settings = (env: Record<string, string>) =>
    config(
      Holder,
      t.type({ required: t.string, retries: t.number, list: t.array(t.number) }),
      fromObject({ retries: 3 }),
      fromEnv(env),
    )
  expect(problemOf(settings({ list: '1' }))).toMatchObject({
    code: 'invalid-config',
    message: expect.stringContaining('REQUIRED is not set.') as string,
  })
  expect(contextOf(settings({ required: 'x', list: '1,2,3,4' })).get(Holder)).toEqual({
    required: 'x',
    retries: 3,
    list: [1, 2, 3, 4],
  })
})

test('17. construct builds a class', () => {
  class Service {
    constructor(readonly work: string) {}
  }
  expect(contextOf(bean(Work).value('work'), bean(Service).needs(Work).construct(Service)).get(Service)).toStrictEqual(
    new Service('work'),
  )
})

test('18. 100 singletons each hold a request state of their own', async () => {
  const Request = scope('request')
  const State = generic('State', (_: Key) => type<{ hits: number }>())
  const Owner = token('Owner').of<() => number[]>()
  const context = contextOf(
    family(State, (owner) => bean(State(owner), { scope: Request }).make(() => ({ hits: 0 }))),
    hundredClasses.map((owner) =>
      bean(Owner)
        .needs(scopedProxy(State(owner)), provider(State(owner)))
        .make((proxy, handle) => () => [++proxy.hits, ++handle.getObject().hits]),
    ),
  )
  const request = () => runInScope(context, Request, [], () => context.get(all(Owner)).map((hit) => hit()))
  expect([...(await request()), ...(await request())]).toEqual(Array.from({ length: 200 }, () => [1, 2]))
})

test("19. names, beans, one bean and a count, across parents or locally; a child's name hides the parent's", () => {
  const parent = contextOf(
    bean(Work, { name: 'a' }).value('parent a'),
    bean(Work, { name: 'b', tags: [Wanted] }).value('parent b'),
  )
  const child = childOf(parent, bean(Work, { name: 'a' }).value('child a'))
  const answers = (ancestors: boolean) => [
    child.count({ ancestors }),
    child.names({ ancestors }),
    child.namesForTag(Wanted, { ancestors }),
    [...child.beansOfType(Work, { ancestors }).values()],
  ]
  expect(answers(true)).toEqual([2, ['a', 'b'], ['b'], ['child a', 'parent b']])
  expect(answers(false)).toEqual([1, ['a'], [], ['child a']])
  expect([child.beanOfType(Work, { ancestors: false }), thrownBy(() => child.beanOfType(Work)).code]).toEqual([
    'child a',
    'ambiguous',
  ])
})

test('20. by type the product is tried first, then the factory, never both', () => {
  const Both = token('Both').of<unknown>()
  const Product = token('Product').extends(Both).of<string>()
  const Maker = token('Maker').extends(Both).of<{ getObject: () => string }>()
  const context = contextOf(bean(Product, { name: 'it' }).makeFactory(Maker, () => ({ getObject: () => 'product' })))
  expect([Product, Maker, Both, Any].map((key: Key) => context.namesForType(key))).toEqual([
    ['it'],
    ['&it'],
    ['it'],
    ['it'],
  ])
  expect([context.getByName('it'), context.get(Both), context.getByName('&it', Maker).getObject()]).toEqual([
    'product',
    'product',
    'product',
  ])
})

test('21. a provider stands for what is absent, not unique, costly or in need of arguments', () => {
  const Report = token('Report').of<string, [title: string]>()
  const holder = bean(Holder)
    .needs(provider(token('Absent').of()), provider(Work), provider(Report))
    .make((absent, works, reports) => [
      absent.getIfAvailable(),
      works.getIfUnique(() => 'default'),
      reports.getObject('Q3'),
    ])
  expect(
    contextOf(
      bean(Work).make(unreachable),
      bean(Work).make(unreachable),
      bean(Report, { scope: 'prototype' }).make((title) => title),
      holder,
    ).get(Holder),
  ).toEqual([none, 'default', 'Q3'])
})

test('22. a fixed set of ready objects can be queried, and is not disposed', async () => {
  const context = fromInstances([
    ['a', Work, 'work'],
    ['b', Holder, { [Symbol.dispose]: unreachable }],
    ['c', Work, 'more'],
  ])
  expect([
    context.names(),
    context.get(all(Work)),
    context.has(Holder),
    context.getByName('b') === context.get(Holder),
  ]).toEqual([['a', 'b', 'c'], ['work', 'more'], true, true])
  await context.close()
  expect(
    thrownBy(() =>
      fromInstances([
        ['a', Work, ''],
        ['a', Work, ''],
      ]),
    ).code,
  ).toBe('wiring')
})

test('23. code that the container did not make is handed a provider', () => {
  const legacy = (work: Provider<string>) => work.getObject()
  expect(['a', 'b'].map((value) => legacy(contextOf(bean(Work).value(value)).provider(Work)))).toEqual(['a', 'b'])
})
