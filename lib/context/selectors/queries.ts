/** The selectors that give beans as they are: one, every match, or an object of several. */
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
  type SelectorKind,
  type StructField,
  type StructSelector,
  type TaggedBean,
} from '../../definitions/selector'
import { expect, FORMAT, FUNCTION, guarded, RECORD } from '../../errors/arguments'
import { ANY } from '../../keys/key'
import type { Key, NeedOf, Token, ValueOf } from '../../keys/key-types'
import { passes, type TagQuery } from '../../keys/tag'
import type { Link, LinkTo } from '../../plan/model/node'
import type { Asker } from '../../plan/model/plan'
import { inOrder, listing } from '../../plan/query/match'
import { distinctNames } from '../../plan/query/names'
import { linkInner, type Linker } from '../../plan/stages/link'
import { areSingletons, getEach } from '../create/invoke'
import type { Frame, Getter, PendingPrototypes } from '../state/frame'

/**
 * A dependency on the one bean of a key that passes a filter. Use it where several beans have the key. With no filter,
 * write the key alone.
 *
 * @example
 * bean(Users).needs(one(Db, { named: 'replica' })).construct()
 */
export const one = <K extends Key>(key: K, filter?: Filter): Selector<ValueOf<K>, NeedOf<K>> =>
  filteredSelector(ONE, key, filter)

const OPTIONAL: SelectorKind<QuerySelector> = {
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

const OR_UNDEFINED: SelectorKind<QuerySelector> = {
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

const linkInOrder = <Target>(selector: QuerySelector, asker: Asker, { take }: Linker<Target>): LinkTo<Target> => ({
  selector,
  targets: inOrder(listing(selector, asker)).map(take),
})

/** Copying is several times quicker than building, and each consumer still gets a list of its own. */
function copied(get: (...where: Parameters<Getter>) => unknown[]): Getter {
  let kept: unknown[] | undefined
  return (frame, pending) => (kept ??= get(frame, pending)).slice()
}

const ALL: SelectorKind<QuerySelector> = {
  select: 'all',
  isShareable: true,
  link: linkInOrder,
  assemble(parts, _, link) {
    const get = (frame: Frame, pending: PendingPrototypes | undefined): unknown[] => getEach(parts, frame, pending)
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

const TAGGED_WITH: SelectorKind<QuerySelector> = {
  select: 'taggedWith',
  isShareable: true,
  link: linkInOrder,
  assemble(parts, { criteria }, link) {
    const names = distinctNames(link.targets)
    const get = (frame: Frame, pending: PendingPrototypes | undefined): unknown[] =>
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

const STRUCT: SelectorKind<StructSelector> = {
  select: 'struct',
  link(selector, asker, linker, depth) {
    const fields = selector.fields.map(([, field]) => linkInner(field, asker, linker, depth))
    return { selector, targets: fields.flatMap(({ targets }) => targets), fields }
  },
  assemble(parts, { fields }, link) {
    const names = fields.map(([name]) => name)
    // A copy of this has its final shape from the start, and `__proto__` is an ordinary field in it.
    const blank = Object.fromEntries<unknown>(names.map((name) => [name, undefined]))
    const build = (frame: Frame, pending: PendingPrototypes | undefined): object => {
      const object = { ...blank }
      for (let i = 0; i < parts.length; i++) object[names[i] as string] = (parts[i] as Getter)(frame, pending)
      return object
    }
    if (!areSingletons(link.targets) || !link.fields?.every(isSameEachTime)) return build
    // Copying is several times quicker than building, and each consumer still gets an object of its own.
    let kept: object | undefined
    return (frame, pending) => ({ ...(kept ??= build(frame, pending)) })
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
  return {
    beanfold: 'selector',
    format: FORMAT,
    select: 'struct',
    kind: STRUCT,
    fields: checked,
  } satisfies SelectorData as never
}

const DEFERRED: SelectorKind<DeferredSelector> = {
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
  return {
    beanfold: 'selector',
    format: FORMAT,
    select: 'deferred',
    kind: DEFERRED,
    read,
  } satisfies SelectorData as never
}
