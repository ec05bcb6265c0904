import { expect, test } from 'vitest'
import { application } from '../bench/programs.mjs'
import { compile } from '../support/compiler'

/** Beans whose needs stay open through three modules, so that each of these has to note who needs what. */
function layered(size: number) {
  const each = (line: (index: number) => string) => Array.from({ length: size }, (_, index) => line(index)).join('\n')
  return `import { bean, defineModule, resolveOrThrow } from 'beanfold'
${each((i) => `class A${i} { a${i} = 0 }; class B${i} { b${i} = 0 }`)}
const given = defineModule('given', [${each((i) => `bean(A${i}).construct(A${i}),`)}])
const inner = defineModule('inner', [${each((i) => `bean(B${i}).needs(A${i}).construct(B${i}),`)}])
resolveOrThrow(defineModule('app', [given, defineModule('outer', [defineModule('middle', [inner])])]))`
}

/** Each shape of application, with the instantiations that release 0.2.0 took for the large one. */
const SHAPES: [name: string, source: (size: number) => string, released: number][] = [
  ['tokens, ten to a module', (size) => application('tokens', size, 10), 24_840],
  ['classes, four to a module', (size) => application('classes', size, 4), 53_973],
  ['classes, in one module', (size) => application('classes', size, size), 38_773],
  ['subclasses, ten to a module', (size) => application('subclasses', size, 10), 52_994],
  ['classes, with open needs', layered, 87_902],
]

// The first takes the work that is done once for a program, which would hide growth in so small an application.
const SIZES = [2, 20, 80]

const fileOf = (name: string, size: number) => `${name.replace(/\W+/g, '-')}-${size}.ts`

const { program, errorsIn } = compile(
  Object.fromEntries(SHAPES.flatMap(([name, source]) => SIZES.map((size) => [fileOf(name, size), source(size)]))),
)

/** The compiler's own count of its work on one file, which unlike its time is the same on every machine. */
function instantiations(file: string) {
  const before = program.getInstantiationCount()
  expect(errorsIn(file)).toEqual([])
  return program.getInstantiationCount() - before
}

test.each(SHAPES)('%s: the cost is linear, and at most 1.15 times that of the release', (name, _, released) => {
  const [, small, large] = SIZES.map((size) => instantiations(fileOf(name, size)))
  expect(large / small).toBeLessThan(4.2)
  expect(large / released).toBeLessThan(1.15)
})
