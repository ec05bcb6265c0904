import { bean, defineModule, token, type AnyKey, type Dependency, type Key, type Part, type TagQuery } from 'beanfold'
import { audit, type AuditOptions } from 'beanfold/audit'
import { moduleOf, unreachable } from '../support/outcomes'

export const key = (label: string) => token(label).of<object>()

/** A bean whose factory fails the test if it runs. */
export const made = (of: string | Key<object>, options = {}, ...needs: Dependency[]): Part =>
  bean(typeof of === 'string' ? key(of) : of, options)
    .needs(...needs)
    .make(unreachable)

export const needing = (of: string | Key<object>, ...needs: Dependency[]) => made(of, {}, ...needs)

export const library = (exports: (AnyKey | TagQuery)[], ...parts: Part[]): Part =>
  defineModule('lib', parts, { exports })

export const HOOKS = { start: unreachable, stop: unreachable }

/** Each finding as its code and its beans. */
export const found = (parts: Part[], options?: AuditOptions) =>
  audit(moduleOf(...parts), options).map(({ code, beans }) => [code, ...beans].join(' '))

/** A title, some parts, the findings that they draw, and the options of the audit. */
export type Case = [title: string, parts: Part[], findings: string[], options?: AuditOptions]
