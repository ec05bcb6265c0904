import { Container, inject, InjectionToken } from '@needle-di/core'
const [NAME, GREETING] = [new InjectionToken('name'), new InjectionToken('greeting')]
const c = new Container()
c.bind({ provide: NAME, useValue: 'world' })
c.bind({ provide: GREETING, useFactory: () => `hello ${inject(NAME)}` })
console.log(c.get(GREETING))
