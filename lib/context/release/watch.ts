/** What `beanfold/node` may learn of a context that starts or closes. */
import { nameOf } from '../../plan/query/names'
import type { AwaitedCall, Frame } from '../state/frame'
import { subtreeOf } from '../state/hierarchy'
import { busyIn } from './wait'

/** The first cause that `close` was given. */
export const causeOf = (frame: Frame): { readonly cause: unknown } | undefined => frame.closing?.reason.given

/** Whether the time that `close` or `start` allowed for closing was up before it ended. */
export const ranOutOfTime = (frame: Frame): boolean => frame.closing?.isOverdue === true

/** The beans whose factory, hook or disposer is being awaited, in a context or below it. */
export const busyBeans = (frame: Frame): { readonly name: string; readonly doing: AwaitedCall['doing'] }[] =>
  subtreeOf(frame)
    .flatMap(busyIn)
    .map(({ node, doing }) => ({ name: nameOf(node), doing }))
