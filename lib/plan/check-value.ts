import { isLeft } from 'fp-ts/Either'
import { guarded } from '../errors/misuse'
import { block } from '../errors/text'
import { asToken, type Codec, type KeyData } from '../keys/key'
import { attempt, blame } from './fault'
import { nameOf } from './names'
import type { Node } from './node'

const codecOf = (key: KeyData): Codec | undefined => asToken(key)?.codec

/** Whether any key that a bean answers for has a codec. */
export const isGuarded = ({ lineage }: Node): boolean => lineage !== undefined && lineage.some(codecOf)

/** What is wrong, if the codec of one of a bean's keys refuses its instance. The instance itself may be a secret. */
export function typeComplaint(node: Node, instance: unknown): string | undefined {
  const refusing = node.lineage?.map(codecOf).find((codec) => codec && !codec.is(instance))
  return refusing && `The value of ${nameOf(node)} is not of type ${refusing.name}.`
}

/** A bean that is a ready value can be checked now. */
export function checkValue(node: Node): void {
  const { definition } = node
  const { recipe } = definition
  if (definition.settings.dispose && node.life === 'singleton') node.plan.disposableValues.push(node)
  attempt(node, () => {
    if (recipe.how === 'decode') {
      const decoded = guarded('A codec', recipe.decode)
      if (isLeft(decoded)) {
        for (const message of decoded.left) blame(node, { code: 'invalid-config', message })
        return
      }
      node.definition = { ...definition, create: () => decoded.right }
    }
    const complaint = guarded('A codec', () => typeComplaint(node, node.definition.create()))
    if (complaint) blame(node, { code: 'wrong-type', message: block(complaint) })
  })
}
