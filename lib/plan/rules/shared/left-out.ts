import { definesA, explicitNames } from '../../../definitions/definition'
import { quoted, withArticle } from '../../../errors/text'
import { asToken, keyLabel, NONE } from '../../../keys/key'
import { append } from '../../../structures/append'
import type { Notes } from '../../build/registry'
import { memo, type Catalogue, type Hint, type LeftOut } from '../../model/plan'
import type { Family } from '../families/member'
import { topicOfKey, topicOfName, topicsOf, type Topic } from './topics'

/** Notes on what a rule takes away, with the hint that points a failed query to it. */
export const leftOutNotes = (leftOut: readonly LeftOut[]): Partial<Notes> => ({
  leftOut,
  hints: leftOut.length ? [leftOutHint] : NONE,
})

const leftOutHint: Hint = ({ key, criteria: { named } }, _, level) => {
  const generic = asToken(key)?.applied?.generic
  const index = memo(level, leftOutByTopic)
  const beans = index.get(named === undefined ? topicOfKey(key) : topicOfName(named)) ?? NONE
  return [...new Set([...beans, ...((generic && index.get(generic)) ?? NONE)])].flatMap(({ part, module, reason }) => {
    const what =
      part.beanfold === 'rule'
        ? `a family of ${(part as Family).generic.label}`
        : (named === undefined || explicitNames(part).includes(named)) &&
          definesA(part, key) &&
          withArticle(keyLabel(part.key))
    return what ? [`Module ${quoted(module.name)} has ${what}, but it is ${reason}.`] : []
  })
}

function leftOutByTopic({ leftOut = [] }: Catalogue): ReadonlyMap<Topic, LeftOut[]> {
  const index = new Map<Topic, LeftOut[]>()
  for (const each of leftOut) {
    const { part } = each
    for (const topic of part.beanfold === 'bean' ? topicsOf(part) : [(part as Family).generic])
      append(index, topic, each)
  }
  return index
}
