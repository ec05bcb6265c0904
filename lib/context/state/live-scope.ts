import type { CheckedScope } from '../../plan/build/captives'
import type { Node } from '../../plan/model/node'
import type { Plan } from '../../plan/model/plan'
import type { Frame, Getter } from './frame'

/** What a context asks of a scope. The one class of these is in `context/scopes`. */
export interface LiveScope extends CheckedScope {
  /** Opens it under a frame that is open. */
  open(opener: Frame, supplies: readonly unknown[]): Frame
  /** The beans that `start` makes in an opening of it. */
  eagerBeans(plan: Plan): readonly Node[]
  /** The frame in which all the scopes of a bean that needs this one are open: the given one, or else a current one. */
  activeFrame(node: Node, from: Frame): Frame | undefined
  /** The frame that keeps one of its beans for the given frame. It throws a `Failure` if it is not open there. */
  ownerOf(node: Node, from: Frame): Frame
  /** The array in which an owner keeps one of its beans. */
  slotsOf(node: Node, owner: Frame): unknown[]
  /** The getter of one of its beans for a lookup, which throws a `BeanError`. */
  lookupOf(node: Node): Getter
  /** The getter of one of its beans for another bean, which throws a `Failure`. */
  getterOf(node: Node): Getter
  /** Throws the `Failure` of a bean that needs it where it is not open. */
  refuse(node: Node, frame: Frame): never
}
