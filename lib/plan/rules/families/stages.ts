import type { PartData } from '../../../definitions/module'
import { isSelector, type DependencyData } from '../../../definitions/selector-data'
import { NONE } from '../../../keys/key'
import { append } from '../../../structures/append'
import { catalogue } from '../../build/catalogue'
import type { Job } from '../../build/draft'
import { referredTo } from '../../build/reference'
import { extended, usesOf, withNotes, type Registration, type Registry } from '../../build/registry'
import { isMember, withFactory, type Candidate } from '../../model/node'
import type { Asker, Hint } from '../../model/plan'
import { isExactApplication, matchesAt } from '../../query/match'
import { ignoringFaults } from '../shared/quietly'
import { selectorsIn } from '../shared/selectors-in'
import type { Family, FamilyUse } from './member'
import { MemberTable } from './member-table'

/** Lets the families answer the queries of each catalogue that is made of the registry. */
export function addFamilies(registry: Registry, job: Job): Registry {
  const hint: Hint = ({ key }, asker, { families }) => (families as MemberTable).hintsFor(key, asker)
  return extended(
    { ...registry, notes: withNotes(registry.notes, { hints: [hint] }) },
    (plan, { rules, decorated }) => ({
      families: new MemberTable(plan, { rules, ...(decorated && { decorated }) }, job),
    }),
  )
}

/** Lists the members that the beans and rules need, and those that these need in turn, each in its family's place. */
export function listMembers(registry: Registry, job: Job): Registry {
  const plan = catalogue(registry, job.surroundings)
  const table = plan.families as MemberTable
  const needed = new Set<Candidate>()
  const ahead: (readonly [asker: Asker, needs: readonly DependencyData[]])[] = [
    ...plan.nodes.map((bean) => [bean, bean.definition.needs] as const),
    ...registry.rules.map(({ rule, place }) => [{ plan, place }, rule.needs ?? NONE] as const),
  ].reverse()
  const need = (member: Candidate | undefined): void => {
    if (!member || needed.has(member)) return
    needed.add(member)
    for (const bean of withFactory(member)) ahead.push([bean, bean.definition.needs])
  }
  for (const { rule, kept } of usesOf<Family>('family', registry) as FamilyUse[])
    for (const key of kept?.keys() ?? NONE) need(table.memberOf(rule, key))
  // The newest member comes first, so that endless growth meets its limit before it spreads.
  for (let next; (next = ahead.pop());) membersNeededBy(...next, table).forEach(need)
  const bySource = new Map<PartData, Registration[]>()
  for (const bean of [...registry.beans, ...[...needed].flatMap((member) => table.registrationOf(member) ?? [])])
    append(bySource, bean.source, bean)
  return { ...registry, beans: [...registry.outline.entries.keys()].flatMap((part) => bySource.get(part) ?? []) }
}

function membersNeededBy(asker: Asker, needs: readonly DependencyData[], table: MemberTable): Candidate[] {
  const { plan } = asker
  return selectorsIn(needs.filter((need) => isSelector(need) || isExactApplication(need))).flatMap((selector) => {
    const found = ignoringFaults(() => {
      if (selector.select === 'ref') return [referredTo(selector.target, asker)]
      return isExactApplication(selector.key)
        ? table.membersFor(selector, asker, matchesAt(plan, selector, asker, false))
        : NONE
    })
    return (found ?? NONE).filter((bean) => bean.plan === plan && isMember(bean)).map((bean) => bean.listedAs ?? bean)
  })
}
