import { left, right, type Either } from 'fp-ts/Either'
import { messageFor, misspellingOf, type Finding } from './report/message'
import { passedOver } from './report/passed-over'
import {
  allSet,
  isInside,
  rootOf,
  setBelow,
  settingOfIssue,
  swallowedUnder,
  wrongUnder,
  type Setting,
} from './report/spot'
import { isChoice } from './schema/shape'
import { verdictOf } from './schema/type'
import { isGroup } from './sources/entry'
import type { Configuration } from './sources/gather'
import { pathText } from './sources/names'
import { plainValue } from './sources/value-of'

const PASSED_OVER =
  'would be dropped, since the other settings fit an earlier member of its union: remove those, or add a literal field that chooses'

/** The decoded configuration, or a message for each setting that is wrong. No message holds a value. */
export function decode(gathered: Configuration): Either<readonly string[], unknown> {
  const { value, findings } = examine(gathered)
  if (!findings.length) return right(value)
  return left([...new Set(findings.map((finding) => messageFor(finding, gathered)))])
}

export function examine(gathered: Configuration): { readonly value: unknown; readonly findings: readonly Finding[] } {
  const root = rootOf(gathered)
  const verdict = verdictOf(gathered.schema.validate, plainValue(gathered.input, gathered.shape))
  const issues = verdict ? verdict.issues?.map((issue) => widened(settingOfIssue(issue, root))) : []
  // A schema that throws does not say where, so the settings are tried one by one.
  const refused = issues && !issues.length ? [root] : (issues ?? [])
  const unreadable = allSet(root).filter(({ input }) => input && !isGroup(input) && input.complaint)
  const wrong = [...refused.flatMap((setting) => blamedWithin(setting, refused)), ...unreadable].map((setting) => ({
    setting,
  }))
  const lost = swallowedUnder(root).flatMap((setting) => lostToFallback(setting, gathered.label))
  if (!verdict || verdict.issues || wrong.length) return { value: undefined, findings: [...wrong, ...lost] }
  const dropped = passedOver(root, verdict.value).map((setting) => ({ setting, verdict: PASSED_OVER }))
  return { value: verdict.value, findings: [...lost, ...dropped] }
}

/** Libraries differ in which member of a union they blame, so the fields of a union are looked at afresh. */
function widened(setting: Setting): Setting {
  const { parent } = setting
  return parent?.shape && isChoice(parent.shape) && wrongUnder(parent).length ? parent : setting
}

/** A group that is refused as a whole is blamed only if no setting in it is. */
function blamedWithin(setting: Setting, refused: readonly Setting[]): Setting[] {
  const inner = wrongUnder(setting)
  const mayHoldOthers = !setting.input || isGroup(setting.input)
  return inner.length || (mayHoldOthers && refused.some((other) => isInside(other, setting))) ? inner : [setting]
}

/**
 * A fallback is there for a value that makes no sense. It must not also take the place of good settings in the same
 * group, or of a value that is only written as the wrong sort.
 */
function lostToFallback(setting: Setting, label: string): Finding[] {
  const { input, shape } = setting
  if (!input || !shape) return []
  if (!isGroup(input)) return !input.complaint && misspellingOf(input.value, shape) ? [{ setting }] : []
  if (input.isList) return setBelow(setting).flatMap((item) => (isTaken(item) ? [] : lostToFallback(item, label)))
  if (!input.fields.size) return []
  const hints = [`The fallback of ${pathText(label, setting.path)} would replace all that is set there.`]
  return blamedWithin(setting, []).map((inner) => ({ setting: inner, hints }))
}

const isTaken = ({ shape, input }: Setting): boolean => shape?.takes(plainValue(input, shape)) ?? true
