import type { DependencyNeeds, Resolved } from '../../definitions/inference'
import type { Dependency, Selector } from '../../definitions/selector'
import { DEPENDENCY, type SelectorData, type StructField, type StructSelector } from '../../definitions/selector-data'
import { expect, RECORD } from '../../errors/misuse'
import { linkInner } from '../../plan/build/link-dependency'
import type { Link } from '../../plan/model/link'
import { areSingletons, type AssemblingKind } from '../create/assemble'
import type { Getter } from '../state/frame'

const isSameEachTime = ({ selector: { select } }: Link): boolean => select === 'one' || select === 'orUndefined'

const STRUCT: AssemblingKind<StructSelector> = {
  select: 'struct',
  link(selector, asker, linker, depth) {
    const fields = selector.fields.map(([, field]) => linkInner(field, asker, linker, depth))
    return { selector, targets: fields.flatMap(({ targets }) => targets), fields }
  },
  assemble(parts, { fields }, link) {
    const names = fields.map(([name]) => name)
    // A copy of this has its final shape from the start, and `__proto__` is an ordinary field in it.
    const blank = Object.fromEntries(names.map((name) => [name, undefined as unknown]))
    const build: Getter = (frame, pending) => {
      const object = { ...blank }
      for (let i = 0; i < parts.length; i++) object[names[i] as string] = (parts[i] as Getter)(frame, pending)
      return object
    }
    if (!areSingletons(link.targets) || !link.fields?.every(isSameEachTime)) return build
    // Copying is several times quicker than building, and each consumer still gets an object of its own.
    let kept: unknown
    return (frame, pending) => ({ ...((kept ??= build(frame, pending)) as object) })
  },
}

/**
 * A dependency on an object of dependencies. Use it for a factory or constructor that takes one object.
 *
 * @example
 * bean(Reports).needs(struct({ db: Db, log: optional(Log) })).construct()
 */
export function struct<Fields extends Readonly<Record<string, Dependency>>>(
  fields: Fields,
): Selector<
  { readonly [Name in keyof Fields]: Resolved<Fields[Name]> },
  { [Name in keyof Fields]: DependencyNeeds<Fields[Name]> }[keyof Fields]
> {
  const checked = Object.entries(expect('struct', 'the argument', RECORD, fields)).map(
    ([name, dependency]): StructField => [name, expect('struct', `field "${name}"`, DEPENDENCY, dependency)],
  )
  return { beanfold: 'selector', select: 'struct', kind: STRUCT, fields: checked } satisfies SelectorData as never
}
