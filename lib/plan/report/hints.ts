import { productName } from '../../definitions/bean-info'
import { explicitNames, keysDefinedBy } from '../../definitions/definition'
import type { Criteria } from '../../definitions/filter'
import type { ModuleData } from '../../definitions/module'
import { lifetimeLabel } from '../../definitions/scope'
import type { Query } from '../../definitions/selector'
import { dictionaryOf, didYouMean, quoted, someOf, withArticle, type Dictionary } from '../../errors/text'
import { asToken, isWildcard, keyLabel, NONE, type KeyData } from '../../keys/key'
import { isTwin, twinAmong, twinHint } from '../../keys/registry'
import { passes, tagOf, type TagUse } from '../../keys/tag'
import { append } from '../../structures/structures'
import { hasKey, isPrivate, keysOf, withFactory, type Candidate } from '../model/node'
import { levelsOf, memo, retiredFrom, type Asker, type Catalogue } from '../model/plan'
import { beansFitting, rejectionOf, type Rejection } from '../query/match'
import { holdersOf, isCalled, nameOf, shadowOf } from '../query/names'
import { moduleText, tagText, titleOf } from './describe'

const MAX_HINTS = 5

/** Why a bean of the right type does not match, as a sentence. */
export function rejectionText(rejection: Rejection, node: Candidate, { key, criteria }: Query, asker: Asker): string {
  const name = titleOf(node)
  switch (rejection) {
    case 'private': {
      const what = isWildcard(key) ? name : withArticle(keyLabel(key))
      return `Module ${quoted(([...(node.visibleIn ?? NONE)].pop() ?? node.place).module.name)} has ${what} but does not export it.`
    }
    case 'self':
      return `${name} is never its own candidate. To wrap a bean, write decorate(${keyLabel(key)}).with((inner) => ...).`
    case 'ancestor':
      return `${name} is in a parent context, and the filter has ancestors: false.`
    case 'shadowed':
      return `${name} of a parent context is shadowed by a bean in ${moduleText((shadowOf(node, asker, true) ?? node).place.module)}.`
    case 'named':
      return `${name} has another name.`
    case 'tagged': {
      const twin = node.tags.find(({ tag }) => criteria.tagged.some((test) => isTwin(tag, tagOf(test))))
      if (twin) return twinHint(twin.tag, `is on ${name}`)
      const others = otherUsesOn(node, criteria).map(tagText)
      return others.length
        ? `${name} is tagged ${others.join(' and ')}.`
        : `${name} is not tagged ${criteria.tagged.map(tagText).join(' and ')}.`
    }
    case 'where':
      return `${name} does not pass the filter's where.`
    case 'lifetime':
      return `${name} has scope ${lifetimeLabel(node.scope)}, and the filter has includeNonSingletons: false.`
    case 'product':
      return `${name} is a factory's product, and the filter has allowEagerInit: false.`
    case 'factory':
      return `${name} gives way to its product.`
  }
}

/** The uses on a bean of each tag that it has, but not with the attributes that a filter asks for. */
const otherUsesOn = ({ tags }: Candidate, { tagged }: Criteria): TagUse[] =>
  tagged
    .filter((test) => !tags.some((use) => passes(use, test)))
    .flatMap((test) => tags.filter(({ tag }) => tag === tagOf(test)))

/** What rules know of beans that a query would have been about. Rules of two copies of the package may say the same. */
export const ruleHints = (query: Query, asker: Asker): string[] => [
  ...new Set(levelsOf(asker.plan).flatMap((level) => level.hints?.flatMap((hint) => hint(query, asker, level)) ?? [])),
]

/** The likely reasons why a query found nothing. It reads only indexes, so a miss costs no more in a large application. */
export function missingHints(query: Query, asker: Asker): string[] {
  const { key, criteria } = query
  const { named } = criteria
  const label = keyLabel(key)
  const levels = levelsOf(asker.plan)
  const hints = new Set(ruleHints(query, asker).slice(0, MAX_HINTS))
  const concerned = levels.flatMap((level) => concernedBy(query, level).slice(0, MAX_HINTS * 20))
  const usesOf = (bean: Candidate): TagUse[] =>
    hasKey(bean, key) && rejectionOf(bean, query, asker) === 'tagged' ? otherUsesOn(bean, criteria) : []
  const existing = criteria.tagged.length ? [...new Set(concerned.flatMap(usesOf).map(tagText))] : NONE
  if (existing.length) hints.add(`The beans of ${label} are tagged ${someOf(existing, String).join(', ')}.`)
  for (const bean of concerned.slice(0, MAX_HINTS * 4).filter((each) => !existing.length || !usesOf(each).length)) {
    if (hints.size >= MAX_HINTS) break
    const rejection = hasKey(bean, key) ? rejectionOf(bean, query, asker) : undefined
    const twin = twinAmong(keysOf(bean), key)
    if (rejection) hints.add(rejectionText(rejection, bean, query, asker))
    else if (twin) hints.add(twinHint(twin, `has a bean in ${moduleText(bean.place.module)}`))
    else if (named !== undefined) hints.add(`${nameOf(bean)} is ${withArticle(keyLabel(bean.definition.key))}.`)
  }
  if (hints.size) return [...hints]
  const retired = levels.map((level) => memo(level, retiredKeys).get(label)).find((other) => isTwin(key, other))
  if (retired) return [twinHint(retired, 'has a bean that a rule has left out')]
  const exporter =
    named === undefined ? levels.map((level) => memo(level, exporters).get(key)).find(Boolean) : undefined
  if (exporter)
    return [
      `The ${moduleText(exporter)} exports ${label}, but has no bean for it. Add a bean(${label}) to that module.`,
    ]
  const word = named ?? label
  const near = didYouMean(
    word,
    levels.flatMap((level) => memo(level, named === undefined ? labelDictionary : nameDictionary)(word)),
  )
  if (named !== undefined || isWildcard(key)) return near
  const isProxy = 'select' in query && query.select === 'scopedProxy'
  const [passing, filter] =
    criteria.tagged.length || criteria.where ? [' that passes the filter', ', filter'] : ['', '']
  const otherwise = isProxy ? '' : `, or ask for orUndefined(${label}${filter})`
  return [...near, `Add a bean(${label})${passing} to a module${otherwise}.`]
}

/** The beans of one level that have the name that a query asks for, or else its key or that key's label. */
function concernedBy({ key, criteria: { named } }: Query, level: Catalogue): readonly Candidate[] {
  if (named !== undefined)
    return holdersOf(productName(named), level)
      .flatMap(withFactory)
      .filter((bean) => isCalled(bean, named))
  if (!isWildcard(key)) return memo(level, byLabel).get(keyLabel(key)) ?? NONE
  const generic = asToken(key)?.applied?.generic
  const twins = [...(generic ? memo(level, generic.index) : NONE)].filter(([other]) => isTwin(other, generic))
  return [...beansFitting(key, level), ...twins.flatMap(([, beans]) => beans)]
}

function byLabel({ nodes }: Catalogue): ReadonlyMap<string, Candidate[]> {
  const index = new Map<string, Candidate[]>()
  for (const bean of nodes) for (const key of keysOf(bean)) append(index, keyLabel(key), bean)
  return index
}

/** For each exported key, the innermost module that exports it. */
const exporters = ({ places }: Catalogue): ReadonlyMap<KeyData, ModuleData> =>
  new Map(places.flatMap(({ module }) => (module.exports ?? NONE).map((key) => [key, module] as const)))

const retiredKeys = (level: Catalogue): ReadonlyMap<string, KeyData> =>
  new Map(
    retiredFrom(level)
      .flatMap(keysDefinedBy)
      .map((key) => [keyLabel(key), key]),
  )

const labelDictionary = ({ nodes }: Catalogue): Dictionary =>
  dictionaryOf(nodes.flatMap((bean) => (isPrivate(bean) ? [] : keysOf(bean).map(keyLabel))))

const nameDictionary = ({ nodes }: Catalogue): Dictionary =>
  dictionaryOf(nodes.flatMap((bean) => (isPrivate(bean) ? [] : [nameOf(bean), ...explicitNames(bean.definition)])))
