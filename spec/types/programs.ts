import * as ordinary from './ordinary'

const PRELUDE = `
import * as t from 'io-ts'
import type { Option } from 'fp-ts/Option'
import { pipe } from 'fp-ts/function'
import * as b from 'beanfold'
import { all, Any, bean, combine, defineModule, family, generic, one, optional, provider, resolve, tag, token, type } from 'beanfold'
import type { Context, Key, Module, Part } from 'beanfold'
import * as fp from 'beanfold/fp'
import { run, runInScope } from 'beanfold/node'
import { isolate, stubMissing } from 'beanfold/testing'
import { config } from 'beanfold/config'
type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false
declare function is<Expected>(): <Actual>(value: Actual, ...proof: Same<Actual, Expected> extends true ? [] : [never]) => void
declare const anything: never
declare const untyped: any
declare const flag: boolean
declare const context: Context
const Mailer = token('Mailer').of<{ send(): void }>()
const Smtp = token('Smtp').extends(Mailer).of<{ send(): void; host: string }>()
const Port = token('Port').of(t.number)
const App = token('App').of<unknown>()
const Report = token('Report').of<string, [title: string]>()
abstract class Animal { abstract legs: number }
class Dog extends Animal { legs = 4; bark() {} }
class Rock { weight = 1 }
class Box<T> { constructor(public put: (item: T) => T) {} }
class DogBox extends Box<Dog> {}
class Single { private constructor() {} only = true }
interface Store<T> { put: (item: T) => T }
const Store = generic('Store', <T>(_: Key<T>) => type<Store<T>>())
const Foo = tag<{ weight: number }>('Foo')
const mailer = bean(Mailer).make(anything)
const needsMailer = bean(App).needs(Mailer).make(anything)
const app = <const P extends readonly Part[]>(...parts: P) => defineModule('app', parts)
`

export const ACCEPTED: Record<string, string> = {
  ...ordinary.ACCEPTED,
  'all and taggedWith fit a plain array, in each ending that takes a function or class': `class Pack { constructor(readonly dogs: Dog[], readonly port: number) {} }
    const ready = bean(Pack).needs(all(Dog), Port); ready.construct(); ready.construct(Pack); bean(Pack).needs(all(Dog)).needs(Port).construct()
    ready.make((dogs: Dog[], port: number) => new Pack(dogs, port)); ready.makeAsync(async (dogs: Dog[], port: number) => new Pack(dogs, port))
    bean(Port).needs(Port).needs(all(Dog)).needs(all(Rock)).makeAsync(async (port: number, dogs: Dog[], rocks: readonly Rock[]) => port)
    bean(App).needs(b.taggedWith(Foo, Dog)).make((found: b.TaggedBean<{ weight: number }, Dog>[]) => found)`,
  'the faults that the manual lists as escaping both checks': `bean(flag ? Port : token('Url').of<string>()).value(80)
    bean(App).needs(b.struct({ dog: Dog, prot: Port })).make((deps: { dog: Dog; port?: number }) => deps)
    class Repo<T> { items: T[] = [] }; resolve(app(bean(Repo<Dog>).construct(), bean(App).needs(Repo<Rock>).make((rocks: Repo<Rock>) => rocks)))`,
  'a field of a struct has the very type of its dependency': `const find = <T>(key: Key<T>): T => context.get(b.struct({ key })).key
    const dogs = b.struct({ dogs: all(Dog) }); const fake: b.Resolved<typeof dogs> = { dogs: anything as readonly Dog[] }`,
  'an async factory keeps a literal': `const Level = token('Level').of<'info' | 'warn'>(); bean(Level).makeAsync(async () => 'warn'); bean(token('N').of<1 | 2>()).makeAsync(async () => 2)
    bean(Level).needs(Port).makeAsync(async (port) => (port ? 'warn' : 'info')); bean(Level).makeAsync(() => 'warn'); bean(Level).makeAsync(() => Promise.resolve('warn'))
    bean(Level).makeAsync(() => (flag ? 'warn' : Promise.resolve('info')))`,
  'a helper may be generic over a class': `const plain = <C extends new () => object>(type: C) => bean(type).construct(); const named = <C extends new () => object>(type: C) => bean(type).construct(type)
    const withPort = <C extends new (port: number) => object>(type: C) => bean(type).needs(Port).construct(); const made = <T extends object>(type: new () => T) => bean(type).construct()
    b.resolveOrThrow(app(plain(Dog), named(Rock))).require(Dog)`,
  'a helper may be generic over a factory': `const later = <T>(key: Key<T>, make: () => Promise<T>) => bean(key).makeAsync(make); const soon = <T>(key: Key<T>, value: T) => bean(key).makeAsync(async () => value)
    const listed = <T>(key: Key<T>, count: (items: readonly T[]) => number) => bean(Port).needs(all(key)).make((items) => count(items))`,
  'a factory may be a spy, or wrapped': `declare function spy<F extends ((...args: any[]) => any) | (new (...args: any[]) => any) = (...args: any[]) => any>(): (F extends new (...args: any[]) => any ? new () => unknown : () => any) & { [P in keyof F]: F[P] }
    declare function memo<A extends unknown[], R>(f: (...args: A) => R): (...args: A) => R
    bean(Port).make(spy()); bean(Port).needs(all(Dog)).make(spy()); bean(Port).makeAsync(spy())
    bean(Port).needs(Dog).make(memo((dog) => dog.legs)); bean(Port).needs(all(Dog)).makeAsync(memo(async (dogs) => dogs.length))`,
  'the functions that resolve may be passed as values': `const whole = app(mailer); pipe(whole, b.resolveOrThrow).require(Mailer); void pipe(whole, run); void Promise.resolve(whole).then(b.bootstrap)
    const plain: (module: Module) => Context = b.resolveOrThrow; resolve.call(undefined, whole); b.resolveOrThrow.bind(null)(whole); ({ resolve }).resolve(whole)
    const again = (...args: Parameters<typeof resolve>) => resolve(...args); const known: Context<'Mailer'> = b.resolveOrThrow(whole)`,
  'literal types in a result are kept': `bean(token('U').of<{ kind: 'a' } | { kind: 'b'; at: [number, number] }>()).make(() => ({ kind: 'b', at: [1, 2] }))
    bean(token('V').of<{ kind: 'a' }>()).makeAsync(async () => ({ kind: 'a' }))`,
  'every selector has its type': `bean(App).needs(Port, Dog, optional(Port), all(Animal), b.mapOf(Port), b.struct({ a: one(Port) }), b.deferred(() => Port), provider(Report), b.abortSignal, b.taggedWith(Foo, Port), b.scopedProxy(Dog)).make((...got) =>
    is<[number, Dog, Option<number>, readonly Animal[], ReadonlyMap<string, number>, { readonly a: number }, number, b.Provider<string, [title: string]>, AbortSignal, readonly b.TaggedBean<{ weight: number }, number>[], Dog]>()(got))`,
  'lookups have their types, and none is any': `is<Store<Store<string>>>()(context.get(Store(Store(t.string)))); is<Store<Dog>>()(context.get(Store(Dog))); is<Single>()(context.get(Single))
    is<unknown>()(context.get(Any)); is<unknown>()(context.getByName('x')); is<Box<unknown>>()(context.get(Box)); is<Option<{ weight: number }>>()(context.findTag('x', Foo))
    is<readonly Store<Animal>[]>()(context.get(all(Store(b.subtypeOf(Animal)))))`,
  'a function may be generic in a key': `const find = <T>(key: Key<T>): T => context.get(key); const list = <T>(key: Key<T>): readonly T[] => context.get(all(key))
    const stored = <T>(key: Key<T>, store: Store<T>) => bean(Store(key)).value(store); const given = <T>(key: Key<T>, value: T) => bean(key).value(value)
    is<Dog>()(find(Dog)); is<number>()(find(Port)); resolve(app(stored(Dog, anything), bean(App).needs(Store(Dog)).make(anything)))`,
  'needs are met in any order, by any module': `resolve(combine(app(app(needsMailer)), app([[mailer]])))`,
  'by a subtype, by as, by a factory and by config': `resolve(app(needsMailer, bean(Smtp).make(anything))); resolve(app(needsMailer, bean(token('X').of<{ send(): void }>(), { as: [Mailer] }).make(anything)))
    const Maker = token('Maker').of<{ getObject(): number }>(); resolve(app(bean(App).needs(Maker, Port).make(anything), bean(Port).makeFactory(Maker, anything)))
    resolve(app(bean(App).needs(Port).make(anything), config(Port, t.number)))`,
  'by a subclass': `resolve(app(bean(App).needs(Animal, Box, Single).make(anything), bean(Dog).construct(Dog), bean(DogBox).make(anything), bean(Single).make(anything)))
    resolve(app(bean(App).needs(Animal).make(anything), bean(token('Pet').extends(Dog).of<Dog>()).make(anything)))`,
  'by a family, and for wildcards': `resolve(app(bean(App).needs(Store(Dog)).make(anything), family(Store, (key) => bean(Store(key)).needs(Mailer).make(anything))))
    resolve(app(bean(App).needs(Store(Any), Store(b.subtypeOf(Animal)), Any).make(anything), bean(Store(Dog)).make(anything)))`,
  'for nested wildcards, and for Any under a bound': `const Crate = generic('Crate', <T>(_: Key<T>) => type<T[]>()); resolve(app(bean(App).needs(Crate(Store(Any))).make(anything), bean(Crate(Store(Dog))).make(anything)))
    const Pen = generic('Pen', <T extends Animal>(_: Key<T>) => type<T[]>()); is<readonly Animal[][]>()(context.get(all(Pen(Any))))`,
  'by an override of a module that is also imported as it was': `const open = app(needsMailer); resolve(combine(app(open), b.override(open, bean(App).value(0))))`,
  'helpers may be generic in classes and proxies': `const pet = <T extends Animal>(type: new () => T) => bean(type, { as: [Animal] }).construct(type); resolve(app(pet(Dog), bean(App).needs(Animal).make(anything)))
    const proxy = <T extends object>(key: Key<T>) => b.scopedProxy(key); is<Dog>()(context.get(proxy(Dog))); bean(Dog, { dispose: (dog) => dog.bark(), as: [Animal] })`,
  'by a parent': `b.resolveOrThrow(app(mailer)).open(b.scope('s')).child(app(needsMailer)); context.child(app(needsMailer)); const wide: Context = b.resolveOrThrow(app(mailer))`,
  'lazy and plural selectors need nothing': `resolve(app(bean(App).needs(optional(Mailer), all(Mailer), provider(Mailer), b.mapOf(Mailer), b.self).make(anything)))`,
  'a plain Module, Part or Key is left to resolve': `resolve(app(needsMailer, anything as Module)); resolve(app(needsMailer) as Module); resolve(defineModule('m', anything as Part[]))
    resolve(app(needsMailer, bean(anything as Key).make(anything))); resolve(app(bean(App).needs(anything as Key, anything as b.Dependency, anything as b.Token<Dog>).make(anything)))`,
  'so is a list built in a loop': `resolve(app([1].map(() => needsMailer))); resolve(app(...[1].map(() => needsMailer)))
    const classes: (typeof Animal)[] = [Dog]; resolve(app(bean(App).needs(Dog).make(anything), classes.map((key) => bean(key).make(anything))))
    const entities: Key[] = [Dog, Rock]; resolve(app(bean(App).needs(Store(Dog)).make(anything), entities.map((key) => bean(Store(key)).make(anything))))`,
  'so are labels that are not literals': `const name = anything as string; resolve(app(bean(App).needs(token(name).of(), token(\`x\${name}\` as const).of(), token(flag ? 'a' : 'b').of()).make(anything)))`,
  'so are parts and keys behind a choice': `resolve(app(flag ? needsMailer : [])); resolve(app(bean(App).needs(flag ? Mailer : Port, flag ? one(Mailer) : one(Port)).make(anything)))`,
  'so are when, derive and override': `resolve(app(b.when(b.profile('x'), [needsMailer]))); resolve(app(needsMailer, b.when(b.profile('x'), mailer)))
    resolve(app(needsMailer, b.derive(Port, {}, ({ ref }) => bean(Mailer).needs(ref, Dog).make((port) => (is<number>()(port), anything))))); resolve(b.override(app(needsMailer), [bean(App).value(0)]))`,
  'an exported supertype, subclass or wildcard exports the bean': `resolve(app(bean(App).needs(Smtp, Dog, Store(Dog)).make(anything),
    defineModule('lib', [app(bean(Smtp).make(anything)), [bean(Dog).construct(Dog)], bean(Store(Dog)).make(anything)], { exports: [Mailer, Animal, Store(Any)] })))
    resolve(app(needsMailer, defineModule('lib', [mailer], { exports: [Any] })))`,
  "a module's type says what it provides and needs": `is<Module<'App' | 'Port', 'Mailer'>>()(defineModule('m', [needsMailer, bean(Port).value(1)])); const open: Module<'App', 'Mailer'> = app(needsMailer)`,
  'tags without required attributes go bare': `bean(App, { tags: [tag('A'), tag<{ x?: number }>('B'), tag('C', t.partial({ x: t.number })), Foo({ weight: 1 })] }); all(App, { tagged: [Foo, Foo.where(({ weight }) => weight > 1)] })`,
}

export const REJECTED: Record<string, [program: string, message: string]> = {
  ...ordinary.REJECTED,
  'a missing token': [`resolve(app(needsMailer))`, `MissingBeans<"Mailer">`],
  'several, through resolveOrThrow': [
    `b.resolveOrThrow(combine(app(needsMailer), app(bean(Dog).needs(Port).construct(Dog))))`,
    `MissingBeans<"Mailer" | "Port">`,
  ],
  'through bootstrap': [`void b.bootstrap(app(app([needsMailer])))`, `MissingBeans<"Mailer">`],
  'through child': [
    `b.resolveOrThrow(app(bean(Port).value(1))).child(app(needsMailer, bean(Dog).needs(Port).construct(Dog)))`,
    `MissingBeans<"Mailer">`,
  ],
  'beside a list built in a loop': [
    `resolve(app(needsMailer, [1].map((port) => bean(Port).value(port)), ...[2].map((port) => bean(Port).value(port))))`,
    `MissingBeans<"Mailer">`,
  ],
  'a missing class': [
    `resolve(app(bean(App).needs(Dog).make(anything), bean(Rock).construct(Rock)))`,
    'MissingBeans<Dog>',
  ],
  'a subclass where only its superclass is': [
    `resolve(app(bean(App).needs(Dog).make(anything), bean(Animal).construct(Dog)))`,
    'MissingBeans<Dog>',
  ],
  'a subtype where only its supertype is': [
    `resolve(app(bean(App).needs(Smtp).make(anything), mailer))`,
    `MissingBeans<"Smtp">`,
  ],
  'a missing generic': [
    `resolve(app(bean(App).needs(Store(Dog)).make(anything), bean(Store(Rock)).make(anything)))`,
    `MissingBeans<Record<"Store", [_: Dog]>>`,
  ],
  'a generic of another primitive or literal': [
    `const [A, B] = [token('A').of<{ kind: 'a' }>(), token('B').of<{ kind: 'b' }>()]
    resolve(app(bean(App).needs(Store(t.string), Store(A)).make(anything), bean(Store(t.number)).make(anything), bean(Store(B)).make(anything)))`,
    `[_: string]`,
  ],
  'a need of one': [
    `resolve(app(bean(App).needs(one(Mailer, { named: 'x' })).make(anything)))`,
    `MissingBeans<"Mailer">`,
  ],
  'a need inside struct and deferred': [
    `resolve(app(bean(App).needs(b.struct({ a: b.deferred(() => Mailer), b: optional(Port) })).make(anything)))`,
    `MissingBeans<"Mailer">`,
  ],
  'a need of a proxy': [
    `resolve(app(bean(App).needs(b.scopedProxy(Mailer)).make(anything)))`,
    `MissingBeans<"Mailer">`,
  ],
  'a need of a decorator': [`resolve(app(b.decorate(App).needs(Mailer).with(anything)))`, `MissingBeans<"Mailer">`],
  'a private bean': [
    `resolve(app(needsMailer, defineModule('lib', [mailer, bean(Port).value(1)], { exports: [Port] })))`,
    `MissingBeans<"Mailer">`,
  ],
  'a private bean of an inner module': [
    `resolve(app(needsMailer, defineModule('lib', [app(mailer)], { exports: [] })))`,
    `MissingBeans<"Mailer">`,
  ],
  'a factory with the wrong parameter': [
    `bean(App).needs(Port).make((port: string) => port)`,
    `Type 'number' is not assignable to type 'string'`,
  ],
  'a constructor with a need left out': [
    `class Users { constructor(a: number, b: Dog) {} }; bean(Users).needs(Port).construct(Users)`,
    'too few arguments',
  ],
  'a wrong literal from an async factory': [
    `bean(token('Level').of<'info' | 'warn'>()).makeAsync(async () => 'loud')`,
    'Promise<"loud">',
  ],
  'a token of a read-only array for a factory that takes a plain one': [
    `bean(App).needs(all(Dog), token('Rocks').of<readonly Rock[]>()).make((dogs: Dog[], rocks: Rock[]) => 0)`,
    'NeedsGivesTheFactory<[readonly Dog[], readonly Rock[]]',
  ],
  'a plain array of another type for all': [
    `bean(App).needs(all(Rock)).make((dogs: Dog[]) => 0)`,
    'NeedsGivesTheFactory<[readonly Rock[]]',
  ],
  'a wrong result': [`bean(Port).make(() => '80')`, `Type 'string' is not assignable to type 'number'`],
  'a promise from make': [
    `bean(Port).make(async () => 80)`,
    `Type 'Promise<number>' is not assignable to type 'number'`,
  ],
  'an unfinished bean': [`defineModule('m', [bean(Port)])`, `Type 'UnfinishedBean<number,`],
  'an unfinished token': [`bean(token('X'))`, `type 'UnfinishedToken<"X"`],
  'a need beside a helper that keeps the ids of its key': [
    `const given = <T, Id, Ids>(key: b.Token<T, Id, Ids>, value: T) => bean(key).value(value); resolve(app(given(Port, 1), needsMailer))`,
    `MissingBeans<"Mailer">`,
  ],
  'through a helper that takes a Complete': [
    `const boot = <P, N>(module: b.Complete<P, N>) => [module.name, resolve<P, N>(module), resolve(b.override(module, []))]; boot(app(needsMailer))`,
    `MissingBeans<"Mailer">`,
  ],
  'a misspelt option': [`bean(Port, { primry: true })`, `Did you mean to write 'primary'?`],
  'a subtype that is none': [`token('X').extends(Mailer, Dog).of<Dog>()`, `does not satisfy the constraint`],
  'an as that is no supertype': [
    `bean(Rock, { as: [Mailer], dispose: () => 0 })`,
    `Property 'send' is missing in type 'Rock'`,
  ],
  'a function as a key': [`bean(App).needs(() => Port)`, 'is not assignable'],
  'a generic that is not applied': [`context.get(Store)`, 'is not assignable'],
  'a wrong call-time argument': [
    `context.provider(Report).getObject(3)`,
    `'number' is not assignable to parameter of type 'string'`,
  ],
  'call-time arguments left out': [`context.get(Report)`, 'is not assignable'],
  'wrong attributes': [`Foo({ weight: '1' })`, `Type 'string' is not assignable to type 'number'`],
  'a tag without its attributes': [`bean(App, { tags: [Foo] })`, `is not assignable to type 'Tagging'`],
  'a wrong supply': [`b.supply(Port, '80')`, `'string' is not assignable to parameter of type 'number'`],
  'a wrong instance': [
    `b.fromInstances([['a', Port, 1], ['b', Port, '80']])`,
    `Type 'string' is not assignable to type 'number'`,
  ],
  'a wrong codec for config': [`config(Port, t.string)`, `Type 'string' is not assignable to type 'number'`],
  'a proxy of a function': [`b.scopedProxy(token('F').of<() => void>())`, 'NotAFunction'],
}

export const fileOf = (name: string) => `${name.replace(/\W/g, '-')}.ts`

const all = [...Object.entries(ACCEPTED), ...Object.entries(REJECTED).map(([name, [program]]) => [name, program])]

export const FILES = Object.fromEntries(all.map(([name, program]) => [fileOf(name), PRELUDE + program]))
