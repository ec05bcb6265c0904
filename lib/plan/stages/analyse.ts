import type { LiveScope } from '../../context/state/frame'
import { isAsync } from '../../definitions/definition'
import type { Scope } from '../../definitions/scope'
import { PRINTED } from '../../errors/text'
import { keyLabel, NONE } from '../../keys/key'
import { depthFirst } from '../../structures/structures'
import type { Linked, Node, Writable } from '../model/node'
import type { Fault } from '../model/plan'
import { MAX_PATH } from '../report/describe'
import { captiveFault, cycleFault } from '../report/faults'
import type { Linking } from './link'

/** Some beans of one plan, summed up, with every fault that linking and analysis found. */
interface Analysis extends Linking {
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
      if (scope) scope.findCaptives(bean, faults)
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
  let scopes: readonly LiveScope[] = NONE
  for (const target of targets) {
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

/** An order of some beans, and the cycles that keep it from being perfect. */
interface Ordering {
  /** Each bean after its targets, except where a cycle closes. */
  readonly order: readonly Linked[]
  readonly cycles: readonly Fault[]
}

/** Orders beans that are not `done`. Which cycles it reports does not depend on the order of registration. */
function dependenciesFirst(beans: readonly Linked[], isDone: (bean: Linked) => boolean): Ordering {
  let hasCycle = false
  const noteCycle = (): void => {
    hasCycle = true
  }
  const leftAt = walk(beans, isDone, (some) => some, noteCycle)
  if (!hasCycle) return { order: [...leftAt.keys()], cycles: NONE }

  // Which cycles a walk finds depends on where it begins, so the second walk sorts the beans by their labels.
  const timeOf = (bean: Linked | undefined): number => (bean && leftAt.get(bean)) ?? 0
  const printed: Linked[][] = []
  const others: Fault[] = []
  const order = walk(
    beans,
    isDone,
    (some) => some.sort(byIdentity),
    (trail, from) => {
      if (printed.length === PRINTED)
        return void others.push(cycleFault(trail.slice(from, from + MAX_PATH), trail.length - from))
      // A cycle is told from the bean at which a reader of the modules meets it, which the first walk left last.
      const members = trail.slice(from)
      const first = members.indexOf(members.reduce((a, b) => (timeOf(a) > timeOf(b) ? a : b)))
      printed.push(members.splice(first).concat(members))
    },
  )
  const cycles = printed
    .sort((a, b) => timeOf(a.at(-1)) - timeOf(b.at(-1)))
    .map((members) => cycleFault(members, members.length))
  return { order: [...order.keys()], cycles: cycles.concat(others) }
}

function byIdentity({ definition: a }: Linked, { definition: b }: Linked): number {
  const [first, second] = [keyLabel(a.key), keyLabel(b.key)]
  return first === second ? a.serial - b.serial : first < second ? -1 : 1
}

/** Numbers the beans in the order in which a depth-first walk leaves them. A cycle is the end of the trail, `from` a position on. */
function walk(
  roots: readonly Linked[],
  isDone: (bean: Linked) => boolean,
  arrange: (beans: Linked[]) => Linked[],
  onCycle: (trail: readonly Linked[], from: number) => void,
): ReadonlyMap<Linked, number> {
  const left = new Map<Linked, number>()
  const positions = new Map<Linked, number>()
  // Each target counts once, so that needing a bean twice does not close a cycle twice.
  const edgesOf = ({ targets }: Linked): Linked[] => arrange([...new Set(targets)])
  const enter = (bean: Linked, trail: readonly Linked[]): boolean => {
    if (isDone(bean) || left.has(bean)) return false
    const position = positions.get(bean)
    if (position === undefined) positions.set(bean, trail.length)
    else onCycle(trail, position)
    return position === undefined
  }
  for (const root of arrange([...roots])) depthFirst(root, edgesOf, enter, (bean) => left.set(bean, left.size))
  return left
}

/** A bean may need the beans of its own scope, of the scopes that this is within, and of those open above its context. */
export function findCaptives(node: Node, faults: Fault[]): void {
  const allowed = new Set(node.plan.surroundings.openScopes)
  for (let scope: Scope | undefined = node.scopes[0]; scope; scope = scope.within) allowed.add(scope)
  for (const target of new Set(node.targets)) {
    const shorter = target.scopes.find((scope) => !allowed.has(scope))
    if (shorter) faults.push(captiveFault(node, target, shorter))
  }
}
