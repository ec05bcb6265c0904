import {
  absent,
  all,
  Any,
  bean,
  defineModule,
  derive,
  family,
  generic,
  override,
  present,
  profile,
  tag,
  token,
  type,
  when,
  without,
  type Filter,
  type Key,
  type Part,
} from 'beanfold'
import { expect, test } from 'vitest'
import { keys } from '../../support/ledger'
import { contextOf, moduleOf, problemOf, thrownBy, unreachable, wrong } from '../../support/outcomes'

const [Db, Job, Task] = keys('Db', 'Job', 'Task')
const Store = generic('Store', (_: Key) => type<unknown>())
const Mark = tag('Mark')
const less = (parts: Part[], key: Key, filter?: Filter) => without(moduleOf(parts), key, filter)
const stores = family(Store, (entity) => bean(Store(entity), { tags: entity === Db ? [Mark] : [] }).value('member'))

test('it removes every match beneath it, private and derived ones and subtypes too, and no bean beside it', async () => {
  const parts = [
    bean(token('Cron').extends(Job).of()).make(unreachable),
    defineModule('lib', [bean(Job).needs(Task).make(unreachable)], { exports: [] }),
    bean(Db).value(0),
    derive(Db, {}, () => bean(Job).make(unreachable)),
  ]
  const context = contextOf(less(parts, Job), bean(Job).value('beside'))
  await context.start()
  expect(context.get(all(Job))).toEqual(['beside'])
})

test.each<[Filter, number[]]>([
  [{ tagged: Mark }, [1, 2]],
  [{ named: 'Job#1' }, [0, 2]],
  [{ where: ({ primary }) => primary }, [0, 1]],
])('a filter narrows it: %o', (filter, left) => {
  const jobs = [{ tags: [Mark] }, {}, { primary: true }].map((options, index) => bean(Job, options).value(index))
  expect(contextOf(less(jobs, Job, filter)).get(all(Job))).toEqual(left)
})

test('it removes a member, the members that a filter picks, or a whole family', () => {
  const has = (key: Key, filter?: Filter) => {
    const context = contextOf(less([stores], key, filter), when(present(Store(Any)), bean(Task).value(0)))
    return [Store(Db), Store(Job), Task].map((each: Key) => context.has(each))
  }
  expect(has(Store(Job))).toEqual([true, false, true])
  expect(has(Store(Any), { tagged: Mark })).toEqual([false, true, true])
  expect(has(Store(Any))).toEqual([false, false, false])
})

test('conditions and derives see that a bean is gone, and an error says why', () => {
  const parts = [bean(Db).value('real'), derive(Db, {}, ({ ref }) => bean(Task).needs(ref).make(String))]
  const context = contextOf(less(parts, Db), when(absent(Db), bean(Job).value('default')))
  expect(context.names()).toEqual(['Job'])
  expect(thrownBy(() => context.get(Db)).message).toContain('has a Db, but it is removed by without().')
})

test('matching nothing is a problem, unless the match is only switched off', () => {
  const users = bean(token('Users').of()).value(0)
  expect(problemOf(less([users], token('User').of())).message).toMatch(
    /without\(User\) matches nothing in module "test"\.\s+Did you mean "Users"\?/,
  )
  expect(problemOf(less([stores], Store(Job), { named: 'other' })).code).toBe('invalid-definition')
  expect(contextOf(less([when(profile('prod'), bean(Db).value(0))], Db)).count()).toBe(0)
  expect(thrownBy(() => without(moduleOf(), wrong('Db'))).message).toContain('the key must be a key')
})

test('it removes a replacement, and leaves nothing for a later override', () => {
  const [app, fake] = [moduleOf(bean(Db).value('real')), bean(Db).value('fake')]
  expect(contextOf(without(override(app, fake), Db)).count()).toBe(0)
  expect(problemOf(override(without(app, Db), fake)).message).toContain('replaces nothing')
})

test('a family does not hide a slip in a filter, and a member that a bean needs counts as a match', () => {
  expect(problemOf(less([stores], Any, { named: 'wroker' })).message).toContain('matches nothing')
  const needing = bean(Job)
    .needs(all(Store(Db)))
    .make((got) => got)
  expect(contextOf(less([stores, needing], Any, { tagged: Mark })).get(Job)).toEqual([])
})

test('a condition does not see a member that is removed for a key which it has through as', () => {
  const claiming = family(Store, (entity) => bean(Store(entity), { as: [Job] }).value('member'))
  const parts = [claiming, bean(Job).value('written'), when(present(Store(Db)), bean(Task).value('on'))]
  const context = contextOf(less(parts, Job))
  expect({ member: context.has(Store(Db)), task: context.has(Task) }).toEqual({ member: false, task: false })
})
