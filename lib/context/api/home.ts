import { undecorated } from '../../plan/model/node'
import type { Plan } from '../../plan/model/plan'
import { adoptInstance } from '../release/ownership'
import { Frame, type Tree } from '../state/frame'

/** The frame of a root or a child. A `.value` with a `dispose` is its to release, whether or not anyone asks for it. */
export function openHome(plan: Plan, tree: Tree, parent?: Frame): Frame {
  const frame = new Frame(plan, 'singleton', tree, parent)
  plan.nodes.forEach((bean) => {
    const node = bean.inner ? undecorated(bean) : bean
    const { options, recipe, create } = node.definition
    if (options.dispose && recipe.how === 'value' && node.life === 'singleton') adoptInstance(node, create(), frame)
  })
  return frame
}
