// Plain `container => ...` factories, which skip the arrays that injectable() allocates.
import { bindMultiValue, createContainer, token } from 'ditox'
import { wire } from '../wire.mjs'

const OPTIONS = { singleton: { scope: 'singleton' }, transient: { scope: 'transient' }, scoped: { scope: 'scoped' } }

export const transient = true
export const key = (name) => token(name)
export const get = (c, k) => c.resolve(k)
export function build(defs) {
  const c = createContainer()
  c.scoped = []
  for (const def of defs) {
    if (def.life === 'provided') continue
    const factory = wire(def, get)
    if (def.life === 'scoped') c.scoped.push({ key: def.key, factory })
    else if (def.tag)
      bindMultiValue(c, def.tag, factory(c)) // values only, hence eager
    else c.bindFactory(def.key, factory, OPTIONS[def.life])
  }
  return c
}
export const all = get
export function child(parent, k, value) {
  const c = createContainer(parent)
  c.bindValue(k, value)
  return c
}
// A 'scoped' value is cached in the container that owns the factory, so each request binds its own.
export function openScope(root, k, value) {
  const c = child(root, k, value)
  for (const { key, factory } of root.scoped) c.bindFactory(key, factory, OPTIONS.scoped)
  return c
}
export const closeScope = (scope) => scope.removeAll()
