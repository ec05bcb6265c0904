import type { Definition } from '../../../definitions/definition'
import { NONE, type KeyData } from '../../../keys/key'
import { referredTo } from '../../build/reference'
import { hasKey, isPrivate, type Candidate } from '../../model/node'
import { winnerOf } from '../../query/choose'
import { isExactApplication } from '../../query/match'
import { isCalled } from '../../query/names'
import { memberFor } from '../families/member'
import { ignoringFaults } from '../shared/quietly'
import { selectorsIn } from '../shared/selectors-in'
import type { Topic } from '../shared/topics'
import type { View } from './edit'

/** The beans or members that a replacement could stand for. Unless there is exactly one, it replaces none. */
export function targetsOfReplacement(
  { key, options: { name } }: Definition,
  topic: Topic,
  view: View,
): readonly Candidate[] {
  const beans = view.beans(topic).filter(({ listedAs }) => !listedAs)
  if (name !== undefined) {
    const named = beans.filter((bean) => isCalled(bean, name))
    return named.length ? named : membersAnswering(key, view).filter((member) => isCalled(member, name))
  }
  const answering = beans.filter((bean) => hasKey(bean, key))
  const pool = answering.length ? answering : bestMembers(key, view)
  const chosen = whatConsumersGet(pool, key).map((bean) => sourceAmong(answering, bean) ?? bean)
  const [target] = chosen
  if (!target || chosen.length > 1) return chosen
  // Whoever sees another bean of the key, and not the target or not as near, would keep a real one.
  const members = isPrivate(target) || view.isAskedInside(key) ? membersAnswering(key, view) : NONE
  const keptByOthers = (bean: Candidate): boolean =>
    !hasSameAudience(bean, target) && (isPrivate(bean) ? view.isAskedInside(key, bean) : true)
  return chosen.concat([...answering, ...members].filter((bean) => bean.source !== target.source && keptByOthers(bean)))
}

/** The winner among beans that the same consumers see. Where none wins, a written bean of the very key stands out. */
function whatConsumersGet(pool: readonly Candidate[], key: KeyData): readonly Candidate[] {
  const likely = preferring(
    preferring(pool, ({ isDerived }) => !isDerived),
    ({ definition }) => definition.key === key,
  )
  const [first] = likely
  if (!first || !likely.every((bean) => hasSameAudience(bean, first))) return likely
  const winner = winnerOf(pool.filter((bean) => hasSameAudience(bean, first)))
  return typeof winner === 'string' ? likely : [winner]
}

function preferring(beans: readonly Candidate[], test: (bean: Candidate) => boolean): readonly Candidate[] {
  const preferred = beans.filter(test)
  return preferred.length ? preferred : beans
}

const hasSameAudience = ({ visibleIn: a }: Candidate, { visibleIn: b }: Candidate): boolean =>
  a && b ? a.size === b.size && [...a].every((boundary) => b.has(boundary)) : a === b

/** A bean that is derived from another and needs it passes that one's replacement on, as a decorator does. */
function sourceAmong(others: readonly Candidate[], bean: Candidate): Candidate | undefined {
  const references = bean.isDerived ? selectorsIn(bean.definition.needs).filter((need) => need.select === 'ref') : NONE
  const sources = references.map(({ target }) => ignoringFaults(() => referredTo(target, bean)))
  return others.find((other) => sources.includes(other))
}

/** The members of the key's own generic if there are any, and else those of the generics that extend it. */
const bestMembers = (key: KeyData, view: View): readonly Candidate[] =>
  preferring(membersAnswering(key, view), ({ memberKey }) => memberKey === key)

function membersAnswering(key: KeyData, view: View): Candidate[] {
  if (!isExactApplication(key)) return []
  const members = view
    .families()
    .offersFor(key)
    .flatMap(({ use, memberKey }) => memberFor(use, memberKey, view.job) ?? [])
  return members.map((member) => view.candidate(member)).filter((member) => hasKey(member, key))
}
