import { readFileSync } from 'node:fs'
import { all, Any, bean, generic, isBeanError, tag, token, type, type Context, type Key } from 'beanfold'
import { toNullable } from 'fp-ts/Option'
import * as t from 'io-ts'
import { expect, test } from 'vitest'
import { childOf, contextOf } from '../support/outcomes'

interface Recorded {
  name: string
  type: string
  primary: boolean
  scope: 'singleton' | 'prototype'
  order: number | null
  tags: string[]
  alias: string | null
}
type Table = Record<string, Record<string, unknown>>
interface Wiring {
  id: number
  levels: Recorded[][]
  answers: { countAll: number; namesAll: string[]; byName: Record<string, string>; tags: Table; types: Table }[]
}

const A = token('A').of<string>()
const B = token('B').of<string>()
const Store = generic('Store', <T>(_: Key<T>) => type<string>())
const KEYS: Record<string, Key<string>> = {
  A,
  B,
  AB: token('AB').extends(A, B).of<string>(),
  C: token('C').extends(A).of<string>(),
  D: token('D').of<string>(),
  'Store<String>': Store(t.string),
  'Store<Integer>': Store(t.number),
  'Store<?>': Store(Any),
}
const TAGS = Object.fromEntries(['red', 'green', 'blue'].map((name) => [name, tag(name)]))
const NO_ORDER = 2147483647
const local = { ancestors: false }

const beanOf = (level: number) => (recorded: Recorded) =>
  bean(KEYS[recorded.type], {
    name: recorded.name,
    aliases: recorded.alias === null ? [] : [recorded.alias],
    primary: recorded.primary,
    scope: recorded.scope,
    order: recorded.order === null || recorded.order === NO_ORDER ? undefined : recorded.order,
    tags: recorded.tags.map((name) => TAGS[name]),
  }).make(() => `${level}:${recorded.name}`)

function outcomeOf(query: () => unknown) {
  try {
    return query()
  } catch (error) {
    if (isBeanError(error) && error.code === 'missing') return '!none'
    if (isBeanError(error) && error.code === 'ambiguous') return '!ambiguous'
    throw error
  }
}

const typeQueries = (context: Context, key: Key<string>): Record<string, () => unknown> => ({
  names: () => context.namesForType(key, local),
  namesAll: () => context.namesForType(key),
  singletonNamesAll: () => context.namesForType(key, { includeNonSingletons: false }),
  beansAll: () => [...context.beansOfType(key).values()],
  beanOfType: () => context.beanOfType(key, local),
  beanOfTypeAll: () => context.beanOfType(key),
  list: () => context.get(all(key)),
  getBean: () => context.get(key),
  getObject: () => context.provider(key).getObject(),
  getIfAvailable: () => toNullable(context.provider(key).getIfAvailable()),
  getIfUnique: () => toNullable(context.provider(key).getIfUnique()),
})

/** Spring's getBean can return a shadowed bean where the asking level has no match. */
function seesShadowed({ answers }: Wiring, level: number, typeName: string) {
  const namesOn = (index: number) => answers[index].types[typeName].names as string[]
  const everywhere = answers.slice(0, level + 1).flatMap((_, index) => namesOn(index))
  return namesOn(level).length === 0 && everywhere.length > (answers[level].types[typeName].namesAll as string[]).length
}

test('all 33,170 comparable answers of real Spring are ours too', () => {
  const lines = readFileSync(new URL('cases.jsonl', import.meta.url), 'utf8')
    .trim()
    .split('\n')
  let compared = 0
  for (const wiring of lines.slice(1).map((line) => JSON.parse(line) as Wiring)) {
    let context: Context | undefined
    wiring.levels.forEach((beans, level) => {
      const parts = beans.map(beanOf(level))
      const asked = (context = context ? childOf(context, parts) : contextOf(parts))
      const check = (what: string, recorded: unknown, query: () => unknown) => {
        compared++
        expect(outcomeOf(query), `wiring ${wiring.id}, level ${level}, ${what}`).toEqual(recorded)
      }
      const { countAll, namesAll, byName, tags, types } = wiring.answers[level]
      check('count', countAll, () => asked.count())
      check('names', namesAll, () => asked.names())
      for (const name in byName) check(`name ${name}`, byName[name], () => asked.getByName(name))
      for (const name in tags) {
        check(`local ${name}`, tags[name].names, () => asked.namesForTag(TAGS[name], local))
        check(name, tags[name].namesAll, () => asked.namesForTag(TAGS[name]))
      }
      for (const name in types) {
        const queries = typeQueries(asked, KEYS[name])
        for (const [query, recorded] of Object.entries(types[name])) {
          if (query === 'getBean') {
            if (seesShadowed(wiring, level, name)) continue
            check(`get ${name}`, recorded, queries.getBean)
            // On level 0 the provider has a recorded answer of its own.
            if (level > 0) check(`getObject ${name}`, recorded, queries.getObject)
          } else if (query !== 'versionDependent' && (level === 0 || !query.startsWith('get'))) {
            check(`${query} ${name}`, query === 'list' && recorded === '!none' ? [] : recorded, queries[query])
          }
        }
      }
    })
  }
  expect(compared).toBe(33_170)
})
