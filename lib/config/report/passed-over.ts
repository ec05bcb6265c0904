import { isChoice, shapeOf } from '../schema/shape'
import { alternativesOf, type Type } from '../schema/type'
import { plainValue } from '../sources/value-of'
import { allSet, setBelow, type Setting } from './spot'

/**
 * The settings that a schema has dropped by taking an earlier member of a union, as it does where defaults give `url`
 * and variables give `host` and `port`. Those that lose to a later source are meant to.
 */
export const passedOver = (root: Setting, decoded: unknown): Setting[] =>
  allSet(root).flatMap((setting) => {
    const { shape, input, keys } = setting
    if (!shape || !isChoice(shape)) return []
    const value = plainValue(input, shape)
    const member = shape.types.flatMap((type) => membersOf(type, [])).find((type) => type.takes(value))
    const taken = member && shapeOf([member])
    if (!taken?.isGroup || taken.rest()) return []
    const result = keys.reduce((outer, key) => (outer as Record<string, unknown> | undefined)?.[key], decoded)
    const fields = setBelow(setting).filter((field) => field.shape)
    const isKept = ({ keys }: Setting): boolean => {
      const key = keys.at(-1) ?? ''
      return taken.fields().has(key) || key in Object(result)
    }
    const latest = Math.max(...fields.filter(isKept).map((field) => field.input?.source ?? 0))
    const isMeant = ({ input }: Setting): boolean => !!input && input.source >= (input.variable ? latest : latest + 1)
    return fields.filter((field) => !isKept(field) && isMeant(field))
  })

/** The members of a union, through wrappers. An intersection of several is one member. */
function membersOf(type: Type, outer: readonly object[]): Type[] {
  const parts = outer.includes(type.id) ? undefined : type.parts?.()
  const isOneMember = !parts || (type.kind !== 'union' && parts.length > 1) || alternativesOf(type).length === 1
  return isOneMember ? [type] : parts.flatMap((part) => membersOf(part, [...outer, type.id]))
}
