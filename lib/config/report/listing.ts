import { examine } from '../decode'
import { nameOfShape } from '../schema/shape'
import type { Configuration } from '../sources/gather'
import { pathText } from '../sources/names'
import { nameIn } from '../sources/read-env'
import { placesOf, type Place } from './places'

/** One setting, as `beanfold settings` prints it. It holds no value. */
export interface SettingRow {
  readonly variable: string
  readonly field: string
  readonly type: string
  readonly required: string
  readonly source: string
}

export function settingRows(gathered: Configuration): SettingRow[] {
  const { label, sources, shape, input } = gathered
  const environment = sources.findLast((source) => source.environment)?.environment?.()
  const wrong = examine(gathered).findings.map(({ setting }) => pathText('', setting.path))
  const sourceOf = ({ input, path }: Place): string => {
    if (!input) return 'not set'
    const place = pathText('', path)
    const isWrong = wrong.some((other) => other === place || other.startsWith(`${place}[`))
    const call = sources[input.source]?.environment ? 'fromEnv' : 'fromObject'
    const holder = input.isInner ? `, in ${input.variable}` : ''
    return `${call} (source ${input.source + 1})${holder}${isWrong ? ', not valid' : ''}`
  }
  return placesOf(shape, input).map((place) => ({
    variable:
      (!place.input?.isInner && place.input?.variable) || (environment && nameIn(environment, place.path)) || '-',
    field: pathText('', place.path).slice(1) || label,
    type: nameOfShape(place.shape),
    required: !place.isRequired ? 'no' : place.isAlwaysThere ? 'yes' : 'with its group',
    source: sourceOf(place),
  }))
}
