import { isSupply, SUPPLY, type SupplyData } from '../../definitions/supply'
import { beanError, BeanError } from '../../errors/bean-error'
import { expectEach, misuse } from '../../errors/misuse'
import { block } from '../../errors/text'
import { keyLabel } from '../../keys/key'
import type { Key } from '../../keys/key-types'
import type { Scope } from '../../keys/scope'
import type { Node } from '../../plan/model/node'
import { levelsOf, retiredFrom, type Plan } from '../../plan/model/plan'
import { nameOf } from '../../plan/query/names'
import { definedIn } from '../../plan/report/describe'
import { typeComplaint } from '../../plan/report/wrong-type'
import { adoptInstance } from '../release/ownership'
import { Frame } from '../state/frame'
import { openingOf } from '../state/hierarchy'
import { beansOfScope } from './beans-of-scope'

/** Opens a scope under a frame. Everything is checked first, so a refusal leaves nothing behind. */
export function openScope(opener: Frame, scope: Scope, values: readonly unknown[]): Frame {
  const supplies = values.every(isSupply) ? values : expectEach('open', 'supplies', SUPPLY, values)
  if (scope.within && !openingOf(scope.within, opener)) {
    const hint = `Call open on the context that open(${scope.within.label}) returns.`
    throw beanError(
      'scope-inactive',
      block(`Scope ${scope.label} opens within scope ${scope.within.label}, which is not open.`, [hint]),
    )
  }
  const { supplied: wanted, isPlain } = beansOfScope(scope, opener.plan)
  const instances = isPlain && isExactly(wanted, supplies) ? undefined : matched(wanted, supplies, scope, opener.plan)
  const frame = new Frame(opener.plan, scope, opener.tree, opener)
  frame.outer = opener.tree.scopes?.around(scope)
  for (let i = 0; i < wanted.length; i++) {
    adoptInstance(wanted[i] as Node, instances ? instances[i] : supplies[i]?.value, frame)
  }
  return frame
}

/** The usual case: one supply for each bean, in their order. */
function isExactly(wanted: readonly Node[], supplies: readonly SupplyData[]): boolean {
  if (wanted.length !== supplies.length) return false
  for (let i = 0; i < wanted.length; i++) if (wanted[i]?.definition.key !== supplies[i]?.key) return false
  return true
}

function matched(wanted: readonly Node[], supplies: readonly SupplyData[], scope: Scope, plan: Plan): unknown[] {
  const instances = wanted.map((node) => supplyFor(node, scope, supplies))
  for (const supply of supplies) expectWanted(supply, supplies, wanted, scope, plan)
  return instances
}

function supplyFor(node: Node, scope: Scope, supplies: readonly SupplyData[]): unknown {
  const { key } = node.definition
  const supply = supplies.find((other) => other.key === key)
  const complaint = supply
    ? typeComplaint(node, supply.value)
    : `Scope ${scope.label} was opened without ${nameOf(node)}.`
  if (!complaint) return supply?.value
  const hints = supply ? [] : [`Pass supply(${keyLabel(key)}, value) after the scope.`]
  throw new BeanError({
    code: supply ? 'wrong-type' : 'missing',
    path: [nameOf(node)],
    ...(!supply && { key: key as Key }),
    message: block(complaint, [definedIn(node), ...hints]),
  })
}

function expectWanted(
  supply: SupplyData,
  supplies: readonly SupplyData[],
  wanted: readonly Node[],
  scope: Scope,
  plan: Plan,
): void {
  const { key } = supply
  if (supplies.some((other) => other !== supply && other.key === key))
    throw misuse('open', `${keyLabel(key)} is supplied twice.`)
  if (wanted.some(({ definition }) => definition.key === key)) return
  // The code that opens a scope need not know that an override or a condition took the bean away.
  if (
    levelsOf(plan).some((level) =>
      retiredFrom(level).some((definition) => definition.key === key && definition.recipe.how === 'supplied'),
    )
  )
    return
  const hint = `Add bean(${keyLabel(key)}, { scope }).supplied() to a module.`
  throw misuse('open', `scope ${scope.label} has no supplied bean of ${keyLabel(key)}.`, [hint])
}
