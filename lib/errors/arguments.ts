/** Checks of the arguments that users pass, and the errors that say what is wrong with one. */
import { beanError, BeanError, isBeanError } from './errors'
import { callerNow } from './site'
import { block, didYouMean, quoted, thrownText, withArticle } from './text'

/**
 * Any value, seen as one that may have a `beanfold` field. That field, and not a class, says what a value is, so that
 * two copies of the package work together. Hot paths read it directly, since `kindOf` sees too many shapes to be fast.
 */
export type Kinded = { readonly beanfold?: unknown; readonly format?: unknown } | null | undefined

export const kindOf = (value: unknown): unknown => (value as Kinded)?.beanfold

/**
 * The version of the data inside modules, beans, rules, selectors, scopes, conditions, sources and contexts. Each of
 * those carries it as its `format`, and is refused by a copy of the package that has another.
 */
export const FORMAT = 1

export interface Stamped {
  readonly format: typeof FORMAT
}

/** Whether a value is of a kind, and has the format of this copy of the package. */
export const isStamped = (value: unknown, kind: string): boolean =>
  kindOf(value) === kind && (value as Kinded)?.format === FORMAT

/** The error for a call that cannot work, with the position of that call. */
export const misuse = (call: string, headline: string, details: readonly string[] = []): BeanError =>
  beanError('invalid-definition', block(`${call}${callerNow()}: ${headline}`, details))

/** Runs a callback that the user gave to describe wiring, so that whatever it throws is a `BeanError`. */
export function guarded<A>(what: string, callback: () => A): A {
  try {
    return callback()
  } catch (cause) {
    if (isBeanError(cause)) throw cause
    const message = block(`${what} threw ${thrownText(cause)}`)
    throw new BeanError({ code: 'invalid-definition', path: [], message, cause })
  }
}

export const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function'

export const isCodec = (value: unknown): boolean =>
  typeof (value as { readonly is?: unknown } | undefined)?.is === 'function'

/** Hints for likely mistakes. Each applies where a value of that sort is given, and what was expected fits the pattern. */
const HINTS: readonly (readonly [sort: string, expected: RegExp, hint: string])[] = [
  [
    'undefined',
    /key|class|module|tag|codec|scope/,
    'Do two files import each other? Move what both need to a third, or need deferred(() => Key).',
  ],
  ['an unfinished token', /./, "End it with .of<T>(). For a number, write token('Port').of<number>()."],
  ['an unfinished bean', /./, 'End it with .make, .construct, .makeAsync, .value, .makeFactory or .supplied.'],
  ['an unfinished decorator', /./, 'End it with .with(...).'],
  ['a scope', /scope\(\)/, 'It is a copy. Pass the very object that scope() returned.'],
  ['a generic', /key/, 'Apply it to its type arguments.'],
  ['an io-ts codec', /key/, "Make a token of it: token('Name').of(codec)."],
  ['a promise', /context|module/, 'Await it first.'],
  ['an Either', /context/, 'Take its right side, or use resolveOrThrow.'],
  ['a function', /a bean/, 'For a class, write bean(Class).construct(Class).'],
  ['a string', /selector/, 'For a bean by name, ask for one(Key, { named }), or call getByName.'],
  [
    'an array',
    /selector/,
    'Write needs(A, B), without brackets. For one value that holds several, ask for struct({ a: A, b: B }).',
  ],
  ['an object', /selector/, 'For an object of dependencies, ask for struct({ ... }).'],
]

/** Says what sort of value it is, and never what it holds, which may be a secret. */
function describeValue(value: unknown): string {
  if (value === undefined || value === null || Number.isNaN(value)) return String(value)
  if (typeof value === 'number' && value < 0) return 'a negative number'
  const kind = kindOf(value)
  if (typeof kind === 'string') return withArticle(kind)
  if (isCodec(value)) return 'an io-ts codec'
  if (value instanceof Promise) return 'a promise'
  if (['Left', 'Right'].includes((value as { readonly _tag?: string })._tag ?? '')) return 'an Either'
  return withArticle(Array.isArray(value) ? 'array' : value === '' ? 'empty string' : typeof value)
}

/** Whether a value comes from a version of beanfold that this one cannot read. Keys and tags have kept their shape since 0.2.0. */
export function isOfOtherVersion(value: unknown): boolean {
  const kind = kindOf(value)
  if (typeof kind !== 'string') return false
  const { format, tag = value, applied } = value as Foreign
  if (kind.includes('tag')) return !('accepts' in Object(tag))
  if (kind === 'wildcard') return !!applied && !('covers' in applied.generic)
  return /^(module|bean|rule|selector|scope|condition|config source|context)$/.test(kind) && format !== FORMAT
}

/** What is read of a value of any version. */
interface Foreign {
  readonly format?: unknown
  readonly name?: string
  readonly label?: string
  readonly key?: Foreign
  readonly tag?: unknown
  readonly applied?: { readonly generic: object }
}

/** The error for an argument of the wrong sort. */
export function wrongArgument(call: string, what: string, expected: string, value: unknown): BeanError {
  const sort = describeValue(value)
  if (isOfOtherVersion(value)) {
    const { name, label = name } = (value as Foreign).key ?? (value as Foreign)
    const which = label ? `${sort} (${label})` : sort
    return misuse(call, `${what} is ${which} from another version of beanfold, whose internal format differs.`, [
      'Install one version: `npm ls beanfold` shows the other. A library should have it in peerDependencies.',
    ])
  }
  const hints = HINTS.filter(([other, pattern]) => other === sort && pattern.test(expected)).map(([, , hint]) => hint)
  return misuse(call, `${what} must be ${expected}, but is ${sort}.`, hints)
}

/** The error for an argument that the call would ignore, and so give a wrong answer. */
export const extraArgument = (call: string, hint: string): BeanError =>
  misuse(call, 'it was given one argument too many.', [hint])

/** What an argument must be, in words and as a test. */
export type Expectation<A = unknown> = readonly [text: string, test: (value: unknown) => value is A]

export const TEXT: Expectation<string> = ['a non-empty string', (v): v is string => typeof v === 'string' && v !== '']
export const FLAG: Expectation<boolean> = ['true or false', (v) => typeof v === 'boolean']
export const LIST: Expectation<readonly unknown[]> = ['an array', Array.isArray]
export const NUMBER: Expectation<number> = ['a number', (v): v is number => typeof v === 'number' && !Number.isNaN(v)]
export const FUNCTION: Expectation<(...values: unknown[]) => unknown> = [
  'a function',
  (v): v is () => unknown => typeof v === 'function',
]
export const RECORD: Expectation<Readonly<Record<string, unknown>>> = [
  'a plain object',
  (v): v is Record<string, unknown> => typeof v === 'object' && v !== null && !Array.isArray(v) && !kindOf(v),
]

export function expect<A>(call: string, what: string, expectation: Expectation<A>, value: unknown): A {
  if (expectation[1](value)) return value
  throw wrongArgument(call, what, expectation[0], value)
}

export function expectEach<A>(call: string, what: string, expectation: Expectation<A>, values: unknown = []): A[] {
  const copy = [...expect(call, what, LIST, values)]
  const index = copy.findIndex((value) => !expectation[1](value))
  if (index >= 0) throw wrongArgument(call, `${what}[${index}]`, expectation[0], copy[index])
  return copy as A[]
}

/** The options that pass the expectations of a shape. */
export type CheckedOptions<Shape> = {
  readonly [Name in keyof Shape]?: Shape[Name] extends Expectation<infer A> ? A : never
}

/** Refuses an unknown option, and a known one of the wrong sort. An option that is `undefined` is not set. `more` are hints. */
export function expectOptions<Shape extends Readonly<Record<string, Expectation>>>(
  call: string,
  shape: Shape,
  options: unknown = {},
  ...more: readonly string[]
): CheckedOptions<Shape> {
  const given = expect(call, 'the options', RECORD, options)
  for (const name in given) {
    const expectation = Object.hasOwn(shape, name) && shape[name]
    if (!expectation) {
      const known = Object.keys(shape)
      const hints = [...didYouMean(name, known), `The options are ${known.join(', ')}.`, ...more]
      throw misuse(call, `there is no option ${quoted(name)}.`, hints)
    }
    if (given[name] !== undefined) expect(call, name, expectation, given[name])
  }
  return given as never
}
