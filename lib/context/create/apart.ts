/** Whose work a creation is: which scope it sees, and which async creation waits for it. */
import type { Node } from '../../plan/model/node'
import type { Frame, Task } from '../state/frame'
import { inScopeOf } from '../state/hierarchy'

/** Whether a bean is the value inside a decorated one, which nothing but its wrapper can ask for. */
export const isWrapped = (node: Node): boolean => node.listedAs?.role === node.role

/** Does the work of a shared bean apart from whoever asked first: in its own scope, and as no part of their creation. */
export function inOwnScope(node: Node, owner: Frame, work: () => unknown): unknown {
  const { running, making } = owner.tree
  return making && !isWrapped(node)
    ? withTask(owner, running, undefined, () => inScopeOf(owner, work))
    : inScopeOf(owner, work)
}

/** Runs synchronous work with the tree's `running` and `making` set. */
export function withTask<A>({ tree }: Frame, asking: Task | undefined, whole: Task | undefined, work: () => A): A {
  const { running, making } = tree
  tree.running = asking
  tree.making = whole
  try {
    return work()
  } finally {
    tree.running = running
    tree.making = making
  }
}
