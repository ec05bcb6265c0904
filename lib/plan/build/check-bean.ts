import { guarded } from '../../errors/misuse'
import { block } from '../../errors/text'
import { hasHooks, type Candidate, type Writable } from '../model/node'
import type { Fault } from '../model/plan'
import { nameOf } from '../query/names'
import { collectingFaults, faultAt } from '../report/fault'
import { isGuarded, typeComplaint } from '../report/wrong-type'

/** What the recipe of a bean of settings brings as its `check`. It decodes the bean, which then keeps its value. */
export type SettingsCheck = (bean: Writable<Candidate>, faults: Fault[]) => void

/** Adds to `faults` what is wrong with a bean by itself. */
export function checkBean(bean: Writable<Candidate>, faults: Fault[]): void {
  const { recipe } = bean.definition
  if (recipe.how === 'refused') faults.push(faultAt(bean, recipe.error))
  if (recipe.how === 'decode') (recipe.check as SettingsCheck)(bean, faults)
  if (recipe.how === 'value') checkValue(bean, faults)
  // `bean` refuses this as it is written, but a replacement inherits its scope later.
  if (bean.life !== 'singleton' && hasHooks(bean.definition)) {
    const message = block(`${nameOf(bean)} has a start or stop hook, so it must be a singleton.`)
    faults.push(faultAt(bean, { code: 'invalid-definition', message }))
  }
}

/** Adds a fault if the codec of one of its keys refuses a ready value. */
export function checkValue(bean: Candidate, faults: Fault[]): void {
  if (!isGuarded(bean)) return
  const complaint = collectingFaults(bean, faults, () =>
    guarded('A codec', () => typeComplaint(bean, bean.definition.create())),
  )
  if (complaint) faults.push(faultAt(bean, { code: 'wrong-type', message: block(complaint) }))
}
