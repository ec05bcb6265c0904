import { createInjector } from 'typed-inject'
const greeting = (name) => `hello ${name}`
greeting.inject = ['name']
console.log(createInjector().provideValue('name', 'world').provideFactory('greeting', greeting).resolve('greeting'))
