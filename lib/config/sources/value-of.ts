import { isImplied, shapeBelow, type Shape } from '../schema/shape'
import { isGroup, type Input } from './entry'

/** What the schema is given for an input. It is made anew each time, so that no two contexts share a list. */
export function plainValue(input: Input | undefined, shape?: Shape, outer: readonly Shape[] = []): unknown {
  if (input && !isGroup(input)) return input.value
  if (input?.instance) return input.instance
  if (input?.isList) return [...input.fields].map(([index, item]) => plainValue(item, shapeBelow(shape, input, index)))
  if (!input && !(shape && isImplied(shape, outer))) return undefined
  const fields = shape?.fields(input)
  const implied = input || !shape ? [] : [...outer, shape]
  const names = new Set([...(fields?.keys() ?? []), ...(input?.fields.keys() ?? [])])
  const values = [...names].map(
    (name) => [name, plainValue(input?.fields.get(name), fields?.get(name) ?? shape?.rest(), implied)] as const,
  )
  return Object.fromEntries(values.filter(([, value]) => value !== undefined))
}
