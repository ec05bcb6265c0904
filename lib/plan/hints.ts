import type { Query } from '../definitions/selector'
import { didYouMean } from '../errors/nearest'
import { quoted, withArticle } from '../errors/text'
import { keyLabel, NONE } from '../keys/key'
import { lifetimeLabel } from '../keys/scope'
import { isWildcard } from '../keys/subtyping'
import { explicitNames } from './catalogue'
import { moduleText, tagText } from './describe'
import { rejectionOf, type Rejection } from './match'
import { isCalled, nameOf, shadowOf } from './names'
import { answers, keysOf, type Node } from './node'
import { levelsOf, type Viewer } from './plan'

const MOST = 5

/** Why a bean of the right type does not match, as a sentence. */
export function rejectionText(rejection: Rejection, node: Node, { key, criteria }: Query, viewer: Viewer): string {
  const name = nameOf(node)
  switch (rejection) {
    case 'private': {
      const what = isWildcard(key) ? name : withArticle(keyLabel(key))
      return `Module ${quoted(([...(node.within ?? NONE)].pop() ?? node.place).module.name)} has ${what} but does not export it.`
    }
    case 'self':
      return `${name} is never its own candidate.`
    case 'ancestor':
      return `${name} is in a parent context, and the filter has ancestors: false.`
    case 'shadowed':
      return `${name} of a parent context is shadowed by a bean in ${moduleText((shadowOf(node, viewer) ?? node).place.module)}.`
    case 'named':
      return `${name} has another name.`
    case 'tagged':
      return `${name} is not tagged ${criteria.tagged.map(tagText).join(' and ')}.`
    case 'lifetime':
      return `${name} has scope ${lifetimeLabel(node.scope)}, and the filter has includeNonSingletons: false.`
    case 'product':
      return `${name} is a factory's product, and the filter has allowEagerInit: false.`
    case 'factory':
      return `${name} gives way to its product.`
  }
}

/** What rules know of beans that a query would have been about. */
export const ruleHints = (query: Query, viewer: Viewer): string[] =>
  levelsOf(viewer.plan).flatMap(({ hints }) => hints.flatMap((hint) => hint(query, viewer) ?? []))

/** The likely reasons why a query found nothing. */
export function missingHints(query: Query, viewer: Viewer): string[] {
  const {
    key,
    criteria: { named },
  } = query
  const label = keyLabel(key)
  const everyBean = levelsOf(viewer.plan).flatMap(({ nodes }) => nodes)
  const concerned = named === undefined ? everyBean : everyBean.filter((node) => isCalled(node, named))
  const hints = new Set(ruleHints(query, viewer).slice(0, MOST))
  for (const node of concerned) {
    if (hints.size >= MOST) break
    const rejection = answers(node, key) ? rejectionOf(node, query, viewer) : undefined
    if (rejection) hints.add(rejectionText(rejection, node, query, viewer))
    else if (keysOf(node).some((other) => other !== key && keyLabel(other) === label)) {
      hints.add(`A different key, also called ${label}, has a bean in ${moduleText(node.place.module)}. Share one key.`)
    } else if (named !== undefined) hints.add(`${nameOf(node)} is ${withArticle(keyLabel(node.definition.key))}.`)
  }
  if (hints.size) return [...hints]
  const visible = everyBean.filter(({ within }) => !within)
  if (named === undefined) {
    const near = didYouMean(label, visible.flatMap(keysOf).map(keyLabel))
    return isWildcard(key) ? near : [...near, `Add a bean(${label}) to a module, or ask for optional(${label}).`]
  }
  return didYouMean(
    named,
    visible.flatMap((node) => [nameOf(node), ...explicitNames(node)]),
  )
}
