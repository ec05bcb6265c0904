/** `explain`: why a dependency gives the beans that it does. */
import type { Context } from '../context/api/context'
import { CONTEXT } from '../context/api/live-context'
import { lifetimeLabel } from '../definitions/scope'
import { DEPENDENCY, isList, type QuerySelector, type Selector } from '../definitions/selector'
import { expect } from '../errors/arguments'
import { block, plain, plural } from '../errors/text'
import type { AnyKey } from '../keys/key-types'
import { hasKey, isPrimary, undecorated, type Candidate, type Link, type Node } from '../plan/model/node'
import { levelsOf, type Plan } from '../plan/model/plan'
import { choose, contenders } from '../plan/query/choose'
import { listing, rejectionOf } from '../plan/query/match'
import { nameOf } from '../plan/query/names'
import { originText, queryText } from '../plan/report/describe'
import { choiceFault } from '../plan/report/faults'
import { rejectionText, ruleHints } from '../plan/report/hints'
import { admit, linkOf } from '../plan/stages/link'

/**
 * Says which beans a dependency gives, and why each other bean of its type lost. Use it when a consumer gets a bean
 * that you did not expect. It makes no bean.
 *
 * @example
 * console.log(explain(context, Db))
 */
export function explain(context: Context, dependency: AnyKey | Selector): string {
  return explainIn(expect('explain', 'the first argument', CONTEXT, context).frame.plan, dependency)
}

export function explainIn(plan: Plan, dependency: unknown): string {
  const checked = expect('explain', 'the second argument', DEPENDENCY, dependency)
  return explainLink(linkOf(checked, plan.outside, { take: admit, report: () => undefined }), plan)
}

function explainLink({ selector, targets, fields = [] }: Link, plan: Plan): string {
  if (selector.select === 'struct') {
    const explained = fields.map((field) => explainLink(field, plan))
    return selector.fields.map(([name], index) => `${plain(name)}: ${explained[index]}`).join('\n')
  }
  if (selector.select === 'ref') return targets.map((node) => block(summary(node), needsText(node))).join()
  if (!('criteria' in selector)) return `${selector.select} involves no choice.`
  if (!isList(selector)) return explainChoice(selector, plan)
  const members = targets.map((node, index) => `${index + 1}. ${summary(node)}`)
  const others = reasonsForOthers(selector, plan, targets, nameOf)
  return block(`${queryText(selector)} matches ${plural(targets.length, 'bean')}.`, [...members, ...others])
}

function explainChoice(query: QuerySelector, plan: Plan): string {
  const winner = choose(query, plan.outside)
  const rivals = contenders(query, plan.outside)
  const byPrimary = typeof winner !== 'string' && isPrimary(winner)
  const whyNot = (node: Candidate): string =>
    rivals.includes(node)
      ? `${nameOf(node)} ${byPrimary ? 'is not primary' : 'is a fallback'}.`
      : `${nameOf(node)} is in a parent context, and a nearer one has a match.`
  if (typeof winner === 'string') {
    const { message } = choiceFault(winner, query, plan.outside).describe(true)
    return winner === 'missing' ? message : message + block('', reasonsForOthers(query, plan, rivals, whyNot))
  }
  const rank = byPrimary ? 'the one primary' : 'the one that is not a fallback'
  const why = rivals.length === 1 ? 'the only match of its context' : rank
  return block(`${queryText(query)} is ${nameOf(winner)}, ${why}.`, [
    summary(winner),
    ...needsText(admit(winner)),
    ...reasonsForOthers(query, plan, [winner], whyNot),
  ])
}

const summary = (node: Candidate): string =>
  `${nameOf(node)}: ${lifetimeLabel(node.scope)}, from ${originText(undecorated(node))}`

function needsText(node: Node): string[] {
  const needs = needsOf(node).map(({ target, lazy }) => nameOf(target) + (lazy ? ' (lazily)' : ''))
  return needs.length ? [`It needs ${needs.join(', ')}.`] : []
}

/** A line for each other bean of the query's type. `whyNot` gives the line for one that matches and still loses. */
function reasonsForOthers(
  query: QuerySelector,
  plan: Plan,
  chosen: readonly Candidate[],
  whyNot: (node: Candidate) => string,
): string[] {
  const winners = new Set(chosen)
  const others = levelsOf(plan).flatMap(({ nodes }) =>
    nodes.filter((node) => hasKey(node, query.key) && !winners.has(node)),
  )
  const reasons = others.map((node) => {
    const rejection = rejectionOf(node, query, plan.outside)
    if (!rejection) return whyNot(node)
    const text = rejectionText(rejection, node, query, plan.outside)
    return rejection === 'private' ? `${nameOf(node)} is private. ${text}` : text
  })
  return [...reasons, ...ruleHints(query, plan.outside)]
}

interface Need {
  readonly target: Node
  /** Whether it is through a provider or a scoped proxy, and so need not exist first. */
  readonly lazy: boolean
}

/** What a bean and its decorators depend on, each once. A provider may reach every bean that it matches. */
export function needsOf(bean: Node): Need[] {
  const needs = new Map<Node, boolean>()
  for (let node: Node | undefined = bean; node?.role === bean.role; node = node.inner) {
    const holder = node
    for (const target of node.links?.flatMap((link) => lazyTargetsOf(link, holder)) ?? [])
      needs.set(target, needs.get(target) ?? true)
    for (const target of node.targets) if (target !== node.inner || target.role !== bean.role) needs.set(target, false)
  }
  return [...needs].map(([target, lazy]) => ({ target, lazy }))
}

function lazyTargetsOf({ selector, fields = [] }: Link, holder: Node): Node[] {
  if (selector.select === 'provider') return listing(selector, holder) as Node[]
  if (selector.select !== 'scopedProxy') return fields.flatMap((field) => lazyTargetsOf(field, holder))
  const choice = choose(selector, holder)
  return typeof choice === 'string' ? [] : [choice as Node]
}
