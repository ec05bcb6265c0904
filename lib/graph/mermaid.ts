import type { Context } from '../context/api/context'
import type { WiringError } from '../errors/wiring-error'
import type { GraphOptions } from './options'
import { FAULT_COLOUR, pictureOf, type Box } from './picture'

/** Mermaid reads markup, Markdown, icons and directives even in quotes, so every sign becomes an entity code. */
const escaped = (line: string): string =>
  line.replace(/[^\p{L}\p{N} ,]|(?<=direction) /gu, (sign) => `#${sign.codePointAt(0)};`)

const mermaidLabel = (lines: readonly string[]): string => `"${lines.map(escaped).join('<br>')}"`

const mermaidBox = ({ id, caption, shape }: Box): string =>
  shape === 'round' ? `${id}(${mermaidLabel(caption)})` : `${id}[${mermaidLabel(caption)}]`

/** What Mermaid accepts, unless the page that shows it is set up for more. */
const [MAX_EDGES, MAX_CHARACTERS] = [500, 50_000]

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
  const faulty = [...frames.flatMap((frame) => frame.boxes), ...boxes].flatMap(({ id, isFaulty }) =>
    isFaulty ? [id] : [],
  )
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
