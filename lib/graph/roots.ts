import { EVERYTHING } from '../definitions/filter'
import { beanError } from '../errors/bean-error'
import { didYouMean } from '../errors/nearest'
import { block, quoted } from '../errors/text'
import { asToken, keyLabel, type KeyData } from '../keys/key'
import { listBeans } from '../plan/build/lookup'
import { hasKey, keysOf, type Node } from '../plan/model/node'
import { levelsOf, type Plan } from '../plan/model/plan'
import { isCalled, nameOf } from '../plan/query/names'

/** The beans that `only` names. Private beans count too, since a picture is for the eyes of the whole team. */
export function rootsOf(call: string, only: readonly (string | KeyData)[], plan: Plan): Node[] {
  const beans = levelsOf(plan).flatMap(({ nodes }) => nodes)
  return only.flatMap((wanted) => {
    const tests: ((bean: Node) => boolean)[] =
      typeof wanted === 'string'
        ? [
            (bean) => isCalled(bean, wanted) || keysOf(bean).some((key) => hasLabel(key, wanted)),
            (bean) => bean.place.module.name === wanted,
          ]
        : [(bean) => hasKey(bean, wanted)]
    const listed = tests.map((test) => beans.filter(test)).find((some) => some.length)
    // A key may also have a member that no bean needs.
    const found =
      listed ?? (typeof wanted === 'string' ? [] : listBeans({ key: wanted, criteria: EVERYTHING }, plan.outside))
    if (found.length) return found
    const name = typeof wanted === 'string' ? wanted : keyLabel(wanted)
    const known = beans.flatMap((bean) => [nameOf(bean), ...keysOf(bean).map(keyLabel), bean.place.module.name])
    throw beanError(
      'invalid-definition',
      block(`${call}: no bean, key or module is called ${quoted(name)}.`, didYouMean(name, known)),
    )
  })
}

/** Whether a key, or its generic, has a label. */
export const hasLabel = (key: KeyData, label: string): boolean =>
  keyLabel(key) === label || (asToken(key)?.applied !== undefined && keyLabel(key).startsWith(`${label}<`))
