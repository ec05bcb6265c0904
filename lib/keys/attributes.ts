export const isPlainObject = (value: unknown): value is Readonly<Record<string, unknown>> =>
  typeof value === 'object' && value !== null && [Object.prototype, null].includes(Object.getPrototypeOf(value) as null)

/** Arrays, dates and plain objects are equal by content, in which `undefined` is absence; all else by identity. */
export function sameAttributes(a: unknown, b: unknown, outer: readonly (readonly unknown[])[] = []): boolean {
  if (a === b || Object.is(a, b) || outer.some(([x, y]) => x === a && y === b)) return true
  if (a instanceof Date && b instanceof Date) return +a === +b
  const alike = Array.isArray(a) ? Array.isArray(b) && a.length === b.length : isPlainObject(a) && isPlainObject(b)
  if (!alike) return false
  const [left, right] = [a, b] as [Record<string, unknown>, Record<string, unknown>]
  const inner = [...outer, [a, b]]
  return Object.keys({ ...left, ...right }).every((name) => sameAttributes(left[name], right[name], inner))
}
