import { keyLabel, type KeyData } from './key'
import { tagUses, type TagUse } from './tag'

const tagsOn = (key: KeyData): readonly TagUse[] =>
  typeof key === 'function'
    ? tagUses(`class ${keyLabel(key)}`, 'beanTags', Object.hasOwn(key, 'beanTags') ? Reflect.get(key, 'beanTags') : [])
    : key.tags

/** The tags of a thing with its `own` tags and the given keys, nearest key first. */
export function inheritedTags(own: readonly TagUse[], keys: readonly KeyData[]): readonly TagUse[] {
  const lists = [own, ...keys.map(tagsOn)]
  return Object.freeze(lists.flat()[0]?.tag.merge(lists) ?? [])
}
