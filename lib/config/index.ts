export { config, fromEnv, fromObject, setting, type ConfigSource } from './config'
