import type { Node } from '../../plan/model/node'

/**
 * The prototypes that one lookup in a root has made so far. They are for the caller to dispose, so the root only takes
 * them over if the lookup fails. Where there is no loan, the frame disposes what is made.
 */
export interface PendingPrototypes {
  state: 'open' | 'handed over' | 'failed'
  newest: PendingPrototype | undefined
  /** The loan of the prototype whose provider was asked, if that may still fail. */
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
