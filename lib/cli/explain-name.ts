import type { LiveContext } from '../context/api/live-context'
import { one } from '../context/selectors/single'
import { didYouMean } from '../errors/nearest'
import { quoted } from '../errors/text'
import { explain } from '../graph/explain'
import { hasLabel } from '../graph/roots'
import { keyLabel } from '../keys/key'
import type { Key } from '../keys/key-types'
import { refTo } from '../plan/build/reference'
import { isPrivate, keysOf } from '../plan/model/node'
import { retiredFrom } from '../plan/model/plan'
import { isCalled, nameOf } from '../plan/query/names'
import { UsageError } from './arguments'

/**
 * Explains each key that has the label, or whose generic has; or else the bean with that name, and how it fares for
 * its key. No lookup gives a private bean, so those are described too.
 */
export function explainName(name: string, context: LiveContext): string {
  const { nodes } = context.frame.plan
  const retired = retiredFrom(context.frame.plan)
  const keys = [...new Set([...nodes.flatMap(keysOf), ...retired.map(({ key }) => key)])]
  const labelled = keys.filter((key) => hasLabel(key, name))
  const beans = nodes.filter((node) =>
    labelled.length ? keysOf(node).some((key) => labelled.includes(key)) : isCalled(node, name),
  )
  const key = beans[0]?.definition.key as Key | undefined
  if (!labelled.length && !key) {
    throw new UsageError(
      `No key or bean is called ${quoted(name)}.`,
      didYouMean(name, [...keys.map(keyLabel), ...nodes.map(nameOf)]),
    )
  }
  const asked = labelled.length || !key ? labelled : [one(key, { named: name }), key]
  const hidden = beans.filter(isPrivate).map(refTo)
  return [...hidden, ...asked].map((dependency) => explain(context as never, dependency as never)).join('\n\n')
}
