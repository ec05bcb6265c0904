import type { LiveScope } from '../../context/state/frame'
import { explicitNames } from '../../definitions/definition'
import { lifetimeLabel } from '../../definitions/scope'
import type { Query } from '../../definitions/selector'
import { BeanError, isBeanError, printedGroups, WiringError, withKey, type Problem } from '../../errors/errors'
import { arrows, block, PRINTED, quoted, someOf } from '../../errors/text'
import { asToken, keyLabel, NONE, type KeyData } from '../../keys/key'
import type { Codec, Key } from '../../keys/key-types'
import { isTwin, twinHint } from '../../keys/registry'
import { append } from '../../structures/structures'
import {
  hasHooks,
  isPrimary,
  isPrivate,
  layersOf,
  OUTSIDE,
  undecorated,
  type Candidate,
  type Linked,
  type Node,
} from '../model/node'
import { isCandidate, memo, PLAN, type Asker, type Fault, type PlacedAsker, type Plan } from '../model/plan'
import { conflictOf, contenders, type NoChoice, type WayChoice } from '../query/choose'
import { nameOf } from '../query/names'
import { boundariesSeenBy, visibleInAny } from '../query/visibility'
import {
  definedIn,
  MAX_PATH,
  moduleText,
  namesAlong,
  neededBy,
  originTexts,
  queryText,
  routeTo,
  titleOf,
} from './describe'
import { missingHints } from './hints'

export function problemOf(fault: Fault, withHints = true): Problem {
  const { key, ...words } = fault.describe(withHints)
  return withKey({ code: fault.code, ...words }, key)
}

/** A fault that belongs to one bean or rule. The message must be plain already. */
export function faultAt(asker: PlacedAsker, problem: Omit<Problem, 'path'>): Fault {
  const describe = (): Omit<Problem, 'code'> => ({
    path: isCandidate(asker) ? routeTo(asker) : [],
    message: `${problem.message}\n  ${definedIn(asker)}`,
    ...(problem.key && { key: problem.key }),
    ...('cause' in problem && { cause: problem.cause }),
  })
  return { code: problem.code, nodes: isCandidate(asker) ? [asker] : [], describe }
}

/** Runs a step that may refuse the user's input, and adds a refusal to `faults` so that the fold goes on. */
export function collectingFaults<A>(asker: PlacedAsker, faults: Fault[], step: () => A): A | undefined {
  try {
    return step()
  } catch (error) {
    if (!isBeanError(error)) throw error
    for (const problem of 'problems' in error ? (error as WiringError).problems : [error])
      faults.push(faultAt(asker, problem))
    return undefined
  }
}

/** The faults of a plan as one error. There must be at least one. */
export function wiringErrorOf(plan: Plan, faults: readonly Fault[]): WiringError {
  const brief = faults.map((fault, index) => ({ fault, problem: problemOf(fault, index < PRINTED) }))
  const printed = new Set(printedGroups(brief.map(({ problem }) => problem)).map(([first]) => first))
  const problems = brief.map(({ fault, problem }, index) =>
    index >= PRINTED && printed.has(problem) ? problemOf(fault) : problem,
  )
  const error = new WiringError(plan.module.name, problems as [Problem, ...Problem[]], plan.surroundings.profiles)
  return Object.defineProperty(error, PLAN, { value: plan })
}

/** Runs a step whose refusal of the user's input a later stage will meet again, and report. */
export function ignoringFaults<A>(step: () => A): A | undefined {
  try {
    return step()
  } catch (error) {
    if (isBeanError(error)) return undefined
    throw error
  }
}

/** The fault of a query that needs one bean and has none, or several. */
export function choiceFault(choice: NoChoice, query: Query, asker: Asker): Fault {
  const key = query.key as Key
  const describe: Fault['describe'] = (withHints) => {
    const [route = [], titles = []] = isCandidate(asker) ? [routeTo(asker), routeTo(asker, titleOf)] : []
    const where = asker.place ? [definedIn(asker as PlacedAsker)] : []
    if (choice === 'missing') {
      const wanted = query.criteria.named ?? keyLabel(query.key)
      const path = [...route, wanted]
      const hints = withHints ? missingHints(query, asker) : NONE
      const details = [...(route.length ? [neededBy([...titles, wanted])] : NONE), ...where, ...hints]
      return { path, key, message: block(`Nothing provides ${queryText(query)}.`, details) }
    }
    const conflict = conflictOf(query, asker)
    if (conflict) return { path: route, key, message: conflictText(conflict, query, route, where) }
    const message = withHints
      ? ambiguityText(contenders(query, asker), query, titles, where)
      : block(`Several beans match ${queryText(query)}.`, route.length ? [neededBy(route), ...where] : where)
    return { path: route, key, message }
  }
  return {
    code: choice === 'missing' ? choice : 'ambiguous',
    nodes: isCandidate(asker) ? [asker] : [],
    query,
    describe,
  }
}

/** Names the two modules at which the ways to a shared bean part, and the bean that each would give it. */
function conflictText(
  choices: readonly [WayChoice, WayChoice],
  query: Query,
  route: readonly string[],
  where: readonly string[],
): string {
  const [first, second] = choices
  const fork = first.way.findIndex((place, index) => place !== second.way[index])
  const shared = first.way[fork - 2]?.module
  const lines = choices.map(({ bean, way }) => {
    const importer = way[fork]?.module.name ?? ''
    return `Through module ${quoted(importer)} it would get the ${nameOf(bean)} of ${moduleText(bean.place.module)}.`
  })
  const copy = shared ? `copyOf() of module ${quoted(shared.name)}` : 'copyOf() of a module that holds it'
  return block(
    `${route.at(-1)} is listed by several modules, which would give it different beans for ${queryText(query)}.`,
    [
      ...lines,
      ...where,
      `It is one bean, so it cannot have both. Let one of them list a ${copy}, or let both use one ${keyLabel(query.key)}.`,
    ],
  )
}

/** Lists the rivals and the ways out. With `only`, the query wants an only match, and `primary` does not count. */
function ambiguityText(
  found: readonly Candidate[],
  query: Query,
  route: readonly string[],
  where: readonly string[],
  only = false,
): string {
  const primaries = only ? NONE : found.filter(isPrimary)
  const isPair = found.length === 2
  const verdict = only
    ? 'exactly one must'
    : primaries.length
      ? `${primaries.length === found.length ? (isPair ? 'both' : 'all') : primaries.length} are primary`
      : `${isPair ? 'neither' : 'none'} is primary`
  const width = found.reduce((most, node) => Math.min(40, Math.max(most, titleOf(node).length)), route.length && 9)
  const row = (left: string, right: string): string => `${left.padEnd(width)}  ${right}`
  const origins = originTexts(found.slice(0, PRINTED))
  return block(`${isPair ? 'Two' : found.length} beans match ${queryText(query)}, and ${verdict}.`, [
    ...(route.length ? [row('needed by', arrows(route))] : NONE),
    ...someOf(found, (node, index) => row(titleOf(node), origins[index] + (isPrimary(node) ? ', primary' : ''))),
    ...where,
    cureForRivals(
      found,
      query,
      only ? 'Remove the others' : primaries.length ? 'Leave only one primary' : 'Mark one { primary: true }',
    ),
  ])
}

/** Advice that is safe to follow. Its example keeps the selector, and names a bean of the very key, and if it can one that needs no scope. */
function cureForRivals(
  found: readonly Candidate[],
  query: Query & { readonly select?: string },
  first: string,
): string {
  const label = keyLabel(query.key)
  const scopes = [...new Set(found.filter(({ life }) => life === 'scoped').map(({ scope }) => lifetimeLabel(scope)))]
  if (scopes.length > 1) {
    const why = `Which one wins cannot depend on whether ${scopes.join(' or ')} is open.`
    return `${why} Keep one ${label} in a scope that serves for each, or give each its own key.`
  }
  const exact = found.filter(({ definition }) => definition.key === query.key)
  const example = exact.filter(({ life }) => life !== 'scoped').at(-1) ?? exact.at(-1) ?? found.at(-1)
  // The members that a lookup adds all have their key's label as their name.
  if (found.some((other) => example && other !== example && nameOf(other) === nameOf(example))) return `${first}.`
  const name = (example ? nameOf(example) : '').replace(/['\\]/g, '\\$&')
  const select = /^(optional|orUndefined|scopedProxy)$/.test(query.select ?? '') ? query.select : 'one'
  return `${first}, or ask for ${select}(${label}, { named: '${name}' }).`
}

/** The error for rivals that no bean asked for. */
export const ambiguityError = (found: readonly Candidate[], query: Query, only = false): BeanError =>
  new BeanError({
    code: 'ambiguous',
    path: [],
    key: query.key as Key,
    message: ambiguityText(found, query, [], [], only),
  })

export const CYCLE_HINT =
  'Let one of them need provider(Key) and ask it later, or move what they share into a new bean.'

/** `members` may be only the first of a long cycle's `length` beans. */
export function cycleFault(members: readonly Linked[], length: number): Fault {
  const describe: Fault['describe'] = (withHints) => {
    const path = namesAlong(members.length < length ? members : [...members, ...members.slice(0, 1)])
    const loop = arrows(path) + (members.length < length ? ' -> ...' : '')
    return {
      path,
      message: block(`These beans need each other: ${loop}.`, [
        ...someOf(withHints ? members : members.slice(0, 1), definedIn),
        CYCLE_HINT,
      ]),
    }
  }
  return { code: 'cycle', nodes: members, describe }
}

/** `holder` needs `target`, which is, or leads through prototypes to, a bean of a scope that it outlives. */
export function captiveFault(holder: Node, target: Node, scope: LiveScope): Fault {
  const chain = [holder, target]
  let held = target
  while (held.scope === 'prototype' && chain.length < MAX_PATH) {
    const { height } = held
    held = held.targets.find((next) => next.height < height && next.scopes.includes(scope)) ?? held
    chain.push(held)
  }
  const describe: Fault['describe'] = () => {
    const path = namesAlong(chain)
    const key = keyLabel(target.definition.key)
    const headline = `${nameOf(holder)} (${lifetimeLabel(holder.scope)}) may outlive ${nameOf(held)} (${scope.label}), which it needs.`
    const nesting =
      typeof holder.scope === 'string'
        ? []
        : isTwin(scope, holder.scope) || isTwin(scope, holder.scope.within)
          ? [twinHint(scope)]
          : [`If ${holder.scope.label} always opens inside ${scope.label}, say so with { within }.`]
    // A bean with a hook has to stay a singleton.
    const rescope = hasHooks(undecorated(holder).definition)
      ? ''
      : `, or give ${nameOf(holder)} the scope ${scope.label}`
    const cure = `Need provider(${key}) or scopedProxy(${key})${rescope}.`
    return { path, message: block(headline, [neededBy(path), definedIn(holder), definedIn(held), cure, ...nesting]) }
  }
  return { code: 'captive', nodes: chain, describe }
}

/** A fault for each bean that has a name or alias of an earlier one, unless both are private and nothing sees both. */
export function duplicateNames(plan: Plan): Fault[] {
  const faults: Fault[] = []
  plan.named?.forEach((holders, name) => {
    for (const nodes of holders.length > 1 ? seenTogether(name, holders, plan) : NONE) {
      const describe: Fault['describe'] = () => {
        const origins = originTexts(nodes)
        const lines = nodes.map(({ definition }, index) => `${keyLabel(definition.key)} in ${origins[index]}`)
        const isOneKey = nodes[0]?.definition.key === nodes[1]?.definition.key
        const cure = isOneKey ? 'Rename one, or replace the first with override().' : 'Rename one.'
        return { path: [name], message: block(`Two beans are called ${quoted(name)}.`, [...lines, cure]) }
      }
      faults.push({ code: 'duplicate-name', nodes, describe })
    }
  })
  return faults
}

/** Pairs of beans that one module sees both of, or that a bean of a shared module needs both of. */
function seenTogether(name: string, beans: readonly Candidate[], plan: Plan): Candidate[][] {
  if (!beans.every(isPrivate)) return beans.slice(1).map((bean) => [beans[0] ?? bean, bean])
  const earlierOf = new Map<Candidate, Candidate>()
  const note = ([first, ...others]: readonly Candidate[]): void => {
    for (const other of others) if (first && !earlierOf.has(other)) earlierOf.set(other, first)
  }
  for (const { place, visibleIn = OUTSIDE } of beans) {
    for (const boundary of visibleIn) {
      const outwards = boundariesSeenBy({ place: { ...place, boundaries: new Set([boundary]) } })
      note(visibleInAny(beans, outwards))
    }
  }
  memo(plan, namesakesOfSharedBeans).get(name)?.forEach(note)
  return [...earlierOf].map(([later, earlier]) => [earlier, later])
}

/** For each name, the beans of that name among the targets of each shared bean. */
function namesakesOfSharedBeans(plan: Plan): ReadonlyMap<string, readonly Candidate[][]> {
  const groups = new Map<string, Candidate[][]>()
  for (const { author, place, targets } of plan.nodes.flatMap(layersOf)) {
    if (!(author?.place ?? place).isShared) continue
    const byName = new Map<string, Candidate[]>()
    for (const target of new Set(targets))
      if (target.plan === plan && !target.listedAs)
        for (const name of explicitNames(target.definition)) append(byName, name, target)
    byName.forEach((group, name) => append(groups, name, group))
  }
  return groups
}

const codecOf = (key: KeyData): Codec | undefined => asToken(key)?.codec

/** Whether any key that a bean answers for has a codec. */
export const isGuarded = (bean: Candidate): boolean =>
  bean.lineage !== undefined && bean.lineage.some(codecOf) && undecorated(bean).definition.recipe.how !== 'standIn'

/** What is wrong, if the codec of one of a bean's keys refuses its instance. The instance itself may be a secret. */
export function typeComplaint(node: Candidate, instance: unknown): string | undefined {
  const codecs = isGuarded(node) ? node.lineage?.map(codecOf) : undefined
  const refusing = codecs?.find((codec) => codec && !codec.is(instance))
  return refusing && `The value of ${nameOf(node)} is not of type ${refusing.name}.`
}
