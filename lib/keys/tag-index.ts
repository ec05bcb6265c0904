import { append } from '../structures/append'
import { isPlainObject } from './attributes'
import { NONE } from './key'
import { tagOf, type Carrier, type TagData } from './tag'

/** For each field of a tag's attributes and each of its values, the beans that have it. */
type ByAttribute<Bean> = Map<string, Map<unknown, Bean[]>>

/** Fewer carriers cost less to scan than to index. */
const MANY = 10

/** Gives the beans that may pass a test: the carriers of its tag, or for given attributes those that share one of their values. */
export const indexByTag: TagData['index'] = ({ nodes }) => {
  type Bean = (typeof nodes)[number]
  const carriers = new Map<TagData, Bean[]>()
  const byAttribute = new Map<TagData, ByAttribute<Bean>>()
  for (const bean of nodes) for (const { tag } of bean.tags) append(carriers, tag, bean)
  return (test) => {
    let fewest: readonly Bean[] = carriers.get(tagOf(test)) ?? NONE
    if (test.beanfold !== 'applied tag' || fewest.length < MANY) return fewest
    const byField = byAttribute.get(test.tag) ?? indexAttributes(test.tag, fewest)
    byAttribute.set(test.tag, byField)
    for (const [field, value] of primitivesOf(test.attributes)) {
      const beans = byField.get(field)?.get(value) ?? NONE
      if (beans.length < fewest.length) fewest = beans
    }
    return fewest
  }
}

function indexAttributes<Bean extends Carrier>(tag: TagData, carriers: readonly Bean[]): ByAttribute<Bean> {
  const byField: ByAttribute<Bean> = new Map()
  for (const bean of carriers) {
    for (const { attributes } of bean.tags.filter((use) => use.tag === tag)) {
      for (const [field, value] of primitivesOf(attributes)) {
        const byValue = byField.get(field) ?? new Map<unknown, Bean[]>()
        byField.set(field, byValue)
        append(byValue, value, bean)
      }
    }
  }
  return byField
}

/** Only these cannot change, and are equal exactly where a `Map` takes them for one key. */
const primitivesOf = (attributes: unknown): [string, unknown][] =>
  Object.entries(isPlainObject(attributes) ? attributes : { '': attributes }).filter(
    ([, value]) => value !== undefined && typeof value !== 'object',
  )
