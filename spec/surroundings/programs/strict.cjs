const { once } = require('node:events')
const { createServer } = require('node:http')
const { connect } = require('node:net')
const { setTimeout: sleep } = require('node:timers/promises')
const { bean, defineModule, token } = require('beanfold')
const { checkWiring } = require('beanfold/testing')

const named = (label, options) => bean(token(label).of(), options)
const noop = () => {}

/** Each finding of a strict check as its code, its bean and whether it has a line of this file. */
async function findingsIn(parts) {
  const found = []
  const ignore = ({ code, beans, message }) =>
    found.push(`${code} ${beans}${/strict\.cjs:\d+/.test(message.split('\n')[0]) ? '' : ' without a line'}`)
  await checkWiring(defineModule('app', parts), { strict: true, numRuns: 0, ignore })
  return found.sort()
}

async function ofTidyBeans(port) {
  const call = async () => (await fetch(`http://127.0.0.1:${port}`)).text()
  const listen = (server) => once(server.listen(0, '127.0.0.1'), 'listening')
  const log = () => console.error('a line of the log')
  const others = []
  const neighbour = setInterval(() => others.push(connect(port, '127.0.0.1')), 20)
  const found = await findingsIn([
    named('Client', { start: call, stop: call }).makeAsync(call),
    named('Log', { start: log, stop: log, dispose: log }).make(log),
    named('Server', { start: listen, stop: (server) => once(server.close(), 'close') }).make(() => createServer()),
    named('Lazy').make(() => ({ ready: sleep(5).then(noop) })),
  ])
  clearInterval(neighbour)
  for (const socket of others) socket.destroy()
  return found
}

async function ofFaultyBeans(port) {
  const cleanups = []
  const leaking = (open, release) => () => void cleanups.push(release.bind(undefined, open()))
  const init = async () => void (await new Promise((done) => setTimeout(done, 5)))
  const found = await findingsIn([
    named('Poller').make(leaking(() => setInterval(noop, 1000), clearInterval)),
    named('Socket').make(
      leaking(
        () => connect(port, '127.0.0.1'),
        (socket) => socket.destroy(),
      ),
    ),
    named('Signals').make(
      leaking(
        () => process.on('SIGUSR2', noop),
        () => process.off('SIGUSR2', noop),
      ),
    ),
    named('Index').make(() => void init()),
    named('Outbox', { stop: () => void init() }).value(0),
    named('Stray').make(() => void Promise.reject(new Error('stray'))),
  ])
  for (const cleanup of cleanups) cleanup()
  return found
}

module.exports = async function findings() {
  const peer = createServer((_, response) => response.end('ok')).listen(0, '127.0.0.1')
  await once(peer, 'listening')
  const { port } = peer.address()
  const report = { tidy: await ofTidyBeans(port), faulty: await ofFaultyBeans(port) }
  peer.close().closeAllConnections()
  return report
}
