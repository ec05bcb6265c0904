import type { Configuration } from './report'
import { groupedBy, once, verdictOf, type Issue } from './shape'
import { allGiven, ANY_KEY, builtinNameOf, isLiteralObject, lastKeyOf, plainValue, type Setting } from './tree'

/**
 * Tells which messages of a schema's author may be shown. A message can quote a value in any form, so the schema is run
 * again on a decoy, in which every value is different. A message that stays the same quotes none of them, and one that
 * changes does. One that the decoy does not draw is shown only if it shares nothing with any value.
 */
export function harmlessMessages({ validate, root }: Configuration): (issue: Issue) => boolean {
  const twins = once(() => {
    const issues = verdictOf(validate, decoyOf(plainValue(root)))?.issues?.filter(({ message }) => message)
    return groupedBy(issues ?? [], ({ path }) => path.join('.'))
  })
  const values = once(() => new Set(piecesOf(plainValue(root))))
  const keys = once(() => new Set(piecesOf(allGiven(root).filter(hasHiddenKey).map(lastKeyOf))))
  return ({ path, message, input }) => {
    const others = twins().get(path.join('.'))
    const twin = others?.find((other) => other.message === message)
    if (others && !twin) return false
    // What a check of a group was given includes the defaults of its fields, which the decoy does not change.
    const defaults = typeof twin?.input === 'object' ? twin.input : undefined
    const secrets = twin ? [new Set(piecesOf(defaults))] : [values(), new Set(piecesOf(input))]
    return !piecesOf(message).some((piece) => [keys(), ...secrets].some((set) => set.has(piece)))
  }
}

const hasHiddenKey = ({ shownPath }: Setting): boolean => shownPath.at(-1) === ANY_KEY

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

/** The words, and each run of four characters, of all the texts in a value. */
function piecesOf(value: unknown, seen = new Set<unknown>()): string[] {
  if (value === undefined || value === null || seen.has(value)) return []
  seen.add(value)
  if (typeof value === 'object' && builtinNameOf(value) !== 'Date') {
    const parts = Symbol.iterator in value ? [...(value as Iterable<unknown>)] : Object.values(value)
    return parts.flatMap((part) => piecesOf(part, seen))
  }
  const text = String(value as string).toLowerCase()
  const runs = Array.from({ length: text.length - 3 }, (_, start) => text.slice(start, start + 4))
  return [...runs, ...(text.match(/[\p{L}\d]+/gu) ?? [])]
}
