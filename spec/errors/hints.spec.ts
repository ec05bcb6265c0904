/** Each test makes a mistake, reads the hint, does what it says, and finds the program right. */
import {
  bean,
  bootstrap,
  combine,
  copyOf,
  decorate,
  deferred,
  defineModule,
  family,
  generic,
  one,
  optional,
  orUndefined,
  override,
  ownContext,
  provider,
  resolveOrThrow,
  scope,
  scopedProxy,
  struct,
  supply,
  tag,
  token,
  type,
  type Key,
} from 'beanfold'
import type { Context, Dependency, Part, Provider } from 'beanfold'
import { runInScope } from 'beanfold/node'
import { some } from 'fp-ts/Option'
import { describe, expect, test } from 'vitest'
import { contextOf, moduleOf, problemOf, rejectionOf, thrownBy, wiringErrorOf, wrong } from '../support/outcomes'

const [User, Log] = ['User', 'Log'].map((label) => token(label).of<unknown>())
const Db = token('Db').of<{ id: number }>()
const [Request, Job] = [scope('request'), scope('job')]
const Fast = tag('Fast')

const db = (id: number, options = {}) => bean(Db, options).make(() => ({ id }))
const user = (need: Dependency, options = {}) =>
  bean(User, options)
    .needs(need)
    .make((it) => it)
const userOf = (...parts: Part[]) => contextOf(...parts).get(User)
const hintOf = (...parts: Part[]) => problemOf(...parts).message

/** Runs the selector that a message tells the reader to ask for. */
function proposedIn(message: string, names: object = {}): Dependency {
  const known = { one, optional, orUndefined, scopedProxy, Db, ...names }
  const code = /ask for (.*)\.$/m.exec(message)![1]
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- The text of the hint is what is under test.
  const evaluate = new Function(...Object.keys(known), `return ${code}`) as (...values: unknown[]) => Dependency
  return evaluate(...Object.values(known))
}

describe('for a missing bean', () => {
  test('add one, or ask for orUndefined', () => {
    const hint = hintOf(user(Db))
    expect(hint).toContain('Add a bean(Db) to a module')
    expect(userOf(user(Db), db(1))).toEqual({ id: 1 })
    expect(userOf(user(proposedIn(hint)))).toBeUndefined()
  })

  test('the filter is kept, so that no other bean is taken later', () => {
    const filter = { tagged: Fast }
    const hint = hintOf(user(one(Db, filter)))
    expect(hint).toContain('Add a bean(Db) that passes the filter')
    expect(userOf(user(one(Db, filter)), db(1, { tags: [Fast] }))).toEqual({ id: 1 })
    expect(userOf(user(proposedIn(hint, { filter })), db(1))).toBeUndefined()
  })

  test('a proxy is not told of orUndefined, which would hold on to a scoped bean', () => {
    expect(hintOf(user(scopedProxy(Db)))).toMatch(/Add a bean\(Db\) to a module\.$/)
  })

  test('add it to the module that exports it', () => {
    const storage = (...parts: Part[]) => defineModule('storage', parts, { exports: [Db] })
    expect(hintOf(storage(), user(Db))).toContain('Add a bean(Db) to that module.')
    expect(userOf(storage(db(1)), user(Db))).toEqual({ id: 1 })
  })

  test('share a key whose file is loaded twice', () => {
    expect(hintOf(db(1), user(token('Db').of()))).toContain('make it with token.for()')
    const load = () => token.for('hints/Db').of<number>()
    expect(userOf(bean(load()).value(1), user(load()))).toBe(1)
  })

  test('decorate, in place of an override that needs its own key', () => {
    const [app, next] = [moduleOf(db(1)), ({ id }: { id: number }) => ({ id: id + 1 })]
    const { message } = wiringErrorOf(override(app, [bean(Db).needs(Db).make(next)]))
    expect(message).toContain('write decorate(Db).with((inner) => ...)')
    expect(contextOf(app, decorate(Db).with(next)).get(Db)).toEqual({ id: 2 })
  })
})

describe('for rivals', () => {
  test('mark one primary, or leave only one', () => {
    expect(hintOf(db(1), db(2), user(Db))).toContain('Mark one { primary: true }')
    expect(hintOf(db(1, { primary: true }), db(2, { primary: true }), user(Db))).toContain('Leave only one primary')
    expect(userOf(db(1, { primary: true }), db(2), user(Db))).toEqual({ id: 1 })
  })

  test.each([undefined, 'main', `it's`, 'a\\b', 'two\nlines'])('ask for the one whose name is %j', (name) => {
    const rivals = [db(1), db(2, { name })]
    expect(userOf(rivals, user(proposedIn(hintOf(rivals, user(Db)))))).toEqual({ id: 2 })
  })

  test('the selector keeps its kind', () => {
    const rivals = [db(1), db(2)]
    expect(userOf(rivals, user(proposedIn(hintOf(rivals, user(optional(Db))))))).toEqual(some({ id: 2 }))
  })

  test('a class is proposed, and not its subclass', () => {
    class Pen {}
    class RedPen extends Pen {}
    const pens = [bean(Pen).construct(), bean(RedPen).construct()]
    expect(userOf(pens, user(proposedIn(hintOf(pens, user(Pen)), { Pen })))).toStrictEqual(new Pen())
  })

  test('a bean that is always there is proposed, and not a scoped one', () => {
    const rivals = [db(1), db(2, { scope: Request })]
    expect(userOf(rivals, user(proposedIn(hintOf(rivals, user(Db)))))).toEqual({ id: 1 })
  })

  test('in two scopes, keep one in a scope that serves for each', () => {
    const hint = hintOf(db(1, { scope: Request }), db(2, { scope: Job }), user(scopedProxy(Db)))
    expect(hint).toContain('Keep one Db in a scope that serves for each')
    expect(hint).not.toContain('primary: true')
    const Work = scope('work')
    const context = contextOf(db(1, { scope: Work }), user(scopedProxy(Db)))
    return expect(runInScope(context, Work, [], () => (context.get(User) as { id: number }).id)).resolves.toBe(1)
  })

  test('through two modules, list a copy of the shared one', () => {
    const shared = defineModule('shared', [user(Db)])
    const side = (id: number, module: Part) => defineModule(`side${id}`, [module, db(id)], { exports: [] })
    expect(hintOf(side(1, shared), side(2, shared))).toContain('list a copyOf() of module "shared"')
    expect(() => contextOf(side(1, shared), side(2, copyOf(shared)))).not.toThrow()
  })
})

describe('for a bean that outlives its need', () => {
  const scoped = db(1, { scope: Request })
  const inRequest = (context: Context, read: (it: never) => unknown) =>
    runInScope(context, Request, [], (request) => read(wrong(request.get(User))))

  test('need a provider or a proxy, or take the scope', async () => {
    expect(hintOf(scoped, user(Db))).toContain('Need provider(Db) or scopedProxy(Db), or give User the scope request.')
    const idOf = ({ id }: { id: number }) => id
    expect(
      await inRequest(contextOf(scoped, user(provider(Db))), (it: Provider<{ id: number }>) => it.getObject().id),
    ).toBe(1)
    expect(await inRequest(contextOf(scoped, user(scopedProxy(Db))), idOf)).toBe(1)
    expect(await inRequest(contextOf(scoped, user(Db, { scope: Request })), idOf)).toBe(1)
  })

  test('through a prototype too', async () => {
    const between = [
      bean(Log, { scope: Request }).make(() => 1),
      bean(Db, { scope: 'prototype' })
        .needs(Log)
        .make(() => ({ id: 1 })),
    ]
    expect(hintOf(between, user(Db))).toContain('Need provider(Db) or scopedProxy(Db)')
    expect(await inRequest(contextOf(between, user(scopedProxy(Db))), ({ id }: { id: number }) => id)).toBe(1)
  })

  test('a bean with a hook is not told to take the scope', () => {
    expect(hintOf(scoped, user(Db, { start() {} }))).not.toContain('give User the scope')
  })

  test('say that one scope is within the other, and open it there', () => {
    expect(hintOf(scoped, user(Db, { scope: Job }))).toContain('say so with { within }')
    const Inner = scope('job', { within: Request })
    const context = contextOf(scoped, user(Db, { scope: Inner }))
    expect(thrownBy(() => context.open(Inner)).message).toContain(
      'Call open on the context that open(request) returns.',
    )
    expect(context.open(Request).open(Inner).get(User)).toEqual({ id: 1 })
  })
})

test('for a cycle, let one need a provider', () => {
  const log = bean(Log)
    .needs(User)
    .make(() => 'log')
  expect(hintOf(log, user(Log))).toContain('Let one of them need provider(Key)')
  expect((userOf(log, user(provider(Log))) as Provider<unknown>).getObject()).toBe('log')
})

test('for a name that is used twice, replace the first with override', () => {
  const [first, second] = [db(1, { name: 'db' }), db(2, { name: 'db' })]
  expect(hintOf(first, second)).toContain('replace the first with override()')
  expect(resolveOrThrow(override(moduleOf(first), [second])).get(Db)).toEqual({ id: 2 })
})

test('for a name that beans of two keys use, only renaming is proposed', () => {
  expect(hintOf(db(1, { name: 'x' }), bean(Log, { name: 'x' }).value(0))).toMatch(/Rename one\.$/)
})

test('for an override of nothing, use combine', () => {
  const app = moduleOf(user(orUndefined(Db)))
  expect(wiringErrorOf(override(app, [db(1)])).message).toContain('To add a bean, use combine().')
  expect(resolveOrThrow(combine(app, moduleOf(db(1)))).get(User)).toEqual({ id: 1 })
})

test('for a scoped bean outside its scope, ask the context that open returns', () => {
  const context = contextOf(db(1, { scope: Request }))
  expect(thrownBy(() => context.get(Db)).message).toContain('Ask the context that open(request) returns')
  expect(context.open(Request).get(Db)).toEqual({ id: 1 })
})

test('for a supply that lacks its bean, add one, and for a bean that lacks its supply, pass one', () => {
  expect(thrownBy(() => contextOf().open(Request, supply(Log, 1))).message).toContain(
    'add bean(Log, { scope }).supplied()',
  )
  const context = contextOf(bean(Log, { scope: Request }).supplied())
  expect(thrownBy(() => context.open(Request).get(Log)).message).toContain('Pass supply(Log, value) after the scope.')
  expect(context.open(Request, supply(Log, 1)).get(Log)).toBe(1)
})

test('for an async bean, await getAsync', async () => {
  const context = contextOf(bean(Log).makeAsync(() => Promise.resolve(1)))
  expect(thrownBy(() => context.get(Log)).message).toContain('Await getAsync()')
  expect(await context.getAsync(Log)).toBe(1)
})

test('for a disposer that asks too late, need the bean', async () => {
  const seen: unknown[] = []
  const closing = async (need: Dependency, dispose: (it: never) => unknown) =>
    (await bootstrap(moduleOf(db(1), user(need, { dispose })))).close()
  const { message } = await rejectionOf(closing(ownContext, (context: Context) => context.get(Db)))
  expect(message).toContain('name it in the needs of that bean')
  await closing(Db, (it) => seen.push(it))
  expect(seen).toEqual([{ id: 1 }])
})

test.each<[hint: string, mistake: unknown, cure: Dependency, gives: unknown]>([
  ['need deferred(() => Key)', undefined, deferred(() => Db), { id: 1 }],
  ['ask for one(Key, { named })', 'Db', one(Db, { named: 'Db' }), { id: 1 }],
  ['ask for struct({ a: A, b: B })', [Db], struct({ a: Db }), { a: { id: 1 } }],
  ['ask for struct({ ... })', { a: Db }, struct({ a: Db }), { a: { id: 1 } }],
])('for a wrong argument of needs, %s', (hint, mistake, cure, gives) => {
  expect(thrownBy(() => user(wrong(mistake))).message).toContain(hint)
  expect(userOf(db(1), user(cure))).toEqual(gives)
})

test('for a class in place of a bean, write bean(Class).construct(Class)', () => {
  class Clock {}
  expect(thrownBy(() => moduleOf(wrong(Clock))).message).toContain('write bean(Class).construct(Class)')
  expect(contextOf(bean(Clock).construct(Clock)).get(Clock)).toBeInstanceOf(Clock)
})

test('no name is proposed that two members share', () => {
  const Store = generic('Store', (_: Key) => type<unknown>())
  const stores = () => family(Store, (of) => bean(Store(of)).make(() => 1))
  const { message } = thrownBy(() => contextOf(stores(), stores()).get(Store(token('User').of())))
  expect(message).toMatch(/Mark one \{ primary: true \}\.$/)
})
