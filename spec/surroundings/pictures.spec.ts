import { readFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { bean, defineModule, resolveOrThrow, token } from 'beanfold'
import { toDot, toMermaid } from 'beanfold/graph'
import { expect, test } from 'vitest'
import { app } from '../../docs/examples/shop/app'
import { AWKWARD_NAMES } from '../support/awkward-names'
import { largeApplication } from '../support/large-application'
import { contextOf, moduleOf, unreachable, wiringErrorOf } from '../support/outcomes'
import { folderOf, run } from '../support/process'
import { inChromium } from './chromium'
import { tool } from './tools'

const awkward = contextOf(AWKWARD_NAMES.map((name) => defineModule(name, [bean(token(name).of()).value(0)])))
const broken = wiringErrorOf(
  moduleOf(
    bean(token('Needy').of())
      .needs(...AWKWARD_NAMES.map((name) => token(name).of()))
      .make(unreachable),
  ),
)
const long = contextOf(bean(token('x'.repeat(20_000)).of()).value(0))
const shop = resolveOrThrow(app)

/** Each name is shown twice, for its module and its bean, with control characters spelt out. */
const SHOWN = AWKWARD_NAMES.flatMap((name) => [name, name])
  .map((name) => name.replace('\n', '\\n').replace('\u001b', '\\u001b'))
  .sort()

const folder = folderOf(
  { awkward: toDot(awkward), broken: toDot(broken), long: toDot(long), shop: toDot(shop) },
  tmpdir(),
)

async function drawnByGraphviz(file: string) {
  const { code, out, err } = await run('dot', ['-Tjson', file], folder)
  expect([code, err]).toEqual([0, ''])
  const { objects } = JSON.parse(out) as { objects: { _ldraw_?: { text?: string }[] }[] }
  return objects.flatMap(({ _ldraw_ = [] }) => _ldraw_.flatMap(({ text }) => text ?? []))
}

test('real Graphviz accepts the output, and draws each name as it is', async () => {
  expect((await drawnByGraphviz('awkward')).sort()).toEqual(SHOWN)
  expect(await drawnByGraphviz('broken')).toEqual(expect.arrayContaining([...SHOWN, 'missing!', 'no bean']))
  expect(await drawnByGraphviz('long')).toContain(`${'x'.repeat(200)}…`)
  expect(await drawnByGraphviz('shop')).toEqual(expect.arrayContaining(['Transaction', 'async', 'request']))
})

test('so does real Mermaid', async () => {
  const script = `(async () => {
    const drawn = []
    for (const text of ${JSON.stringify([...[awkward, broken, shop].map(toMermaid), toMermaid(contextOf(largeApplication()), { overview: true })])}) {
      document.body.innerHTML = (await mermaid.render('graph' + drawn.length, text)).svg
      drawn.push([...document.querySelectorAll('.nodeLabel')].map((label) => label.textContent))
    }
    document.title = encodeURIComponent(JSON.stringify(drawn))
  })()`
  const mermaid = readFileSync(tool('mermaid/dist/mermaid.min.js'), 'utf8')
  const [names, faults, example, overview] = (await inChromium(
    [mermaid, script],
    "script-src 'self'",
    join(folder, 'profile'),
  )) as string[][]
  expect(names.sort()).toEqual(SHOWN)
  expect(faults).toHaveLength(AWKWARD_NAMES.length + 2)
  expect(example).toContain('Transactionwork')
  expect(overview).toEqual(Array.from({ length: 50 }, (_, index) => `feature ${index}20 beans`))
})
