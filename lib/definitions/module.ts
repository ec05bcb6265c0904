import {
  expect,
  expectEach,
  expectOptions,
  FLAG,
  FORMAT,
  isStamped,
  LIST,
  misuse,
  TEXT,
  wrongArgument,
  type Expectation,
  type Kinded,
  type Stamped,
} from '../errors/arguments'
import { here, type Site } from '../errors/site'
import { clipped } from '../errors/text'
import type { GenericData } from '../keys/generic'
import { isQueryKey, nextSerial, NONE, type KeyData } from '../keys/key'
import type { AnyKey } from '../keys/key-types'
import { inheritedTags, isTagTest, tagUses, type Tagging, type TagQuery, type TagTest, type TagUse } from '../keys/tag'
import type { Stages } from '../plan/stages/fold'
import { depthFirst } from '../structures/structures'
import type { Bean } from './bean'
import type { Definition } from './definition'
import type { Module, ModuleOf, Wired } from './inference'
import type { DependencyData } from './selector'

/** What a module is made of: a bean, a rule, another module, or an array of these. */
export type Part = Bean | Module | Rule | readonly Part[]

/** The options of `defineModule`. */
export interface ModuleOptions<Exports extends readonly (AnyKey | TagQuery)[] | undefined = readonly AnyKey[]> {
  /** Marks the module itself, for `moduleTags` and `moduleTagged`. Its beans do not inherit them. */
  readonly tags?: readonly Tagging[] | undefined
  /**
   * Set it to keep a module's helpers private. Only the beans that have one of these keys or tags are then visible
   * outside. Default: all are.
   */
  readonly exports?: Exports
  /** The default of `lazy` for its beans, and for those of the modules inside it. */
  readonly lazy?: boolean | undefined
}

export interface ModuleData extends Stamped {
  readonly beanfold: 'module'
  readonly name: string
  readonly parts: readonly PartData[]
  readonly tags: readonly TagUse[]
  readonly exports: readonly KeyData[] | undefined
  /** The tags among its `exports`. If there are any, `exports` is an array, though perhaps an empty one. */
  readonly exportedTags: readonly TagTest[]
  readonly lazy: boolean
  readonly site: Site | undefined
}

export type PartData = Definition | ModuleData | RuleData

export const MODULE: Expectation<ModuleData> = ['a module', (value): value is ModuleData => isStamped(value, 'module')]

const EXPORT: Expectation<KeyData | TagTest> = [
  'a key (a token or a class) or a tag',
  (value) => isQueryKey(value) || isTagTest(value),
]

function isPart(value: unknown): value is PartData {
  const kind = (value as Kinded)?.beanfold
  return (kind === 'bean' || kind === 'module' || kind === 'rule') && (value as Kinded)?.format === FORMAT
}

/** A flat, checked copy of a part or of nested arrays of parts. */
export function partsOf(call: string, given: unknown): readonly PartData[] {
  // The usual list has no arrays in it, and needs no walk.
  const copy = Array.isArray(given) ? [...(given as unknown[])] : [given]
  if (copy.every(isPart)) return copy
  const parts: PartData[] = []
  const entered = new Set<unknown>()
  const enter = (part: unknown, trail: readonly unknown[]): boolean => {
    if (isPart(part)) {
      parts.push(part)
      return false
    }
    if (entered.has(part)) throw misuse(call, 'an array of parts holds itself.')
    entered.add(part)
    if (Array.isArray(part)) return true
    const position = trail.map(
      (list, at) => `[${(list as unknown[]).findIndex((each) => Object.is(each, trail[at + 1] ?? part))}]`,
    )
    throw wrongArgument(call, `parts${position.join('')}`, 'a bean, a module or a rule', part)
  }
  depthFirst(
    given,
    (list) => list as unknown[],
    enter,
    (list) => entered.delete(list),
  )
  return parts
}

/** A module with no options. */
export const moduleOf = (name: string, parts: readonly PartData[], site?: Site): ModuleData =>
  Object.freeze({
    beanfold: 'module',
    format: FORMAT,
    name,
    parts,
    tags: NONE,
    exports: undefined,
    exportedTags: NONE,
    lazy: false,
    site,
  })

/**
 * Makes a module: a named list of beans, rules, other modules and arrays of these. To import a module, list it. A part
 * that is reached twice counts once, so each module can import all that it needs.
 *
 * @example
 * const storage = defineModule('storage', [bean(Db).makeAsync(connect), bean(Users).needs(Db).construct()])
 */
export function defineModule<
  const Parts extends readonly Part[],
  const Exports extends readonly (AnyKey | TagQuery)[] | undefined = undefined,
>(name: string, parts: Parts, options?: ModuleOptions<Exports>): ModuleOf<Parts, Exports> {
  const call = `defineModule("${expect('defineModule', 'the name', TEXT, name)}")`
  const module = moduleOf(name, Object.freeze(partsOf(call, expect(call, 'the parts', LIST, parts))), here())
  if (options === undefined) return module as never
  const { tags, exports, lazy = false } = expectOptions(call, { tags: LIST, exports: LIST, lazy: FLAG }, options)
  const exported = expectEach(call, 'exports', EXPORT, exports)
  return Object.freeze({
    ...module,
    tags: inheritedTags(tagUses(call, 'tags', tags), NONE),
    exports: exports && Object.freeze(exported.filter(isQueryKey)),
    exportedTags: Object.freeze(exported.filter(isTagTest)),
    lazy,
  }) as never
}

/** The module with no parts. Use it where a module is wanted and there is nothing to add. */
export const emptyModule = /* @__PURE__ */ moduleOf('', NONE) as unknown as Module<never, never>

/**
 * Joins modules into one, in order. Use it where the whole needs no name or options of its own.
 *
 * @example
 * await bootstrap(combine(storage, mail))
 */
export function combine<const Modules extends readonly Module[]>(...modules: Modules): ModuleOf<Modules> {
  const parts = expectEach('combine', 'arguments', MODULE, modules).filter(({ name }) => name !== '')
  if (parts.length < 2) return (parts[0] ?? emptyModule) as never
  return moduleOf(clipped(parts.map(({ name }) => name).join(' + ')), Object.freeze(parts)) as never
}

/** A part of a module that adds, replaces or wraps beans: the result of `when`, `family`, `derive` or `decorate`. */
export interface Rule<Provides = unknown, Needs = unknown> extends Wired<Provides, Needs> {
  readonly beanfold: 'rule'
}

export interface RuleData extends Stamped {
  readonly beanfold: 'rule'
  /** The function that made it. */
  readonly kind:
    | 'when'
    | 'override'
    | 'without'
    | 'family'
    | 'derive'
    | 'decorate'
    | 'slice'
    | 'replaceModule'
    | 'stubMissing'
    | 'isolate'
  /** The code that applies every rule of its kind. */
  readonly stages: Stages
  /** The parts inside it: those that a condition switches, or the helpers that an override brings. */
  readonly parts?: readonly PartData[]
  /** The parts that the user gave it, and the way to make the same rule of others. */
  readonly given?: { readonly parts: readonly PartData[]; readonly again: (parts: readonly PartData[]) => RuleData }
  /** For a family, the generic whose keys it gives beans for. */
  readonly generic?: GenericData
  /** What the rule itself depends on. */
  readonly needs?: readonly DependencyData[]
}

/** The parts that a user listed in a module, or gave to a rule. */
export const listedIn = (part: PartData): readonly PartData[] =>
  part.beanfold === 'module' ? part.parts : part.beanfold === 'rule' ? (part.given?.parts ?? NONE) : NONE

/**
 * What `remake` gives for each part under a root. It gets the results for the parts inside, and sees each part once, so a
 * part that was shared stays shared.
 */
export function remade<Result = PartData>(
  root: PartData,
  remake: (part: PartData, inner: readonly Result[]) => Result,
  innerOf = listedIn,
  results = new Map<PartData, Result>(),
): ReadonlyMap<PartData, Result> {
  const leave = (part: PartData): void => {
    results.set(part, remake(part, Object.freeze(innerOf(part).map((each) => results.get(each) as Result))))
  }
  depthFirst(root, innerOf, (part) => !results.has(part), leave)
  return results
}

/** A part that was made of another remembers what the user wrote. */
type Remade = PartData & { readonly original?: PartData | undefined }

export const originalOf = (part: Remade): PartData => part.original ?? part

/** A module or rule that lists other parts. If they are the same, so is the result. */
export function withParts(part: PartData, parts: readonly PartData[]): PartData {
  const old = listedIn(part)
  if (parts.length === old.length && parts.every((each, index) => each === old[index])) return part
  const rule = part.beanfold === 'rule' ? part.given?.again(parts) : undefined
  return Object.freeze({ ...(rule ?? { ...part, parts: Object.freeze(parts) }), original: originalOf(part) })
}

/**
 * A module like the given one, as if it had been written out again: it has its own beans, rules and inner modules. Use
 * it to run twice a module that you cannot edit, since a module that is merely listed twice counts once.
 *
 * @example
 * defineModule('billing', [bean(Secret).value(billingSecret), copyOf(signing)], { exports: [Invoices] })
 */
export function copyOf<M extends Module>(module: M): M {
  const root = expect('copyOf', 'the argument', MODULE, module)
  const copy = (part: PartData, parts: readonly PartData[]): Remade => {
    if (part.beanfold === 'module') return { ...part, parts, original: undefined }
    return part.beanfold === 'bean' ? { ...part, serial: nextSerial() } : (part.given?.again(parts) ?? { ...part })
  }
  return remade<PartData>(root, (part, parts) => Object.freeze(copy(part, parts))).get(root) as never
}
