import { Container } from 'inversify'
const c = new Container()
c.bind('name').toConstantValue('world')
c.bind('greeting')
  .toResolvedValue((name) => `hello ${name}`, ['name'])
  .inSingletonScope()
console.log(c.get('greeting'))
