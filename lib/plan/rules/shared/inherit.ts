import { factoryOptions, type Options } from '../../../definitions/bean-options'
import { define, type Definition } from '../../../definitions/definition'
import type { Candidate } from '../../model/node'

/** Without a `scope`, the replacement keeps its own. */
type Replaced = Pick<Candidate, 'definition' | 'tags'> & Partial<Pick<Candidate, 'scope'>>

/** A replacement, with the options of the replaced bean wherever it sets none, so that every consumer finds it. */
export function inheriting({ key, options: own, needs, recipe, create }: Definition, replaced: Replaced): Definition {
  const old = replaced.definition.options
  const isValue = recipe.how === 'value' || recipe.how === 'decode'
  const name = old.name ?? own.name
  // The disposer and the hooks belong to the old instance, so they are never kept.
  const options: Options = {
    ...own,
    name,
    aliases: own.aliases ?? old.aliases?.filter((alias) => alias !== name),
    as: own.as ?? old.as,
    scope:
      own.scope ?? (isValue || !replaced.scope ? undefined : recipe.how === 'product' ? old.scope : replaced.scope),
    tags: own.tags ?? (replaced.tags.length ? replaced.tags : undefined),
    primary: own.primary ?? old.primary,
    fallback: own.fallback ?? old.fallback,
    order: own.order ?? old.order,
    lazy: own.lazy ?? old.lazy,
    phase: own.phase ?? old.phase,
  }
  if (recipe.how !== 'product') return define(key, options, needs, recipe, create)
  return define(
    key,
    options,
    needs,
    { ...recipe, factory: { ...recipe.factory, options: factoryOptions(options) } },
    create,
  )
}
