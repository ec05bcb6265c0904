import { clipped, plain } from '../errors/text'
import type { GraphBean, GraphModule } from './graph'

const line = (text: string): string => plain(clipped(text))

/** The lines in a bean's box: its name, then whatever is not the default. */
export function beanCaption(bean: GraphBean): string[] {
  const flags = (['async', 'lazy', 'private'] as const).filter((flag) => bean[flag])
  const notes = [
    ...(bean.name === bean.key ? [] : [bean.key]),
    ...(bean.scope === 'singleton' ? [] : [bean.scope]),
    ...flags,
  ]
  return [bean.name, notes.join(', '), bean.faults.map((code) => `${code}!`).join(' ')].filter(Boolean).map(line)
}

export const missingCaption = (wanted: string): string[] => [line(wanted), 'no bean']

export const moduleCaption = ({ name, level }: GraphModule): string[] => [line(level ? `${name} (${level} up)` : name)]

export const FAULT_COLOUR = '#c62828'
