import type { Criteria } from '../definitions/filter'
import { DEPENDENCY, isSelector, type DependencyData, type QuerySelector } from '../definitions/selector'
import { BeanError } from '../errors/bean-error'
import { expect } from '../errors/misuse'
import { serialOf } from '../keys/key'
import { problemOf, type Fault } from '../plan/fault'
import { soleCandidate } from '../plan/choose'
import { linkOf, type Link } from '../plan/link'
import type { Node } from '../plan/node'
import { levelsOf, type Plan } from '../plan/plan'

/** How a context answers one dependency. */
export interface Answer {
  readonly asked: unknown
  /** The bean, if the answer is one bean as it is. */
  readonly node: Node | undefined
  readonly link: Link | undefined
  /** The result, once it is known never to change. */
  value: unknown
}

const NO_ANSWER: Answer = { asked: Symbol(), node: undefined, link: undefined, value: undefined }

/**
 * The answers of one context and its scopes, in a table that the serial of a key indexes directly. A collision grows
 * the table, up to a size that follows the number of beans, and after that evicts: no loop of lookups can make it grow.
 */
export class Answers {
  private table: Answer[] = [NO_ANSWER]
  private mask = 0
  private limit = 0

  constructor(private readonly plan: Plan) {}

  to(dependency: unknown): Answer {
    // Anything but a token misses, at worst: reading `serial` saves asking first what this is.
    const answer = this.table[
      ((dependency as { readonly serial?: number } | undefined)?.serial ?? 0) & this.mask
    ] as Answer
    return answer.asked === dependency ? answer : this.search(dependency)
  }

  forget(): void {
    this.table = [NO_ANSWER]
    this.mask = 0
  }

  private search(given: unknown): Answer {
    const dependency = expect('get', 'the argument', DEPENDENCY, given)
    const hash = hashOf(dependency)
    if (hash === undefined) return answerTo(dependency, this.plan)
    const known = this.table[hash & this.mask] as Answer
    if (known.asked === dependency || isSameQuery(known.link?.selector, dependency)) return known
    const answer = answerTo(dependency, this.plan)
    if (known !== NO_ANSWER) this.grow()
    return (this.table[hash & this.mask] = answer)
  }

  private grow(): void {
    const old = this.table
    this.limit ||= levelsOf(this.plan).reduce((sum, { nodes }) => sum + 2 * nodes.length, 256)
    if (old.length >= this.limit) return
    this.table = new Array<Answer>(old.length * 4).fill(NO_ANSWER)
    this.mask = this.table.length - 1
    for (const answer of old)
      if (answer !== NO_ANSWER) this.table[(hashOf(answer.asked as DependencyData) ?? 0) & this.mask] = answer
  }
}

function raise(fault: Fault): never {
  throw new BeanError(problemOf(fault))
}

function answerTo(asked: DependencyData, plan: Plan): Answer {
  const sole = soleCandidate(asked, plan.outside)
  if (sole) return { asked, node: sole, link: undefined, value: undefined }
  const link = linkOf(asked, plan.outside, raise)
  return { asked, node: link.selector.select === 'one' ? link.targets[0] : undefined, link, value: undefined }
}

/** Whether criteria always match the same beans, and can be told from others by identity. */
export const isStable = ({ tagged }: Criteria): boolean => tagged.every(({ beanfold }) => beanfold === 'tag')

/** Nothing for a dependency whose answer is not kept. */
function hashOf(dependency: DependencyData): number | undefined {
  if (!isSelector(dependency)) return serialOf(dependency)
  if (!('criteria' in dependency)) return undefined
  const { named = '', tagged, ancestors } = dependency.criteria
  let hash = dependency.serial + dependency.select.length * 37 + (ancestors ? 0 : 19)
  for (let i = 0; i < tagged.length; i++) {
    const test = tagged[i]
    if (test?.beanfold !== 'tag') return undefined
    hash = (hash * 31 + test.serial) | 0
  }
  for (let i = 0; i < named.length; i++) hash = (hash * 31 + named.charCodeAt(i)) | 0
  return hash
}

function isSameQuery(known: Link['selector'] | undefined, dependency: DependencyData): boolean {
  const [a, b] = [known, dependency] as [Partial<QuerySelector> | undefined, QuerySelector]
  return (
    isSelector(dependency) &&
    a?.key === b.key &&
    a.select === b.select &&
    isSameCriteria(a.criteria as Criteria, b.criteria)
  )
}

const isSameCriteria = (a: Criteria, b: Criteria): boolean =>
  a === b ||
  (a.named === b.named &&
    a.ancestors === b.ancestors &&
    a.includeNonSingletons === b.includeNonSingletons &&
    a.allowEagerInit === b.allowEagerInit &&
    a.tagged.length === b.tagged.length &&
    a.tagged.every((tag, index) => tag === b.tagged[index]))
