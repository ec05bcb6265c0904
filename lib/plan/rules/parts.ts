/** What several rules ask of the parts of a module: what lies beneath what, what they need, and what they are about. */

import { originalBeanName, transformedBeanName } from '../../definitions/bean-info'
import { definesA, explicitNames, keysDefinedBy, type Definition } from '../../definitions/definition'
import { moduleOf, remade, withParts, type ModuleData, type PartData, type RuleData } from '../../definitions/module'
import {
  isList,
  isSelector,
  selectorOf,
  type DependencyData,
  type QuerySelector,
  type Reference,
} from '../../definitions/selector'
import { here } from '../../errors/site'
import { quoted, withArticle } from '../../errors/text'
import { asToken, isKey, isWildcard, keyLabel, NONE, type KeyData } from '../../keys/key'
import { append } from '../../structures/structures'
import type { Candidate } from '../model/node'
import { memo, type Asker, type Catalogue, type Hint, type LeftOut } from '../model/plan'
import { choose, conflictOf, contenders } from '../query/choose'
import { listing } from '../query/match'
import { ignoringFaults } from '../report/faults'
import { entryOf, moduleOfEntry, partsIn, type Contents, type Outline } from '../stages/flatten'
import { MAX_SELECTOR_DEPTH, referredTo } from '../stages/link'
import type { Notes } from '../stages/register'

/** The module that a function such as `override` gives: the one that it was applied to, and then its rule. */
export const appliedTo = (base: ModuleData, rule: RuleData): ModuleData =>
  moduleOf(base.name || rule.kind, Object.freeze([base, Object.freeze(rule)]), here())

/** A part and all that it holds, whether or not the conditions on the way hold. The walk does not enter what it must `avoid`. */
export function partsBeneath(root: PartData, contents: Contents, avoid?: ReadonlySet<PartData>): Set<PartData> {
  const beneath = new Set([root])
  for (const part of beneath) {
    const inner = part.beanfold === 'rule' && part.kind === 'when' ? part.parts : partsIn(part, contents)
    for (const each of inner ?? NONE) if (!avoid?.has(each)) beneath.add(each)
  }
  return beneath
}

/** The module that a rule such as `override` is applied to. */
export const baseOf = (rule: RuleData, outline: Outline): PartData =>
  moduleOfEntry(entryOf(rule, outline)).parts[0] ?? rule

/** Tests whether a part is beneath the module that a rule is applied to. */
export function beneathTest(rule: RuleData, outline: Outline): (part: PartData) => boolean {
  const { holder, position: end } = entryOf(rule, outline)
  const start = holder?.position ?? end
  let beneath: ReadonlySet<PartData> | undefined
  return (part) => {
    // What was first reached between the holder and the rule is beneath for sure, which mostly saves the walk.
    const position = outline.entries.get(part)?.position ?? end
    if (position > start && position < end) return true
    beneath ??= partsBeneath(baseOf(rule, outline), outline.contents)
    return beneath.has(part)
  }
}

/** A copy of each module and rule under a root, which lists what `change` makes of its parts. What does not change is kept. */
export const rewritten = (
  root: PartData,
  change: (parts: readonly PartData[]) => readonly PartData[],
): ReadonlyMap<PartData, PartData> => remade<PartData>(root, (part, inner) => withParts(part, change(inner)))

/** The queries and references that some needs consist of. One that cannot be read is reported when it is linked. */
export function selectorsIn(needs: readonly DependencyData[], depth = 0): (QuerySelector | Reference)[] {
  if (depth > MAX_SELECTOR_DEPTH) return []
  return needs.flatMap((need) => {
    if (!isSelector(need)) return [selectorOf(need)]
    if ('criteria' in need) return need.fallback ? [need, ...selectorsIn([need.fallback], depth + 1)] : [need]
    if (need.select === 'ref') return [need]
    if (need.select === 'struct')
      return selectorsIn(
        need.fields.map(([, field]) => field),
        depth + 1,
      )
    return need.select === 'deferred' ? (ignoringFaults(() => selectorsIn([need.read()], depth + 1)) ?? []) : []
  })
}

/** Every bean that one selector may give an asker, and where its choice is ambiguous, all the rivals. */
export function beansBehind(selector: ReturnType<typeof selectorsIn>[number], asker: Asker): readonly Candidate[] {
  if (selector.select === 'ref') return [referredTo(selector.target, asker)]
  const { select } = selector
  if (isList(selector)) return listing(selector, asker)
  const rivals = conflictOf(selector, asker)?.map(({ bean }) => bean) ?? contenders(selector, asker, true)
  if (select === 'provider') return [...listing(selector, asker), ...rivals]
  const winner = choose(selector, asker)
  if (typeof winner !== 'string') return [winner]
  return winner === 'ways differ' ? rivals : contenders(selector, asker)
}

/** What a rule can be about: a key, a generic, every bean, or a name without its number. */
export type Topic = object | string | symbol

export const topicOfName = (name: string): Topic => originalBeanName(transformedBeanName(name))

/** The topic of every bean. Unlike `Any`, it is the same in every copy of the package. */
const EVERY_BEAN = Symbol.for('beanfold.everyBean')

export const topicOfKey = (key: KeyData): Topic =>
  isWildcard(key) ? (asToken(key)?.applied?.generic ?? EVERY_BEAN) : key

/** Every topic under which a definition can be found. Its label counts as a name, since a generated name begins with it. */
export function topicsOf(definition: Definition): Topic[] {
  const { key, recipe } = definition
  const keys = keysDefinedBy(definition).concat(recipe.how === 'product' ? keysDefinedBy(recipe.factory) : NONE)
  const generics = keys.flatMap((each) => asToken(each)?.applied?.generic ?? [])
  return [EVERY_BEAN, ...keys, ...generics, ...[keyLabel(key), ...explicitNames(definition)].map(topicOfName)]
}

/** An index answers this many questions about keys by a scan, which costs far less than filing every item. */
const SCANS = 8

/** Gives the way to find the items of a topic, in their order. Each item stands for a bean, a family or nothing. */
export function indexByTopic<Item>(
  items: readonly Item[],
  partOf: (item: Item) => Definition | RuleData | undefined,
): (topic: Topic) => readonly Item[] {
  let index: Map<Topic, Item[]> | undefined
  let scans = 0
  return (topic) => {
    if (!index && isKey(topic) && ++scans <= SCANS) return items.filter((item) => definesKey(partOf(item), topic))
    if (!index) {
      index = new Map()
      for (const item of items) {
        const part = partOf(item)
        const topics = part?.beanfold === 'bean' ? topicsOf(part) : part?.generic ? [part.generic] : NONE
        for (const each of topics) append(index, each, item)
      }
    }
    return index.get(topic) ?? NONE
  }
}

const definesKey = (part: Definition | RuleData | undefined, key: KeyData): boolean =>
  part?.beanfold === 'bean' &&
  (definesA(part, key) || (part.recipe.how === 'product' && definesA(part.recipe.factory, key)))

/** Notes on what a rule takes away, with the hint that points a failed query to it. */
export const leftOutNotes = (leftOut: readonly LeftOut[]): Partial<Notes> => ({
  leftOut,
  hints: leftOut.length ? [leftOutHint] : NONE,
})

const leftOutHint: Hint = ({ key, criteria: { named } }, _, level) => {
  const generic = asToken(key)?.applied?.generic
  const leftOutOf = memo(level, indexLeftOut)
  const beans = leftOutOf(named === undefined ? topicOfKey(key) : topicOfName(named))
  return [...new Set([...beans, ...(generic ? leftOutOf(generic) : NONE)])].flatMap(({ part, module, reason }) => {
    const isOther =
      part.beanfold === 'bean' &&
      (!definesA(part, key) || (named !== undefined && !explicitNames(part).includes(named)))
    if (isOther) return []
    const what = part.beanfold === 'bean' ? withArticle(keyLabel(part.key)) : `a family of ${part.generic?.label}`
    return [`Module ${quoted(module.name)} has ${what}, but it is ${reason}.`]
  })
}

const indexLeftOut = ({ leftOut = NONE }: Catalogue): ((topic: Topic) => readonly LeftOut[]) =>
  indexByTopic(leftOut, ({ part }) => part)
