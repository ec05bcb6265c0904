import { resolve } from 'node:path'

/** A file of one of the packages that only these tests install. */
export const tool = (path: string) => resolve('spec/surroundings/node_modules', path)

export const ENTRY_POINTS = [
  'beanfold',
  ...['audit', 'config', 'fp', 'graph', 'node', 'testing'].map((name) => `beanfold/${name}`),
]
