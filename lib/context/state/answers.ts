/** The cache in which a context remembers how it answers each dependency. */

import { isSameCriteria } from '../../definitions/filter'
import { DEPENDENCY, type QuerySelector } from '../../definitions/selector'
import { expect } from '../../errors/arguments'
import type { Link, Node } from '../../plan/model/node'
import { levelsOf, type Plan } from '../../plan/model/plan'
import { linkLookup, soleBean } from '../../plan/stages/lookup'
import type { Getter } from './frame'

/** How a context answers one dependency. */
export interface Answer {
  readonly asked: unknown
  /** The bean, if the answer is one bean as it is, and else the link of the selector. */
  readonly node: Node | undefined
  readonly link: Link | undefined
  /** The function that gives the result, once it is prepared. A singleton needs none. */
  get: Getter | undefined
  /** The result, once it is known never to change. */
  value: unknown
  /** The next answer in the same place of the table. */
  next: Answer | undefined
}

export const answerOf = (asked: unknown, node: Node | undefined, link?: Link): Answer => ({
  asked,
  node,
  link,
  get: undefined,
  value: undefined,
  next: undefined,
})

/** Whatever a user passes to `get`, read as if it were a token or a query. */
type Asked = Partial<QuerySelector> | undefined

/**
 * The answers of one context and its scopes. Their number is capped in proportion to the number of beans, so no loop
 * of lookups can make them grow for ever.
 */
export class Answers {
  /** For tokens and queries, indexed by their serial. */
  private table: (Answer | undefined)[] = [undefined]
  /** For classes, and for selectors such as `struct`, which have no serial and are known by identity. */
  private others: WeakMap<object, Answer> | undefined = undefined
  /** For `getByName`. It holds only names that a bean has. */
  named: Map<string, Answer> | undefined = undefined
  private count = 0
  private limit = 0
  /** The number of cached misses. It is capped by this context's size alone, however large its ancestors are. */
  private misses = 0

  constructor(private readonly plan: Plan) {}

  to(dependency: unknown): Answer {
    if (typeof dependency === 'function') return this.others?.get(dependency) ?? this.add(dependency)
    let known = this.table[this.placeOf(dependency)]
    while (known && known.asked !== dependency && !isSameSelector(known.asked, dependency)) known = known.next
    return known ?? this.others?.get(dependency as object) ?? this.add(dependency)
  }

  forget(): void {
    this.table = [undefined]
    this.others = this.named = undefined
    this.count = this.misses = 0
  }

  /** Anything without a serial of ours gets a place where it is not found, which saves asking first what it is. */
  private placeOf(asked: unknown): number {
    return ((asked as Asked)?.serial ?? 0) & (this.table.length - 1)
  }

  private add(asked: unknown): Answer {
    const sole = soleBean(asked, this.plan)
    const link = sole ? undefined : linkLookup(expect('get', 'the argument', DEPENDENCY, asked), this.plan)
    const node = link?.selector.select === 'one' ? link.targets[0] : sole
    const answer = answerOf(asked, node, node ? undefined : link)
    if (link && !isStable(link)) return answer
    if (typeof asked === 'function' || (asked as Asked)?.serial === undefined) {
      this.others ??= new WeakMap()
      this.others.set(asked as object, answer)
    } else if (!link || link.targets.length || this.hasRoomForMiss()) {
      this.limit ||= levelsOf(this.plan).reduce((sum, level) => sum + roomIn(level), 0)
      if (++this.count > this.limit) this.forget()
      if (this.count > this.table.length) this.grow()
      this.put(answer)
    }
    return answer
  }

  /** Misses beyond the cap are not kept. After many of them the cache is emptied, so that later ones get their turn. */
  private hasRoomForMiss(): boolean {
    const room = roomIn(this.plan)
    if (++this.misses > 16 * room) this.forget()
    return this.misses <= room
  }

  private grow(): void {
    const old = this.table
    this.table = new Array<undefined>(old.length * 4).fill(undefined)
    for (let answer of old) while (answer) answer = this.put(answer)
  }

  /** Puts an answer first in its place, and gives the one that used to follow it. */
  private put(answer: Answer): Answer | undefined {
    const { next } = answer
    const place = this.placeOf(answer.asked)
    answer.next = this.table[place]
    this.table[place] = answer
    return next
  }
}

const roomIn = ({ nodes }: Plan): number => 256 + 4 * nodes.length

const isStable = ({ selector, fields = [] }: Link): boolean =>
  (!('criteria' in selector) || selector.criteria.isStable) && fields.every(isStable)

/** Whether a selector that was written inline says what a kept one did. */
function isSameSelector(kept: unknown, dependency: unknown): boolean {
  const a = kept as QuerySelector
  const b = dependency as QuerySelector | undefined
  return (
    a.kind !== undefined &&
    a.kind === b?.kind &&
    a.holder === b.holder &&
    a.key === b.key &&
    a.fallback === b.fallback &&
    (a.criteria === b.criteria || isSameCriteria(a.criteria, b.criteria))
  )
}
