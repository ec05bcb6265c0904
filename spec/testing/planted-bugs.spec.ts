import { checkWiring } from 'beanfold/testing'
import { afterEach, expect, test } from 'vitest'
import { rejectionOf } from '../support/outcomes'
import { cleanups, libraryWith } from './library-app'

afterEach(() => cleanups.splice(0).forEach((cleanup) => cleanup()))

test('the library has no finding as it is written', async () => {
  const { app, options } = libraryWith()
  expect((await checkWiring(app, { ...options, numRuns: 2 })).untested).toEqual([])
})

// Only these bugs need every set of profiles. The others are spared three quarters of the trials.
const OF_PROFILES = ['provider', 'pair', 'never on', 'misspelt']
const isOfOtherSets = ({ code, beans }: { code: string; beans: readonly string[] }) =>
  code === 'never-on' || (code === 'unused' && beans.includes('Smtp'))

test.each([
  ['pool', 'leak', /a timer behind, which the factory of Pool began/],
  ['interval', 'leak', /an interval behind, which the start hook of Sweeper began[^]*stop hook/],
  ['socket', 'leak', /a socket behind, which the factory of Statsd began/],
  ['listener', 'leak', /listener on process for SIGUSR2 behind, which the factory of Signals began/],
  ['rejection', 'stray-rejection', /the start hook of Sweeper began.*no table of loans/],
  ['stop', 'not-awaited', /the stop hook of Outbox goes on/],
  ['init', 'not-awaited', /the factory of Index goes on/],
  ['async make', 'not-awaited', /Archive gives to make[^]*makeAsync/],
  ['provider', 'dangling', /Notifier has a provider of Mailer[^]*"dev"/],
  ['pair', 'missing', /Smtp[^]*Vat[^]*"dev", "eu"/],
  ['setting', 'missing', /Redis[^]*Settings.cache set to "redis"/],
  ['never on', 'never-on', /staging.*Sandbox/],
  ['misspelt', 'unknown-profile', /"ue"/],
  ['twin', 'twin-key', /Loans asks for Metrics/],
  ['private', 'hidden', /Notifier asks for Tracer[^]*Export it from module "metrics"/],
  ['empty export', 'empty-export', /exports Gauge/],
  ['outside', 'reaches-outside', /changes Templates/],
  ['twice', 'made-twice', /Fines and LateFees/],
  ['phase', 'phase-overruled', /Sweeper has phase 1.*needs Server/],
  ['few needs', 'too-few-needs', /Fines takes 2 parameters/],
  ['unused', 'unused', /reaches Fax/],
  ['tag', 'unused', /reaches search[^]*give it the tag/],
  ['layer', 'layer', /Policy of layer "domain" needs Health of layer "web"/],
  ['route', 'not-unique', /borrow and renew are both tagged/],
])('the bug "%s" is found as %s', async (bug, code, text) => {
  const { app, options } = libraryWith(bug)
  const fewer = OF_PROFILES.includes(bug) ? {} : { profiles: [['dev']], ignore: isOfOtherSets }
  const { message } = await rejectionOf(checkWiring(app, { ...options, ...fewer, numRuns: 0 }))
  const finding = message.split(/\n\n/).find((paragraph) => paragraph.includes(`[${code}]`))
  expect(finding).toMatch(text)
  if (code !== 'unknown-profile') expect(finding).toMatch(/library-app\.ts:\d+|defined in module "web"/)
})

test('a lookup through ownContext that fails is found by exercise', async () => {
  const { app, options } = libraryWith('lookup')
  const { message } = await rejectionOf(checkWiring(app, options))
  expect(message).toMatch(/fails as it is written[^]*exercise failed.\n.*monthly.*library-app\.ts:\d+[^]*Ledger/)
})
