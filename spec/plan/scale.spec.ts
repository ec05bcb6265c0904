import {
  all,
  bean,
  combine,
  defineModule,
  emptyModule,
  provider,
  token,
  when,
  not,
  profile,
  type BeanOptions,
  type Module,
  type Part,
  type Provider,
} from 'beanfold'
import { expect, test } from 'vitest'
import { contextOf, moduleOf, raise, rejectionOf, thrownBy, unreachable, wiringErrorOf } from '../support/outcomes'

const SIZE = 100_000
const KEYS = Array.from({ length: SIZE }, (_, index) => token(`K${index}`).of<number>())
const [top, bottom] = [KEYS[0], KEYS[SIZE - 1]]

/** Each bean needs the next, so none comes after what it needs. */
const chain = (options: BeanOptions<number>, isAsync = false) =>
  KEYS.slice(0, -1).map((key, index) => {
    const builder = bean(key, options).needs(KEYS[index + 1])
    return isAsync ? builder.makeAsync(async (below) => below + 1) : builder.make((below) => below + 1)
  })

test.each([
  ['singleton', false],
  ['prototype', false],
  ['singleton', true],
] as const)('a chain of 100,000 %ss (async: %s) resolves, is made and closes in order', async (scope, isAsync) => {
  const disposed: number[] = []
  const Holder = token('Holder').of<Provider<number>>()
  const context = contextOf(
    chain({ scope, dispose: (height) => disposed.push(height) }, isAsync),
    bean(bottom).value(1),
    bean(Holder)
      .needs(provider(top))
      .make((handle) => handle),
  )
  expect(await context.get(Holder).getObjectAsync()).toBe(SIZE)
  await context.close()
  expect([disposed.length, disposed.every((height, index) => height === SIZE - index)]).toEqual([SIZE - 1, true])
})

test('a failure at the bottom has the whole path, and a short message', async () => {
  const context = contextOf(
    chain({}),
    bean(bottom).makeAsync(() => raise('no')),
  )
  for (const error of [thrownBy(() => context.get(top)), await rejectionOf(context.getAsync(top))]) {
    expect([error.path.length, error.message.length < 500]).toEqual([SIZE, true])
  }
})

test('a cycle of 100,000 is one problem', () => {
  const { problems, message } = wiringErrorOf(moduleOf(chain({}), bean(bottom).needs(top).make(unreachable)))
  expect([problems.length, problems[0].path.length, message.length < 3000]).toEqual([1, SIZE + 1, true])
})

test('in a deep graph full of errors, paths are cut to 100 names', () => {
  const Absent = token('Absent').of()
  const keys = KEYS.slice(0, 3000)
  const { problems } = wiringErrorOf(
    moduleOf(
      keys.map((key, index) =>
        bean(key)
          .needs(Absent, keys[index + 1] ?? Absent, top)
          .make(unreachable),
      ),
    ),
  )
  expect(problems.filter(({ code }) => code === 'cycle')).toHaveLength(2999)
  expect(Math.max(...problems.slice(20).map(({ path }) => path.length))).toBeLessThanOrEqual(101)
})

test.each<[string, (inner: Module, index: number) => Module]>([
  ['modules', (inner) => defineModule('m', [inner])],
  ['modules that each import the last twice', (inner) => defineModule('m', [inner, inner])],
  ['exporting modules', (inner) => defineModule('m', [inner], { exports: [top] })],
  ['conditions', (inner) => defineModule('m', [when(not(profile('off')), inner)])],
  ['combines', (inner) => combine(inner, defineModule('m', []), emptyModule)],
])('%s nest 20,000 deep', (_, wrap) => {
  expect(
    contextOf(
      KEYS.slice(0, 20_000).reduce<Module>((inner, __, index) => wrap(inner, index), moduleOf(bean(top).value(1))),
    ).get(top),
  ).toBe(1)
})

test('arrays of parts nest 100,000 deep, and a list has 100,000 members', () => {
  const context = contextOf(
    KEYS.reduce<Part>((inner) => [inner, bean(top).value(1)], []),
    bean(bottom)
      .needs(all(top))
      .make((list) => list.length),
  )
  expect([context.get(bottom), context.names()[SIZE - 1]]).toEqual([SIZE, `K0#${SIZE - 1}`])
})
