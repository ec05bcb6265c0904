import { asFunction, asValue, createContainer } from 'awilix'
const c = createContainer()
c.register({ name: asValue('world'), greeting: asFunction(({ name }) => `hello ${name}`).singleton() })
console.log(c.resolve('greeting'))
