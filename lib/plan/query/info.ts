import type { BeanInfo } from '../../definitions/bean-info'
import { NONE } from '../../keys/key'
import { isLazy, type Candidate } from '../model/node'
import { nameOf } from './names'

/** What users may know of a bean. */
export function infoOf(node: Candidate): BeanInfo {
  const { key, options } = node.definition
  return Object.freeze({
    name: nameOf(node),
    aliases: options.aliases ?? [],
    key: key as never,
    scope: node.scope,
    tags: (node.tags === NONE ? [] : node.tags) as never,
    module: node.place.module.name,
    primary: options.primary ?? false,
    fallback: options.fallback ?? false,
    order: options.order,
    lazy: isLazy(node),
  })
}
