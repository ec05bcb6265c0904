/** The selectors that give one bean. */
/** The selectors that give every match, sorted by `order`. */
import { none, some, type Option } from 'fp-ts/Option'
import { criteriaWithTag, type Filter } from '../../definitions/filter'
import type { DependencyNeeds, Resolved } from '../../definitions/inference'
import {
  DEPENDENCY,
  filteredSelector,
  ONE,
  querySelector,
  type DeferredSelector,
  type Dependency,
  type DependencyData,
  type QuerySelector,
  type Selector,
  type SelectorData,
  type StructField,
  type StructSelector,
  type TaggedBean,
} from '../../definitions/selector'
import { expect, FUNCTION, guarded, RECORD } from '../../errors/arguments'
import { ANY } from '../../keys/key'
import type { Key, NeedOf, Token, ValueOf } from '../../keys/key-types'
import { passes, type TagQuery } from '../../keys/tag'
import type { Link } from '../../plan/model/node'
import { inOrder, listing } from '../../plan/query/match'
import { distinctNames } from '../../plan/query/names'
import { linkInner, type LinkingKind, type LinkSelector } from '../../plan/stages/link'
import { areSingletons, getEach, type AssemblingKind } from '../create/invoke'
import type { Getter } from '../state/frame'

/**
 * A dependency on the one bean of a key that passes a filter. Use it where several beans have the key. With no filter,
 * write the key alone.
 *
 * @example
 * bean(Users).needs(one(Db, { named: 'replica' })).construct()
 */
export const one = <K extends Key>(key: K, filter?: Filter): Selector<ValueOf<K>, NeedOf<K>> =>
  filteredSelector(ONE, key, filter)

const OPTIONAL: AssemblingKind<QuerySelector> = {
  select: 'optional',
  isShareable: true,
  assemble: ([get]) => (get ? (frame, pending) => some(get(frame, pending)) : () => none),
}

/**
 * A dependency on a bean that may be absent, as an fp-ts `Option`. Use `orUndefined` if you prefer `undefined`. A bean
 * that is ambiguous or broken still fails.
 *
 * @example
 * bean(Users).needs(Db, optional(Cache)).construct()
 */
export const optional = <K extends Key>(key: K, filter?: Filter): Selector<Option<ValueOf<K>>, never> =>
  filteredSelector(OPTIONAL, key, filter)

const OR_UNDEFINED: AssemblingKind<QuerySelector> = {
  select: 'orUndefined',
  assemble: ([get]) => get ?? (() => undefined),
}

/**
 * A dependency on a bean that may be absent, which then gives `undefined`. Use it for a parameter such as
 * `mailer?: Mailer`. A bean that is ambiguous or broken still fails.
 *
 * @example
 * bean(Welcome).needs(orUndefined(Mailer)).construct()
 */
export const orUndefined = <K extends Key>(key: K, filter?: Filter): Selector<ValueOf<K> | undefined, never> =>
  filteredSelector(OR_UNDEFINED, key, filter)

const linkInOrder: LinkSelector<QuerySelector> = (selector, asker, { take }) => ({
  selector,
  targets: inOrder(listing(selector, asker)).map(take),
})

/** Copying is several times quicker than building, and each consumer still gets a list of its own. */
function copied(get: Getter): Getter {
  let kept: unknown
  return (frame, pending) => ((kept ??= get(frame, pending)) as unknown[]).slice()
}

const ALL: AssemblingKind<QuerySelector> = {
  select: 'all',
  isShareable: true,
  link: linkInOrder,
  assemble(parts, _, link) {
    const get: Getter = (frame, pending) => getEach(parts, frame, pending)
    return areSingletons(link.targets) ? copied(get) : get
  },
}

/**
 * A dependency on every matching bean, as an array sorted by `order`, which may be empty. Use it for plug-ins, handlers
 * or health checks.
 *
 * @example
 * bean(Scheduler).needs(all(Job)).construct()
 */
export const all = <K extends Key>(key: K, filter?: Filter): Selector<readonly ValueOf<K>[], never> =>
  filteredSelector(ALL, key, filter)

const TAGGED_WITH: AssemblingKind<QuerySelector> = {
  select: 'taggedWith',
  isShareable: true,
  link: linkInOrder,
  assemble(parts, { criteria }, link) {
    const names = distinctNames(link.targets)
    const get: Getter = (frame, pending) =>
      link.targets.flatMap(({ tags }, index) => {
        const bean = parts[index]?.(frame, pending)
        return tags
          .filter((use) => criteria.tagged.every((test) => passes(use, test)))
          .map(({ attributes }) => Object.freeze({ name: names[index], attributes, bean }))
      })
    return areSingletons(link.targets) && criteria.isStable ? copied(get) : get
  },
}

/**
 * A dependency on `{ name, attributes, bean }` for each use of a tag, sorted by `order`. Use it where you need the
 * attributes beside the beans, as for a table of routes.
 *
 * @example
 * bean(Router).needs(taggedWith(Route, Handler)).construct()
 */
export function taggedWith<A, K extends Key = Token>(
  tag: TagQuery<A>,
  key?: K,
): Selector<readonly TaggedBean<A, ValueOf<K>>[], never> {
  return querySelector(TAGGED_WITH, 'taggedWith', key ?? ANY, criteriaWithTag('taggedWith', tag, undefined)) as never
}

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

const DEFERRED: LinkingKind<DeferredSelector> = {
  select: 'deferred',
  link: ({ read }, asker, linker, depth) => linkInner(read(), asker, linker, depth),
}

/**
 * A dependency that is not read until resolve. Use it where two files import each other, so that a key does not exist
 * yet. It does not break a cycle of beans: `provider` does.
 *
 * @example
 * bean(Users).needs(deferred(() => Db)).construct()
 */
export function deferred<D extends Dependency>(dependency: () => D): Selector<Resolved<D>, DependencyNeeds<D>> {
  const thunk = expect('deferred', 'the argument', FUNCTION, dependency)
  let known: DependencyData | undefined
  const read = (): DependencyData =>
    (known ??= expect('deferred', 'what the function returns', DEPENDENCY, guarded('A deferred dependency', thunk)))
  return { beanfold: 'selector', select: 'deferred', kind: DEFERRED, read } satisfies SelectorData as never
}
