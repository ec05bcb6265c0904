import {
  all,
  Any,
  bean,
  decorate,
  family,
  generic,
  one,
  override,
  provider,
  scope,
  scopedProxy,
  slice,
  subtypeOf,
  supply,
  tag,
  token,
  type,
  without,
  type Dependency,
  type Key,
} from 'beanfold'
import { runInScope } from 'beanfold/node'
import { isolate } from 'beanfold/testing'
import { expect, test } from 'vitest'
import { childOf, contextOf, moduleOf, rejectionOf } from '../support/outcomes'

/** What a file of keys exports each time that it is loaded. */
function load() {
  const [Db, Session] = [token('Db').of<object>(), scope('session')]
  const Store = generic('Store', (_: Key) => type<object>())
  return {
    Db,
    Pg: token('Pg').extends(Db).of<object>(),
    Pool: class Pool {},
    Red: tag('Red'),
    Session,
    Request: scope('request', { within: Session }),
    Store,
    Sql: generic('Sql', (_: Key) => type<object>(), { extends: (key) => [Store(key)] }),
  }
}
type Keys = ReturnType<typeof load>

const [User, Service] = [token('User').of<object>(), token('Service').of<object>()]
const beanOf = (key: Key, options = {}) => bean(key, options).make(() => ({}))
const needing = (key: Dependency, options = {}) =>
  bean(Service, options)
    .needs(key)
    .make(() => ({}))
const familyOf = (Generic: Keys['Store' | 'Sql']) => family(Generic as Keys['Store'], (key) => beanOf(Generic(key)))
const supplied = (key: Key, { Session }: Keys) => bean(key, { scope: Session }).supplied()

// Each case works where `a` and `b` are one loading of the keys.
const CASES: [where: string, maker: string, (a: Keys, b: Keys) => unknown][] = [
  ['a need', 'token', (a, b) => contextOf(beanOf(a.Db), needing(b.Db))],
  ['a need of a supertype', 'token', (a, b) => contextOf(beanOf(a.Pg), needing(b.Db))],
  ['a need of a class', 'token', (a, b) => contextOf(beanOf(a.Pool), needing(b.Pool))],
  ['a need with a name', 'token', (a, b) => contextOf(beanOf(a.Db, { name: 'x' }), needing(one(b.Db, { named: 'x' })))],
  ["a child's need", 'token', (a, b) => childOf(contextOf(beanOf(a.Db)), needing(b.Db))],
  [
    "a decorator's need",
    'token',
    (a, b) =>
      contextOf(
        beanOf(a.Db),
        beanOf(User),
        decorate(User)
          .needs(b.Db)
          .with((user) => user),
      ),
  ],
  ['a lookup', 'token', (a, b) => contextOf(beanOf(a.Db)).get(b.Db)],
  ['beanOfType', 'token', (a, b) => contextOf(beanOf(a.Db)).beanOfType(b.Db)],
  ['a provider', 'token', (a, b) => contextOf(beanOf(a.Db)).get(provider(b.Db)).getObject()],
  ['a proxy', 'token', (a, b) => ({ ...contextOf(beanOf(a.Db)).get(scopedProxy(b.Db)) })],
  ['getByName', 'token', (a, b) => contextOf(beanOf(a.Db)).getByName('Db', b.Db)],
  ['a slice', 'token', (a, b) => contextOf(slice(moduleOf(beanOf(a.Db)), [b.Db]))],
  ['isolate', 'token', (a, b) => contextOf(isolate(moduleOf(beanOf(a.Db)), b.Db, () => ({})))],
  ['an override', 'token', (a, b) => contextOf(override(moduleOf(beanOf(a.Db)), [beanOf(b.Db)]))],
  ['without', 'token', (a, b) => contextOf(without(moduleOf(beanOf(a.Db)), b.Db))],
  ['without, with a name', 'token', (a, b) => contextOf(without(moduleOf(beanOf(a.Db)), b.Db, { named: 'Db' }))],
  ['a supply', 'token', (a, b) => contextOf(supplied(a.Db, a)).open(a.Session, supply(b.Db, {}))],

  ['a need', 'tag', (a, b) => contextOf(beanOf(User, { tags: [a.Red] }), needing(one(User, { tagged: b.Red })))],
  ['a lookup of any key', 'tag', (a, b) => contextOf(beanOf(User, { tags: [a.Red] })).get(one(Any, { tagged: b.Red }))],
  ['without', 'tag', (a, b) => contextOf(without(moduleOf(beanOf(User, { tags: [a.Red] })), Any, { tagged: b.Red }))],

  ['a need', 'generic', (a, b) => contextOf(beanOf(a.Store(User)), needing(b.Store(User)))],
  ['a need of a member', 'generic', (a, b) => contextOf(familyOf(a.Store), needing(b.Store(User)))],
  ['a lookup of a member', 'generic', (a, b) => contextOf(familyOf(a.Store)).get(b.Store(User))],
  ["a lookup of a member's supertype", 'generic', (a, b) => contextOf(familyOf(a.Sql)).get(b.Store(User))],
  ['a lookup by a wildcard', 'generic', (a, b) => contextOf(beanOf(a.Store(User))).get(b.Store(Any))],
  ['a lookup by a bound', 'generic', (a, b) => contextOf(beanOf(a.Store(User))).get(b.Store(subtypeOf(User)))],
  ["a generic's argument", 'token', (a, b) => contextOf(beanOf(a.Store(a.Db))).get(a.Store(b.Db))],
  [
    'an override of a family',
    'generic',
    (a, b) => contextOf(override(moduleOf(familyOf(a.Store)), [familyOf(b.Store)])),
  ],
  [
    'an override of a member',
    'generic',
    (a, b) => contextOf(override(moduleOf(familyOf(a.Store)), [beanOf(b.Store(User))])),
  ],
  ['without a family', 'generic', (a, b) => contextOf(without(moduleOf(familyOf(a.Store)), b.Store(Any)))],

  [
    'open',
    'scope',
    (a, b) =>
      contextOf(beanOf(User, { scope: a.Session }))
        .open(b.Session)
        .get(User),
  ],
  ['open with a supply', 'scope', (a, b) => contextOf(supplied(User, a)).open(b.Session, supply(User, {}))],
  ['within', 'scope', (a, b) => contextOf().open(a.Session).open(b.Request)],
  ['a captive', 'scope', (a, b) => contextOf(beanOf(User, { scope: a.Session }), needing(User, { scope: b.Session }))],
  [
    'a captive of an inner scope',
    'scope',
    (a, b) => contextOf(beanOf(User, { scope: a.Session }), needing(User, { scope: b.Request })),
  ],
  [
    'runInScope',
    'scope',
    (a, b) => {
      const context = contextOf(beanOf(User, { scope: a.Session }))
      return runInScope(context, b.Session, [], () => context.get(all(User)))
    },
  ],
]

test.each(CASES)('%s that misses beside a twin gets a hint that names %s.for', async (_, maker, attempt) => {
  const [first, second] = [load(), load()]
  await attempt(first, first)
  const error = await rejectionOf(new Promise((resolve) => resolve(attempt(first, second))))

  expect(error.message).toContain(`${maker}.for()`)
})

test('a key that is simply missing gets no such hint', async () => {
  const error = await rejectionOf(contextOf(beanOf(User)).getAsync(Service))
  expect(error.message).not.toContain('.for()')
})
