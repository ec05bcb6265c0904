import type { Context, Dependency, Filter, Key, Module, Part } from 'beanfold'
import fc from 'fast-check'
import * as t from 'io-ts'
import { expect, test } from 'vitest'
import { dice, type Dice } from '../plan/laws/sketch'
import { withoutSites } from '../support/outcomes'
import { cjs, esm, type Build } from './builds'

type Select = (key: Key, filter?: Filter) => Dependency

const RUNS = Number(process.env.RUNS ?? 300)

/** A random program with every kind of rule and selector. Each call of the package goes to the build that `b` gives. */
function programOf(d: Dice, b: () => Build) {
  const shape = (_: Key) => b().type<unknown>()
  const [Db, User] = [b().token('Db').of<unknown>(), b().token('User').of<unknown>()]
  const Repo = b().generic('Repo', shape)
  const Sql = b().generic('Sql', shape, { extends: (key) => [Repo(key)] })
  const keys: Key[] = [Db, User, b().token('Pg').extends(Db).of<unknown>(), Repo(User), Sql(User)]
  const Settings = b().token('Settings').of<{ port: number }>()
  const [Red, Request] = [b().tag('Red'), b().scope('request')]
  const modules: Module[] = []
  let ids = 0

  const key = () => d.pick(...keys)
  const query = () => (d.oneIn(4) ? d.pick<Key>(b().Any, Repo(b().Any), Repo(b().subtypeOf(User))) : key())
  const filter = () =>
    d.oneIn(4) ? d.pick<Filter>({}, { tagged: Red }, { named: 'x' }, { where: ({ primary }) => primary }) : undefined
  const need = (): Dependency =>
    d.pick<() => Dependency>(
      key,
      () => (b()[d.pick('one', 'optional', 'orUndefined', 'all', 'provider')] as Select)(query(), filter()),
      () => b().all(query()),
      () => b().mapOf(key(), filter()),
      () => b().taggedWith(Red),
      () => b().scopedProxy(key() as Key<object>),
      () => b().struct({ field: need() }),
      () => ((later) => b().deferred(() => later))(need()),
      () => b()[d.pick('self', 'ownContext', 'abortSignal', 'startSignal', 'stopSignal')],
    )()
  const beanMaker = () => {
    const [build, id, needs] = [b(), `b${ids++}`, d.oneIn(4) ? [need()] : []]
    const options = d.pick(
      {},
      {},
      { primary: true },
      { fallback: true },
      { tags: [Red] },
      { name: 'x' },
      { scope: Request },
      { scope: 'prototype' as const },
    )
    return (key: Key, ...more: Dependency[]) =>
      build
        .bean(key, options)
        .needs(...needs, ...more)
        .make((...got) => ({ id, got }))
  }
  const bean = () => beanMaker()(key())
  const family = () => {
    const [Generic, make] = [d.pick(Repo, Sql as never), beanMaker()]
    return b().family(Generic, (argument) => make(Generic(argument)))
  }
  const condition = () => {
    const holds = d.pick(
      () => b().present(query(), filter()),
      () => b().absent(key()),
      () => b().absent(key()),
      () => b().profile(d.pick('on', 'off')),
      () => b().moduleTagged(Red),
      () => b().setting(Settings, ({ port }) => port === 80),
    )()
    return d.oneIn(5) ? b().not(holds) : holds
  }
  const parts = (depth: number) => [part(depth), ...d.some(2, () => part(depth))]
  const part = (depth: number): Part =>
    d.pick<() => Part>(
      bean,
      bean,
      family,
      () =>
        b()
          .decorate(key(), filter())
          .with((inner) => ({ inner })),
      () => ((make, key) => b().derive(query(), filter() ?? {}, ({ ref }) => make(key, ref)))(beanMaker(), key()),
      () => b().when(condition(), depth ? parts(depth - 1) : [bean()]),
      () => (depth ? edited(module(depth - 1)) : bean()),
      () => (modules.length ? d.pick(...modules) : bean()),
    )()
  const module = (depth: number): Module => {
    const options = { exports: d.oneIn(3) ? [query(), Red] : undefined, tags: d.oneIn(4) ? [Red] : [] }
    modules.push(b().defineModule(`m${ids++}`, parts(depth), options))
    return modules.at(-1)!
  }
  const edited = (base: Module): Module =>
    d.pick<() => Module>(
      () => base,
      () => b().copyOf(base),
      () =>
        b().override(b().defineModule('real', [base, b().bean(Db).value({ id: 'real' })]), [
          d.oneIn(4) ? family() : beanMaker()(Db),
        ]),
      () => b().without(base, query(), filter()),
      () => b().slice(base, [need(), b().all(query())]),
      () => b().replaceModule(b().combine(base), base, module(0)),
      () => b().stubMissing(base, () => ({ id: 'stub' })),
      () => b().isolate(b().defineModule('whole', [base, beanMaker()(User)]), User, () => ({ id: 'stub' })),
    )()

  const source = d.oneIn(2)
    ? b().fromEnv({ APP_PORT: d.pick('80', '81', '80', 'x') }, { prefix: 'APP_' })
    : b().fromObject({ port: 80 })
  const root: Module = b().defineModule('root', [
    b().config(Settings, t.type({ port: t.number }), source),
    edited(module(2)),
  ])
  return {
    root,
    child: module(1),
    inherit: d.oneIn(2),
    Request,
    lookups: [...keys, ...Array.from({ length: 8 }, need)],
  }
}

/** A value as plain data, with what each provider and proxy in it gives. */
function shown(value: unknown, depth = 6): unknown {
  if (typeof value !== 'object' || !value) return typeof value === 'function' ? 'function' : value
  if (!depth) return '...'
  return attempt(() => {
    if (value instanceof AbortSignal || 'childOrThrow' in value) return value.constructor.name
    const entries = Object.entries(Symbol.iterator in value ? [...(value as Iterable<unknown>)] : value)
    return entries.map(([name, field]) => [name, ['serial', 'key'].includes(name) ? '' : shown(field, depth - 1)])
  })
}

function attempt(action: () => unknown) {
  try {
    return action()
  } catch (error) {
    if (!esm.isBeanError(error)) throw error
    return withoutSites(error.message)
  }
}

/** All that can be seen of a program when one build wires it: its problems, or its graph and its answers. */
function outcomeOf(host: Build, { root, child, inherit, Request, lookups }: ReturnType<typeof programOf>) {
  const answersOf = (context: Context) => ({
    graph: withoutSites(host.toMermaid(context)),
    answers: [context, context.open(Request)].map((asked) =>
      lookups.map((need) => attempt(() => shown(asked.get(need)))),
    ),
  })
  return attempt(() => {
    const context = host.resolveOrThrow(root, { profiles: ['on'] })
    return [answersOf(context), attempt(() => answersOf(context.childOrThrow(child, { inherit })))]
  })
}

test.each<[string, (d: Dice) => Build]>([
  ['the other build', () => cjs],
  ['both builds', (d) => d.pick(esm, cjs)],
])('a program that is made by %s is wired as if one build had done it all', (_, builderBy) => {
  let resolved = 0
  const property = fc.property(dice, dice, (program, builders) => {
    const d = builders.roll()
    const expected = outcomeOf(
      esm,
      programOf(program.roll(), () => esm),
    )
    expect(
      outcomeOf(
        esm,
        programOf(program.roll(), () => builderBy(d)),
      ),
    ).toEqual(expected)
    if (Array.isArray(expected)) resolved++
  })
  fc.assert(property, { numRuns: RUNS, endOnFailure: true })
  expect(resolved).toBeGreaterThan(RUNS / 5)
})
