import { isSameCriteria } from '../../definitions/filter'
import { DEPENDENCY, type Query, type QuerySelector } from '../../definitions/selector'
import { expect } from '../../errors/arguments'
import type { Link, Node } from '../../plan/model/node'
import { levelsOf, type Plan } from '../../plan/model/plan'
import { linkLookup, soleBean } from '../../plan/stages/lookup'

/** How a context answers one dependency. */
export interface Answer<Get> {
  readonly asked: unknown
  /** The bean, if the answer is one bean as it is. */
  readonly node: Node | undefined
  readonly link: Link | undefined
  /** The function that gives the result, once it is prepared. A singleton needs none. */
  get: Get | undefined
  /** The result, once it is known never to change. */
  value: unknown
  /** The next answer in the same place of the table. */
  next: Answer<Get> | undefined
}

/**
 * The answers of one context and its scopes. Their room follows the number of different questions, and at a limit that
 * follows the number of beans they are forgotten or no more are kept, so no loop of lookups can make them grow for ever.
 */
export class Answers<Get> {
  /** For tokens and queries, indexed by their serial. */
  private table: (Answer<Get> | undefined)[] = [undefined]
  /** For classes, and for selectors such as `struct`, which have no serial and are known by identity. */
  private others: WeakMap<object, Answer<Get>> | undefined = undefined
  /** For `getByName`. It holds only names that a bean has. */
  named: Map<string, Answer<Get>> | undefined = undefined
  /** For providers: the instances of lists that hold only singletons. */
  lists: WeakMap<readonly Node[], readonly unknown[]> | undefined = undefined
  private count = 0
  /** How many answers had no bean to make. Their room does not follow the ancestors, or each child could grow with them. */
  private emptyCount = 0
  private limit = 0

  constructor(private readonly plan: Plan) {}

  to(dependency: unknown): Answer<Get> {
    if (typeof dependency === 'function') return this.others?.get(dependency) ?? this.add(dependency)
    const { table } = this
    // For anything without a serial of ours this is a harmless miss, which saves asking first what it is.
    let known = table[((dependency as QuerySelector | undefined)?.serial as number) & (table.length - 1)]
    while (known && known.asked !== dependency && !isSameSelector(known.asked, dependency)) known = known.next
    return known ?? this.others?.get(dependency as object) ?? this.add(dependency)
  }

  forget(): void {
    this.table = [undefined]
    this.others = this.named = this.lists = undefined
    this.count = this.emptyCount = 0
  }

  private add(asked: unknown): Answer<Get> {
    const sole = soleBean(asked, this.plan)
    const link = sole ? undefined : linkLookup(expect('get', 'the argument', DEPENDENCY, asked), this.plan)
    const node = link?.selector.select === 'one' ? link.targets[0] : sole
    const answer = answerOf<Get>(asked, node, node ? undefined : link)
    if (link && !isStable(link)) return answer
    if (typeof asked === 'function' || (asked as Partial<QuerySelector>).serial === undefined) {
      ;(this.others ??= new WeakMap()).set(asked as object, answer)
    } else if (!link || link.targets.length || this.hasRoomForEmpty()) {
      this.limit ||= levelsOf(this.plan).reduce((sum, level) => sum + roomIn(level), 0)
      if (++this.count > this.limit) this.forget()
      if (this.count > this.table.length) this.grow()
      this.put(answer)
    }
    return answer
  }

  /** A flood of new questions is cheaper not to keep. Now and then all is forgotten, so that later ones get their turn. */
  private hasRoomForEmpty(): boolean {
    const room = roomIn(this.plan)
    if (++this.emptyCount > FLOOD * room) this.forget()
    return this.emptyCount <= room
  }

  private grow(): void {
    const old = this.table
    this.table = new Array<undefined>(old.length * 4).fill(undefined)
    old.forEach((answer) => {
      while (answer) answer = this.put(answer)
    })
  }

  /** Puts an answer first in its place, and gives the one that used to follow it. */
  private put(answer: Answer<Get>): Answer<Get> | undefined {
    const { table } = this
    const { next } = answer
    const place = (answer.asked as QuerySelector).serial & (table.length - 1)
    answer.next = table[place]
    table[place] = answer
    return next
  }
}

/** How many times their room the answers without a bean must have filled before they are forgotten. */
const FLOOD = 16

const roomIn = ({ nodes }: Plan): number => 256 + 4 * nodes.length

export const answerOf = <Get,>(asked: unknown, node: Node | undefined, link?: Link): Answer<Get> => ({
  asked,
  node,
  link,
  get: undefined,
  value: undefined,
  next: undefined,
})

const isStable = ({ selector, fields = [] }: Link): boolean =>
  (selector as Partial<Query>).criteria?.isStable !== false && fields.every(isStable)

/** Whether a selector that was written inline says what a kept one did. */
function isSameSelector(kept: unknown, dependency: unknown): boolean {
  const a = kept as QuerySelector
  const b = dependency as QuerySelector | undefined
  return (
    a.select !== undefined &&
    a.select === b?.select &&
    a.holder === b.holder &&
    a.key === b.key &&
    a.fallback === b.fallback &&
    (a.criteria === b.criteria || isSameCriteria(a.criteria, b.criteria))
  )
}
