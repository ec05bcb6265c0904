import { partsOf, type PartData } from '../../../definitions/module'
import type { RuleData } from '../../../definitions/rule'
import type { Query } from '../../../definitions/selector-data'
import { guarded } from '../../../errors/misuse'
import { NONE } from '../../../keys/key'
import { draftOf, type Draft, type Job } from '../../build/draft'
import { flatten, type Outline } from '../../build/flatten'
import { refTo, type Locator } from '../../build/reference'
import { usesOf } from '../../build/registry'
import { withFactory, type Candidate } from '../../model/node'
import { memo, type Catalogue, type Fault } from '../../model/plan'
import { infoOf } from '../../query/info'
import { listing } from '../../query/match'
import { collectingFaults, faultAt } from '../../report/fault'
import { beneathTest } from '../shared/beneath'
import { oncePerFold } from '../shared/once'

export interface Derive extends RuleData {
  readonly kind: 'derive'
  readonly query: Query
  readonly call: string
  readonly make: (info: unknown) => unknown
}

/** A rule that changes what the derives beneath it give. */
export interface Rewriter extends RuleData {
  readonly rewrite: (part: PartData) => PartData
}

export function derivedIn({ root, contents, entries, rules }: Outline): ReadonlySet<PartData> | undefined {
  if (!rules.some((rule) => rule.kind === 'derive' && contents.get(rule))) return undefined
  const written = flatten(root, { get: (rule) => (rule.kind === 'derive' ? NONE : contents.get(rule)) }).entries
  return new Set([...entries.keys()].filter((part) => !written.has(part)))
}

/** Asks each `derive` for its parts, all from the same draft, and makes a new draft that holds them. */
export function withDerivedParts({ job, decisions, registry, catalogue: plan }: Draft): Draft {
  const [contents, notes] = [new Map(decisions.contents), new Map(decisions.notes)]
  const rewriters = registry.outline.rules
    .filter((rule): rule is Rewriter => 'rewrite' in rule)
    .map((rule) => ({ rule, isBeneath: beneathTest(rule, registry.outline) }))
  for (const { rule, place, isDerived } of usesOf<Derive>('derive', registry)) {
    if (isDerived) continue
    const asker = { plan, place }
    const faults: Fault[] = []
    const sources = (collectingFaults(asker, faults, () => listing(rule.query, asker)) ?? NONE).filter(
      (bean) => bean.plan !== plan || !bean.isDerived,
    )
    let parts = sources.flatMap(
      (source) => collectingFaults(asker, faults, () => derivedParts(rule, source, job)) ?? NONE,
    )
    for (const { rule: rewriter } of rewriters.filter(({ isBeneath }) => isBeneath(rule)))
      parts = parts.map((part) => oncePerFold(job, rewriter, part, () => rewriter.rewrite(part)))
    contents.set(rule, parts)
    if (faults.length) notes.set(rule, { checks: [() => faults] })
  }
  const draft = draftOf(job, { ...decisions, contents, notes })
  const fedBack = new Map(draft.decisions.notes)
  for (const { rule, place } of usesOf('derive', draft.registry).filter(({ isDerived }) => isDerived))
    fedBack.set(rule, { checks: [() => [faultAt({ plan, place }, { code: 'invalid-definition', message: FED_BACK })]] })
  return fedBack.size === draft.decisions.notes.size ? draft : draftOf(job, { ...draft.decisions, notes: fedBack })
}

const FED_BACK = 'A derive cannot give another derive: derived beans are not fed back.'

function derivedParts(rule: Derive, bean: Candidate, job: Job): readonly PartData[] {
  const { call, make } = rule
  const isOwn = bean.plan.surroundings === job.surroundings
  const ask = (): readonly PartData[] => {
    const info = { ...infoOf(bean), ref: refTo(isOwn ? locatorOf(bean) : bean) }
    return partsOf(
      call,
      guarded(`The function of ${call}`, () => make(info)),
    )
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
