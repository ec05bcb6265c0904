import 'reflect-metadata'
import { container, instanceCachingFactory } from 'tsyringe'
container.register('name', { useValue: 'world' })
container.register('greeting', { useFactory: instanceCachingFactory((c) => `hello ${c.resolve('name')}`) })
console.log(container.resolve('greeting'))
