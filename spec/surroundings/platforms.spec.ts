/** The recipes of docs/platforms.md, each on its real platform. */
import { spawn } from 'node:child_process'
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { get } from 'node:http'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { describe, expect, inject, onTestFinished, test, vi } from 'vitest'
import { database } from '../node/database'
import { gate } from '../support/gate'
import { folderOf, launch, run } from '../support/process'
import { inChromium } from './chromium'
import { tool } from './tools'

const ROWS = 'next order;'.repeat(5)

/** The recipes and some more files, in a project that has the packed package and the platforms' packages. */
function projectOf(files: Record<string, string>) {
  const folder = folderOf(files, inject('consumer'))
  cpSync('docs/examples/platforms', folder, { recursive: true })
  mkdirSync(join(folder, 'node_modules'))
  for (const name of ['next', 'react', 'react-dom']) symlinkSync(tool(name), join(folder, 'node_modules', name))
  return folder
}

async function bundle(folder: string, ...args: string[]) {
  const { code, err } = await run(tool('.bin/esbuild'), ['--bundle', '--outfile=bundle.js', ...args], folder)
  expect(code, err).toBe(0)
  return readFileSync(join(folder, 'bundle.js'), 'utf8')
}

/** Sends a request, and gives the function that hangs up. It resets the connection, since workerd notices nothing less. */
function visit(url: string) {
  const request = get(url, { agent: false }).on('error', () => {})
  return () => new Promise((resolve) => request.socket!.resetAndDestroy().on('close', resolve))
}

const textAt = async (url: string) => (await fetch(url)).text()

describe('Next.js', () => {
  // Turbopack follows links only below its root. The check for upgrades would ask a registry.
  const config = { turbopack: { root: '/' }, experimental: { agentUpgrade: false, cpus: 1 } }
  const folder = projectOf({
    'package.json': '{ "type": "module" }',
    'next.config.js': `export default ${JSON.stringify(config)}`,
    'app/ping/route.js': 'export const GET = () => new Response()',
  })

  test('built for production, a page and a route handler share one pool, and stream in a scope', async () => {
    const gates = new Map<string, Promise<void>>()
    const { url, queries, count, received } = await database((sql) => gates.get(sql))
    const pause = (sql: string) => {
      const { passed, open } = gate()
      gates.set(sql, passed)
      return open
    }
    onTestFinished(() => void vi.unstubAllEnvs())
    vi.stubEnv('NEXT_TELEMETRY_DISABLED', '1').stubEnv('NEXT_IGNORE_INCORRECT_LOCKFILE', '1')
    vi.stubEnv('NODE_ENV', 'production').stubEnv('DATABASE_URL', url)

    const next = tool('next/dist/bin/next')
    const { code, out, err } = await run(process.execPath, [next, 'build'], folder)
    expect(code, out + err).toBe(0)
    expect(queries, 'the build connects to nothing').toEqual([])
    const server = launch(next, 'start', folder, '--hostname', '127.0.0.1', '--port', '0')
    const [site] = await server.printed(/http:\/\/127\.0\.0\.1:\d+/)

    // A client leaves while the context starts, so Next.js drops the body.
    const connect = pause('connect')
    const hangUp = visit(`${site}/orders`)
    await received('connect')
    await hangUp()
    await textAt(`${site}/ping`)
    connect()
    await received('release', 1)

    // The page's shell arrives before its query is answered.
    const answer = pause('latest order')
    const page = await fetch(site)
    answer()
    expect(await page.text()).toMatch(/Loading[^]*latest order;/)
    expect(count('release')).toBe(2)

    // The rows arrive while held work goes on, and the session outlasts both.
    const countVisit = pause('count visit')
    expect(await textAt(`${site}/orders`)).toBe(ROWS)
    await textAt(`${site}/ping`)
    expect(count('release')).toBe(2)
    countVisit()
    await received('release', 3)

    expect((await fetch(`${site}/orders`, { method: 'HEAD' })).status).toBe(200)
    await received('release', 4)
    expect(count('connect')).toBe(1)
    server.child.kill('SIGKILL')
    expect((await server.ended).err).toBe('')
  })
})

describe('workerd', () => {
  const recipe = readFileSync('docs/examples/platforms/worker.ts', 'utf8')
  const folder = projectOf({ 'careless.ts': recipe.replace('ctx.waitUntil(started)', '') })

  /** Serves a Worker that can reach only the database, and another that answers at once, in the same process. */
  async function serve(file: string, url: string) {
    await bundle(folder, file, '--format=esm', '--conditions=workerd', '--external:node:*')
    const config = `using Workerd = import "/workerd/workerd.capnp";
      const config :Workerd.Config = (
        services = [
          (name = "db", external = (address = "${new URL(url).host}", http = ())),
          (name = "shop", worker = (
            modules = [(name = "bundle.js", esModule = embed "bundle.js")],
            bindings = [(name = "DATABASE_URL", text = "${url}")],
            globalOutbound = "db",
            compatibilityDate = "2025-09-01",
            compatibilityFlags = ["nodejs_als", "enable_request_signal"],
          )),
          (name = "ping", worker = (
            serviceWorkerScript = "addEventListener('fetch', (event) => event.respondWith(new Response()))",
            compatibilityDate = "2025-09-01",
          )),
        ],
        sockets = [
          (name = "shop", address = "127.0.0.1:0", http = (), service = "shop"),
          (name = "ping", address = "127.0.0.1:0", http = (), service = "ping"),
        ],
      );`
    writeFileSync(join(folder, 'config.capnp'), config)
    const { default: workerd } = createRequire(import.meta.url)(tool('workerd')) as { default: string }
    const child = spawn(workerd, ['serve', 'config.capnp', '--control-fd=3'], {
      cwd: folder,
      stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
    })
    onTestFinished(() => void child.kill('SIGKILL'))
    let printed = ''
    for (const stream of child.stdio) stream?.on('data', (chunk) => (printed += String(chunk)))
    const urlOf = async (socket: string) => {
      const pattern = new RegExp(`"${socket}","port":(\\d+)`)
      await vi.waitFor(() => expect(printed).toMatch(pattern), { timeout: 30_000 })
      return `http://127.0.0.1:${pattern.exec(printed)![1]}`
    }
    return { shop: await urlOf('shop'), ping: await urlOf('ping') }
  }

  /** The first client leaves while the pool connects. A second one asks, and then the database answers. */
  async function abandonStart(file: string) {
    const connected = gate()
    const db = await database((sql) => sql === 'connect' && connected.passed)
    const { shop, ping } = await serve(file, db.url)
    const hangUp = visit(shop)
    await db.received('connect')
    await hangUp()
    await textAt(ping)
    const second = fetch(shop)
    await textAt(ping)
    connected.open()
    return { ...db, shop, second: await second }
  }

  test('the Worker survives an abandoned start, and releases the session of each request', async () => {
    const { shop, second, count, received } = await abandonStart('worker.ts')
    expect(await second.text()).toBe(ROWS)
    expect((await fetch(shop, { method: 'HEAD' })).status).toBe(200)
    await received('release', 3)
    expect(count('connect')).toBe(1)
  })

  test('a client that leaves in the middle of the rows has its session released', async () => {
    const resumed = gate()
    const { url, count, received } = await database((sql) => sql === 'next order' && count(sql) > 1 && resumed.passed)
    const { shop, ping } = await serve('worker.ts', url)
    const hangUp = visit(shop)
    await received('next order', 2)
    await hangUp()
    await textAt(ping)
    resumed.open()
    await received('release')
  })

  test('without waitUntil, the next request is never answered, and workerd fails it', async () => {
    const { second } = await abandonStart('careless.ts')
    expect(second.status).toBe(500)
  })
})

describe('React', () => {
  const folder = projectOf({
    'main.jsx': `
      import { StrictMode, useEffect } from 'react'
      import { createRoot } from 'react-dom/client'
      import { ShopProvider, useBean } from './provider'
      import { Pool } from './shop'

      const queries = []
      globalThis.fetch = async (_, { body }) => ({ text: async () => (queries.push(body), body) })
      const count = (sql) => queries.filter((each) => each === sql).length
      const pools = () => ({ opened: count('connect'), closed: count('disconnect') })
      const until = async (isDone) => { while (!isDone()) await new Promise((resolve) => setTimeout(resolve, 10)) }

      function Orders() {
        const pool = useBean(Pool)
        useEffect(() => void pool.query('next order'), [pool])
        return 'ready'
      }

      async function main() {
        const errors = []
        console.error = (error) => errors.push(String(error))
        const element = document.createElement('div')
        const root = createRoot(element, { onUncaughtError: console.error })
        root.render(<StrictMode><ShopProvider url="/db"><Orders /></ShopProvider></StrictMode>)
        await until(() => errors.length || count('next order'))
        const mounted = { text: element.textContent, effects: count('next order'), ...pools() }
        root.unmount()
        await until(() => count('connect') === count('disconnect'))
        document.title = encodeURIComponent(JSON.stringify({ mounted, unmounted: pools(), errors }))
      }
      main()`,
  })

  test('under StrictMode, the components get an open context, and each pool is closed', async () => {
    const script = await bundle(folder, 'main.jsx', '--jsx=automatic', '--define:process.env.NODE_ENV="development"')
    // Each effect runs twice. The first context is closed before its start has made a pool.
    expect(await inChromium([script], "default-src 'none'; script-src 'self'", join(folder, 'profile'))).toEqual({
      mounted: { text: 'ready', effects: 2, opened: 1, closed: 0 },
      unmounted: { opened: 1, closed: 1 },
      errors: [],
    })
  })
})
