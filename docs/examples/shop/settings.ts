import { defineModule, token } from 'beanfold'
import { config, fromEnv, fromObject } from 'beanfold/config'
import * as t from 'io-ts'

const codec = t.type({ port: t.number, db: t.type({ url: t.string }) })

export const Settings = token('Settings').of(codec)

export const settings = defineModule('settings', [
  // Port 0 lets the system pick one. SHOP_PORT and SHOP_DB_URL replace the defaults.
  config(
    Settings,
    codec,
    fromObject({ port: 0, db: { url: 'memory:shop' } }),
    fromEnv(process.env, { prefix: 'SHOP' }),
  ),
])
