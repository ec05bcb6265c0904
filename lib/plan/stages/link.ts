import {
  isSelector,
  selectorOf,
  type DependencyData,
  type QuerySelector,
  type Reference,
  type SelectorData,
  type SelectorKind,
} from '../../definitions/selector'
import { FORMAT, guarded, misuse } from '../../errors/arguments'
import { block } from '../../errors/text'
import { NONE } from '../../keys/key'
import { hasHooks, layersOf, type Candidate, type Linked, type LinkTo, type Node, type Writable } from '../model/node'
import {
  levelsOf,
  type Asker,
  type Catalogue,
  type Families,
  type Fault,
  type PlacedAsker,
  type Plan,
} from '../model/plan'
import { choose, soleCandidate } from '../query/choose'
import { nameOf } from '../query/names'
import { choiceFault, collectingFaults, faultAt, isGuarded, typeComplaint } from '../report/faults'
import type { RuleUse } from './register'

/** Some beans of one catalogue, with their needs linked. */
export interface Linking {
  /** Each bean after what it is made from. The members that they turned out to need are among them. */
  readonly beans: readonly Linked[]
  readonly faults: readonly Fault[]
}

/**
 * Gives each bean a slot, checks what can be checked of it alone, and links its needs.
 *
 * @param rules The rules whose own needs are to be checked.
 */
export function link(plan: Writable<Plan>, unlinked: readonly Candidate[], rules: readonly RuleUse[]): Linking {
  const beans: Linked[] = []
  const faults: Fault[] = []
  const newMembers: Candidate[] = []

  const linker: Linker<Linked> = {
    take(bean) {
      if (bean.plan !== plan) return admit(bean)
      const whole = bean.listedAs ?? bean
      if (!whole.isLinked) newMembers.push(whole)
      whole.isLinked = true
      return bean as Linked
    },
    report: (fault) => faults.push(fault),
  }
  const linksOf = (needs: readonly DependencyData[], asker: PlacedAsker): LinkTo<Linked>[] =>
    needs.flatMap((need) => collectingFaults(asker, faults, () => linkOf(need, asker, linker)) ?? [])
  const linkLayers = (bean: Candidate): void => {
    if (bean.listedAs) return
    if (!bean.inner) linkLayer(bean)
    else layersOf(bean).reverse().forEach(linkLayer)
  }
  const linkLayer = (layer: Candidate): void => {
    const bean = layer as Writable<Linked>
    beans.push(bean)
    bean.slot = bean.life === 'scoped' ? plan.scopedSlots++ : plan.sharedSlots++
    const { how } = bean.definition.recipe
    // A singleton that a factory makes, which most beans are, has nothing to be checked by itself.
    if (bean.life !== 'singleton' || (how !== 'make' && how !== 'construct')) checkBean(bean, faults)
    if (!bean.inner && linkPlainKeys(bean)) return
    const links = linksOf(bean.definition.needs, bean)
    if (bean.inner) links.unshift({ selector: selectorOf(bean.inner.definition.key), targets: [bean.inner] })
    bean.targets = links.flatMap(({ targets }) => targets)
    if (links.some(({ selector }) => selector.select !== 'one' && selector.select !== 'ref')) bean.links = links
  }

  unlinked.forEach(linkLayers)
  for (const { rule, place } of rules) linksOf(rule.needs ?? NONE, { plan, place })
  // The newest member comes first, so that endless growth meets its limit before it spreads.
  for (let member = newMembers.pop(); member; member = newMembers.pop()) linkLayers(member)
  return { beans, faults }
}

/** A candidate of a finished plan as a node. Only a family's member may still have to be linked. */
export const admit = (bean: Candidate): Node =>
  (bean.listedAs ?? bean).isLinked ? (bean as Node) : (bean.plan.families as Families).admit(bean)

/** The usual case, without a link or a query for each need: keys that have one public bean each. */
function linkPlainKeys(bean: Writable<Linked>): boolean {
  const { needs } = bean.definition
  if (!needs.length) return true
  const targets = new Array<Linked>(needs.length)
  for (let i = 0; i < needs.length; i++) {
    const sole = soleCandidate(needs[i], bean)
    if (!sole) return false
    targets[i] = sole as Linked
  }
  bean.targets = targets
  return true
}

/** What the recipe of a bean of settings brings as its `check`. It decodes the bean, which then keeps its value. */
export type SettingsCheck = (bean: Writable<Candidate>, faults: Fault[]) => void

/** Adds to `faults` what is wrong with a bean by itself. */
function checkBean(bean: Writable<Candidate>, faults: Fault[]): void {
  const { recipe } = bean.definition
  if (recipe.how === 'refused') faults.push(faultAt(bean, recipe.error))
  if (recipe.how === 'decode') recipe.check(bean, faults)
  if (recipe.how === 'value') checkValue(bean, faults)
  // `bean` refuses this as it is written, but a replacement inherits its scope later.
  if (bean.life !== 'singleton' && hasHooks(bean.definition)) {
    const message = block(`${nameOf(bean)} has a start or stop hook, so it must be a singleton.`)
    faults.push(faultAt(bean, { code: 'invalid-definition', message }))
  }
}

/** Adds a fault if the codec of one of its keys refuses a ready value. */
export function checkValue(bean: Candidate, faults: Fault[]): void {
  if (!isGuarded(bean)) return
  const complaint = collectingFaults(bean, faults, () =>
    guarded('A codec', () => typeComplaint(bean, bean.definition.create())),
  )
  if (complaint) faults.push(faultAt(bean, { code: 'wrong-type', message: block(complaint) }))
}

/** What the caller of `linkOf` does with the beans and the faults that it finds. */
export interface Linker<Target> {
  /** Takes up a bean that the dependency may reach, and gives it as a target. */
  readonly take: (bean: Candidate) => Target
  readonly report: (fault: Fault) => void
}

/** What a kind of selector brings for the fold. */
export interface LinkingKind<S extends SelectorData> {
  /** Links one selector, round which lie `depth` others. Default: `linkChoice`. */
  link?<Target>(selector: S, asker: Asker, linker: Linker<Target>, depth: number): LinkTo<Target>
}

/** Links a dependency to its beans. One that cannot be linked is reported, and stands for nothing. */
export function linkOf<Target>(
  dependency: DependencyData,
  asker: Asker,
  linker: Linker<Target>,
  depth = 0,
): LinkTo<Target> {
  const selector = isSelector(dependency) ? dependency : selectorOf(dependency)
  return selector.kind.link?.(selector, asker, linker, depth) ?? linkChoice(selector as QuerySelector, asker, linker)
}

/** Links a query to the one bean that it chooses. */
export function linkChoice<Target>(selector: QuerySelector, asker: Asker, linker: Linker<Target>): LinkTo<Target> {
  const found = choose(selector, asker)
  const standIn = found === 'missing' && isRequired(selector) ? asker.plan.standInFor?.(selector, asker) : undefined
  const choice = standIn ?? found
  if (typeof choice !== 'string') return { selector, targets: [linker.take(choice)] }
  if (isRequired(selector) || choice !== 'missing') linker.report(choiceFault(choice, selector, asker))
  return linkNothing(selector)
}

/** The link of a selector that needs no bean to exist first. */
export const linkNothing = (selector: LinkTo<never>['selector']): LinkTo<never> => ({ selector, targets: NONE })

/** How deep `struct` and `deferred` may nest. */
export const MAX_SELECTOR_DEPTH = 100

/** Links a dependency that stands inside a selector of the given depth. */
export function linkInner<Target>(
  inner: DependencyData,
  asker: Asker,
  linker: Linker<Target>,
  depth: number,
): LinkTo<Target> {
  if (depth >= MAX_SELECTOR_DEPTH)
    throw misuse('a dependency', `struct and deferred nest at most ${MAX_SELECTOR_DEPTH} deep.`)
  return linkOf(inner, asker, linker, depth + 1)
}

/** Whether a selector cannot do without its bean. */
export const isRequired = ({ select }: QuerySelector): boolean => select === 'one' || select === 'scopedProxy'

/** Finds the bean of a catalogue that a reference stands for. A `derive` gives one, since its draft is made again. */
export type Locator = (plan: Catalogue) => Candidate | undefined

const REFERENCE: SelectorKind<Reference> = {
  select: 'ref',
  link: (selector, asker, { take }) => ({ selector, targets: [take(referredTo(selector.target, asker))] }),
}

/** A dependency on exactly one bean of a plan. The target is the bean itself, or a `Locator`. */
export const refTo = (target: Reference['target']): Reference => ({
  beanfold: 'selector',
  format: FORMAT,
  select: 'ref',
  kind: REFERENCE,
  target,
})

/** The bean that the target of a reference stands for. */
export function referredTo(target: Reference['target'], asker: Asker): Candidate {
  for (const level of levelsOf(asker.plan)) {
    const bean = typeof target === 'function' ? target(level) : target
    if (bean?.plan === level) return bean
  }
  throw misuse('info.ref', 'it belongs to another context.')
}
