import { productName, type BeanInfo } from '../../definitions/bean-info'
import { keyLabel, NONE } from '../../keys/key'
import { isLazy, isMember, isPrivate, withFactory, type Candidate } from '../model/node'
import { levelsOf, memo, type Asker, type Catalogue } from '../model/plan'
import { inSight, sees } from './visibility'

export function nameOf(bean: Candidate): string {
  if (bean.listedAs) return (bean.role === 'factory' ? '&' : '') + nameOf(bean.listedAs)
  if (bean.name === undefined) generatedNames(bean.plan)
  // What is still unnamed is a family's member that a lookup added, and that no listing holds.
  return bean.name ?? keyLabel(bean.definition.key)
}

/** The unnamed beans of a catalogue, by the names that they are given. */
function generatedNames(plan: Catalogue): ReadonlyMap<string, Candidate> {
  // The ancestors come first, so that a long line of children needs no deep recursion.
  if (!plan.memos?.has(generate)) for (const level of levelsOf(plan).reverse()) memo(level, generate)
  return memo(plan, generate)
}

function generate(plan: Catalogue): ReadonlyMap<string, Candidate> {
  const generated = new Map<string, Candidate>()
  const counts = new Map<string, number>()
  const levels = levelsOf(plan)
  const isTaken = (name: string): boolean =>
    levels.some((level) => level.named?.has(name) || (level === plan ? generated : memo(level, generate)).has(name))
  const unnamed = plan.nodes.filter((bean) => !bean.listedAs && bean.definition.options.name === undefined)
  // A bean of a slice has its name from the whole already.
  for (const bean of unnamed) if (bean.name !== undefined) generated.set(bean.name, bean)
  for (const bean of unnamed.sort((a, b) => namingRank(a) - namingRank(b))) {
    if (bean.name !== undefined) continue
    const label = keyLabel(bean.definition.key)
    const numbered = (count: number): string => (count ? `${label}#${count}` : label)
    let count = counts.get(label) ?? 0
    while (isTaken(numbered(count))) count++
    counts.set(label, count + 1)
    bean.name = numbered(count)
    generated.set(bean.name, bean)
  }
  return generated
}

/**
 * Derived beans are named last, as they were derived from the others' names. Private beans leave the plain name to
 * public ones, and members leave it to written ones, whose names then do not depend on who needs a member.
 */
const namingRank = (bean: Candidate): number =>
  (bean.isDerived ? 4 : 0) + (isPrivate(bean) ? 2 : 0) + (isMember(bean) ? 1 : 0)

/** The beans of one catalogue that have a name or alias. Several private ones may share it. */
export function holdersOf(name: string, plan: Catalogue): readonly Candidate[] {
  const explicit = plan.named?.get(name)
  const generated = explicit ? undefined : generatedNames(plan).get(name)
  return explicit ?? (generated ? [generated] : NONE)
}

/** The visible beans that have a name or alias, in the nearest context that has any. `&name` is a factory. */
export function byName(name: string, asker: Asker, withMembers = true): readonly Candidate[] {
  for (let level: Catalogue | undefined = asker.plan; level; level = level.parent) {
    const counts = (bean: Candidate): boolean => withMembers || !isMember(bean)
    const found = inSight(holdersOf(name, level), asker).filter(counts)
    if (found.length) return found
  }
  const products = name[0] === '&' ? byName(productName(name), asker, withMembers) : NONE
  return products.flatMap((product) => withFactory(product).slice(1))
}

/** The nearer bean whose name or alias hides an ancestor's bean from an asker. */
export function shadowOf(bean: Candidate, asker: Asker, withMembers: boolean): Candidate | undefined {
  for (let level: Catalogue | undefined = asker.plan; level && level !== bean.plan; level = level.parent) {
    const names = level.named ?? level.droppedNames
    const name = names && nameOf(bean.listedAs ?? bean)
    const holders = name === undefined ? NONE : (level.named?.get(name) ?? level.droppedNames?.get(name) ?? NONE)
    const nearer = holders.find((other) => (withMembers || !isMember(other)) && sees(asker, other.visibleIn))
    if (nearer) return nearer
  }
  return undefined
}

/** Whether a `named` filter fits a bean. A factory answers to its product's names, with or without `&`. */
export function isCalled(bean: Candidate, name: string): boolean {
  const listed = bean.listedAs ?? bean
  const bare = bean.listedAs ? productName(name) : name
  return nameOf(listed) === bare || !!listed.definition.options.aliases?.includes(bare)
}

/** The names of the beans of one answer. Only members and private beans can repeat one, and then the repeat is numbered. */
export function distinctNames(nodes: readonly Candidate[]): string[] {
  const names = nodes.map(nameOf)
  return nodes.some((node) => isMember(node) || isPrivate(node)) ? withoutRepeats(names) : names
}

/** What users may know of a bean. */
export function infoOf(node: Candidate): BeanInfo {
  const { key, options } = node.definition
  return Object.freeze({
    name: nameOf(node),
    aliases: options.aliases ?? [],
    key: key as never,
    scope: node.scope,
    tags: (node.tags === NONE ? [] : node.tags) as never,
    module: node.place.module.name,
    primary: options.primary ?? false,
    fallback: options.fallback ?? false,
    order: options.order,
    lazy: isLazy(node),
  })
}

/** Names in which each repeat is numbered. Members that lookups added share their key's label. */
export function withoutRepeats(names: readonly string[]): string[] {
  const taken = new Set(names)
  const given = new Set<string>()
  return names.map((name) => {
    let distinct = name
    for (let count = 1; given.has(distinct) || (distinct !== name && taken.has(distinct)); count++)
      distinct = `${name}#${count}`
    given.add(distinct)
    return distinct
  })
}
