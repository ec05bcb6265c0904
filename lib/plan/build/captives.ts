import type { Scope } from '../../keys/scope'
import type { Node } from '../model/node'
import type { Fault } from '../model/plan'
import { captiveFault } from '../report/graph-faults'

/** A scope as the fold sees it. It brings the check for captives, which a program without scopes does not need. */
export interface CheckedScope extends Scope {
  /** Adds a fault for each target of a shared bean that needs a scope which the bean may outlive. */
  findCaptives(holder: Node, faults: Fault[]): void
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
