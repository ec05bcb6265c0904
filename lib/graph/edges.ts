import type { Link } from '../plan/model/link'
import type { Node } from '../plan/model/node'
import { choose } from '../plan/query/choose'
import { listing } from '../plan/query/match'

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
