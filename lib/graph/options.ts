import { expectEach, expectOptions, FLAG, LIST, TEXT, type Expectation } from '../errors/misuse'
import { isQueryKey, type KeyData } from '../keys/key'
import type { AnyKey } from '../keys/key-types'

/** The options of `toMermaid`, `toDot` and `toJson`. Use them where the whole graph is too large to read. */
export interface GraphOptions {
  /** One box for each module, in place of one for each bean. */
  readonly overview?: boolean | undefined
  /** Only these beans and all that they need. Give keys, or as text the names of beans, keys or modules. */
  readonly only?: string | AnyKey | readonly (string | AnyKey)[] | undefined
}

const ROOT: Expectation<string | KeyData> = ['a name or a key', (value) => TEXT[1](value) || isQueryKey(value)]
const ROOTS: Expectation = [
  'a name, a key or an array of these',
  (value): value is unknown => ROOT[1](value) || LIST[1](value),
]

/** Options, checked. */
export interface GraphView {
  readonly overview: boolean
  readonly only: readonly (string | KeyData)[] | undefined
}

export function viewOf(call: string, options: unknown): GraphView {
  // A number is ignored, since `contexts.map(toMermaid)` passes an index.
  const { overview = false, only } = expectOptions(
    call,
    { overview: FLAG, only: ROOTS },
    typeof options === 'number' ? undefined : options,
  )
  return { overview, only: only === undefined ? undefined : expectEach(call, 'only', ROOT, [only].flat()) }
}
