export { audit, combinations, type AuditOptions } from './audit'
export { layers, unique, type AuditRule, type WiredBean } from './rules'
export { type Finding } from './wiring'
