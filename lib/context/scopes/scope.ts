/** Scopes: `scope()`, how one opens, and where it keeps its beans. */
import { isSupply, SCOPE, SUPPLY, type Lifetime, type Scope, type SupplyData } from '../../definitions/scope'
import { expect, expectEach, expectOptions, FORMAT, misuse, TEXT } from '../../errors/arguments'
import { beanError, BeanError } from '../../errors/errors'
import { block } from '../../errors/text'
import { keyLabel, NONE } from '../../keys/key'
import type { Key } from '../../keys/key-types'
import { isTwin, registered, twinHint, withFor } from '../../keys/registry'
import { isLazy, undecorated, type Node } from '../../plan/model/node'
import { levelsOf, memo, retiredFrom, type Fault, type Plan } from '../../plan/model/plan'
import { nameOf } from '../../plan/query/names'
import { definedIn } from '../../plan/report/describe'
import { isGuarded, typeComplaint } from '../../plan/report/faults'
import { findCaptives } from '../../plan/stages/analyse'
import { append } from '../../structures/structures'
import { makeShared, makeTarget } from '../create/create'
import { getOrThrow } from '../create/get'
import { adoptInstance } from '../release/ownership'
import { errorOf, Failure } from '../state/failure'
import { extrasOf, Frame, type Getter, type LiveScope } from '../state/frame'
import { chainOf, hasScopes, homeOf, isInstance, MAKING, openingOf } from '../state/hierarchy'

/** A scope has the code of scopes as its methods, so that a program which makes none does not bundle that. */
class MadeScope implements LiveScope {
  readonly beanfold = 'scope'
  readonly format = FORMAT

  constructor(
    readonly label: string,
    readonly within: Scope | undefined,
  ) {
    Object.freeze(this)
  }

  findCaptives(holder: Node, faults: Fault[]): void {
    findCaptives(holder, faults)
  }

  open(opener: Frame, supplies: readonly unknown[]): Frame {
    return openScope(opener, this, supplies)
  }

  eagerBeans(plan: Plan): readonly Node[] {
    return beansOfScope(this, plan).eager
  }

  activeFrame(node: Node, from: Frame): Frame | undefined {
    return hasScopes(node, from) ? from : from.tree.scopes?.find(node, from)
  }

  ownerOf(node: Node, from: Frame): Frame {
    let opening = openingOf(this, from) ?? this.refuse(node, from)
    while (opening.host && opening.host.depth >= node.depth) opening = opening.host
    // The bean of a child that was made inside the scope ends with that child.
    return opening.depth < node.depth ? homeOf(node, from) : opening
  }

  slotsOf({ depth }: Node, owner: Frame): unknown[] {
    if (owner.scope === this && owner.depth === depth) return owner.slots
    const byDepth = (extrasOf(owner).otherSlots ??= [])
    return (byDepth[depth] ??= [])
  }

  /** It is prepared for the usual case, in which the bean is asked of an opening of this scope. */
  lookupOf(node: Node): Getter {
    const { depth, slot } = node
    return (from) => {
      if (from.scope !== this || from.depth !== depth) return getOrThrow(node, from, undefined)
      const { slots } = from
      const stored = slots[slot]
      try {
        return isInstance(stored) ? stored : makeShared(node, from, slots)
      } catch (thrown) {
        throw errorOf(thrown, from)
      }
    }
  }

  getterOf(node: Node): Getter {
    const { depth, slot } = node
    return (from) => {
      const stored = from.scope === this && from.depth === depth ? from.slots[slot] : undefined
      return isInstance(stored) ? stored : makeTarget(node, from)
    }
  }

  refuse(node: Node, frame: Frame): never {
    const { label } = this
    const hasClosed = frame.tree.scopes?.openings().some(({ scope, state }) => scope === this && state === 'closed')
    const headline = `${nameOf(node)} needs an open scope ${label}${hasClosed ? ', but the current one has closed' : ''}.`
    const hint = hasClosed
      ? 'Await this work before the scope ends, or give it a scope of its own.'
      : (openTwinHint(this, frame) ??
        factoryHint(frame) ??
        `Ask the context that open(${label}) returns, or ask inside runInScope().`)
    throw new Failure({ code: 'scope-inactive', headline, hint }, node)
  }
}

/**
 * Makes a lifetime of your own, such as a request or a job. Each `context.open` or `runInScope` of it has its own
 * instances of the scope's beans. With `within`, it opens only inside that other scope, and its beans may need that
 * scope's.
 *
 * @example
 * const Request = scope('request', { within: Session })
 */
export const scope = /* @__PURE__ */ withFor(plainScope, (id, options) => {
  const made = plainScope(id, options)
  return registered('scope', id, made, ({ within }) => within !== made.within && 'within')
})

function plainScope(label: string, options?: { readonly within?: Scope }): Scope {
  expect('scope', 'the label', TEXT, label)
  const { within } = expectOptions(`scope(${label})`, { within: SCOPE }, options)
  return new MadeScope(label, within)
}

/** The hint for a scope that is not open, where another with its label is. */
function openTwinHint(wanted: Scope, frame: Frame): string | undefined {
  const open = [...chainOf(frame), ...(frame.tree.scopes?.openings() ?? NONE)]
  return open.some(({ scope }) => typeof scope === 'object' && isTwin(scope, wanted))
    ? twinHint(wanted, 'is open')
    : undefined
}

/** Opens a scope under a frame. Everything is checked first, so a refusal leaves nothing behind. */
function openScope(opener: Frame, scope: LiveScope, values: readonly unknown[]): Frame {
  const supplies = values.every(isSupply) ? values : expectEach('open', 'supplies', SUPPLY, values)
  if (scope.within && !openingOf(scope.within, opener)) {
    const hint =
      openTwinHint(scope.within, opener) ?? `Call open on the context that open(${scope.within.label}) returns.`
    throw beanError(
      'scope-inactive',
      block(`Scope ${scope.label} opens within scope ${scope.within.label}, which is not open.`, [hint]),
    )
  }
  const { supplied: wanted, isPlain } = beansOfScope(scope, opener.plan)
  const instances = isPlain && isExactly(wanted, supplies) ? undefined : matched(wanted, supplies, scope, opener.plan)
  const frame = new Frame(opener.plan, scope, opener.tree, opener)
  frame.outers = opener.tree.scopes?.around(frame) ?? NONE
  let index = 0
  for (const node of wanted) adoptInstance(node, instances ? instances[index++] : supplies[index++]?.value, frame)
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
  const hasTwin = supplies.some((other) => isTwin(other.key, key))
  const hints = supply
    ? []
    : [hasTwin ? twinHint(key, 'is supplied') : `Pass supply(${keyLabel(key)}, value) after the scope.`]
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
  const inUse = levelsOf(plan).flatMap(({ nodes }) => nodes.flatMap((node) => [...node.scopes, node.definition.key]))
  const twins = [scope, key].filter((given) => inUse.some((other) => isTwin(other, given)))
  const hints = twins.length
    ? twins.map((twin) => twinHint(twin))
    : [`Leave it out when this scope opens, or add bean(${keyLabel(key)}, { scope }).supplied() to a module.`]
  throw misuse('open', `scope ${scope.label} has no supplied bean of ${keyLabel(key)}.`, hints)
}

/** The beans of a plan and its ancestors that belong to a scope. They are found once, so a request costs the same in any application. */
export interface ScopeBeans {
  /** Those that `open` must be given, the ancestors' first. */
  readonly supplied: readonly Node[]
  /** Whether each of those has a key of its own and no codec, so that supplies in the same order need no further check. */
  readonly isPlain: boolean
  /** Those that `start` makes, the ancestors' first. */
  readonly eager: readonly Node[]
}

export const beansOfScope = (scope: Scope, plan: Plan): ScopeBeans =>
  plan.byScope?.get(scope) ?? findBeansOfScope(scope, plan)

function findBeansOfScope(scope: Scope, plan: Plan): ScopeBeans {
  const beans = levelsOf(plan)
    .reverse()
    .flatMap((level) => memo(level, ownByScope).get(scope) ?? [])
  const supplied = beans.map(undecorated).filter(({ definition }) => definition.recipe.how === 'supplied')
  const keys = new Set(supplied.map(({ definition }) => definition.key))
  const isPlain = keys.size === supplied.length && !supplied.some(isGuarded)
  const found = { supplied, isPlain, eager: beans.filter((bean) => !isLazy(bean)) }
  plan.byScope ??= new WeakMap()
  plan.byScope.set(scope, found)
  return found
}

function ownByScope({ nodes }: Plan): ReadonlyMap<Lifetime, Node[]> {
  const index = new Map<Lifetime, Node[]>()
  for (const bean of nodes) if (bean.life === 'scoped') append(index, bean.scope, bean)
  return index
}

/** Opening the scope is no cure if it is a singleton's factory that asks. */
function factoryHint({ plan, slots }: Frame): string | undefined {
  const isAsking = plan.nodes.some(({ scope, slot }) => scope === 'singleton' && slots[slot] === MAKING)
  return isAsking
    ? "A singleton's factory runs in no scope. Keep the proxy or provider, and use it in a method."
    : undefined
}
