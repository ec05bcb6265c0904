export { closeOnSignals, type CloseOnSignalsOptions } from './close-on-signals'
export { runInScope } from './run-in-scope'
