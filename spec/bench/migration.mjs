// node migration.mjs
// Runs what docs/migrating.md says of NestJS, inversify and awilix, each beside beanfold. A wrong claim gives exit code 1.
import 'reflect-metadata'
import { inspect, isDeepStrictEqual } from 'node:util'
import * as nest from '@nestjs/common'
import { ContextIdFactory, INQUIRER, LazyModuleLoader, ModuleRef, NestFactory, REQUEST } from '@nestjs/core'
import { aliasTo, asClass, asFunction, asValue, createContainer } from 'awilix'
import * as inversify from 'inversify'
import { load } from './subject.mjs'

const { all, bean, bootstrap, combine, decorate, defineModule, family, generic, isBeanError, labelOf } =
  await load('index')
const { one, orUndefined, override, ownContext, provider, resolveOrThrow, scope, struct, supply } = await load('index')
const { tag, token, type, without } = await load('index')

let claims = 0
let wrong = 0

/** Runs one side of a claim. The trial gets an empty log. A regular expression stands for an error that it matches. */
async function check(title, trial, expected) {
  let holds, seen
  try {
    seen = await trial([])
    holds = isDeepStrictEqual(seen, expected)
  } catch (error) {
    seen = isBeanError(error) ? (error.problems?.[0] ?? error).code : String(error)
    holds = expected instanceof RegExp && expected.test(seen)
  }
  claims++
  if (holds) return
  wrong++
  console.log(`WRONG ${title}\n  expected ${inspect(expected)}\n  got      ${inspect(seen)}`)
}

/** A claim about a peer and beanfold. Give `both` where they agree, and `theirs` and `ours` where they differ. */
async function claim(title, { both, theirs = both, ours = both }, peerTrial, ownTrial) {
  await check(`${title} (the peer)`, peerTrial, theirs)
  await check(`${title} (beanfold)`, ownTrial, ours)
}

const [A, B, C] = ['A', 'B', 'C'].map((label) => token(label).of())
const Request = scope('request')
const PROTOTYPE = { scope: 'prototype' }
const fresh = () => ({})
const itself = (value) => value
const app = (...parts) => defineModule('app', parts)
const start = (...parts) => bootstrap(app(...parts))
const isShared = (get) => get() === get()
class Pen {}
class RedPen extends Pen {}
class Holder {
  constructor(held) {
    this.held = held
  }
}

// NestJS

function nestModule(metadata) {
  class Module {}
  nest.Module(metadata)(Module)
  return Module
}
const startNest = (providers, imports = []) =>
  NestFactory.createApplicationContext(nestModule({ providers, imports }), { logger: false, abortOnError: false })
const factory = (provide, inject, useFactory, more) => ({ provide, inject, useFactory, ...more })

await claim(
  'NestJS: useClass, useValue, an async useFactory, useExisting and an optional need',
  { both: [true, 1, true, undefined] },
  async () => {
    const context = await startNest([
      { provide: Pen, useClass: RedPen },
      { provide: 'a', useValue: 1 },
      { provide: 'c', useExisting: Pen },
      factory('b', ['a', { token: 'absent', optional: true }], async (...needs) => needs),
    ])
    const [a, absent] = context.get('b')
    return [context.get(Pen) instanceof RedPen, a, context.get('c') === context.get(Pen), absent]
  },
  async () => {
    const context = await start(
      bean(Pen, { as: [C] }).construct(RedPen),
      bean(A).value(1),
      bean(B)
        .needs(A, orUndefined(Holder))
        .makeAsync(async (...needs) => needs),
    )
    const [a, absent] = context.get(B)
    return [context.get(Pen) instanceof RedPen, a, context.get(C) === context.get(Pen), absent]
  },
)
await claim(
  'NestJS: a module with no exports',
  { theirs: /can't resolve/, ours: 1 },
  () => startNest([factory('b', ['a'], itself)], [nestModule({ providers: [{ provide: 'a', useValue: 1 }] })]),
  async () => (await start(defineModule('inner', [bean(A).value(1)]), bean(B).needs(A).make(itself))).get(B),
)
await claim(
  'NestJS: an export of a module that the consumer does not import',
  { theirs: /can't resolve/, ours: 1 },
  () => {
    const giver = nestModule({ providers: [{ provide: 'a', useValue: 1 }], exports: ['a'] })
    return startNest([], [giver, nestModule({ providers: [factory('b', ['a'], itself)] })])
  },
  async () => {
    const giver = defineModule('giver', [bean(A).value(1)], { exports: [A] })
    return (await start(giver, defineModule('taker', [bean(B).needs(A).make(itself)]))).get(B)
  },
)
await claim(
  'NestJS: each consumer gets a transient of its own',
  { both: false },
  async () => {
    const transient = factory('a', [], fresh, { scope: nest.Scope.TRANSIENT })
    const context = await startNest([transient, factory('b', ['a'], itself), factory('c', ['a'], itself)])
    return context.get('b') === context.get('c')
  },
  async () => {
    const context = await start(
      bean(A, PROTOTYPE).make(fresh),
      [B, C].map((key) => bean(key).needs(A).make(itself)),
    )
    return context.get(B) === context.get(C)
  },
)
await claim(
  'NestJS: a singleton that needs a bean of the request',
  { theirs: false, ours: /captive/ },
  async () => {
    const context = await startNest([
      factory('a', [], fresh, { scope: nest.Scope.REQUEST }),
      factory('b', ['a'], fresh),
    ])
    return (await context.resolve('b')) === (await context.resolve('b'))
  },
  () => start(bean(A, { scope: Request }).make(fresh), bean(B).needs(A).make(fresh)),
)
await claim(
  'NestJS: a bean of the request gets the request, and only beanfold disposes it',
  { theirs: ['GET'], ours: ['GET', 'disposed'] },
  async (log) => {
    const make = ({ method }) => ({ method, onModuleDestroy: () => log.push('disposed') })
    const context = await startNest([factory('b', [REQUEST], make, { scope: nest.Scope.REQUEST })])
    const id = ContextIdFactory.create()
    context.registerRequestByContextId({ method: 'GET' }, id)
    log.push((await context.resolve('b', id)).method)
    await context.close()
    return log
  },
  async (log) => {
    const context = await start(
      bean(A, { scope: Request }).supplied(),
      bean(B, { scope: Request, dispose: () => log.push('disposed') })
        .needs(A)
        .make(({ method }) => ({ method })),
    )
    const request = context.open(Request, supply(A, { method: 'GET' }))
    log.push(request.get(B).method)
    await request.close()
    return log
  },
)
await claim(
  'NestJS: a consumer is made before an async onModuleInit, but after makeAsync',
  { theirs: ['consumer', 'init', 'start', 'stop', 'dispose'], ours: ['init', 'consumer', 'start', 'stop', 'dispose'] },
  async (log) => {
    const hooks = {
      onModuleInit: async () => log.push('init'),
      onApplicationBootstrap: () => log.push('start'),
      onModuleDestroy: () => log.push('stop'),
      onApplicationShutdown: () => log.push('dispose'),
    }
    await (await startNest([factory('a', [], () => hooks), factory('b', ['a'], () => log.push('consumer'))])).close()
    return log
  },
  async (log) => {
    const hooks = { start: () => log.push('start'), stop: () => log.push('stop'), dispose: () => log.push('dispose') }
    const consumer = bean(B)
      .needs(A)
      .make(() => log.push('consumer'))
    const initialised = bean(A, hooks).makeAsync(async () => log.push('init'))
    await (await start(initialised, consumer)).close()
    return log
  },
)
await claim(
  'NestJS: INQUIRER, and a family in its place',
  { both: 'Holder' },
  async () => {
    class Log extends Holder {}
    nest.Injectable({ scope: nest.Scope.TRANSIENT })(Log)
    nest.Inject(INQUIRER)(Log, undefined, 0)
    const Consumer = class Holder {
      constructor(log) {
        this.log = log
      }
    }
    nest.Inject(Log)(Consumer, undefined, 0)
    return (await startNest([Log, Consumer])).get(Consumer).log.held.constructor.name
  },
  async () => {
    const LogFor = generic('LogFor', () => type())
    const logs = family(LogFor, (owner) => bean(LogFor(owner)).make(() => labelOf(owner)))
    return (await start(logs, bean(Holder).needs(LogFor(Holder)).construct())).get(Holder).held
  },
)
await claim(
  'NestJS: forwardRef, and a provider in its place',
  { both: true },
  async () => {
    class Hen extends Holder {}
    class Egg extends Holder {}
    nest.Inject(nest.forwardRef(() => Egg))(Hen, undefined, 0)
    nest.Inject(nest.forwardRef(() => Hen))(Egg, undefined, 0)
    const hen = (await startNest([Hen, Egg])).get(Hen)
    return hen.held.held === hen
  },
  async () => {
    const context = await start(bean(A).needs(provider(B)).construct(Holder), bean(B).needs(A).construct(Holder))
    return context.get(A).held.getObject().held === context.get(A)
  },
)
await claim(
  'NestJS: ModuleRef, and a module that is loaded later',
  { both: [1, 2] },
  async () => {
    const context = await startNest([
      { provide: 'a', useValue: 1 },
      factory('b', [ModuleRef], (ref) => () => ref.get('a')),
    ])
    const late = await context.get(LazyModuleLoader).load(() => nestModule({ providers: [factory('c', [], () => 2)] }))
    return [context.get('b')(), late.get('c')]
  },
  async () => {
    const asker = bean(B)
      .needs(ownContext)
      .make((own) => () => own.get(A))
    const context = await start(bean(A).value(1), asker)
    return [context.get(B)(), context.childOrThrow(app(bean(C).value(2))).get(C)]
  },
)

// inversify

function bound(bind, parent) {
  const container = new inversify.Container({ parent })
  container.load(new inversify.ContainerModule((options) => void bind(options.bind)))
  return container
}

await claim(
  'inversify: the default lifetime is shared',
  { theirs: false, ours: true },
  () => {
    const container = bound((bind) => bind(Pen).toSelf())
    return isShared(() => container.get(Pen))
  },
  async () => {
    const context = await start(bean(Pen).construct())
    return isShared(() => context.get(Pen))
  },
)
await claim(
  'inversify: a missing dependency of a bean that nobody asks for',
  { theirs: true, ours: /missing/ },
  () => bound((bind) => bind('b').toResolvedValue(itself, ['a'])).isBound('b'),
  () => start(bean(B).needs(A).make(itself)),
)
await claim(
  'inversify: a list, an optional need, a name, a tag and isBound',
  { both: [[1, 2], undefined, 3, 4, false] },
  () => {
    const container = bound((bind) => {
      for (const value of [1, 2]) bind('a').toConstantValue(value)
      bind('b').toConstantValue(3).whenNamed('three')
      bind('b').toConstantValue(4).whenTagged('even', true)
    })
    const named = container.get('b', { name: 'three' })
    const tagged = container.get('b', { tag: { key: 'even', value: true } })
    return [container.getAll('a'), container.get('c', { optional: true }), named, tagged, container.isBound('c')]
  },
  async () => {
    const Even = tag('Even')
    const list = [1, 2].map((value) => bean(A).value(value))
    const context = await start(list, bean(B, { name: 'three' }).value(3), bean(B, { tags: [Even] }).value(4))
    const needs = [all(A), orUndefined(C), one(B, { named: 'three' }), one(B, { tagged: Even })]
    return [...needs.map((need) => context.get(need)), context.has(C)]
  },
)

const Special = tag('Special')
const plainNamedAndTagged = () =>
  bound((bind) => {
    bind('a').toConstantValue('plain')
    bind('a').toConstantValue('named').whenNamed('other')
    bind('a').toConstantValue('tagged').whenTagged('special', true)
  })
const threeBeans = (options) =>
  resolveOrThrow(
    app(
      bean(A, options).value('plain'),
      bean(A, { name: 'other' }).value('named'),
      bean(A, { tags: [Special] }).value('tagged'),
    ),
  )
await claim(
  'inversify: get skips named and tagged bindings',
  { theirs: 'plain', ours: /ambiguous/ },
  () => plainNamedAndTagged().get('a'),
  () => threeBeans().get(A),
)
await claim(
  'inversify: getAll skips them too, and primary mends only get',
  { theirs: ['plain', ['plain']], ours: ['plain', ['plain', 'named', 'tagged']] },
  () => [plainNamedAndTagged().get('a'), plainNamedAndTagged().getAll('a')],
  () => [A, all(A)].map((need) => threeBeans({ primary: true }).get(need)),
)
await claim(
  'inversify: an unnamed request of a binding that is named',
  { theirs: /No bindings found/, ours: 1 },
  () => bound((bind) => bind('a').toConstantValue(1).whenNamed('x')).get('a'),
  async () => (await start(bean(A, { name: 'x' }).value(1))).get(A),
)
await claim(
  'inversify: one name under two keys',
  { theirs: 'b', ours: /duplicate-name/ },
  () => bound((bind) => ['a', 'b'].map((id) => bind(id).toConstantValue(id).whenNamed('x'))).get('b', { name: 'x' }),
  () => start([A, B].map((key) => bean(key, { name: 'x' }).value(1))),
)

const parentOfTransient = () =>
  bound((bind) => {
    bind('a').toConstantValue('parent')
    bind('b').toResolvedValue(itself, ['a'])
    bind('c').toResolvedValue(itself, ['b'])
  })
const throwawayChild = () => bound((bind) => bind('a').toConstantValue('child'), parentOfTransient())
const prototypes = [bean(B, PROTOTYPE).needs(A).make(itself), bean(C, PROTOTYPE).needs(B).make(itself)]
await claim(
  "inversify: a child's binding reaches its parent's transients",
  { theirs: 'child', ours: 'parent' },
  () => throwawayChild().get('c'),
  async () => (await start(bean(A).value('parent'), prototypes)).childOrThrow(app(bean(A).value('child'))).get(C),
)
await claim(
  'inversify: a throwaway child, and a scope in its place',
  { both: 'child' },
  () => throwawayChild().get('c'),
  async () =>
    (await start(bean(A, { scope: Request }).supplied(), prototypes)).open(Request, supply(A, 'child')).get(C),
)
await claim(
  "inversify: a child's list leaves out its parent's bindings",
  { theirs: ['child'], ours: ['child', 'parent'] },
  () => throwawayChild().getAll('a'),
  async () => (await start(bean(A).value('parent'))).childOrThrow(app(bean(A).value('child'))).get(all(A)),
)
await claim(
  'inversify: inRequestScope is shared within one get, and a scope until it closes',
  { theirs: [true, false], ours: [true, true] },
  () => {
    const container = bound((bind) => {
      bind('a').toDynamicValue(fresh).inRequestScope()
      bind('b').toResolvedValue((first, second) => first === second, ['a', 'a'])
    })
    return [container.get('b'), isShared(() => container.get('a'))]
  },
  async () => {
    const compared = bean(B, PROTOTYPE)
      .needs(A, A)
      .make((first, second) => first === second)
    const request = (await start(bean(A, { scope: Request }).make(fresh), compared)).open(Request)
    return [request.get(B), isShared(() => request.get(A))]
  },
)

class Users {
  async init() {
    await Promise.resolve()
    this.loaded = this.db
  }
}
inversify.decorate(inversify.inject('a'), Users, 'db')
inversify.decorate(inversify.postConstruct(), Users, 'init')
await claim(
  'inversify: fields are set, then postConstruct is awaited, and then a consumer is made',
  { both: 'db' },
  () =>
    bound((bind) => {
      bind('a').toConstantValue('db')
      bind(Users).toSelf()
      bind('b').toResolvedValue((users) => users.loaded, [Users])
    }).getAsync('b'),
  async () => {
    const users = bean(Users)
      .needs(A)
      .makeAsync(async (db) => {
        const made = new Users()
        made.db = db
        await made.init()
        return made
      })
    const consumer = bean(B)
      .needs(Users)
      .make(({ loaded }) => loaded)
    return (await start(bean(A).value('db'), users, consumer)).get(B)
  },
)
for (const [lifetime, options, both] of [
  ['inSingletonScope', undefined, true],
  ['inTransientScope', PROTOTYPE, false],
]) {
  await claim(
    `inversify: toService has the lifetime of a target ${lifetime}`,
    { both: [both, both] },
    () => {
      const container = bound((bind) => {
        bind(Pen).toSelf()[lifetime]()
        for (const id of ['a', 'b']) bind(id).toService(Pen)
      })
      return ['a', 'b'].map((id) => isShared(() => container.get(id)))
    },
    async () => {
      const context = await start(
        bean(Pen, { ...options, as: [A] }).construct(),
        bean(B, PROTOTYPE).needs(Pen).make(itself),
      )
      return [A, B].map((key) => isShared(() => context.get(key)))
    },
  )
}
await claim(
  'inversify: a factory by name, and one with an argument',
  { both: ['named', 'plain!'] },
  () => {
    const container = bound((bind) => bind('a').toConstantValue('plain'))
    container.bind('c').toConstantValue('named').whenNamed('other')
    container.bind('byName').toFactory((context) => (name) => context.get('c', { name }))
    container.bind('b').toFactory((context) => (mark) => context.get('a') + mark)
    return [container.get('byName')('other'), container.get('b')('!')]
  },
  () => {
    const marked = bean(B, PROTOTYPE)
      .needs(A)
      .make((text, mark) => text + mark)
    const context = threeBeans({ primary: true }).childOrThrow(app(marked))
    return [context.provider(A).where({ named: 'other' }).getObject(), context.provider(B).getObject('!')]
  },
)

const listOfTwo = app([1, 2].map((value) => bean(A).value(value)))
function rebound() {
  const container = bound((bind) => [1, 2].map((value) => bind('a').toConstantValue(value)))
  container.snapshot()
  container.rebind('a').toConstantValue(3)
  return container
}
await claim(
  'inversify: rebind replaces a list, and override refuses to',
  { theirs: [3], ours: /ambiguous/ },
  () => rebound().getAll('a'),
  () => bootstrap(override(listOfTwo, [bean(A).value(3)])),
)
await claim(
  'inversify: rebind and restore of a list, and without in their place',
  { both: [[3], [1, 2]] },
  () => {
    const container = rebound()
    const replaced = container.getAll('a')
    container.restore()
    return [replaced, container.getAll('a')]
  },
  () =>
    [combine(without(listOfTwo, A), app(bean(A).value(3))), listOfTwo].map((module) =>
      resolveOrThrow(module).get(all(A)),
    ),
)

const pens = () => bound((bind) => [Pen, RedPen].map((Class) => bind(Class).toSelf()))
await claim(
  'inversify: a class beside its subclass',
  { theirs: Pen, ours: /ambiguous/ },
  () => pens().get(Pen).constructor,
  async () => (await start(bean(Pen).construct(), bean(RedPen).construct())).get(Pen),
)
await claim(
  'inversify: the same, where the class is primary',
  { theirs: [Pen, 1], ours: [Pen, 2] },
  () => [pens().get(Pen).constructor, pens().getAll(Pen).length],
  async () => {
    const context = await start(bean(Pen, { primary: true }).construct(), bean(RedPen).construct())
    return [context.get(Pen).constructor, context.get(all(Pen)).length]
  },
)
await claim(
  'inversify: onActivation wraps, and onDeactivation gets the wrapper where dispose gets the inner value',
  { theirs: ['[pen]', '[pen]'], ours: ['[pen]', 'pen'] },
  async (log) => {
    const container = bound((bind) =>
      bind('a')
        .toDynamicValue(() => 'pen')
        .inSingletonScope(),
    )
    container.onActivation('a', (_, pen) => `[${pen}]`)
    container.onDeactivation('a', (pen) => void log.push(pen))
    log.push(container.get('a'))
    await container.unbindAllAsync()
    return log
  },
  async (log) => {
    const context = await start(
      bean(A, { dispose: (pen) => log.push(pen) }).make(() => 'pen'),
      decorate(A).with((pen) => `[${pen}]`),
    )
    log.push(context.get(A))
    await context.close()
    return log
  },
)

// awilix

const registered = (registrations, options) => createContainer(options).register(registrations)
const needsA = asFunction(({ a }) => a)

await claim(
  'awilix: asClass with an object, asValue, aliasTo, inject and allowUnregistered',
  { both: [1, true, 2, undefined] },
  () => {
    const container = registered({
      a: asValue(1),
      holder: asClass(Holder).singleton(),
      b: aliasTo('holder'),
      c: needsA.inject(() => ({ a: 2 })),
    })
    const { holder, b, c } = container.cradle
    return [holder.held.a, b === holder, c, container.resolve('absent', { allowUnregistered: true })]
  },
  async () => {
    const context = await start(
      bean(A).value(1),
      bean(Holder, { as: [B] })
        .needs(struct({ a: A }))
        .construct(),
      defineModule('c', [bean(A).value(2), bean(C).needs(A).make(itself)], { exports: [C] }),
    )
    const holder = context.get(Holder)
    return [holder.held.a, context.get(B) === holder, context.get(C), context.get(orUndefined(Pen))]
  },
)
await claim(
  'awilix: the default lifetime is shared',
  { theirs: false, ours: true },
  () => {
    const container = registered({ a: asFunction(fresh) })
    return isShared(() => container.resolve('a'))
  },
  async () => {
    const context = await start(bean(A).make(fresh))
    return isShared(() => context.get(A))
  },
)
await claim(
  'awilix: strict, and a singleton that needs a transient',
  { theirs: /shorter lifetime/, ours: {} },
  () => registered({ a: asFunction(fresh), b: needsA.singleton() }, { strict: true }).resolve('b'),
  async () => (await start(bean(A, PROTOTYPE).make(fresh), bean(B).needs(A).make(itself))).get(B),
)
await claim(
  'awilix: strict, and a singleton that needs a scoped bean',
  { both: /shorter lifetime|captive/ },
  () => registered({ a: asFunction(fresh).scoped(), b: needsA.singleton() }, { strict: true }).resolve('b'),
  () => resolveOrThrow(app(bean(A, { scope: Request }).make(fresh), bean(B).needs(A).make(itself))),
)
await claim(
  'awilix: a scope with a value of its own',
  { both: 'guest' },
  () =>
    registered({ b: needsA.scoped() })
      .createScope()
      .register({ a: asValue('guest') })
      .resolve('b'),
  async () => {
    const context = await start(
      bean(A, { scope: Request }).supplied(),
      bean(B, { scope: Request }).needs(A).make(itself),
    )
    return context.open(Request, supply(A, 'guest')).get(B)
  },
)
await claim(
  'awilix: a scoped bean that is asked of the root',
  { theirs: {}, ours: /scope-inactive/ },
  () => registered({ a: asFunction(fresh).scoped() }, { strict: true }).resolve('a'),
  async () => (await start(bean(A, { scope: Request }).make(fresh))).get(A),
)
await claim(
  'awilix: a second registration',
  { theirs: 2, ours: [1, 2] },
  () =>
    registered({ a: asValue(1) })
      .register({ a: asValue(2) })
      .resolve('a'),
  async () => (await start(listOfTwo)).get(all(A)),
)
await claim(
  'awilix: a singleton is made before its first use',
  { theirs: [], ours: ['eager'] },
  (log) => {
    registered({ a: asFunction(() => log.push('eager')).singleton() })
    return log
  },
  async (log) => {
    await start(
      bean(A).make(() => log.push('eager')),
      bean(B, { lazy: true }).make(() => log.push('lazy')),
    )
    return log
  },
)
await claim(
  'awilix: the consumer of an async function gets a promise',
  { theirs: true, ours: false },
  () => registered({ a: asFunction(async () => 1), b: asFunction(({ a }) => a instanceof Promise) }).resolve('b'),
  async () => {
    const consumer = bean(B)
      .needs(A)
      .make((a) => a instanceof Promise)
    const context = await start(
      bean(A).makeAsync(async () => 1),
      consumer,
    )
    return context.get(B)
  },
)
await claim(
  "awilix: disposing the root disposes an open scope's beans",
  { theirs: ['singleton'], ours: ['scoped', 'singleton'] },
  async (log) => {
    const disposable = (name) => asFunction(fresh).disposer(() => log.push(name))
    const container = registered({ a: disposable('singleton').singleton(), b: disposable('scoped').scoped() })
    container.resolve('a')
    container.createScope().resolve('b')
    await container.dispose()
    return log
  },
  async (log) => {
    const context = await start(
      bean(A, { dispose: () => log.push('singleton') }).make(fresh),
      bean(B, { scope: Request, dispose: () => log.push('scoped') }).make(fresh),
    )
    context.open(Request).get(B)
    await context.close()
    return log
  },
)

console.log(`${claims - wrong} of ${claims} results are as the guide says.`)
if (wrong > 0) process.exitCode = 1
