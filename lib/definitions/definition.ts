import type { Either } from 'fp-ts/Either'
import { FORMAT, type Stamped } from '../errors/arguments'
import type { BeanError } from '../errors/errors'
import { fits, isA, lineageOf, nextSerial, NONE, superclassOf, type KeyData } from '../keys/key'
import type { Class } from '../keys/key-types'
import { inheritedTags, type TagUse } from '../keys/tag'
import type { SettingsCheck } from '../plan/stages/link'
import type { Options } from './options'
import type { DependencyData } from './selector'

export type Create = (...values: unknown[]) => unknown

/** How a bean comes to be. */
export type Recipe =
  | { readonly how: 'make' | 'async' | 'value' | 'supplied' }
  /** A test's stand-in. It is made like any bean, but no codec guards it, since a mock could not pass. */
  | { readonly how: 'standIn' }
  /** A decorator wraps the bean's former self. */
  | { readonly how: 'wrap'; readonly isAsync: boolean }
  | { readonly how: 'construct'; readonly type: Class }
  | { readonly how: 'product'; readonly factory: Definition; readonly shared: boolean }
  /** A bean that a rule could not define. It takes the bean's place, so that it is not reported as missing too. */
  | { readonly how: 'refused'; readonly error: BeanError }
  | Decoding

/** A value that is worked out at resolve: a bean of settings. */
export interface Decoding {
  readonly how: 'decode'
  /** The step of the fold that decodes it. It travels with the recipe, so that other programs do not bundle it. */
  readonly check: SettingsCheck
  /** The value, or the reasons why there is none. */
  readonly decode: () => Either<readonly string[], unknown>
  /**
   * Says what is set and yet read by nothing. `known` holds every bean of settings that the context and its ancestors
   * know of, this one included, and those that are switched off or replaced too. Equal messages count once.
   */
  readonly review?: (known: readonly Decoding[], severity: 'problem' | 'warning') => readonly string[]
  /** For `audit`: the settings with each other value of each boolean or enum field that the schema takes. */
  readonly alternatives?: () => readonly Alternative[]
}

/** What some settings would be if the field at `path` were given `value`. */
export interface Alternative {
  readonly path: readonly (string | number)[]
  readonly value: unknown
  readonly settings: unknown
}

export interface Definition extends Stamped {
  readonly beanfold: 'bean'
  readonly key: KeyData
  readonly options: Options
  readonly needs: readonly DependencyData[]
  readonly recipe: Recipe
  readonly create: Create
  /** Every key that it answers for. It is unset in the usual case of one plain token, or a class that extends none. */
  readonly lineage: readonly KeyData[] | undefined
  /** Tells apart beans that look alike, whatever the order of their modules. */
  readonly serial: number
}

export function define(
  key: KeyData,
  options: Options,
  needs: readonly DependencyData[],
  recipe: Recipe,
  create: Create,
): Definition {
  const { as } = options
  const isPlain = as === undefined && (typeof key === 'function' ? !superclassOf(key) : key.isPlain)
  const lineage = isPlain ? undefined : lineageOf(as ? [key, ...as] : [key])
  return Object.freeze({
    beanfold: 'bean',
    format: FORMAT,
    key,
    options,
    needs,
    recipe,
    create,
    lineage,
    serial: nextSerial(),
  })
}

/** Every key that a definition answers for. */
export const keysDefinedBy = ({ key, lineage }: Definition): readonly KeyData[] => lineage ?? [key]

/** Whether a query for the key is about this definition. */
export const definesA = ({ key, lineage }: Definition, wanted: KeyData): boolean =>
  lineage ? isA(lineage, wanted) : fits(key, wanted)

/** A definition's name and aliases, if it has any. */
export function explicitNames({ options: { name, aliases } }: Definition): readonly string[] {
  if (!aliases) return name === undefined ? NONE : [name]
  return [...new Set(name === undefined ? aliases : [name, ...aliases])]
}

/** Its own tags, then those of the class that it constructs, then those of its keys. It throws for bad `beanTags`. */
export function tagsOf(definition: Definition): readonly TagUse[] {
  const { key, options, recipe, lineage } = definition
  const type = recipe.how === 'construct' && recipe.type !== key ? recipe.type : undefined
  if (!options.tags && !(lineage ? lineage.some(mayHaveTags) : mayHaveTags(key)) && !(type && mayHaveTags(type)))
    return NONE
  return inheritedTags(options.tags ?? NONE, [...(type ? lineageOf([type]) : NONE), ...keysDefinedBy(definition)])
}

const mayHaveTags = (key: KeyData): boolean => (typeof key === 'function' ? 'beanTags' in key : key.tags.length > 0)

/** Whether what `create` returns is awaited. */
export const isAsync = ({ recipe }: Definition): boolean =>
  recipe.how === 'async' || (recipe.how === 'wrap' && recipe.isAsync)
