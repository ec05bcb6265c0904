import { abortSignal, bean, defineModule, family, generic, labelOf, token, type, type Key } from 'beanfold'
import { connect, type Database } from './database'
import { Settings } from './settings'

export interface Repository<T> {
  add(entity: T): void
  list(): readonly T[]
}

export const Db = token('Db').of<Database>()
export const Repository = generic('Repository', <T>(_: Key<T>) => type<Repository<T>>())

export const storage = defineModule('storage', [
  bean(Db)
    .needs(Settings, abortSignal)
    .makeAsync(({ db }, signal) => connect(db.url, signal)),
  // One repository for each entity that anyone asks for.
  family(Repository, (entity) =>
    bean(Repository(entity))
      .needs(Db)
      .make((db) => ({
        add: (row) => db.insert(labelOf(entity), row as object),
        list: () => db.select(labelOf(entity)),
      })),
  ),
])
