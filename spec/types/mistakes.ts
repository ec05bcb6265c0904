/** Mistakes that newcomers make, in an application of a realistic size. */

const FILLERS = Array.from({ length: 18 }, (_, index) => `Service${index}`)

const PRELUDE = `
import { all, bean, bootstrap, defineModule, optional, orUndefined, provider, resolve, resolveOrThrow, struct, token } from 'beanfold'
import { run } from 'beanfold/node'
class Database { query() {} }
class Logger { info() {} }
class Metrics { count() {} }
class Clock { now() {} }
class Payments { charge() {} }
interface Mailer { send(): void }
const Mailer = token('Mailer').of<Mailer>()
const Port = token('Port').of<number>()
const Url = token('Url').of<string>()
const Ports = token('Ports').of<readonly number[]>()
class Users { constructor(readonly db: Database, readonly log: Logger) {} }
class Orders { constructor(readonly db: Database, readonly log: Logger, readonly metrics: Metrics, readonly clock: Clock, readonly payments: Payments) {} }
class SmtpMailer { constructor(readonly url: string, readonly port: number) {} send() {} }
class Server { constructor(readonly ports: number[]) {} }
class Reports { constructor(readonly deps: { db: Database; log: Logger }) {} }
abstract class Cache { abstract read(): string }
declare function connect(url: string): Promise<Database>
declare function createUsers(db: Database, log: Logger): Users
declare function createOrders(db: Database, log: Logger, metrics: Metrics, clock: Clock, payments: Payments): Orders
${FILLERS.map((name) => `class ${name} { is${name} = true }`).join('\n')}
const services = defineModule('services', [${FILLERS.map((name) => `bean(${name}).construct()`).join(', ')}])
const lacking = defineModule('app', [services, bean(Logger).construct(), bean(Users).needs(Database, Logger).construct()])
const hiding = defineModule('storage', [services, bean(Database).construct()], { exports: [Service0] })
`

/** Each mistake, with the words that the start of its error must hold: the cure, or the two things that differ. */
export const MISTAKES: Record<string, [program: string, ...words: string[]]> = {
  'no needs at all': ['bean(Users).construct()', '[db: Database, log: Logger]', 'NeedsGives<[]>'],
  'a forgotten need': [
    'bean(Users).needs(Database).construct()',
    '[db: Database, log: Logger]',
    'NeedsGives<[Database]>',
  ],
  'swapped needs': [
    'bean(Users).needs(Logger, Database).construct()',
    '[db: Database, log: Logger]',
    'NeedsGives<[Logger, Database]>',
  ],
  'a forgotten need among five': [
    'bean(Orders).needs(Database, Logger, Clock, Payments).construct()',
    'metrics: Metrics, clock: Clock, payments: Payments]',
    '[Database, Logger, Clock, Payments]',
  ],
  'swapped needs among five': [
    'bean(Orders).needs(Database, Logger, Metrics, Payments, Clock).construct()',
    'clock: Clock, payments: Payments]',
    'Metrics, Payments, Clock]',
  ],
  'a need that may be absent': [
    'bean(Users).needs(Database, orUndefined(Logger)).construct()',
    'log: Logger]',
    '[Database, Logger | undefined]',
  ],
  'an Option for a plain parameter': [
    'bean(Users).needs(Database, optional(Logger)).construct()',
    'log: Logger]',
    '[Database, Option<Logger>]',
  ],
  'a provider for a plain parameter': [
    'bean(Users).needs(Database, provider(Logger)).construct()',
    'log: Logger]',
    'Provider<Logger',
  ],
  'all for one': ['bean(Users).needs(all(Database), Logger).construct()', '[db: Database,', 'Database[], Logger]'],
  'one for all': ['bean(Server).needs(Port).construct()', '[ports: number[]]', 'NeedsGives<[number]>'],
  'a token of a read-only array for a plain one': [
    'bean(Server).needs(Ports).construct()',
    '[ports: number[]]',
    '[readonly number[]]',
  ],
  'a forgotten field of a struct': [
    'bean(Reports).needs(struct({ db: Database })).construct()',
    'db: Database; log: Logger;',
    '{ readonly db: Database; }',
  ],
  'swapped needs of a named class': [
    'bean(Mailer).needs(Port, Url).construct(SmtpMailer)',
    '[url: string, port: number]',
    '[number, string]',
  ],
  'a class that is not of the type of its key': ['bean(Mailer).construct(Logger)', 'typeof Logger', 'new () => Mailer'],
  'construct without a class, for a token': ['bean(Mailer).construct()', 'write construct(Class)'],
  'construct without a class, for an abstract class': ['bean(Cache).construct()', 'write construct(Class)'],
  'a forgotten need of a factory': [
    'bean(Users).needs(Database).make(createUsers)',
    '(db: Database, log: Logger)',
    'NeedsGivesTheFactory<[Database]',
  ],
  'swapped needs among five of a factory': [
    'bean(Orders).needs(Database, Logger, Metrics, Payments, Clock).make(createOrders)',
    'clock: Clock, payments: Payments)',
    'Metrics, Payments, Clock]',
  ],
  'a wrong need of an async factory': [
    'bean(Database).needs(Port).makeAsync(connect)',
    '(url: string)',
    'NeedsGivesTheFactory<[number]',
  ],
  'a wrong need of an async factory of a string': [
    'bean(Url).needs(Port).makeAsync(async (url: string) => url)',
    '(url: string)',
    'Factory<[number]',
  ],
  'an async factory in make': ['bean(Database).needs(Url).make(connect)', 'UseMakeAsync'],
  'an async arrow function in make': ['bean(Database).needs(Url).make(async (url) => connect(url))', 'UseMakeAsync'],
  'an arrow function that returns a promise in make': [
    'bean(Database).needs(Url).make((url) => connect(url))',
    'UseMakeAsync',
  ],
  'a class in make': ['bean(Database).make(Database)', 'typeof Database', 'NeedsGivesTheFactory<[], Database>'],
  'a value of the wrong type': [`bean(Port).value('80')`, `'string'`, `'number'`],
  'a scope by its name': [`bean(Database, { scope: 'request' })`, 'scope()'],
  'a misspelt option': ['bean(Database, { lazzy: true })', `Did you mean to write 'lazy'?`],
  'needs in brackets': ['bean(Users).needs([Database, Logger])', 'without brackets'],
  'a token without of': [`bean(token('Name'))`, `.of<Type>()`],
  'a type argument on token': [`token<number>('Port')`, `.of<Type>()`],
  'a bean without its ending': [`defineModule('app', [bean(Users).needs(Database, Logger)])`, 'UnfinishedBean<Users'],
  'a missing bean in resolve': ['resolve(lacking)', 'MissingBeans<Database>', '[Users, "needs", Database]'],
  'a missing bean in bootstrap': ['void bootstrap(lacking)', 'MissingBeans<Database>', '[Users, "needs", Database]'],
  'a missing bean in run': ['void run(lacking)', 'MissingBeans<Database>', '[Users, "needs", Database]'],
  'a missing bean in a child': [`resolveOrThrow(defineModule('root', [])).child(lacking)`, 'MissingBeans<Database>'],
  'a missing bean of a module with exports': [
    `resolve(defineModule('lib', [lacking], { exports: [Users] }))`,
    'MissingBeans<Database>',
  ],
  'a private bean': [`resolveOrThrow(defineModule('all', [hiding, lacking]))`, 'MissingBeans<Database>', 'Private'],
  'require of a private bean': ['resolveOrThrow(hiding).require(Database)', 'NotProvided<Database>', 'Private'],
}

export const mistakeFile = (name: string) => `mistake-${name.replace(/\W/g, '-')}.ts`

export const MISTAKE_FILES = Object.fromEntries(
  Object.entries(MISTAKES).map(([name, [program]]) => [mistakeFile(name), PRELUDE + program]),
)

/** For these, the compiler first prints so long a type that the words come later. */
const LATE = ['a forgotten need among five', 'swapped needs among five', 'a token without of']

/** The words that the first 300 characters of a mistake's error lack, or the first 400 of a late one. */
export const wordsLacking = (name: string, error = '') =>
  MISTAKES[name].slice(1).filter((words) => !error.slice(0, LATE.includes(name) ? 400 : 300).includes(words))
