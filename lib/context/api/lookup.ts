import { misuse } from '../../errors/misuse'
import type { Link } from '../../plan/model/link'
import type { Node } from '../../plan/model/node'
import { areSingletons, assemble, inTurn, type AssemblingKind } from '../create/assemble'
import { getAllAsync, getOrThrow, lookupOf } from '../create/get'
import { endPending } from '../release/ownership'
import type { Answer } from '../state/answers'
import { closedError } from '../state/failure'
import type { Frame, Getter } from '../state/frame'
import { FOR_CALLER, newPending, type PendingPrototypes } from '../state/loan'

export function expectOpen(frame: Frame): void {
  if (frame.state !== 'open') throw closedError(frame)
}

/** A prototype that is taken from a root belongs to the caller, and one from a scope or child to that. */
export const recipientIn = (frame: Frame): PendingPrototypes | undefined => (frame.parent ? undefined : FOR_CALLER)

/** What a dependency gives in a frame. */
export function lookUp(frame: Frame, dependency: unknown): unknown {
  if (frame.state !== 'open') throw closedError(frame)
  const known = frame.answers.to(dependency)
  return known.value !== undefined ? known.value : evaluate(known, frame)
}

/** Works out the value of an answer, and keeps it if it can never change. */
export function evaluate(known: Answer<Getter>, frame: Frame): unknown {
  const { node } = known
  if (node?.life !== 'singleton') return (known.get ??= prepareLookup(known))(frame, recipientIn(frame))
  return (known.value = getOrThrow(node, frame, undefined))
}

function prepareLookup(known: Answer<Getter>): Getter {
  if (known.node) return lookupOf(known.node)
  const link = known.link as Link
  const get = assemble(link, lookupOf)
  if ((link.selector.kind as AssemblingKind).isShareable && areSingletons(link.targets))
    return (frame) => (known.value = frozen(get(frame, undefined)))
  return (frame, caller) => {
    const pending = caller && newPending(caller)
    try {
      const result = get(frame, pending)
      endPending(pending, 'handed over', frame)
      return result
    } finally {
      endPending(pending, 'failed', frame)
    }
  }
}

/** Callers share a kept result, so none may change it. Freezing does not stop a map. */
function frozen(result: unknown): unknown {
  if (result instanceof Map)
    for (const method of ['set', 'delete', 'clear']) Object.defineProperty(result, method, READ_ONLY)
  return Object.freeze(result)
}

const READ_ONLY: PropertyDescriptor = {
  value(): never {
    throw misuse('a map of beans', 'it is read-only.', ['Change a copy: new Map(beans).'])
  },
}

export async function lookUpAsync(frame: Frame, dependency: unknown): Promise<unknown> {
  expectOpen(frame)
  const known = frame.answers.to(dependency)
  const { node, link, value } = known
  if (value !== undefined) return value
  if (node && !node.awaits) return evaluate(known, frame)
  const caller = recipientIn(frame)
  const instances = await getAllAsync(link?.targets ?? [node as Node], frame, caller)
  if (node?.life === 'singleton' && frame.state === 'open') known.value = instances[0]
  return link ? assemble(link, inTurn(instances))(frame, caller) : instances[0]
}
