/** The checks for a query that misses a bean in silence, and for `exports` that hide too much or too little. */

import { definesA, keysDefinedBy, tagsOf } from '../definitions/definition'
import { listedIn, originalOf, type ModuleData } from '../definitions/module'
import { isList, type Query } from '../definitions/selector'
import { clipped, quoted } from '../errors/text'
import { asToken, isWildcard, keyLabel, NONE, type KeyData } from '../keys/key'
import { isTwin, textOf, twinHint, type Labelled } from '../keys/registry'
import { isTagTest, passes, tagOf, type TagTest } from '../keys/tag'
import {
  hasKey,
  isMember,
  isPrivate,
  isRegular,
  keysOf,
  layersOf,
  type Boundaries,
  type Candidate,
  type Place,
} from '../plan/model/node'
import { isCandidate, type PlacedAsker } from '../plan/model/plan'
import { filterOut, isExactApplication, matchesAt } from '../plan/query/match'
import { nameOf } from '../plan/query/names'
import { boundariesSeenBy, distanceTo, inSight, sees } from '../plan/query/visibility'
import { moduleText, queryText, tagText } from '../plan/report/describe'
import { ignoringFaults } from '../plan/report/faults'
import { conditionText, isWhen } from '../plan/rules/conditions'
import { isAny, mayExportMembers } from '../plan/rules/members'
import { indexByTopic, topicOfKey } from '../plan/rules/parts'
import { isRequired } from '../plan/stages/link'
import { append, remembered } from '../structures/structures'
import {
  faulted,
  isHooked,
  listedBeans,
  placeOfModule,
  subjectOf,
  type Judgement,
  type Question,
  type Wiring,
} from './wiring'

/** The needs that can miss a bean in silence: lists, providers, and single needs that go without or get a fallback. */
const lenientNeeds = ({ needs }: Wiring): Question[] =>
  needs.flatMap(({ asker, query, beans }) => {
    if (!query || (isRequired(query) && !beans.length)) return []
    return isList(query) || query.select === 'provider' || !beans.some(isRegular) ? { asker, query, beans } : []
  })

const askerText = (asker: PlacedAsker): string =>
  isCandidate(asker) ? nameOf(asker) : `A rule of ${moduleText(asker.place.module)}`

const beansAmong = (...askers: readonly PlacedAsker[]): Candidate[] => askers.filter(isCandidate)

/** The keys, generics and tags that a query asks for. */
const marksAskedBy = ({ key, criteria }: Query): Labelled[] => [
  (isWildcard(key) && asToken(key)?.applied?.generic) || key,
  ...criteria.tagged.map(tagOf),
]

/** The keys, generics and tags that a bean is found by. */
const marksOf = (bean: Candidate): Labelled[] => [
  ...keysOf(bean).flatMap((key) => [key, asToken(key)?.applied?.generic ?? []].flat()),
  ...bean.tags.map(({ tag }) => tag),
]

/** A class and a token can be twins, but a tag or a generic only has twins of its own kind. */
const spellingOf = (mark: Labelled): string => `${mark.beanfold ?? 'token'} ${textOf(mark)}`

export function twinKeys(wiring: Wiring): Judgement[] {
  const holders = new Map<Labelled, Candidate[]>()
  for (const bean of wiring.plan.nodes) for (const mark of marksOf(bean)) append(holders, mark, bean)
  const bySpelling = new Map<string, Labelled[]>()
  for (const mark of holders.keys()) if (textOf(mark)) append(bySpelling, spellingOf(mark), mark)
  const asked = new Set(wiring.needs.flatMap(({ query }) => (query ? marksAskedBy(query) : [])))

  return [...lenientNeeds(wiring), ...wiring.queries].flatMap(({ asker, query, beans }) => {
    const wanted = marksAskedBy(query)
    const twins = wanted.flatMap((mark) => bySpelling.get(spellingOf(mark)) ?? [])
    return twins.flatMap((twin) => {
      // Two keys that each have beans and consumers of their own merely share a word.
      if (wanted.includes(twin) || (beans.length && asked.has(twin))) return []
      const found = new Set([asker, ...beans])
      const missed = inSight(holders.get(twin) ?? NONE, asker).filter(
        (bean) => !found.has(bean) && (twin.beanfold !== 'tag' || hasKey(bean, query.key)),
      )
      if (!missed.length) return []
      const headline = `${askerText(asker)} asks for ${queryText(query)}, and misses ${clipped(missed.map(nameOf).join(', '))}.`
      const judgement = faulted('twin-key', beansAmong(asker, ...missed), headline, twinHint(twin, 'is what that has'))
      return { ...judgement, subject: subjectOf(beansAmong(asker), `twin ${askerText(asker)} ${queryText(query)}`) }
    })
  })
}

export function twinModuleTags({ plan, outline }: Wiring): Judgement[] {
  const tags = [...new Set(plan.places.flatMap(({ module }) => module.tags.map(({ tag }) => tag)))]
  return outline.rules.filter(isWhen).flatMap(({ condition }) => {
    const twin = condition.test === 'moduleTagged' && tags.find((tag) => isTwin(tag, tagOf(condition.tag)))
    if (!twin) return []
    return faulted('twin-key', [], `when(${conditionText(condition)}) misses a module.`, twinHint(twin, 'is on it'))
  })
}

export function twinScopes({ plan }: Wiring): Judgement[] {
  const firstByLabel = new Map<string, Candidate>()
  return plan.nodes.flatMap((bean) => {
    const { scope } = bean
    if (typeof scope === 'string') return []
    const first = firstByLabel.get(scope.label) ?? bean
    firstByLabel.set(scope.label, first)
    const headline = `To open the scope ${scope.label} of ${nameOf(first)} does not open that of ${nameOf(bean)}.`
    return first.scope === scope ? [] : faulted('twin-key', [first, bean], headline, twinHint(scope))
  })
}

/** Private beans that nothing uses, and that a query from outside their module would have found. */
export function hiddenFromNeeds(wiring: Wiring): Judgement[] {
  const used = new Set([...[...wiring.neededBy.values()].flat(), ...wiring.tested])
  const idle = listedBeans(wiring.plan).filter((bean) => isPrivate(bean) && !used.has(bean))
  const idleOf = indexByTopic(idle, ({ definition }) => definition)
  return lenientNeeds(wiring).flatMap(({ asker, query, beans }) => {
    const { key, criteria } = query
    if (isAny(key) && !criteria.tagged.length) return []
    // A bean with a hook has work of its own, so it need not be meant for a query that finds others by key alone.
    const isMeant = (bean: Candidate): boolean =>
      !isHooked(bean) || !beans.some(isRegular) || criteria.tagged.length > 0
    const matches = (bean: Candidate): boolean => hasKey(bean, key) && !ignoringFaults(() => filterOut(bean, criteria))
    return idleOf(topicOfKey(key))
      .filter((bean) => matches(bean) && isMeant(bean) && !sees(asker, bean.visibleIn))
      .map((bean) => {
        const headline = `${askerText(asker)} asks for ${queryText(query)}, and misses ${nameOf(bean)}, which is private and which no bean uses.`
        const owner = [...(bean.visibleIn ?? NONE)].at(-1) ?? bean.place
        const cure = `Export it from module ${quoted(owner.module.name)}, or remove it.`
        return faulted('hidden', beansAmong(asker, bean), headline, cure)
      })
  })
}

export function hiddenMembers({ plan, needs }: Wiring): Judgement[] {
  return needs.flatMap(({ asker, query, beans }) => {
    const [bean] = beans
    if (!query || !bean || !isList(query) || !isExactApplication(query.key) || beans.some(isMember)) return []
    if ((plan.families?.providersOf(query, asker).length ?? 0) < 2) return []
    const headline = `${nameOf(asker)} lists every ${keyLabel(query.key)}, but the bean ${nameOf(bean)} hides the members of several families.`
    const cure = 'Add it as one more family, which declines every other argument.'
    return faulted('hidden', [asker, bean], headline, cure)
  })
}

export function hiddenBySubtypes({ plan, needs }: Wiring): Judgement[] {
  return needs.flatMap(({ asker, query, beans: [bean] }) => {
    if (!query || !bean || !isPrivate(bean) || isList(query) || query.select === 'provider') return []
    // A bean that is given the key with `as` is meant to stand for it.
    const { key, options } = bean.definition
    if (key === query.key || options.as?.includes(query.key)) return []
    const matches = ignoringFaults(() => matchesAt(plan, query, asker, false))
    const exact = matches?.find((match) => match.definition.key === query.key && isRegular(match))
    if (!exact || distanceTo(exact.visibleIn, asker) === distanceTo(bean.visibleIn, asker)) return []
    const label = keyLabel(query.key)
    const headline = `${nameOf(asker)} needs ${label}, and gets the private ${nameOf(bean)} in place of ${nameOf(exact)}.`
    const cure = `If that is meant, let it need ${keyLabel(key)}. If not, name the other bean, and ask for one(${label}, { named }).`
    return faulted('hidden', [asker, bean, exact], headline, cure)
  })
}

export function emptyExports({ plan }: Wiring): Judgement[] {
  const cure = 'Add the bean or the module that has it, or take it out of exports.'
  return plan.places.flatMap(({ module }) =>
    exportsWithoutBean(module).map((empty) => {
      const label = isTagTest(empty) ? `the tag ${tagText(empty)}` : keyLabel(empty)
      return faulted(
        'empty-export',
        [],
        `The ${moduleText(module)} exports ${label}, which none of its beans has.`,
        cure,
      )
    }),
  )
}

/** The exports of a module that no part beneath it could have, whether or not that part is switched on. */
function exportsWithoutBean(module: ModuleData): (KeyData | TagTest)[] {
  const [keys, tags] = [new Set(module.exports), new Set(module.exportedTags)]
  const wildcards = [...keys].filter(isWildcard)
  const parts = new Set([originalOf(module)])
  for (const part of parts) {
    if (!keys.size && !tags.size) break
    for (const inner of listedIn(part)) parts.add(inner)
    // What these rules give is known only from their functions.
    if (part.beanfold === 'rule' && part.kind === 'derive') return []
    if (part.beanfold === 'rule' && part.generic) {
      tags.clear()
      for (const key of keys)
        if (mayExportMembers({ ...module, exports: [key], exportedTags: NONE }, part.generic)) keys.delete(key)
    }
    if (part.beanfold !== 'bean') continue
    for (const definition of part.recipe.how === 'product' ? [part, part.recipe.factory] : [part]) {
      for (const key of [...keysDefinedBy(definition), ...wildcards.filter((each) => definesA(definition, each))])
        keys.delete(key)
      for (const test of tags)
        if (ignoringFaults(() => tagsOf(definition).some((use) => passes(use, test)))) tags.delete(test)
    }
  }
  return [...keys, ...tags]
}

/** For some boundaries, the others from which every way to the root is known to lead through them. */
const enclosedBy = /* @__PURE__ */ remembered((avoided: Boundaries) => new Set(avoided))

/** Whether some way from a place to the root leads through none of the given boundaries. */
function hasWayRound(place: Place, avoided: Boundaries): boolean {
  const enclosed = enclosedBy(avoided)
  const reached = new Set(place.boundaries)
  for (const boundary of reached) {
    if (!boundary) return true
    if (!enclosed.has(boundary)) for (const outer of boundary.outer) reached.add(outer)
  }
  for (const boundary of reached) enclosed.add(boundary)
  return false
}

export function beansReachingOutside({ needs }: Wiring): Judgement[] {
  return needs.flatMap(({ asker, beans }) => {
    const place = asker.author?.place ?? asker.place
    const isForeign = ({ visibleIn }: Candidate): boolean =>
      !!visibleIn && !asker.author?.helpers.some((helper) => visibleIn.has(helper)) && hasWayRound(place, visibleIn)
    return (place.isShared ? beans.filter(isForeign) : NONE).map((bean) => {
      const headline = `The private ${nameOf(bean)} reaches ${nameOf(asker)}, which modules that cannot see it list too.`
      return faulted('reaches-outside', [bean, asker], headline, copyCure(asker))
    })
  })
}

export function rulesReachingOutside({ plan }: Wiring): Judgement[] {
  const shared = listedBeans(plan).filter(({ place }) => place.isShared)
  return shared.flatMap(layersOf).flatMap((bean) => {
    const { author, place } = bean
    const around = author && placeOfModule(author.module, plan).boundaries
    if (!around || around.has(undefined) || !hasWayRound(place, around)) return []
    if (!boundariesSeenBy({ place }).some((boundary) => around.has(boundary))) return []
    const what = author.rule.kind === 'decorate' ? 'A decorator' : 'An override'
    const headline = `${what} inside a module with exports changes ${nameOf(bean)}, which other modules list too.`
    return faulted('reaches-outside', [bean], headline, copyCure(bean))
  })
}

const copyCure = ({ place }: Candidate): string =>
  `To keep the change to itself, let the module with exports list a copyOf() of module ${quoted(place.module.name)}.`
