// useFactory takes no lifecycle, so caching comes from tsyringe's own factory wrappers.
import 'reflect-metadata'
import { container, instanceCachingFactory, instancePerContainerCachingFactory } from 'tsyringe'
import { wire } from '../wire.mjs'

const LIFE = { singleton: instanceCachingFactory, scoped: instancePerContainerCachingFactory, transient: (f) => f }

export const transient = true
export const key = (name) => Symbol(name)
export const get = (c, k) => c.resolve(k)
export function build(defs) {
  const c = container.createChildContainer()
  for (const def of defs) {
    if (def.life !== 'provided') c.register(def.tag ?? def.key, { useFactory: LIFE[def.life](wire(def, get)) })
  }
  return c
}
export const all = (c, tag) => c.resolveAll(tag)
export const child = (parent, k, useValue) => parent.createChildContainer().register(k, { useValue })
export const openScope = child
export const closeScope = (scope) => scope.dispose()
