import { createLimiter } from './library'

const limiter = createLimiter(() => 0)

console.log([1, 2, 3].map(() => limiter.allows('kiosk')).join(' '))
