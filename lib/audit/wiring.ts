/** What the checks of `audit` read of one variant, and the form of what they say about it. */

import type { ModuleData, RuleData } from '../definitions/module'
import type { DependencyData, Query, QuerySelector } from '../definitions/selector'
import { block, PRINTED, someOf } from '../errors/text'
import { NONE } from '../keys/key'
import { hasHooks, isWritten, layersOf, undecorated, type Candidate, type Node, type Place } from '../plan/model/node'
import { memo, type PlacedAsker, type Plan } from '../plan/model/plan'
import { choose } from '../plan/query/choose'
import { matchesAt } from '../plan/query/match'
import { nameOf } from '../plan/query/names'
import { definedIn, queryText } from '../plan/report/describe'
import { ignoringFaults, problemOf } from '../plan/report/faults'
import { isWhen } from '../plan/rules/conditions'
import { beansBehind, selectorsIn } from '../plan/rules/parts'
import { entryOf, flatten, moduleOfEntry, type Outline } from '../plan/stages/flatten'
import { isRequired } from '../plan/stages/link'
import { append } from '../structures/structures'

/** One variant of a module, with what each of its beans needs. */
export interface Wiring {
  readonly plan: Plan
  readonly outline: Outline
  readonly needs: readonly BeanNeed[]
  /** What each listed bean needs, at once or through a provider or a proxy. */
  readonly neededBy: ReadonlyMap<Candidate, readonly Candidate[]>
  /** The queries of conditions, decorators and derives. */
  readonly queries: readonly Question[]
  /** The beans that conditions read. */
  readonly tested: readonly Candidate[]
  readonly roots: readonly DependencyData[] | undefined
}

/** A query, and the beans that answer it. */
export interface Question {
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
  const needs = listedBeans(plan).flatMap(layersOf).flatMap(needsOfBean)
  const neededBy = new Map<Candidate, Candidate[]>()
  for (const { asker, beans } of needs) for (const bean of beans) append(neededBy, whole(asker), whole(bean))
  const questionOf = (rule: RuleData): Question[] => {
    const asker = { plan, place: placeOfModule(moduleOfEntry(entryOf(rule, outline)), plan) }
    const query = isWhen(rule) ? 'key' in rule.condition && rule.condition : (rule as { query?: Query }).query
    return query ? [{ asker, query, beans: ignoringFaults(() => matchesAt(plan, query, asker, true)) ?? NONE }] : []
  }
  const ofConditions = outline.rules.filter(isWhen).flatMap(questionOf)
  const queries = [...ofConditions, ...outline.rules.filter((rule) => !isWhen(rule)).flatMap(questionOf)]
  return { plan, outline, needs, neededBy, queries, tested: ofConditions.flatMap(({ beans }) => beans), roots }
}

const placesByModule = ({ places }: Plan): ReadonlyMap<ModuleData, Place> =>
  new Map(places.map((place) => [place.module, place]))

/** Only the plan's own places hold the boundaries in which its private beans are visible. Those of a new outline do not. */
export const placeOfModule = (module: ModuleData, plan: Plan): Place => memo(plan, placesByModule).get(module) as Place

export function needsOfBean(asker: Candidate): BeanNeed[] {
  return selectorsIn(asker.definition.needs).map((selector) => {
    const query = selector.select === 'ref' ? undefined : selector
    // A required need without a winner is a problem already, and its rivals may be very many.
    const isUndecided = (): boolean => !!query && isRequired(query) && typeof choose(query, asker) === 'string'
    return { asker, query, beans: ignoringFaults(() => (isUndecided() ? NONE : beansBehind(selector, asker))) ?? NONE }
  })
}

/** The beans of a plan without their factories. */
export const listedBeans = ({ nodes }: Plan): Node[] => nodes.filter(({ listedAs }) => !listedAs)

/** The listed bean that a factory or a decorated value is a part of. */
export const whole = (bean: Candidate): Candidate => bean.listedAs ?? bean

export const isHooked = (bean: Candidate): boolean => hasHooks(undecorated(bean).definition)

/** A likely fault of the wiring. Unlike a problem, it does not stop `resolve`. */
export interface Finding {
  /** What kind of fault it is, such as `'unused'`. A problem has its own code, such as `'missing'`. */
  readonly code: string
  /** The names of the beans that it is about. */
  readonly beans: readonly string[]
  /** What is wrong, where, and what to do, for a person to read. */
  readonly message: string
  /** The sets of profiles under which it shows. */
  readonly profiles: readonly (readonly string[])[]
}

/** A finding in one variant. */
export type Remark = Omit<Finding, 'profiles'>

/** What a check says of one subject in one variant. A subject is reported if it is faulted and never cleared. */
export interface Judgement {
  /** The same in every variant. */
  readonly subject: string
  /** What is wrong. Without it, the subject is cleared. */
  readonly remark?: Remark
  /** If it is set, the subject is reported only if another variant clears it. */
  readonly needsContrast?: boolean
}

/** What a finding is known by in every variant. The numbers in generated names may change from one to the next. */
export function subjectOf(beans: readonly Candidate[], words: string): string {
  const identities = beans.map((bean) =>
    isWritten(bean) && bean.source.beanfold === 'bean' ? bean.source.serial : nameOf(bean),
  )
  return JSON.stringify([identities, words.replace(/#\d+/g, '')])
}

/** A fault whose message says where its beans are defined, and then what to do. */
export function faulted(
  code: string,
  beans: readonly Candidate[],
  headline: string,
  cure: string,
): Judgement & { readonly remark: Remark } {
  const names = [...new Set(beans.map((bean) => nameOf(whole(bean))))]
  const message = block(headline, [...someOf(beans, definedIn), cure])
  return { subject: subjectOf(beans, headline), remark: { code, beans: names, message } }
}

/** The problems of a variant. As in a `WiringError`, only the first few get hints. */
export function problemsIn({ plan }: Wiring): Judgement[] {
  return plan.faults.map((fault, index) => {
    const { code, message } = problemOf(fault, index < PRINTED)
    const words = fault.query ? queryText(fault.query) : message.replace(/\n.*/s, '')
    const remark = { code, beans: [...new Set(fault.nodes.map(nameOf))], message }
    return { subject: subjectOf(fault.nodes, `${code} ${words}`), remark }
  })
}
