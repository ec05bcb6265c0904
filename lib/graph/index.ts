export { toDot } from './dot'
export { explain } from './explain'
export { toJson } from './json'
export { toMermaid } from './mermaid'
