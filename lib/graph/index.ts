export { explain } from './explain'
export { toJson, type GraphOptions } from './graph'
export { toDot, toMermaid } from './picture'
