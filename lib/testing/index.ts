export { arbitraryBrokenModule, type BrokenModule } from './arbitrary-broken-module'
export { arbitraryModule, type ArbitraryModuleOptions } from './arbitrary-module'
export { checkWiring, type CheckWiringOptions, type WiringReport } from './check-wiring'
