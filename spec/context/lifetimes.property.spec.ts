import { bean, isBeanError, provider, scope, token, type Provider } from 'beanfold'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { turn } from '../support/gate'
import { contextOf } from '../support/outcomes'

const Request = scope('request')
const sometimes = fc.constantFrom(false, false, false, false, false, true)
const beans = fc.array(
  fc.record({
    lifetime: fc.constantFrom('singleton', 'singleton', 'prototype', 'request'),
    isAsync: fc.boolean(),
    needs: fc.array(fc.record({ pick: fc.nat(), fetched: sometimes }), { maxLength: 3 }),
    fails: sometimes,
    failsToDispose: sometimes,
  }),
  { minLength: 1, maxLength: 12, size: 'max' },
)
const actions = fc.array(
  fc.record({
    act: fc.constantFrom('getAsync', 'getAsync', 'getAsync', 'get', 'fetch', 'start', 'close scope', 'close'),
    pick: fc.nat(),
  }),
  { maxLength: 12, size: 'max' },
)

interface Instance {
  index: number
  uses: Instance[]
  handles: Provider<Instance>[]
  state: 'alive' | 'being disposed' | 'disposed'
}

test('whatever fails and whenever it closes, each instance is made once, disposed once, and before what it uses', async () => {
  let instancesSeen = 0
  const property = fc.asyncProperty(fc.scheduler(), beans, actions, async (scheduler, plans, steps) => {
    const keys = plans.map((_, index) => token(`B${index}`).of<Instance>())
    const made: Instance[] = []
    const breaches: string[] = []
    const later = () => scheduler.schedule(Promise.resolve())
    const needsScope: boolean[] = []

    const parts = plans.map(({ lifetime, isAsync, needs, fails, failsToDispose }, index) => {
      const usable = keys
        .slice(0, index)
        .flatMap((_, other) => (lifetime === 'singleton' && needsScope[other] ? [] : [other]))
      const picked = needs.flatMap(({ pick, fetched }) =>
        usable.length ? [{ other: usable[pick % usable.length], fetched }] : [],
      )
      needsScope[index] =
        lifetime === 'request' || (lifetime === 'prototype' && picked.some(({ other }) => needsScope[other]))
      const create = (...got: (Instance | Provider<Instance>)[]) => {
        if (fails) throw new Error('factory')
        const uses = got.filter((value) => 'index' in value)
        if (uses.some(({ state }) => state !== 'alive')) breaches.push(`B${index} was given a disposed bean`)
        made.push({ index, uses, handles: got.filter((value) => 'getObject' in value), state: 'alive' })
        return made.at(-1)!
      }
      const dispose = async (instance: Instance) => {
        if (instance.state !== 'alive') breaches.push(`B${index} was disposed twice`)
        if (made.some(({ uses, state }) => state !== 'disposed' && uses.includes(instance)))
          breaches.push(`B${index} went before a dependent`)
        instance.state = 'being disposed'
        await later()
        instance.state = 'disposed'
        if (failsToDispose) throw new Error('disposer')
      }
      const builder = bean(keys[index], { scope: lifetime === 'request' ? Request : lifetime, dispose }).needs(
        ...picked.map(({ other, fetched }) => (fetched ? provider(keys[other]) : keys[other])),
      )
      return isAsync ? builder.makeAsync((...got) => later().then(() => create(...got))) : builder.make(create)
    })

    const context = contextOf(parts)
    const scopes = [context.open(Request), context.open(Request)]
    const perform = async ({ act, pick }: (typeof steps)[number]) => {
      await later()
      const [scoped, key] = [scopes[pick % 2], keys[(pick >> 1) % keys.length]]
      const holder = made[pick % made.length] as Instance | undefined
      if (act === 'get' || act === 'getAsync') await scoped[act](key)
      else if (act === 'fetch')
        for (const handle of holder?.state === 'alive' ? holder.handles : [])
          holder!.uses.push(await handle.getObjectAsync())
      else if (act === 'start') await context.start()
      else await (act === 'close' ? context : scoped).close()
    }
    const onlyBeanErrors = (error: unknown) => void (isBeanError(error) || breaches.push(String(error)))
    const finished = Promise.all(steps.map((step) => perform(step).catch(onlyBeanErrors))).then(() =>
      context.close().catch(onlyBeanErrors),
    )

    let isOver = false
    void finished.then(() => (isOver = true))
    for (await turn(); scheduler.count() > 0; await turn()) await scheduler.waitNext(1)

    expect(isOver, 'nothing is left to run, so anything unfinished hangs').toBe(true)
    expect(breaches).toEqual([])
    expect(made.filter(({ state }) => state !== 'disposed')).toEqual([])
    const singletons = made.map(({ index }) => index).filter((index) => plans[index].lifetime === 'singleton')
    expect(new Set(singletons).size).toBe(singletons.length)
    instancesSeen += made.length
  })
  // Vitest fails the run on any unhandled rejection.
  await fc.assert(property, { numRuns: fc.readConfigureGlobal().numRuns! * 10 })
  expect(instancesSeen).toBeGreaterThan(1000)
})
