import findings from './strict.cjs'

// Rejections that are no bean's must still reach the program's own listener, and a bean's must not.
const unheard = new Set()
process.on('unhandledRejection', (reason) => unheard.delete(reason) || (process.exitCode = 1))
const neighbour = setInterval(() => {
  const reason = new Error('of another test')
  unheard.add(reason)
  void Promise.reject(reason)
}, 5)
process.on('exit', () => unheard.size && (process.exitCode = 1))

console.log(JSON.stringify(await findings()))
clearInterval(neighbour)
