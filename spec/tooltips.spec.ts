import { readdirSync, readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { compile } from './support/compiler'

/** The application that the examples speak of. Nothing in it is `any`, which would hide a mistake. */
const APPLICATION = `
import type { IncomingMessage } from 'node:http'
import type { Bean, Complete, Context, Dependency, Key, Module, Option, Provider, TaggedBean } from 'beanfold'
import type { AuditRule } from 'beanfold/audit'
import * as fp from 'beanfold/fp'
import type { Express } from 'express'
import fc from 'fast-check'
import { isRight, type Either } from 'fp-ts/Either'
import { pipe } from 'fp-ts/function'
import * as RTE from 'fp-ts/ReaderTaskEither'
import type { TaskEither } from 'fp-ts/TaskEither'
import * as t from 'io-ts'
import { expect } from 'vitest'
import { mock } from 'vitest-mock-extended'
import { z } from 'zod'

interface Database { close(): Promise<void> }
const Db = token('Db').of<Database>()
const Url = token('Url').of<string>()
const Label = token('Label').of<string>()
const Secret = token('Secret').of<string>()
const Settings = token('Settings').of<{ url: string }>()
declare const db: Database, replica: Database, fakeDb: Database, billingSecret: string
declare function connect(target?: string | { signal: AbortSignal }): Promise<Database>
declare function parseUrl(text: string): Either<Error, string>

declare class Cache { get(key: string): unknown }
declare class MemoryCache extends Cache { size: number }
declare class Users { constructor(db: Database, cache?: Option<Cache>); count(): number }
declare function cached(users: Users, cache: Cache): Users
declare class Mailer { send(): void }
declare const outbox: Mailer, fakeMailer: Mailer
declare class Welcome { constructor(mailer?: Mailer) }
declare class Signup { constructor(mailer: Provider<Mailer>) }
const Notify = token('Notify').of<() => void>()
declare class Log { info(text: string): void }
declare class Reports { constructor(needs: { db: Database; log: Option<Log> }) }
declare class Feed { constructor(signal: AbortSignal) }
declare class Poller { constructor(signal: AbortSignal) }
declare class Worker { poll(): void; finish(): Promise<void> }
declare class Migrator { migrate(): Promise<void> }
declare class Api { listen(): void }
declare class Checkout { pay(): void }
declare class Invoices { issue(): void }
declare class Gateway { charge(): void }
declare class Payments { constructor(gateways: ReadonlyMap<string, Gateway>) }
declare const gateways: Provider<Gateway>, order: { method: string }

declare class Job { run(): void }
declare class Task { constructor(job: Job) }
declare class Scheduler { constructor(jobs: readonly Job[]) }
const RunJob = token('RunJob').of<(job: Job) => Promise<void>>()
const [Session, Request, JobScope] = [scope('session'), scope('request'), scope('job')]
const [Wanted, Nightly, Background] = [tag('Wanted'), tag('Nightly'), tag('Background')]

const Incoming = token('Incoming').of<IncomingMessage>()
const Route = tag<{ path: string }>('Route')
declare const request: IncomingMessage, upload: { append(chunk: Buffer): void }
declare class Handler { handle(): Response }
declare class Router { constructor(routes: readonly TaggedBean<{ path: string }, Handler>[]) }
declare function route(path: string, handler: Dependency): Bean<never, never>
declare class Transaction { query(text: string): Promise<void> }
declare class Orders { constructor(transaction: Transaction); list(): string[] }
declare const orders: Orders
const [RequestLog, RootLog] = [token('RequestLog').of<Log>(), token('RootLog').of<Log>()]
declare class Billing { constructor(log: Log) }

declare class User { email: string }
declare class Animal { legs: number }
interface Store<T> { find(id: string): T }
const Store = generic('Store', <T>(_: Key<T>) => type<Store<T>>())
declare class SqlStore<T> { constructor(db: Database, table: string); find(id: string): T }

const storage = defineModule('storage', [bean(Db).value(db), bean(Users).needs(Db, optional(Cache)).construct()])
const mail = defineModule('mail', [bean(Mailer).construct()])
const app = defineModule('app', [storage, mail, bean(Worker).construct()])
const migrations = defineModule('migrations', [bean(Migrator).construct()])
declare const redis: Module, signing: Module, library: Module, web: Module, application: Module, domain: Module
declare const context: Context, tenant: Context, scoped: Context, error: unknown
`

/** The names that mean something else in the tooltips of one folder or file. */
const LOCAL_NAMES = {
  'lib/config/': `const Settings = token('Settings').of<{ port: number; cache?: 'redis' | 'memory' }>()`,
  'lib/fp/': `const { ${Object.keys(await import('beanfold/fp')).join(', ')} } = fp
    const connect = {} as (url: string) => TaskEither<Error, Database>`,
  'lib/node/request-scopes.ts': 'const app = {} as Express',
  'lib/testing/check-wiring.ts': 'const fakeDb = () => db',
}

const ENTRY_POINTS = {
  beanfold: await import('beanfold'),
  'beanfold/audit': await import('beanfold/audit'),
  'beanfold/config': await import('beanfold/config'),
  'beanfold/graph': await import('beanfold/graph'),
  'beanfold/node': await import('beanfold/node'),
  'beanfold/testing': await import('beanfold/testing'),
}
const IMPORTS = Object.entries(ENTRY_POINTS).map(
  ([path, names]) => `import { ${Object.keys(names).join(', ')} } from '${path}'\n`,
)

/** Each example lasts until the next tag or the end of its comment. */
const examplesIn = (file: string, text: string) =>
  [...text.matchAll(/@example\b([^]*?)(?=\*\/|\n\s*\* @)/g)].map(({ 1: body, index }) => ({
    site: `${file}:${text.slice(0, index).split('\n').length}`,
    code: body.replace(/^\s*\* ?/gm, '').trim(),
  }))

const examples = readdirSync('lib', { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => `lib/${name.replaceAll('\\', '/')}`)
  .flatMap((file) => examplesIn(file, readFileSync(file, 'utf8')))

const mistakes = examplesIn(
  'wrong.ts',
  `/** @example bean(Users).needs(Url).construct() */
  /**
   * @example
   * bean(Url).value('postgres://localhost')
   * bean(Db, { dispos: false })
   * @example
   * context.get(Users).cout()
   */
  /** @example bean(Undeclared) */`,
)

// All are in one file, each in a function of its own, so that the application is checked only once.
let source = IMPORTS.join('') + APPLICATION
const spans = new Map([['the application', { from: 0, to: source.length }]])
for (const { site, code } of [...examples, ...mistakes]) {
  const [, locals = ''] = Object.entries(LOCAL_NAMES).find(([path]) => site.startsWith(path)) ?? []
  const from = source.length
  source += `void async function () {\n${locals}\n{\n${code}\n}\n};\n`
  spans.set(site, { from, to: source.length })
}
const { program } = compile({ 'tooltips.ts': source })
const file = program.getSourceFile(resolve('spec/tooltips.ts'))
const diagnostics = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)]

function errorsAt(site: string) {
  const { from, to } = spans.get(site)!
  return diagnostics
    .filter(({ start = 0 }) => from <= start && start < to)
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))
}

test('the application that the examples speak of compiles', () => {
  expect(errorsAt('the application')).toEqual([])
})

test('examples are found in the core and in the other entry points', () => {
  const folders = examples.map(({ site }) => site.split('/')[1])
  expect(folders).toEqual(expect.arrayContaining(['keys', 'definitions', 'plan', 'context', 'node', 'testing']))
})

test.each(examples)('the example at $site compiles', ({ site, code }) => {
  expect(code).not.toBe('')
  expect(errorsAt(site)).toEqual([])
})

test('a new example is found however it is laid out, and a wrong one is refused', () => {
  expect(mistakes.map(({ site }) => errorsAt(site))).toEqual([
    [expect.stringContaining('Database')],
    [expect.stringContaining('dispos')],
    [expect.stringContaining('cout')],
    [expect.stringContaining('Undeclared')],
  ])
})
