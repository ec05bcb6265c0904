import { hiddenFieldsOf } from '../schema/opaque'
import type { Shape } from '../schema/shape'
import { isJsonObject } from '../text/scalars'
import { isGroup, type Input } from './entry'
import { endOf, isExactOnly, keyFor, variableFor, type Path, type Variable } from './names'
import { plainValue } from './value-of'

/** A setting that the name of a variable leads to. */
export interface Target {
  readonly path: Path
  readonly shape: Shape
  /** Why the variable cannot be read, though it is plainly meant for this place. */
  readonly obstacle?: 'hidden' | 'group' | 'beyond'
  /** How much had to be assumed to get here. The cheapest target wins. */
  readonly cost: number
  /** The position of the word at which each step of the path begins. */
  readonly starts: readonly number[]
}

const COST = { otherSpelling: 1, levelInField: 2, indexOrJson: 5, wordOfNewKey: 10, obstacle: 10_000 }

/** The settings that fit a variable best. There are several only if its name is ambiguous. */
export function targetsOf(variable: Variable, prefix: string, shape: Shape, known: Input | undefined): Target[] {
  const start = endOf(prefix, variable, 0)
  if (start === undefined || !variable.words.length) return []
  const targets = matchesBelow({ path: [], shape, cost: 0, starts: [] }, variable, start, known, []).flatMap(
    (target) => {
      if (target.path.reduce(variableFor, prefix) === variable.name) return [target]
      if (isExactOnly(variable)) return []
      const keepsLevels = variable.levels.every((level) => target.starts.includes(level))
      return [{ ...target, cost: target.cost + (keepsLevels ? COST.otherSpelling : COST.levelInField) }]
    },
  )
  const least = Math.min(...targets.map(({ cost }) => cost))
  // Such a name as `APP`, or `USER` where there is no prefix, is most likely set for another purpose than a group.
  const isForeign = ({ obstacle, path }: Target): boolean => obstacle === 'group' && path.length < (start ? 1 : 2)
  return targets.filter((target) => target.cost === least && !isForeign(target))
}

/** For each word, the shapes below which the rest of a name leads nowhere. A recursive record meets them again and again. */
type DeadEnds = Shape[][]

const isAlike = ({ alternatives: a }: Shape, { alternatives: b }: Shape): boolean =>
  a.length === b.length && a.every(({ id }, index) => id === b[index]?.id)

/** The targets of the words from `start` on, below the place that the words before them lead to. */
function matchesBelow(
  here: Target,
  variable: Variable,
  start: number,
  known: Input | undefined,
  deadEnds: DeadEnds,
): Target[] {
  const { shape } = here
  const { words } = variable
  if (start === words.length) return [arrived(here, variable)]
  const knownFields = isGroup(known) ? known.fields : new Map<string, Input>()
  const step = (key: string | number, inner: Shape, end: number | undefined, cost = 0): Target[] => {
    if (end === undefined || end === start) return []
    const next = { path: [...here.path, key], shape: inner, cost: here.cost + cost, starts: [...here.starts, start] }
    return matchesBelow(next, variable, end, knownFields.get(String(key)), deadEnds)
  }
  const rest = shape.rest()
  const fields = shape.fields(known)
  const knownKeys = rest ? [...knownFields.keys()].filter((key) => !fields.has(key)) : []
  const targets = [
    ...[...fields].flatMap(([name, inner]) => step(name, inner, endOf(name, variable, start))),
    ...(rest ? knownKeys.flatMap((key) => step(key, rest, endOf(key, variable, start))) : []),
  ]
  if (/^\d+$/.test(words[start] ?? '') && shape.item(0)) {
    const item = shape.item(Number(words[start]))
    targets.push(...(item ? step(Number(words[start]), item, start + 1, COST.indexOrJson) : [blocked(here, 'beyond')]))
  }
  // A record's new key ends at a `__`. Without one it is the fewest words after which the rest makes sense.
  const ends = [...variable.levels.filter((level) => level > start), ...words.map((_, i) => i + 1).slice(start)]
  for (const end of rest ? ends : []) {
    const key = keyFor(words.slice(start, end))
    // `ZONE_1` is the key `zone1`, and no item of `zone`.
    const cutsOffNumber = end === words.length - 1 && /^\d+$/.test(words[end] ?? '') && !variable.levels.includes(end)
    if (!rest || fields.has(key) || knownFields.has(key) || (cutsOffNumber && !rest.isGroup)) continue
    if (deadEnds[end]?.some((other) => isAlike(other, rest))) continue
    const found = step(key, rest, end, COST.wordOfNewKey * (end - start)).filter(({ obstacle }) => obstacle !== 'group')
    if (found.length) return [...targets, ...found]
    ;(deadEnds[end] ??= []).push(rest)
  }
  return !targets.length && isHidden(shape, variable, start, known) ? [blocked(here, 'hidden')] : targets
}

const blocked = (here: Target, obstacle: NonNullable<Target['obstacle']>): Target => ({
  ...here,
  obstacle,
  cost: here.cost + COST.obstacle,
})

function arrived(here: Target, { value }: Variable): Target {
  if (here.shape.isValue) return here
  const isForGroup = typeof value !== 'string' || isJsonObject(value) || here.shape.takes(value)
  return isForGroup ? { ...here, cost: here.cost + COST.indexOrJson } : blocked(here, 'group')
}

/** Whether the words from `start` on may be a field that the schema reads and does not show. */
function isHidden({ alternatives }: Shape, variable: Variable, start: number, known: Input | undefined): boolean {
  const sample = isGroup(known) && !known.isList ? known : undefined
  return alternatives.some((type) => {
    if (type.kind !== 'opaque') return false
    const hidden = hiddenFieldsOf(type, sample && { ...(plainValue(sample) as object) })
    if (!sample || hidden?.isOpen) return hidden !== undefined
    return [...sample.fields.keys(), ...(hidden?.names ?? [])].some((name) => endOf(name, variable, start))
  })
}
