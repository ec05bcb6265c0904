/** The errors that beanfold throws, and their codes. */
import { isLeft, type Either } from 'fp-ts/Either'
import type { ReadonlyNonEmptyArray } from 'fp-ts/ReadonlyNonEmptyArray'
import type { Key } from '../keys/key-types'
import { numbered, plain, plural, PRINTED, quoted, thrownText } from './text'

/** What went wrong. Codes are stable, though later versions may add some; the text of messages is not. */
export type ErrorCode =
  | 'missing'
  | 'ambiguous'
  | 'cycle'
  | 'captive'
  | 'duplicate-name'
  | 'invalid-definition'
  | 'wrong-type'
  | 'invalid-config'
  | 'wiring'
  | 'creation-failed'
  | 'not-ready'
  | 'scope-inactive'
  | 'aborted'
  | 'closed'
  | 'disposal-failed'
  | 'limit'

/** One fault of the wiring, as a `WiringError` lists them. Read it to report faults in a form of your own. */
export interface Problem {
  /** What kind of fault it is. */
  readonly code: ErrorCode
  /** Bean names, from the outermost consumer down to the fault. */
  readonly path: readonly string[]
  /** The fault and its likely cure, for a person to read. */
  readonly message: string
  /** For `missing` and `ambiguous`: the key that was asked for. Use it to add a bean for each open need. */
  readonly key?: Key
  /** What user code threw, untouched. */
  readonly cause?: unknown
}

const BRAND = Symbol.for('beanfold.error')

/** Every error that beanfold raises. Test for one with `isBeanError`, and branch on `code`. */
export class BeanError extends Error implements Problem {
  override readonly name: string = 'BeanError'
  /** What went wrong. Branch on this, since the text of the message may change. */
  readonly code: ErrorCode
  /** Bean names, from the outermost consumer down to the fault. */
  readonly path: readonly string[]
  /** For `missing` and `ambiguous`: the key that was asked for. */
  declare readonly key?: Key
  /** An error for each stop hook or disposer that failed, during `close` or while a failed `start` was undone. */
  readonly errors: readonly BeanError[]

  constructor(problem: Problem, errors: readonly BeanError[] = []) {
    super(problem.message, 'cause' in problem ? { cause: problem.cause } : undefined)
    this.code = problem.code
    this.path = problem.path
    this.errors = errors
    withKey(this, problem.key)
    Object.defineProperty(this, BRAND, { value: true })
  }
}

/**
 * Whether a value is a `BeanError`. Use it in a `catch`: unlike `instanceof`, it also recognises errors from a second
 * copy of the package.
 *
 * @example
 * if (isBeanError(error) && error.code === 'missing') console.log(error.path)
 */
export const isBeanError = (value: unknown): value is BeanError => hasBrand(value, BRAND)

/** Whether a thrown value has a mark. It reads no property, since a strict proxy would throw again. */
export const hasBrand = (value: unknown, brand: symbol): boolean =>
  typeof value === 'object' && value !== null && brand in value

/** An error that concerns no bean in particular. */
export const beanError = (code: ErrorCode, message: string): BeanError => new BeanError({ code, path: [], message })

/** Gives a problem its key. The key is not enumerable, so that a problem stays plain data for JSON and for logs. */
export const withKey = <P extends Problem>(problem: P, key: Key | undefined): P =>
  key ? Object.defineProperty(problem, 'key', { value: key }) : problem

/**
 * The error of a module that does not resolve. Its `code` is `'wiring'`, and `problems` holds every fault that was
 * found.
 */
export class WiringError extends BeanError {
  override readonly name: string = 'WiringError'

  constructor(
    moduleName: string,
    /** All of them, however few the message prints. */
    readonly problems: ReadonlyNonEmptyArray<Problem>,
    profiles: readonly string[] = [],
  ) {
    const under = profiles.length ? `, with profiles ${profiles.map(quoted).join(', ')}` : ''
    const title = `${plural(problems.length, 'problem')} in module ${quoted(moduleName)}${under}`
    const groups = printedGroups(problems)
    const rest = problems.length - groups.flat().length
    const message = numbered(title, groups.map(paragraphOf)) + (rest ? `\n\n... and ${rest} more` : '')
    super({ code: 'wiring', path: [], message })
  }
}

type Group = [Problem, ...Problem[]]

/** The problems that a message prints, with those of one cause together. Where there are too many, each code gets its share. */
export function printedGroups(problems: readonly Problem[]): Group[] {
  const byCause = new Map<unknown, Map<string, Group>>()
  const ranked: { readonly group: Group; readonly rank: number }[] = []
  const counts = new Map<string, number>()
  for (const problem of problems) {
    const { code, key, path, message } = problem
    const subject = code === 'captive' ? path.at(-1) : (key ?? problem)
    const sameSubject = byCause.get(subject) ?? new Map<string, Group>()
    byCause.set(subject, sameSubject)
    // One key may be asked for under several filters. The first line tells them apart, once its count of rivals is gone.
    const headline = message.split('\n', 1).join()
    const cause = key ? headline.replace(/^\S+ beans|(, and \w+ \w+ primary)?\.$/g, '') : code
    const known = consumerIn(problem) === undefined ? undefined : sameSubject.get(cause)
    if (known) {
      known.push(problem)
      continue
    }
    const group: Group = [problem]
    const rank = counts.get(code) ?? 0
    sameSubject.set(cause, group)
    counts.set(code, rank + 1)
    ranked.push({ group, rank })
  }
  const printed = new Set([...ranked].sort((a, b) => a.rank - b.rank).slice(0, PRINTED))
  return ranked.filter((each) => printed.has(each)).map(({ group }) => group)
}

/** The bean that has the need which a problem is about. */
const consumerIn = ({ code, path }: Problem): string | undefined =>
  path.at(code === 'missing' ? -2 : code === 'captive' ? 0 : -1)

function paragraphOf([first, ...others]: Group): { readonly message: string } {
  const names = [...new Set(others.map(consumerIn))].filter((name) => name !== consumerIn(first))
  const more = names.length > 5 ? ` and ${names.length - 5} more` : ''
  return names.length
    ? { message: `${first.message}\n  ${plain(`The same goes for ${names.slice(0, 5).join(', ')}${more}.`)}` }
    : first
}

export function orThrow<A>(result: Either<WiringError, A>): A {
  if (isLeft(result)) throw result.left
  return result.right
}

/**
 * The lines that say what failed and what was thrown in it. A `BeanError` keeps its own lines, since they are already
 * safe to print. Anything else stays on the first line.
 */
export function causedBy(what: string, thrown: unknown): [headline: string, ...details: string[]] {
  const [first, ...rest] = isBeanError(thrown) ? thrown.message.split('\n') : [thrownText(thrown)]
  return [`${what}: ${first ?? ''}`, ...rest.filter(Boolean)]
}
