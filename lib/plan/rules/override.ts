/** The ways to change a module from outside: `override`, `without` and `replaceModule`. */

import type { Definition } from '../../definitions/definition'
import { criteriaOf, EVERYTHING, type Filter } from '../../definitions/filter'
import type { Mentioned, Module, OneOf, ProvidesOf } from '../../definitions/inference'
import {
  MODULE,
  originalOf,
  partsOf,
  type ModuleData,
  type Part,
  type PartData,
  type RuleData,
} from '../../definitions/module'
import type { Query } from '../../definitions/selector'
import { expect, extraArgument, FORMAT, misuse } from '../../errors/arguments'
import { block, didYouMean, PRINTED, quoted, someOf } from '../../errors/text'
import { ANY, asToken, isWildcard, keyLabel, NONE, QUERY_KEY, type KeyData } from '../../keys/key'
import type { AnyKey, Key } from '../../keys/key-types'
import { isTwin, twinAmong, twinHint } from '../../keys/registry'
import { tagOf, type TagTest } from '../../keys/tag'
import { hasKey, isPrivate, keysOf, withFactory, type Author, type Candidate, type Place } from '../model/node'
import type { Catalogue, Fault, LeftOut } from '../model/plan'
import { winnerOf } from '../query/choose'
import { filterOut, isExactApplication } from '../query/match'
import { isCalled, nameOf } from '../query/names'
import { boundariesSeenBy, visibilityThrough } from '../query/visibility'
import { moduleText, originTexts, queryText } from '../report/describe'
import { faultAt, ignoringFaults } from '../report/faults'
import { flatten, type Outline } from '../stages/flatten'
import { everythingOn, foldWithRules, type Draft, type Stages } from '../stages/fold'
import type { Swap } from '../stages/inherit'
import { referredTo } from '../stages/link'
import {
  noted,
  register,
  registrationOf,
  usesOf,
  type Registration,
  type Registry,
  type RuleUse,
} from '../stages/register'
import type { Rewriter } from './derive'
import { applyEdits, type Change, type ChangeResult, type Edit, type View } from './edits'
import { inheriting, isAny, isFamily, mayExportMembers, type Family, type FamilyUse } from './members'
import {
  appliedTo,
  beneathTest,
  leftOutNotes,
  partsBeneath,
  rewritten,
  selectorsIn,
  topicOfKey,
  topicOfName,
  type Topic,
} from './parts'

const editStages: Stages = { fold: foldWithRules, edit: applyEdits }

/**
 * A new module in which each part replaces the bean of its name or, if it has none, the bean that its key gives: for
 * every consumer, and private beans too. Use it to put fakes into a test. Options that a part does not set are kept from
 * the bean that it replaces, except `dispose`, `start` and `stop`.
 *
 * @example
 * const underTest = override(app, [bean(Db).value(fakeDb)])
 */
export function override<Provides, Needs, const Parts extends Part, Actual extends Module = never>(
  module: OneOf<Provides, Needs, Actual>,
  parts: Parts,
): Module<Provides | Needs | Mentioned<Actual> | ProvidesOf<Parts>, never> {
  // The result's type has no unmet needs, since the bean that had them may be the one replaced.
  if (arguments.length > 2) throw extraArgument('override', 'Put the replacements in one array.')
  const base = expect('override', 'the first argument', MODULE, module)
  return appliedTo(base, overrideWith(partsOf('override', parts))) as never
}

/** A bean or family that is given to `override`, and the private helpers that it may use. */
interface Replacement {
  readonly part: Definition | Family
  /** The module that holds its helpers, if it has any. */
  readonly helpers: ModuleData | undefined
  /** The modules with `exports` that it was given in, innermost first. */
  readonly inside: readonly ModuleData[]
}

function overrideWith(parts: readonly PartData[]): Edit {
  const changes = replacementsIn(parts).map((replacement) => {
    const { part } = replacement
    return part.beanfold === 'bean' ? beanChange(part, replacement) : familyChange(part, replacement)
  })
  const helpers = [...new Set(changes.flatMap((change) => change.helpers ?? []))]
  const given = { parts, again: overrideWith }
  const reason = 'replaced by an override'
  return {
    beanfold: 'rule',
    format: FORMAT,
    kind: 'override',
    stages: editStages,
    changes,
    reason,
    parts: helpers,
    given,
  }
}

/** The replacements among the parts that are given to `override`, each once. */
function replacementsIn(parts: readonly PartData[]): Replacement[] {
  const all = [...new Set(parts)].flatMap((part) =>
    part.beanfold === 'module'
      ? replacementsOfModule(part)
      : { part: beanOrFamily(part), helpers: undefined, inside: NONE },
  )
  return [...new Map(all.map((each) => [each.part, each])).values()]
}

function beanOrFamily(part: Definition | RuleData): Definition | Family {
  if (part.beanfold === 'bean' || isFamily(part)) return part
  const hint = 'Add it with combine().'
  throw misuse('override', `only beans and families replace anything, and ${part.kind}() is neither.`, [hint])
}

/** What a module exports are replacements, and the rest are their helpers. */
function replacementsOfModule(module: ModuleData): Replacement[] {
  const { beans, rules } = register(flatten(module))
  const exported = new Map<PartData, Place>()
  for (const { source, place, visibleIn } of beans) if (!visibleIn) exported.set(source, place)
  for (const { rule, place } of rules) {
    const { generic } = beanOrFamily(rule) as Family
    const visibleIn = visibilityThrough(place.boundaries, (boundary) => mayExportMembers(boundary.module, generic))
    if (!visibleIn) exported.set(rule, place)
  }
  const hasHelpers = exported.size < beans.length + rules.length
  if (hasHelpers && !exported.size)
    throw misuse('override', `module ${quoted(module.name)} exports none of its beans, so it replaces nothing.`)
  const copies = hasHelpers ? rewritten(module, (inner) => inner.filter((part) => !exported.has(part))) : undefined
  const helpersOf = (original: ModuleData): ModuleData => (copies?.get(original) ?? original) as ModuleData
  return [...exported].map(([part, place]) => ({
    part: part as Replacement['part'],
    helpers: copies && helpersOf(module),
    inside: copies ? boundariesSeenBy({ place }).map((boundary) => helpersOf(boundary.module)) : NONE,
  }))
}

function beanChange(part: Definition, replacement: Replacement): Change {
  const { key } = part
  const { name } = part.options
  const label = name === undefined ? keyLabel(key) : quoted(name)
  const topic = name === undefined ? key : topicOfName(name)
  const apply = (view: View): ChangeResult => {
    const targets = targetsOfReplacement(part, topic, view)
    if (targets.length > 1) {
      const origins = originTexts(targets.slice(0, PRINTED))
      return tooManyTargets(label, key, targets, (bean, index) => `${nameOf(bean)} is defined in ${origins[index]}`)
    }
    // The replacement stands where the old bean stood, and is visible to whoever saw that.
    return targets.map((target) => {
      const { source, place, memberKey, isDerived, visibleIn } = target
      const author = authorOf(replacement, place, view)
      const registration = registrationOf(inheriting(part, target), place, isDerived)
      const bean = { ...registration, source, memberKey, visibleIn, author }
      const amend = memberKey
        ? (use: FamilyUse): FamilyUse => ({ ...use, members: new Map(use.members).set(memberKey, bean) })
        : (): Registration => bean
      return { source, replaces: { subject: memberKey ?? source, label, key }, amend }
    })
  }
  const memberKey = isExactApplication(key) ? key : undefined
  const unmatched = replacesNothing(label, key, name)
  return { topic, replacement: part, memberKey, helpers: replacement.helpers, apply, unmatched }
}

function familyChange(family: Family, replacement: Replacement): Change {
  const { generic } = family
  const label = `family(${generic.label})`
  const key = generic(...Array.from({ length: generic.arity }, () => ANY))
  const apply = (view: View): ChangeResult => {
    const targets = view.families().uses.filter(({ rule }) => rule.generic === generic)
    if (targets.length > 1)
      return tooManyTargets(label, key, targets, ({ place }) => `A family is defined in ${moduleText(place.module)}`)
    return targets.map(({ rule, place }) => {
      const author = authorOf(replacement, place, view)
      const amend = (use: FamilyUse): FamilyUse => ({ ...use, replacement: { family, author } })
      return { source: rule, replaces: { subject: rule, label, key }, amend }
    })
  }
  return { topic: generic, memberKey: key, helpers: replacement.helpers, apply, unmatched: replacesNothing(label, key) }
}

/** A replacement sees its own helpers, and then whatever the old bean saw from its place. */
const authorOf = ({ inside }: Replacement, place: Place, view: View): Author => ({
  rule: view.use.rule,
  module: view.use.place.module,
  place,
  helpers: inside.flatMap((module) => view.boundaryOf(module) ?? []),
})

/** The beans or members that a replacement could stand for. Unless there is exactly one, it replaces none. */
function targetsOfReplacement({ key, options: { name } }: Definition, topic: Topic, view: View): readonly Candidate[] {
  const beans = view.beans(topic).filter(({ listedAs }) => !listedAs)
  if (name !== undefined) {
    const named = beans.filter((bean) => isCalled(bean, name))
    return named.length ? named : membersAnswering(key, view).filter((member) => isCalled(member, name))
  }
  const answering = beans.filter((bean) => hasKey(bean, key))
  // A generic's own members win over those of the generics that extend it.
  const pool = answering.length
    ? answering
    : preferring(membersAnswering(key, view), ({ memberKey }) => memberKey === key)
  const chosen = whatConsumersGet(pool, key)
  const [target] = chosen
  if (!target || chosen.length > 1) return chosen
  // If some consumer would still get another bean of the key, that is a target too, so the override is ambiguous.
  const members = isPrivate(target) || view.isAskedInside(key) ? membersAnswering(key, view) : NONE
  const keptByOthers = (bean: Candidate): boolean =>
    !hasSameAudience(bean, target) && (!isPrivate(bean) || view.isAskedInside(key, bean))
  return chosen.concat([...answering, ...members].filter((bean) => bean.source !== target.source && keptByOthers(bean)))
}

const membersAnswering = (key: KeyData, view: View): Candidate[] =>
  view.members(key).filter((member) => hasKey(member, key))

/** The winner among beans that the same consumers see. If none wins, beans of the exact key are preferred, and then written ones. */
function whatConsumersGet(pool: readonly Candidate[], key: KeyData): readonly Candidate[] {
  const exact = preferring(pool, ({ definition }) => definition.key === key)
  const likely = preferring(exact, ({ isDerived }) => !isDerived)
  const [first] = likely
  if (!first || !likely.every((bean) => hasSameAudience(bean, first))) return likely
  const winner = winnerOf(pool.filter((bean) => hasSameAudience(bean, first)))
  return typeof winner === 'string' ? likely : [sourceAmong(pool, winner) ?? winner]
}

function preferring(beans: readonly Candidate[], test: (bean: Candidate) => boolean): readonly Candidate[] {
  const preferred = beans.filter(test)
  return preferred.length ? preferred : beans
}

const hasSameAudience = ({ visibleIn: a }: Candidate, { visibleIn: b }: Candidate): boolean =>
  a && b ? a.size === b.size && [...a].every((boundary) => b.has(boundary)) : a === b

/** The bean that a derived bean wraps, if it is among `others`. That one is replaced, so the wrapper stays, as a decorator does. */
function sourceAmong(others: readonly Candidate[], bean: Candidate): Candidate | undefined {
  const references = bean.isDerived ? selectorsIn(bean.definition.needs).filter((need) => need.select === 'ref') : NONE
  const sources = references.map(({ target }) => ignoringFaults(() => referredTo(target, bean)))
  return others.find((other) => sources.includes(other))
}

/** The problem of a replacement that has several targets. `line` describes one of them. */
function tooManyTargets<T>(
  label: string,
  key: KeyData,
  targets: readonly T[],
  line: (target: T, index: number) => string,
): ChangeResult {
  const cure = 'Give it the name of one, or override the module that holds that one alone.'
  const headline = `The override of ${label} could replace ${targets.length} beans.`
  return { code: 'ambiguous', key: key as Key, message: block(headline, [...someOf(targets, line), cure]) }
}

const replacesNothing =
  (label: string, key: KeyData, name?: string): Change['unmatched'] =>
  (module, plan) => {
    const headline = `The override of ${label} replaces nothing in module ${quoted(module.name)}.`
    return block(headline, [...suggestionsFor(name, key, plan), 'To add a bean, use combine().'])
  }

/** Suggests beans of a similar name or, where no name was given, of a similar key. */
function suggestionsFor(
  name: string | undefined,
  key: KeyData,
  { nodes, families }: Catalogue,
  tagged: readonly TagTest[] = NONE,
): readonly string[] {
  const label = keyLabel(key)
  const known = nodes.map((bean) => (name === undefined ? keyLabel(bean.definition.key) : nameOf(bean)))
  const generics = families?.relatedTo(ANY).flatMap(({ generic }) => generic ?? []) ?? NONE
  const twin =
    twinAmong([...nodes.flatMap(keysOf), ...generics], key) ??
    nodes.flatMap(({ tags }) => tags).find(({ tag }) => tagged.some((test) => isTwin(tag, tagOf(test))))?.tag
  return twin ? [twinHint(twin)] : didYouMean(name ?? label, known)
}

/**
 * A new module that lacks the matching beans, private and derived ones and a family's members too. Use it to leave a worker or
 * a plug-in out of a test. Matching nothing is a problem at resolve, unless the match is only switched off.
 *
 * @example
 * const webOnly = without(app, Any, { tagged: Background })
 */
export function without<M extends Module>(module: M, key: AnyKey, filter?: Filter): Module<Mentioned<M>, never> {
  const base = expect('without', 'the first argument', MODULE, module)
  const query = { key: expect('without', 'the key', QUERY_KEY, key), criteria: criteriaOf('without', filter) }
  return appliedTo(base, removing(query)) as never
}

function removing(query: Query): Edit {
  const [changes, given] = [[removalOf(query)], { parts: NONE, again: () => removing(query) }]
  return {
    beanfold: 'rule',
    format: FORMAT,
    kind: 'without',
    stages: editStages,
    changes,
    reason: 'removed by without()',
    given,
  }
}

/** The change that removes every bean and member which matches a query. */
function removalOf(query: Query): Change {
  const { key, criteria } = query
  const topic = criteria.named === undefined ? topicOfKey(key) : topicOfName(criteria.named)
  const matches = (bean: Candidate): boolean => hasKey(bean, key) && !filterOut(bean, criteria)
  const matchesMember = (member: Candidate): boolean => withFactory(member).some(matches)
  const matchesEveryMember = criteria === EVERYTHING && (asToken(key)?.applied?.args ?? NONE).every(isAny)
  const remove = (): undefined => undefined
  const apply = (view: View): ChangeResult => {
    const beans = view.beans(topic).filter(matches)
    const families = view.families()
    const related = new Set(isWildcard(key) ? families.relatedTo(key).map(({ use }) => use) : NONE)
    // A wildcard of a generic names no member, so the family itself counts as a match.
    const matchesFamily = related.size > 0 && (!isAny(key) || criteria === EVERYTHING)
    let hasMatched = beans.length > 0 || view.members(key).some(matchesMember) || matchesFamily
    // Any other member counts as a match once a bean needs it, which shows only later.
    const removes = (member: Registration): boolean => {
      const isMatch = matchesMember(view.candidate(member))
      if (isMatch) hasMatched = true
      return isMatch
    }
    const narrow = (use: FamilyUse): FamilyUse => ({ ...use, removals: [...(use.removals ?? NONE), removes] })
    return [
      ...beans.map(({ source }) => ({ source, amend: remove })),
      ...families.uses.map((use) => ({
        source: use.rule,
        amend: matchesEveryMember && related.has(use) ? remove : narrow,
        hasEffect: () => hasMatched,
      })),
    ]
  }
  const unmatched: Change['unmatched'] = (module, plan) => {
    const headline = `without(${queryText(query)}) matches nothing in module ${quoted(module.name)}.`
    return block(headline, suggestionsFor(criteria.named, key, plan, criteria.tagged))
  }
  // A member of any family may have the key, through `as`.
  return { topic, memberKey: ANY, apply, unmatched }
}

interface ReplaceModule extends Rewriter, Swap {
  readonly kind: 'replaceModule'
  /** Whether the old module is among the written parts. If not, a `derive` may still give it. */
  readonly isFound: boolean
}

const replaceModuleStages: Stages = { fold: foldWithRules, annotate: noteReplacedModules }

/**
 * A new module in which `replacement` stands wherever `module` reaches `old`. Use it to fake a whole module, so that its
 * private beans and its settings are gone too. Not finding `old` is a problem at resolve.
 *
 * @example
 * const underTest = replaceModule(app, mail, defineModule('fake mail', [bean(Mailer).value(outbox)]))
 */
export function replaceModule<M extends Module, R extends Module>(
  module: M,
  old: Module,
  replacement: R,
): Module<Mentioned<M> | R['~wiring']['provides'], never> {
  const base = expect('replaceModule', 'the first argument', MODULE, module)
  const from = expect('replaceModule', 'the old module', MODULE, old)
  const to = expect('replaceModule', 'the replacement', MODULE, replacement)
  const isOld = (part: PartData): boolean => part === from || originalOf(part) === from
  const swap = (part: PartData): PartData => (isOld(part) ? to : part)
  const rewrite = (part: PartData): PartData => swap(rewritten(part, (parts) => parts.map(swap)).get(part) ?? part)
  const result = rewrite(base) as ModuleData
  const isFound = result !== base || (from === to && [...rewritten(base, (parts) => parts).keys()].some(isOld))
  const rule: ReplaceModule = {
    beanfold: 'rule',
    format: FORMAT,
    kind: 'replaceModule',
    stages: replaceModuleStages,
    rewrite,
    old: from,
    replacement: to,
    isFound,
  }
  return appliedTo(result, rule) as never
}

/** Notes what the old modules held, so that their settings and supplied beans are still known, and checks that each was found. */
function noteReplacedModules(registry: Registry, { job, outline }: Draft): Registry {
  const uses = usesOf<ReplaceModule>('replaceModule', registry)
  const leftOut = uses.flatMap(({ rule: { old } }) =>
    [...partsBeneath(old, outline.contents)]
      .filter((part) => part.beanfold === 'bean')
      .filter((part) => !outline.entries.has(part))
      .map((part): LeftOut => ({ part, module: old, by: 'replaceModule', reason: 'replaced with its module' })),
  )
  const isLost = ({ rule }: RuleUse<ReplaceModule>): boolean =>
    !rule.isFound && !isFoundByDerive(rule, outline) && !isFoundByDerive(rule, everythingOn(job).outline)
  const check = (plan: Catalogue): Fault[] => uses.filter(isLost).map((use) => notFoundFault(use, plan))
  return noted(registry, { ...leftOutNotes(leftOut), checks: [check] })
}

function isFoundByDerive(rule: ReplaceModule, outline: Outline): boolean {
  if (!outline.entries.has(rule)) return false
  const derives = outline.rules.filter(({ kind }) => kind === 'derive').filter(beneathTest(rule, outline))
  return derives.some((derive) => partsBeneath(derive, outline.contents).has(rule.replacement))
}

function notFoundFault({ rule, place }: RuleUse<ReplaceModule>, plan: Catalogue): Fault {
  const namesake = plan.places.find(({ module }) => module.name === rule.old.name && module !== place.module)
  const message = block(`replaceModule does not find ${moduleText(rule.old)} in module ${quoted(place.module.name)}.`, [
    namesake
      ? `It has another ${moduleText(namesake.module)}. Give the very value that was imported, not a second call of its function.`
      : 'To add a module, use combine().',
  ])
  return faultAt({ plan, place }, { code: 'invalid-definition', message })
}
