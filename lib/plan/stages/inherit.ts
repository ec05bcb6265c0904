/** The option `inherit` of a child, which takes from its module every part that an ancestor has. */

import { define, type Definition } from '../../definitions/definition'
import {
  listedIn,
  originalOf,
  remade,
  withParts,
  type ModuleData,
  type PartData,
  type RuleData,
} from '../../definitions/module'
import type { Options } from '../../definitions/options'
import type { GenericData } from '../../keys/generic'
import { NONE, type KeyData } from '../../keys/key'
import { append } from '../../structures/structures'
import { isPrivate, type Candidate, type Node } from '../model/node'
import { levelsOf, memo, type Plan } from '../model/plan'
import { flatten, NO_CONTENTS, partsIn } from './flatten'
import { refTo } from './link'

/** A rule that has put one module in the place of another. */
export interface Swap extends RuleData {
  readonly old: ModuleData
  readonly replacement: ModuleData
}

/** What one plan has. */
interface Holdings {
  /** Every part that it reaches, with the parts that count inside each. */
  readonly parts: ReadonlyMap<PartData, readonly PartData[]>
  /** The modules that it has lost to `replaceModule`, each with the one that stands there instead. */
  readonly replaced: ReadonlyMap<PartData, PartData>
  /** The private beans, by the part that each comes from. */
  readonly privateBeans: ReadonlyMap<PartData, readonly Node[]>
}

function holdingsOf({ module, contents = NO_CONTENTS, dropped, nodes }: Plan): Holdings {
  const parts = new Map<PartData, readonly PartData[]>()
  const { entries, rules } = flatten(module, contents)
  for (const part of entries.keys()) {
    if (!dropped?.has(part)) parts.set(part, partsIn(part, contents)).set(originalOf(part), partsIn(part, contents))
  }
  // The outermost rule comes first, since it may have replaced what an inner one brought.
  const swaps = rules.filter((rule): rule is Swap => rule.kind === 'replaceModule').reverse()
  const replaced = new Map<PartData, PartData>()
  for (const { old, replacement } of swaps) {
    const standing = parts.has(replacement) ? replacement : replaced.get(replacement)
    if (standing && !parts.has(old) && !replaced.has(old)) replaced.set(old, standing)
  }
  // A child must not bring back any part of a module that a test has replaced.
  for (const { old } of swaps)
    for (const part of remade(old, (each) => each).keys())
      if (!parts.has(part) && !entries.has(part)) parts.set(part, NONE)
  const privateBeans = new Map<PartData, Node[]>()
  for (const node of nodes) if (isPrivate(node)) append(privateBeans, originalOf(node.source), node)
  return { parts, replaced, privateBeans }
}

/**
 * Gives the way to take from a part all that a plan or its ancestors have. The modules themselves stay, since they say
 * what the child sees: where it lists a bean that is private in the ancestor, it gets a bean that passes that one on.
 */
export function inheritingFrom(parent: Plan): (part: PartData) => readonly PartData[] {
  const levels = levelsOf(parent)
  const ownerOf = (part: PartData): Plan | undefined => levels.find((level) => memo(level, holdingsOf).parts.has(part))
  const replacementOf = (part: PartData): PartData | undefined => {
    const owner = ownerOf(part)
    return owner && memo(owner, holdingsOf).replaced.get(part)
  }
  // An ancestor's condition keeps its verdict, and an ancestor's derive its parts.
  const innerOf = (part: PartData): readonly PartData[] => {
    const replacement = replacementOf(part)
    if (replacement) return [replacement]
    if (part.beanfold !== 'rule') return listedIn(part)
    const owner = ownerOf(part)
    if (owner) return memo(owner, holdingsOf).parts.get(part) ?? NONE
    return part.kind === 'when' ? listedIn(part) : NONE
  }
  const remake = (part: PartData, left: readonly (readonly PartData[])[]): readonly PartData[] => {
    const owner = ownerOf(part)
    const parts = left.flat()
    if (!owner) return [innerOf(part).length ? withParts(part, parts) : part]
    if (replacementOf(part)) return parts
    if (part.beanfold === 'module') return [{ ...part, parts, tags: NONE }]
    if (part.beanfold === 'bean') return (memo(owner, holdingsOf).privateBeans.get(part) ?? NONE).map(forwarding)
    // What an ancestor's slice has dropped must not come back.
    if (part.kind === 'slice') return [part]
    return part.generic ? [forwardingFamily(part, part.generic, owner)] : parts
  }
  const results = new Map<PartData, readonly PartData[]>()
  return (root) => remade(root, remake, innerOf, results).get(root) ?? NONE
}

/** A bean that answers as an ancestor's bean does, and gives that bean's instance. */
function forwarding(bean: Candidate): Definition & { readonly original: PartData } {
  const { definition, scope, tags, source } = bean
  const options: Options = {
    ...definition.options,
    scope,
    tags,
    lazy: true,
    dispose: false,
    start: undefined,
    stop: undefined,
  }
  const forwarder = define(
    definition.key,
    options,
    [refTo(bean)],
    { how: 'wrap', isAsync: false },
    (instance) => instance,
  )
  return { ...forwarder, original: originalOf(source) }
}

/** A family that passes on the private members of an ancestor's family. The child sees the others anyway. */
function forwardingFamily(family: RuleData, generic: GenericData, owner: Plan): RuleData & { readonly make: unknown } {
  const make = (...args: readonly KeyData[]): Definition | undefined => {
    const member = owner.families?.memberOf(family, generic(...args))
    return member && isPrivate(member) ? forwarding(member) : undefined
  }
  return { ...family, make }
}
