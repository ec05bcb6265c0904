import { resolve } from 'beanfold'
import { audit, layers } from 'beanfold/audit'
import { arbitraryModule } from 'beanfold/testing'
import fc from 'fast-check'
import { isLeft } from 'fp-ts/Either'
import { expect, test } from 'vitest'
import { keyOf, made, modulesOf, PROFILES } from '../plan/laws/build'
import { dice, worldBy } from '../plan/laws/sketch'

test('the sound modules of arbitraryModule have no finding', () => {
  fc.assert(fc.property(arbitraryModule(), (module) => void expect(audit(module)).toEqual([])))
})

test('whatever the rules of a module, each kind of problem is a finding, and no factory runs', () => {
  const property = fc.property(dice, (rolled) => {
    const [module] = modulesOf(worldBy(rolled.roll(), { shared: true, partial: true }))
    const madeBefore = made.length
    const findings = audit(module, { profiles: [PROFILES.profiles], roots: [keyOf('Db')], rules: [layers(module)] })
    expect(made).toHaveLength(madeBefore)
    const result = resolve(module, PROFILES)
    const problems = isLeft(result) ? result.left.problems : []
    expect(findings.map(({ code }) => code)).toEqual(expect.arrayContaining(problems.map(({ code }) => code)))
  })
  fc.assert(property, { numRuns: Number(process.env.RUNS ?? 200) })
})
