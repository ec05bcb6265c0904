// platforms/context.ts
import { bootstrapOnce } from 'beanfold'
import { shopAt } from './shop'

export const shop = () => bootstrapOnce('shop', () => shopAt(process.env.DATABASE_URL!), { timeoutMs: 10_000 })
