import { selectorOf, type DependencyData } from '../../definitions/selector-data'
import { NONE } from '../../keys/key'
import { layersOf, type Candidate, type Linked, type LinkTo, type Node, type Writable } from '../model/node'
import type { Families, Fault, PlacedAsker, Plan } from '../model/plan'
import { soleCandidate } from '../query/choose'
import { collectingFaults } from '../report/fault'
import { checkBean } from './check-bean'
import { linkOf, type Linker } from './link-dependency'
import type { RuleUse } from './registry'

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
    if (!bean.inner) linkLayer(bean as Writable<Linked>)
    else for (const layer of layersOf(bean).reverse()) linkLayer(layer as Writable<Linked>)
  }
  const linkLayer = (bean: Writable<Linked>): void => {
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
  for (let member; (member = newMembers.pop());) linkLayers(member)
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
