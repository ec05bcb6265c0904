// No multi-binding (its tags select one conditional binding) and no disposal.
import { createContainer, injected, token } from 'brandi'

export const transient = true
export const key = (name) => token(name)
export function build(defs) {
  const c = createContainer()
  for (const { key, deps, make, life } of defs) {
    if (life === 'provided') continue
    const binding = c.bind(key).toInstance(deps.length > 0 ? injected(make, ...deps) : make)
    if (life === 'singleton') binding.inSingletonScope()
    else if (life === 'scoped') binding.inContainerScope()
    else binding.inTransientScope()
  }
  return c
}
export const get = (c, k) => c.get(k)
export function child(parent, k, value) {
  const c = createContainer().extend(parent)
  c.bind(k).toConstant(value)
  return c
}
export const openScope = child
export function closeScope() {}
