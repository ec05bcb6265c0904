import type { Key, Module } from 'beanfold'
import * as t from 'io-ts'
import { expect, test } from 'vitest'
import { thrownBy, wrong } from '../support/outcomes'
import { cjs, esm, type Build } from './builds'

// The registry lasts as long as the process, so each test has ids of its own.
const shape = (_: Key) => esm.type<unknown>()
const contextOf = (module: Module) => esm.resolveOrThrow(module)

test.each<[string, (build: Build, id: string) => unknown]>([
  ['token', (b, id) => b.token.for(id).of()],
  ['token with a supertype', (b, id) => b.token.for(id).extends(b.token.for('same/Base').of()).of()],
  [
    'tagged token',
    (b, id) =>
      b.token
        .for(id)
        .tagged(b.tag.for<object>('same/Mark')({ at: [1] }))
        .of(),
  ],
  ['tag', (b, id) => b.tag.for(id)],
  ['tag that implies another', (b, id) => b.tag.for(id).implies(b.tag.for('same/Implied'))],
  ['scope', (b, id) => b.scope.for(id)],
  ['scope within another', (b, id) => b.scope.for(id, { within: b.scope.for('same/outer') })],
  ['generic', (b, id) => b.generic.for(id, shape)],
  ['key of a generic', (b, id) => b.generic.for(id, shape)(b.token.for('same/User').of())],
  [
    'generic with a supertype',
    (b, id) => b.generic.for(id, shape, { extends: (key) => [b.generic.for('same/Repo', shape)(key)] }),
  ],
])('a registered %s is the same to both builds, and differs from that of another id', (what, make) => {
  expect(make(cjs, `same/${what}`)).toBe(make(esm, `same/${what}`))
  expect(make(cjs, `other/${what}`)).not.toBe(make(esm, `same/${what}`))
})

test('the plain function neither reads nor fills the registry', () => {
  const [before, registered, after] = [esm.token, esm.token.for, esm.token].map((make) => make('plain/Db').of())
  expect(new Set([before, registered, after]).size).toBe(3)
})

test('a token, a tag, a scope and a generic may have one id', () => {
  const made = [
    esm.token.for('kinds').of(),
    esm.tag.for('kinds'),
    esm.scope.for('kinds'),
    esm.generic.for('kinds', shape),
  ]
  expect(new Set(made).size).toBe(4)
})

test('a host finds the beans of a plug-in that loaded their API again with the other build', () => {
  const apiOf = (b: Build) => ({
    Policy: b.token.for('api/Policy').of<string>(),
    Strict: b.tag.for('api/Strict'),
    Request: b.scope.for('api/request'),
    Store: b.generic.for('api/Store', shape),
  })
  const [host, theirs] = [apiOf(esm), apiOf(cjs)]
  const plugIn = cjs.defineModule('plug-in', [
    cjs.bean(theirs.Policy, { tags: [theirs.Strict], scope: theirs.Request }).make(() => 'no guests'),
    cjs.family(theirs.Store, (key) => cjs.bean(theirs.Store(key)).value('store')),
  ])
  const request = contextOf(plugIn).open(host.Request)

  expect(request.get(esm.all(host.Policy, { tagged: host.Strict }))).toEqual(['no guests'])
  expect(request.get(host.Store(host.Policy))).toBe('store')
})

const [Base, Other] = [esm.token('Base').of(), esm.token('Other').of()]
const [Level, Marked] = [esm.tag<{ level: number }>('Level'), esm.tag('Marked')]
const [Outer, Repo, List] = [esm.scope('outer'), esm.generic('Repo', shape), esm.generic('List', shape)]
const OuterTwin = cjs.scope('outer')
type Call = (build: Build, id: string) => unknown

const DISAGREEMENTS: [string, Call, Call][] = [
  ['extends', (b, id) => b.token.for(id).extends(Base).of(), (b, id) => b.token.for(id).of()],
  ['extends', (b, id) => b.token.for(id).extends(Base).of(), (b, id) => b.token.for(id).extends(Other).of()],
  ['extends', (b, id) => b.token.for(id).extends(Base).of(), (b, id) => b.token.for(id).extends(Base, Other).of()],
  ['tagged', (b, id) => b.token.for(id).tagged(Marked).of(), (b, id) => b.token.for(id).of()],
  [
    'tagged',
    (b, id) =>
      b.token
        .for(id)
        .tagged(Level({ level: 1 }))
        .of(),
    (b, id) =>
      b.token
        .for(id)
        .tagged(Level({ level: 2 }))
        .of(),
  ],
  ['implies', (b, id) => b.tag.for(id).implies(Marked), (b, id) => b.tag.for(id).implies(Level({ level: 1 }))],
  ['within', (b, id) => b.scope.for(id, { within: Outer }), (b, id) => b.scope.for(id)],
  ['within', (b, id) => b.scope.for(id, { within: Outer }), (b, id) => b.scope.for(id, { within: OuterTwin })],
  [
    'extends',
    (b, id) => b.generic.for(id, shape, { extends: (key) => [Repo(key)] }),
    (b, id) => b.generic.for(id, shape),
  ],
  [
    'extends',
    (b, id) => b.generic.for(id, shape, { extends: (key) => [Repo(key)] }),
    (b, id) => b.generic.for(id, shape, { extends: (key) => [List(key)] }),
  ],
]

test.each(
  DISAGREEMENTS.flatMap(([about, one, other]) => [[about, one, other] as const, [about, other, one] as const]).map(
    ([about, first, second], index) => ({ about, first, second, id: `disagrees/${index}` }),
  ),
)(
  'a second call that disagrees about $about is refused, and the first stands ($id)',
  ({ about, first, second, id }) => {
    const made = first(esm, id)
    const error = thrownBy(() => second(cjs, id))

    expect(error.code).toBe('invalid-definition')
    expect(error.message).toContain(`.for(${id})`)
    expect(error.message).toContain(`disagrees about ${about}`)
    expect(first(cjs, id)).toBe(made)
  },
)

test('the order of supertypes is no disagreement', () => {
  expect(cjs.token.for('order').extends(Base, Other).of()).toBe(esm.token.for('order').extends(Other, Base).of())
})

test("a token keeps the first call's codec", () => {
  esm.token.for('codec/Port').of(t.number)
  const Port = cjs.token.for('codec/Port').of(t.string)
  const got = (value: unknown) => contextOf(cjs.defineModule('m', [cjs.bean(Port).make(() => wrong(value))])).get(Port)

  expect(got(80)).toBe(80)
  expect(thrownBy(() => got('80')).code).toBe('wrong-type')
})

test("a tag keeps the first call's codec", () => {
  esm.tag.for('codec/Route', t.type({ path: t.string }))
  const Route = cjs.tag.for('codec/Route', t.type({ path: t.number }))

  expect(thrownBy(() => Route({ path: 1 })).message).toContain('{ path: string }')
})

test.each(['token', 'tag', 'scope', 'generic'] as const)('%s.for refuses an id that is no text', (maker) => {
  expect(thrownBy(() => (esm[maker].for as (...args: unknown[]) => unknown)(undefined, shape)).code).toBe(
    'invalid-definition',
  )
})
