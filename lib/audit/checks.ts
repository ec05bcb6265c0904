/** The checks of `audit` that read one variant's wiring. Each is a function, named after the code of its findings. */

import { ownPhase, phasesOf } from '../context/release/hooks'
import { definesA, keysDefinedBy, tagsOf } from '../definitions/definition'
import { EVERYTHING } from '../definitions/filter'
import { listedIn, originalOf, type ModuleData } from '../definitions/module'
import { isList, isSelector, type DependencyData, type Query, type QuerySelector } from '../definitions/selector'
import { block, clipped, plural, quoted, someOf } from '../errors/text'
import { asToken, isWildcard, keyLabel, NONE, superclassOf, type KeyData } from '../keys/key'
import type { Class } from '../keys/key-types'
import { isTwin, textOf, twinHint, type Labelled } from '../keys/registry'
import { isTagTest, passes, tagOf, type TagTest } from '../keys/tag'
import {
  hasHooks,
  hasKey,
  isMember,
  isPrivate,
  isRegular,
  isWritten,
  keysOf,
  layersOf,
  undecorated,
  type Boundaries,
  type Candidate,
  type Node,
  type Place,
} from '../plan/model/node'
import { isCandidate, type PlacedAsker, type Plan } from '../plan/model/plan'
import { beansFitting, filterOut, matchesAt } from '../plan/query/match'
import { nameOf } from '../plan/query/names'
import { boundariesSeenBy, distanceTo, inSight, sees } from '../plan/query/visibility'
import { definedIn, moduleText, queryText, tagText } from '../plan/report/describe'
import { ignoringFaults, problemOf } from '../plan/report/faults'
import { conditionText, isWhen } from '../plan/rules/conditions'
import { isAny, mayExportMembers } from '../plan/rules/members'
import { beansBehind, indexByTopic, selectorsIn, topicOfKey } from '../plan/rules/parts'
import { entryOf, flatten, placeIn, type Outline } from '../plan/stages/flatten'
import { isRequired } from '../plan/stages/link'
import { append } from '../structures/structures'
import type { Remark } from './audit'

/** One variant of a module, with what each of its beans needs. */
export interface Wiring {
  readonly plan: Plan
  readonly outline: Outline
  readonly needs: readonly BeanNeed[]
  /** What each listed bean needs, at once or through a provider or a proxy. */
  readonly neededBy: ReadonlyMap<Candidate, readonly Candidate[]>
  /** The queries of conditions, decorators and derives. */
  readonly queries: readonly Question[]
  readonly roots: readonly DependencyData[] | undefined
}

/** A query, and the beans that answer it. */
interface Question {
  readonly asker: PlacedAsker
  readonly query: Query & { readonly select?: string }
  readonly beans: readonly Candidate[]
}

/** One need of a bean. Its asker is the bean itself, or one of its decorators. */
interface BeanNeed extends Omit<Question, 'query'> {
  readonly asker: Candidate
  readonly query: QuerySelector | undefined
}

export function wiringOf(plan: Plan, roots: Wiring['roots']): Wiring {
  const outline = flatten(plan.module, plan.contents)
  const needs = plan.nodes
    .filter(({ listedAs }) => !listedAs)
    .flatMap(layersOf)
    .flatMap((asker) =>
      selectorsIn(asker.definition.needs).map((selector) => ({
        asker,
        query: selector.select === 'ref' ? undefined : selector,
        beans: ignoringFaults(() => beansBehind(selector, asker)) ?? NONE,
      })),
    )
  const neededBy = new Map<Candidate, Candidate[]>()
  for (const { asker, beans } of needs) for (const bean of beans) append(neededBy, whole(asker), whole(bean))
  const queries = outline.rules.flatMap((rule) => {
    const asker = { plan, place: placeIn(entryOf(rule, outline)) }
    const query = isWhen(rule) ? 'key' in rule.condition && rule.condition : (rule as { query?: Query }).query
    return query ? { asker, query, beans: ignoringFaults(() => matchesAt(plan, query, asker, true)) ?? NONE } : []
  })
  return { plan, outline, needs, neededBy, queries, roots }
}

/** The listed bean that a factory or a decorated value is a part of. */
export const whole = (bean: Candidate): Candidate => bean.listedAs ?? bean

/** A remark whose message says where its beans are defined, and then what to do. */
export const remarkOn = (code: string, beans: readonly Candidate[], headline: string, cure: string): Remark => ({
  code,
  beans: [...new Set(beans.map((bean) => nameOf(whole(bean))))],
  message: block(headline, [...someOf(beans, definedIn), cure]),
})

export const CHECKS: readonly ((wiring: Wiring) => Remark[])[] = [
  problems,
  twinKeys,
  twinScopes,
  hiddenFromNeeds,
  hiddenByBeans,
  emptyExports,
  reachesOutside,
  madeTwice,
  overruledPhases,
  tooFewNeeds,
]

function problems({ plan }: Wiring): Remark[] {
  return plan.faults.map((fault) => ({
    code: fault.code,
    beans: fault.nodes.map(nameOf),
    message: problemOf(fault).message,
  }))
}

/** The needs that would go without a bean in silence: lists and providers, and optional needs that find none. */
const lenientNeeds = ({ needs }: Wiring): Question[] =>
  needs.flatMap(({ asker, query, beans }) => {
    const isMet = beans.length > 0 && (query?.select === 'optional' || query?.select === 'orUndefined')
    return query && !isRequired(query) && !isMet ? { asker, query, beans } : []
  })

const askerText = (asker: PlacedAsker): string =>
  isCandidate(asker) ? nameOf(asker) : `A rule of ${moduleText(asker.place.module)}`

const beansAmong = (...askers: readonly PlacedAsker[]): Candidate[] => askers.filter(isCandidate)

function twinKeys(wiring: Wiring): Remark[] {
  const { plan, needs, queries, outline } = wiring
  const genericOf = (key: KeyData): object | undefined => asToken(key)?.applied?.generic
  const askedBy = ({ key, criteria }: Query): object[] => [
    (isWildcard(key) && genericOf(key)) || key,
    ...criteria.tagged.map(tagOf),
  ]
  const holders = new Map<Labelled, Candidate[]>()
  for (const bean of plan.nodes) {
    const marks = [
      ...keysOf(bean),
      ...keysOf(bean).flatMap((key) => genericOf(key) ?? []),
      ...bean.tags.map(({ tag }) => tag),
    ]
    for (const mark of marks) append(holders, mark, bean)
  }
  const byLabel = new Map<string, Labelled[]>()
  const labelOf = (mark: Labelled): string => `${mark.beanfold === 'tag'} ${textOf(mark)}`
  for (const mark of holders.keys()) if (textOf(mark)) append(byLabel, labelOf(mark), mark)
  const asked = new Set(needs.flatMap(({ query }) => (query ? askedBy(query) : [])))

  const ofQueries = [...lenientNeeds(wiring), ...queries].flatMap(({ asker, query, beans }) => {
    const wanted = askedBy(query)
    // Two keys that each have beans and consumers of their own merely share a word.
    const twins = wanted.flatMap((mark) => byLabel.get(labelOf(mark)) ?? []).filter((mark) => !wanted.includes(mark))
    return twins
      .filter((twin) => !(beans.length && asked.has(twin)))
      .flatMap((twin) => {
        const isMissed = (bean: Candidate): boolean =>
          bean !== asker && !beans.includes(bean) && (twin.beanfold !== 'tag' || hasKey(bean, query.key))
        const missed = inSight(holders.get(twin) ?? NONE, asker).filter(isMissed)
        const headline = `${askerText(asker)} asks for ${queryText(query)}, and misses ${clipped(missed.map(nameOf).join(', '))}.`
        return missed.length
          ? remarkOn('twin-key', beansAmong(asker, ...missed), headline, twinHint(twin, 'is what that has'))
          : []
      })
  })
  const moduleTags = [...new Set(plan.places.flatMap(({ module }) => module.tags.map(({ tag }) => tag)))]
  const ofModules = outline.rules.filter(isWhen).flatMap(({ condition }) => {
    const twin = condition.test === 'moduleTagged' && moduleTags.find((tag) => isTwin(tag, tagOf(condition.tag)))
    return twin
      ? remarkOn('twin-key', [], `when(${conditionText(condition)}) misses a module.`, twinHint(twin, 'is on it'))
      : []
  })
  return [...ofQueries, ...ofModules]
}

function twinScopes({ plan }: Wiring): Remark[] {
  const firstByLabel = new Map<string, Candidate>()
  return plan.nodes.flatMap((bean) => {
    const { scope } = bean
    if (typeof scope === 'string') return []
    const first = firstByLabel.get(scope.label) ?? bean
    firstByLabel.set(scope.label, first)
    const headline = `To open the scope ${scope.label} of ${nameOf(first)} does not open that of ${nameOf(bean)}.`
    return first.scope === scope ? [] : remarkOn('twin-key', [first, bean], headline, twinHint(scope))
  })
}

/** The beans that some bean needs, or that a condition reads as its settings. */
const consumed = ({ neededBy, queries }: Wiring): Set<Candidate> =>
  new Set([...[...neededBy.values()].flat(), ...settingsRead(queries)])

const settingsRead = (queries: readonly Question[]): Candidate[] =>
  queries.flatMap(({ query, beans }) => ('passes' in query ? beans : []))

function hiddenFromNeeds(wiring: Wiring): Remark[] {
  const used = consumed(wiring)
  const idle = wiring.plan.nodes.filter((bean) => isPrivate(bean) && !used.has(whole(bean)))
  const idleOf = indexByTopic(idle, ({ definition }) => definition)
  return lenientNeeds(wiring).flatMap(({ asker, query }) => {
    const { key, criteria } = query
    if (isAny(key) && !criteria.tagged.length) return []
    const isMissed = (bean: Candidate): boolean =>
      hasKey(bean, key) && !ignoringFaults(() => filterOut(bean, criteria)) && !sees(asker, bean.visibleIn)
    return idleOf(topicOfKey(key))
      .filter(isMissed)
      .map((bean) => {
        const headline = `${askerText(asker)} asks for ${queryText(query)}, and misses ${nameOf(bean)}, which is private and which no bean uses.`
        const owner = [...(bean.visibleIn ?? NONE)].at(-1) ?? bean.place
        return remarkOn(
          'hidden',
          beansAmong(asker, bean),
          headline,
          `Export it from module ${quoted(owner.module.name)}, or remove it.`,
        )
      })
  })
}

function hiddenByBeans({ plan, needs }: Wiring): Remark[] {
  return needs.flatMap(({ asker, query, beans }) => {
    const [bean] = beans
    if (!query || !bean || isWildcard(query.key)) return []
    const label = keyLabel(query.key)
    if (isList(query)) {
      const hides = !beans.some(isMember) && (plan.families?.providersOf(query, asker).length ?? 0) > 1
      const headline = `${nameOf(asker)} lists every ${label}, but the bean ${nameOf(bean)} hides the members of several families.`
      return hides
        ? remarkOn('hidden', [asker, bean], headline, 'Add it as one more family, which declines every other argument.')
        : []
    }
    // A bean that is given the key with `as` is meant to stand for it.
    const { key, options } = bean.definition
    if (query.select === 'provider' || !isPrivate(bean) || key === query.key || options.as?.includes(query.key))
      return []
    const exact = ignoringFaults(() => matchesAt(plan, query, asker, false))?.find(
      ({ definition }) => definition.key === query.key,
    )
    if (!exact || distanceTo(exact.visibleIn, asker) === distanceTo(bean.visibleIn, asker)) return []
    const headline = `${nameOf(asker)} needs ${label}, and gets the private ${nameOf(bean)} in place of ${nameOf(exact)}.`
    const cure = `If that is meant, let it need ${keyLabel(key)}. If not, name the other bean, and ask for one(${label}, { named }).`
    return remarkOn('hidden', [asker, bean, exact], headline, cure)
  })
}

function emptyExports({ plan }: Wiring): Remark[] {
  return plan.places.flatMap(({ module }) =>
    exportsWithoutBean(module).map((empty) => {
      const label = isTagTest(empty) ? `the tag ${tagText(empty)}` : keyLabel(empty)
      const headline = `The ${moduleText(module)} exports ${label}, which none of its beans has.`
      return remarkOn(
        'empty-export',
        [],
        headline,
        'Add the bean or the module that has it, or take it out of exports.',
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

/** Whether some way from a place to the root leads through none of the given boundaries. */
function hasWayRound(place: Place, avoided: Boundaries): boolean {
  const reached = new Set(place.boundaries)
  for (const boundary of reached)
    if (boundary && !avoided.has(boundary)) for (const outer of boundary.outer) reached.add(outer)
  return reached.has(undefined)
}

function reachesOutside({ plan, needs }: Wiring): Remark[] {
  const ofBeans = needs.flatMap(({ asker, beans }) => {
    const place = asker.author?.place ?? asker.place
    const isForeign = ({ visibleIn }: Candidate): boolean =>
      !!visibleIn && !asker.author?.helpers.some((helper) => visibleIn.has(helper)) && hasWayRound(place, visibleIn)
    return (place.isShared ? beans.filter(isForeign) : NONE).map((bean) => {
      const headline = `The private ${nameOf(bean)} reaches ${nameOf(asker)}, which modules that cannot see it list too.`
      return remarkOn('reaches-outside', [bean, asker], headline, copyCure(asker))
    })
  })
  const places = new Map(plan.places.map((place) => [place.module, place]))
  const ofRules = plan.nodes
    .filter(({ place, listedAs }) => place.isShared && !listedAs)
    .flatMap(layersOf)
    .flatMap((bean) => {
      const { author, place } = bean
      const around = author && places.get(author.module)?.boundaries
      if (!around || around.has(undefined) || !hasWayRound(place, around)) return []
      if (!boundariesSeenBy({ place }).some((boundary) => around.has(boundary))) return []
      const what = author.rule.kind === 'decorate' ? 'A decorator' : 'An override'
      const headline = `${what} inside a module with exports changes ${nameOf(bean)}, which other modules list too.`
      return remarkOn('reaches-outside', [bean], headline, copyCure(bean))
    })
  return [...ofBeans, ...ofRules]
}

const copyCure = ({ place }: Candidate): string =>
  `To keep the change to itself, let the module with exports list a copyOf() of module ${quoted(place.module.name)}.`

const sourceOf = (type: object): string => Function.prototype.toString.call(type)

function madeTwice({ plan }: Wiring): Remark[] {
  const ids = new Map<unknown, number>()
  const idOf = (thing: unknown): number => ids.get(thing) ?? ids.set(thing, ids.size).size - 1
  const firsts = new Map<string, Node>()
  return plan.nodes
    .filter(isWritten)
    .map(undecorated)
    .flatMap((bean) => {
      const { recipe, options, key, needs } = bean.definition
      if (recipe.how !== 'construct' || bean.life !== 'singleton' || asToken(key)?.applied) return []
      if (sourceOf(recipe.type).includes('[native code]')) return []
      // A need that involves no bean that is made first, such as a provider or `self`, is told apart by what it asks for.
      const lazy = selectorsIn(needs).flatMap((need) =>
        need.select === 'provider' || need.select === 'scopedProxy' ? queryText(need) : [],
      )
      const isOwn = needs.some((need) => isSelector(need) && need.select === 'self')
      const owner = isPrivate(bean) && [...bean.place.boundaries][0]
      const signature = [recipe.type, owner, isOwn && bean, ...bean.targets].map(idOf).join() + lazy.join()
      const first = firsts.get(signature) ?? bean
      firsts.set(signature, first)
      // Two names, or a copy of a module, say that two instances are meant.
      if (first.definition.recipe === recipe || (options.name && first.definition.options.name)) return []
      const headline = `${nameOf(first)} and ${nameOf(bean)} each construct ${keyLabel(recipe.type)} from the same needs, so there are two instances.`
      return remarkOn(
        'made-twice',
        [first, bean],
        headline,
        'Keep one, and give it the other key with { as }. If two are meant, give each a name.',
      )
    })
}

function overruledPhases({ plan }: Wiring): Remark[] {
  const hooked = plan.nodes.filter((bean) => hasHooks(undecorated(bean).definition))
  const phases = phasesOf(hooked, plan.depth)
  return hooked.flatMap((bean) => {
    const phase = phases.get(bean)
    if (phase === ownPhase(bean)) return []
    const causes = new Set([bean])
    for (const each of causes) {
      const next = ownPhase(each) !== phase && each.targets.find((target) => phases.get(target) === phase)
      if (next) causes.add(next)
    }
    const cause = [...causes].at(-1) ?? bean
    const headline = `${nameOf(bean)} has phase ${ownPhase(bean)}, but starts and stops in phase ${phase}, since it needs ${nameOf(cause)}.`
    return remarkOn(
      'phase-overruled',
      [bean, cause],
      headline,
      `Need a provider instead, or give it phase ${phase} if that is meant.`,
    )
  })
}

function tooFewNeeds({ plan }: Wiring): Remark[] {
  const madeWithoutArguments = new Set(
    plan.nodes.flatMap(layersOf).flatMap((bean) => (bean as Node).targets.filter((each) => each !== bean.inner)),
  )
  return plan.nodes.flatMap((listed) => {
    const bean = undecorated(listed)
    const { recipe, needs } = bean.definition
    if (recipe.how !== 'construct' || (bean.life === 'prototype' && !madeWithoutArguments.has(listed))) return []
    const count = requiredParameters(recipe.type)
    const headline = `The constructor of ${keyLabel(recipe.type)} takes ${plural(count, 'parameter')}, but ${nameOf(bean)} has ${plural(needs.length, 'need')}.`
    const cure =
      'Name the rest in .needs(), with orUndefined(Key) for an optional one, or give the parameter a default.'
    return count > needs.length ? remarkOn('too-few-needs', [bean], headline, cure) : []
  })
}

/**
 * How many parameters a class cannot do without. An optional parameter looks like any other at run time, so the last ones
 * do not count if the class is seen to test them for absence. A function that is no class is not judged.
 */
function requiredParameters(type: Class): number {
  const source = sourceOf(type)
  if (!source.startsWith('class')) return 0
  const declared = /\bconstructor\s*\(([^)]*)\)/.exec(source)?.[1]
  const superclass = superclassOf(type)
  if (declared === undefined) return superclass ? requiredParameters(superclass) : 0
  const isTested = (name = ''): boolean =>
    /^\w+$/.test(name) &&
    new RegExp(
      `\\b${name}\\s*(\\?|\\|\\||&&|[!=]==?\\s*(undefined|void|null))|(if\\s*\\(|!|\\.\\.\\.)(this\\.)?${name}\\b(?!\\.)`,
    ).test(source)
  const names = declared.split(',').map((name) => name.trim())
  let count = type.length
  while (count > 0 && isTested(names[count - 1])) count--
  return count
}

/** A check whose outcome depends on all the variants together. */
export interface CrossCheck {
  readonly isFoundIf: 'no variant is sound' | 'some variants are sound'
  /** For each of its subjects, what is wrong with it in this variant, or nothing if it is sound. */
  readonly verdicts: (wiring: Wiring) => (readonly [subject: string, remark: Remark | undefined])[]
}

export const CROSS_CHECKS: readonly CrossCheck[] = [
  { isFoundIf: 'some variants are sound', verdicts: danglingProviders },
  { isFoundIf: 'no variant is sound', verdicts: unusedBeans },
]

/** What a bean is known by in every variant. A generated name may change from one to the next. */
const identityOf = (bean: Candidate): string =>
  isWritten(bean) && bean.source.beanfold === 'bean' ? `#${bean.source.serial}` : nameOf(bean)

function danglingProviders({ needs }: Wiring): ReturnType<CrossCheck['verdicts']> {
  return needs.flatMap(({ asker, query, beans }) => {
    if (query?.select !== 'provider') return []
    const headline = `${nameOf(asker)} has a provider of ${queryText(query)}, which has a bean in some variants and none in others.`
    const cure = 'Add the bean where it lacks. If it is meant to be absent, need orUndefined(Key) instead.'
    const remark = beans.length ? undefined : remarkOn('dangling', [asker], headline, cure)
    return [[`dangling ${identityOf(asker)} ${queryText(query)}`, remark] as const]
  })
}

function unusedBeans({ plan, neededBy, queries, roots }: Wiring): ReturnType<CrossCheck['verdicts']> {
  // Where a need has no bean, nobody knows what the whole would reach.
  if (!roots || plan.faults.length) return []
  const found = selectorsIn(roots).map((root) => {
    const isKey = root.select === 'one' && root.criteria === EVERYTHING
    const listed = isKey ? beansFitting(root.key, plan).filter((bean) => hasKey(bean, root.key)) : NONE
    return { root, beans: listed.length ? listed : beansBehind(root, plan.outside) }
  })
  const hooked = plan.nodes.filter((bean) => hasHooks(undecorated(bean).definition))
  const reached = new Set([...found.flatMap(({ beans }) => beans), ...hooked, ...settingsRead(queries)].map(whole))
  for (const bean of reached) {
    // A member that only a root asks for is in no listing, so its needs are followed here.
    const unlisted = bean.isLinked
      ? NONE
      : selectorsIn(bean.definition.needs).flatMap((need) => beansBehind(need, bean))
    for (const needed of neededBy.get(bean) ?? unlisted) reached.add(whole(needed))
  }
  const ofRoots = found.flatMap(({ root, beans }) => {
    if (root.select !== 'one') return []
    const remark = remarkOn(
      'missing',
      [],
      `Nothing provides the root ${queryText(root)}.`,
      'Add its bean, or take it out of roots.',
    )
    return [[`root ${queryText(root)}`, beans.length ? undefined : remark] as const]
  })
  // A fallback is there for the applications that do not replace it.
  const ofBeans = plan.nodes
    .filter((bean) => !bean.listedAs && isRegular(bean))
    .map((bean) => {
      const cure =
        'Remove it, give it the tag or key that its consumer asks for, or add it to roots if it is looked up.'
      const remark = reached.has(bean)
        ? undefined
        : remarkOn('unused', [bean], `No root, and no bean with a hook, reaches ${nameOf(bean)}.`, cure)
      return [`unused ${identityOf(bean)}`, remark] as const
    })
  return [...ofRoots, ...ofBeans]
}
