import { createContainer, injectable, token } from 'ditox'
const [NAME, GREETING] = [token('name'), token('greeting')]
const c = createContainer()
c.bindValue(NAME, 'world')
c.bindFactory(
  GREETING,
  injectable((name) => `hello ${name}`, NAME),
)
console.log(c.resolve(GREETING))
