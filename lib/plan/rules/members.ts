import { define, type Definition } from '../../definitions/bean'
import { DEFAULTS } from '../../definitions/bean-options'
import { isSelector, type DependencyData } from '../../definitions/selector'
import { BeanError, beanError } from '../../errors/bean-error'
import { guarded, kindOf, misuse, wrongArgument } from '../../errors/misuse'
import { block } from '../../errors/text'
import { asToken, NONE, type TokenData } from '../../keys/key'
import { analyse } from '../analyse'
import { append } from '../catalogue'
import { attempt, wiringErrorOf } from '../fault'
import { linkNode, MAX_DEPTH } from '../link'
import { facesOf, isNode, nodeOf, type Node } from '../node'
import type { Item, Plan, RuleUse, Viewer } from '../plan'
import { confine, sees } from '../visibility'
import { familiesFor, familiesOf, type Family } from './family-lookup'
import { definesA } from './retire'

const MAX_GENERATIONS = 1000
const MAX_OFFSPRING = 50_000

/** One search for the members that some beans need, and that those need in turn. */
interface Search {
  /** Taken from the end, so that endless growth meets its limit before it spreads. */
  readonly ahead: (readonly [item: Item, generation: number])[]
  readonly found: (readonly [use: RuleUse, key: TokenData, member: Node])[]
  generation: number
  /** How many members only other members asked for. */
  offspring: number
  stopped: boolean
}

/** The members of one plan's families. */
export class Members {
  private readonly made = new Map<RuleUse, Map<TokenData, Node>>()
  private search: Search | undefined

  constructor(private readonly plan: Plan) {}

  /** The candidates for a key on this level, or `undefined` if no family has a say. */
  poolFor(key: TokenData, viewer: Viewer): readonly Node[] | undefined {
    if (!familiesOf(key, this.plan).length) return undefined
    const explicit = (this.plan.index.get(key) ?? NONE).filter(
      (node) =>
        !this.isMemberFor(key, node) && sees(viewer, node.within) && (node.front ?? node) !== (viewer.front ?? viewer),
    )
    return explicit.length ? explicit : familiesFor(key, this.plan, viewer).map((use) => this.memberOf(use, key))
  }

  /** Makes the members that the items need, and gives them by family. */
  neededBy(items: readonly Item[]): ReadonlyMap<RuleUse, readonly Node[]> {
    const byFamily = new Map<RuleUse, Node[]>()
    for (const [use, , member] of this.explore(items).found) append(byFamily, use, member)
    return byFamily
  }

  private isMemberFor(key: TokenData, node: Node): boolean {
    return node.origin !== undefined && this.made.get(node.origin)?.get(key) === node
  }

  private memberOf(use: RuleUse<Family>, key: TokenData): Node {
    return this.made.get(use)?.get(key) ?? (this.search ? this.add(use, key, this.search) : this.addLate(use, key))
  }

  private explore(items: readonly Item[], first?: (search: Search) => void): Search {
    const ahead = items.map((item) => [item, 0] as const).reverse()
    const search: Search = (this.search = { ahead, found: [], generation: 0, offspring: 0, stopped: false })
    first?.(search)
    for (let next; (next = search.ahead.pop());) {
      const [item, generation] = next
      search.generation = generation
      const needs = isNode(item) ? item.definition.needs : (item.rule.needs ?? NONE)
      for (const key of needs.flatMap((need) => genericKeysIn(need, 0))) this.poolFor(key, item)
    }
    this.search = undefined
    return search
  }

  private add(use: RuleUse<Family>, key: TokenData, search: Search): Node {
    const definition = search.stopped ? undefined : attempt(use, () => definitionOf(use.rule, key, search))
    search.stopped ||= !definition && this.plan.faults.at(-1)?.code === 'limit'
    // A member that could not be defined is reported once; a stand-in keeps it from being reported as missing too.
    const standIn = (): Definition => define(key, DEFAULTS, NONE, { how: 'make' }, () => undefined)
    const member = nodeOf(definition ?? standIn(), this.plan, use.place, use, use.source)
    const faces = facesOf(member)
    for (const face of faces) {
      face.alsoIn = use.alsoIn
      search.ahead.push([face, search.generation + 1])
    }
    if (use.place.regions) confine(faces)
    this.made.set(use, (this.made.get(use) ?? new Map<TokenData, Node>()).set(key, member))
    search.found.push([use, key, member])
    return member
  }

  /** Makes and checks a member that `resolve` did not see. If it has a problem, the plan stays as it was. */
  private addLate(use: RuleUse<Family>, key: TokenData): Node {
    const { plan } = this
    const { faults, sharedSlots, scopedSlots } = plan
    plan.faults = []
    const { found } = this.explore([], (search) => this.add(use, key, search))
    const members = found.map(([, , member]) => member)
    members.forEach((member) => plan.decorate?.(member))
    members.forEach(linkNode)
    members.forEach(analyse)
    const error = wiringErrorOf(plan)
    plan.faults = faults
    if (!error) return members[0] as Node
    for (const [family, memberKey] of found) this.made.get(family)?.delete(memberKey)
    Object.assign(plan, { sharedSlots, scopedSlots })
    throw error.problems.length > 1 ? error : new BeanError(error.problems[0])
  }
}

function definitionOf({ generic, make }: Family, key: TokenData, search: Search): Definition {
  const call = `family(${generic.label})`
  if (search.generation > MAX_GENERATIONS || (search.generation > 0 && ++search.offspring > MAX_OFFSPRING)) {
    const hint = `Members may need new members ${MAX_GENERATIONS} deep, and ${MAX_OFFSPRING} in all.`
    throw beanError('limit', block(`${call} grows without end.`, [hint]))
  }
  const member = guarded(`The function of ${call}`, () => make(...(key.applied?.args ?? NONE)))
  if (kindOf(member) !== 'bean') throw wrongArgument(call, 'what the function returns', 'a bean', member)
  if (!definesA(member as Definition, key))
    throw misuse(call, `the bean that it gives for ${key.label} has another key.`)
  return member as Definition
}

/** The applied generics that a dependency names exactly. One that cannot be read is reported when it is linked. */
function genericKeysIn(dependency: DependencyData, depth: number): TokenData[] {
  if (depth > MAX_DEPTH) return []
  if (!isSelector(dependency)) {
    const token = asToken(dependency)
    return token?.applied && token.beanfold === 'token' ? [token] : []
  }
  if ('key' in dependency) return genericKeysIn(dependency.key, depth)
  if (dependency.select === 'struct') return dependency.fields.flatMap(([, field]) => genericKeysIn(field, depth + 1))
  try {
    return dependency.select === 'deferred' ? genericKeysIn(dependency.read(), depth + 1) : []
  } catch {
    return []
  }
}
