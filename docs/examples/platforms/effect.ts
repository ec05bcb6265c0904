// platforms/effect.ts
import { resolveOrThrow, type Context } from 'beanfold'
import { shopAt } from './shop'

export function openShop(url: string, setState: (state: { context?: Context; error?: unknown }) => void) {
  const context = resolveOrThrow(shopAt(url))
  let isMounted = true
  context.start().then(
    () => isMounted && setState({ context }),
    (error: unknown) => isMounted && setState({ error }),
  )
  return () => {
    isMounted = false
    setState({})
    context.close().catch(console.error)
  }
}
