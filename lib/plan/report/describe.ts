import type { ModuleData, PartData } from '../../definitions/module'
import type { Query } from '../../definitions/selector'
import { BeanError, type ErrorCode, type Problem } from '../../errors/errors'
import { arrows, block, clipped, plain, quoted } from '../../errors/text'
import { isKey, keyLabel } from '../../keys/key'
import { isPlainObject, tagOf, type TagTest } from '../../keys/tag'
import { remembered } from '../../structures/structures'
import { undecorated, type Candidate, type Node } from '../model/node'
import { isCandidate, memo, type PlacedAsker, type Plan } from '../model/plan'
import { beansOfKey } from '../query/match'
import { nameOf } from '../query/names'

/** The most names in the path of a problem, but for a cycle that is printed. */
export const MAX_PATH = 100

export const moduleText = ({ name, site }: ModuleData): string => `module ${quoted(name)}${site?.() ?? ''}`

/** Where the definition of a bean or a rule was written. */
export const originText = ({ place, author }: PlacedAsker): string =>
  (author?.rule.kind === 'override' ? 'an override of ' : '') + moduleText((author ?? place).module)

/** The same for several beans. Those of one module share its line, so each of them also gets its position in that module. */
export function originTexts(beans: readonly Candidate[]): string[] {
  const texts = beans.map(originText)
  return texts.map((text, index) => {
    const isShared = texts.indexOf(text) !== texts.lastIndexOf(text)
    const position = isShared && positionOf(beans[index] as Candidate)
    return position ? `${text}, part ${position}` : text
  })
}

export function definedIn(asker: PlacedAsker): string {
  const what = isCandidate(asker)
    ? `${asker.author?.rule.kind === 'decorate' ? 'The decorator of ' : ''}${titleOf(asker)}`
    : 'The rule'
  return plain(`${what} is defined in ${originText(asker)}`)
}

export const neededBy = (path: readonly string[]): string => `needed by  ${arrows(path)}`

/** A bean's name, with the class that it constructs if it shares its key with others and so the name may say little. */
export function titleOf(bean: Candidate): string {
  const { key, recipe } = undecorated(bean).definition
  const isOneOfSeveral = recipe.how === 'construct' && recipe.type !== key && beansOfKey(key, bean.plan).length > 1
  return isOneOfSeveral ? `${nameOf(bean)} (${keyLabel(recipe.type)})` : nameOf(bean)
}

/** The names along a chain of beans, in which a decorated bean counts once. */
export const namesAlong = (chain: readonly Candidate[], textOf = nameOf): string[] =>
  chain
    .filter((bean, index) => chain[index - 1]?.inner !== bean || chain[index - 1]?.role !== bean.role)
    .map((bean) => textOf(bean))

/** The names from an outermost consumer down to a bean. Faults are put into words only once their plan is finished. */
export function routeTo(bean: Candidate, textOf = nameOf): string[] {
  const consumerOf = memo(bean.plan as Plan, firstConsumers)
  const chain = new Set([bean])
  for (const below of chain) if (chain.size < MAX_PATH - 1) chain.add(consumerOf.get(below) ?? below)
  return namesAlong([...chain].reverse(), textOf)
}

function firstConsumers(plan: Plan): ReadonlyMap<Candidate, Candidate> {
  const consumerOf = new Map<Candidate, Candidate>()
  for (const bean of plan.nodes) {
    for (let node: Node | undefined = bean; node; node = node.inner) {
      for (const target of node.targets) if (!consumerOf.has(target)) consumerOf.set(target, node)
    }
  }
  return consumerOf
}

export function tagText(test: TagTest): string {
  const { label } = tagOf(test)
  if (test.beanfold === 'tag') return label
  return test.beanfold === 'applied tag' ? `${label}(${dataText(test.attributes)})` : `${label}.where(...)`
}

export const queryText = ({ key, criteria: { named, tagged, where } }: Query): string =>
  keyLabel(key) +
  (named === undefined ? '' : ` named ${quoted(named)}`) +
  (tagged.length ? ` tagged ${tagged.map(tagText).join(' and ')}` : '') +
  (where ? ' where(...)' : '')

/** Data that a user wrote into the wiring, such as a tag's attributes, as text. Equal data gives equal text. */
export function dataText(data: unknown, depth = 0): string {
  if (typeof data === 'string') return clipped(JSON.stringify(data))
  if (typeof data === 'function' || isKey(data)) return keyLabel(data)
  if (typeof data !== 'object' || data === null) return String(data)
  if (depth > 2) return '...'
  if (Array.isArray(data)) return clipped(`[${data.map((item) => dataText(item, depth + 1)).join(', ')}]`)
  if (!isPlainObject(data)) return 'an object'
  const names = Object.keys(data)
    .filter((name) => data[name] !== undefined)
    .sort()
  return clipped(
    `{ ${names.map((name) => `${name}: ${dataText(data[name], depth + 1)}`).join(', ')} }`.replace('{  }', '{}'),
  )
}

/** Where a bean stands in its module. It counts from 1, and is `3.1` for the first part of a condition that is the third. */
const positionOf = ({ source, place }: Candidate): string | undefined => positionsInModule(place.module).get(source)

/** Every bean of a module may have a fault, so each module is read only once. */
const positionsInModule = /* @__PURE__ */ remembered((module: ModuleData): ReadonlyMap<PartData, string> => {
  const positions = new Map<PartData, string>()
  const work: [prefix: string, parts: readonly PartData[]][] = [['', module.parts]]
  for (const [prefix, parts] of work) {
    parts.forEach((part, index) => {
      if (positions.has(part)) return
      positions.set(part, `${prefix}${index + 1}`)
      if (part.beanfold === 'rule') work.push([`${prefix}${index + 1}.`, part.parts ?? []])
    })
  }
  return positions
})

/** An error of one bean, whose message ends with where that is defined. */
export const errorAt = (
  bean: Candidate,
  code: ErrorCode,
  [headline, ...details]: readonly [string, ...string[]],
  more?: Partial<Problem>,
): BeanError =>
  new BeanError({ code, path: [nameOf(bean)], message: block(headline, [...details, definedIn(bean)]), ...more })
