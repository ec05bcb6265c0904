import { DEFAULT_OPTIONS, type Options } from '../../definitions/bean-options'
import { define, keysDefinedBy, tagsOf, type Definition } from '../../definitions/definition'
import type { PartData } from '../../definitions/module'
import { isBeanError } from '../../errors/bean-error'
import { NONE, type KeyData } from '../../keys/key'
import type { TagUse } from '../../keys/tag'
import { OUTSIDE, type Boundaries, type Place } from '../model/place'
import { visibilityAt } from '../query/visibility'
import { placeOf, type Outline } from './flatten'
import type { PlainRegistry, Registration, RuleUse } from './registry'

/** Gives each bean and rule its place, and each bean its tags and visibility. */
export function register(outline: Outline, derived?: ReadonlySet<PartData>): PlainRegistry {
  const places: Place[] = []
  const beans: Registration[] = []
  const rules: RuleUse[] = []
  outline.entries.forEach((entry, part) => {
    const isDerived = derived?.has(part) ?? false
    if (part.beanfold === 'bean') beans.push(registrationOf(part, placeOf(entry) as Place, isDerived))
    else if (part.beanfold === 'rule') rules.push({ rule: part, place: entry.inside as Place, isDerived })
    else places.push(entry.inside as Place)
  })
  return { outline, places, beans, rules }
}

/** A definition at a place. If its tags cannot be read or tested, a refused bean stands there instead. */
export function registrationOf(source: Definition, place: Place, isDerived: boolean): Registration {
  let definition = source
  let tags: readonly TagUse[] = NONE
  let visibleIn: Boundaries | undefined
  try {
    tags = tagsOf(source)
    // Exporting a product or its factory exports both.
    const factory = source.recipe.how === 'product' ? source.recipe.factory : undefined
    const everyTag = factory ? tags.concat(tagsOf(factory)) : tags
    if (place.boundaries !== OUTSIDE)
      visibleIn = visibilityAt(place, keysDefinedBy(source).concat(factory ? keysDefinedBy(factory) : NONE), everyTag)
  } catch (error) {
    definition = refusedBean(source.key, error, source.options)
  }
  return { source, place, author: undefined, memberKey: undefined, isDerived, visibleIn, definition, tags }
}

/** What stands for a bean that could not be defined. The error is reported if the bean is ever linked. */
export function refusedBean(key: KeyData, error: unknown, options: Options = DEFAULT_OPTIONS): Definition {
  if (!isBeanError(error)) throw error
  return define(key, options, NONE, { how: 'refused', error }, () => undefined)
}
