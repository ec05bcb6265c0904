/** How the frames of one tree stand to each other. */
import type { Scope } from '../../definitions/scope'
import type { Node } from '../../plan/model/node'
import { depthFirst } from '../../structures/structures'
import type { Frame } from './frame'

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

/** A frame and all that close with it, in the order of closing: each after its children, and the newest child first. */
export function subtreeOf(frame: Frame): Frame[] {
  if (!frame.newest && !frame.extras?.guests) return [frame]
  const frames = new Set<Frame>()
  depthFirst(
    frame,
    childrenOf,
    (each) => !frames.has(each),
    (each) => frames.add(each),
  )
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
  for (const scope of scopes) if (!openingOf(scope, frame)) return false
  return true
}

/** The frame in which a bean's scopes are open: the given one, or else a current one. */
export const activeFrame = (node: Node, from: Frame): Frame | undefined =>
  node.scopes.length ? node.scopes[0]?.activeFrame(node, from) : from

/** Runs work with a frame's own scope current, and no shorter one unless `mayBeInner`. */
export const inScopeOf = <A>(frame: Frame, work: () => A, mayBeInner?: boolean): A =>
  frame.tree.scopes ? frame.tree.scopes.enter(frame, work, mayBeInner) : work()

// A slot holds `undefined` while its bean is unmade, so a bean that is `undefined` needs a mark of its own.
export const MAKING = Symbol.for('beanfold.making')
const UNDEFINED = Symbol.for('beanfold.undefined')

/** Whether a slot holds an instance as it is. Both marks are symbols, so a bean that is a symbol takes the long way. */
export const isInstance = (stored: unknown): boolean => stored !== undefined && typeof stored !== 'symbol'
export const isMade = (stored: unknown): boolean => stored !== undefined && stored !== MAKING
export const toSlot = (instance: unknown): unknown => (instance === undefined ? UNDEFINED : instance)
export const fromSlot = (stored: unknown): unknown => (stored === UNDEFINED ? undefined : stored)

/** The frame in which a bean is made when it is asked for from the given one, and whose beans it gets. */
export function ownerOf(node: Node, from: Frame): Frame {
  if (typeof node.scope === 'object') return node.scope.ownerOf(node, from)
  return node.life === 'singleton' ? homeOf(node, from) : from
}

/** The array in which a shared bean's owner keeps it. */
export const slotsOf = (node: Node, owner: Frame): unknown[] =>
  typeof node.scope === 'object' ? node.scope.slotsOf(node, owner) : owner.slots

/** What an owner's slot holds for a bean. A prototype has none. */
export const storedFor = (node: Node, owner: Frame): unknown =>
  node.life === 'prototype' ? undefined : slotsOf(node, owner)[node.slot]

export function store(node: Node, owner: Frame, stored: unknown): void {
  if (node.life !== 'prototype') slotsOf(node, owner)[node.slot] = stored
}
