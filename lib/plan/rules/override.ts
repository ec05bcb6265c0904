import type { Mentioned, Module, OneOf, ProvidesOf } from '../../definitions/inference'
import { MODULE, partsOf, type Part, type PartData } from '../../definitions/module'
import { expect, extraArgument } from '../../errors/misuse'
import { foldWithRules, type Stages } from '../build/draft'
import type { Edit } from './edits/edit'
import { changeFor } from './edits/replace'
import { replacementsIn } from './edits/replacements'
import { applyEdits } from './edits/stage'
import { appliedTo } from './shared/applied-to'

const stages: Stages = { fold: foldWithRules, edit: applyEdits }

/**
 * A new module in which each part replaces the bean of its name or, if it has none, the bean that its key gives: for
 * every consumer, and private beans too. Use it to put fakes into a test. Options that a part does not set are kept from
 * the bean that it replaces, except `dispose`, `start` and `stop`.
 *
 * @example
 * const underTest = override(app, [bean(Db).value(fakeDb)])
 */
export function override<Provides, Needs, const Parts extends Part, Actual extends Module = never>(
  module: OneOf<Provides, Needs, Actual>,
  parts: Parts,
): Module<Provides | Needs | Mentioned<Actual> | ProvidesOf<Parts>, never> {
  // In the type, what the module needed counts as met: the bean that needed it may be the one replaced.
  if (arguments.length > 2) throw extraArgument('override', 'Put the replacements in one array.')
  const base = expect('override', 'the first argument', MODULE, module)
  return appliedTo(base, overrideWith(partsOf('override', parts))) as never
}

function overrideWith(parts: readonly PartData[]): Edit {
  const changes = replacementsIn(parts).map(changeFor)
  const helpers = [...new Set(changes.flatMap((change) => change.helpers ?? []))]
  return { beanfold: 'rule', kind: 'override', stages, changes, parts: helpers, given: { parts, again: overrideWith } }
}
