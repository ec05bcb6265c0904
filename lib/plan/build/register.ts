import { DEFAULTS, type Settings } from '../../definitions/bean-options'
import { define, keysDefinedBy, tagsOf, type Definition } from '../../definitions/definition'
import type { PartData } from '../../definitions/module'
import { isBeanError } from '../../errors/bean-error'
import { NONE, type KeyData } from '../../keys/key'
import type { TagUse } from '../../keys/tag'
import { OUTSIDE, type Boundaries, type Place } from '../model/place'
import { visibilityAt } from '../query/visibility'
import { Enclosure } from './enclosure'
import { holdersOfEntry, partsIn, type Entry, type Outline } from './flatten'
import type { PlainRegistry, Registration, RuleUse } from './registry'

/** Gives each bean and rule its place, and each bean its tags and visibility. */
export function register(outline: Outline, derived?: ReadonlySet<PartData>): PlainRegistry {
  const placeIn = placesOf(outline)
  const places: Place[] = []
  const beans: Registration[] = []
  const rules: RuleUse[] = []
  // Neighbours mostly have one holder, and then share one place.
  let lastHolder: Entry | undefined
  let lastPlace!: Place
  outline.entries.forEach((entry, part) => {
    if (part.beanfold === 'module') return void places.push((lastPlace = placeIn([(lastHolder = entry)])))
    if (entry.holder !== lastHolder) lastPlace = placeIn([(lastHolder = entry.holder as Entry)])
    const place = entry.otherHolders ? placeIn(holdersOfEntry(entry)) : lastPlace
    if (part.beanfold === 'bean') beans.push(registrationOf(part, place, derived?.has(part) ?? false))
    else rules.push({ rule: part, place, isDerived: derived?.has(part) ?? false })
  })
  return { outline, places, beans, rules }
}

/** Gives the place of whatever the given holders list. */
function placesOf({ root, contents, isPlain }: Outline): (holders: readonly Entry[]) => Place {
  if (isPlain) return (holders) => ({ module: (holders[0] as Entry).module, boundaries: OUTSIDE, isLazy: false })
  const enclosure = new Enclosure(contents)
  enclosure.add([root], OUTSIDE)
  const isEager = (part: PartData): boolean => part.beanfold === 'rule' || (part.beanfold === 'module' && !part.lazy)
  const eager = new Set<PartData>([root].filter(isEager))
  for (const holder of eager) for (const part of partsIn(holder, contents)) if (isEager(part)) eager.add(part)
  return (holders) => ({
    module: (holders[0] as Entry).module,
    boundaries: enclosure.boundariesIn(holders),
    isLazy: !holders.some(({ part }) => eager.has(part)),
  })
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
    definition = refused(source.key, error, source.settings)
  }
  return { source, place, author: undefined, memberKey: undefined, isDerived, visibleIn, definition, tags }
}

/** What stands for a bean that could not be defined. The error is reported if the bean is ever linked. */
export function refused(key: KeyData, error: unknown, settings: Settings = DEFAULTS): Definition {
  if (!isBeanError(error)) throw error
  return define(key, settings, NONE, { how: 'refused', error }, () => undefined)
}
