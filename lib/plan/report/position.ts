import type { ModuleData, PartData } from '../../definitions/module'
import { remembered } from '../../structures/remembered'
import type { Candidate } from '../model/node'

/** Where a bean stands in its module. It counts from 1, and is `3.1` for the first part of a condition that is the third. */
export const positionOf = ({ source, place }: Candidate): string | undefined =>
  positionsInModule(place.module).get(source)

/** Every bean of a module may have a fault, so each module is read only once. */
const positionsInModule = /* @__PURE__ */ remembered((module: ModuleData): ReadonlyMap<PartData, string> => {
  const positions = new Map<PartData, string>()
  const work: [prefix: string, parts: readonly PartData[]][] = [['', module.parts]]
  for (const [prefix, parts] of work) {
    parts.forEach((part, index) => {
      if (positions.has(part)) return
      positions.set(part, `${prefix}${index + 1}`)
      if (part.beanfold === 'rule') work.push([`${prefix}${index + 1}.`, part.parts ?? []])
    })
  }
  return positions
})
