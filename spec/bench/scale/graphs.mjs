// Shapes of graph. Each is a function from a size to the parts of an application.
import * as z from 'zod'
import { check, range } from '../fixtures.mjs'
import { load } from '../subject.mjs'

const b = await load('index')
const { config, fromEnv } = await load('config')
const { all, bean, defineModule, token } = b
const times = (n, each) => range(n).map((i) => each(i))
const make = (...needs) => ({ needs })
const wired = (n, needsOf, end = (builder) => builder.make(make)) => {
  const keys = times(n, (i) => token(`K${i}`).of())
  return keys.map((key, i) => end(bean(key, { dispose() {} }).needs(...needsOf(i, keys).filter(Boolean))))
}
const nested = (n, optionsOf) => {
  const keys = times(n, (i) => token(`K${i}`).of())
  const level = (inner, key, i) => [
    defineModule(
      `m${i}`,
      [
        inner,
        bean(key)
          .needs(...keys.slice(Math.max(0, i - 1), i))
          .make(make),
      ],
      optionsOf(key),
    ),
  ]
  return keys.reduce(level, [])
}
const [One, Absent] = [token('One').of(), token('Absent').of()]

/** Module i imports modules i - 1 and i - 7. Each has two beans: a private one of a common key, and one that it exports. */
function neighbours(n) {
  const apis = times(Math.ceil(n / 2), (i) => token(`Api${i}`).of())
  const modules = []
  for (const [i, Api] of apis.entries()) {
    const imported = [i - 1, i - 7].filter((other) => other >= 0)
    const api = bean(Api)
      .needs(One, ...imported.map((other) => apis[other]))
      .make((own) => check(own === i, "a module's own private bean"))
    const parts = [imported.map((other) => modules[other]), bean(One).value(i), api]
    modules.push(defineModule(`m${i}`, parts, { exports: [Api] }))
  }
  return modules
}

/** Modules that import each other as `neighbours` do, inside one that has `around`. Each needs what `needOf` gives. */
function importers(n, needOf, around) {
  const modules = []
  for (const [i, Api] of times(n, (i) => token(`Api${i}`).of()).entries()) {
    const imports = [modules[i - 1] ?? [], modules[i - 7] ?? []]
    const api = bean(Api)
      .needs(needOf(Api))
      .make((got) => check(got === 'right', 'the bean on which all ways agree'))
    modules.push(defineModule(`m${i}`, [imports, api], { exports: [Api] }))
  }
  return [defineModule('host', [modules, around], { exports: [] }), bean(One).value('wrong')]
}

/** Libraries that all list one plug-in, which needs the bean that `secretOf` gives each. */
function sharing(n, secretOf) {
  const plugIn = defineModule('plug-in', [bean(Absent).needs(One).make(make)])
  return [times(n, () => defineModule('lib', [plugIn, secretOf()], { exports: [] })), bean(One).value('host')]
}

const graphs = {
  deep: (n) => wired(n, (i, keys) => [keys[i + 1]]),
  'deep, async': (n) =>
    wired(
      n,
      (i, keys) => [keys[i + 1]],
      (builder) => builder.makeAsync(async (below) => make(below)),
    ),
  wide: (n) => [times(n, () => bean(One).make(make)), bean(Absent).needs(all(One)).make(make)],
  diamonds: (n) => wired(n, (i, keys) => keys.slice(i + 1, i + 4)),
  'unnamed beans of one key': (n) => [
    times(n, () => bean(One).needs(One).make(make)),
    bean(One, { primary: true }).make(make),
  ],
  'nested modules': (n) => nested(n, () => undefined),
  'nested modules with exports': (n) => nested(n, (key) => ({ exports: [key] })),
  'libraries with a private bean of one key': (n) =>
    times(n, (i) => token(`Api${i}`).of()).map((Api) =>
      defineModule('lib', [bean(One).make(make), bean(Api).needs(One).make(make)], { exports: [Api] }),
    ),
  'neighbours with a private bean of one key': neighbours,
  'shared: a plug-in whose ways agree': (n) => {
    const secret = bean(One).make(make)
    return sharing(n, () => secret)
  },
  'shared: neighbours whose ways agree': (n) => importers(n, () => One, bean(One).value('right')),
  'shared: neighbours that each need a member': (n) => {
    const Store = b.generic('Store', () => b.type())
    return [importers(n, Store, []), b.family(Store, (key) => bean(Store(key)).value('right'))]
  },
  'shared: private beans of one name': (n) => [
    times(n, () =>
      defineModule(
        'lib',
        [
          bean(One, { name: 'one' }).make(make),
          bean(Absent)
            .needs(b.one(One, { named: 'one' }))
            .make(make),
        ],
        { exports: [] },
      ),
    ),
    bean(Absent).make(make),
  ],
  'shared: many private names, each twice': (n) => {
    const common = defineModule(
      'common',
      times(n, () => bean(Absent).needs(all(One)).make(make)),
    )
    const library = () =>
      defineModule('lib', [common, keysOf(n).map((key, i) => bean(key, { name: `k${i}` }).make(make))], { exports: [] })
    return [library(), library(), bean(One).make(make)]
  },
  'shared: an inheriting child': neighbours,
  'a family': (n) => {
    const Store = b.generic('Store', () => b.type())
    return [b.family(Store, (key) => bean(Store(key)).make(make)), wired(n, (i, keys) => [Store(keys[i])])]
  },
  'errors: missing': (n) => wired(n, (i, keys) => [keys[i + 1], Absent]),
  'errors: ambiguous': (n) => times(n, () => bean(One).needs(One).make(make)),
  'errors: cycles': (n) => wired(n, (i, keys) => [keys[i + 1], i > 0 && keys[0]]),
  'errors: duplicate names': (n) => times(n, () => bean(One, { name: 'one' }).make(make)),
}

/** Many libraries, each with a private bean of one key and `partsOf` that. Each exported bean must come to 'right'. */
function libraries(privateValue, partsOf) {
  return (n) => {
    const apis = times(n, (i) => token(`Api${i}`).of())
    const library = (Api) => defineModule('lib', [bean(One).value(privateValue), partsOf(Api)], { exports: [Api] })
    return [apis.map(library), verifier(apis)]
  }
}

/** A bean that fails the start unless each of the keys gives 'right', so that a rule that did nothing is noticed. */
function verifier(keys) {
  const verify = (...values) =>
    check(
      values.every((value) => value === 'right'),
      'what the rules made',
    )
  return keys.map((key) => bean(token('Verifier').of()).needs(key).make(verify))
}

const same = (value) => value
const keysOf = (n) => times(n, (i) => token(`K${i}`).of())

/** Each link of the chain is there only if the one before it is. They are written last first. */
function conditions(n, conditionOf) {
  const keys = keysOf(n)
  const links = keys.slice(1).map((key, i) => b.when(conditionOf(keys[i]), [bean(key).value('right')]))
  return [links.reverse(), bean(keys[0]).value('right'), verifier(keys)]
}

const rules = {
  'a `when` over each private bean': libraries('right', (Api) =>
    b.when(b.present(One), [bean(Api).needs(One).make(same)]),
  ),
  'a `decorate` over each private bean': libraries('wrong', (Api) => [
    b.decorate(One).with((value) => (value === 'wrong' ? 'right' : 'twice')),
    bean(Api).needs(One).make(same),
  ]),
  'a `derive` over each private bean': libraries('right', (Api) =>
    b.derive(One, {}, ({ ref }) => bean(Api).needs(ref).make(same)),
  ),
  'an `all` over each private bean': libraries('right', (Api) =>
    bean(Api)
      .needs(all(One))
      .make((values) => values.join()),
  ),
  'overrides side by side': (n) => {
    const keys = keysOf(n)
    const faked = (key) => b.override(defineModule('lib', [bean(key).value('wrong')]), [bean(key).value('right')])
    return [keys.map(faked), verifier(keys)]
  },
  'nested overrides': (n) => {
    const keys = keysOf(n)
    const real = defineModule(
      'real',
      keys.map((key) => bean(key).value('wrong')),
    )
    return [keys.reduce((inner, key) => b.override(inner, [bean(key).value('right')]), real), verifier(keys)]
  },
  'a chain of `present`': (n) => conditions(n, b.present),
  'a chain of `not(absent)`': (n) => conditions(n, (key) => b.not(b.absent(key))),
  'nested `when`': (n) => {
    const keys = keysOf(n)
    const level = (inner, key) => b.when(b.not(b.profile('off')), [bean(key).value('right'), inner])
    return [keys.reduce(level, []), verifier(keys)]
  },
}

const variables = (n, nameOf, value) => Object.fromEntries(times(n, (i) => [nameOf(i), value]))
const settingsOf = (it, env) => config(One, z.object({ it }), fromEnv(env, { prefix: 'APP', strict: true }))
const pools = z.record(z.string(), z.object({ url: z.string(), size: z.int().default(1) }))

/** Settings, up to the limit of 100,000 items in a value. */
const settings = {
  'settings: variables of a record': (n) =>
    settingsOf(
      pools,
      variables(n, (i) => `APP_IT_K${i}_URL`, 'a'),
    ),
  'settings: a list': (n) => settingsOf(z.array(z.int()), { APP_IT: range(n).join(' ,') }),
  'settings: JSON': (n) => settingsOf(pools, { APP_IT: JSON.stringify(variables(n, (i) => `k${i}`, { url: 'a' })) }),
  'settings: a long text': (n) =>
    settingsOf(z.array(z.string()), { APP_IT: JSON.stringify(['a "b" '.repeat(10 * n)]) }),
  'errors: settings that are missing or misspelt': (n) =>
    settingsOf(pools, {
      ...variables(n, (i) => `APP_IT_K${i}_SIZE`, '1'),
      ...variables(n, (i) => `APP_IT_K${i}_ULR`, 'a'),
    }),
}

const withShare = (share, table) => Object.entries(table).map(([name, partsOf]) => [name, { share, partsOf }])

/** Each shape again, for `audit` in place of a context. */
const audits = withShare(0.1, { ...graphs, ...rules }).map(([name, shape]) => [`audit: ${name}`, shape])

/** Times one variant, with roots and a rule so that every check runs. The heap is read while the findings are held. */
async function measureAudit(module, heap) {
  const { audit, layers } = await load('audit')
  const before = heap()
  const began = performance.now()
  const findings = audit(module, { roots: [Absent], rules: [layers(module)] })
  const ms = performance.now() - began
  return { ms, bytes: heap() - before, findings: findings.length }
}

/** `share` multiplies --size. An application has far fewer rules than beans. */
export const shapes = Object.fromEntries([
  ...withShare(1, graphs),
  ...withShare(0.1, rules),
  ...withShare(0.5, settings),
  ...audits,
])

/** Defines, resolves, starts and closes. The heap is read while the context is open. */
export async function measureShape(name, n, heap) {
  // The engine holds on to the last run's graph for a moment, which would be counted as freed by this one.
  await new Promise((resolve) => setTimeout(resolve, 30))
  const before = heap()
  let began = performance.now()
  const module = defineModule('app', [shapes[name].partsOf(n)])
  if (name.startsWith('audit')) return measureAudit(module, heap)
  const { left, right } = b.resolve(module)
  if (name.startsWith('errors')) check(left?.problems.length >= n - 1, 'a problem for each fault')
  else check(!left, left?.problems[0].message)
  await right?.start()
  if (name.includes('inheriting')) await right.childOrThrow(module, { inherit: true }).start()
  if (right) check(right.names().length > 0, 'the context has beans')
  let ms = performance.now() - began
  const bytes = heap() - before
  began = performance.now()
  await right?.close()
  ms += performance.now() - began
  // Reading the error last keeps it alive while the heap is measured.
  return { ms, bytes, problems: left?.problems.length }
}
