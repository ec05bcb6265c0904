import type { Node } from '../../plan/model/node'
import type { Frame } from './frame'
import { homeOf } from './hierarchy'
import type { LiveScope } from './live-scope'

// A slot holds `undefined` while its bean is unmade, so a bean that is `undefined` needs a mark of its own.
export const MAKING = Symbol.for('beanfold.making')
const UNDEFINED = Symbol.for('beanfold.undefined')

/** Whether a slot holds an instance as it is. Both marks are symbols, so a bean that is a symbol takes the long way. */
export const isInstance = (stored: unknown): boolean => stored !== undefined && typeof stored !== 'symbol'
export const isMade = (stored: unknown): boolean => stored !== undefined && stored !== MAKING
export const toSlot = (instance: unknown): unknown => (instance === undefined ? UNDEFINED : instance)
export const fromSlot = (stored: unknown): unknown => (stored === UNDEFINED ? undefined : stored)

/** The frame in which a bean is made when it is asked for from the given one, and whose beans it gets. */
export const ownerOf = (node: Node, from: Frame): Frame =>
  node.life === 'scoped'
    ? (node.scope as LiveScope).ownerOf(node, from)
    : node.life === 'singleton'
      ? homeOf(node, from)
      : from

/** The array in which a shared bean's owner keeps it. */
export const slotsOf = (node: Node, owner: Frame): unknown[] =>
  node.life === 'singleton' ? owner.slots : (node.scope as LiveScope).slotsOf(node, owner)

/** What an owner's slot holds for a bean. A prototype has none. */
export const storedFor = (node: Node, owner: Frame): unknown =>
  node.life === 'prototype' ? undefined : slotsOf(node, owner)[node.slot]

export function store(node: Node, owner: Frame, stored: unknown): void {
  if (node.life !== 'prototype') slotsOf(node, owner)[node.slot] = stored
}
