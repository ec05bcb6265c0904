/** The selectors that give a bean something of its own, and involve no other bean. */
import type { BeanInfo } from '../../definitions/bean-info'
import type {
  DeferredSelector,
  QuerySelector,
  Reference,
  Selector,
  SelectorData,
  SelectorKind,
  Signal,
  StructSelector,
} from '../../definitions/selector'
import { FORMAT, misuse } from '../../errors/arguments'
import type { Node } from '../../plan/model/node'
import { infoOf } from '../../plan/query/names'
import { linkNothing } from '../../plan/stages/link'
import type { Context } from '../api/context'
import { contextOf } from '../api/live-context'
import { ABORT_SIGNAL, signalOf, START_SIGNAL, STOP_SIGNAL } from '../state/events'
import type { Frame, Getter } from '../state/frame'

type Own = Exclude<SelectorData, QuerySelector | StructSelector | DeferredSelector | Reference>

function ownSelector(select: Own['select'], getterFor: (holder: Node | undefined) => Getter): never {
  const kind: SelectorKind<Own> = {
    select,
    link(selector, { place }) {
      if (select === 'self' && !place) throw misuse('get', 'only a bean can need self.')
      return linkNothing(selector)
    },
    assemble: (_parts, _selector, _link, holder) => getterFor(holder),
  }
  return { beanfold: 'selector', format: FORMAT, select, kind } satisfies Own as never
}

/**
 * A dependency on the bean's own `BeanInfo`. Use it where a bean must know its name, tags or module.
 *
 * @example
 * bean(Label).needs(self).make((info) => `${info.module}/${info.name}`)
 */
export const self: Selector<BeanInfo, never> = /* @__PURE__ */ ownSelector('self', (holder) => {
  const info = holder && infoOf(holder)
  return () => info
})

/**
 * A dependency on a signal that aborts as soon as the bean's context or scope begins to close, before any stop hook. Use
 * it to end event streams, long polls and loops, which would otherwise keep a server from draining.
 *
 * @example
 * bean(Feed).needs(stopSignal).construct()
 */
export const stopSignal: Selector<Signal, never> = /* @__PURE__ */ ownSelector(
  'stopSignal',
  () => (frame) => signalOf(frame, STOP_SIGNAL),
)

/**
 * A dependency on a signal that aborts when the bean's context or scope closes, once the stop hooks are over. Use it
 * to end timers, and to cut short what still runs. It aborts before any disposer runs, so give a connection `startSignal` instead.
 *
 * @example
 * bean(Poller).needs(abortSignal).construct()
 */
export const abortSignal: Selector<Signal, never> = /* @__PURE__ */ ownSelector(
  'abortSignal',
  () => (frame) => signalOf(frame, ABORT_SIGNAL),
)

function startSignalOf(frame: Frame, holder: Node | undefined): AbortSignal {
  if (!holder) throw misuse('get', 'only a bean can need startSignal.')
  const controller = new AbortController()
  const task = frame.tree.making
  // A factory that is not async has finished before anything could give it up.
  if (task?.node === holder) {
    const closing = signalOf(frame, START_SIGNAL)
    const giveUp = (): unknown => task.isOver || controller.abort(closing.reason)
    const stopListening = (): void => closing.removeEventListener('abort', giveUp)
    closing.addEventListener('abort', giveUp)
    task.done.then(stopListening, stopListening)
  }
  return controller.signal
}

/**
 * The context or open scope that the bean belongs to. Need it to open scopes, to look beans up by what is only known at
 * run time, or to close the application.
 *
 * @example
 * bean(RunJob).needs(ownContext).make((context) => (job) => runInScope(context, JobScope, [], () => job.run()))
 */
export const ownContext: Selector<Context, never> = /* @__PURE__ */ ownSelector('ownContext', () => contextOf)

/**
 * A signal that aborts only if the creation of this bean is given up, because its context or scope closes first.
 * Pass it to a `connect` that keeps listening: `abortSignal` would cut the connection before its users are disposed.
 *
 * @example
 * bean(Db).needs(startSignal).makeAsync((signal) => connect({ signal }))
 */
export const startSignal: Selector<Signal, never> = /* @__PURE__ */ ownSelector(
  'startSignal',
  (holder) => (frame) => startSignalOf(frame, holder),
)
