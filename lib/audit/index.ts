export { audit, combinations, type AuditOptions, type Finding } from './audit'
export { layers, unique, type AuditRule, type WiredBean } from './rules'
