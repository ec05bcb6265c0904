/** The object that a `scopedProxy` gives. */
import { criteriaOf, type Filter } from '../../definitions/filter'
import type { DependencyNeeds } from '../../definitions/inference'
import {
  DEPENDENCY,
  querySelector,
  type Dependency,
  type QuerySelector,
  type Selector,
  type SelectorKind,
} from '../../definitions/selector'
import { expect } from '../../errors/arguments'
import { plain } from '../../errors/text'
import { keyLabel } from '../../keys/key'
import type { Key, NeedOf, ValueOf } from '../../keys/key-types'
import { linkChoice, linkInner, linkNothing } from '../../plan/stages/link'
import type { Getter } from '../state/frame'
import { fetchersFor } from './provider'

/** A proxy cannot be called: for a bean that is a function, need a provider. */
interface NotAFunction {
  readonly [Symbol.hasInstance]?: never
}

/** What `scopedProxy` gives: a selector that can be told what to use outside a scope. */
export interface ProxySelector<T, Needs> extends Selector<T, Needs> {
  /**
   * What the proxy forwards to while no scope is open, or while a closing one has no such bean. Use it for a bean that works both in and out of requests.
   *
   * @example
   * bean(Billing).needs(scopedProxy(RequestLog).orElse(RootLog)).construct()
   */
  orElse<D extends Dependency<T>>(dependency: D): Selector<T, Needs | DependencyNeeds<D>>
}

/**
 * An object that forwards each use to the bean of the scope that is current then, so that a singleton can hold a
 * request's bean. `runInScope` from `beanfold/node` makes a scope current. Outside a scope the proxy can be printed,
 * compared and awaited, and any other use throws `scope-inactive`.
 *
 * @example
 * bean(Orders).needs(scopedProxy(Transaction)).construct()
 */
export function scopedProxy<K extends Key<object & NotAFunction>>(
  key: K,
  filter?: Filter,
): ProxySelector<ValueOf<K>, NeedOf<K>> {
  const query = querySelector(SCOPED_PROXY, 'scopedProxy', key, criteriaOf('scopedProxy', filter))
  const orElse = (dependency: unknown): unknown => ({
    ...query,
    fallback: expect('orElse', 'the argument', DEPENDENCY, dependency),
  })
  return { ...query, orElse } as never
}

const SCOPED_PROXY: SelectorKind<QuerySelector> = {
  select: 'scopedProxy',
  link(selector, asker, linker, depth) {
    // The bean must be there, but need not exist first.
    linkChoice(selector, asker, linker)
    const fallback = selector.fallback && linkInner(selector.fallback, asker, linker, depth)
    return fallback ? { selector, targets: fallback.targets, fields: [fallback] } : linkNothing(selector)
  },
  assemble([fallback], selector, _, holder) {
    const fetcherIn = fetchersFor(selector, holder)
    const build: Getter = (frame, pending) => {
      const fetcher = fetcherIn(frame, pending)
      const isActive = (): boolean => frame.state !== 'closed' && fetcher.canGet(fetcher.winner())
      return proxyOf(
        keyLabel(selector.key),
        () => fetcher.get(fetcher.winner()) as Properties,
        isActive,
        fallback?.(frame, pending) as Properties | undefined,
      )
    }
    // A proxy is costly to build and holds nothing of its own, so the prototypes that a root makes can share one.
    let shared: unknown
    return (frame, pending) =>
      frame.parent || frame.tree.making || selector.fallback
        ? build(frame, pending)
        : (shared ??= build(frame, pending))
  },
}

type Properties = Record<PropertyKey, unknown>

/** The names that `await`, loggers, test runners and reactive stores read on any object, to learn what sort it is. */
const PROBES = /^(\$\$|@@|__)|^(then|inspect|asymmetricMatch|_isMockFunction|nodeType|tagName|hasAttribute)$/

/**
 * The one key of a proxy outside a scope. Matchers may list the names of its fields, and find none. A spread reads
 * this key and so fails, where it would otherwise copy nothing in silence.
 */
const CONTENTS = /* @__PURE__ */ Symbol('contents')

const isProbe = (name: string | symbol, placeholder: Properties): boolean =>
  typeof name === 'symbol' || name in placeholder || PROBES.test(name)

/** It goes by the description, because a test runner's sandbox may have other dispose symbols than Node's. */
const isDisposer = (name: string | symbol): boolean =>
  typeof name === 'symbol' && /^(Symbol|nodejs)\.(asyncD|d)ispose$/.test(name.description ?? '')

function proxyOf(
  label: string,
  bean: () => Properties,
  isActive: () => boolean,
  fallback: Properties | undefined,
): object {
  const isInScope = (): boolean => unlessThrown(isActive) === true
  const current = fallback ? (): Properties => (isInScope() ? bean() : fallback) : bean
  /** The bean for one who only looks. Looking must not fail, even if the bean cannot be made. */
  const peek = (): Properties | undefined => (isInScope() ? unlessThrown(bean) : fallback)
  const methodOf = methodsOf(current)
  const text = (): string => plain(`[scopedProxy(${label})]`)
  // It answers probes while there is no bean. It is also the target, which Node's `inspect` reads without any trap.
  const placeholder: Properties = {
    toString: text,
    toJSON: text,
    get [CONTENTS]() {
      return bean()
    },
    [Symbol.toStringTag]: 'ScopedProxy',
    [Symbol.for('nodejs.util.inspect.custom')]: () => peek() ?? text(),
  }
  // Within a scope, to serialise or convert the bean is to use it, so a factory's failure must not turn into text.
  const isConversion = (name: string | symbol): boolean => name === 'toJSON' || name === Symbol.toPrimitive
  const holderOf = (name: string | symbol): Properties =>
    !isProbe(name, placeholder) || (isConversion(name) && isInScope()) ? current() : (peek() ?? placeholder)

  return new Proxy(placeholder, {
    get(_, name) {
      // The scope disposes its bean, so whoever is handed the proxy must not.
      if (isDisposer(name)) return undefined
      const holder = holderOf(name)
      const value = holder[name]
      if (value === undefined) return nativeTrait(holder, name)
      return typeof value === 'function' && name !== 'constructor' && holder !== placeholder
        ? methodOf(name, value)
        : value
    },
    getOwnPropertyDescriptor(_, name) {
      const descriptor = Reflect.getOwnPropertyDescriptor(holderOf(name), name)
      return descriptor && { ...descriptor, configurable: true }
    },
    has: (_, name) => !isDisposer(name) && Reflect.has(holderOf(name), name),
    getPrototypeOf: () => Reflect.getPrototypeOf(Object(peek() ?? placeholder) as object),
    ownKeys: () => (fallback || isInScope() ? Reflect.ownKeys(current()) : [CONTENTS]),
    set: (_, name, value) => Reflect.set(current(), name, value),
    defineProperty: (_, name, descriptor) => Reflect.defineProperty(current(), name, descriptor),
    deleteProperty: (_, name) => Reflect.deleteProperty(current(), name),
    preventExtensions: () => false,
  })
}

/** Methods get the real bean as `this`, for private fields, and find it when called, so one that is kept stays right. */
function methodsOf(current: () => Properties): (name: PropertyKey, found: object) => unknown {
  const methods = new WeakMap<object, Map<PropertyKey, unknown>>()
  return (name, found) => {
    const byName = methods.get(found) ?? new Map<PropertyKey, unknown>()
    if (!byName.has(name)) {
      const apply = (_: object, __: unknown, args: unknown[]): unknown => {
        const target = current()
        return Reflect.apply(target[name] as () => unknown, target, args)
      }
      methods.set(found, byName.set(name, new Proxy(found, { apply })))
    }
    return byName.get(name)
  }
}

/** The engine knows an array or a date by its insides, which a proxy lacks. These properties say the same. */
function nativeTrait(bean: Properties, name: string | symbol): unknown {
  if (name === Symbol.toStringTag) {
    const tag = Object.prototype.toString.call(bean).slice('[object '.length, -1)
    return tag === 'Object' ? undefined : tag
  }
  if (!Array.isArray(bean)) return undefined
  return name === 'toJSON' ? () => bean : name === Symbol.isConcatSpreadable || undefined
}

function unlessThrown<A>(action: () => A): A | undefined {
  try {
    return action()
  } catch {
    return undefined
  }
}
