import { token, type Part } from 'beanfold'
import { config, fromEnv, type ConfigSource } from 'beanfold/config'
import { warningsOf } from '../../lib/plan/stages/lookup'
import type { LiveContext } from '../../lib/context/api/live-context'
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

/** What `run` and `beanfold check` print as warnings, each on one line. */
export const warnings = (...parts: Part[]) =>
  warningsOf((contextOf(...parts) as unknown as LiveContext).frame.plan).map((text) => text.replaceAll('\n  ', ' '))
