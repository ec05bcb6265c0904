import { expect, test } from 'vitest'
import { application } from '../bench/programs.mjs'
import { compile } from '../support/compiler'

/** The compiler's own count of its work, which unlike its time is the same on every machine. */
function instantiations(style: string, size: number, perModule: number) {
  const { program, errorsIn } = compile({ 'large.ts': application(style, size, perModule) })
  expect(errorsIn('large.ts')).toEqual([])
  return program.getInstantiationCount()
}

test.each([
  ['tokens', 50],
  ['classes', 50],
  ['classes', 1000],
  ['subclasses', 50],
])('1,000 beans of %s, %i to a module, compile at a cost linear in their number', (style, perModule) => {
  expect(instantiations(style, 1000, perModule) / instantiations(style, 250, perModule)).toBeLessThan(4.2)
})
