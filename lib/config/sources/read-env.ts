import { block } from '../../errors/text'
import { shapeBelow, type Shape } from '../schema/shape'
import { readText } from '../text/read-text'
import { isBlank } from '../text/scalars'
import { isGroup, isList, mergeInputs, type Input, type SingleInput } from './entry'
import { inputOf } from './entry-of'
import { pathText, variableFor, variableOf, type Path, type Variable } from './names'
import type { Environment, Contribution } from './source'
import { targetsOf, type Target } from './targets'

/** A variable, and the setting that it is for. */
interface Assignment {
  readonly variable: Variable
  readonly path: Path
  readonly shape: Shape
  /** Another setting that its name fits as well. */
  readonly rival?: Path | undefined
}

/** Finds the setting of each variable, and reads its text as that setting wants. */
export function readEnv(
  environment: Environment,
  shape: Shape,
  known: Input | undefined,
  source: number,
): Contribution {
  const named: Assignment[] = []
  const derived: Assignment[] = []
  const blocked: NonNullable<Contribution['blocked']>[number][] = []
  const given = environment.names.map(([name, path]) => [variableOf(name, '').name, path.split('.')] as const)
  for (const variable of environment.variables) {
    const paths = given.flatMap(([name, path]) => (name === variable.name ? [path] : []))
    for (const path of paths) {
      const inner = shapeAt(path, shape, known)
      if (inner) named.push({ variable, path, shape: inner })
    }
    if (paths.some((path) => shapeAt(path, shape))) continue
    const [target, rival] = targetsOf(variable, environment.prefix, shape, known)
    if (!target?.obstacle) {
      if (target) derived.push({ variable, ...target, rival: rival?.path })
    } else if (!isEmpty(variable)) {
      blocked.push({ variable, message: (label) => obstacleText(variable, target, environment.prefix, label) })
    }
  }
  const input = mergeInputs(inputOfVariables(derived, 0, source), inputOfVariables(named, 0, source))
  return { input, read: [...derived, ...named], blocked }
}

/** The shape at the end of a path of field names, if the schema has it. */
export function shapeAt([field, ...rest]: readonly string[], shape: Shape, known?: Input): Shape | undefined {
  if (field === undefined) return shape
  const inner = shapeBelow(shape, isList(known) ? undefined : known, field)
  return inner && shapeAt(rest, inner, isGroup(known) ? known.fields.get(field) : undefined)
}

/** What a source calls a setting: the name that it was given, or else the derived one. */
export const nameIn = ({ names, prefix }: Environment, path: Path): string =>
  names.find(([, dotted]) => dotted === path.join('.'))?.[0] ?? path.reduce(variableFor, prefix)

export const isEmpty = ({ value }: Variable): boolean => typeof value === 'string' && isBlank(value)

function obstacleText(
  { spelling }: Variable,
  { obstacle, path, shape }: Target,
  prefix: string,
  label: string,
): string {
  const place = pathText(label, path)
  const name = path.reduce(variableFor, prefix)
  if (obstacle === 'beyond') return block(`${spelling} is past the last item that ${place} can have.`)
  if (obstacle === 'hidden') {
    return block(`${spelling} cannot be read, since the schema of ${place} does not show its fields.`, [
      ...(name ? [`Set ${name} to a JSON object instead.`] : []),
      'Or use a plain object schema there, such as t.type, and transform the result in a bean.',
    ])
  }
  const [field = 'key'] = shape.fields().keys()
  return block(`${spelling} is not a JSON object, but ${place} is a group of settings.`, [
    `Write JSON, or set each field by itself, as in ${variableFor(name, field)}.`,
  ])
}

/** The input of one place, from the assignments whose paths agree up to `depth`. */
function inputOfVariables(assignments: readonly Assignment[], depth: number, source: number): Input | undefined {
  const byKey = new Map<string | number | undefined, Assignment[]>()
  for (const each of assignments) byKey.set(each.path[depth], [...(byKey.get(each.path[depth]) ?? []), each])
  const parts = [...byKey].flatMap(([key, inner]) => {
    const input = key === undefined ? undefined : inputOfVariables(inner, depth + 1, source)
    return key === undefined || !input ? [] : [{ key, input, variable: inner[0]?.variable.spelling }]
  })
  const [first] = parts
  const here = (byKey.get(undefined) ?? []).filter(({ variable }) => !(first && isEmpty(variable)))
  const whole = wholeOf(here, source)
  if (!first) return whole
  const refusal = (variable: string | undefined, complaint: string): SingleInput => ({
    source,
    variable,
    value: undefined,
    complaint,
  })
  const hasItems = parts.some(({ key }) => typeof key === 'number')
  if (whole && !isGroup(whole) && whole.complaint) return whole
  if (whole && (hasItems || !isGroup(whole) || whole.isList))
    return refusal(whole.variable, `and ${first.variable} are both set, which is ambiguous: keep one`)
  if (hasItems) parts.sort((a, b) => Number(a.key) - Number(b.key))
  const gap = hasItems ? parts.findIndex(({ key }, index) => key !== index) : -1
  if (gap >= 0)
    return refusal(parts[gap]?.variable, `is set, but item ${gap} is not: give the whole list, numbered from 0`)
  return mergeInputs(whole, {
    source,
    isList: hasItems,
    fields: new Map(parts.map(({ key, input }) => [`${key}`, input])),
  })
}

/** The input of the variables that name a place itself. They are spellings of one name, and so must agree. */
function wholeOf(assignments: readonly Assignment[], source: number): Input | undefined {
  const [first, ...others] = assignments.flatMap(({ variable, shape, rival }) => {
    const { spelling, value } = variable
    const provenance = { source, variable: spelling }
    const reading = typeof value === 'string' ? readText(value, shape) : { value }
    if (!reading) return []
    const complaint = rival ? `is ambiguous: it also stands for ${rival.join('.')}` : reading.complaint
    const isWhole = !complaint && typeof reading.value === 'object'
    const input = isWhole ? inputOf(reading.value, shape, provenance) : { ...reading, ...provenance, complaint }
    return input ? [{ input, spelling, value }] : []
  })
  const other = others.find(({ value }) => value !== first?.value)
  if (!first || !other) return first?.input
  const complaint = `and ${other.spelling} differ, which is ambiguous: keep one`
  return { source, variable: first.spelling, value: undefined, complaint }
}
