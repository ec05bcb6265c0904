import { PRINTED } from '../../errors/text'
import { keyLabel, NONE } from '../../keys/key'
import { depthFirst } from '../../structures/depth-first'
import type { Linked } from '../model/node'
import type { Fault } from '../model/plan'
import { MAX_PATH } from '../report/describe'
import { cycleFault } from '../report/graph-faults'

/** An order of some beans, and the cycles that keep it from being perfect. */
interface Ordering {
  /** Each bean after its targets, except where a cycle closes. */
  readonly order: readonly Linked[]
  readonly cycles: readonly Fault[]
}

/** Orders beans that are not `done`. Which cycles it reports does not depend on the order of registration. */
export function dependenciesFirst(beans: readonly Linked[], isDone: (bean: Linked) => boolean): Ordering {
  let hasCycle = false
  const leftAt = walk(
    beans,
    isDone,
    (some) => some,
    () => (hasCycle = true),
  )
  if (!hasCycle) return { order: [...leftAt.keys()], cycles: NONE }

  // A tangle shows other cycles to a walk that enters it elsewhere, so this walk goes by what the beans are.
  const timeOf = (bean: Linked | undefined): number => leftAt.get(bean as Linked) as number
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
