/** The rules that `audit` can be given: what a rule sees, and the two that come with it. */

import type { BeanInfo } from '../definitions/bean-info'
import type { Module } from '../definitions/inference'
import { MODULE, originalOf, type ModuleData, type PartData } from '../definitions/module'
import { expect, expectEach, guarded, LIST, misuse, RECORD, TEXT, type Expectation } from '../errors/arguments'
import { block, quoted } from '../errors/text'
import { NONE } from '../keys/key'
import { passes, TAG_TEST, tagUses, type TagQuery, type TagUse } from '../keys/tag'
import type { Candidate } from '../plan/model/node'
import type { Plan } from '../plan/model/plan'
import { infoOf, nameOf } from '../plan/query/names'
import { dataText, definedIn, moduleText } from '../plan/report/describe'
import { partsBeneath } from '../plan/rules/parts'
import { NO_CONTENTS } from '../plan/stages/flatten'
import { append } from '../structures/structures'
import { faulted, listedBeans, type Finding, type Judgement, type Remark, type Wiring } from './wiring'

/** A bean of the checked wiring, as a rule sees it. */
export interface WiredBean extends BeanInfo {
  /** The beans that it and its decorators need, at once or through a provider or a proxy. */
  readonly needs: readonly WiredBean[]
}

/**
 * A check of your own for `audit`. It is called for each variant with all its beans, private ones too.
 *
 * @example
 * const noPrototypes: AuditRule = (beans) =>
 *   beans.filter(({ scope }) => scope === 'prototype').map(({ name }) => ({ code: 'prototype', beans: [name], message: name }))
 */
export type AuditRule = (beans: readonly WiredBean[]) => readonly Omit<Finding, 'profiles'>[]

/** Under this key, the list that a rule is given holds the wiring itself, for `layers` of any copy of the package. */
const WIRING: unique symbol = Symbol.for('beanfold.wiring')

/** Under this key, each bean of that list can say where it is defined. */
const ORIGIN: unique symbol = Symbol.for('beanfold.origin')

const REMARK: Expectation<Remark> = [
  'a { code, beans, message }',
  (value): value is Remark => RECORD[1](value) && TEXT[1](value.code) && LIST[1](value.beans) && TEXT[1](value.message),
]

export function judgedByRules(
  call: string,
  rules: readonly ((beans: unknown) => unknown)[],
  wiring: Wiring,
): Judgement[] {
  if (!rules.length) return []
  const wired = new Map<Candidate, BeanInfo & { needs: WiredBean[] }>(
    listedBeans(wiring.plan).map((bean) => [bean, { ...infoOf(bean), needs: [] }]),
  )
  for (const [bean, info] of wired)
    info.needs = [...new Set(wiring.neededBy.get(bean))].flatMap((each) => wired.get(each) ?? [])
  for (const [bean, info] of wired) Object.defineProperty(info, ORIGIN, { value: () => definedIn(bean) })
  const beans = Object.freeze(Object.defineProperty([...wired.values()], WIRING, { value: wiring }))
  return rules.flatMap((rule, index) => {
    const returned = guarded(`rules[${index}] of ${call}`, () => rule(beans))
    const what = `what rules[${index}] returns`
    const remarks = expectEach(call, what, REMARK, expect(call, what, LIST, returned))
    return remarks.map((remark) => ({ subject: JSON.stringify([remark.code, remark.beans, remark.message]), remark }))
  })
}

/**
 * A rule that lets a bean need only those of its own module and of later ones. A bean belongs to the last of the modules
 * that reaches it without passing through another, unless the application also lists it apart from them all.
 *
 * @example
 * audit(app, { rules: [layers(web, application, domain)] })
 */
export function layers(...modules: readonly Module[]): AuditRule {
  const given = expectEach('layers', 'arguments', MODULE, modules)
  return (beans) => {
    const wiring = (beans as { readonly [WIRING]?: Wiring })[WIRING]
    if (!wiring) throw misuse('layers', 'its rule must be given the very list that audit passes.')
    const ranks = ranksOfParts(given, wiring)
    const upward = wiring.needs.flatMap(({ asker, beans: needed }) => {
      // The need of a decorator counts where the decorator stands.
      const from = ranks.get(asker.author?.rule.kind === 'decorate' ? asker.author.rule : asker.source) ?? -1
      return needed.flatMap((bean) => {
        const to = ranks.get(bean.source) ?? Infinity
        if (to >= from) return []
        const [lower, upper] = [from, to].map((rank) => quoted(given[rank]?.name ?? ''))
        const headline = `${nameOf(asker)} of layer ${lower} needs ${nameOf(bean)} of layer ${upper}, which lies above it.`
        const cure = `Move what it needs down to ${lower}, or let the upper bean call it.`
        return faulted('layer', [asker, bean], headline, cure).remark
      })
    })
    return [...upward, ...strayLayers(given, wiring.plan)]
  }
}

/** For each part that belongs to a layer, the position of that layer. */
function ranksOfParts(given: readonly PartData[], { outline }: Wiring): Map<PartData, number> {
  const modules = new Set([...outline.entries.keys()].filter((part) => given.includes(originalOf(part))))
  const ranks = new Map<PartData, number>()
  for (const module of modules) {
    const rank = given.indexOf(originalOf(module))
    for (const part of partsBeneath(module, outline.contents, modules))
      ranks.set(part, Math.max(rank, ranks.get(part) ?? 0))
  }
  if (!modules.has(outline.root))
    for (const part of partsBeneath(outline.root, outline.contents, modules)) ranks.delete(part)
  return ranks
}

/** A layer that is no part of the module would pass in silence. */
function strayLayers(given: readonly ModuleData[], { module, contents = NO_CONTENTS, leftOut = NONE }: Plan): Remark[] {
  const known = new Set([...[...partsBeneath(module, contents)].map(originalOf), ...leftOut.map((each) => each.module)])
  return given
    .filter((layer) => !known.has(layer))
    .map((layer) => {
      const headline = `The layer ${moduleText(layer)} is no part of module ${quoted(module.name)}.`
      return faulted('layer', [], headline, 'Give layers() the very modules that the application lists.').remark
    })
}

/**
 * A rule that no two uses of a tag have equal attributes. Use it for routes, commands and the like.
 *
 * @example
 * audit(app, { rules: [unique(Route)] })
 */
export function unique(tag: TagQuery): AuditRule {
  const test = expect('unique', 'the argument', TAG_TEST, tag)
  return (beans) => {
    // Equal attributes have the same text, so only those that do are compared.
    const byText = new Map<string, { readonly bean: WiredBean; readonly use: TagUse }[]>()
    return beans.flatMap((bean) =>
      tagUses('unique', 'tags', bean.tags)
        .filter((use) => passes(use, test))
        .flatMap((use) => {
          const text = dataText(use.attributes)
          const earlier = byText.get(text)?.find((other) => passes(other.use, use))?.bean
          if (!earlier) {
            append(byText, text, { bean, use })
            return []
          }
          const lines = [earlier, bean].map(
            (each) => (each as { readonly [ORIGIN]?: () => string })[ORIGIN]?.() ?? each.name,
          )
          const headline = `${earlier.name} and ${bean.name} are both tagged ${use.tag.label}(${text}).`
          return {
            code: 'not-unique',
            beans: [earlier.name, bean.name],
            message: block(headline, [...lines, 'Change or remove one of them.']),
          }
        }),
    )
  }
}
