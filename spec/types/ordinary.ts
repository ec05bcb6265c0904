/** Programs of the kinds that applications hold, beside the basic wiring in programs.ts, whose prelude they share. */

/** Modules whose ids differ in classes, which the compiler does not join as it joins labels. */
const CHOICE = `const prod = app(mailer, bean(Dog).construct()), dev = app(mailer, bean(Rock).construct())
  const needsDog = app(bean(App).needs(Dog).make(anything)), needsRock = app(bean(Port).needs(Rock).make(anything))
  const either = flag ? prod : dev;`

const USERS = `class Users { constructor(readonly dog: Dog, readonly port?: number) {} };`

const GIVEN = `const given = <T, Id, Ids>(key: b.Token<T, Id, Ids>, value: NoInfer<T>) => bean(key).value(value);`

const IN_DEV = `const inDev = <P, N, M extends Module = never>(module: b.Complete<P, N, never, M>) => b.resolveOrThrow<P, N, M>(module);`

const SQL = `interface Sql<T> extends Store<T> { flush(): void }
  const Sql = generic('Sql', <T>(_: Key<T>) => type<Sql<T>>(), { extends: (entity) => [Store(entity)] });`

export const ACCEPTED: Record<string, string> = {
  'an unfinished bean that has passed through a mapped type': `Object.freeze(bean(Rock)).construct()`,
  'a union of modules, wherever one is resolved': `${CHOICE} resolve(either); void b.bootstrap(either); fp.resolve()(either); fp.withContext(either)
    const root = b.resolveOrThrow(either); root.require(Mailer); root.require(Dog); root.require(Rock); root.child(app(needsMailer))
    context.child(either); root.childOrThrow(either).require(Dog); b.resolveOrThrow(({ prod, dev, none: b.emptyModule })[anything as 'prod' | 'dev' | 'none'])`,
  'a union of modules as a part': `${CHOICE} resolve(app(either, needsMailer)); resolve(combine(either, app(needsMailer)))
    resolve(app(b.when(b.profile('x'), either), needsMailer)); resolve(app(fp.override([mailer])(either), needsDog, needsRock))`,
  'a union of modules whose needs a parent meets': `${CHOICE} const root = b.resolveOrThrow(combine(prod, dev))
    root.childOrThrow(flag ? needsDog : needsRock).require(Port); root.child(flag ? needsDog : flag ? prod : dev)`,
  'a union with a module that is left to resolve': `${CHOICE} resolve(anything as typeof prod | Module<'App'>); resolve(flag ? needsDog : (anything as Module))`,
  'a union of contexts': `${CHOICE} const root = flag ? b.resolveOrThrow(prod) : b.resolveOrThrow(dev); root.require(Mailer); root.child(app(needsMailer))`,
  'a union through a helper': `${CHOICE} ${IN_DEV} inDev(either).require(Rock)`,
  'a part that has no type': `resolve(app(needsMailer, untyped)); resolve(app(needsMailer, [untyped], ...untyped)); resolve(defineModule('m', untyped))
    resolve(combine(app(needsMailer), untyped)); resolve(app(needsMailer, b.when(b.profile('x'), untyped))); resolve(app(needsMailer, b.derive(untyped, {}, () => untyped)))
    resolve(app(needsMailer, defineModule('m', [untyped], { exports: [Mailer] }))); resolve(app(needsMailer, b.override(untyped, untyped))); resolve(app(needsMailer, family(untyped, untyped)))
    b.resolveOrThrow(untyped).require(Mailer); b.resolveOrThrow(app()).childOrThrow(untyped).require(Mailer); resolve(app(needsMailer, defineModule('m', [mailer], untyped)))`,
  'a key that has no type': `${USERS} resolve(app(needsMailer, bean(untyped).value(1))); resolve(app(bean(Users).needs(untyped).construct(), bean(App).needs(one(untyped), b.struct({ a: untyped }), b.deferred(() => untyped)).make((dog: Dog) => dog)))
    bean(untyped).needs(Dog).construct(Users); bean(untyped).needs(Dog).construct(); bean(Users).needs(Dog, untyped).construct(); bean(Report, untyped).make(anything); context.get(untyped).anyMethod(); context.provider(untyped).getObject().anyMethod()
    resolve(app(needsMailer, bean(Port, { as: [untyped] }).value(1))); resolve(app(needsMailer, bean(token('X').extends(untyped).of<1>()).value(1))); resolve(app(needsMailer, defineModule('m', [mailer], { exports: [untyped] })))
    b.resolveOrThrow(app()).require(untyped); b.supply(untyped, 1); resolve(app(bean(App).needs(Store(Dog)).make(anything), bean(Store(untyped)).make(anything))); resolve(app(bean(App).needs(...untyped).make(anything)))`,
  'a class that can also be called': `interface Lite { run(): void }; const Lite = anything as { new (file?: string): Lite; (file?: string): Lite; prototype: Lite }, Bare = anything as { new (): Lite; (): Lite }
    const root = b.resolveOrThrow(app(bean(Date).construct(), bean(Lite).construct(Lite), bean(TypeError, { as: [Error] }).construct(), bean(App).needs(Date, Lite, Error, optional(RegExp)).make(anything)))
    is<Date>()(root.require(Date)); is<Lite>()(root.get(Lite)); is<Lite>()(root.get(Bare)); is<Store<Date>>()(root.get(Store(Date))); const key: Key<Date> = Date; token('Now').extends(Date).of<Date>()`,
  'a context with more beans, or fewer': `const root = b.resolveOrThrow(app(mailer, bean(Port).value(1), bean(Dog).construct()))
    const fewer: Context<'Mailer'> = root, more: Context<'Mailer' | 'Port'> = fewer, pets: Context<b.ClassId<Animal>> = root, none: Context<never> = root, plain: Context<'Port'> = context
    const direct: Context<'Port'> = b.resolveOrThrow(app(mailer, bean(Port).value(1))); fewer.require(Mailer)`,
  'a list of different classes': `class Service<T> { declare item: T; constructor(readonly entity: Key<T>) {} }; const Services = generic('Services', <T>(_: Key<T>) => type<Service<T>>())
    resolve(app([Dog, Rock, Date].map((key) => bean(Services(key), { name: key.name }).make(() => new Service(key))), bean(App).needs(Services(Rock)).make(anything)))
    class Cat extends Animal { legs = 4; purr() {} }; const Pen = generic('Pen', <T extends Animal>(_: Key<T>) => type<T[]>()); const pets: Key<Animal>[] = [Dog, Cat]; for (const key of pets) bean(Pen(key)).value([])`,
  'a generic class keeps its parameters open in a helper': `const find = <T>(key: Key<T>): T => context.get(key); const box: Box<Dog> = find(Box); is<Date>()(find(Date))`,
  'wildcards for a generic over classes': `const Table = generic('Table', <T>(_: b.Class<T>) => type<T[]>()); is<readonly unknown[][]>()(context.get(all(Table(Any))))
    is<readonly Animal[][]>()(context.get(all(Table(b.subtypeOf(Animal))))); is<Dog[]>()(context.get(Table(Dog))); const isA = <T>(type: b.Class<T>, value: unknown) => value instanceof type`,
  'a generic that extends another': `${SQL} resolve(app(bean(Sql(Dog)).make(anything), bean(App).needs(Store(Dog)).make(anything))); is<Sql<Dog>>()(context.get(Sql(Dog)))
    resolve(app(family(Sql, (key) => bean(Sql(key)).make(anything)), bean(App).needs(Store(Rock)).make(anything)))
    const Pair = generic('Pair', <A, B>(_: Key<A>, __: Key<B>) => type<Sql<A> & { send(): void }>(), { extends: (first) => [Sql(first), Mailer] })
    resolve(app(bean(Pair(Dog, Rock)).make(anything), needsMailer, bean(Port).needs(Store(Dog)).make(anything)))`,
  'an exported tag may let out any bean': `for (const exported of [Foo, Foo({ weight: 1 }), Foo.where(() => true)]) resolve(app(needsMailer, defineModule('lib', [mailer], { exports: [exported] })))
    resolve(app(needsMailer, defineModule('lib', [mailer], { exports: [Port, Foo] })))`,
  'construct takes the key for its class': `${USERS} resolve(app(bean(Users).needs(Dog).construct(), bean(Dog).construct())); bean(Users).needs(Dog).needs(b.orUndefined(Port)).construct()
    bean(Box).needs(anything as Key<(item: unknown) => unknown>).construct(); const pet = <T extends Animal>(type: new () => T) => bean(type).construct()`,
  'require takes what a context may provide': `const root = b.resolveOrThrow(app(bean(Smtp).make(anything), bean(Dog).construct(), family(Store, (key) => bean(Store(key)).make(anything)), b.when(b.profile('x'), bean(Port).value(1))))
    is<Animal>()(root.require(Animal)); is<number>()(root.open(b.scope('s')).require(Port)); root.require(Mailer); root.require(Store(Rock)); root.require(optional(App)); root.require(all(Any))
    is<{ readonly port: number }>()(root.require(b.struct({ port: Port }))); root.require(flag ? Port : Dog); root.childOrThrow(app(needsMailer)).require(App); root.get(App); context.require(App)
    const find = <T>(key: Key<T>): T => root.require(key); const ask = <D extends b.Dependency>(dependency: D) => context.require(dependency); const some = <C extends Context<'Port'>>(given: C) => given.require(Port)`,
  'attributesOf has the type of its tag': `is<readonly { weight: number }[]>()(b.attributesOf(context.get(b.self), Foo)); b.derive(Port, {}, (info) => b.attributesOf(info, Foo.where(() => true)).map(({ weight }) => bean(App).value(weight)))`,
  'call-time arguments on whatever may be a prototype': `const Maker = token('Maker').of<b.FactoryBean<string, [title: string]>>(); const options: b.BeanOptions<string> = { scope: 'prototype' }
    resolve(app(bean(Report, { scope: 'prototype' }).make((title) => title), bean(Report, options).make(anything), bean(Report, { scope: anything as b.Lifetime }).make(anything)))
    resolve(app(bean(Report).makeFactory(Maker, anything, { singleton: false }), bean(token('Optional').of<string, [title?: string]>()).make(anything), bean<typeof Report>(Report, { scope: 'prototype' }).make(anything)))
    const fake = bean(Report).needs(Port).make((port, title) => title.repeat(port)); resolve(b.override(app(), [fake])); resolve(b.override(app(), app(fake)))`,
  'helpers that are generic in a whole key or module': `const define = <K extends b.AnyKey>(key: K): b.Bean => bean(key).needs(Port).make(anything); const ready = <K extends Key>(key: K, value: b.ValueOf<K>): b.Bean<unknown, never> => bean(key).value(value)
    const fresh = <T, A extends unknown[]>(key: b.Token<T, unknown, unknown, A>, make: (...args: A) => T) => bean(key, { scope: 'prototype' }).make(make); const named = <L extends string>(label: L) => token(label).of<1>()
    const open = <M extends Module>(module: M): Context => b.resolveOrThrow(module); const closed = <M extends Module<'Port', never>>(module: M): Context<'Port'> => b.resolveOrThrow(module)
    const exact = <P>(module: Module<P, never>): Context<P> => b.resolveOrThrow(module); const passed = <P, N>(module: b.Complete<P, N>): Context<P> => b.resolveOrThrow(module)
    const nested = <M extends Module<'Mailer', never>>(module: M) => b.resolveOrThrow(module).child(app(needsMailer))
    const under = <G, P, N>(parent: Context<G>, module: b.Complete<P, N, G>): Context<G | P> => parent.childOrThrow<G, P, N>(module); const same = <P>(module: b.Complete<P, never>): Module<P, never> => module`,
  'written-out annotations and type arguments': `const open: Module<'App', 'Mailer'> = app(needsMailer); is<Context<'Mailer'>>()(b.resolveOrThrow<'Mailer', never>(app(mailer))); void b.bootstrap<unknown, unknown>(open)
    const draft: b.UnfinishedBean<Dog, [number], [], b.ClassId<Dog>, 'Port'> = bean(Dog).needs(Port); draft.construct(Dog); const part: b.Bean<'App', 'Mailer'> = needsMailer; bean<typeof Dog, [typeof Animal]>(Dog, { as: [Animal] })
    is<Context<'Mailer'>>()(pipe(app(mailer), b.resolveOrThrow)); is<Context>()(anything as ReturnType<typeof b.resolveOrThrow>); interface Entity<T> extends b.Class<T> { table: string }
    const options: b.ModuleOptions = { exports: [Port] }; defineModule('m', [], options); const label = (key: Key) => (typeof key === 'function' ? key.name : b.labelOf(key))`,
  'providers that need no arguments, or may not': `const lax = context.provider(token('Optional').of<string, [title?: string]>()); const titles: string[] = [...lax, ...lax.stream()]; lax.getIfAvailable()
    is<string>()(context.provider(Report).where({ named: 'x' }).getObject('Q3')); const ports: Iterable<number> = context.provider(Port); const reports: b.Provider<string, [title: string]> = b.providerOf(['x'])
    const each = <K extends Key>(key: K) => [...context.provider(key), context.provider(key).getIfUnique()]; const list = <T, A extends unknown[]>(given: b.Provider<T, A>): T[] => [...given]; context.provider(untyped).stream()`,
  'a union of contexts, for a scope': `${CHOICE} void runInScope(flag ? b.resolveOrThrow(prod) : b.resolveOrThrow(dev), b.scope('s'), [], (scoped) => scoped.require(Mailer))`,
  'a union of modules, for run and override': `${CHOICE} void run(either, { main: (root) => root.require(Rock) }); void run(prod, { main: (root: Context<'Mailer'>) => root })
    b.resolveOrThrow(b.override(either, [mailer])).require(Rock); b.resolveOrThrow(b.override(flag ? prod : needsRock, [])).require(Port); b.override<'Mailer', never, []>(app(mailer), [])
    const same = <M extends Module<'Port', never>>(module: M): Module<'Port', never> => b.override(module, [])`,
  'the parts of an application demand no need that they may drop': `${CHOICE} const open = flag ? needsDog : needsRock
    b.resolveOrThrow(b.slice(open, [Port, all(App), Report])).require(Port); b.resolveOrThrow(b.replaceModule(open, needsDog, either)).require(Mailer); b.resolveOrThrow(b.without(open, App)).require(Port)
    b.resolveOrThrow(stubMissing(open, () => ({}))).require(Rock); b.resolveOrThrow(isolate(open, App, (key) => (key === Dog ? new Dog() : b.labelOf(key)))).require(Dog)
    const parts = <M extends Module>(module: M) => [resolve(b.slice(module, [])), resolve(b.without(module, Port)), resolve(b.replaceModule(module, prod, module))]`,
  'a family that declines': `resolve(app(family(Store, (key) => (flag ? bean(Store(key)).make(anything) : undefined)), bean(App).needs(Store(Dog)).make(anything)))
    const Table = generic('Table', <T>(_: b.Class<T>) => type<T[]>()); family(Table, (entity) => bean(Table(entity), { name: entity.name }).value([]))`,
  'the helper that gives a value': `${GIVEN} b.resolveOrThrow(app(given(Port, 1))).require(Port)`,
}

export const REJECTED: Record<string, [program: string, message: string]> = {
  'a missing bean, with who needs it': [
    `${USERS} resolve(app(app(app([bean(Users).needs(Dog, Port).construct()]), needsMailer), bean(Port).value(1), mailer))`,
    `MissingBeans<Dog> & NeededBy<[Users, "needs", Dog]>`,
  ],
  'with each that needs it': [
    `resolve(combine(app(needsMailer), app(bean(Dog).needs(Mailer).construct())))`,
    `NeededBy<["App", "needs", "Mailer"] | [Dog, "needs", "Mailer"]>`,
  ],
  'with the decorator that needs it': [
    `resolve(app(b.decorate(App).needs(Mailer).with(anything)))`,
    `NeededBy<["a decorator", "needs", "Mailer"]>`,
  ],
  'with the module that needs it, if its type is written out': [
    `resolve(app(anything as Module<'Ids', 'Clock'>))`,
    `NeededBy<[Module<"Ids", "Clock">, "needs", "Clock"]>`,
  ],
  'with the module that needs it, if its beans may be private': [
    `resolve(app(defineModule('lib', [bean(Dog).needs(Mailer).construct(), bean(Port).value(1)], { exports: [Port] })))`,
    `NeededBy<[Module<"Port", "Mailer">, "needs", "Mailer"]>`,
  ],
  'with who needs it in a child': [
    `b.resolveOrThrow(app(mailer)).child(app(needsMailer, bean(Dog).needs(Port, Mailer).construct()))`,
    `MissingBeans<"Port"> & NeededBy<[Dog, "needs", "Port"]>`,
  ],
  'with who needs it, through a helper': [`${IN_DEV} inDev(app(needsMailer))`, `NeededBy<["App", "needs", "Mailer"]>`],
  'a union whose first module is incomplete': [
    `${CHOICE} void b.bootstrap(flag ? needsDog : dev)`,
    `["App", "needs", Dog]`,
  ],
  'a union whose last module is incomplete': [`${CHOICE} resolve(flag ? prod : needsRock)`, `["Port", "needs", Rock]`],
  'a union in which one module provides what the other needs': [
    `${CHOICE} resolve(flag ? prod : needsDog)`,
    `MissingBeans<Dog>`,
  ],
  'a union of which a parent completes only the first': [
    `${CHOICE} b.resolveOrThrow(prod).child(flag ? needsDog : needsRock)`,
    `["Port", "needs", Rock]`,
  ],
  'a union that is incomplete, in run': [`${CHOICE} void run(flag ? prod : needsRock)`, `["Port", "needs", Rock]`],
  'require of an absent key in main': [
    `void run(app(mailer), { main: (root) => root.require(Port) })`,
    `NotProvided<"Port">`,
  ],
  'require of a key that an override lacks': [
    `${CHOICE} b.resolveOrThrow(b.override(either, [])).require(Port)`,
    `NotProvided<"Port">`,
  ],
  'a need beside a slice': [
    `resolve(app(needsMailer, b.slice(app(bean(Port).value(1)), [Port])))`,
    `MissingBeans<"Mailer">`,
  ],
  "a decorator's needs with an array": [`b.decorate(App).needs([Port, Mailer])`, 'write needs(A, B), without brackets'],
  'a need beside a bean whose dependency has no type': [
    `resolve(app(bean(App).needs(untyped, Mailer).make(anything)))`,
    `MissingBeans<"Mailer">`,
  ],
  'a missing class that can also be called': [
    `resolve(app(bean(App).needs(Date).make(anything)))`,
    `MissingBeans<Date>`,
  ],
  'a context with other beans': [
    `const wanted: Context<'Port'> = b.resolveOrThrow(app(mailer))`,
    `Type 'Context<"Mailer">' is not assignable to type 'Context<"Port">'`,
  ],
  'require of an absent token': [`b.resolveOrThrow(app(mailer)).require(Port)`, `NotProvided<"Port">`],
  'require of an absent class, in a scope': [
    `b.resolveOrThrow(app()).open(b.scope('s')).require(Dog)`,
    `NotProvided<Dog>`,
  ],
  'require of a key that no module of a union has': [
    `${CHOICE} b.resolveOrThrow(either).require(Port)`,
    `NotProvided<"Port">`,
  ],
  'require of a private bean': [
    `b.resolveOrThrow(app(defineModule('lib', [mailer], { exports: [] }))).require(Mailer)`,
    `NotProvided<"Mailer">`,
  ],
  'require of an absent key inside a selector': [
    `b.resolveOrThrow(app(mailer)).require(b.struct({ a: Mailer, b: one(Port, { named: 'x' }) }))`,
    `NotProvided<"Port">`,
  ],
  'a class outside the bound of a generic': [
    `generic('Pen', <T extends Animal>(_: Key<T>) => type<T[]>())(Rock)`,
    `'typeof Rock' is not assignable`,
  ],
  'a wrong class for the helper that gives a value': [
    `const given = <T>(key: Key<T>, value: NoInfer<T>) => bean(key).value(value); given(Dog, new Rock())`,
    `'Rock' is missing the following`,
  ],
  'a generic that is no subtype of what it extends': [
    `generic('Odd', <T>(_: Key<T>) => type<T[]>(), { extends: (entity) => [Store(entity)] })`,
    `Property 'put' is missing in type 'T[]'`,
  ],
  'a supertype of other arguments': [
    `${SQL} resolve(app(bean(Sql(Dog)).make(anything), bean(App).needs(Store(Rock)).make(anything)))`,
    `MissingBeans<Record<"Store", [_: Rock]>>`,
  ],
  'construct with a need left out': [`${USERS} bean(Users).construct()`, 'ConstructorTakes<[dog: Dog, port?:'],
  'construct with a wrong need': [`${USERS} bean(Users).needs(Rock).construct()`, 'NeedsGives<[Rock]>'],
  'construct on an abstract class': [`bean(Animal).construct()`, 'write construct(Class)'],
  'construct on a token': [`bean(Mailer).construct()`, 'write construct(Class)'],
  'call-time arguments on a singleton': [
    `void b.bootstrap(app(app(bean(Report).needs(Port).make((_, title) => title)), bean(Port).value(1)))`,
    `["Report", "needs", "{ scope: 'prototype' }, for its call-time arguments"]`,
  ],
  'call-time arguments on an async singleton with options': [
    `b.resolveOrThrow(app()).child(app(bean(Report, { lazy: true }).makeAsync(anything)))`,
    `{ scope: 'prototype' }, for its call-time arguments`,
  ],
  'call-time arguments on a scoped bean': [
    `bean(Report, { scope: b.scope('request') }).make((title) => title)`,
    `{ scope: 'prototype' }, for its call-time arguments`,
  ],
  'call-time arguments on a value': [`bean(Report).value('')`, `{ scope: 'prototype' }, for its call-time arguments`],
  'call-time arguments on a shared product': [
    `resolve(app(bean(Report).makeFactory(token('Maker').of<b.FactoryBean<string, [title: string]>>(), anything)))`,
    `{ scope: 'prototype' }, for its call-time arguments`,
  ],
  'call-time arguments left out of a selector': [`bean(App).needs(all(Report))`, 'is not assignable'],
  ...Object.fromEntries(
    [
      'getIfAvailable()',
      'getIfUnique()',
      'ifAvailable(String)',
      'ifUnique(String)',
      'stream()',
      'orderedStream()',
      'where({}).forEach(String)',
    ].map((call) => [
      `call-time arguments left out of ${call}`,
      [`context.provider(Report).${call}`, 'call getObject with its arguments'],
    ]),
  ),
  'call-time arguments left out of a spread': [
    `void [...context.provider(Report)]`,
    `must have a '[Symbol.iterator]()' method`,
  ],
  'call-time arguments left out of for await': [
    `async () => { for await (const _ of context.provider(Report)); }`,
    `must have a '[Symbol.asyncIterator]()' method`,
  ],
  'a wider value for the helper that gives one': [
    `${GIVEN} given(Port, anything as number | string)`,
    `not assignable to parameter of type 'number'`,
  ],
  'needs with an array': [`bean(App).needs([Port, Mailer])`, 'write needs(A, B), without brackets'],
  'a type in place of the label of a token': [`token<number>('Port')`, `for its type, write token('Name').of<Type>()`],
  'a token that was given string for its label': [
    `bean(App).needs(token<string>('Name'))`,
    `unfinished: write token('Name').of<Type>()`,
  ],
}
