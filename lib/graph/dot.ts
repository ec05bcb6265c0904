import type { Context } from '../context/api/context'
import type { WiringError } from '../errors/wiring-error'
import type { GraphOptions } from './options'
import { FAULT_COLOUR, pictureOf, type Box } from './picture'

/** Graphviz reads backslash sequences and HTML entities even in a quoted label. */
const dotLabel = (lines: readonly string[]): string =>
  `label="${lines.map((line) => line.replace(/[\\"]/g, '\\$&').replaceAll('&', '&amp;')).join('\\n')}"`

const RED = `color="${FAULT_COLOUR}", fontcolor="${FAULT_COLOUR}"`

const STYLES = { square: [], round: ['style=rounded'], dashed: ['style=dashed'] }

const dotBox = ({ id, caption, shape, isFaulty }: Box): string =>
  `${id} [${[dotLabel(caption), ...STYLES[shape], ...(isFaulty ? [RED] : [])].join(', ')}]`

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
    ...arrows.map(
      ({ from, to, lazy, fault }) =>
        `  ${from} -> ${to}${fault ? ` [${dotLabel([fault])}, ${RED}]` : lazy ? ' [style=dashed]' : ''}`,
    ),
    '}',
    '',
  ].join('\n')
}
