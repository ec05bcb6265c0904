import type { Definition } from '../../../definitions/definition'
import type { ModuleData } from '../../../definitions/module'
import { didYouMean } from '../../../errors/nearest'
import { block, PRINTED, quoted, someOf } from '../../../errors/text'
import { keyLabel, type KeyData } from '../../../keys/key'
import type { Key } from '../../../keys/key-types'
import { ANY } from '../../../keys/subtyping'
import { registrationOf } from '../../build/register'
import type { Candidate } from '../../model/node'
import type { Author, Place } from '../../model/place'
import type { Catalogue } from '../../model/plan'
import { isExactApplication } from '../../query/match'
import { nameOf } from '../../query/names'
import { moduleText, originTexts } from '../../report/describe'
import type { Family, FamilyUse } from '../families/member'
import { inheriting } from '../shared/inherit'
import { topicOfName } from '../shared/topics'
import type { Amendment, Change, ChangeResult, View } from './edit'
import { targetsOfReplacement } from './targets'

/** A bean or family that is given to `override`, and the private helpers that it may use. */
export interface Replacement {
  readonly part: Definition | Family
  /** The module that holds its helpers, if it has any. */
  readonly helpers: ModuleData | undefined
  /** The modules with `exports` that it was given in, innermost first. */
  readonly inside: readonly ModuleData[]
}

const reason = 'replaced by an override'

export function changeFor(replacement: Replacement): Change {
  const { part, helpers } = replacement
  const label = labelOfPart(part)
  const unmatched: Change['unmatched'] = (module, plan) => replacesNothing(part, module, plan)
  if (part.beanfold === 'rule') {
    const memberKey = everyKeyOf(part)
    const apply = (view: View): ChangeResult => replaceFamily(part, label, authorOf(replacement, view), view)
    return { topic: part.generic, replacement: undefined, memberKey, helpers, apply, unmatched }
  }
  const {
    key,
    options: { name },
  } = part
  const topic = name === undefined ? key : topicOfName(name)
  const apply = (view: View): ChangeResult => {
    const targets = targetsOfReplacement(part, topic, view)
    if (targets.length > 1) return several(label, key, linesFor(targets), targets.length)
    return targets.map((target) => replaceBean(target, part, label, authorOf(replacement, view)(target.place)))
  }
  return { topic, replacement: part, memberKey: isExactApplication(key) ? key : undefined, helpers, apply, unmatched }
}

/** A replacement sees its own helpers, and then whatever the old bean saw from its place. */
const authorOf =
  ({ inside }: Replacement, view: View) =>
  (place: Place): Author => ({
    rule: view.use.rule,
    module: view.use.place.module,
    place,
    helpers: inside.flatMap((module) => view.boundaryOf(module) ?? []),
  })

/** The replacement stands where the old bean stood, and is visible to whoever saw that. */
function replaceBean(target: Candidate, part: Definition, label: string, author: Author): Amendment {
  const { source, place, memberKey, isDerived, visibleIn } = target
  const bean = { ...registrationOf(inheriting(part, target), place, isDerived), source, memberKey, visibleIn, author }
  if (!memberKey) return { source, subject: source, label, key: part.key, reason, amend: () => bean }
  const amend = (use: FamilyUse): FamilyUse => ({ ...use, members: new Map(use.members).set(memberKey, bean) })
  return { source, subject: memberKey, label, key: part.key, reason, amend }
}

function replaceFamily(family: Family, label: string, authorAt: (place: Place) => Author, view: View): ChangeResult {
  const targets = view.families().uses.filter(({ rule }) => rule.generic === family.generic)
  const line = ({ place }: FamilyUse): string => `A family is defined in ${moduleText(place.module)}`
  if (targets.length > 1) return several(label, everyKeyOf(family), someOf(targets, line))
  return targets.map(({ rule, place }) => {
    const amend = (use: FamilyUse): FamilyUse => ({ ...use, replacement: { family, author: authorAt(place) } })
    return { source: rule, subject: rule, label, key: everyKeyOf(family), reason, amend }
  })
}

const everyKeyOf = ({ generic }: Family): KeyData => generic(...Array.from({ length: generic.arity }, () => ANY))

const labelOfPart = (part: Replacement['part']): string =>
  part.beanfold === 'rule'
    ? `family(${part.generic.label})`
    : part.options.name === undefined
      ? keyLabel(part.key)
      : quoted(part.options.name)

function several(label: string, key: KeyData, lines: readonly string[], count = lines.length): ChangeResult {
  const more = count > lines.length ? [`... and ${count - lines.length} more`] : []
  const cure = 'Give it the name of one, or override the module that holds that one alone.'
  const message = block(`The override of ${label} could replace ${count} beans.`, [...lines, ...more, cure])
  return { code: 'ambiguous', key: key as Key, message }
}

function linesFor(targets: readonly Candidate[]): string[] {
  const printed = targets.slice(0, PRINTED)
  return originTexts(printed).map((origin, index) => `${nameOf(printed[index] as Candidate)} is defined in ${origin}`)
}

function replacesNothing(part: Replacement['part'], module: ModuleData, { nodes }: Catalogue): string {
  const name = part.beanfold === 'bean' ? part.options.name : undefined
  const label = labelOfPart(part)
  const near = didYouMean(
    name ?? label,
    nodes.map((bean) => (name === undefined ? keyLabel(bean.definition.key) : nameOf(bean))),
  )
  const headline = `The override of ${label} replaces nothing in module ${quoted(module.name)}.`
  return block(headline, [...near, 'To add a bean, use combine().'])
}
