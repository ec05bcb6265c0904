import { bean, defineModule, resolveOrThrow, token } from 'beanfold'
const [Name, Greeting] = [token('name').of(), token('greeting').of()]
const app = defineModule('app', [
  bean(Name).value('world'),
  bean(Greeting)
    .needs(Name)
    .make((name) => `hello ${name}`),
])
console.log(resolveOrThrow(app).get(Greeting))
