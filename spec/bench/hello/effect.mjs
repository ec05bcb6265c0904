import * as Context from 'effect/Context'
import * as Effect from 'effect/Effect'
import * as Layer from 'effect/Layer'
const [Name, Greeting] = [Context.Service('name'), Context.Service('greeting')]
const live = Layer.provide(
  Layer.effect(
    Greeting,
    Name.useSync((name) => `hello ${name}`),
  ),
  Layer.succeed(Name, 'world'),
)
console.log(Effect.runSync(Effect.provide(Greeting, live)))
