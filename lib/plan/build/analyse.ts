import { isAsync } from '../../definitions/definition'
import { NONE } from '../../keys/key'
import type { Scope } from '../../keys/scope'
import type { Linked, Node, Writable } from '../model/node'
import type { CheckedScope } from './captives'
import { dependenciesFirst } from './cycles'
import type { Linking } from './link'

/** Some beans of one plan, summed up, with every fault that linking and analysis found. */
export interface Analysis extends Linking {
  readonly beans: readonly Node[]
}

/** Sums up each linked bean from those below it, and finds cycles and captives. */
export function analyse(linking: Linking): Analysis {
  // Beans are mostly registered after what they need, and then there is nothing to walk.
  const waiting = linking.beans.filter((bean) => !summarise(bean, false))
  const { beans } = linking as Analysis
  const faults = linking.faults.slice()
  if (waiting.length) {
    const { order, cycles } = dependenciesFirst(waiting, isSummarised)
    for (const bean of order) summarise(bean, true)
    for (const cycle of cycles) faults.push(cycle)
  }
  const plan = beans[0]?.plan
  if (plan?.scopedSlots || plan?.parent) {
    for (const bean of beans) {
      const scope = bean.life !== 'prototype' && bean.targets.find(({ scopes }) => scopes.length)?.scopes[0]
      if (scope) (scope as CheckedScope).findCaptives(bean, faults)
    }
  }
  return { beans, faults }
}

const isSummarised = (bean: Linked): bean is Node => (bean as Partial<Node>).scopes !== undefined

/** Sums up a bean from its targets. If one of them is not summed up yet, it gives up, or in a cycle leaves that one out. */
function summarise(bean: Linked, mayBeInCycle: boolean): boolean {
  const { targets, scope, definition } = bean
  let height = 0
  let awaits = isAsync(definition)
  let scopes: readonly Scope[] = NONE
  for (let i = 0; i < targets.length; i++) {
    const target = targets[i] as Linked
    if (isSummarised(target)) {
      if (target.height >= height) height = target.height + 1
      awaits ||= target.awaits
      if (target.scopes.length) scopes = scopes.length ? [...new Set([...scopes, ...target.scopes])] : target.scopes
    } else if (!mayBeInCycle) return false
  }
  const node = bean as Writable<Node>
  node.height = height
  node.awaits = awaits
  node.scopes = scope === 'prototype' ? scopes : scope === 'singleton' ? NONE : [scope]
  return true
}
