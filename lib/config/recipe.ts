import { left } from 'fp-ts/Either'
import type { Decoding } from '../definitions/definition'
import { block } from '../errors/text'
import { checkSettings } from './check'
import { decode } from './decode'
import { settingRows, type SettingRow } from './report/listing'
import { settingsProblems, settingsWarnings } from './report/review'
import { once, UnusableSchema, type Schema } from './schema/type'
import { gather, type Configuration } from './sources/gather'
import type { SourceData } from './sources/source'

/** The recipe of a `config`. Its members are all functions, so that a logger that prints it finds no value. */
interface ConfigRecipe extends Decoding {
  /** Nothing if the schema cannot be used. */
  readonly gathered: () => Configuration | undefined
  /** For `beanfold settings`. */
  readonly rows: () => readonly SettingRow[]
}

export function configRecipe(label: string, schema: () => Schema, sources: readonly SourceData[]): ConfigRecipe {
  // Sources never change, so they are read once for all contexts.
  const gathered = once(() => gather(label, schema(), sources))
  // What keeps the sources from being read is reported by `decode`, and only for a bean that is switched on.
  const ifReadable = (): Configuration | undefined => {
    try {
      return gathered()
    } catch {
      return undefined
    }
  }
  const unlessUnusable = <A>(use: () => A, otherwise: (fault: UnusableSchema) => A): A => {
    try {
      return use()
    } catch (error) {
      if (error instanceof UnusableSchema) return otherwise(error)
      throw error
    }
  }
  const listOf = <A>(list: (own: Configuration) => A[]): A[] => {
    const own = ifReadable()
    return unlessUnusable(
      () => (own ? list(own) : []),
      () => [],
    )
  }
  return {
    how: 'decode',
    check: checkSettings,
    decode: () =>
      unlessUnusable(
        () => decode(gathered()),
        ({ message, details }) => left([block(`The schema of ${label} ${message}`, details)]),
      ),
    review(known, severity) {
      const everyone = once(() => known.flatMap((other) => (other as Partial<ConfigRecipe>).gathered?.() ?? []))
      return listOf((own) => (severity === 'problem' ? settingsProblems : settingsWarnings)(own, everyone))
    },
    gathered: ifReadable,
    rows: () => listOf(settingRows),
  }
}
