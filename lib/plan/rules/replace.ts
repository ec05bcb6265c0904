import { define, type Definition } from '../../definitions/bean'
import type { Settings } from '../../definitions/bean-options'
import type { PartData } from '../../definitions/module'
import { didYouMean } from '../../errors/nearest'
import { block, quoted, someOf } from '../../errors/text'
import { keyLabel, NONE } from '../../keys/key'
import { isA, lineageOf } from '../../keys/subtyping'
import { catalogue } from '../catalogue'
import { definedIn } from '../describe'
import { blame } from '../fault'
import { byName, nameOf } from '../names'
import { isNode, nodeOf, type Node } from '../node'
import type { Item, Placed, Plan, RuleUse } from '../plan'
import { usesOf } from './expand'
import { familiesOf, type Family } from './family-lookup'
import type { Override } from './override'
import { definesA, retire } from './retire'

type Replacement = Definition | Family

interface Progress {
  /** The replacements that have found their target, by override. */
  readonly settled: Map<RuleUse, Set<Replacement>>
  /** Which override put an item in the plan. */
  readonly authors: Map<Item, RuleUse<Override>>
}

const progressOfPlans = new WeakMap<Plan, Progress>()

/** Applies overrides from the inside out. What finds no target may yet find a derived one, the `last` time. */
export function replaceAll(plan: Plan, last: boolean): void {
  const progress: Progress = progressOfPlans.get(plan) ?? { settled: new Map(), authors: new Map() }
  progressOfPlans.set(plan, progress)
  for (const use of usesOf<Override>('override', plan)) {
    const settled = progress.settled.get(use) ?? new Set()
    progress.settled.set(use, settled)
    const open = use.rule.replacements.filter((part) => !settled.has(part))
    if (!open.length) continue
    const beneath = partsBeneath(use.rule.module)
    const isBeneath = ({ source, origin }: Placed): boolean =>
      beneath.has(source) || (!!origin && isDerivedBeneath(origin, beneath))
    const swaps = new Map<Item, Item[]>()
    for (const part of open) {
      const targets = targetsOf(part, plan, isBeneath)
      if (!targets.length && !last) continue
      settled.add(part)
      const [target] = targets
      const rival = target && progress.authors.get(target)
      if (!target) reportNothingReplaced(part, use, beneath)
      else if (targets.length > 1) reportSeveral(part, targets, use)
      else if ((rival && !beneath.has(rival.source)) || swaps.get(target)?.includes(target) === false)
        reportTwice(part, use)
      else {
        const added = standIn(part, target, use)
        progress.authors.set(added, use)
        // A bean for one key of a family joins the family, and wins over it.
        swaps.set(target, isNode(added) && !isNode(target) ? [...(swaps.get(target) ?? [target]), added] : [added])
      }
    }
    plan.items = plan.items.flatMap((item) => swaps.get(item) ?? item)
    catalogue(plan)
  }
}

function partsBeneath(module: PartData): ReadonlySet<PartData> {
  const beneath = new Set([module])
  for (const part of beneath) if (part.beanfold !== 'bean') part.parts?.forEach((inner) => beneath.add(inner))
  return beneath
}

function isDerivedBeneath(origin: RuleUse, beneath: ReadonlySet<PartData>): boolean {
  for (let use: RuleUse | undefined = origin; use?.derived; use = use.origin) if (beneath.has(use.source)) return true
  return false
}

function targetsOf(part: Replacement, plan: Plan, isBeneath: (item: Placed) => boolean): readonly Item[] {
  if (part.beanfold === 'rule')
    return usesOf<Family>('family', plan).filter((use) => use.rule.generic === part.generic && isBeneath(use))
  const { key, settings } = part
  if (settings.name !== undefined) {
    const named =
      plan.named.get(settings.name) ?? byName(settings.name, plan.outside) ?? plan.generated?.get(settings.name)
    return named?.plan === plan && isBeneath(named) ? [named] : NONE
  }
  const answering = (plan.index.get(key) ?? NONE).filter((node) => !node.front && isBeneath(node))
  const exact = answering.filter(({ definition }) => definition.key === key)
  return exact.length ? exact : answering.length ? answering : familiesOf(key, plan).filter(isBeneath)
}

/** The replacement, where the replaced stood: it sees what that saw, and is seen by whoever saw that. */
function standIn(part: Replacement, target: Item, { plan }: RuleUse): Item {
  if (part.beanfold === 'rule') return { ...(target as RuleUse), rule: part }
  if (isNode(target)) retire(target.definition, target.place.module, 'replaced by an override', plan)
  const definition = isNode(target) ? inheriting(part, target) : part
  return Object.assign(nodeOf(definition, plan, target.place, target.origin, target.source), { alsoIn: target.alsoIn })
}

function inheriting({ key, settings: own, needs, recipe, create }: Definition, replaced: Node): Definition {
  const old = replaced.definition.settings
  const isValue = recipe.how === 'value' || recipe.how === 'decode'
  const names = [...(old.aliases ?? NONE), ...(old.name === undefined ? NONE : [old.name])]
  const name = old.name ?? own.name
  const settings: Settings = {
    name,
    aliases: own.aliases ?? names.filter((other) => other !== name),
    as: own.as ?? (isA(lineageOf([key]), replaced.definition.key) ? old.as : undefined),
    scope: own.scope ?? (isValue ? undefined : old.scope),
    tags: own.tags ?? replaced.tags,
    primary: own.primary ?? old.primary,
    fallback: own.fallback ?? old.fallback,
    order: own.order ?? old.order,
    lazy: own.lazy ?? old.lazy,
    dispose: own.dispose,
  }
  if (recipe.how !== 'product') return define(key, settings, needs, recipe, create)
  const { factory } = recipe
  const shared = { ...settings, name: undefined, aliases: undefined, as: undefined, dispose: undefined }
  return define(key, settings, needs, { ...recipe, factory: { ...factory, settings: shared } }, create)
}

const partText = (part: Replacement): string =>
  part.beanfold === 'rule'
    ? `family(${part.generic.label})`
    : part.settings.name === undefined
      ? keyLabel(part.key)
      : quoted(part.settings.name)

function reportNothingReplaced(part: Replacement, use: RuleUse<Override>, beneath: ReadonlySet<PartData>): void {
  const { plan } = use
  const name = part.beanfold === 'bean' ? part.settings.name : undefined
  const wouldReplace = (other: PartData): boolean =>
    part.beanfold === 'rule'
      ? (other as Partial<Family>).generic === part.generic
      : other.beanfold === 'bean' && (name === undefined ? definesA(other, part.key) : other.settings.name === name)
  // One override serves every set of profiles, so a target that is only switched off is no mistake.
  if ([...beneath].some((other) => !plan.reached.has(other) && wouldReplace(other))) return
  const near =
    name === undefined
      ? didYouMean(
          partText(part),
          plan.nodes.map(({ definition }) => keyLabel(definition.key)),
        )
      : didYouMean(name, plan.nodes.map(nameOf))
  const headline = `The override of ${partText(part)} replaces nothing in module ${quoted(use.rule.module.name)}.`
  blame(use, { code: 'invalid-definition', message: block(headline, [...near, 'To add a bean, use combine().']) })
}

function reportSeveral(part: Replacement, targets: readonly Item[], use: RuleUse): void {
  const headline = `The override of ${partText(part)} could replace ${targets.length} beans.`
  const cure = 'Give it the name of one, or override the module that holds that one alone.'
  blame(use, { code: 'ambiguous', message: block(headline, [...someOf(targets, definedIn), cure]) })
}

function reportTwice(part: Replacement, use: RuleUse): void {
  const cure = 'Keep one, or apply one override to the result of the other.'
  blame(use, { code: 'ambiguous', message: block(`Two overrides replace ${partText(part)}.`, [cure]) })
}
