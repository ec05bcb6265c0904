import { conditionOf, type Condition } from '../definitions/condition'
import { EVERYTHING } from '../definitions/filter'
import { expect, FUNCTION, isThenable } from '../errors/arguments'
import { beanError } from '../errors/errors'
import { block } from '../errors/text'
import { KEY, keyLabel } from '../keys/key'
import type { Key, ValueOf } from '../keys/key-types'

/**
 * A condition for `when`, which holds if the decoded settings pass a test. Use it where a setting, and not a profile,
 * decides which beans there are. The key's bean must be a `config` or a `.value`, since no factory has run yet.
 *
 * @example
 * when(setting(Settings, ({ cache }) => cache === 'redis'), [redis])
 */
export function setting<K extends Key>(key: K, test: (value: ValueOf<K>) => boolean): Condition {
  const checked = expect('setting', 'the key', KEY, key)
  const call = `setting(${keyLabel(checked)})`
  const given = expect(call, 'the test', FUNCTION, test)
  const fault = (headline: string, detail: string): Error =>
    beanError('invalid-definition', block(`The test of ${call} ${headline}.`, [detail]))
  const passes = (value: unknown): unknown => {
    let answer: unknown
    try {
      answer = given(value)
    } catch {
      throw fault('threw', 'What it threw is not shown, since that may quote a setting.')
    }
    if (!isThenable(answer)) return answer
    Promise.resolve(answer).catch(() => undefined)
    throw fault('is async', 'Conditions are decided at resolve, which does not wait.')
  }
  return conditionOf({ test: 'setting', key: checked, criteria: EVERYTHING, passes }, false)
}
