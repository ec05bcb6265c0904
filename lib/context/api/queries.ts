import { productName } from '../../definitions/bean-names'
import { criteriaOf, criteriaWithTag } from '../../definitions/filter'
import { querySelector, type Query, type QuerySelector, type SelectorKind } from '../../definitions/selector-data'
import { BeanError } from '../../errors/bean-error'
import { expect, TEXT } from '../../errors/misuse'
import { block, quoted, withArticle } from '../../errors/text'
import { keyLabel, QUERY_KEY, type KeyData } from '../../keys/key'
import type { Key } from '../../keys/key-types'
import { ANY } from '../../keys/subtyping'
import { beanByName, choiceError, listBeans } from '../../plan/build/lookup'
import { hasKey, type Node } from '../../plan/model/node'
import type { Plan } from '../../plan/model/plan'
import { nameOf } from '../../plan/query/names'
import { errorAt } from '../../plan/report/bean-error'
import { ambiguityError } from '../../plan/report/choice-fault'
import { missingHints } from '../../plan/report/hints'
import { listOf, type Matches } from './matches'

/** The selector of every bean that has a tag and passes a filter. */
export const withTag = (
  kind: SelectorKind<QuerySelector['select']>,
  call: string,
  tag: unknown,
  filter: unknown,
): QuerySelector => querySelector(kind, call, ANY, criteriaWithTag(call, tag, filter))

const withName = (key: KeyData, named: string): Query => ({ key, criteria: criteriaOf('getByName', { named }) })

export const findNamed = (call: string, name: unknown, plan: Plan): Node | undefined =>
  beanByName(expect(call, 'the name', TEXT, name), plan)

/** A member that no bean needs is in no listing, but its key leads to it. */
const memberNamed = (named: string, key: KeyData, plan: Plan): Node | undefined =>
  listBeans(withName(key, named), plan.outside)[0]

/** The bean of `getByName`. The nearest one with the name decides, whatever its type. */
export function beanNamed(name: string, key: unknown, plan: Plan): Node {
  const wanted = expect('getByName', 'the key', QUERY_KEY, key)
  const node = findNamed('getByName', name, plan) ?? memberNamed(name, wanted, plan)
  if (node && hasKey(node, wanted)) return node
  const other = node ?? beanByName(productName(name), plan)
  if (other) {
    const headline = `${nameOf(other)} is ${withArticle(keyLabel(other.definition.key))}, not ${node ? withArticle(keyLabel(wanted)) : "a factory's product"}.`
    throw errorAt(other, 'wrong-type', [headline], { path: [name] })
  }
  const hints = missingHints(withName(ANY, name), plan.outside)
  const message = block(`No bean is called ${quoted(name)}.`, hints)
  throw new BeanError({ code: 'missing', path: [name], key: wanted as Key, message })
}

/** The bean of `beanOfType`. */
export function onlyMatch(matches: Matches): Node {
  const { query, asker } = matches
  const found = listOf(matches)
  if (!found[0]) throw choiceError('missing', query, asker)
  if (found[1]) throw ambiguityError(found, query, true)
  return found[0]
}
