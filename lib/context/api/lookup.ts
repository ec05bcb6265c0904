/** How a context answers lookups: by dependency, by query and by name. */
import { productName } from '../../definitions/bean-info'
import { criteriaOf, criteriaWithTag, type Filter } from '../../definitions/filter'
import {
  filteredSelector,
  isDependency,
  isSelector,
  querySelector,
  type DependencyData,
  type Query,
  type QuerySelector,
  type Selector,
  type SelectorKind,
} from '../../definitions/selector'
import { expect, misuse, TEXT } from '../../errors/arguments'
import { BeanError } from '../../errors/errors'
import { block, quoted, withArticle } from '../../errors/text'
import { ANY, keyLabel, NONE, QUERY_KEY, type KeyData } from '../../keys/key'
import type { Key, ValueOf } from '../../keys/key-types'
import { isTwin, twinHint } from '../../keys/registry'
import { hasKey, keysOf, type Link, type Node } from '../../plan/model/node'
import type { Asker, Plan } from '../../plan/model/plan'
import type { NoChoice } from '../../plan/query/choose'
import { inOrder, listing } from '../../plan/query/match'
import { distinctNames, nameOf } from '../../plan/query/names'
import { errorAt } from '../../plan/report/describe'
import { ambiguityError } from '../../plan/report/faults'
import { missingHints } from '../../plan/report/hints'
import { linkNothing } from '../../plan/stages/link'
import { beanByName, choiceError, chooseBean, listBeans } from '../../plan/stages/lookup'
import { getAllAsync, getOrThrow, lookupOf } from '../create/get'
import { areSingletons, assemble, inTurn } from '../create/invoke'
import { endPending } from '../release/ownership'
import type { Answer } from '../state/answers'
import { closedError } from '../state/failure'
import { FOR_CALLER, newPending, type Frame, type Getter, type PendingPrototypes } from '../state/frame'

/** Refuses a lookup in a frame that is not open. During the disposal it names what was asked for, since a disposer may be asking. */
export function expectOpen(frame: Frame, asked?: unknown): void {
  if (frame.state === 'open') return
  const keys = isDependency(asked) && frame.state === 'closing' ? keysIn(asked) : NONE
  const what = typeof asked === 'string' && frame.state === 'closing' ? quoted(asked) : keys.map(keyLabel).join(', ')
  const hint = `${what} was asked for after disposal had begun. If a disposer uses it, name it in the needs of that bean.`
  throw closedError(frame, frame, ...(what ? [hint] : NONE))
}

function keysIn(dependency: DependencyData): readonly KeyData[] {
  if (!isSelector(dependency)) return [dependency]
  if (dependency.select === 'struct') return dependency.fields.flatMap(([, field]) => keysIn(field))
  return 'key' in dependency ? [dependency.key] : NONE
}

/** A prototype that is taken from a root belongs to the caller, and one from a scope or child to that. */
export const recipientIn = (frame: Frame): PendingPrototypes | undefined => (frame.parent ? undefined : FOR_CALLER)

/** What a dependency gives in a frame. */
export function lookUp(frame: Frame, dependency: unknown): unknown {
  if (frame.state !== 'open') expectOpen(frame, dependency)
  const known = frame.answers.to(dependency)
  return known.value !== undefined ? known.value : evaluate(known, frame)
}

/** Works out the value of an answer, and keeps it if it can never change. */
export function evaluate(known: Answer, frame: Frame): unknown {
  const { node } = known
  if (node?.life === 'singleton') {
    known.value = getOrThrow(node, frame, undefined)
    return known.value
  }
  known.get ??= prepareLookup(known)
  return known.get(frame, recipientIn(frame))
}

function prepareLookup(known: Answer): Getter {
  if (known.node) return lookupOf(known.node)
  const link = known.link as Link
  const get = assemble(link, lookupOf)
  if (link.selector.kind.isShareable && areSingletons(link.targets))
    return (frame) => (known.value ??= frozen(get(frame, undefined)))
  return (frame, caller) => {
    const pending = caller && newPending(caller)
    try {
      const result = get(frame, pending)
      endPending(pending, 'handed over', frame)
      return result
    } finally {
      endPending(pending, 'failed', frame)
    }
  }
}

/** Callers share a kept result, so none may change it. Freezing does not stop a map. */
function frozen(result: unknown): unknown {
  if (result instanceof Map)
    for (const method of ['set', 'delete', 'clear']) Object.defineProperty(result, method, READ_ONLY)
  return Object.freeze(result)
}

const READ_ONLY: PropertyDescriptor = {
  value(): never {
    throw misuse('a map of beans', 'it is read-only.', ['Change a copy: new Map(beans).'])
  },
}

export async function lookUpAsync(frame: Frame, dependency: unknown): Promise<unknown> {
  expectOpen(frame, dependency)
  const known = frame.answers.to(dependency)
  const { node, link, value } = known
  if (value !== undefined) return value
  if (node && !node.awaits) return evaluate(known, frame)
  const caller = recipientIn(frame)
  const instances = await getAllAsync(node ? [node] : (link?.targets ?? NONE), frame, caller)
  if (node?.life === 'singleton' && frame.state === 'open') known.value = instances[0]
  return link ? assemble(link, inTurn(instances))(frame, caller) : instances[0]
}

/** What is known so far of the beans that match a query. Of an unstable query nothing is noted. */
export interface Matches {
  readonly query: Query
  readonly asker: Asker
  choice: Node | NoChoice | undefined
  listed: readonly Node[] | undefined
  ordered: readonly Node[] | undefined
}

/** The kind of selector under which a context keeps the `Matches` of a query. */
export const MATCHES: SelectorKind<QuerySelector> = { select: 'matches', link: linkNothing }

/** What is known of the matches of a selector of that kind, as its holder or else a lookup sees them. */
export const matchesOf = (query: QuerySelector, { answers, plan }: Frame): Matches =>
  (answers.to(query).value ??= {
    query,
    asker: query.holder ?? plan.outside,
    choice: undefined,
    listed: undefined,
    ordered: undefined,
  }) as Matches

function keptIfStable<Name extends 'choice' | 'listed' | 'ordered', Found extends Matches[Name]>(
  matches: Matches,
  name: Name,
  found: Found,
): Found {
  if (matches.query.criteria.isStable) matches[name] = found
  return found
}

export const choiceOf = (matches: Matches): Node | NoChoice =>
  matches.choice ?? keptIfStable(matches, 'choice', chooseBean(matches.query, matches.asker))

export const listOf = (matches: Matches): readonly Node[] =>
  matches.listed ?? keptIfStable(matches, 'listed', listBeans(matches.query, matches.asker))

export const orderedListOf = (matches: Matches): readonly Node[] =>
  matches.ordered ?? keptIfStable(matches, 'ordered', inOrder([...listOf(matches)]))

/** The selector of every bean that has a tag and passes a filter. */
export const withTag = (
  kind: SelectorKind<QuerySelector>,
  call: string,
  tag: unknown,
  filter: unknown,
): QuerySelector => querySelector(kind, call, ANY, criteriaWithTag(call, tag, filter))

const withName = (key: KeyData, named: string): Query => ({ key, criteria: criteriaOf('getByName', { named }) })

export const findNamed = (call: string, name: unknown, plan: Plan): Node | undefined =>
  beanByName(expect(call, 'the name', TEXT, name), plan)

/** A member that no bean needs is in no listing, but its key leads to it. */
const memberNamed = (named: string, key: KeyData, plan: Plan): Node | undefined =>
  listBeans(withName(key, named), plan.outside)[0]

/** The bean of `getByName`. The nearest one with the name decides, whatever its type. */
export function beanNamed(name: string, key: unknown, plan: Plan): Node {
  const wanted = expect('getByName', 'the key', QUERY_KEY, key)
  const node = findNamed('getByName', name, plan) ?? memberNamed(name, wanted, plan)
  if (node && hasKey(node, wanted)) return node
  const other = node ?? beanByName(productName(name), plan)
  if (other) {
    const headline = `${nameOf(other)} is ${withArticle(keyLabel(other.definition.key))}, not ${node ? withArticle(keyLabel(wanted)) : "a factory's product"}.`
    const twins = keysOf(other).filter((key) => isTwin(key, wanted))
    throw errorAt(other, 'wrong-type', [headline, ...twins.map((twin) => twinHint(twin))], { path: [name] })
  }
  const hints = missingHints(withName(ANY, name), plan.outside)
  const message = block(`No bean is called ${quoted(name)}.`, hints)
  throw new BeanError({ code: 'missing', path: [name], key: wanted as Key, message })
}

/** The bean of `beanOfType`. */
export function onlyMatch(matches: Matches): Node {
  const { query, asker } = matches
  const found = listOf(matches)
  if (!found[0]) throw choiceError('missing', query, asker)
  if (found[1]) throw ambiguityError(found, query, true)
  return found[0]
}

/** Unlike the other kinds, it is in every program, since `beansOfType` gives the same. */
export const MAP_OF: SelectorKind<QuerySelector> = {
  select: 'mapOf',
  isShareable: true,
  link: (selector, asker, { take }) => ({ selector, targets: listing(selector, asker).map(take) }),
  assemble(parts, _, { targets }) {
    const names = distinctNames(targets)
    return (frame, pending) => {
      const beans = new Map<unknown, unknown>()
      parts.forEach((get, index) => beans.set(names[index], get(frame, pending)))
      return beans
    }
  },
}

/**
 * A dependency on every matching bean, as a map by name in the order of registration. Use it to pick a bean by a name
 * from a request. All of them are made.
 *
 * @example
 * bean(Payments).needs(mapOf(Gateway)).construct()
 */
export const mapOf = <K extends Key>(key: K, filter?: Filter): Selector<ReadonlyMap<string, ValueOf<K>>, never> =>
  filteredSelector(MAP_OF, key, filter)
