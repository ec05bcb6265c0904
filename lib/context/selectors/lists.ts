/** The selectors that give every match, sorted by `order`. */
import { criteriaWithTag, type Filter } from '../../definitions/filter'
import type { Selector, TaggedBean } from '../../definitions/selector'
import { filteredSelector, querySelector, type QuerySelector } from '../../definitions/selector-data'
import type { ValueOf } from '../../keys/inference'
import type { Key, Token } from '../../keys/key-types'
import { ANY } from '../../keys/subtyping'
import { passes, type TagQuery } from '../../keys/tag'
import type { LinkSelector } from '../../plan/build/link-dependency'
import { inOrder, listing } from '../../plan/query/match'
import { distinctNames } from '../../plan/query/names'
import { areSingletons, getEach, type AssemblingKind } from '../create/assemble'
import type { Getter } from '../state/frame'

const linkInOrder: LinkSelector<QuerySelector> = (selector, asker, { take }) => ({
  selector,
  targets: inOrder(listing(selector, asker)).map(take),
})

/** Copying is several times quicker than building, and each consumer still gets a list of its own. */
function copied(get: Getter): Getter {
  let kept: unknown
  return (frame, pending) => ((kept ??= get(frame, pending)) as unknown[]).slice()
}

const ALL: AssemblingKind<QuerySelector> = {
  select: 'all',
  isShareable: true,
  link: linkInOrder,
  assemble(parts, _, link) {
    const get: Getter = (frame, pending) => getEach(parts, frame, pending)
    return areSingletons(link.targets) ? copied(get) : get
  },
}

/**
 * A dependency on every matching bean, as an array sorted by `order`, which may be empty. Use it for plug-ins, handlers
 * or health checks.
 *
 * @example
 * bean(Scheduler).needs(all(Job)).construct()
 */
export const all = <K extends Key>(key: K, filter?: Filter): Selector<readonly ValueOf<K>[], never> =>
  filteredSelector(ALL, key, filter)

const TAGGED_WITH: AssemblingKind<QuerySelector> = {
  select: 'taggedWith',
  isShareable: true,
  link: linkInOrder,
  assemble(parts, { criteria }, link) {
    const names = distinctNames(link.targets)
    const get: Getter = (frame, pending) =>
      link.targets.flatMap(({ tags }, index) => {
        const bean = parts[index]?.(frame, pending)
        return tags
          .filter((use) => criteria.tagged.every((test) => passes(use, test)))
          .map(({ attributes }) => Object.freeze({ name: names[index], attributes, bean }))
      })
    return areSingletons(link.targets) && criteria.isStable ? copied(get) : get
  },
}

/**
 * A dependency on `{ name, attributes, bean }` for each use of a tag, sorted by `order`. Use it where you need the
 * attributes beside the beans, as for a table of routes.
 *
 * @example
 * bean(Router).needs(taggedWith(Route, Handler)).construct()
 */
export function taggedWith<A, K extends Key = Token>(
  tag: TagQuery<A>,
  key?: K,
): Selector<readonly TaggedBean<A, ValueOf<K>>[], never> {
  return querySelector(TAGGED_WITH, 'taggedWith', key ?? ANY, criteriaWithTag('taggedWith', tag, undefined)) as never
}
