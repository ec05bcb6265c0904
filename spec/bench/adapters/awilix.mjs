// PROXY mode, strict off (the default). No multi-binding.
import { asFunction, asValue, createContainer, InjectionMode, Lifetime } from 'awilix'
import { wire } from '../wire.mjs'

const LIFE = { singleton: Lifetime.SINGLETON, transient: Lifetime.TRANSIENT, scoped: Lifetime.SCOPED }
const pull = (cradle, k) => cradle[k]

export const transient = true
export const key = (name) => name
export function build(defs) {
  const c = createContainer({ injectionMode: InjectionMode.PROXY })
  for (const def of defs) {
    if (def.life !== 'provided') c.register(def.key, asFunction(wire(def, pull), { lifetime: LIFE[def.life] }))
  }
  return c
}
export const get = (c, k) => c.resolve(k)
export const child = (parent, k, value) => parent.createScope().register(k, asValue(value))
export const openScope = child
export const closeScope = (scope) => scope.dispose()
