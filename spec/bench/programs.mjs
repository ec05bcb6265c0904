// Applications of n beans in modules of 50, each needing the one before, as TypeScript source.
const each = (n, line) => Array.from({ length: n }, (_, i) => line(i)).join('\n')
const needs = (i) => (i ? `.needs(K${i - 1})` : '')
const parameter = (i) => (i ? `readonly before: K${i - 1}` : '')

const STYLES = {
  tokens: {
    declare: (i) => `interface S${i} { readonly v${i}: number }\nconst K${i} = token('K${i}').of<S${i}>()`,
    define: (i) => `bean(K${i})${needs(i)}.make((${i ? 'before' : ''}) => ({ v${i}: ${i ? `before.v${i - 1}` : 0} }))`,
  },
  classes: {
    declare: (i) => `class K${i} { readonly v${i} = 0; constructor(${parameter(i)}) {} }`,
    define: (i) => `bean(K${i})${needs(i)}.construct(K${i})`,
  },
  subclasses: {
    declare: (i) =>
      `abstract class K${i} { abstract readonly v${i}: number }\n` +
      `class Impl${i} extends K${i} { readonly v${i} = 0; constructor(${parameter(i)}) { super() } }`,
    define: (i) => `bean(Impl${i})${needs(i)}.construct(Impl${i})`,
  },
}

export const styles = Object.keys(STYLES)

/** It ends in a line that must be rejected, so types that decayed to `any` do not pass. */
export function application(style, n, perModule = 50) {
  const { declare, define } = STYLES[style]
  const count = Math.ceil(n / perModule)
  const module = (m) => each(Math.min(perModule, n - m * perModule), (i) => `${define(m * perModule + i)},`)
  return `import { bean, defineModule, resolveOrThrow, token } from 'beanfold'
${each(n, declare)}
${each(count, (m) => `const m${m} = defineModule('m${m}', [\n${module(m)}\n])`)}
const app = defineModule('app', [${each(count, (m) => `m${m},`)}])
export const last: number = resolveOrThrow(app).get(K${n - 1}).v${n - 1}
class Missing { readonly missing = 0 }
// @ts-expect-error
resolveOrThrow(defineModule('broken', [app, bean(token('Last').of<0>()).needs(Missing).make(() => 0)]))
`
}
