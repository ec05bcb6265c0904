import {
  absent,
  all,
  Any,
  bean,
  decorate,
  defineModule,
  derive,
  family,
  generic,
  override,
  present,
  scope,
  type,
  when,
  type Key,
  type Selector,
} from 'beanfold'
import { expect, test } from 'vitest'
import { keys } from '../../support/ledger'
import { childOf, contextOf, problemOf, raise, unreachable, wrong } from '../../support/outcomes'

const [Job, Task, App] = keys('Job', 'Task', 'App')
const tasks = (from: Key) =>
  derive(from, {}, ({ name, ref, scope }) =>
    bean(Task, { name: `run ${name}`, scope })
      .needs(ref)
      .make((job) => [job]),
  )

test('derived beans stand where their rule does, and deriving makes nothing', () => {
  expect(contextOf(bean(Job).make(unreachable), tasks(Job), bean(Job).make(unreachable)).names()).toEqual([
    'Job',
    'run Job',
    'run Job#1',
    'Job#1',
  ])
})

test('derived beans are fed back to no derive, and do not take the names of others', () => {
  const twins = derive(Job, {}, ({ key, ref }) =>
    bean(key)
      .needs(ref)
      .make((job) => [job]),
  )
  const context = contextOf(twins, bean(Job).value('job'), tasks(Job))
  expect(context.names()).toEqual(['Job#1', 'Job', 'run Job'])
  expect(context.getByName('Job')).toBe('job')
  expect(
    problemOf(
      bean(Job).value(0),
      derive(Job, {}, () => tasks(Job)),
    ).message,
  ).toContain('A derive cannot give another derive')
})

test("async, scoped, decorated and a parent's beans can be derived from", async () => {
  const Request = scope('request')
  const parent = contextOf(
    bean(Job, { scope: Request }).makeAsync(async () => 'job'),
    decorate(Job).with((job) => `${String(job)}!`),
  )
  expect(await childOf(parent, tasks(Job)).open(Request).getAsync(Task)).toEqual(['job!'])
})

test('the members of a family are derived from, and derived beans can need more', () => {
  const Store = generic('Store', (_: Key) => type<unknown>())
  const stores = family(Store, (entity) => bean(Store(entity)).value('store'))
  expect(contextOf(stores, bean(App).needs(Store(App)).make(String), tasks(Store(Any))).get(all(Task))).toEqual([
    ['store'],
  ])
  expect(
    contextOf(
      stores,
      bean(Job).value(0),
      derive(Job, {}, ({ key }) => bean(Task).needs(Store(key)).make(String)),
    ).names(),
  ).toEqual(['Store<Job>', 'Job', 'Task'])
})

test('derived parts may be modules, conditions and decorators, and conditions do not see derived beans', () => {
  const rule = derive(Job, {}, () => [
    defineModule('m', [when(present(Job), bean(Task).value('task'))]),
    decorate(Task).with((task) => [task]),
    when(absent(Task), bean(App).value('app')),
  ])
  const context = contextOf(bean(Job).value(0), rule)
  expect(context.get(Task)).toEqual(['task'])
  expect(context.get(App)).toBe('app')
})

test('private beans are derived from only inside their module', () => {
  expect(contextOf(defineModule('lib', [bean(Job).value(0)], { exports: [] }), tasks(Job)).names()).toEqual([])
  expect(contextOf(defineModule('lib', [bean(Job).value(0), tasks(Job)], { exports: [Task] })).get(Task)).toEqual([0])
})

test('resolve checks derived beans, and the function', () => {
  const job = bean(Job).value(0)
  expect(
    problemOf(
      job,
      derive(Job, {}, () => bean(Task).needs(App).make(unreachable)),
    ).code,
  ).toBe('missing')
  expect(
    problemOf(
      job,
      derive(Job, {}, () => raise('no')),
    ),
  ).toMatchObject({ code: 'invalid-definition', cause: 'no' })
  expect(
    problemOf(
      job,
      derive(Job, {}, () => wrong(undefined)),
    ).message,
  ).toContain('derive(Job)')
})

test('a ref is good only in its own context', () => {
  let kept!: Selector
  contextOf(
    bean(Job).value(0),
    derive(Job, {}, ({ ref }) => ((kept = ref), [])),
  )
  expect(problemOf(bean(Task).needs(kept).make(unreachable)).message).toContain('it belongs to another context')
})

test("a derived bean wins over a family's member, which is then neither listed nor checked", () => {
  const Store = generic('Store', (_: Key) => type<unknown>())
  const stores = family(Store, (entity) => bean(Store(entity)).needs(Task).make(unreachable))
  const context = contextOf(
    stores,
    bean(Job).value(0),
    derive(Job, {}, ({ key }) => bean(Store(key)).value('own')),
    bean(App)
      .needs(Store(Job))
      .make((store) => store),
  )
  expect(context.get(App)).toBe('own')
  expect(context.get(all(Store(Any)))).toEqual(['own'])
})

test('a member that a derived bean refers to stays, though another wins over it', () => {
  const Store = generic('Store', (_: Key) => type<unknown>())
  const stores = family(Store, (entity) => bean(Store(entity)).value('member'))
  const context = contextOf(
    stores,
    derive(Store(Any), {}, ({ key, ref }) =>
      bean(key)
        .needs(ref)
        .make((inner) => [inner]),
    ),
    bean(App)
      .needs(Store(Job))
      .make((store) => store),
  )
  expect(context.get(App)).toEqual(['member'])
})

test('a member that only a derived bean still refers to is kept, with its needs', () => {
  const Store = generic('Store', (_: Key) => type<unknown>())
  const stores = family(Store, (entity) =>
    bean(Store(entity))
      .needs(Job)
      .make((job) => job),
  )
  const rule = derive(Store(Any), {}, ({ key, ref }) => [
    bean(key).value('own'),
    bean(Task)
      .needs(ref)
      .make((member) => member),
  ])
  const context = contextOf(
    stores,
    bean(Job).value('job'),
    rule,
    bean(App)
      .needs(Store(Job))
      .make((store) => store),
  )
  expect(context.get(App)).toBe('own')
  expect(context.get(Task)).toBe('job')
})

test('an override that moves on to a derived bean is ambiguous if a derive has passed over the bean that it leaves', () => {
  const app = defineModule('app', [
    bean(Job, { name: 'both', as: [Task] }).value('both'),
    bean(Job).value('plain'),
    derive(Job, {}, ({ name }) => bean(name === 'both' ? App : Task).value(name)),
  ])
  const { code, message } = problemOf(override(app, bean(Task).value('fake')))
  expect(code).toBe('ambiguous')
  expect(message).toContain(
    'An override could replace both or a derived bean, and what derive(Job) matches depends on which.',
  )
})
