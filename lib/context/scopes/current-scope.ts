import type { Scope } from '../../definitions/scope'
import { extrasOf, Frame, type ScopeTracker } from '../state/frame'
import { chainOf, firstOpen, hasScopes, homeOf } from '../state/hierarchy'

/** The part of `AsyncLocalStorage` that holds the current scope. */
export interface ScopeStore {
  getStore(): Frame | undefined
  run<A>(current: Frame | undefined, work: () => A): A
}

/** Keeps the current scope in a store. The scopes that are current around it follow from its `outer`. */
export function trackScopes(store: ScopeStore): ScopeTracker {
  return {
    enter(frame, work, mayBeInner) {
      const own = scopeAround(frame)
      const current = store.getStore()
      const isCurrent = current === own || (mayBeInner && (!own || (current && chainOf(current).includes(own))))
      return isCurrent ? work() : store.run(own, work)
    },

    around(scope) {
      let outer = firstOpen(store.getStore())
      // A session that begins during a request must not see that request.
      while (typeof outer?.scope === 'object' && isWithin(outer.scope, scope)) outer = firstOpen(outer.outer)
      return outer
    },

    nearest(test) {
      for (let current = store.getStore(); current; current = current.outer) {
        const frame = openPartOf(current)
        if (frame && test(frame)) return frame
      }
      return undefined
    },

    find(node, from) {
      const home = homeOf(node, from)
      for (let current = store.getStore(); current; current = current.outer) {
        const frame = openPartOf(current)
        if (!frame || !hasScopes(node, frame)) continue
        if (homeOf(node, frame) === home) return frame
        const joint = canJoin(frame, home) && join(frame, home)
        if (joint) return joint
      }
      return undefined
    },

    hasClosed(scope) {
      for (let current = store.getStore(); current; current = current.outer) {
        if (chainOf(current).some((frame) => frame.scope === scope && frame.state === 'closed')) return true
      }
      return false
    },
  }
}

/** The nearest opening of any scope, at or above a frame. */
function scopeAround(from: Frame): Frame | undefined {
  let frame: Frame | undefined = from
  while (frame && typeof frame.scope === 'string') frame = frame.parent
  return frame
}

/** A scope or, once that has closed, the nearest frame above it that has not. */
function openPartOf(from: Frame): Frame | undefined {
  let frame: Frame | undefined = from
  while (frame?.state === 'closed') frame = frame.parent
  return frame
}

const isWithin = ({ within }: Scope, longer: Scope): boolean =>
  within !== undefined && (within === longer || isWithin(within, longer))

/** A child joins the scopes of its ancestors. One that was made in a scope joins only those inside that opening. */
function canJoin(opening: Frame, child: Frame): boolean {
  const madeIn = scopeAround(child)
  return child.homes[opening.depth] === opening.homes[opening.depth] && (!madeIn || chainOf(opening).includes(madeIn))
}

/**
 * The frame that holds a child's scoped beans for one opening of an ancestor. It is a scope of the child and a guest of
 * the opening, so it closes with whichever of them closes first. None is added once either has begun to.
 */
function join(opening: Frame, child: Frame): Frame | undefined {
  if (opening.depth >= child.depth) return opening
  if (chainOf(child).includes(opening)) return child
  const host = join(opening, child.homes[child.depth - 1] as Frame)
  if (!host) return undefined
  for (const guest of host.extras?.guests ?? []) if (guest.plan === child.plan) return guest
  const parent = host.state === 'open' && join(opening.parent as Frame, child)
  if (!parent || parent.state !== 'open') return undefined
  const joint = new Frame(child.plan, opening.scope, child.tree, parent, host)
  joint.outer = opening
  const guests = (extrasOf(host).guests ??= new Set())
  guests.add(joint)
  return joint
}
