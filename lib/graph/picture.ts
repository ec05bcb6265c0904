/** Draws a graph for Graphviz or for Mermaid. */
import type { Context } from '../context/api/context'
import type { WiringError } from '../errors/errors'
import { clipped, plain, plural } from '../errors/text'
import {
  graphOf,
  overviewOf,
  viewOf,
  type Edge,
  type GraphBean,
  type GraphModule,
  type GraphOptions,
  type OverviewModule,
} from './graph'

/** What is drawn, whichever tool draws it. */
interface Picture {
  /** The boxes of each module, in a frame with a caption. */
  readonly frames: readonly { readonly caption: readonly string[]; readonly boxes: readonly Box[] }[]
  /** The boxes that are in no frame. */
  readonly boxes: readonly Box[]
  readonly arrows: readonly Edge[]
}

interface Box {
  readonly id: string
  readonly caption: readonly string[]
  /** A bean that is no singleton is round, and a key that has no bean is dashed. */
  readonly shape: 'square' | 'round' | 'dashed'
  readonly isFaulty: boolean
}

const FAULT_COLOUR = '#c62828'

/** A picture with more arrows than this shows nothing but arrows. */
const READABLE_ARROWS = 100

function pictureOf(call: string, source: Context | WiringError, options: unknown): Picture {
  const view = viewOf(call, options)
  const graph = graphOf(call, source, view)
  const missing = graph.missing.map(({ id, wanted }): Box => ({
    id,
    caption: captionOf(wanted, 'no bean'),
    shape: 'dashed',
    isFaulty: true,
  }))
  if (!view.overview) {
    const frames = graph.modules.map((module) => ({
      caption: captionOf(headingOf(module)),
      boxes: module.beans.map(beanBox),
    }))
    return { frames, boxes: missing, arrows: graph.edges }
  }
  const { modules, edges } = overviewOf(graph)
  const arrows = edges.length > READABLE_ARROWS ? withoutShortcuts(edges) : edges
  return { frames: [], boxes: [...modules.map(moduleBox), ...missing], arrows }
}

const captionOf = (...texts: readonly string[]): string[] => texts.filter(Boolean).map((text) => plain(clipped(text)))

const headingOf = ({ name, level }: Omit<GraphModule, 'beans'>): string => (level ? `${name} (${level} up)` : name)

const faultsText = (faults: readonly string[]): string => faults.map((code) => `${code}!`).join(' ')

/** A bean's name, then whatever is not the default. */
function beanBox(bean: GraphBean): Box {
  const isSingleton = bean.scope === 'singleton'
  const flags = (['async', 'lazy', 'private'] as const).filter((flag) => bean[flag])
  const notes = [...(bean.name === bean.key ? [] : [bean.key]), ...(isSingleton ? [] : [bean.scope]), ...flags]
  const caption = captionOf(bean.name, notes.join(', '), faultsText(bean.faults))
  return { id: bean.id, caption, shape: isSingleton ? 'square' : 'round', isFaulty: bean.faults.length > 0 }
}

const moduleBox = (module: OverviewModule): Box => ({
  id: module.id,
  caption: captionOf(headingOf(module), plural(module.beanCount, 'bean'), faultsText(module.faults)),
  shape: 'square',
  isFaulty: module.faults.length > 0,
})

/** Drops each edge whose ends are also joined by a longer path, so each box still reaches the same boxes. Faults stay. */
function withoutShortcuts(edges: readonly Edge[]): Edge[] {
  const leaving = new Map<string, Set<Edge>>()
  for (const edge of edges) leaving.set(edge.from, (leaving.get(edge.from) ?? new Set<Edge>()).add(edge))
  const hasDetour = (shortcut: Edge): boolean => {
    const reached = new Set([shortcut.from])
    for (const box of reached) {
      for (const edge of leaving.get(box) ?? []) {
        // A lazy way does not imply an edge that is not lazy.
        if (edge === shortcut || (edge.lazy && !shortcut.lazy)) continue
        if (edge.to === shortcut.to) return true
        reached.add(edge.to)
      }
    }
    return false
  }
  for (const edge of edges) if (!edge.fault && hasDetour(edge)) leaving.get(edge.from)?.delete(edge)
  return edges.filter((edge) => leaving.get(edge.from)?.has(edge))
}

/** Graphviz reads backslash sequences and HTML entities even in a quoted label. */
const dotLabel = (lines: readonly string[]): string =>
  `label="${lines.map((line) => line.replace(/[\\"]/g, '\\$&').replaceAll('&', '&amp;')).join('\\n')}"`

const DOT_FAULT_STYLE = `color="${FAULT_COLOUR}", fontcolor="${FAULT_COLOUR}"`

const DOT_SHAPES = { square: [], round: ['style=rounded'], dashed: ['style=dashed'] }

const dotBox = ({ id, caption, shape, isFaulty }: Box): string =>
  `${id} [${[dotLabel(caption), ...DOT_SHAPES[shape], ...(isFaulty ? [DOT_FAULT_STYLE] : [])].join(', ')}]`

function dotArrow({ from, to, lazy, fault }: Edge): string {
  if (fault) return `${from} -> ${to} [${dotLabel([fault])}, ${DOT_FAULT_STYLE}]`
  return `${from} -> ${to}${lazy ? ' [style=dashed]' : ''}`
}

/**
 * A Graphviz graph of a context, or of a `WiringError` with its faults in red. Use it for a picture of any size.
 * Lazy edges are dashed. It makes no bean.
 */
export function toDot(source: Context | WiringError, options?: GraphOptions | number): string {
  const { frames, boxes, arrows } = pictureOf('toDot', source, options)
  return [
    'digraph {',
    '  graph [rankdir=LR, fontname=Helvetica, color=gray, style=rounded]',
    '  node [shape=box, fontname=Helvetica, fontsize=11]',
    '  edge [fontname=Helvetica, fontsize=9]',
    ...frames.flatMap((frame, index) => [
      `  subgraph cluster_${index} {`,
      `    ${dotLabel(frame.caption)}`,
      ...frame.boxes.map((box) => `    ${dotBox(box)}`),
      '  }',
    ]),
    ...boxes.map((box) => `  ${dotBox(box)}`),
    ...arrows.map((edge) => `  ${dotArrow(edge)}`),
    '}',
    '',
  ].join('\n')
}

/** Mermaid reads markup, Markdown, icons and directives even in quotes, so every sign becomes an entity code. */
const mermaidText = (line: string): string =>
  line.replace(/[^\p{L}\p{N} ,]|(?<=direction) /gu, (sign) => `#${sign.codePointAt(0)};`)

const mermaidLabel = (lines: readonly string[]): string => `"${lines.map(mermaidText).join('<br>')}"`

const mermaidBox = ({ id, caption, shape }: Box): string =>
  shape === 'round' ? `${id}(${mermaidLabel(caption)})` : `${id}[${mermaidLabel(caption)}]`

/** What Mermaid accepts, unless the page that shows it is set up for more. */
const MAX_EDGES = 500
const MAX_CHARACTERS = 50_000

/** The line with which a flowchart says that Mermaid will refuse it. */
export const WARNING = '  %% Warning: '

/**
 * A Mermaid flowchart of a context, or of a `WiringError` with its faults in red. Use it for a picture in Markdown.
 * Lazy edges are dotted. One that is too large for Mermaid says so in a comment on its second line. It makes no bean.
 *
 * @example
 * toMermaid(context, { overview: true })
 */
export function toMermaid(source: Context | WiringError, options?: GraphOptions | number): string {
  const { frames, boxes, arrows } = pictureOf('toMermaid', source, options)
  const faulty = [...frames.flatMap((frame) => frame.boxes), ...boxes].filter((box) => box.isFaulty).map(({ id }) => id)
  const faultyEdges = arrows.flatMap(({ fault }, index) => (fault ? [index] : []))
  const body = [
    ...frames.flatMap((frame, index) => [
      `  subgraph g${index} [${mermaidLabel(frame.caption)}]`,
      ...frame.boxes.map((box) => `    ${mermaidBox(box)}`),
      '  end',
    ]),
    ...boxes.map((box) => `  ${mermaidBox(box)}`),
    ...arrows.map(({ from, to, lazy, fault }) => `  ${from} ${fault ? `-->|${fault}|` : lazy ? '-.->' : '-->'} ${to}`),
    ...(faulty.length
      ? [`  classDef fault stroke:${FAULT_COLOUR},color:${FAULT_COLOUR}`, `  class ${faulty.join()} fault`]
      : []),
    ...(faultyEdges.length ? [`  linkStyle ${faultyEdges.join()} stroke:${FAULT_COLOUR}`] : []),
    '',
  ].join('\n')
  const text = `flowchart LR\n${body}`
  const excess =
    arrows.length > MAX_EDGES
      ? `${MAX_EDGES} edges, and this graph has ${arrows.length}`
      : text.length > MAX_CHARACTERS && `${MAX_CHARACTERS} characters, and this graph has ${text.length}`
  const cure = 'Ask for the overview, or for only some beans, or draw it with Graphviz.'
  return excess ? `flowchart LR\n${WARNING}Mermaid refuses more than ${excess}. ${cure}\n${body}` : text
}
