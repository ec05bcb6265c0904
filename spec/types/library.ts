/** A library that writes out no result type, so that its declarations have to name whatever the compiler inferred. */
import * as b from 'beanfold'

export class Users {
  constructor(readonly now: number) {}
}
export const Now = b.token('Now').of<number>()
export const Foo = b.tag('Foo')
export const Report = b.token('Report').of<string, [title: string]>()
export const Store = b.generic('Store', <T>(_: b.Key<T>) => b.type<T[]>())
export const Sql = b.generic('Sql', <T>(_: b.Key<T>) => b.type<T[]>(), { extends: (key) => [Store(key)] })

export const unfinished = b
  .bean(Users)
  .needs(Now, b.abortSignal, b.struct({ all: b.all(Store(Users)), it: b.optional(Now), lazy: b.provider(Now) }))
export const unscoped = b.bean(Report)
export const replacement = unscoped.make((title) => title)
export const stores = b.family(Store, (key) => b.bean(Store(key)).make(() => []))
export const open = b.defineModule('open', [
  unfinished.construct(Users),
  stores,
  [Users].map((key) => b.bean(key).make(() => new Users(0))),
])

export const closed = () => b.resolve(b.combine(open, b.defineModule('host', [b.bean(Now).value(1)])))
export const maybeNow = b.optional(Now)
export const tryNow = (context: b.Context) => context.tryGet(Now)
export const parentOf = (context: b.Context) => context.parent
export const found = (context: b.Context) => [context.get(maybeNow)].filter((now) => now._tag === 'Some')
export const failures = (context: b.Context) => [tryNow(context)].filter((now) => now._tag === 'Left')

export const storeOf = <T>(key: b.Key<T>) =>
  b.defineModule('store', [
    b
      .bean(Sql(key))
      .needs(Now)
      .make(() => []),
  ])
export const given = <T, Id, Ids>(key: b.Token<T, Id, Ids>, value: T) =>
  b.defineModule('given', [b.bean(key).value(value)])
export const started = <K extends b.Key>(key: K) => b.bean(key, { lazy: true })
export const asUsers = <T extends Users>(type: b.Class<T>, value: T) => b.bean(type, { as: [Users] }).value(value)
export const selectors = <K extends b.Key>(key: K) => [b.one(key), b.struct({ key }), b.provider(key)] as const
export const exporting = <K extends b.Key>(key: K) => b.defineModule('lib', [stores], { exports: [key] })
export const needing = <D extends b.Dependency[]>(...needs: D) =>
  b
    .bean(Now)
    .needs(...needs)
    .make(() => 0)
export const labelled = <Label extends string>(label: Label) =>
  b
    .bean(Now)
    .needs(b.token(label).of())
    .make(() => 0)
export const inDev = <const P extends b.Part>(parts: P) => b.when(b.profile('dev'), parts)
export const withOpen = <P, N>(module: b.Module<P, N>) => b.combine(module, open)
export const faked = <M extends b.Module>(module: M) => b.override(module, [b.bean(Now).value(0)])
export const boot = <P, N>(module: b.Complete<P, N>) => b.bootstrap<P, N>(module)
export const moduleOf = <const P extends readonly b.Part[]>(...parts: P) => b.defineModule('parts', parts)
const traced =
  <A extends unknown[], R>(call: (...args: A) => R) =>
  (...args: A) =>
    call(...args)
export const tracedResolve = traced(b.resolveOrThrow)
export const needingOne = <D extends b.Dependency>(need: D) => b.bean(Now).needs(need)
export const structOf = <F extends Record<string, b.Dependency>>(fields: F) => b.struct(fields)
