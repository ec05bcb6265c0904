/** The ESM and the CommonJS build, which are two copies of the package in one process. */
import type * as Core from 'beanfold'
import type * as Config from 'beanfold/config'
import type * as Graph from 'beanfold/graph'
import type * as Node from 'beanfold/node'
import type * as Testing from 'beanfold/testing'
import { createRequire } from 'node:module'
import { resolve } from 'node:path'

export type Build = typeof Core & typeof Config & typeof Graph & typeof Node & typeof Testing

async function buildBy(load: (entry: string) => unknown) {
  const entries = ['index', 'config', 'graph', 'node', 'testing'].map((entry) => load(resolve('dist', entry)))
  return Object.assign({}, ...(await Promise.all(entries))) as Build
}

export const esm = await buildBy((entry) => import(`${entry}.js`))
export const cjs = await buildBy((entry) => createRequire(import.meta.url)(`${entry}.cjs`))
