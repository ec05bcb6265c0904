/** A lending library of some 40 beans. It is sound, unless it is asked to have one of its bugs. */

import { bean, decorate, defineModule, not, orUndefined, ownContext, profile, provider, scope } from 'beanfold'
import { all, scopedProxy, tag, taggedWith, token, when, type Context, type Module, type Part } from 'beanfold'
import { combinations, layers, unique } from 'beanfold/audit'
import { config, fromObject, setting } from 'beanfold/config'
import { createSocket, type Socket } from 'node:dgram'
import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises'
import * as z from 'zod'

const key = (label: string) => token(label).of<unknown>()
const schema = z.object({ cache: z.enum(['memory', 'redis']) })
const Settings = token('Settings').of<z.infer<typeof schema>>()
const [Log, Clock, Metrics, Tracer, Db, Cache, Redis, Smtp, Mailer] =
  'Log Clock Metrics Tracer Db Cache Redis Smtp Mailer'.split(' ').map(key)
const [Outbox, Archive, Vat, Rates, Policy, Loans] = 'Outbox Archive Vat Rates Policy Loans'.split(' ').map(key)
const [Notifier, Member, Router, Server, Health, Check, Templates] =
  'Notifier Member Router Server Health Check Templates'.split(' ').map(key)
const Sweeper = token('Sweeper').of<{ timer?: NodeJS.Timeout }>()
const Statsd = token('Statsd').of<{ socket: Socket }>()
const Signals = token('Signals').of<() => void>()
const Reports = token('Reports').of<{ monthly: () => unknown }>()
const Locale = token('Locale').of<object>()
const Handler = key('Handler')
const Route = tag<{ path: string }>('Route')
const Request = scope('request')

/** What the bugs leave behind, for the test to release. */
export const cleanups: (() => unknown)[] = []

class Pool {
  private readonly reaper = setTimeout(() => {}, 60_000)
  constructor() {
    cleanups.push(() => this.end())
  }
  end = () => clearTimeout(this.reaper)
}

class Index {
  isReady = false
  async init() {
    await turn()
    this.isReady = true
  }
}

class Fines {
  constructor(
    readonly rates: unknown,
    readonly clock: unknown,
  ) {}
}

/** Hides needs from the compiler, which would refuse some of the bugs. */
const unchecked = (needs: unknown[]) => needs as []

const plain = (own: typeof Log, ...needs: unknown[]): Part =>
  bean(own)
    .needs(...unchecked(needs))
    .make(() => ({}))

export function libraryWith(bug?: string) {
  const has = (name: string) => bug === name
  const only = (name: string, ...parts: Part[]) => (has(name) ? parts : [])
  const module = (name: string, parts: Part[], options?: object): Module => defineModule(name, parts, options as never)

  const basics = module('basics', [
    config(Settings, schema, fromObject({ cache: 'memory' })),
    plain(Log, Settings),
    plain(Clock),
    module('metrics', [plain(Metrics, Clock), plain(Tracer)], {
      exports: has('private') ? [Metrics] : [Metrics, Tracer, ...(has('empty export') ? [key('Gauge')] : [])],
    }),
  ])

  const usesRedis = setting(Settings, ({ cache }) => cache === 'redis')
  const storage = module('storage', [
    bean(Pool, has('pool') ? {} : { dispose: (pool) => pool.end() }).construct(),
    bean(Db)
      .needs(Pool, Log)
      .makeAsync(async () => ({})),
    when(usesRedis, [plain(Cache, Redis), has('setting') ? [] : plain(Redis)]),
    when(not(usesRedis), plain(Cache, Clock)),
    bean(Index).makeAsync(async () => {
      const index = new Index()
      if (has('init')) void index.init()
      else await index.init()
      return index
    }),
    has('async make') ? bean(Archive).make(async () => ({})) : plain(Archive, Db),
  ])

  const templates = module('templates', [plain(Templates, Clock)])
  const mail = module('mail', [
    templates,
    when(profile('prod'), [plain(Smtp, Settings), plain(Mailer, Smtp, Templates)]),
    when(profile('dev'), has('provider') ? [] : plain(Mailer, Log, Templates)),
    only('never on', when(profile('staging'), plain(key('Sandbox')))),
    bean(Outbox, { stop: () => (has('stop') ? void sleep(20) : turn()) })
      .needs(Db, Templates)
      .make(() => ({})),
    only(
      'outside',
      module('branding', [templates, decorate(Templates).with((inner) => inner)], { exports: [Templates] }),
    ),
  ])

  const jobs = module('jobs', [
    bean(Sweeper, {
      phase: 1,
      start: (sweeper) => {
        sweeper.timer = setInterval(() => {}, 60_000)
        cleanups.push(() => clearInterval(sweeper.timer))
        if (has('rejection')) void Promise.reject(new Error('no table of loans'))
      },
      stop: (sweeper) => has('interval') || clearInterval(sweeper.timer),
    })
      .needs(Db, Archive, ...(has('phase') ? [Server] : []))
      .make(() => ({})),
    bean(Statsd, { dispose: ({ socket }) => has('socket') || socket.close(), start: () => {} }).make(() => {
      const socket = createSocket('udp4')
      if (has('socket')) cleanups.push(() => socket.close())
      return { socket }
    }),
    bean(Signals, { start: () => {}, dispose: (reload) => has('listener') || process.off('SIGUSR2', reload) }).make(
      () => {
        const reload = () => {}
        process.on('SIGUSR2', reload)
        cleanups.push(() => process.off('SIGUSR2', reload))
        return reload
      },
    ),
  ])

  const [Books, Members, Copies] = ['Books', 'Members', 'Copies'].map(key)
  const domain = module('domain', [
    [Books, Members, Copies].map((repository) => plain(repository, Db, Cache)),
    plain(Rates, orUndefined(Vat)),
    when(profile('eu'), plain(Vat, ...(has('pair') ? [Mailer, Smtp] : []))),
    has('few needs')
      ? bean(Fines)
          .needs(...([Rates] as unknown as [typeof Rates, typeof Clock]))
          .construct()
      : bean(Fines).needs(Rates, Clock).construct(),
    only('twice', bean(key('LateFees')).needs(Rates, Clock).construct(Fines)),
    plain(Policy, Fines, ...(has('layer') ? [Health] : [])),
    only('unused', plain(key('Fax'), Log)),
  ])

  const application = module('application', [
    plain(Loans, Books, Members, Copies, Policy, Notifier, orUndefined(has('twin') ? key('Metrics') : Metrics)),
    plain(Notifier, provider(Mailer), Outbox, orUndefined(Tracer), Metrics),
    bean(Reports)
      .needs(ownContext, Index)
      .make((context) => ({ monthly: () => context.get(has('lookup') ? key('Ledger') : Loans) })),
  ])

  const handler = (name: string, path: string | undefined, ...needs: unknown[]): Part =>
    bean(Handler, { name, tags: path ? [Route({ path })] : [] })
      .needs(...unchecked(needs))
      .make(() => ({}))
  const web = module('web', [
    bean(Member, { scope: Request }).make(() => ({})),
    bean(Locale, { scope: Request })
      .needs(Member)
      .make(() => ({})),
    handler('borrow', '/borrow', Loans, scopedProxy(Locale)),
    handler('renew', has('route') ? '/borrow' : '/renew', Loans),
    handler('search', has('tag') ? undefined : '/search', Index),
    handler('report', '/report', Reports),
    handler('health', '/health', Health),
    [Db, Cache].map((checked, index) =>
      bean(Check, { name: `check ${index}` })
        .needs(checked)
        .make(() => ({})),
    ),
    plain(Health, all(Check)),
    plain(Router, taggedWith(Route)),
    bean(Server, { phase: 2, start: () => turn(), stop: () => turn() })
      .needs(Router)
      .make(() => ({})),
  ])

  return {
    app: module('library', [basics, storage, mail, jobs, domain, application, web]),
    options: {
      strict: true,
      profiles: combinations(['dev', 'prod'], has('misspelt') ? ['eu', 'ue'] : 'eu'),
      rules: [layers(web, application, domain), unique(Route)],
      roots: [Server],
      exercise: (context: Context) => context.get(Reports).monthly(),
    },
  }
}
