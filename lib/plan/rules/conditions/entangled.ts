import { definesA, explicitNames, type Definition } from '../../../definitions/definition'
import { EVERYTHING } from '../../../definitions/filter'
import type { PartData } from '../../../definitions/module'
import type { RuleData } from '../../../definitions/rule'
import type { Query } from '../../../definitions/selector-data'
import { NONE, type KeyData } from '../../../keys/key'
import { isA, lineageOf } from '../../../keys/subtyping'
import { append } from '../../../structures/append'
import type { Registration, Registry } from '../../build/registry'
import type { Candidate } from '../../model/node'
import type { Catalogue } from '../../model/plan'
import { nameOf } from '../../query/names'
import { isEdit, type Change } from '../edits/edit'
import { topicOfKey, topicOfName, topicsOf, type Topic } from '../shared/topics'

/** A change, and the rule that makes it. */
type Edited = readonly [change: Change, rule: RuleData]

/**
 * Finds the parts that can turn a query's answer either way. Mostly there are none: a bean that is switched on can only
 * make `present` true. But an override may take a key or a tag away, and a name may hide a parent's bean or renumber others.
 */
export class Entanglement {
  private readonly beans = new Map<Topic, Registration[]>()
  /** The changes by the topic of their targets, by the topics of their replacements, and by the families that they concern. */
  private readonly byTarget = new Map<Topic, Edited[]>()
  private readonly byReplacement = new Map<Topic, Edited[]>()
  private readonly byFamily = new Map<RuleData, Edited[]>()
  /** Memos: for each key, the topics of the changes that could alter a match, without and with a filter. */
  private readonly altering = [new Map<KeyData, readonly Topic[]>(), new Map<KeyData, readonly Topic[]>()] as const

  /** The registry and the catalogue hold everything that could be switched on, before any edit. */
  constructor(
    private readonly registry: Registry,
    private readonly plan: Catalogue,
  ) {
    for (const { rule } of registry.rules.filter(isEdit)) {
      for (const change of rule.changes) {
        const edited = [change, rule] as const
        append(this.byTarget, change.topic, edited)
        for (const topic of change.replacement ? topicsOf(change.replacement) : NONE)
          append(this.byReplacement, topic, edited)
        for (const family of this.familiesOf(change)) append(this.byFamily, family, edited)
      }
    }
  }

  /** `inherited` are the query's matches in the ancestors. With `readsBean`, which bean matches counts too. */
  partsFor({ key, criteria }: Query, inherited: readonly Candidate[], readsBean: boolean): Set<PartData> {
    const names = inherited
      .map(nameOf)
      .filter((name) => this.isGiven(name))
      .concat(criteria.named ?? [])
    const topics = new Set([
      ...names.map(topicOfName),
      ...this.topicsAltering(key, !readsBean && criteria === EVERYTHING),
    ])
    const parts = new Set<PartData>()
    // Which bean a change lands on depends on all its possible targets, and on the other changes to those.
    for (const topic of topics) {
      for (const { source, definition } of this.beansOf(topic)) {
        parts.add(source)
        for (const other of topicsOf(definition)) if (this.byTarget.has(other)) topics.add(other)
      }
      for (const [change, rule] of [
        ...(this.byTarget.get(topic) ?? NONE),
        ...(this.byReplacement.get(topic) ?? NONE),
      ]) {
        parts.add(rule)
        topics.add(change.topic)
        for (const family of this.familiesOf(change)) parts.add(family)
      }
    }
    return parts
  }

  beansOf(topic: Topic): readonly Registration[] {
    if (!this.beans.size)
      for (const bean of this.registry.beans)
        for (const each of topicsOf(bean.definition)) append(this.beans, each, bean)
    return this.beans.get(topic) ?? NONE
  }

  /** The topics of the changes that could make or unmake a match. Where the key is enough to match, keeping it alters nothing. */
  private topicsAltering(key: KeyData, isKeyEnough: boolean): readonly Topic[] {
    if (!this.byTarget.size) return NONE
    const memo = this.altering[isKeyEnough ? 0 : 1]
    const known = memo.get(key)
    if (known) return known
    const own = topicOfKey(key)
    const concerned = new Set([
      ...this.formsOf(own)
        .flatMap(topicsOf)
        .filter((topic) => this.byTarget.has(topic)),
      ...(this.byReplacement.get(own) ?? NONE).map(([{ topic }]) => topic),
    ])
    const ofBeans = [...concerned].filter((topic) => {
      // Forms that have the same keys behave alike, and there are few sorts of them.
      const forms = [
        ...new Map(
          this.formsOf(topic).map((form) => [
            form.recipe.how === 'product' ? form : (form.options.as ?? form.key),
            form,
          ]),
        ).values(),
      ]
      return this.byTarget
        .get(topic)
        ?.some(([change]) => forms.some((form) => mayAlterBean(change, form, key, isKeyEnough)))
    })
    const ofMembers = (this.plan.families?.relatedTo(key) ?? NONE)
      .flatMap((family) => this.byFamily.get(family) ?? [])
      .flatMap(([change]) => (mayAlterMember(change, key, isKeyEnough) ? [change.topic] : []))
    return memo.set(key, [...ofBeans, ...ofMembers]).get(key) ?? NONE
  }

  /** The definitions that the beans of a topic may have, as written or once replaced. */
  private formsOf(topic: Topic): Definition[] {
    const replacements = (this.byReplacement.get(topic) ?? NONE).flatMap(([{ replacement }]) => replacement ?? [])
    return this.beansOf(topic)
      .map(({ definition }) => definition)
      .concat(replacements)
  }

  private isGiven(name: string): boolean {
    const gives = ([{ replacement }]: Edited): boolean => !!replacement && explicitNames(replacement).includes(name)
    return !!this.plan.named?.has(name) || !!this.byReplacement.get(topicOfName(name))?.some(gives)
  }

  private familiesOf({ memberKey }: Change): readonly RuleData[] {
    return (memberKey && this.plan.families?.relatedTo(memberKey)) ?? NONE
  }
}

function mayAlterBean({ replacement }: Change, target: Definition, key: KeyData, isKeyEnough: boolean): boolean {
  const before = definesA(target, key) || (target.recipe.how === 'product' && definesA(target.recipe.factory, key))
  const as = replacement?.options.as ?? target.options.as ?? NONE
  const factory = replacement?.recipe.how === 'product' ? [replacement.recipe.factory.key] : NONE
  const after = replacement !== undefined && isA(lineageOf([replacement.key, ...as, ...factory]), key)
  return isKeyEnough ? before !== after : before || after
}

/** Replacing one member takes away only its more specific keys. Any other change to a family may take away all. */
function mayAlterMember({ replacement }: Change, key: KeyData, isKeyEnough: boolean): boolean {
  if (!replacement) return true
  const isNarrower = key !== replacement.key && isA(lineageOf([key]), replacement.key)
  return isNarrower || (!isKeyEnough && definesA(replacement, key))
}
