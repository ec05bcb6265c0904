import { DEFAULT_OPTIONS } from '../../../definitions/bean-options'
import { define, type Definition } from '../../../definitions/definition'
import { beanError, type BeanError } from '../../../errors/bean-error'
import { block } from '../../../errors/text'
import { NONE, type TokenData } from '../../../keys/key'
import { refusedBean } from '../../build/register'
import { undecorated, type Candidate } from '../../model/node'
import type { Asker } from '../../model/plan'
import type { FamilyUse } from './member'

const MAX_GENERATIONS = 1000
const MAX_OFFSPRING = 50_000

/** Watches one search for members, so that a family whose members need ever new ones comes to an end. */
export class Growth {
  /** How many members lie between each new member and the bean or lookup that began it all. */
  private readonly generations = new WeakMap<Asker, number>()
  /** How many members only other members asked for. */
  private offspring = 0
  private limit: BeanError | undefined

  /** What stands for a new member if the search must end here. The limit is reported once, by the first of them. */
  cutOff({ rule }: FamilyUse, key: TokenData, asker: Asker): Definition | undefined {
    const generation = this.generationFor(asker)
    const { limit } = this
    if (generation === 0) return undefined
    if (limit) return define(key, DEFAULT_OPTIONS, NONE, { how: 'make' }, () => raise(limit))
    if (generation <= MAX_GENERATIONS && ++this.offspring <= MAX_OFFSPRING) return undefined
    const hint = `Members may need new members ${MAX_GENERATIONS} deep, and ${MAX_OFFSPRING} in all.`
    return refusedBean(key, beanError('limit', block(`family(${rule.generic.label}) grows without end.`, [hint])))
  }

  /** Notes a new member, and who asked for it. */
  note(member: Candidate, asker: Asker): void {
    this.generations.set(member, this.generationFor(asker))
    const { recipe } = undecorated(member).definition
    if (recipe.how === 'refused' && recipe.error.code === 'limit') this.limit ??= recipe.error
  }

  private generationFor(asker: Asker): number {
    return (this.generations.get(asker.listedAs ?? asker) ?? -1) + 1
  }
}

function raise(error: BeanError): never {
  throw error
}
