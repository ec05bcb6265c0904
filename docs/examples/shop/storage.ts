import { PGlite } from '@electric-sql/pglite'
import { bean, defineModule, ownContext, scope, token, type Context } from 'beanfold'
import { runInScope } from 'beanfold/node'
import { Settings } from './settings'

export interface Sql {
  query<Row>(text: string, values?: unknown[]): Promise<{ rows: Row[] }>
}

export interface Database extends Sql {
  exec(script: string): Promise<unknown>
  transaction<A>(work: (sql: Sql) => Promise<A>): Promise<A>
}

export const Connection = token('Connection').of<Database>()

/** The database once it is migrated. Whatever needs this cannot be made before its tables are. */
export const Db = token('Db').of<Database>()

/** A unit of work. Requests and background jobs both open this scope, so both use the same `Transaction` bean. */
const Work = scope('work')

/** Runs a function in a transaction of its own, which is committed before the result is given. */
export type Transact = <A>(work: () => Promise<A>) => Promise<A>
export const Transact = token('Transact').of<Transact>()

const MIGRATION = `
  create table if not exists products (name text primary key, stock integer not null);
  create table if not exists orders (
    id serial primary key,
    customer text not null,
    product text not null,
    receipt_sent boolean not null default false
  );
  insert into products values ('espresso', 10000), ('grinder', 1) on conflict do nothing;`

/** The transaction of a unit of work. It begins with its first query, and is rolled back unless it is committed. */
export class Transaction implements Sql, AsyncDisposable {
  private sql: Promise<Sql> | undefined
  private ended: Promise<unknown> | undefined
  private end = (_how: 'commit' | 'rollback'): void => undefined

  constructor(private readonly db: Database) {}

  async query<Row>(text: string, values?: unknown[]): Promise<{ rows: Row[] }> {
    return (await (this.sql ??= this.begin())).query<Row>(text, values)
  }

  async commit(): Promise<void> {
    this.end('commit')
    await this.ended
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.end('rollback')
    await this.ended?.catch(() => undefined)
  }

  /** PGlite commits when the function that it is given ends, and rolls back when that function fails. */
  private begin(): Promise<Sql> {
    const decided = new Promise<string>((resolve) => (this.end = resolve))
    return new Promise((resolve, reject) => {
      this.ended = this.db.transaction(async (sql) => {
        resolve(sql)
        if ((await decided) === 'rollback') throw new Error('The work did not commit.')
      })
      this.ended.catch(reject)
    })
  }
}

function transactIn(context: Context): Transact {
  return (work) =>
    runInScope(context, Work, [], async (scoped) => {
      const result = await work()
      await scoped.get(Transaction).commit()
      return result
    })
}

export const storage = defineModule('storage', [
  // PGlite is disposable, so the context closes it.
  bean(Connection)
    .needs(Settings)
    .makeAsync(({ db }) => PGlite.create(db.dir)),
  bean(Db)
    .needs(Connection)
    .makeAsync((db) => db.exec(MIGRATION).then(() => db)),
  bean(Transaction, { scope: Work }).needs(Db).construct(),
  bean(Transact).needs(ownContext).make(transactIn),
])
