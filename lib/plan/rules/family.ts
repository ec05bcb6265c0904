import type { Bean } from '../../definitions/bean'
import type { Rule } from '../../definitions/rule'
import { expect, FUNCTION, kindOf, type Expectation } from '../../errors/misuse'
import type { GenericData } from '../../keys/generic'
import type { AnyArguments, ExactArguments, GenericId } from '../../keys/inference'
import type { Token } from '../../keys/key-types'
import { foldWithRules, type Stages } from '../build/draft'
import type { Family } from './families/member'
import { addFamilies, listMembers } from './families/stages'

const GENERIC: Expectation<GenericData> = [
  'a generic key, not yet applied',
  (value): value is GenericData => kindOf(value) === 'generic',
]

const stages: Stages = { fold: foldWithRules, addFamilies, listMembers }

/**
 * Defines a bean for every type argument of a generic at once. Use it for a repository or a logger for each of many
 * classes. An explicit bean of a key wins over the family, and `member` may return `undefined` to decline an argument.
 *
 * @example
 * family(Store, (entity) => bean(Store(entity)).needs(Db).make((db) => new SqlStore(db, labelOf(entity))))
 */
export function family<Args extends readonly unknown[], Label, Provides, Supertypes = never>(
  generic: (...args: Args) => Token<unknown, GenericId<Label, unknown>, Supertypes>,
  member: (...args: ExactArguments<Args>) => Bean<Provides> | undefined,
): Rule<GenericId<Label, unknown> | AnyArguments<Supertypes> | Provides, never> {
  const checked = expect('family', 'the first argument', GENERIC, generic)
  const make = expect(`family(${checked.label})`, 'the second argument', FUNCTION, member)
  const rule: Family = { beanfold: 'rule', kind: 'family', stages, generic: checked, make }
  return Object.freeze(rule) as never
}
