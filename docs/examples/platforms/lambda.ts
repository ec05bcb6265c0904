// platforms/lambda.ts
import { runInScope } from 'beanfold/node'
import { shop } from './context'
import { PerRequest, Session } from './shop'

export const handler = async () =>
  runInScope(await shop(), PerRequest, [], (scoped) => scoped.get(Session).query('next order'))
