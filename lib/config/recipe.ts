import { left } from 'fp-ts/Either'
import type { Decoding } from '../definitions/definition'
import { block } from '../errors/text'
import { checkSettings } from './check'
import { decode } from './decode'
import { rowsOf, type Row } from './report/listing'
import { problemsOf, warningsOf } from './report/review'
import { once, UnusableSchema, type Schema } from './schema/type'
import { gather, type Gathered } from './sources/gather'
import type { SourceData } from './sources/source'

/** The recipe of a `config`. Its members are all functions, so that a logger that prints it finds no value. */
interface ConfigRecipe extends Decoding {
  /** Nothing if the schema cannot be used. */
  readonly gathered: () => Gathered | undefined
  /** For `beanfold settings`. */
  readonly rows: () => readonly Row[]
}

export function recipeOf(label: string, schema: () => Schema, sources: readonly SourceData[]): ConfigRecipe {
  // Sources never change, so they are read once for all contexts.
  const gathered = once(() => gather(label, schema(), sources))
  // What keeps the sources from being read is reported by `decode`, and only for a bean that is switched on.
  const ifReadable = (): Gathered | undefined => {
    try {
      return gathered()
    } catch {
      return undefined
    }
  }
  const unlessUnusable = <A,>(use: () => A, otherwise: (fault: UnusableSchema) => A): A => {
    try {
      return use()
    } catch (error) {
      if (error instanceof UnusableSchema) return otherwise(error)
      throw error
    }
  }
  const listOf = <A,>(list: (own: Gathered) => A[]): A[] => {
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
      return listOf((own) => (severity === 'problem' ? problemsOf : warningsOf)(own, everyone))
    },
    gathered: ifReadable,
    rows: () => listOf(rowsOf),
  }
}
