export { config, fromEnv, fromObject, setting } from './config'
export { type ConfigSource } from './tree'
