import { clipped } from '../errors/text'
import type { Configuration } from './report'
import { once, verdictOf, type Issue } from './shape'
import { allGiven, ANY_KEY, builtinNameOf, isLiteralObject, lastKeyOf, plainValue } from './tree'

/**
 * Tells which messages of a schema's author may be shown. A message can quote a value in any form, so the schema is run
 * again on a decoy, in which every value is different. A message that stays the same quotes none of them, and one that
 * changes does. One that the decoy does not draw is shown only if it shares nothing with any value.
 */
export function harmlessMessages({ validate, root }: Configuration): (issue: Issue) => boolean {
  const twins = once(() => verdictOf(validate, decoyOf(plainValue(root)))?.issues ?? [])
  const hiddenKeys = once(() => allGiven(root).filter(({ shownPath }) => shownPath.at(-1) === ANY_KEY))
  return ({ path, message = '', input }) => {
    const others = twins().filter((other) => other.message && other.path.join() === path.join())
    const twin = others.find((other) => other.message === message)
    if (others.length && !twin) return false
    // What a check of a group was given includes the defaults of its fields, which the decoy does not change.
    const defaults = typeof twin?.input === 'object' ? twin.input : undefined
    const secrets = [hiddenKeys().map(lastKeyOf), twin ? defaults : [plainValue(root), input]]
    return !sharesText(clipped(message).toLowerCase(), secrets, new Set())
  }
}

/** A value of the same form with other characters. The marks that give a URL or a list its form stay. */
function decoyOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(decoyOf)
  if (isLiteralObject(value)) return Object.fromEntries(Object.entries(value).map(([key, it]) => [key, decoyOf(it)]))
  if (typeof value === 'number') return Number(decoyOf(String(value)))
  if (typeof value !== 'string') return typeof value === 'boolean' ? !value : undefined
  return value.replace(/[^\s:/@.,_-]/g, (character) => {
    const step = /[9zZ]/.test(character) ? -1 : 1
    return String.fromCharCode(character.charCodeAt(0) + step)
  })
}

/** Whether a message has four characters in a row of any text in a value, or a shorter text as one of its words. */
function sharesText(message: string, value: unknown, seen: Set<unknown>): boolean {
  if (value === undefined || value === null || seen.has(value)) return false
  seen.add(value)
  if (typeof value === 'object' && builtinNameOf(value) !== 'Date') {
    const parts: unknown[] = Symbol.iterator in value ? [...(value as Iterable<unknown>)] : Object.values(value)
    return parts.some((part) => sharesText(message, part, seen))
  }
  const text = (value as { toString(): string }).toString().toLowerCase()
  if (text.length < 4) return text !== '' && message.split(/[^\p{L}\d]+/u).includes(text)
  for (let start = 0; start + 4 <= message.length; start++)
    if (text.includes(message.slice(start, start + 4))) return true
  return false
}
