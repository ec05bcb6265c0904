export { withContext, withScope } from './fp'
export { fromEither, fromTaskEither } from './fp'
export { child, get, getAsync, tryGet } from './fp'
export { Monoid, override, resolve } from './fp'
