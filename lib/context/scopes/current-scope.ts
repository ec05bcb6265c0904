import type { Lifetime } from '../../definitions/scope'
import { NONE } from '../../keys/key'
import type { Node } from '../../plan/model/node'
import { extrasOf, Frame, type ScopeTracker } from '../state/frame'
import { chainOf, hasScopes, homeOf } from '../state/hierarchy'
import { awaitWork, excuseCaller, workIn } from './work'

/** The current scope: which opening a singleton's provider or proxy looks in. */

/** The part of `AsyncLocalStorage` that holds the current scope. */
export interface ScopeStore {
  getStore(): Frame | undefined
  run<A>(current: Frame | undefined, work: () => A): A
}

/** Keeps the current scope in a store. The scopes that are current around it follow from its parents and its `outers`. */
export function trackScopes(store: ScopeStore): ScopeTracker {
  const openings = (): readonly Frame[] => {
    const current = store.getStore()
    return current ? [...chainOf(current).filter(({ scope }) => typeof scope !== 'string'), ...current.outers] : NONE
  }
  return {
    enter(frame, work, mayBeInner) {
      const own = scopeAround(frame)
      const current = store.getStore()
      const isCurrent = current === own || (mayBeInner && (!own || (current && chainOf(current).includes(own))))
      return isCurrent ? work() : store.run(own, work)
    },
    openings,
    around(opened) {
      if (!store.getStore()) return NONE
      const kept = [opened]
      for (const outer of openings()) {
        // A session that begins during a request must not see that request.
        if (!isWithin(outer.scope, opened.scope) && !kept.some((nearer) => hides(nearer, outer))) kept.push(outer)
      }
      return kept.slice(1)
    },
    find(node, from) {
      const home = homeOf(node, from)
      const current = store.getStore()
      const isEnough = current && current.state !== 'closed' && hasScopes(node, current) && serves(current, home)
      const opening = isEnough ? current : openingFor(node, home, openings())
      return opening && (homeOf(node, opening) === home ? opening : join(opening, home))
    },
    workIn,
    excuseCaller,
    awaitWork,
  }
}

/** Whether an opening can hold the scoped beans of a context: of its own, of an ancestor, or of a child that joins it. */
const serves = (opening: Frame, home: Frame): boolean => opening.homes[home.depth] === home || canJoin(opening, home)

/**
 * The nearest open frame that has all the scopes of a bean. Only the nearest opening of each scope counts, even if it
 * has closed, so that work which outlives its request never gets the beans of another.
 */
function openingFor(node: Node, home: Frame, openings: readonly Frame[]): Frame | undefined {
  const usable = openings.filter((opening) => serves(opening, home))
  const nearest = node.scopes.map((scope) => usable.find((opening) => opening.scope === scope))
  return usable.find(
    (frame) => frame.state !== 'closed' && nearest.every((each) => each && chainOf(frame).includes(each)),
  )
}

/** Whether a further opening can be forgotten. This keeps a job that schedules its next run from holding all earlier ones. */
const hides = (nearer: Frame, further: Frame): boolean =>
  nearer.scope === further.scope && (nearer.plan === further.plan || further.homes[further.depth]?.state === 'closed')

const isWithin = (shorter: Lifetime, longer: Lifetime): boolean =>
  typeof shorter === 'object' &&
  shorter.within !== undefined &&
  (shorter.within === longer || isWithin(shorter.within, longer))

/** The nearest opening of any scope, at or above a frame. */
function scopeAround(from: Frame): Frame | undefined {
  let frame: Frame | undefined = from
  while (frame && typeof frame.scope === 'string') frame = frame.parent
  return frame
}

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
  joint.outers = opening.outers
  joint.work = opening.work
  const guests = (extrasOf(host).guests ??= new Set())
  guests.add(joint)
  return joint
}
