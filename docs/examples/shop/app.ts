import { defineModule } from 'beanfold'
import { sales } from './sales'
import { settings } from './settings'
import { storage } from './storage'
import { web } from './web'

export const app = defineModule('shop', [settings, storage, sales, web])
