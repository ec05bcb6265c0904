import { isLeft } from 'fp-ts/Either'
import type { ModuleData } from '../../../definitions/module'
import type { Query } from '../../../definitions/selector-data'
import { beanError, BeanError } from '../../../errors/bean-error'
import { guarded } from '../../../errors/misuse'
import { block } from '../../../errors/text'
import { keyLabel, NONE } from '../../../keys/key'
import type { Key } from '../../../keys/key-types'
import { passes, tagOf, type TagData, type TagTest } from '../../../keys/tag'
import { append } from '../../../structures/append'
import { undecorated, type Candidate } from '../../model/node'
import { levelsOf, memo, type Asker, type Catalogue, type Plan } from '../../model/plan'
import { choose, contenders } from '../../query/choose'
import { matchesAt, searchedBy } from '../../query/match'
import { nameOf } from '../../query/names'
import { ambiguityError } from '../../report/choice-fault'

/** Whether anything matches. The members that the asker's own context lists do not count, as any consumer can add one. */
export const isPresent = (query: Query, asker: Asker): boolean =>
  searchedBy(query, asker).some(
    (level) =>
      matchesAt(level, query, asker, level !== asker.plan).length || level.families?.providersOf(query, asker).length,
  )

/** The matches that a child gets from its ancestors, unless one of its own names hides them. */
export const inheritedMatches = (query: Query, parent: Plan): Candidate[] =>
  levelsOf(parent).flatMap((level) => {
    const listed = matchesAt(level, query, parent.outside, true)
    return listed.concat(level.families?.membersFor(query, parent.outside, NONE) ?? NONE)
  })

export const modulesTagged = (test: TagTest, plan: Catalogue): ModuleData[] =>
  (memo(plan, modulesByTag).get(tagOf(test)) ?? []).filter(({ tags }) => tags.some((use) => passes(use, test)))

function modulesByTag({ places }: Catalogue): ReadonlyMap<TagData, ModuleData[]> {
  const index = new Map<TagData, ModuleData[]>()
  for (const { module } of places) for (const { tag } of module.tags) append(index, tag, module)
  return index
}

/** Whether a setting passes its test, or its bean if it cannot be decoded. That bean reports why. */
export function testSetting(
  condition: Query & { readonly passes: (value: unknown) => unknown },
  asker: Asker,
): boolean | Candidate {
  const call = `setting(${keyLabel(condition.key)})`
  const key = condition.key as Key
  const choice = choose(condition, asker)
  if (choice === 'missing') {
    const message = block(`Nothing provides ${keyLabel(condition.key)}, which a condition tests.`, [
      'Add a config() bean for it, outside the parts of that condition.',
    ])
    throw new BeanError({ code: 'missing', path: [], key, message })
  }
  if (typeof choice === 'string') throw ambiguityError(contenders(condition, asker), condition)
  const { recipe, create } = undecorated(choice).definition
  if (recipe.how !== 'decode' && recipe.how !== 'value') {
    const headline = `${call} needs a value that is known before any factory runs, but ${nameOf(choice)} is made by one.`
    throw beanError('invalid-definition', block(headline, ['Define it with config() or .value().']))
  }
  // An ancestor's bean holds its decoded value already.
  const decoded = recipe.how === 'decode' && choice.plan === asker.plan ? guarded('A codec', recipe.decode) : undefined
  if (decoded && isLeft(decoded)) return choice
  return !!guarded(`The test of ${call}`, () => condition.passes(decoded ? decoded.right : create()))
}
