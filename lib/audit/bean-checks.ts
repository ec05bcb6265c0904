/** The checks for a bean that is made twice, with too few arguments, in another phase, or for nobody. */

import { ownPhase, phasesOf } from '../context/release/hooks'
import { EVERYTHING } from '../definitions/filter'
import { isSelector, type QuerySelector, type Reference } from '../definitions/selector'
import { plural } from '../errors/text'
import { asToken, keyLabel, NONE, superclassOf } from '../keys/key'
import type { Class } from '../keys/key-types'
import {
  hasKey,
  isMember,
  isRegular,
  isWritten,
  layersOf,
  undecorated,
  type Candidate,
  type Node,
} from '../plan/model/node'
import type { Plan } from '../plan/model/plan'
import { beansFitting } from '../plan/query/match'
import { nameOf } from '../plan/query/names'
import { inSight, sees } from '../plan/query/visibility'
import { queryText } from '../plan/report/describe'
import { beansBehind, selectorsIn } from '../plan/rules/parts'
import { append } from '../structures/structures'
import { faulted, isHooked, listedBeans, needsOfBean, subjectOf, whole, type Judgement, type Wiring } from './wiring'

const sourceOf = (type: object): string => Function.prototype.toString.call(type)

export function madeTwice({ plan }: Wiring): Judgement[] {
  // Where a need has no bean, different needs would look alike.
  if (plan.faults.length) return []
  const ids = new Map<unknown, number>()
  const idOf = (thing: unknown): number => ids.get(thing) ?? ids.set(thing, ids.size).size - 1
  const alike = new Map<string, Node[]>()
  for (const bean of plan.nodes.filter(isWritten).map(undecorated)) {
    const { recipe, key, needs } = bean.definition
    if (recipe.how !== 'construct' || bean.life !== 'singleton' || asToken(key)?.applied) continue
    const isGivenItself = needs.some((need) => isSelector(need) && need.select === 'self')
    if (isGivenItself || sourceOf(recipe.type).includes('[native code]')) continue
    const needed = needsOfBean(bean).map(({ beans }) => beans.map(idOf))
    append(alike, JSON.stringify([idOf(recipe.type), needed]), bean)
  }
  return [...alike.values()].flatMap((group) => group.flatMap((bean) => secondInstance(bean, group)))
}

/** Two modules may each keep a private instance, so a bean is compared only with the first that it sees. */
function secondInstance(bean: Node, group: readonly Node[]): Judgement[] {
  const [first, second] = inSight(group, bean)
  const other = first === bean && second && !sees(second, bean.visibleIn) ? second : first
  const { recipe, options } = bean.definition
  // Two names, or a copy of a module, say that two instances are meant.
  if (!other || other.definition.recipe === recipe || (options.name && other.definition.options.name)) return []
  const type = keyLabel((recipe as { type: Class }).type)
  const headline = `${nameOf(other)} and ${nameOf(bean)} each construct ${type} from the same needs, so there are two instances.`
  const cure = 'Keep one, and give it any other key with { as }. If two are meant, give each a name.'
  return [faulted('made-twice', [other, bean], headline, cure)]
}

export function overruledPhases({ plan }: Wiring): Judgement[] {
  const phases = phasesOf(plan.nodes.filter(isHooked), plan.depth)
  // For each bean, the one whose phase it has. What a bean needs comes before it.
  const causes = new Map<Node | undefined, Node>()
  return [...phases].flatMap(([bean, phase]) => {
    const via = ownPhase(bean) === phase ? undefined : bean.targets.find((target) => phases.get(target) === phase)
    const cause = causes.get(via) ?? bean
    causes.set(bean, cause)
    if (cause === bean || bean.listedAs || !isHooked(bean)) return []
    const headline = `${nameOf(bean)} has phase ${ownPhase(bean)}, but starts and stops in phase ${phase}, since it needs ${nameOf(cause)}.`
    const cure = `Need a provider instead, or give it phase ${phase} if that is meant.`
    return faulted('phase-overruled', [bean, cause], headline, cure)
  })
}

export function tooFewNeeds({ plan }: Wiring): Judgement[] {
  const madeWithoutArguments = new Set(
    plan.nodes.flatMap(layersOf).flatMap(({ targets, inner }) => targets.filter((target) => target !== inner)),
  )
  return plan.nodes.flatMap((listed) => {
    const bean = undecorated(listed)
    const { recipe, needs } = bean.definition
    if (recipe.how !== 'construct' || (bean.life === 'prototype' && !madeWithoutArguments.has(listed))) return []
    const count = requiredParameters(recipe.type)
    if (count <= needs.length) return []
    const headline = `The constructor of ${keyLabel(recipe.type)} takes ${plural(count, 'parameter')}, but ${nameOf(bean)} has ${plural(needs.length, 'need')}.`
    const cure =
      'Name the rest in .needs(), with orUndefined(Key) for an optional one, or give the parameter a default.'
    return faulted('too-few-needs', [bean], headline, cure)
  })
}

/** How many parameters a class cannot do without. A function that is no class is not judged. */
function requiredParameters(type: Class): number {
  const source = sourceOf(type).replace(/\/\*.*?\*\/|\s\/\/[^\n]*/gs, '')
  if (!source.startsWith('class')) return 0
  const declared = /\bconstructor\s*\(([^)]*)\)/.exec(source)?.[1]
  const superclass = superclassOf(type)
  if (declared === undefined) return superclass ? requiredParameters(superclass) : 0
  const names = declared.split(',').map((name) => name.trim())
  let count = type.length
  while (count > 0 && seemsOptional(names[count - 1], source)) count--
  return count
}

/** An optional parameter looks like any other at run time, but its class tests it, or the field that keeps it, for absence. */
function seemsOptional(parameter: string | undefined, source: string): boolean {
  if (!parameter || !/^\w+$/.test(parameter)) return false
  const field = new RegExp(String.raw`this\.#?(\w+)\s*=\s*${parameter}\b(?!\.)`).exec(source)?.[1] ?? parameter
  const name = String.raw`(this\.#?)?\b(${parameter}|${field})\b`
  const isTestedAfter = new RegExp(String.raw`${name}\s*(\?|\|\||&&|[!=]==?\s*(undefined|void|null))`)
  const isTestedBefore = new RegExp(String.raw`(if\s*\(|!|\.\.\.|typeof |&&\s*)${name}(?![.(])`)
  // Nobody can tell what another function makes of it, and that is how optional settings are usually passed on.
  const isOptions =
    /^(opts|options)$/.test(parameter) && ![parameter, field].some((each) => source.includes(`${each}.`))
  return isOptions || isTestedAfter.test(source) || isTestedBefore.test(source)
}

export function danglingProviders({ needs }: Wiring): Judgement[] {
  return needs.flatMap(({ asker, query, beans }) => {
    if (query?.select !== 'provider') return []
    const headline = `${nameOf(asker)} has a provider of ${queryText(query)}, which has a bean in some variants and none in others.`
    const cure = 'Add the bean where it lacks. If it is meant to be absent, need orUndefined(Key) instead.'
    const { subject, remark } = faulted('dangling', [asker], headline, cure)
    return beans.length ? { subject } : { subject, remark, needsContrast: true }
  })
}

export function unusedBeans({ plan, neededBy, tested, roots }: Wiring): Judgement[] {
  if (!roots) return []
  const found = selectorsIn(roots).map((root) => ({ root, beans: beansOfRoot(root, plan) }))
  const reached = new Set(
    [...found.flatMap(({ beans }) => beans), ...plan.nodes.filter(isHooked), ...tested].map(whole),
  )
  for (const bean of reached) {
    // A member that only a root asks for is in no listing, so its needs are followed here.
    const needed =
      neededBy.get(bean) ??
      layersOf(bean)
        .flatMap(needsOfBean)
        .flatMap(({ beans }) => beans)
    for (const each of needed) reached.add(whole(each))
  }
  const ofRoots = found.flatMap(({ root, beans }) => {
    if (root.select !== 'one') return []
    const cure = 'Add its bean, or take it out of roots.'
    const { subject, remark } = faulted('missing', [], `Nothing provides the root ${queryText(root)}.`, cure)
    return beans.length ? { subject } : { subject, remark }
  })
  // A fallback is there for the applications that do not replace it, and a member only for its consumers.
  const ofBeans = listedBeans(plan)
    .filter((bean) => isRegular(bean) && !isMember(bean))
    .map((bean) => {
      const subject = subjectOf([bean], 'unused')
      // Where a need has no bean, nobody knows what the whole would reach.
      if (reached.has(bean) || plan.faults.length) return { subject }
      const cure =
        'Remove it, give it the tag or key that its consumer asks for, or add it to roots if it is looked up.'
      return {
        ...faulted('unused', [bean], `No root, and no bean with a hook, reaches ${nameOf(bean)}.`, cure),
        subject,
      }
    })
  return [...ofRoots, ...ofBeans]
}

/** A plain key stands for all its beans, since the application may look them up by name. */
function beansOfRoot(root: QuerySelector | Reference, plan: Plan): readonly Candidate[] {
  const isKey = root.select === 'one' && root.criteria === EVERYTHING
  const listed = isKey ? beansFitting(root.key, plan).filter((bean) => hasKey(bean, root.key)) : NONE
  return listed.length ? listed : beansBehind(root, plan.outside)
}
