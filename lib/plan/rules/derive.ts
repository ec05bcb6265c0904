/** `derive`, and the stage that asks its function for the parts of each matching bean. */

import type { BeanInfo } from '../../definitions/bean-info'
import { criteriaOf, type Filter } from '../../definitions/filter'
import type { ProvidesOf } from '../../definitions/inference'
import { partsOf, type Part, type PartData, type Rule, type RuleData } from '../../definitions/module'
import { querySelector, type Query, type Selector } from '../../definitions/selector'
import { expect, FORMAT, FUNCTION, guarded } from '../../errors/arguments'
import { block } from '../../errors/text'
import { keyLabel, NONE, QUERY_KEY } from '../../keys/key'
import type { Key, ValueOf } from '../../keys/key-types'
import { hasKey, undecorated, withFactory, type Candidate } from '../model/node'
import { memo, type Catalogue, type Fault } from '../model/plan'
import { filterOut, listing } from '../query/match'
import { infoOf, nameOf } from '../query/names'
import { sees } from '../query/visibility'
import { collectingFaults, faultAt, ignoringFaults } from '../report/faults'
import { flatten, type Outline } from '../stages/flatten'
import { foldWithRules, oncePerFold, type Decisions, type Draft, type Job, type Stages } from '../stages/fold'
import { refTo, type Locator } from '../stages/link'
import { noted, usesOf, type Registry, type RuleUse } from '../stages/register'
import { beneathTest } from './parts'

/** A bean that `derive` matched. */
export interface DerivedFrom<T = unknown> extends BeanInfo<T> {
  /** A dependency on exactly this bean. */
  readonly ref: Selector<T, never>
}

const stages: Stages = { fold: foldWithRules, derivedIn, derive: askDerives, annotate: refuseDerivedDerives }

/**
 * Adds new parts for each matching bean, without making that bean. Use it to give each job a task, or each handler a
 * route. Derived beans are not matched in turn.
 *
 * @example
 * derive(Job, { tagged: Nightly }, (job) => bean(Task, { name: `run ${job.name}` }).needs(job.ref).construct(Task))
 */
export function derive<K extends Key, const Parts extends Part>(
  key: K,
  filter: Filter,
  parts: (info: DerivedFrom<ValueOf<K>>) => Parts,
): Rule<ProvidesOf<readonly Parts[]>, never> {
  const checked = expect('derive', 'the key', QUERY_KEY, key)
  const call = `derive(${keyLabel(checked)})`
  const make = expect(call, 'the third argument', FUNCTION, parts)
  const query = querySelector({ select: 'all' }, call, checked, criteriaOf(call, filter))
  const rule: Derive = { beanfold: 'rule', format: FORMAT, kind: 'derive', stages, needs: [query], query, call, make }
  return Object.freeze(rule) as never
}

interface Derive extends RuleData {
  readonly kind: 'derive'
  readonly query: Query
  readonly call: string
  readonly make: (info: unknown) => unknown
}

/** A rule that changes what the derives beneath it give. */
export interface Rewriter extends RuleData {
  readonly rewrite: (part: PartData) => PartData
}

/** Asks each `derive` that has given no parts yet, all from the same draft. */
function askDerives(draft: Draft): Decisions | undefined {
  const { job, decisions, outline } = draft
  const uses = usesOf<Derive>('derive', draft.registry).filter(
    ({ rule, isDerived }) => !isDerived && !decisions.contents.has(rule),
  )
  if (!uses.length) return undefined
  const plan = draft.catalogue
  const contents = new Map(decisions.contents)
  const notes = new Map(decisions.notes)
  const rewriters = outline.rules
    .filter((rule): rule is Rewriter => 'rewrite' in rule)
    .map((rule) => ({ rule, isBeneath: beneathTest(rule, outline) }))
  const misled = checkOfMovedOverrides(uses, plan)
  for (const { rule, place } of uses) {
    const asker = { plan, place }
    const faults: Fault[] = []
    const matches = collectingFaults(asker, faults, () => listing(rule.query, asker)) ?? NONE
    let parts = matches
      .filter((bean) => bean.plan !== plan || !bean.isDerived)
      .flatMap((source) => collectingFaults(asker, faults, () => derivedParts(rule, source, job)) ?? NONE)
    const { inherit } = job.surroundings
    if (inherit) parts = parts.flatMap(inherit)
    for (const { rule: rewriter } of rewriters.filter(({ isBeneath }) => isBeneath(rule)))
      parts = parts.map((part) => oncePerFold(job, rewriter, part, () => rewriter.rewrite(part)))
    contents.set(rule, parts)
    if (rule === uses[0]?.rule) notes.set(rule, { checks: [() => faults, misled] })
    else if (faults.length) notes.set(rule, { checks: [() => faults] })
  }
  return { ...decisions, contents, notes }
}

/**
 * The derives see each override on a written bean, but it may move to a derived one once those exist. This gives a fault
 * for each derive that would have taken the written bean otherwise than it took the replacement.
 */
function checkOfMovedOverrides(uses: readonly RuleUse<Derive>[], plan: Catalogue): (final: Catalogue) => Fault[] {
  const overrideOf = (bean: Candidate): RuleData | undefined => undecorated(bean).author?.rule
  const fits = (bean: Candidate, { key, criteria }: Query): boolean =>
    hasKey(bean, key) && !ignoringFaults(() => filterOut(bean, criteria))
  return (final) =>
    plan.nodes.filter(overrideOf).flatMap((seen) => {
      const bean = locatorOf(seen)(final)
      if (!bean || overrideOf(bean) === overrideOf(seen)) return []
      const misled = uses.filter(
        (use) => sees(use, seen.visibleIn) && fits(seen, use.rule.query) !== fits(bean, use.rule.query),
      )
      return misled.map(({ rule: { call }, place }) => {
        const headline = `An override could replace ${nameOf(bean)} or a derived bean, and what ${call} matches depends on which.`
        const message = block(headline, ['Give the replacement the name of the bean that it is to replace.'])
        return faultAt({ plan: final, place }, { code: 'ambiguous', message })
      })
    })
}

/** What the function of a `derive` gives for a bean. It is called once for each bean, however many drafts there are. */
function derivedParts(rule: Derive, bean: Candidate, job: Job): readonly PartData[] {
  const { call, make } = rule
  const isOwn = bean.plan.surroundings === job.surroundings
  const ask = (): readonly PartData[] => {
    const info = { ...infoOf(bean), ref: refTo(isOwn ? locatorOf(bean) : bean) }
    const given = guarded(`The function of ${call}`, () => make(info))
    return partsOf(call, given)
  }
  // From one draft to the next, a bean is known by its source, its member's key and its role.
  const known = oncePerFold(job, rule, isOwn ? bean.source : bean, () => new Map<unknown, (readonly PartData[])[]>())
  const byRole = known.get(bean.memberKey) ?? []
  known.set(bean.memberKey, byRole)
  return (byRole[bean.role === 'factory' ? 1 : 0] ??= ask())
}

/** Finds a bean again in a later draft of the same fold. It keeps nothing of this draft alive. */
function locatorOf({ plan: { surroundings }, source, memberKey, role }: Candidate): Locator {
  return (plan) => {
    if (plan.surroundings !== surroundings) return undefined
    const bean = memberKey ? plan.families?.memberOf(source as RuleData, memberKey) : memo(plan, bySource).get(source)
    return bean && withFactory(bean)[role === 'factory' ? 1 : 0]
  }
}

const bySource = ({ nodes }: Catalogue): ReadonlyMap<PartData, Candidate> =>
  new Map(nodes.filter(({ listedAs }) => !listedAs).map((bean) => [bean.source, bean]))

/** The parts of an outline that only a `derive` gives. */
function derivedIn({ root, contents, entries, rules }: Outline): ReadonlySet<PartData> | undefined {
  if (!rules.some((rule) => rule.kind === 'derive' && contents.get(rule))) return undefined
  const written = flatten(root, { get: (rule) => (rule.kind === 'derive' ? NONE : contents.get(rule)) }).entries
  return new Set([...entries.keys()].filter((part) => !written.has(part)))
}

function refuseDerivedDerives(registry: Registry): Registry {
  const message = 'A derive cannot give another derive: derived beans are not fed back.'
  const derived = usesOf('derive', registry).filter(({ isDerived }) => isDerived)
  const check = (plan: Catalogue): Fault[] =>
    derived.map(({ place }) => faultAt({ plan, place }, { code: 'invalid-definition', message }))
  return noted(registry, { checks: [check] })
}
