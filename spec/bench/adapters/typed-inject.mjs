// Every provide* call returns a child injector, so the container is a linked list. No multi-binding.
import { createInjector, Scope } from 'typed-inject'

export const transient = true
export const key = (name) => name
export function build(defs) {
  let c = createInjector()
  const scoped = []
  for (const def of defs) {
    if (def.life === 'provided') continue
    def.make.inject = def.deps
    if (def.life === 'scoped') scoped.push(def)
    else c = c.provideFactory(def.key, def.make, def.life === 'transient' ? Scope.Transient : Scope.Singleton)
  }
  if (scoped.length > 0) c.scoped = scoped
  return c
}
export const get = (c, k) => c.resolve(k)
export const child = (parent, k, value) => parent.provideValue(k, value)
export function openScope(root, k, value) {
  const first = root.provideValue(k, value)
  let c = first
  for (const def of root.scoped) c = c.provideFactory(def.key, def.make)
  c.first = first
  return c
}
export const closeScope = (scope) => scope.first.dispose()
