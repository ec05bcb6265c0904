import type { Context } from '../context/api/context'
import { clipped, plain, plural } from '../errors/text'
import type { WiringError } from '../errors/wiring-error'
import { graphOf, type Edge, type GraphBean, type GraphModule } from './graph'
import { viewOf } from './options'
import { overviewOf, type OverviewModule } from './overview'
import { withoutShortcuts } from './shortcuts'

/** What is drawn, whichever tool draws it. */
interface Picture {
  /** The boxes of each module, in a frame with a caption. */
  readonly frames: readonly { readonly caption: readonly string[]; readonly boxes: readonly Box[] }[]
  /** The boxes that are in no frame. */
  readonly boxes: readonly Box[]
  readonly arrows: readonly Edge[]
}

export interface Box {
  readonly id: string
  readonly caption: readonly string[]
  /** A bean that is no singleton is round, and a key that has no bean is dashed. */
  readonly shape: 'square' | 'round' | 'dashed'
  readonly isFaulty: boolean
}

export const FAULT_COLOUR = '#c62828'

/** A picture with more arrows than this shows nothing but arrows. */
const READABLE_ARROWS = 100

export function pictureOf(call: string, source: Context | WiringError, options: unknown): Picture {
  const view = viewOf(call, options)
  const graph = graphOf(call, source, view)
  const missing = graph.missing.map(({ id, wanted }): Box => ({
    id,
    caption: lines(wanted, 'no bean'),
    shape: 'dashed',
    isFaulty: true,
  }))
  if (!view.overview) {
    const frames = graph.modules.map((module) => ({
      caption: lines(titleOf(module)),
      boxes: module.beans.map(beanBox),
    }))
    return { frames, boxes: missing, arrows: graph.edges }
  }
  const { modules, edges } = overviewOf(graph)
  const arrows = edges.length > READABLE_ARROWS ? withoutShortcuts(edges) : edges
  return { frames: [], boxes: [...modules.map(moduleBox), ...missing], arrows }
}

const lines = (...texts: readonly string[]): string[] => texts.filter(Boolean).map((text) => plain(clipped(text)))

const titleOf = ({ name, level }: Omit<GraphModule, 'beans'>): string => (level ? `${name} (${level} up)` : name)

const faultsText = (faults: readonly string[]): string => faults.map((code) => `${code}!`).join(' ')

/** A bean's name, then whatever is not the default. */
function beanBox(bean: GraphBean): Box {
  const isSingleton = bean.scope === 'singleton'
  const flags = (['async', 'lazy', 'private'] as const).filter((flag) => bean[flag])
  const notes = [...(bean.name === bean.key ? [] : [bean.key]), ...(isSingleton ? [] : [bean.scope]), ...flags]
  const caption = lines(bean.name, notes.join(', '), faultsText(bean.faults))
  return { id: bean.id, caption, shape: isSingleton ? 'square' : 'round', isFaulty: bean.faults.length > 0 }
}

const moduleBox = (module: OverviewModule): Box => ({
  id: module.id,
  caption: lines(titleOf(module), plural(module.beanCount, 'bean'), faultsText(module.faults)),
  shape: 'square',
  isFaulty: module.faults.length > 0,
})
