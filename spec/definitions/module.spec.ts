import { all, bean, combine, defineModule, emptyModule, resolveOrThrow, tag, token, type Part } from 'beanfold'
import { expect, test } from 'vitest'
import { childOf, contextOf, thrownBy } from '../support/outcomes'

const Item = token('Item').of<number>()

test('a module is frozen and copies its input', () => {
  const aliases = ['first']
  const nested = [bean(Item, { aliases }).value(1)]
  const exports = [Item]
  const module = defineModule('items', [nested], { exports })
  nested.push(bean(Item).value(2))
  aliases.push('second')
  exports.pop()
  const context = resolveOrThrow(module)
  expect(context.get(all(Item))).toEqual([1])
  expect(context.has(Item, { named: 'second' })).toBe(false)
  expect([module, nested[0], Item].every(Object.isFrozen)).toBe(true)
})

test('a module or bean that is reached twice counts once, where it was first reached', () => {
  const loose = bean(Item, { name: 'loose' }).value(2)
  const shared = defineModule('shared', [bean(Item, { name: 'shared' }).value(1)])
  const context = contextOf(
    defineModule('left', [shared, loose]),
    defineModule('right', [bean(Item).value(3), loose, shared]),
    loose,
  )
  expect(context.get(all(Item))).toEqual([1, 2, 3])
})

test('combine keeps the order, and joins the names', () => {
  const [a, b] = [defineModule('a', [bean(Item).value(1)]), defineModule('b', [bean(Item).value(2)])]
  expect(resolveOrThrow(combine(b, emptyModule, a)).get(all(Item))).toEqual([2, 1])
  expect(combine(a, b).name).toBe('a + b')
  expect(combine()).toBe(emptyModule)
  expect(resolveOrThrow(emptyModule).count()).toBe(0)
})

test('the same array may come twice, but not inside itself', () => {
  const parts: Part[] = [bean(Item).value(1)]
  expect(contextOf(parts, parts).count()).toBe(1)
  parts.push(parts)
  expect(thrownBy(() => defineModule('loop', parts)).message).toContain('holds itself')
})

test('module tags are listed with their modules, nearest context first, and do not pass to beans', () => {
  const Feature = tag<{ on: boolean }>('Feature')
  const Preview = tag('Preview').implies(Feature({ on: false }))
  const parent = contextOf(defineModule('a', [bean(Item).value(1)], { tags: [Feature({ on: true })] }))
  const child = childOf(parent, defineModule('b', [], { tags: [Preview] }))
  expect(child.moduleTags(Feature)).toEqual([
    { module: 'b', attributes: { on: false } },
    { module: 'a', attributes: { on: true } },
  ])
  expect(child.moduleTags(Feature({ on: true }))).toHaveLength(1)
  expect(child.namesForTag(Feature)).toEqual([])
})
