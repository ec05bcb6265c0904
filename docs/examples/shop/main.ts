// Starts the shop, sends it a few requests, and shuts it down. With --serve it runs until it gets a signal.
import { bootstrap } from 'beanfold'
import { closeOnSignals } from 'beanfold/node'
import { app } from './app'
import { Product } from './sales'
import { Repository } from './storage'
import { Route, Web } from './web'

const context = await bootstrap(app, {
  timeoutMs: 5000,
  onEvent: ({ type, name, scope }) => scope === 'singleton' && console.log(`${type} ${name}`),
})
const web = context.get(Web)
closeOnSignals(context, { drain: () => web.stop() })

context.get(Repository(Product)).add(new Product('espresso beans'))
const address = await web.listen(context)
console.log(`serving ${context.namesForTag(Route).join(', ')} at ${address}`)

if (!process.argv.includes('--serve')) {
  const ask = async (customer: string, method: string, path: string) => {
    const response = await fetch(address + path, { method, headers: { 'x-customer': customer } })
    console.log(`${customer}: ${method} ${path} -> ${response.status} ${await response.text()}`)
  }
  try {
    await ask('cafe', 'GET', '/products')
    await ask('cafe', 'POST', '/orders?product=espresso+beans')
    await ask('cafe', 'GET', '/orders')
    await ask('office', 'GET', '/orders')
  } finally {
    await context.close()
  }
}
