import { createContainer, injected, token } from 'brandi'
const [NAME, GREETING] = [token('name'), token('greeting')]
const c = createContainer()
c.bind(NAME).toConstant('world')
c.bind(GREETING)
  .toInstance(injected((name) => `hello ${name}`, NAME))
  .inSingletonScope()
console.log(c.get(GREETING))
