import { defineModule, token, type Part } from 'beanfold'
import { config, fromEnv, type ConfigSource } from 'beanfold/config'
import { run } from 'beanfold/node'
import { vi } from 'vitest'
import { contextOf, problemsOf } from '../support/outcomes'

export type Schema = Parameters<typeof config<typeof Settings>>[1]
export type Env = Record<string, string | undefined>

export const Settings = token('Settings').of<unknown>()

export const app = (env: Env, options?: Parameters<typeof fromEnv>[1]) => fromEnv(env, { prefix: 'APP', ...options })

export const decoded = (schema: Schema, ...sources: ConfigSource[]) =>
  contextOf(config(Settings, schema, ...sources)).get(Settings)

/** Each problem on one line, without the line that says where its bean is defined. */
export const messagesOf = (...parts: Part[]) =>
  problemsOf(...parts).map(({ message }) => message.split('\n  ').slice(0, -1).join(' '))

export const complaints = (schema: Schema, ...sources: ConfigSource[]) =>
  messagesOf(config(Settings, schema, ...sources))

/** The warnings that `run` prints, each on one line. */
export async function warnings(...parts: Part[]) {
  // `run` never rejects, so wiring that does not resolve is refused here.
  contextOf(...parts)
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined)
  try {
    await run(defineModule('app', parts), { signals: [], main: () => undefined })
    return warn.mock.calls.map(([text]) => String(text).replace('Warning: ', '').replaceAll('\n  ', ' '))
  } finally {
    warn.mockRestore()
  }
}
