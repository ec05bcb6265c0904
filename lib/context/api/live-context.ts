import { isLeft, left, right, type Either } from 'fp-ts/Either'
import { none, some, type Option } from 'fp-ts/Option'
import type { BeanInfo } from '../../definitions/bean-info'
import { MODULE } from '../../definitions/module'
import { isScope, SCOPE } from '../../definitions/scope'
import { filteredSelector } from '../../definitions/selector'
import { expect, expectOptions, extraArgument, FLAG, FORMAT, isStamped, type Expectation } from '../../errors/arguments'
import { isBeanError, orThrow, type BeanError, type WiringError } from '../../errors/errors'
import { quoted } from '../../errors/text'
import { ANY } from '../../keys/key'
import { passes, TAG_TEST } from '../../keys/tag'
import { undecorated, type Node } from '../../plan/model/node'
import { levelsOf, type Plan } from '../../plan/model/plan'
import { distinctNames, infoOf, nameOf } from '../../plan/query/names'
import { fold } from '../../plan/stages/fold'
import { inheritingFrom } from '../../plan/stages/inherit'
import { soleBean } from '../../plan/stages/lookup'
import { getOrThrow } from '../create/get'
import { close, closeNow, closeWith } from '../release/close'
import { adoptInstance, ASYNC_DISPOSE, DISPOSE } from '../release/ownership'
import { answerOf, type Answer } from '../state/answers'
import { Frame, type Tree } from '../state/frame'
import { chainOf } from '../state/hierarchy'
import { Opaque, STATE, type Context } from './context'
import {
  beanNamed,
  choiceOf,
  evaluate,
  expectOpen,
  findNamed,
  listOf,
  lookUp,
  lookUpAsync,
  MAP_OF,
  MATCHES,
  matchesOf,
  onlyMatch,
  recipientIn,
  withTag,
  type Matches,
} from './lookup'
import { Fetcher, LiveProvider } from './provider'
import { start } from './start'

type Methods = Record<Exclude<keyof Context, '~provides' | symbol>, unknown>

const OPENER: unique symbol = Symbol('opener')

const noFilter = (call: string): BeanError => extraArgument(call, 'To filter, ask for one(Key, filter).')

/** The methods of `using`. They are made by a call for the same reason as `Inspectable` is. */
function disposable(): typeof Opaque {
  abstract class Closable extends Opaque {
    [ASYNC_DISPOSE](this: LiveContext): Promise<void> {
      return this.close()
    }

    [DISPOSE](this: LiveContext): void {
      closeNow(this.frame)
    }
  }
  return Closable
}

const Closable = /* @__PURE__ */ disposable()

/** A `Context` with its types erased. */
export class LiveContext extends Closable implements Methods {
  declare private readonly [STATE]: Frame
  declare private readonly [OPENER]: LiveContext | undefined

  constructor(frame: Frame, opener?: LiveContext) {
    super()
    this[STATE] = frame
    this[OPENER] = opener
    frame.context = this
  }

  get frame(): Frame {
    return this[STATE]
  }

  get beanfold(): 'context' {
    return 'context'
  }

  get format(): number {
    return FORMAT
  }

  get [Symbol.toStringTag](): string {
    return 'Context'
  }

  get parent(): Option<LiveContext> {
    return this[OPENER] ? some(this[OPENER]) : none
  }

  get(dependency: unknown, filter?: unknown): unknown {
    if (typeof filter === 'object') throw noFilter('get')
    return lookUp(this.frame, dependency)
  }

  require(dependency: unknown, filter?: unknown): unknown {
    if (typeof filter === 'object') throw noFilter('require')
    return lookUp(this.frame, dependency)
  }

  tryGet(dependency: unknown, filter?: unknown): Either<BeanError, unknown> {
    try {
      return right(this.get(dependency, filter))
    } catch (error) {
      if (isBeanError(error)) return left(error)
      throw error
    }
  }

  getAsync(dependency: unknown, filter?: unknown): Promise<unknown> {
    return typeof filter === 'object' ? Promise.reject(noFilter('getAsync')) : lookUpAsync(this.frame, dependency)
  }

  getByName(name: string, key: unknown = ANY): unknown {
    const { frame } = this
    expectOpen(frame, name)
    const named = (frame.answers.named ??= new Map<string, Answer>())
    let known = named.get(name)
    // What is kept has been checked against one key.
    if (!known || known.asked !== key) {
      known = answerOf(key, beanNamed(name, key, frame.plan))
      named.set(name, known)
    }
    return known.value !== undefined ? known.value : evaluate(known, frame)
  }

  has(key: unknown, filter?: unknown): boolean {
    if (filter === undefined && soleBean(key, this.frame.plan)) return true
    return choiceOf(this.matches('has', key, filter)) !== 'missing'
  }

  provider(key: unknown, filter?: unknown): unknown {
    const { frame } = this
    const query = filteredSelector(MATCHES, key, filter, 'provider')
    expectOpen(frame, query)
    return new LiveProvider(new Fetcher(query, frame, recipientIn(frame)))
  }

  beansOfType(key: unknown, filter?: unknown): unknown {
    return this.get(filteredSelector(MAP_OF, key, filter, 'beansOfType'))
  }

  beansWithTag(tag: unknown, filter?: unknown): unknown {
    return this.get(withTag(MAP_OF, 'beansWithTag', tag, filter))
  }

  beanOfType(key: unknown, filter?: unknown): unknown {
    const { frame } = this
    expectOpen(frame, key)
    return getOrThrow(onlyMatch(this.matches('beanOfType', key, filter)), frame, recipientIn(frame))
  }

  namesForType(key: unknown, filter?: unknown): string[] {
    return distinctNames(this.list('namesForType', key, filter))
  }

  namesForTag(tag: unknown, filter?: unknown): string[] {
    return listOf(matchesOf(withTag(MATCHES, 'namesForTag', tag, filter), this.frame)).map(nameOf)
  }

  names(filter?: unknown): string[] {
    return this.list('names', ANY, filter).map(nameOf)
  }

  count(filter?: unknown): number {
    return this.list('count', ANY, filter).length
  }

  findTag(name: unknown, tag: unknown): Option<unknown> {
    const test = expect('findTag', 'the tag', TAG_TEST, tag)
    const found = findNamed('findTag', name, this.frame.plan)?.tags.find((use) => passes(use, test))
    return found ? some(found.attributes) : none
  }

  definition(name: unknown): Option<BeanInfo> {
    const node = findNamed('definition', name, this.frame.plan)
    return node ? some(infoOf(node)) : none
  }

  definitions(key: unknown = ANY, filter?: unknown): BeanInfo[] {
    return this.list('definitions', key, filter).map(infoOf)
  }

  moduleTags(tag: unknown): unknown[] {
    const test = expect('moduleTags', 'the tag', TAG_TEST, tag)
    return levelsOf(this.frame.plan)
      .flatMap(({ places }) => places)
      .flatMap(({ module: { name, tags } }) =>
        tags.filter((use) => passes(use, test)).map(({ attributes }) => ({ module: name, attributes })),
      )
  }

  child(module: unknown, options?: unknown): Either<WiringError, LiveContext> {
    const root = expect('child', 'the argument', MODULE, module)
    // Anything but an object is ignored, since `map` passes an index.
    const given = typeof options === 'object' ? options : undefined
    const isInheriting = expectOptions(
      'child',
      { inherit: FLAG },
      given,
      'A child has the options of its root.',
    ).inherit
    const { frame } = this
    expectOpen(frame)
    const openScopes = chainOf(frame).map(({ scope }) => scope)
    const { profiles } = frame.plan.surroundings
    const inherit = isInheriting ? inheritingFrom(frame.plan) : undefined
    const own = inherit?.(root).find(MODULE[1]) ?? root
    const plan = fold(own, { parent: frame.plan, profiles, openScopes, inherit })
    return isLeft(plan) ? plan : right(new LiveContext(openHome(plan.right, frame.tree, frame), this))
  }

  childOrThrow(module: unknown, options?: unknown): LiveContext {
    return orThrow(this.child(module, options))
  }

  open(given: unknown, ...supplies: unknown[]): LiveContext {
    expectOpen(this.frame)
    const scope = isScope(given) ? given : expect('open', 'the first argument', SCOPE, given)
    return new LiveContext(scope.open(this.frame, supplies), this)
  }

  start(options?: unknown): Promise<void> {
    return start(this.frame, options)
  }

  close(options?: unknown): Promise<void> {
    return options === undefined ? close(this.frame) : closeWith(this.frame, options)
  }

  toJSON(): string {
    const { plan, scope, state } = this.frame
    return `Context(${quoted(plan.module.name)}, ${scope === 'singleton' ? '' : `scope ${scope.label}, `}${state})`
  }

  private matches(call: string, key: unknown, filter: unknown): Matches {
    return matchesOf(filteredSelector(MATCHES, key, filter, call), this.frame)
  }

  private list(call: string, key: unknown, filter: unknown): readonly Node[] {
    return listOf(this.matches(call, key, filter))
  }
}

/** The context of an open frame. One in which a child has joined a scope has none until a bean needs it. */
export const contextOf = (frame: Frame): LiveContext =>
  frame.context ?? new LiveContext(frame, frame.parent && contextOf(frame.parent))

export const CONTEXT: Expectation<LiveContext> = [
  'a context',
  (value): value is LiveContext => isStamped(value, 'context'),
]

/** The frame of a root or a child. A `.value` with a `dispose` is its to release, whether or not anyone asks for it. */
export function openHome(plan: Plan, tree: Tree, parent?: Frame): Frame {
  const frame = new Frame(plan, 'singleton', tree, parent)
  plan.nodes.forEach((bean) => {
    const node = bean.inner ? undecorated(bean) : bean
    const { options, recipe, create } = node.definition
    if (options.dispose && recipe.how === 'value' && node.life === 'singleton') adoptInstance(node, create(), frame)
  })
  return frame
}
