import { BindingScope, Context } from '@loopback/context'
const c = new Context()
c.bind('name').to('world')
c.bind('greeting')
  .toDynamicValue(({ context }) => `hello ${context.getSync('name')}`)
  .inScope(BindingScope.SINGLETON)
console.log(c.getSync('greeting'))
