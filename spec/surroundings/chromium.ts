import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { run } from '../support/process'

const FLAGS =
  '--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync'

/** Loads scripts in a real browser, from this machine. The last must set `document.title` to URI-encoded JSON. */
export async function inChromium(scripts: string[], policy: string, profile: string): Promise<unknown> {
  const page = `<!doctype html><meta charset="utf-8"><body>${scripts.map((_, index) => `<script src="/${index}"></script>`).join('')}`
  const server = createServer(({ url = '' }, response) => {
    const [type, body] = url === '/' ? ['html', page] : ['javascript', scripts[Number(url.slice(1))]]
    response
      .writeHead(200, { 'content-type': `text/${type}; charset=utf-8`, 'content-security-policy': policy })
      .end(body)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { out, err } = await run(process.env.CHROMIUM ?? 'chromium', [
    ...FLAGS.split(' '),
    // Chromium refuses to start as root with its sandbox on.
    ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    `--user-data-dir=${profile}`,
    '--enable-logging=stderr',
    '--virtual-time-budget=20000',
    '--dump-dom',
    `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
  ])
  server.close()
  const title = /<title>(.+?)<\/title>/.exec(out)
  if (!title) throw new Error(`The page gave no result.\n${err}`)
  return JSON.parse(decodeURIComponent(title[1]))
}
