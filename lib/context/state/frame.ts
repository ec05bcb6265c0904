import type { Create } from '../../definitions/definition'
import type { InstanceCallback } from '../../definitions/options'
import type { Lifetime, LifetimeData, Scope } from '../../definitions/scope'
import type { BeanError } from '../../errors/errors'
import { NONE } from '../../keys/key'
import type { Node } from '../../plan/model/node'
import type { Fault, Plan } from '../../plan/model/plan'
import type { LiveContext } from '../api/live-context'
import { Answers } from './answers'
import type { Failure } from './failure'

/** Gives a bean, or what a selector stands for, in a frame. */
export type Getter = (frame: Frame, pending: PendingPrototypes | undefined) => unknown

/** What a root context shares with all its children and scopes. */
export interface Tree {
  readonly onEvent: ((event: BeanEvent) => unknown) | undefined
  readonly graceMs: number
  /** The `Failure` behind each error that was raised for one, so that an error which comes back through a factory is not wrapped again. */
  readonly raised: WeakMap<object, Failure>
  /** Set by `checkWiring`: what to call in the place of a bean's factory, hook or disposer. */
  intercept: ((node: Node, call: Create, what: AwaitedCall['doing']) => Create) | undefined
  scopes: ScopeTracker | undefined
  /**
   * Sorts beans so that each comes after those that it has a provider of. It is set once some bean is given a provider.
   * Until then, beans are finished in an order that is safe to reverse.
   */
  sortByProviders: ((beans: { readonly node: Node }[], frame: Frame, through?: 'unmade too') => void) | undefined
  /** The async creation whose code is running at this moment, and which so waits for whatever is asked for. */
  running: Task | undefined
  /** The async creation that the prototypes being made at this moment are a part of. */
  making: Task | undefined
  /** The frame whose hook or disposer is running at this moment. */
  calling: Frame | undefined
}

/** Knows the current scope and the running work. Only `beanfold/node` and `checkWiring` have one, so other programs do not bundle it. */
export interface ScopeTracker {
  /** Runs work with a frame's own scope current. With `mayBeInner`, a scope inside that one may stay current. */
  enter<A>(frame: Frame, work: () => A, mayBeInner?: boolean): A
  /** The openings of scopes that the running code is inside, nearest first. Some may have closed since. */
  openings(): readonly Frame[]
  /** Those of them that stay current inside a new opening. */
  around(opened: Frame): readonly Frame[]
  /** The current frame in which a bean can be made. */
  find(node: Node, from: Frame): Frame | undefined
  /** The running work that the closing of a frame waits for. */
  workIn(frame: Frame): readonly Work[]
  /** Keeps the closing of a frame from waiting for the work that is calling `close`. */
  excuseCaller(frame: Frame): void
  /** Waits for the running work as long as the closing may, and reports what it gives up on. */
  awaitWork(frame: Frame): Steps
}

/** Steps that follow each other at once, except where one gives a promise to wait for. */
export type Steps = Generator<Promise<unknown> | undefined, void, void>

/** A job or a request that runs in a scope of its own, as with `runInScope`. */
export interface Work {
  readonly scope: LiveScope
  readonly frame: Frame
  /** Whether the scope stays open when its `start` fails, as that of a request must until it is answered. */
  readonly keepsScope: boolean
  readonly since: number
  state: 'running' | 'closing its scope' | 'over'
  /** The frames whose closing does not wait for it. */
  excusedBy: WeakSet<Frame> | undefined
  /** Each is called once, when the work is over or is excused. */
  waiters: (() => void)[] | undefined
}

/** One creation of one bean, where it has to be kept as data: on a stack, or while it waits. */
export interface Creation {
  readonly node: Node
  /** The frame that it is made in. */
  readonly frame: Frame
  readonly pending: PendingPrototypes | undefined
  readonly args: readonly unknown[] | undefined
  /** Whether it is a shared bean or a prototype for one, and so must not see the scope of whoever asked. */
  readonly isForShared: boolean
}

/** The creation of a bean that is async or has to wait for one. Its instance is kept apart from any promise. */
export interface Task extends Creation {
  /** For each target, the task that makes it, if there is something to wait for. */
  needs: readonly (Task | undefined)[]
  /** The tasks that its factory asked for. */
  asked: Task[] | undefined
  /** For a prototype or a decorated value, the task that it is a part of. */
  readonly partOf: Task | undefined
  /** For a prototype, the task whose factory asked for it, or for the prototype that needs it. */
  caller: Task | undefined
  isOver: boolean
  instance: unknown
  /** Rejects with a `Failure`. */
  done: Promise<void>
}

/** A hook or disposer, with the instance that it is to be called on. */
export interface LifecycleCall {
  readonly node: Node
  readonly instance: unknown
  readonly call: InstanceCallback
}

/** A user's function that has been called and has not settled. */
export interface AwaitedCall {
  readonly node: Node
  readonly doing: 'factory' | 'start hook' | 'stop hook' | 'disposer'
  readonly done: Promise<unknown>
  /** Whether closing has stopped waiting for it. */
  isGivenUp?: boolean
}

/** Why a frame closes. Those that close with it are told the same. */
export interface CloseReason {
  /** What `close` was given. */
  readonly given?: { readonly cause: unknown } | undefined
  /** The error of the start that is being undone. */
  readonly startError?: unknown
  /** How long to wait for a running factory or start hook, if that is less than usual. */
  readonly graceMs?: number
}

/** What a frame holds once its closing has begun. */
export interface Closing {
  reason: CloseReason
  readonly errors: Set<BeanError>
  deadline: 'none' | 'ahead' | 'passed'
  /** Whether its own steps have begun. A frame that closes with an ancestor takes none. */
  hasSteps?: boolean
  /** Settles when the frame has closed. */
  ended?: Promise<void>
  /** Settles `ended`. */
  end?: () => void
  /** What `close` returns. */
  outcome?: Promise<void>
}

/** The steps of a close at which a signal aborts: `stopSignal` at 1, `abortSignal` at 3 and `startSignal` at 5. */
export type SignalStep = 1 | 3 | 5

/** What few frames have. It is made on demand, so that opening a scope stays cheap. */
interface Extras {
  /** The instances of scoped beans that are not of the frame's own scope and plan, by the depth of their plan. */
  otherSlots?: unknown[][]
  /** The beans that each bean got through a provider. */
  fetched?: Map<Node, Set<Node>>
  /** The async creations of shared beans that are under way. */
  tasks?: Map<Node, Task>
  /** The factories, hooks and disposers that are being awaited. */
  busy?: Set<AwaitedCall>
  /** The pending prototypes of async lookups that are under way. */
  asyncLookups?: Set<PendingPrototypes>
  /** The beans whose prepared functions may hold singletons, and so are dropped at the close. */
  prepared?: Node[]
  /** The signals that have been asked for. */
  controllers?: Map<SignalStep, AbortController>
  /** The last step with a signal that the closing of this frame has reached. */
  step?: SignalStep
  /** Each ends a wait of closing, for when the deadline passes. */
  interrupts?: Set<() => void>
  /** The running work whose scopes were opened on this frame. */
  works?: Set<Work>
  /** Called when closing begins. */
  watchers?: Set<() => void>
  /** The frames whose `host` this is. They close with it, as its children do. */
  guests?: Set<Frame>
  /** Settles when the start hooks have run. */
  hooksRun?: Promise<void>
  /** The stop hooks that have yet to run, in the order in which their beans started. */
  started?: Map<Node, LifecycleCall>
  /** Settles when the stop hook that is running is over or given up. */
  stopping?: Promise<void> | undefined
  /** Whether a hook has run here or below since closing last worked out what there is to stop. */
  haveHooksRun?: boolean
}

/** Scopes share one layout of slots, of which an opening may use few. So only this many are set aside at once. */
const FIRST_SLOTS = 16

/** The state behind one context: a root, a child or an opened scope. */
export class Frame {
  /** It stays `open` while stop hooks run. */
  state: 'open' | 'closing' | 'closed' = 'open'
  readonly depth: number
  /** The frame that holds the singletons of each plan, by depth. */
  readonly homes: readonly Frame[]
  readonly answers: Answers
  /** The instances of its own scope and plan. */
  slots: unknown[]
  /** The context that stands for it, until it has closed. */
  context: LiveContext | undefined = undefined
  /** The instances to dispose, in the order in which they were finished. */
  disposables: LifecycleCall[] | undefined = undefined
  /** The disposable objects that have a bean here, and whether that bean disposes them. */
  claims: WeakMap<object, boolean> | undefined = undefined
  closing: Closing | undefined = undefined
  extras: Extras | undefined = undefined
  /** For a scope, the openings that were current when it opened, and that stay current inside it. */
  outers: readonly Frame[] = NONE
  /** For a scope, the job or request that it was opened for. */
  work: Work | undefined = undefined
  /** How many of its beans are being made by calls that are on the stack now. */
  creations = 0

  // Open children and scopes form a linked list, so that opening and closing one allocates and leaves nothing.
  newest: Frame | undefined = undefined
  older: Frame | undefined = undefined
  newer: Frame | undefined = undefined

  constructor(
    readonly plan: Plan,
    readonly scope: Exclude<LifetimeData, 'prototype'>,
    readonly tree: Tree,
    readonly parent?: Frame,
    /** Set where a child has joined a scope of an ancestor: that opening, which holds the ancestor's beans. */
    readonly host?: Frame,
  ) {
    const opener = typeof scope === 'string' ? undefined : parent
    this.depth = plan.depth
    this.homes = opener?.homes ?? [...(parent?.homes ?? []), this]
    this.answers = opener?.answers ?? new Answers(plan)
    this.slots = new Array<unknown>(opener ? Math.min(plan.scopedSlots, FIRST_SLOTS) : plan.sharedSlots)
    if (parent) {
      this.older = parent.newest
      if (this.older) this.older.newer = this
      parent.newest = this
    }
  }
}

export const extrasOf = (frame: Frame): Extras => (frame.extras ??= {})

/** What happened to a bean. `durationMs` is the time in its own factory, hook or disposer, without its dependencies. */
export type BeanEvent = { readonly name: string; readonly scope: Lifetime; readonly durationMs: number } & EventDetails

export type EventDetails =
  | { readonly type: 'created' }
  /** Its `start` hook has run. */
  | { readonly type: 'started' }
  /** Its `stop` hook has run. */
  | { readonly type: 'stopped' }
  | { readonly type: 'disposed' }
  /** `error.code` is `disposal-failed` if a stop hook or disposer failed, and `aborted` if it was given up. */
  | { readonly type: 'failed'; readonly error: BeanError }

/**
 * The prototypes that one lookup in a root has made so far. They are for the caller to dispose, so the root only takes
 * them over if the lookup fails. Where there is no such list, the frame disposes what is made.
 */
export interface PendingPrototypes {
  state: 'open' | 'handed over' | 'failed'
  newest: PendingPrototype | undefined
  /** The list of the prototype whose provider was asked, if that may still fail. */
  readonly outer: PendingPrototypes | undefined
}

export interface PendingPrototype {
  readonly node: Node
  readonly instance: unknown
  readonly older: PendingPrototype | undefined
}

/** Stands for a caller who is no part of another lookup. */
export const FOR_CALLER: PendingPrototypes = { state: 'handed over', newest: undefined, outer: undefined }

export const newPending = (outer: PendingPrototypes): PendingPrototypes => ({
  state: 'open',
  newest: undefined,
  outer: outer.state === 'handed over' ? outer.outer : outer,
})

/** A scope with its code. The one class of these is in `context/scopes`, which a program without scopes does not bundle. */
export interface LiveScope extends Scope {
  /** Adds a fault for each target of a shared bean that needs a scope which the bean may outlive. */
  findCaptives(holder: Node, faults: Fault[]): void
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

/** What a new root starts with. Loading `beanfold/node` sets it. */
export const defaults: { scopes?: ScopeTracker } = {}
