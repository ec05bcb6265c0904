export { withContext, withScope } from './brackets'
export { fromEither, fromTaskEither } from './factories'
export { child, get, getAsync, tryGet } from './lookups'
export { Monoid, override, resolve } from './modules'
