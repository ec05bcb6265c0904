export function isPlainObject(value: unknown): value is Readonly<Record<string, unknown>> {
  const prototype: unknown = typeof value === 'object' && value !== null && Object.getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null
}

/** The pairs that are being compared, so that data which holds itself comes to an end. */
interface Outer {
  readonly a: unknown
  readonly b: unknown
  readonly outer: Outer | undefined
}

/** Arrays, dates and plain objects are equal by content, in which `undefined` is absence; all else by identity. */
export function sameAttributes(a: unknown, b: unknown, outer?: Outer): boolean {
  if (a === b || typeof a !== 'object') return a === b || Object.is(a, b)
  if (a instanceof Date) return b instanceof Date && +a === +b
  if (!(Array.isArray(a) ? Array.isArray(b) && a.length === b.length : isPlainObject(a) && isPlainObject(b)))
    return false
  for (let pair = outer; pair; pair = pair.outer) if (pair.a === a && pair.b === b) return true
  const left = a as Record<string, unknown>
  const right = b as Record<string, unknown>
  const inner = { a, b, outer }
  for (const name in left) if (!sameAttributes(left[name], right[name], inner)) return false
  for (const name in right) if (right[name] !== undefined && !Object.hasOwn(left, name)) return false
  return true
}

export function hashOfText(text: string, seed: number): number {
  let hash = seed
  for (let i = 0; i < text.length; i++) hash = (hash * 31 + text.charCodeAt(i)) & 0xffffff
  return hash
}
