/** How the frames of one tree stand to each other. */
import type { Scope } from '../../keys/scope'
import type { Node } from '../../plan/model/node'
import type { Frame, ScopeTracker } from './frame'
import type { LiveScope } from './live-scope'

/** What a new root starts with. Loading `beanfold/node` sets it. */
export const defaults: { scopes?: ScopeTracker } = {}

export function detach(frame: Frame): void {
  const { parent, older, newer } = frame
  if (older) older.newer = newer
  if (newer) newer.older = older
  else if (parent) parent.newest = older
  frame.older = frame.newer = undefined
  frame.host?.extras?.guests?.delete(frame)
}

/** The frames that close with a frame and before it: its children and scopes, newest first. */
export function childrenOf(frame: Frame): Frame[] {
  const children = [...(frame.extras?.guests ?? [])]
  for (let child = frame.newest; child; child = child.older) children.push(child)
  return children
}

/** A frame and all that close with it, each after the one that it is a child of. */
export function subtreeOf(frame: Frame): Frame[] {
  const frames = new Set([frame])
  for (const each of frames) for (const child of childrenOf(each)) frames.add(child)
  return [...frames]
}

/** A frame and all that it closes with, nearest first. */
export function chainOf(frame: Frame): Frame[] {
  const chain = [frame]
  for (const { parent, host } of chain) {
    if (parent) chain.push(parent)
    if (host) chain.push(host)
  }
  return chain
}

/** The frame that holds the singletons of a bean's plan. */
export const homeOf = (node: Node, frame: Frame): Frame => frame.homes[node.depth] as Frame

/** The nearest opening of a scope, at or above a frame. */
export function openingOf(scope: Scope, from: Frame): Frame | undefined {
  let frame: Frame | undefined = from
  while (frame && frame.scope !== scope) frame = frame.parent
  return frame
}

export function hasScopes({ scopes }: Node, frame: Frame): boolean {
  for (let i = 0; i < scopes.length; i++) if (!openingOf(scopes[i] as Scope, frame)) return false
  return true
}

/** The frame in which a bean's scopes are open: the given one, or else a current one. */
export const activeFrame = (node: Node, from: Frame): Frame | undefined =>
  node.scopes.length ? (node.scopes[0] as LiveScope).activeFrame(node, from) : from

/** Runs work with a frame's own scope current, and no shorter one unless `mayBeInner`. */
export const inScopeOf = <A>(frame: Frame, work: () => A, mayBeInner?: boolean): A =>
  frame.tree.scopes ? frame.tree.scopes.enter(frame, work, mayBeInner) : work()

/** The first frame along `outer` that has not closed. */
export function firstOpen(from: Frame | undefined): Frame | undefined {
  let frame = from
  while (frame?.state === 'closed') frame = frame.outer
  return frame
}
