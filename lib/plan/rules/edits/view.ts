import type { ModuleData, PartData } from '../../../definitions/module'
import { NONE, type KeyData } from '../../../keys/key'
import { append } from '../../../structures/append'
import { candidateOf, catalogue } from '../../build/catalogue'
import type { Job } from '../../build/draft'
import type { OutlineEntry } from '../../build/flatten'
import type { Registration, Registry, RuleUse } from '../../build/registry'
import type { Candidate } from '../../model/node'
import type { Boundaries, ExportBoundary } from '../../model/place'
import type { Catalogue } from '../../model/plan'
import { sees } from '../../query/visibility'
import { FamilyIndex } from '../families/family-index'
import type { FamilyUse } from '../families/member'
import { partsBeneath } from '../shared/beneath'
import { selectorsIn } from '../shared/selectors-in'
import type { Topic } from '../shared/topics'
import type { BeanIndex } from './bean-index'
import type { Edit, Editable, View } from './edit'
import { amended, type Step } from './history'

/** What the edits of one draft have in common. */
export interface Editing {
  readonly job: Job
  readonly registry: Registry
  readonly index: BeanIndex
  readonly families: readonly FamilyUse[]
  /** The steps so far for each bean and family, from the innermost edit outwards. */
  readonly history: Map<PartData, Step[]>
  /** A memo: for each key, the beans inside modules with `exports` that need it. */
  askersInside?: ReadonlyMap<KeyData, readonly Registration[]>
  /** A memo: the boundaries directly round the parts of each module. */
  boundaries?: ReadonlyMap<ModuleData, Boundaries>
}

/** The view of one edit, which sees the parts that pass `isSeen`. */
export class EditView implements View {
  readonly job: Job
  private readonly byTopic = new Map<Topic, readonly Candidate[]>()
  private familyIndex: FamilyIndex | undefined

  constructor(
    private readonly editing: Editing,
    readonly use: RuleUse<Edit>,
    private readonly isSeen: (part: PartData) => boolean,
  ) {
    this.job = editing.job
  }

  beans(topic: Topic): readonly Candidate[] {
    const known = this.byTopic.get(topic)
    if (known) return known
    // The beans outside the module count for generated names, though they cannot be targets.
    const written = typeof topic === 'string' ? this.editing.index.of(topic) : this.seenUnder(topic)
    const { nodes } = this.catalogueOf(written.flatMap((bean) => this.asSeen(bean, bean.source)))
    const beans = nodes.filter(({ source }) => this.isSeen(source))
    this.byTopic.set(topic, beans)
    return beans
  }

  families(): FamilyIndex {
    const seen = (): FamilyUse[] => this.editing.families.filter(({ rule }) => this.isSeen(rule))
    return (this.familyIndex ??= new FamilyIndex(seen().flatMap((use) => this.asSeen(use, use.rule))))
  }

  isAskedInside(key: KeyData, rival?: Candidate): boolean {
    const askers = (this.editing.askersInside ??= askersInside(this.editing.registry)).get(key) ?? NONE
    return askers.some((asker) => !rival || (asker.source !== rival.source && sees(asker, rival.visibleIn)))
  }

  candidate(member: Registration): Candidate {
    return candidateOf(member, this.catalogueOf(NONE))
  }

  boundaryOf(module: ModuleData): ExportBoundary | undefined {
    const { editing } = this
    editing.boundaries ??= new Map(editing.registry.places.map((place) => [place.module, place.boundaries]))
    return [...(editing.boundaries.get(module) ?? NONE)][0]
  }

  /** Where many modules have a bean of one key and an edit each, it is quicker to go through the parts of one such module. */
  private seenUnder(topic: Topic): Registration[] {
    const { index, registry } = this.editing
    const { entries, contents } = registry.outline
    const { holder, position } = entries.get(this.use.rule) as OutlineEntry
    const { module } = this.use.place
    const isSmall = (position - (holder as OutlineEntry).position) * 4 < index.of(topic).length
    const beans = isSmall ? index.among(partsBeneath(module.parts[0] as PartData, contents)) : index.of(topic)
    return beans.filter(({ source }) => this.isSeen(source))
  }

  /** A bean or family as the edits inside this one have left it, unless they have removed it. */
  private asSeen<T extends Editable>(target: T, source: PartData): T[] {
    const steps = (this.editing.history.get(source) ?? NONE).filter(({ by }) => this.isSeen(by.rule))
    const seen = amended(target, steps)
    return seen ? [seen] : []
  }

  private catalogueOf(beans: readonly Registration[]): Catalogue {
    return catalogue({ ...this.editing.registry, beans }, this.job.surroundings)
  }
}

function askersInside({ places, beans }: Registry): ReadonlyMap<KeyData, readonly Registration[]> {
  const askers = new Map<KeyData, Registration[]>()
  const isInside = ({ place }: Registration): boolean => [...place.boundaries].some(Boolean)
  for (const bean of places.some(({ module }) => module.exports) ? beans.filter(isInside) : NONE)
    for (const selector of selectorsIn(bean.definition.needs)) if ('key' in selector) append(askers, selector.key, bean)
  return askers
}
