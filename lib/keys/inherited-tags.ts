import { keyLabel, type KeyData } from './key'
import { tagUses, type TagUse } from './tag'

const tagsOn = (key: KeyData): readonly TagUse[] =>
  typeof key === 'function'
    ? tagUses(`class ${keyLabel(key)}`, 'beanTags', Object.hasOwn(key, 'beanTags') ? Reflect.get(key, 'beanTags') : [])
    : key.tags

/**
 * The tags of a thing with its `own` tags and the given keys, nearest key first. The first place to name a tag
 * hides it in all later ones, and implied tags come last.
 */
export function inheritedTags(own: readonly TagUse[], keys: readonly KeyData[]): readonly TagUse[] {
  const found: TagUse[] = []
  const taken = new Set<unknown>()
  const take = (uses: readonly TagUse[]): void => {
    for (const use of uses.filter(({ tag }) => !taken.has(tag))) {
      found.push(use)
      taken.add(use.tag)
    }
  }
  take(own)
  for (const key of keys) take(tagsOn(key))
  for (const { tag } of found) take(tag.implied)
  return Object.freeze(found)
}
