import { isImplied, shapeBelow, type Shape } from '../schema/shape'
import type { Issue } from '../schema/type'
import { isGroup, isList, type Input } from '../sources/entry'
import type { Configuration } from '../sources/gather'
import { ANY_KEY, type Path } from '../sources/names'
import { plainValue } from '../sources/value-of'

/** A place in a configuration, with what the schema expects there and what the sources gave. */
export interface Setting {
  readonly parent: Setting | undefined
  /** The keys that lead here. */
  readonly keys: readonly string[]
  /** The same as messages show it, without any key that is a part of a variable's value. */
  readonly path: Path
  /** There is none for a key that the schema does not have, or does not show. */
  readonly shape: Shape | undefined
  readonly input: Input | undefined
  /** What the schema said that it expects, for a setting without a shape. */
  readonly expected?: string | undefined
}

export const rootOf = ({ shape, input }: Configuration): Setting => ({
  parent: undefined,
  keys: [],
  path: [],
  shape,
  input,
})

function settingBelow(parent: Setting, key: string): Setting {
  const input = isGroup(parent.input) ? parent.input.fields.get(key) : undefined
  const named = parent.shape?.fields().get(key)
  const step = isList(parent.input) ? Number(key) : input?.isInner && !named ? ANY_KEY : key
  const shape = shapeBelow(parent.shape, parent.input, key)
  return { parent, keys: [...parent.keys, key], path: [...parent.path, step], shape, input }
}

/** The settings that are set directly below one. */
export const setBelow = (setting: Setting): Setting[] =>
  isGroup(setting.input) ? [...setting.input.fields.keys()].map((key) => settingBelow(setting, key)) : []

/** A setting and all that is set below it. */
export const allSet = (setting: Setting): Setting[] =>
  setting.input ? [setting, ...setBelow(setting).flatMap(allSet)] : []

export const isInside = (inner: Setting, outer: Setting): boolean =>
  inner.keys.length > outer.keys.length && outer.keys.every((key, index) => key === inner.keys[index])

/** The setting that an issue is about. A schema can put anything in a path, so only known keys are followed. */
export function settingOfIssue({ path, expected }: Issue, root: Setting): Setting {
  let setting = root
  for (const key of path) {
    if (setting.input && !isGroup(setting.input)) return setting
    const next = settingBelow(setting, key)
    const isHiddenField = expected !== undefined && setting.input !== undefined
    if (!next.input && !setting.shape?.fields().has(key) && !isHiddenField) return setting
    setting = next
  }
  return { ...setting, expected }
}

/** Whether it is a key that its group does not have. */
export const isUnknown = ({ parent, shape }: Setting): boolean =>
  !shape && parent?.shape?.isGroup === true && !isList(parent.input)

const isClosed = ({ alternatives }: Shape): boolean =>
  alternatives.every((type) => type.kind !== 'group' || type.isClosed)

/** The settings that are wrong by themselves, or required and not set. */
export function wrongUnder(setting: Setting, outer: readonly Shape[] = []): Setting[] {
  const { shape, input, parent } = setting
  if (input && !isGroup(input) && input.complaint) return [setting]
  if (!shape) return isUnknown(setting) && parent?.shape && isClosed(parent.shape) ? [setting] : []
  if (!input && !isImplied(shape, outer)) return shape.isOptional() ? [] : [setting]
  if (input && (!isGroup(input) || !(input.isList ? shape.item(0) : shape.isGroup)))
    return shape.takes(plainValue(input, shape)) || shape.hasFallback() ? [] : [setting]
  const keys = new Set([...(input?.isList ? [] : shape.fields(input).keys()), ...(input?.fields.keys() ?? [])])
  return [...keys].flatMap((key) => {
    const inner = settingBelow(setting, key)
    const isExcused = isGroup(inner.input) && inner.shape?.takes(plainValue(inner.input, inner.shape))
    return isExcused ? [] : wrongUnder(inner, input ? [] : [...outer, shape])
  })
}

/** The outermost settings whose values the schema would replace with a fallback. */
export function swallowedUnder(setting: Setting): Setting[] {
  const { shape, input } = setting
  if (!shape || !input) return []
  if (!shape.hasFallback()) return setBelow(setting).flatMap(swallowedUnder)
  // A fallback that a function makes anew each time cannot be recognised, so the fields are looked at too.
  const isSwallowed = !shape.takes(plainValue(input, shape)) || (shape.isGroup && wrongUnder(setting).length > 0)
  return isSwallowed ? [setting] : setBelow(setting).flatMap(swallowedUnder)
}
