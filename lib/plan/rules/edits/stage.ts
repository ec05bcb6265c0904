import type { Definition } from '../../../definitions/definition'
import type { PartData } from '../../../definitions/module'
import { isBeanError } from '../../../errors/bean-error'
import { NONE } from '../../../keys/key'
import { append } from '../../../structures/append'
import type { Cut, Job } from '../../build/draft'
import type { Outline } from '../../build/flatten'
import { usesOf, withNotes, type Notes, type Registration, type Registry, type RuleUse } from '../../build/registry'
import type { Catalogue, LeftOut } from '../../model/plan'
import type { Family, FamilyUse } from '../families/member'
import { beneathTest, partsBeneath } from '../shared/beneath'
import { leftOutNotes } from '../shared/left-out'
import { BeanIndex } from './bean-index'
import { isEdit, type Change, type ChangeResult, type Edit, type Editable, type View } from './edit'
import { faultsOfEdits, hasTarget } from './faults'
import { amended } from './history'
import { EditView, type Editing } from './view'

/** Applies the edits from the inside out. */
export function applyEdits(registry: Registry, job: Job, cut?: Cut): Registry {
  const uses = registry.rules.filter(isEdit)
  const topics = uses.flatMap(({ rule }) => rule.changes.map(({ topic }) => topic))
  const families = usesOf<Family>('family', registry)
  const editing: Editing = { job, registry, families, index: new BeanIndex(registry.beans, topics), history: new Map() }
  const outcomes = new Map<object, ChangeResult>()
  for (const use of uses) for (const [change, outcome] of record(use, editing, cut)) outcomes.set(change, outcome)

  const hasFoundTarget = (change: object): boolean => hasTarget(outcomes.get(change) ?? NONE)
  const { beans, rules, leftOut } = resultOf(editing, helpersOfNothing(uses, hasFoundTarget, registry.outline))
  const checks = [(plan: Catalogue) => faultsOfEdits(uses, outcomes, editing, plan)]
  return {
    ...registry,
    beans,
    rules,
    hasFoundTarget,
    notes: withNotes(registry.notes, { ...leftOutNotes(leftOut), checks }),
  }
}

/** Adds what one edit does to the history. Each of its changes finds its targets before any is made. */
function record(by: RuleUse<Edit>, editing: Editing, cut: Cut | undefined): (readonly [Change, ChangeResult])[] {
  const isBeneath = beneathTest(by.rule, editing.registry.outline)
  const hidden = cut?.hiddenFrom(by.rule)
  const view = new EditView(editing, by, (part) => isBeneath(part) && !hidden?.has(part))
  const outcomes = by.rule.changes.map((change) => [change, outcomeOf(change, view)] as const)
  for (const [{ replacement }, outcome] of outcomes) {
    for (const amendment of 'code' in outcome ? NONE : outcome) {
      append(editing.history, amendment.source, { ...amendment, by, isBeneath })
      if (replacement) editing.index.alsoFile(amendment.source, replacement)
    }
  }
  return outcomes
}

function outcomeOf(change: Change, view: View): ChangeResult {
  try {
    return change.apply(view)
  } catch (error) {
    if (isBeanError(error)) return error
    throw error
  }
}

/** The beans and rules after every step of the history, less the `unused` ones, and what the steps have taken away. */
function resultOf(
  { registry, index, history }: Editing,
  unused: ReadonlySet<PartData> | undefined,
): Pick<Registry, 'beans' | 'rules'> & Pick<Notes, 'leftOut'> {
  const leftOut: LeftOut[] = []
  const finished = <T extends Editable>(target: T, part: LeftOut['part']): T | undefined => {
    const steps = history.get(part) ?? NONE
    const result = amended(target, steps)
    const last = steps.at(-1)
    if (last && (part.beanfold === 'bean' || !result))
      leftOut.push({ part, module: target.place.module, by: last.by.rule.kind, reason: last.reason })
    return result
  }
  const beans: (Registration | undefined)[] = registry.beans.slice()
  for (const source of history.keys()) {
    const position = index.positionOf(source)
    if (position !== undefined) beans[position] = finished(beans[position] as Registration, source as Definition)
  }
  const rules = registry.rules.map((use) => (history.has(use.rule) ? finished(use as FamilyUse, use.rule) : use))
  return {
    beans: (unused || beans.includes(undefined)
      ? beans.filter((bean) => bean && !unused?.has(bean.source))
      : beans) as Registration[],
    rules: rules.filter((use): use is RuleUse => use !== undefined && !unused?.has(use.rule)),
    leftOut,
  }
}

/** The parts that are there only to help replacements which found no target. */
function helpersOfNothing(
  uses: readonly RuleUse<Edit>[],
  hasFoundTarget: (change: Change) => boolean,
  { root, contents }: Outline,
): ReadonlySet<PartData> | undefined {
  if (!uses.some(({ rule }) => rule.parts?.length)) return undefined
  const changes = uses.flatMap(({ rule }) => rule.changes)
  const unused = new Set(changes.flatMap(({ helpers }) => helpers ?? []))
  for (const change of changes) if (change.helpers && hasFoundTarget(change)) unused.delete(change.helpers)
  if (!unused.size) return undefined
  const used = partsBeneath(root, contents, unused)
  const helping = [...unused].flatMap((helpers) => [...partsBeneath(helpers, contents)])
  return new Set(helping.filter((part) => !used.has(part)))
}
