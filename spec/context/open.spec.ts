import {
  all,
  Any,
  bean,
  defineModule,
  profile,
  provider,
  scope,
  scopedProxy,
  supply,
  token,
  when,
  type Context,
  type Module,
} from 'beanfold'
import { getOrElseW } from 'fp-ts/Either'
import * as t from 'io-ts'
import { describe, expect, test, vi } from 'vitest'
import { turn } from '../support/gate'
import { keys, ledger } from '../support/ledger'
import {
  childOf,
  contextOf,
  problemOf,
  problemsOf,
  raise,
  thrownBy,
  unreachable,
  withoutSites,
  wrong,
} from '../support/outcomes'

const [A, B, C, User] = keys('A', 'B', 'C', 'User')
const Session = scope('session')
const Request = scope('request', { within: Session })
const Job = scope('job')

test('a scoped bean is shared inside one opening and the scopes within it', () => {
  const { sync } = ledger()
  const context = contextOf(sync(A, { scope: Session }), sync(B, { scope: Request }, A))
  const session = context.open(Session)
  const [first, second] = [session.open(Request), session.open(Request)]
  expect([first.get(B) === first.get(B), first.get(B) === second.get(B)]).toEqual([true, false])
  expect([first.get(A) === session.get(A), context.open(Session).get(A) === session.get(A)]).toEqual([true, false])
  expect(first.get(all(B))[0]).not.toBe(second.get(all(B))[0])
  expect(session.open(Session).get(A)).not.toBe(session.get(A))
})

test('a bean is disposed with its own scope, whichever asked for it first', async () => {
  const { disposed, sync } = ledger()
  const session = contextOf(sync(C), sync(A, { scope: Session }, C), sync(B, { scope: Request }, A)).open(Session)
  const request = session.open(Request)
  request.get(B)
  await request.close()
  expect(disposed()).toEqual(['B'])
  await session.close()
  expect(disposed()).toEqual(['B', 'A'])
})

test('a scope that is not open is scope-inactive', () => {
  const context = contextOf(
    bean(A, { scope: Job }).make(unreachable),
    bean(B, { scope: 'prototype' }).needs(A).make(unreachable),
  )
  expect(thrownBy(() => context.open(Session).get(B))).toMatchObject({ code: 'scope-inactive', path: ['B', 'A'] })
  expect(thrownBy(() => context.get(all(A))).message).toContain('A needs an open scope job.')
  expect(thrownBy(() => context.open(Request))).toMatchObject({ code: 'scope-inactive' })
})

describe('supplies', () => {
  const supplied = bean(User, { scope: Job }).supplied()

  test('are the values of supplied beans, for their own opening', () => {
    const context = childOf(
      contextOf(supplied, bean(B, { scope: Session }).supplied()),
      bean(A, { scope: Job })
        .needs(User)
        .make((user) => [user]),
    )
    const [first, second] = [context.open(Job, supply(User, undefined)), context.open(Job, supply(User, 2))]
    expect([first.get(A), second.get(A), first.get(User)]).toEqual([[undefined], [2], undefined])
  })

  test('must all be there, once, and be wanted', () => {
    const context = contextOf(supplied)
    expect(thrownBy(() => context.open(Job))).toMatchObject({ code: 'missing', path: ['User'] })
    expect(thrownBy(() => context.open(Job)).message).toMatch(
      /^Scope job was opened without User\.[^]*Pass supply\(User, value\)/,
    )
    expect(thrownBy(() => context.open(Job, supply(User, 1), supply(User, 2))).message).toContain(
      'User is supplied twice.',
    )
    expect(thrownBy(() => context.open(Job, supply(User, 1), supply(A, 2))).message).toContain(
      'scope job has no supplied bean of A.',
    )
  })

  test("are guarded by the token's codec", () => {
    const Id = token('Id').of(t.number)
    const context = contextOf(bean(Id, { scope: Job }).supplied())
    expect(thrownBy(() => context.open(Job, supply(Id, wrong('1')))).code).toBe('wrong-type')
    expect(context.open(Job, supply(Id, 1)).get(Id)).toBe(1)
  })

  test('are disposed only if dispose is set', async () => {
    const { disposed, resource } = ledger()
    const dispose = vi.fn()
    await contextOf(supplied, bean(A, { scope: Job, dispose }).supplied())
      .open(Job, supply(User, resource('user')), supply(A, 1))
      .close()
    expect([disposed(), dispose.mock.calls]).toEqual([[], [[1]]])
  })

  test('cannot reach a child that was made after the scope opened', () => {
    expect(thrownBy(() => childOf(contextOf().open(Job), supplied).get(User)).code).toBe('scope-inactive')
  })
})

describe('captive', () => {
  const inScope = (key: typeof A, lifetime: typeof Job | 'singleton' | 'prototype', ...needs: (typeof A)[]) =>
    bean(key, { scope: lifetime })
      .needs(...needs)
      .make(() => 0)

  test('names both beans, through prototypes', () => {
    const problem = problemOf(
      inScope(A, 'singleton', B, B),
      inScope(B, 'prototype', User, C),
      inScope(C, Request),
      inScope(User, 'singleton'),
    )
    expect(problem).toMatchObject({ code: 'captive', path: ['A', 'B', 'C'] })
    expect(withoutSites(problem.message)).toBe(`A (singleton) may outlive C (request), which it needs.
  needed by  A -> B -> C
  A is defined in module "test"
  C is defined in module "test"
  Need provider(B) or scopedProxy(B), or give A the scope request.`)
  })

  test('covers outer and unrelated scopes, and every scope that a prototype needs', () => {
    expect(problemOf(inScope(A, Session, B), inScope(B, Request)).code).toBe('captive')
    expect(problemOf(inScope(A, Job, B), inScope(B, Session)).message).toContain(
      'If job always opens inside session, say so with { within }.',
    )
    expect(
      problemOf(inScope(A, Session, B), inScope(B, 'prototype', C, User), inScope(C, Session), inScope(User, Request))
        .path,
    ).toEqual(['A', 'B', 'User'])
    expect(problemsOf(bean(A).needs(all(B)).make(unreachable), inScope(B, Job), inScope(B, Job))).toHaveLength(2)
  })

  test('does not cover providers and proxies', () => {
    const State = token('State').of<object>()
    expect(
      contextOf(
        bean(A)
          .needs(provider(State), scopedProxy(State))
          .make(() => 1),
        bean(State, { scope: Job }).make(unreachable),
      ).get(A),
    ).toBe(1)
  })

  test('does not cover a child of the open scope, which ends with it', async () => {
    const { disposed, sync } = ledger()
    const context = contextOf(sync(A, { scope: Job }))
    expect(context.child(defineModule('outside', [sync(B, {}, A)]))).toMatchObject({
      left: { problems: [{ code: 'captive' }] },
    })
    const job = context.open(Job)
    const [first, second] = [
      childOf(job, sync(B, {}, A), sync(C, { scope: Job }, B)),
      childOf(job, sync(User, { scope: Job })),
    ]
    expect([first.get(C), second.get(User)]).toMatchObject([{ got: [{ got: [job.get(A)] }] }, { name: 'User' }])
    await first.close()
    expect(disposed()).toEqual(['C', 'B'])
  })
})

const local: Module = defineModule('local', [
  bean(User)
    .needs(A)
    .make(() => ({})),
])

test.each<[string, (root: Context) => Context]>([
  ['scopes', (root) => root.open(Job)],
  ['children', (root) => getOrElseW(raise)(root.child(local))],
])('200,000 %s that were opened and closed leave the heap flat', async (kind, open) => {
  const root = contextOf(
    bean(C).make(() => ({})),
    bean(A, { scope: 'prototype', dispose() {} })
      .needs(provider(C))
      .make((c) => [c.getObject()]),
    bean(B, { scope: Job, dispose() {} })
      .needs(A)
      .make(() => ({})),
  )
  const heapAfter = async (count: number) => {
    for (let index = 0; index < count; index++) {
      const opened = open(root)
      opened.get(kind === 'scopes' ? B : User)
      await opened.close()
    }
    await turn()
    gc!()
    return process.memoryUsage().heapUsed
  }
  const before = await heapAfter(2000)
  // One pointer kept for each would be 1.6 MB.
  expect((await heapAfter(200_000)) - before).toBeLessThan(1_000_000)
})

test('supplies may come in any order, and two beans of one key share one', () => {
  const context = contextOf([A, B].map((key) => bean(key, { scope: Job }).supplied()))
  expect(context.open(Job, supply(B, 'b'), supply(A, 'a')).get(all(Any))).toEqual(['a', 'b'])
  expect(thrownBy(() => context.open(Job, supply(A, 'a'), wrong('b'))).message).toContain('supplies[1] must be')
  const twins = contextOf([A, A].map((key) => bean(key, { scope: Job }).supplied()))
  expect(twins.open(Job, supply(A, 'a')).get(all(A))).toEqual(['a', 'a'])
  expect(thrownBy(() => twins.open(Job, supply(A, 1), supply(A, 2))).message).toContain('supplied twice')
})

test('only a supplied bean that was taken away excuses a needless supply, in a child too', () => {
  const context = childOf(contextOf(when(profile('off'), [bean(A, { scope: Job }).supplied(), bean(B).value(0)])))
  expect(context.open(Job, supply(A, 1)).count()).toBe(0)
  for (const key of [B, C]) expect(thrownBy(() => context.open(Job, supply(key, 1))).code).toBe('invalid-definition')
})

test('a prototype needs the scopes of all its dependencies, in any order', () => {
  for (const needs of [
    [B, C],
    [C, B],
  ]) {
    const context = contextOf(
      bean(A, { scope: 'prototype' })
        .needs(...needs)
        .make(() => 1),
      bean(B, { scope: Job }).value(0),
      bean(C, { scope: Session }).value(0),
    )
    const found = [context.open(Job), context.open(Session), context.open(Job).open(Session)].map((on) =>
      on.provider(A).getIfAvailable(() => 0),
    )
    expect(found).toEqual([0, 0, 1])
  }
})

test('a list that mixes lifetimes is new for each scope, and a scoped value is disposed with its scope', async () => {
  const dispose = vi.fn()
  const context = contextOf(
    bean(A).value('shared'),
    bean(A, { scope: Job }).make(() => ({})),
    bean(B, { scope: Job, dispose }).value(1),
  )
  const [first, second] = [context.open(Job), context.open(Job)]
  expect(first.get(all(A))[1]).not.toBe(second.get(all(A))[1])
  first.get(B)
  await context.close()
  expect(dispose).toHaveBeenCalledOnce()
})

test('a copy of a scope is refused, by a bean and by open', () => {
  const copy = { ...scope('request') }
  for (const use of [() => bean(token('Key').of(), { scope: copy }), () => contextOf().open(copy)]) {
    expect(thrownBy(use).message).toContain('It is a copy. Pass the very object that scope() returned.')
  }
})
