// platforms/shop.ts
import { bean, defineModule, scope, token } from 'beanfold'

type Db = { query(sql: string): Promise<string> }
export const PerRequest = scope.for('shop/request')
export const Pool = token.for('shop/Pool').of<Db>()
export const Session = token.for('shop/Session').of<Db>()

async function connect(url: string): Promise<Db> {
  const query = (body: string) => fetch(url, { method: 'POST', body }).then((answer) => answer.text())
  await query('connect')
  return { query }
}

export const shopAt = (url: string) =>
  defineModule('shop', [
    bean(Pool, { dispose: (pool) => pool.query('disconnect') }).makeAsync(() => connect(url)),
    bean(Session, { scope: PerRequest, dispose: (session) => session.query('release') })
      .needs(Pool)
      .make((pool) => ({ ...pool })),
  ])
