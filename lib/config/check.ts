import { isLeft } from 'fp-ts/Either'
import type { Decoding } from '../definitions/definition'
import { guarded } from '../errors/arguments'
import type { Candidate } from '../plan/model/node'
import { memo, type Catalogue } from '../plan/model/plan'
import { collectingFaults, faultAt } from '../plan/report/faults'
import { checkValue, type SettingsCheck } from '../plan/stages/link'
import { reviewSettings } from '../plan/stages/lookup'

/** Decodes a bean of settings as it is linked, and reports the variables that are meant for it and read by nothing. */
export const checkSettings: SettingsCheck = (bean, faults) => {
  const { definition } = bean
  const report = (message: string): unknown => faults.push(faultAt(bean, { code: 'invalid-config', message }))
  const decoded = collectingFaults(bean, faults, () => guarded('A codec', (definition.recipe as Decoding).decode))
  if (decoded && isLeft(decoded)) decoded.left.forEach(report)
  else if (decoded) {
    bean.definition = { ...definition, create: () => decoded.right }
    checkValue(bean, faults)
  }
  for (const [message, reporter] of memo(bean.plan, unreadVariables)) if (reporter === bean) report(message)
}

const unreadVariables = (plan: Catalogue): ReadonlyMap<string, Candidate> => reviewSettings(plan, 'problem')
